"""Sheets as people save them: on the 12-hour clock, in a code page, with their own headings."""

import csv
import io
import sys
from pathlib import Path

import openpyxl
import pytest

import surefoot
from support.command import run
from support.feeds import write_feed
from surefoot.formats.sheets.records import read_records
from surefoot.formats.sheets.tables import parse_table, read_table
from surefoot.formats.sheets.timetable_sheet import read_timetable
from surefoot.formats.text import decode, decoding
from surefoot.model.clock import format_time
from surefoot.runtime.progress import Progress

INPUTS = Path(__file__).parents[1] / "inputs"
NET = INPUTS / "net.json"


def imported(rows):
    """The sheet's trips as text, and its notes. In text, / ends a row and the header is given."""
    if isinstance(rows, str):
        rows = parse_table((rows if "A," in rows else f"A,C/{rows}").replace("/", "\n"))
    network = surefoot.load(NET)
    sheet = read_timetable(network, network.lines[0], network.lines[0].patterns[0], rows)
    trips = (" ".join(format_time(depart) for _, depart in trip.times) for trip in sheet.trips)
    return ", ".join(trips), " ".join(sheet.notes)


@pytest.mark.parametrize(
    ("case", "trips", "note"),
    [
        ("sheet-pm-column", "07:20 07:35, 16:20 16:35", "Read 4:20 as 16:20 (row 3)."),
        ("sheet-pm-unmarked", "11:20 11:35, 12:20 12:35, 13:20 13:35", "1:20 as 13:20 (row 4)"),
        ("sheet-pm-last-cell", "13:20 13:35", "Read 1:20 as 13:20 (row 2)."),
    ],
)
def test_afternoon_trips_stay_in_the_afternoon(case, trips, note):
    found, notes = imported(read_table(INPUTS / case / "sheet.csv"))
    assert found == trips and note in notes


@pytest.mark.parametrize(
    ("text", "trips"),
    [
        ("1:20 PM,1:35", "13:20 13:35"),
        ("1:20p,1:35", "13:20 13:35"),
        ("12:50,1:05", "12:50 13:05"),
        ("11:50,12:05 AM", "23:50 24:05"),
        ("11:50 PM,12:05", "23:50 24:05"),
        ("12:10 AM,12:30", "00:10 00:30"),
        ("1:20–1:22,1:35 p.m.", "13:22 13:35"),
        ("1:20,1:35/2:20,2:35/3:20 pm,3:35 pm", "13:20 13:35, 14:20 14:35, 15:20 15:35"),
        ("4:20 PM,4:35 PM/9:30,9:45/12:10,12:25", "16:20 16:35, 21:30 21:45, 24:10 24:25"),
        (
            "7:20,7:35/8:20,8:35/4:20,4:35/5:20,5:35",
            "07:20 07:35, 08:20 08:35, 16:20 16:35, 17:20 17:35",
        ),
        ("11:20,11:35/01:20,01:35", "11:20 11:35, 13:20 13:35"),
        ("7:20,7:35/PM/7:20,7:35/5:00,5:15", "07:20 07:35, 19:20 19:35, 17:00 17:15"),
        ("7:20,7:35/P.M.,P.M./7:30,7:45", "07:20 07:35, 19:30 19:45"),
        ("Evening service/A,C/7:20,7:35", "19:20 19:35"),
        ("PM,A,C/,7:20,7:35", "19:20 19:35"),
        ("A,C,Period/7:20,7:35,pm/8:20,8:35,", "19:20 19:35, 20:20 20:35"),
        (
            "Trip,A,C/AM,11:20,11:35/PM,11:50,12:05/PM,1:00,1:15",
            "11:20 11:35, 11:50 12:05, 13:00 13:15",
        ),
        ("A,,C,/11:50,PM,12:05,AM", "23:50 24:05"),
        (",AM,PM/A,7:20,4:20/C,7:35,4:35", "07:20 07:35, 16:20 16:35"),
    ],
)
def test_other_ways_of_meaning_the_afternoon(text, trips):
    found, notes = imported(text)
    assert found == trips and "left out" not in notes
    assert ("Read " in notes) != ("11:50,PM" in text)


@pytest.mark.parametrize(
    ("text", "trips", "doubted"),
    [
        ("7:20,7:35/8:20,8:35/12:20,12:35", "07:20 07:35, 08:20 08:35, 12:20 12:35", False),
        ("17:00,17:15/6:00,6:15", "17:00 17:15, 06:00 06:15", False),
        ("23:20,23:35/1:20,1:35", "23:20 23:35, 25:20 25:35", False),
        ("11:20,11:35/Saturdays/7:20,7:35", "11:20 11:35, 07:20 07:35", False),
        ("1:00,9:00/13:00,21:00", "01:00 09:00, 13:00 21:00", False),
        ("Am Markt/A,C/7:20,7:35/PM times are in bold", "07:20 07:35", False),
        ("1:20,1:35/2:20,2:35", "01:20 01:35, 02:20 02:35", True),
        ("7:30,7:45/5:30,5:45", "07:30 07:45, 05:30 05:45", True),
        ("08:00,08:15/04:30,04:45", "08:00 08:15, 04:30 04:45", True),
        ("12:20,12:35/1:20,1:35/14:20,14:35", "12:20 12:35, 01:20 01:35, 14:20 14:35", True),
    ],
)
def test_a_time_is_not_moved_without_evidence(text, trips, doubted):
    found, notes = imported(text)
    assert found == trips and ("may be wrong" in notes) == doubted


@pytest.mark.parametrize("text", ["8:10,8:05", "1:20 PM,1:10", "1:40,1:35 PM"])
def test_a_slip_is_still_refused(text):
    with pytest.raises(surefoot.SurefootError, match="runs backward"):
        imported(text)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Утро", "cp1251"),
        ("школа,работа", "cp1251"),
        ("ВОКЗАЛ", "cp1251"),
        ("Київ", "cp1251"),
        ("בית ספר,מרים", "cp1255"),
        ("Σύνταγμα,Ομόνοια", "cp1253"),
        ("المدرسة", "cp1256"),
        ("Café,Mühle", "cp1252"),
        ("à la gare", "cp1252"),
        ("Łódź", "cp1250"),
    ],
)
def test_a_few_words_are_enough_for_a_guess_which_is_always_told(text, encoding):
    with decoding() as guesses:
        assert decode(f"name\n{text}\n".encode(encoding), "a.csv") == (f"name\n{text}\n", encoding)
    assert f"({encoding}), which is a guess: “{text.split(',')[0]}”" in str(*guesses)


def test_the_encoding_that_is_set_holds_only_for_files_that_are_not_unicode():
    with decoding("KOI8-R") as guesses:
        for encoding in ("koi8-r", "utf-8", "utf-16"):
            assert decode("Утро".encode(encoding)) == ("Утро", None)
    assert guesses == []
    with decoding("hebrew") as guesses:
        decode(b"\xff\xe0", "a.csv")
    assert "a.csv has bytes that are not valid in Hebrew (cp1255)" in str(*guesses)


def test_a_timetable_in_a_code_page():
    with decoding() as guesses:
        assert read_table(INPUTS / "sheet-codepage-silent" / "sheet.csv")[1][0] == "Утро"
    assert [(guess.file, guess.encoding) for guess in guesses] == [("sheet.csv", "cp1251")]


def batch(capsys, table, *options, network=NET, folder=None):
    if isinstance(table, str):
        (folder / "journeys.csv").write_text(table, encoding="utf-8")
        table = folder / "journeys.csv"
    ran = run(capsys, "batch", network, table, *options)
    return list(csv.DictReader(io.StringIO(ran.out.lstrip("\ufeff")))), ran.err


def test_a_command_names_its_guess_and_takes_an_encoding(capsys):
    table = INPUTS / "batch-codepage-silent" / "journeys.csv"
    rows, errors = batch(capsys, table)
    assert [row["name"] for row in rows] == ["בית ספר", "מרים"]
    assert "journeys.csv" in errors and "Hebrew (cp1255)" in errors and "--encoding" in errors
    rows, errors = batch(capsys, table, "--encoding", "windows-1251")
    assert (rows[1]["name"], errors) == ("ошйн", "")
    for wrong in ("klingon", "base64"):
        assert f"“{wrong}” is not an encoding" in batch(capsys, table, "--encoding", wrong)[1]


@pytest.mark.parametrize("kind", ["feed", "network file"])
def test_a_network_in_a_code_page(kind, capsys, tmp_path):
    stops = "stop_id,stop_name,stop_lat,stop_lon\nA,Ольха,54,25\nB,B,54.01,25\nC,C,54.04,25\n"
    path = write_feed(tmp_path / "feed.zip", stops=stops.encode("cp866"))
    if kind == "network file":
        path = tmp_path / "net.json"
        path.write_bytes(NET.read_text().replace("Alder Quay", "Ольха").encode("cp866"))

    def notes(network):
        return " ".join(
            surefoot.plan(network, "A", "C", "7:00", date="2026-06-03").to_dict()["notes"]
        )

    assert "the encoding is a guess" in notes(surefoot.load(path))
    network = surefoot.load(path, encoding="cp866")
    assert network.stop("A").name == "Ольха" and "guess" not in notes(network)
    failed = run(capsys, "plan", path, "--from", "Ольха", "--to", "C", "--depart", "7:00")
    assert failed.code == 2 and "set --encoding" in failed.err


def test_names_survive_a_pipe_in_a_code_page(monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdout", pipe := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    journey = "--from", "A", "--to", "C", "--depart", "7:55", "--date", "2026-06-01"
    assert run(capsys, "plan", INPUTS / "cp1252-pipe" / "feed", *journey).code == 0
    pipe.flush()
    assert pipe.buffer.getvalue().startswith("Łąka Ćmy → Ольха".encode())


@pytest.mark.parametrize(
    "table",
    [
        INPUTS / "batch-ordinary-forms" / "heading.csv",
        INPUTS / "batch-ordinary-forms" / "datetime.csv",
        INPUTS / "xlsx-later-sheet" / "journeys.xlsx",
        "From stop,To stop,Time of departure\nA,C,13:30",
        "origin_stop_id,destination_stop_id,departureTime\nA,C,2026-03-17T13:30:00",
        "Start station,End station,Leave at (hh:mm),Travel time\nA,C,3/17/2026 1:30 PM,20",
        "from,to,depart,AM/PM\nA,C,1:30,PM",
        "from,to,depart,deadline\nA,C,1:30,2:15 pm",
    ],
)
def test_journeys_as_people_write_them(table, capsys, tmp_path):
    (row,), _ = batch(capsys, table, folder=tmp_path)
    assert (row["route_median"], row["error"]) == ("13:56:23", "")


def test_a_date_is_found_under_its_heading_or_with_a_time(capsys, tmp_path):
    case = INPUTS / "batch-date-heading"
    (row,), errors = batch(capsys, case / "journeys.csv", network=case / "feed")
    assert row["lines"] and "Planned for" not in row["note"] and errors == ""
    table = """from,to,depart,deadline,Date of travel
        A,B,17.03.2040 7:50,,
        A,B,2026-03-17 9:00,2026-03-18 9:00,
        A,B,2026-03-17 7:50,,2026-03-10
        A,B,2026-03-17T07:50Z,,
    """
    rows, _ = batch(capsys, table, network=case / "feed", folder=tmp_path)
    assert "2040-03-17 is outside the timetable" in rows[0]["error"]
    assert float(rows[1]["route_on_time"]) > 0.99
    assert "The departure is on 2026-03-17, but the date is 2026-03-10" in rows[2]["error"]
    assert "is not a time" in rows[3]["error"]


def test_a_batch_tells_what_it_guessed_and_what_it_did_not_use(capsys, tmp_path):
    table = "from,to,depart,deadline,When\nA,C,1:30 pm,2:15,2026-03-17\nA,C,1:30,,2026-03-17"
    rows, errors = batch(capsys, table, folder=tmp_path)
    assert float(rows[0]["route_on_time"]) > 0.99 and "2:15 as 14:15" in rows[0]["note"]
    assert "1:30 as before noon" in rows[1]["note"] and "Row 3: Read 1:30" in errors
    assert "“When” was not used. If it is the date" in errors


def records(tmp_path, *rows):
    book = openpyxl.Workbook()
    book.active.append(["Punctuality, March"])
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row.split(","))
    book.save(tmp_path / "records.xlsx")
    return read_records(surefoot.load(NET), [tmp_path / "records.xlsx"], Progress())


def test_records_on_a_later_sheet_with_pm_in_a_column_of_its_own(tmp_path):
    found = records(tmp_path, "date,trip,stop,actual,half", "2026-03-17,t1,C,1:58,PM")
    (run_,) = found.runs.values()
    assert run_.late[2, 0] == 180


def test_records_that_never_say_pm_are_reported(tmp_path):
    with pytest.raises(surefoot.SurefootError, match="is a pm missing"):
        records(tmp_path, "date,trip,stop,actual", "2026-03-17,t1,C,1:58")
    found = records(tmp_path, "date,trip,stop,scheduled,actual", "2026-03-17,t1,C,1:55,1:58")
    assert "were taken as before noon" in found.findings[0].message
