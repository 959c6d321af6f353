"""Saving a feed as a network file, and writing a network as GTFS."""

import datetime as dt
import random
import threading
from dataclasses import replace

import numpy as np
import pytest

import surefoot
from support.feeds import (
    BUSY_DATES,
    LARGE_FEEDS,
    rows,
    shared_feed,
    stops_along_a_meridian,
    timetable,
    write_feed,
)
from support.queries import CASES, EXPECTED
from support.round_trip import errors
from surefoot.formats.gtfs.export import write_gtfs
from surefoot.model.calendars import Calendar
from surefoot.model.delays import Uniform
from surefoot.model.network import Agency, Stranded
from surefoot.model.stops import Stop, Walk, Walking
from surefoot.model.transfers import Transfer
from surefoot.runtime.progress import Progress

SMALL_FEEDS = [name for name in BUSY_DATES if name.startswith("test-")] + ["au-cairns"]
RICH = {
    "agency": """
        agency_id,agency_name,agency_url,agency_timezone
        T,Town Buses,https://example.org,Europe/Vilnius
        007,"Ferries, Ltd",https://example.org/f,Europe/Vilnius
    """,
    "stops": """
        stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station,platform_code
        A,"Mill ""Old"" Road",51.40,-0.00001,,,
        S,Žalgiris,51.41,0.00002,1,,
        B,Žalgiris,51.41,0.00002,0,S,1
        NA,Žalgiris,51.411,0.00002,0,S,2
        C,Harbour,51.44,0.00002,,,
    """,
    "routes": """
        route_id,agency_id,route_short_name,route_long_name,route_type,route_color
        R,T,14,Harbour line,3,FFCC00
        F,007,,Ferry,1200,
    """,
    "calendar_dates": "service_id,date,exception_type\ndaily,20260501,2\nfair,20260603,1",
    "trips": """
        route_id,service_id,trip_id,trip_headsign,direction_id,shape_id
        R,daily,t1,Harbour,1,s
        F,fair,f1,,,
    """,
    "stop_times": """
        trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type
        t1,07:59:00,08:00:00,A,1,0,1
        t1,08:10:00,08:11:30,B,2,0,0
        t1,08:20:00,08:20:00,C,3,1,0
        f1,25:10:00,25:10:00,NA,1,0,0
        f1,101:00:00,101:00:00,A,2,0,0
    """,
    "frequencies": """
        trip_id,start_time,end_time,headway_secs,exact_times
        t1,00:00:00,00:25:00,600,0
        t1,00:25:00,01:00:00,900,1
        t1,08:00:00,09:00:00,1200,0
        t1,23:00:00,23:10:00,3600,1
    """,
    "shapes": """
        shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence
        s,51.40,-0.00001,1
        s,51.41,0.00002,2
        s,51.44,0.00002,3
    """,
    "transfers": """
        from_stop_id,to_stop_id,transfer_type,min_transfer_time
        S,S,2,245
        B,NA,3,
        A,B,0,
    """,
}
CLOSE = {
    "stops": stops_along_a_meridian(
        ("A", "A", 0), ("B", "B", 3000), ("B2", "B2", 3300), ("B3", "B3", 3600), ("C", "C", 9000)
    )
} | timetable(
    "in R: A 08:00, B 08:10",
    *(f"{s}{m} {s}: {s} 08:{m}, C 08:{m + 9}" for s in ("B2", "B3") for m in range(12, 30, 3)),
    *(f"B{m}s B: B 08:{m}, C 08:{m + 20}" for m in range(10, 30, 2)),
)
LATE = {"kind": "exponential", "mean": 2}


@pytest.fixture
def export(tmp_path):
    """The notes, and the network that reading the feed back gives."""

    def written(network, **settings):
        notes = write_gtfs(network, tmp_path / "out.zip", Progress())
        return " ".join(notes), surefoot.load(tmp_path / "out.zip", **settings)

    return written


def with_pattern(network, **changes):
    line = network.lines[0]
    patterns = (replace(line.patterns[0], **changes), *line.patterns[1:])
    return replace(network, lines=(replace(line, patterns=patterns), *network.lines[1:]))


def edited(network):
    first, *others = network.stops
    stops = (replace(first, x=first.x + 0.001, name="Moved", change=2.5), *others)
    served = sorted(network.lines, key=lambda line: not line.patterns)
    return replace(
        with_pattern(replace(network, lines=tuple(served)), times=served[0].patterns[0].times + 7),
        stops=(*stops, Stop("new", first.x, first.y)),
        walks=(Walk("new", others[-1].id, 1.25),),
        walking=Walking(250, 1.3),
    )


def some_plans(network, date, count):
    served = sorted({s for line in network.lines for p in line.patterns for s in p.stops})
    draw = random.Random(1)
    for _ in range(count):
        plan = surefoot.plan(network, *draw.sample(served, 2), "07:00", date=date).to_dict()
        yield plan["route"], plan["policy"]


@pytest.mark.parametrize("name", BUSY_DATES)
def test_a_shared_feed_plans_journeys_on_its_busy_date(name):
    plans = list(some_plans(surefoot.load(shared_feed(name)), BUSY_DATES[name], 6))
    routed = [(route, policy) for route, policy in plans if route]
    assert len(routed) >= (6 if name in LARGE_FEEDS else 2)
    for route, policy in routed:
        assert 7 * 3600 < policy["outcome"]["mean"] <= route["outcome"]["mean"] + 1e-3


@pytest.mark.parametrize("name", [None, *SMALL_FEEDS])
def test_an_edited_feed_saves_and_reopens_equal(name, tmp_path):
    network = surefoot.load(shared_feed(name) if name else write_feed(tmp_path / "in.zip", **RICH))
    surefoot.save(edited(network), tmp_path / "saved.json")
    assert surefoot.load(tmp_path / "saved.json") == edited(network) != network


@pytest.mark.parametrize("name", SMALL_FEEDS)
def test_a_shared_feed_is_written_back_valid_and_with_the_same_plans(name, export, tmp_path):
    network = surefoot.load(shared_feed(name))
    _, back = export(replace(network, sources=()))
    assert (back.stops, back.lines, back.calendars, back.transfers) == (
        (network.stops, network.lines, network.calendars, network.transfers)
    )
    date = BUSY_DATES[name]
    assert list(some_plans(back, date, 4)) == list(some_plans(network, date, 4))
    assert errors(tmp_path / "out.zip").keys() <= errors(shared_feed(name)).keys()


def test_all_that_is_read_is_written_back(export, tmp_path):
    network = surefoot.load(write_feed(tmp_path / "in.zip", **RICH))
    _, back = export(replace(network, sources=()))
    assert replace(back, name="in") == network
    assert {finding.verdict for finding in back.import_report} == {"read"}
    assert [row["trip_id"] for row in rows(tmp_path / "out.zip", "trips.txt")] == ["t1", "f1"]
    assert not errors(tmp_path / "out.zip")


def test_the_validator_can_fail(tmp_path):
    assert errors(write_feed(tmp_path / "in.zip", **timetable("t R: A 08:00, X 08:10")))


@pytest.mark.parametrize("kept", [0, 1], ids=["afresh", "patched"])
def test_edited_headway_trips_keep_their_times_and_stay_inexact(load, export, tmp_path, kept):
    network = load(**RICH)
    network = replace(network, sources=network.sources[:kept])
    times = network.lines[0].patterns[0].times.copy()
    times[1] += 30  # inexact, and no longer leaving when its id says
    times[4, 2] += 60  # exact, and slower than the rest
    notes, back = export(with_pattern(network, times=times))
    (before,), (after,) = network.lines[0].patterns, back.lines[0].patterns
    assert np.array_equal(after.times, times)
    renamed = before.trips[1].changed(id="t1@00:10:00@00:10:30")
    assert after.trips == (before.trips[0], renamed, *before.trips[2:])
    assert "1 trip with inexact times" in notes
    assert not errors(tmp_path / "out.zip")


@pytest.mark.parametrize(
    "changes",
    [
        {"walking": Walking(700, 1)},
        {"walking": Walking(400, 2)},
        {"walking": None},
        {"walking": None, "change": 0},
        {"walking": None, "walks": (Walk("B", "B2", 1), Walk("B2", "B3", 0.5))},
        {"walks": (Walk("B2", "B3", 0.5),)},
        {"max_walk": 2, "change": 4},
        {"max_walk": 2, "transfers": (Transfer("B", "B", 9), Transfer("B", "B", forbidden=True))},
        {"walking": Walking(0, 2), "transfers": (Transfer("B", "B3"),)},
    ],
)
def test_walks_and_settings_become_transfers(load, ask, export, tmp_path, changes):
    plain = load(delay=LATE, **CLOSE)
    network = replace(plain, **changes)
    notes, back = export(network, delay=LATE)

    def means(network):
        """Of those who arrive, since what being stranded costs depends on the longest walk."""
        plans = [ask(network, "A", goal, "08:00") for goal in ("C", "B2", "B3")]
        outcomes = [plan["route"] and plan["policy"]["outcome"] for plan in plans]
        costs = [plan["query"]["stranded"]["mean_arrival"] for plan in plans]
        pairs = zip(outcomes, costs, strict=True)
        return [it and round(it["mean"] - it["stranded"] * cost, 3) for it, cost in pairs]

    wanted = means(network)
    # GTFS cannot forbid a last walk, which the notes must then say.
    lost = "first or last walk will follow" in notes
    found = [None if lost and not a else b for a, b in zip(wanted, means(back), strict=True)]
    assert found == wanted != means(plain)
    assert "they are written as" in notes
    assert not errors(tmp_path / "out.zip")


def test_a_stops_own_change_time_is_rounded_up_to_a_transfer(load, export):
    network = load()
    stops = tuple(replace(s, change=2.501) if s.id == "B" else s for s in network.stops)
    notes, back = export(replace(network, stops=stops))
    assert back.transfers == (Transfer("B", "B", 151 / 60),)
    assert "rounded up to whole seconds" in notes


@pytest.mark.parametrize("name", ["walk-chain.json", "walk-limit.json", "walks-3.json"])
def test_a_drawn_network_is_placed_dated_and_valid(name, export, tmp_path):
    network, query = surefoot.load(CASES / name, delay=LATE), EXPECTED[name]
    network = replace(network, lines=tuple(map(_without_laws, network.lines)))
    notes, back = export(network, delay=LATE)
    for words in ("in the Atlantic", "daily calendar", "operator", "Etc/UTC", "example.org"):
        assert words in notes
    journey = query["from"], query["to"], query["depart"]
    deadline = round(query["policy_mean"]) + 300
    before, after = (
        surefoot.plan(each, *journey, deadline=deadline).to_dict()["policy"]["outcome"]["on_time"]
        for each in (network, back)
    )
    assert after == pytest.approx(before, abs=1e-6) and before > 0
    assert not errors(tmp_path / "out.zip")


def _without_laws(line):
    patterns = (
        replace(p, trips=tuple(trip.changed(delay=None) for trip in p.trips)) for p in line.patterns
    )
    return replace(line, delay=None, patterns=tuple(patterns))


def test_what_gtfs_requires_is_made_up(load, export, tmp_path):
    network = load(**timetable("t R: A 08:00, B 08:10", "u S: B 08:20, C 08:30"))
    (first, second), trip = network.lines, network.lines[0].patterns[0].trips[0]
    network = replace(
        network,
        sources=(),
        agencies=(Agency("", "Town"), Agency("X", "")),
        lines=(replace(first, agency="", name=""), replace(second, agency=None, name="two\nlines")),
        calendars=(*network.calendars, Calendar("never")),
    )
    _, back = export(with_pattern(network, trips=(trip.changed(calendar="never"),)))
    assert [line.name for line in back.lines] == ["R", "two lines"]
    assert len({line.agency for line in back.lines}) == 2
    assert not back.calendars[1].runs_on(dt.date(2026, 6, 3))
    assert not errors(tmp_path / "out.zip")


def test_what_is_left_out_is_said(load, export):
    network = replace(load(delay=LATE, fare_rules="fare_id\nx"), sources=())
    line = replace(network.lines[0], delay=Uniform(0, 3))
    notes, _ = export(replace(network, lines=(line,), stranded=Stranded(mean=5), name="Mine"))
    for words in ("exponential, mean 2", "those of 1 line", "stranded", "“Mine”", "fare_rules.txt"):
        assert words in notes


def test_a_refused_or_cancelled_export_keeps_the_old_file(load, tmp_path):
    network, path, cancel = load(), tmp_path / "old.zip", threading.Event()
    path.write_bytes(b"old")
    late = Progress(cancel, lambda stage, _: cancel.set() if "stop_times" in stage else None)
    spaced = replace(network.lines[0], id="R ")
    for refused, progress, words in (
        (replace(network, lines=()), Progress(), "at least one trip"),
        (replace(network, lines=(spaced,)), Progress(), "line id 'R '"),
        (with_pattern(load(**RICH), stops=("A", "S", "C")), Progress(), "station “S”"),
        (network, late, "Cancelled"),
    ):
        with pytest.raises(surefoot.SurefootError, match=words):
            write_gtfs(refused, path, progress)
    assert path.read_bytes() == b"old"


def test_the_command_converts_both_ways(command, tmp_path):
    feed = write_feed(tmp_path / "in.zip", fare_rules="fare_id\nx")
    saved, written = tmp_path / "city.json", tmp_path / "CITY.ZIP"
    code, printed, _ = command("convert", feed, saved, "--walk-radius", 1200, "--delay", "none")
    assert code == 0 and "not used: fare_rules.txt" in printed
    assert surefoot.load(saved) == surefoot.load(feed, walk_radius=1200, delay={"kind": "none"})
    code, printed, _ = command("convert", saved, written)
    assert code == 0 and "Delay laws are left out" in printed and "2 transfers" in printed
    assert surefoot.load(written).lines == surefoot.load(feed).lines


@pytest.mark.parametrize(
    ("output", "words"),
    [("out.txt", ".json"), ("in.zip", "Writing over"), ("no/such.zip", "Cannot write")],
)
def test_the_command_refuses(command, tmp_path, output, words):
    feed = write_feed(tmp_path / "in.zip")
    before = feed.read_bytes()
    code, _, error = command("convert", feed, tmp_path / output)
    assert code == 2 and words in error
    assert feed.read_bytes() == before and list(tmp_path.iterdir()) == [feed]
