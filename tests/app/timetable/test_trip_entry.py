import datetime as dt
import random
from collections import Counter
from dataclasses import replace

import pytest

from surefoot.formats.sheets.tables import parse_table, read_table, table_text
from surefoot.formats.sheets.timetable_sheet import names_stops, read_timetable, timetable_rows
from surefoot.model.delays import Exponential
from surefoot.model.lines import Notice
from surefoot.runtime.errors import InputError, SurefootError
from surefoot_app.document.edits import trips
from surefoot_app.document.edits.lines import with_pattern
from surefoot_app.document.edits.patterns import insert_call, remove_call
from surefoot_app.document.edits.trip_entry import enter_block, merge_sheet
from surefoot_app.document.edits.trips import Timetable


def first(network):
    return Timetable(network, "1", 0, dt.date(2026, 8, 20) if network.calendars else None)


def paste(network, rows):
    table = first(network)
    rows = parse_table(rows) if isinstance(rows, str) else rows
    if names_stops(network, table.line, table.pattern, rows):
        return merge_sheet(table, read_timetable(network, table.line, table.pattern, rows))
    return enter_block(table, [2], 0, rows, later_follow=True)


def exported(network):
    return table_text(timetable_rows(network, first(network).pattern, range(3)))


def test_an_export_restores_its_trips_and_never_doubles_them(dated):
    assert paste(dated, exported(dated)).network == dated
    emptied = trips.delete_trips(first(dated), range(3))
    restored = first(paste(emptied, exported(dated)).network)
    assert set(restored.pattern.trips) == set(first(dated).pattern.trips)
    without_ids = [row[1:] for row in parse_table(exported(dated))]
    assert paste(dated, without_ids).network == dated


@pytest.mark.parametrize(
    "text",
    [
        "A,B,C\n7:00,7:10,7:20\n7:30,-,7:50",
        "Trip,A,C\nx,7:00,7:20\nx,7:30,7:50",
        "Trip,A,C\n1-0730,7:00,7:20\n,7:30,7:50",
        "Days,A,C\nSat,7:00,7:20\nSun,7:00,7:20",
    ],
)
def test_importing_twice_is_importing_once(dated, text):
    once = paste(dated, text)
    assert once.added == 2
    assert paste(once.network, text).network == once.network


def test_the_way_back_may_reuse_trip_numbers(town):
    there = paste(town, "Trip,A,B,C\n1,7:00,7:10,7:20").network
    both = paste(there, "Trip,C,B,A\n1,7:30,7:40,7:50").network
    assert [len(pattern.trips) for pattern in both.line("1").patterns] == [4, 2]


def test_a_trip_that_skips_a_stop_keeps_its_laws_and_rules(town):
    laws = Exponential(1), Exponential(2), Exponential(3)
    table = first(trips.update_trips(first(town), [0], delay=laws))
    line = replace(
        table.line, patterns=(replace(table.pattern, no_pickup=frozenset({2}), direction=1),)
    )
    express = (
        paste(replace(town, lines=(line,)), "Trip,A,B,C\nb,8:30,-,8:50")
        .network.line("1")
        .patterns[1]
    )
    assert (express.trips[0].delay, express.no_pickup, express.direction) == (laws[::2], {1}, 1)


def test_a_block_with_its_stops_down(town):
    entered = enter_block(
        first(town), [], 0, [[f"{h}:{m}" for h in range(10, 14)] for m in (10, 20, 30)], True
    )
    assert first(entered.network).pattern.times[-1, :, 0].tolist() == [47400, 48000, 48600]


def test_impossible_edits(dated):
    table = first(dated)
    for reason, edit in {
        "before 00:00": lambda: trips.shift_trips(table, [1], -9 * 3600),
        "30 days": lambda: trips.duplicate_trips(table, [1], 2**31),
        "apart": lambda: trips.series_starts(0, 60, 0),
        "limit": lambda: trips.series_starts(0, 200_000, 1),
        "one day": lambda: trips.set_days(table, [0], frozenset()),
    }.items():
        with pytest.raises(InputError, match=reason):
            edit()


def test_mutated_tables_give_a_result_or_a_refusal(dated, tmp_path):
    chance, outcomes, path = random.Random(7), Counter(), tmp_path / "sheet.csv"
    across = parse_table(exported(dated))
    seeds = [across, list(zip(*across, strict=True)), [row[2:] for row in across[1:]]]
    odd = [
        "",
        "-",
        '"',
        "0:00",
        "999:59",
        "8:10-8:05",
        "Station",
        "Depot",
        "Trip",
        "Days",
        "Sat",
        "[x]",
    ]
    odd += ["a", "²", "\n", "\t", "1.99999", "Station arr", "23:59", "0:01-0:02", "\0", "١٢:٣٠"]
    for _ in range(1500):
        rows = [list(row) for row in chance.choice(seeds)]
        for _ in range(chance.randint(1, 3)):
            row, at = chance.choice(rows), chance.randrange(5)
            row[at : at + chance.choice([0, 1, 1, 1])] = chance.sample(
                odd, chance.choice([0, 1, 1, 1])
            )
            if chance.random() < 0.2:
                rows.insert(chance.randrange(len(rows)), list(row))
        data = bytearray(
            table_text(rows, chance.choice(",;\t")).encode(chance.choice(["utf-8", "utf-16"]))
        )
        if data and chance.random() < 0.3:
            data[chance.randrange(len(data))] = chance.randrange(256)
        path.write_bytes(data)
        try:
            entered = paste(dated, read_table(path))
        except SurefootError:
            outcomes["refused"] += 1
        else:
            outcomes["read"] += 1
            assert sum(1 for _ in entered.network.line("1").trips()) == 4 + entered.added
    assert min(outcomes["read"], outcomes["refused"]) > 100


def test_signs_and_requests_stay_with_their_stops_through_edits(town):
    notices = Notice("Station"), Notice(pickup="phone"), Notice(drop_off="driver")
    there = town.lines[0].patterns[0]
    there = replace(there, trips=tuple(trip.changed(notices=notices) for trip in there.trips))
    town = with_pattern(town, "1", 0, there)

    def notices_of(network):
        return {trip.notices for trip in network.line("1").trips() if trip.id != "r"}

    assert notices_of(remove_call(town, "1", 0, 0)) == {notices[1:]}
    assert notices_of(insert_call(town, "1", 0, 1, "D")) == {(notices[0], Notice(), *notices[1:])}
    for rows in ([0], []):  # over a trip, and as a new one
        skipping = enter_block(Timetable(town, "1", 0), rows, 0, [["7:00", "–", "7:25"]], True)
        assert notices_of(skipping.network) == {notices, notices[::2]}
