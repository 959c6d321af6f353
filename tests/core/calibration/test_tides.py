"""Records as the TIDES specification has them, and the ways in which they can mislead."""

import datetime as dt
from pathlib import Path

import numpy as np
import pytest

import surefoot
from support.records import line_text, matched, write_records
from support.sketch import sketch, sketch_file, write
from surefoot.delays.backtest.history import History
from surefoot.delays.calibration.fitting import learn
from surefoot.formats.sheets.records import read_records
from surefoot.runtime.progress import Progress

INPUTS = Path(__file__).parents[2] / "inputs"
DAY = dt.date(2026, 1, 5)
NO = np.nan
PERFORMED = "service_date,trip_id_performed,stop_id,actual"


def read(case, *names):
    network = surefoot.load(INPUTS / case / "feed")
    return network, read_records(network, [INPUTS / case / name for name in names], Progress())


def minutes(found):
    return {trip: (run.late / 60).tolist() for (_, trip), run in found.runs.items()}


def said(found):
    return " ".join(map(str, found.findings))


@pytest.mark.parametrize("linked", [(), ("trips_performed.csv",)])
@pytest.mark.parametrize("name", ["stop_visits.csv", "stop_visits_unscheduled.csv"])
def test_a_performed_id_that_the_times_contradict_is_not_trusted(name, linked):
    assert minutes(read("tides-performed-id", name, *linked)[1]) == {"2": [[2, 2]] * 3}


def test_a_very_late_trip_keeps_its_id_where_the_files_ids_are_the_timetables(tmp_path):
    network = sketch(tmp_path, line_text("1", "AB", "08:00", 30, 4))
    times = {"1.1": "08:01", "1.2": "09:02", "1.3": "09:03", "1.4": "09:30"}
    found = matched(network, tmp_path, [f"{DAY},{k},A,{v}" for k, v in times.items()], PERFORMED)
    assert [late[0][1] for late in minutes(found).values()] == [1, 32, 3, 0]


def test_an_own_id_between_two_trips_is_not_guessed(tmp_path):
    network = sketch(tmp_path, line_text("1", "AB", "08:00", 30, 2))
    found = matched(network, tmp_path, [f"{DAY},x,A,08:01", f"{DAY},y,A,08:17"], PERFORMED)
    assert list(minutes(found)) == ["1.1"] and "without scheduled times" in said(found)


@pytest.mark.parametrize("names", [("stop_visits.csv", "trips_performed.csv"), (".",)])
def test_trips_performed_links_ids_and_cancels(names):
    network, found = read("tides-trips-performed", *names)
    assert minutes(found)["2"] == [[2, 2]] * 3 and found.runs[DAY, "1"].skipped.all()
    learnt = learn(network, found, Progress()).network
    assert learnt.cancel == 0.5 and learnt.line("R1").cancel > learnt.line("R2").cancel
    with pytest.raises(surefoot.SurefootError, match="Give its stop_visits table too"):
        read("tides-trips-performed", "trips_performed.csv")


def test_replaced_added_and_empty_trips_of_trips_performed(tmp_path):
    network = sketch(tmp_path, line_text("1", "AB", "08:00", 30, 4))
    trips = ["a,1.1,Scheduled,", "b,1.2,Scheduled,In service", "c,1.2,Canceled,"]
    trips += ["1.3,NA,Added,", "1.4,,,Deadhead"]
    header = "service_date,trip_id_performed,trip_id_scheduled,schedule_relationship,trip_type"
    visits = ["a,A,08:01", "1.3,A,09:00", "1.4,A,09:30"]
    paths = [
        write_records(tmp_path, [f"{DAY},{row}" for row in rows], name, heading)
        for rows, name, heading in ((trips, "t.csv", header), (visits, "v.csv", PERFORMED))
    ]
    found = read_records(network, paths, Progress())
    assert list(minutes(found)) == ["1.1", "1.2"]
    assert found.runs[DAY, "1.2"].lost and not found.runs[DAY, "1.2"].skipped.any()


@pytest.mark.parametrize(("name", "middle"), [("partial.csv", NO), ("blank_column.csv", 2)])
def test_rows_with_a_sequence_and_no_stop(name, middle):
    found = read("tides-sequence", name)[1]
    np.testing.assert_equal(minutes(found), {"t1": [[NO, 1], [middle, middle], [3, NO]]})


@pytest.mark.parametrize(
    ("column", "numbers", "known"),
    [
        ("stop_sequence", (0, 2), True),
        ("stop_sequence", (10, 30), True),
        ("stop_sequence", (3, 7), False),
        ("trip_stop_sequence", (1, 2), False),
    ],
)
def test_a_sequence_tells_the_stop_only_if_the_numbering_is_plain(tmp_path, column, numbers, known):
    network = sketch(tmp_path, "1 | A 08:00, B 08:10, C 08:20")
    rows = [f"{DAY},1.1,NA,{numbers[0]},08:01", f"{DAY},1.1,,{numbers[1]},08:23"]
    header = f"service_date,trip_id,stop_id,{column},actual"
    if known:
        found = matched(network, tmp_path, rows, header)
        np.testing.assert_equal(minutes(found)["1.1"], [[1, 1], [NO, NO], [3, 3]])
    else:
        with pytest.raises(surefoot.SurefootError, match="whose stop cannot be told"):
            matched(network, tmp_path, rows, header)


def test_a_headway_trip_is_matched_to_its_run(tmp_path):
    network, found = read("tides-headway", "stop_visits.csv")
    np.testing.assert_equal(minutes(found), {"f1@08:00:00": [[NO, 1], [3, NO]]})
    rows = [f"{DAY},f1,{it}" for it in ("A,08:01", "C,08:22", "A,08:23", "C,08:44")]
    found = matched(network, tmp_path, rows, "service_date,trip_id,stop_id,actual")
    assert minutes(found) == {"f1@08:00:00": [[1, 1], [2, 2]], "f1@08:20:00": [[3, 3], [4, 4]]}


def test_a_scheduled_trip_with_no_times_ran():
    network, found = read("tides-scheduled-no-times", "stop_visits.csv")
    assert learn(network, found, Progress()).network.cancel == 0
    assert History(found).lateness(found.runs[DAY, "t2"], 0, 1) == (0, False)


@pytest.mark.parametrize(("cells", "cancel"), [(",4", 0), ("#VALUE!,", 0), (",0", 0.5)])
def test_boardings_or_an_unreadable_time_show_that_a_trip_ran(tmp_path, cells, cancel):
    network = sketch(tmp_path, line_text("1", "AB", "08:00", 30, 2))
    rows = [f"{DAY},{it}" for it in ("1.1,A,08:01,", f"1.2,A,{cells}", "1.2,B,,")]
    found = matched(network, tmp_path, rows, "service_date,trip_id,stop_id,actual,boarding_1")
    assert learn(network, found, Progress()).network.cancel == cancel


def test_formulas_with_no_stored_value_are_reported_and_are_no_cancellations():
    network, found = read("xlsx-formulas", "records.xlsx")
    assert "2 rows with a formula that has no stored value" in said(found)
    assert learn(network, found, Progress()).network.cancel == 0


@pytest.mark.parametrize(
    ("columns", "cells", "late"),
    [
        ("schedule_arrival_time,actual_arrival,actual_departure", "8:10,8:11,8:17", [1, 2]),
        ("schedule_departure_time,actual_arrival,actual_departure", "8:15,8:11,8:17", [1, 2]),
        ("schedule_departure_time,actual_arrival,actual_departure", "8:18,8:14,8:20", [1, 2]),
        ("scheduled,actual_arrival,actual_departure", "8:15,8:11,8:17", [1, 2]),
        ("scheduled,actual_arrival,actual_departure", "8:10,8:11,8:17", [1, 2]),
        ("scheduled_arrival,scheduled_departure,actual", "8:10,8:15,8:17", [2, 2]),
        ("scheduled_arrival,actual", "8:10,8:11", [1, 1]),
        ("scheduled_departure,actual_arrival", f"{DAY}T13:15Z,{DAY}T13:11Z", [1, NO]),
    ],
)
def test_some_of_the_scheduled_columns_at_a_stop_with_a_dwell(tmp_path, columns, cells, late):
    file = sketch_file("1 | A 08:00, B 08:10, C 08:30")
    file["lines"][0]["patterns"][0]["trips"][0]["times"][1] = ["08:10", "08:15"]
    network = surefoot.load(write(file, tmp_path))
    header = f"service_date,trip_id,stop_id,{columns}"
    found = matched(network, tmp_path, [f"{DAY},1.1,B,{cells}"], header)
    np.testing.assert_equal(minutes(found)["1.1"][1], late)


@pytest.mark.parametrize(
    ("date", "due", "scheduled", "actual"),
    [
        ("2022-03-12", "25:58", "01:58", "03:02"),  # 02:00 becomes 03:00
        ("2022-03-12", "26:30", "", "03:34"),
        ("2022-03-12", "26:30", "03:30", "03:34"),
        ("2022-03-12", "26:30", "26:30", "26:34"),
        ("2022-03-12", "25:58", "2022-03-13 01:58", "2022-03-13 03:02"),
        ("2022-11-05", "25:58", "01:58", "01:02"),  # 02:00 becomes 01:00
        ("2022-11-05", "25:30", "", "2022-11-06 01:34"),
        ("2022-11-05", "26:30", "", "2022-11-06 01:34"),
        ("2022-11-05", "26:30", "", "2022-11-06T01:34:00-05:00"),
        ("2022-11-06", "00:30", "", "01:34"),  # this service day begins at the first 01:00
    ],
)
def test_four_minutes_late_on_a_night_when_the_clocks_change(
    tmp_path, date, due, scheduled, actual
):
    network = sketch(tmp_path, f"1 | A {due}, B 28:00", timezone="America/New_York")
    found = matched(network, tmp_path, [f"{date},1,1.1,1,A,{scheduled},{actual}"])
    assert minutes(found)["1.1"][0] == [4, 4] and not found.findings
