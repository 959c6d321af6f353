"""What is too large is refused, and what is merely odd is planned, all under a memory cap."""

import io
import json
import os
import subprocess
import sys
import zipfile

import openpyxl
import pytest

from support.feeds import feed_files, write_feed, write_files
from surefoot.model.clock import format_time

pytest.importorskip("resource", reason="This system cannot cap a process's memory.")

MiB = 2**20
# Answers one expression a line. A hang ends it by the alarm, which allows for compiling.
CAPPED = """
import resource, signal, sys
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))

from pathlib import Path
from surefoot import SurefootError, load, plan
from surefoot.studies.grids import GridSpec
from surefoot.formats.sheets.tables import read_table
from surefoot_app.document.edits.trips import series_starts

def arrival(path):
    return plan(load(path), "s0", "end", depart="8:00").to_dict()["policy"]["outcome"]["mean"]

def written(path):
    opened = []
    sys.addaudithook(lambda event, about: event == "open" and opened.append(about))
    network = load(path)
    return len(network.stops), [name for name, _, flags in opened if flags & 3]

for line in sys.stdin:
    signal.alarm(240)
    try:
        print(eval(line), flush=True)
    except SurefootError as error:
        print("Refused:", error, flush=True)
    signal.alarm(0)
"""


@pytest.fixture(scope="module")
def capped():
    """Tests share the process for as long as it lives, since it is slow to start."""
    processes = []
    # Each thread's stack counts toward the cap.
    settings = {"OPENBLAS_NUM_THREADS": "1", "POLARS_MAX_THREADS": "2", "PYTHONUTF8": "1"}

    def ask(expression, path=None):
        if not processes or processes[-1].poll() is not None:
            command, pipe = [sys.executable, "-B", "-c", CAPPED], subprocess.PIPE
            processes.append(
                subprocess.Popen(
                    command, stdin=pipe, stdout=pipe, env=os.environ | settings, encoding="utf-8"
                )
            )
        process = processes[-1]
        print(expression.replace("FILE", f"Path({str(path)!r})"), file=process.stdin, flush=True)
        answer = process.stdout.readline().strip()
        if path:
            path.unlink()  # pytest keeps the folders of its last runs
        assert answer, f"The process ended with status {process.wait()}."
        return answer

    yield ask
    for process in processes:
        with process:
            process.kill()


def write(path, data):
    path.write_bytes(data)
    return path


def with_key(key, value):
    return b'{"format":"surefoot-network","version":1,"stops":[],"lines":[],"%b":%b}' % (key, value)


def repeated(entry, count):
    return b"[" + (entry + b",") * (count - 1) + entry + b"]"


@pytest.mark.parametrize(
    ("reader", "size", "words"), [("load", 1024, "1,024 MiB"), ("read_table", 256, "256 MiB")]
)
def test_a_file_that_is_too_large(capped, tmp_path, reader, size, words):
    os.truncate(path := write(tmp_path / "large", b""), size * MiB + 1)
    assert capped(f"{reader}(FILE)", path) == f"Refused: large is larger than the limit of {words}."


@pytest.mark.parametrize(
    ("key", "entry", "count", "words"),
    [
        (b"stops", b'{"id":"a"}', 1_000_001, "1,000,001 stops. The limit is 1,000,000."),
        (b"lines", b'{"id":"a"}', 1_000_001, "1,000,001 lines. The limit is 1,000,000."),
        (b"lines", b"{}", 25_000_000, "at most 50,000,000 values"),
    ],
)
def test_a_huge_list_of_tiny_entries(capped, tmp_path, key, entry, count, words):
    path = write(tmp_path / "many.json", with_key(key, repeated(entry, count)))
    assert words in capped("load(FILE)", path)


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux is known to hold to the cap.")
def test_a_file_within_the_limits_that_does_not_fit_in_memory(capped, tmp_path):
    agencies = repeated(b'{"id":"ab","name":"ab"}', 6_000_000)
    path = write(tmp_path / "many.json", with_key(b"agencies", agencies))
    assert capped("load(FILE)", path) == "Refused: There is not enough memory to open this network."


@pytest.mark.parametrize("key", [b"name", b"format"])
def test_deep_nesting(capped, tmp_path, key):
    path = write(tmp_path / "deep.json", with_key(key, b"[" * MiB + b"]" * MiB))
    assert "nested far deeper" in capped("load(FILE)", path)


def declaring(path, size):
    """Have the zip declare this size for each member, which saves packing that much."""
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("note.txt", "")
        for member in archive.infolist():
            member.file_size = size
    return path


def test_a_feed_that_unpacks_to_too_much(capped, tmp_path):
    path = declaring(write_feed(tmp_path / "feed.zip"), 1024 * MiB)
    assert "6.0 GiB unpacked. The limit is 4 GiB." in capped("load(FILE)", path)


def frequencies(rows):
    return b"trip_id,start_time,end_time,headway_secs\n" + b"t1,00:00:00,24:00:00,1\n" * rows


@pytest.mark.parametrize(
    ("table", "make", "words"),
    [
        ("stops", lambda: b"x" * 20 * MiB, "row longer than the limit"),
        (
            "stops",
            lambda: b"stop_id,stop_lat,stop_lon\n" + b"a,1,1\n" * 2_000_000,
            "1,000,000 rows",
        ),
        ("frequencies", lambda: frequencies(24), "2,073,600 trips"),
        ("frequencies", lambda: frequencies(100_000), "The limits are 2,000,000 trips"),
    ],
)
def test_a_feed_with_too_much_in_it(capped, tmp_path, table, make, words):
    assert words in capped("load(FILE)", write_feed(tmp_path / "feed.zip", **{table: make()}))


def test_reading_a_zip_opens_no_file_for_writing(capped, tmp_path):
    files = {f"../{name}": data for name, data in feed_files().items()}
    assert capped("written(FILE)", write_files(tmp_path / "feed.zip", files)) == "(3, [])"


def test_spreadsheets_that_are_too_large(capped, tmp_path):
    path = write(tmp_path / "cells.csv", b"," * 20_000_001)
    assert "limit of 20,000,000 cells" in capped("read_table(FILE)", path)
    openpyxl.Workbook().save(book := io.BytesIO())
    path = declaring(write(tmp_path / "book.xlsx", book.getvalue()), 100 * MiB)
    assert "unpacks to more than 512 MiB" in capped("read_table(FILE)", path)


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("series_starts(0, 30 * 86400, 0.5)", "86,401 trips. The limit is 2,000."),
        ("GridSpec(101)", "from 2 to 100 stops wide"),
        ("GridSpec(100, headway=(1, 1))", "more than 12,000,000 trips"),
    ],
)
def test_too_much_to_generate(capped, expression, words):
    assert words in capped(expression)


def town(path, count, trips=(("9:00", "9:10"),), stop=None, others=(), **fields):
    """Stops on one spot. A bus runs from the last of them to the end, far away."""
    stops = [{"id": f"s{n}", "x": 0, "y": 0} | (stop or {}) for n in range(count)]
    pattern = {
        "stops": [stops[-1]["id"], "end"],
        "trips": [{"id": times[0], "times": times} for times in trips],
    }
    fields["stops"] = [*stops, *others, {"id": "end", "x": 1e6, "y": 0}]
    fields["lines"] = [{"id": "bus", "patterns": [pattern]}]
    return write(path, json.dumps({"format": "surefoot-network", "version": 1} | fields).encode())


def chain(count):
    return [{"from": f"s{n}", "to": f"s{n + 1}", "minutes": 0.01} for n in range(count - 1)]


WALKING = {"radius": 400, "speed": 1}
STATION = {
    "stop": {"station": "hub"},
    "others": [{"id": "hub", "x": 0, "y": 0, "is_station": True}],
    "transfers": [{"from": "hub", "to": "hub"}],
}


@pytest.mark.parametrize(
    ("count", "fields", "words"),
    [
        (5000, {"walking": WALKING}, "More than 20,000,000 pairs of stops"),
        (7000, {"walks": chain(7000)}, "More than 20,000,000 pairs of stops"),
        (1300, {"walking": WALKING, "max_walk": 30}, "more than 2,000,000,000 steps"),
        (1500, STATION, "2,250,000 pairs of platforms. The limit is 2,000,000."),
    ],
    ids=["one spot", "a chain of walks", "walks through a crowd", "a station"],
)
def test_too_many_ways_on_foot(capped, tmp_path, count, fields, words):
    assert words in capped("arrival(FILE)", town(tmp_path / "town.json", count, **fields))


@pytest.mark.parametrize(
    "fields", [{"walking": WALKING}, {"walks": chain(1200)}], ids=["one spot", "a chain of walks"]
)
def test_many_ways_on_foot_are_planned(capped, tmp_path, fields):
    path = town(tmp_path / "town.json", 1200, **fields)
    assert float(capped("arrival(FILE)", path)) == 9 * 3600 + 600


def test_times_and_delays_of_thirty_days_are_planned(capped, tmp_path):
    month = 30 * 86400
    trips = [(format_time(start), format_time(month)) for start in range(0, month, 3600)]
    path = town(tmp_path / "town.json", 1, trips, delay={"kind": "exponential", "mean": month / 60})
    assert float(capped("arrival(FILE)", path)) == pytest.approx(2 * month, abs=0.1)
