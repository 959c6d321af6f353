import datetime as dt
import gzip
import random

import numpy as np
import openpyxl
import pytest

from support.records import HEADER, matched, write_records
from support.sketch import sketch
from surefoot import SurefootError
from surefoot.delays.calibration.fitting import learn
from surefoot.formats.sheets.records import read_records
from surefoot.runtime.progress import Progress

TEXT = """1 | 007 23:40, B 23:55, C 24:10 | 007 08:00, B 08:15, C 08:30
          2 | B 09:00, C 09:10, B 09:20, D 09:30"""
DAY = dt.date(2022, 1, 15)
ROWS = [
    "2022-01-15,1,1.1,1,007,23:40:00,23:39:30",
    "2022-01-15,1,1.1,2,B,23:55:00,24:01:00",
    "2022-01-15,1,1.1,3,C,24:10:00,24:12:00",
]
LATE = [[-30, -30], [360, 360], [120, 120]]
TIDES = (
    "service_date,trip_id_performed,trip_stop_sequence,stop_id,schedule_arrival_time,"
    "schedule_departure_time,actual_arrival_time,actual_departure_time,schedule_relationship"
)


@pytest.fixture
def network(tmp_path):
    return sketch(tmp_path, TEXT, timezone="America/New_York")


def late(found, trip="1.1", day=DAY):
    return found.runs[day, trip].late.tolist()


@pytest.mark.parametrize(
    "actual",
    [
        ("23:39:30", "24:01:00", "24:12:00"),
        ("23:39:30", "0:01", "00:12:00.000"),
        ("11:39:30 PM", "12:01:00 AM", "12:12 am"),
        ("2022-01-15T23:39:30", "2022-01-16 00:01", "2022-01-16T00:12:00.25"),
        ("2022-01-16T04:39:30Z", "2022-01-16T00:01:00-05:00", "2022-01-16 06:12:00+0100"),
        ("1/15/2022 23:39:30", "1/16/2022 12:01:00 AM", "1/16/22 0:12"),
        ("15.01.2022 23:39:30", "16.01.2022 00:01", "16.01.2022 00:12"),
        ("0.985763889", "1.000694444", "44577.008333333"),
    ],
)
def test_times_in_any_form(network, tmp_path, actual):
    rows = [f"2022-01-15,1.1,{it[0]},{it[1]}" for it in zip(("7", "B", "C"), actual, strict=True)]
    found = matched(network, tmp_path, rows, "Service Date,Trip ID,Stop ID,Actual")
    assert late(found) == LATE
    assert found.findings == ()


@pytest.mark.parametrize(
    "date", ["20220115", "2022/1/15", "15/1/2022", "1/15/22", "15-Jan-22", "44576"]
)
def test_dates_in_any_form(network, tmp_path, date):
    assert late(matched(network, tmp_path, [it.replace("2022-01-15", date) for it in ROWS])) == LATE


def test_an_ambiguous_date_is_refused_unless_another_settles_it(network, tmp_path):
    def on(*dates):
        return matched(network, tmp_path, [ROWS[0].replace("2022-01-15", it) for it in dates])

    with pytest.raises(SurefootError, match="“1/2/2022” could have the day or the month first"):
        on("1/2/2022")
    assert on("1/2/2022", "1/15/2022").dates == (dt.date(2022, 1, 2), DAY)
    assert on("1/2/2022", "15/1/2022").dates == (DAY, dt.date(2022, 2, 1))
    with pytest.raises(SurefootError, match="Some dates have the day first and some the month"):
        on("15/1/2022", "1/16/2022")


def test_files_as_spreadsheets_save_them(network, tmp_path):
    text = "\r\n".join(["Recorded times", "", HEADER, *ROWS, ",,,,,,"]).replace(",", ";")
    (tmp_path / "saved.csv").write_bytes(text.encode("utf-16"))
    book = openpyxl.Workbook()
    book.active.append(["service_date", "trip_id", "stop_id", "actual"])
    times = dt.time(23, 39, 30), dt.timedelta(hours=24, minutes=1), dt.datetime(2022, 1, 16, 0, 12)
    for stop, time in zip((7, "B", "C"), times, strict=True):
        book.active.append([DAY, 1.1, stop, time])
    book.save(tmp_path / "saved.xlsx")
    for name in ("saved.csv", "saved.xlsx"):
        assert late(read_records(network, [tmp_path / name], Progress())) == LATE


def test_gzipped_files_and_folders(network, tmp_path):
    (folder := tmp_path / "days").mkdir()
    with pytest.raises(SurefootError, match="has no file of records"):
        read_records(network, [folder], Progress())
    packed = gzip.compress(write_records(tmp_path, ROWS[:2]).read_bytes())
    (folder / "first.CSV.gz").write_bytes(packed)
    write_records(folder, ROWS[2:], "second.csv")
    for name in ("README.txt", "._second.csv", "~$open.xlsx"):
        (folder / name).write_text("not records")
    assert late(read_records(network, [folder], Progress())) == LATE
    (folder / "first.CSV.gz").write_bytes(packed[:-12])
    with pytest.raises(SurefootError, match=r"first\.CSV\.gz\. It is gzipped, but damaged"):
        read_records(network, [folder], Progress())


def test_a_whole_number_with_a_point_is_the_same_id(network, tmp_path):
    assert late(matched(network, tmp_path, [it.replace("007", "7.0") for it in ROWS])) == LATE


def test_accents_match_however_they_are_encoded(tmp_path):
    network = sketch(tmp_path, "1 | A 08:00, Caf\u00e9 08:10")
    assert late(matched(network, tmp_path, ["2022-01-15,1,1.1,2,Cafe\u0301,,08:11"]))[1] == [60, 60]


def test_a_timestamp_on_the_night_the_clocks_change(network, tmp_path):
    found = matched(network, tmp_path, ["2022-03-13,1,1.2,2,B,,2022-03-13T12:17:00Z"])
    assert late(found, "1.2", dt.date(2022, 3, 13))[1] == [120, 120]


def test_utc_needs_a_time_zone_or_a_scheduled_time(tmp_path):
    network = sketch(tmp_path, TEXT)
    with pytest.raises(SurefootError, match="network has no time zone"):
        matched(network, tmp_path, ["2022-01-15,1,1.2,2,B,,2022-01-15T09:17:00Z"])
    row = "2022-01-15,1,1.2,2,B,2022-01-15T13:15:00Z,2022-01-15T13:17:00Z"
    assert late(matched(network, tmp_path, [row]), "1.2")[1] == [120, 120]


def test_tides_with_its_own_trip_ids_and_separate_times(network, tmp_path):
    def row(trip, number, stop, *times, status="Scheduled"):
        stamps = (f"2022-01-15T{time}:00-05:00" if time else "NA" for time in times)
        return ",".join(["2022-01-15", trip, str(number), stop, *stamps, status])

    rows = [
        row("p1", 1, "007", "08:00", "08:00", "07:50", "08:01"),
        row("p1", 2, "B", "08:15", "08:15", "08:13", "08:15"),
        row("p1", 3, "X", "", "", "08:20", "08:21", status="Added"),
        row("p1", 4, "C", "08:30", "08:30", "08:31", "08:31", status="Skipped"),
        row("p2", 1, "B", "09:00", "09:00", "", "", status="Missing"),
    ]
    found = matched(network, tmp_path, rows, TIDES)
    np.testing.assert_equal(late(found, "1.2"), [[-600, 60], [-120, 0], [np.nan, np.nan]])
    assert found.runs[DAY, "1.2"].skipped.tolist() == [False, False, True]
    assert found.runs[DAY, "2.1"].lost
    assert [it.rows for it in found.findings if it.verdict == "dropped"] == [(4,)]
    fits = learn(network, found, Progress()).network.line("1").measured
    seen = {(fit.stop, fit.event): fit.observed for fit in fits if fit.samples}
    assert seen == {("007", "departure"): (1,), ("B", "arrival"): (-2,), ("B", "departure"): (0,)}


def test_a_stop_called_at_twice_and_rows_with_no_stop(network, tmp_path):
    found = matched(network, tmp_path, ["2022-01-15,2,2.1,30,B,09:20,09:09"])
    np.testing.assert_equal(found.runs[DAY, "2.1"].late[:, 0], [np.nan, np.nan, -660, np.nan])
    rows = [f"2022-01-15,2.1,{10 * n},09:{n}{n}" for n in (3, 1, 0, 2)]
    found = matched(network, tmp_path, rows, "service_date,trip_id,stop_sequence,actual")
    assert found.runs[DAY, "2.1"].late[:, 0].tolist() == [0, 60, 120, 180]


def test_rows_that_cannot_be_used_are_reported_by_cause(network, tmp_path):
    bad = {
        "2022-01-15,1,9.9,1,B,11:00,11:01": "of a trip that is not in the network, such as “9.9”",
        "2022-01-15,1,1.2,1,Q,08:00,08:01": "at a stop where the trip does not call, such as “Q”",
        "2022-01-15,1,1.2,2,B,08:15,late": "with a time that cannot be read, such as “late”",
        "2022-02-30,1,1.2,2,B,08:15,08:16": "with a date that cannot be read",
        "2022-01-15,1,1.2,3,C,08:30,18:30": "over 1 hour early or 4 hours late",
        "2022-01-15,1,1.1,2,B,23:55,23:56": "for a call that already has a time",
        "2022-01-15,2,2.1,2,C,09:10,": "with no actual time",
        "2022-01-15,2,2.1,4,D,09:35,09:36": "scheduled at another time",
    }
    found = matched(network, tmp_path, [*ROWS, *bad])
    assert late(found) == LATE and found.records == 4
    said = {finding.rows: str(finding) for finding in found.findings}
    for number, cause in enumerate(bad.values(), 5):
        assert said.pop((number,)).startswith(f"observed.csv: 1 row {cause}")
    assert not said


def test_a_file_that_is_not_of_records_says_what_it_lacks(network, tmp_path):
    with pytest.raises(SurefootError, match=r"observed\.csv has no column called actual\."):
        matched(network, tmp_path, ROWS, HEADER.replace("actual", "seen"))
    with pytest.raises(SurefootError, match="No recorded time matches the timetable"):
        matched(network, tmp_path, [])


def test_damaged_files_are_read_or_refused_but_never_crash(network, tmp_path):
    stamp = "2022-01-15,1,1.2,2,B,2022-01-15T08:15:00-05:00,1/15/2022 8:16:00 AM"
    path = write_records(tmp_path, [*ROWS, stamp])
    clean, chooser, outcomes = path.read_bytes(), random.Random(1), set()
    pieces = [b"", b"9", b"99999", b"0", b"-", b":", b",", b"\n", b'"', b"\xff", b"Z", b".", b"\0"]
    for _ in range(400):
        data = bytearray(clean)
        for _ in range(chooser.randint(1, 6)):
            start = chooser.randrange(len(data))
            data[start : start + chooser.randint(0, 3)] = chooser.choice(pieces)
        path.write_bytes(data)
        try:
            learn(network, read_records(network, [path], Progress()), Progress())
            outcomes.add("read")
        except SurefootError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
