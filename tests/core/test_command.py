import csv
import io
import json
import math

import pytest

import surefoot
from support.command import run
from support.sketch import assert_valid_plan, sketch_file, write
from surefoot.model.clock import parse_typed_time
from surefoot_resources import TOWN

JOURNEY = ("plan", TOWN.path, "--from", "mill road", "--to", "Harbour", "--depart", "08:00")


def test_a_readable_itinerary(capsys):
    code, out, _ = run(capsys, *JOURNEY, "--deadline", "08:45", "--leave-by", 95, "--alternatives")
    assert code == 0
    for words in (
        "Fixed route: 79 % on time; usually 08:32, bad day 09:02",
        "08:02  [1] Mill Road → Market Square",
        "6 min to spare: 79 % make it  ← weakest link",
        "missed it? take [3] at 08:20 to Harbour (costs 12 min, 86 % on time)",
        "Adapt as you go: 94.8 % on time",
        "Fixed route: leave by 07:49, and take [1] at 07:50",
        "[1] › [4] via Market Square",
    ):
        assert words in out


def test_the_json_is_the_librarys(capsys, tmp_path):
    options = ("--deadline", "08:45", "--adaptive", "Market Square", "--utility", "8:40=1,9:00=0")
    printed = json.loads(run(capsys, *JOURNEY, *options, "--json", "-").out)
    assert "Fixed route" in run(capsys, *JOURNEY, *options, "--json", tmp_path / "plan.json").out
    curve = surefoot.UtilityCurve([("8:40", 1), ("9:00", 0)])
    asked = {"deadline": "08:45", "adaptive": ["Market Square"], "utility": curve}
    plan = surefoot.plan(surefoot.load(TOWN.path), "Mill Road", "Harbour", "08:00", **asked)
    assert printed == json.loads((tmp_path / "plan.json").read_bytes()) == plan.to_dict()
    assert_valid_plan(printed)


def test_no_route_is_an_answer(capsys):
    code, out, _ = run(capsys, *JOURNEY[:-1], "23:55")
    assert code == 0
    assert "No route. The last bus has gone" in out


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (("--to", "Harbor"), "Did you mean one of these?\n  Harbour"),
        (("--depart", "8:75"), "minutes and seconds go up to 59"),
        (("--date", "tomorrow"), "is not a date"),
        (("--method", "magic"), "Choose from guided"),
        (("--delay", "exponential"), "is not a delay law"),
        (("--delay", "exponential:-1"), "cannot be negative"),
        (("--walk-speed", "0"), "walking speed"),
        (("--time-limit", "nan"), "time limit"),
        (("--utility", "8:40=0,9:00=1"), "It must never rise"),
        (("--risk-tolerance", "0.1"), "must be at least"),
        (("--leave-by", "95"), "needs a deadline"),
        (("--simulate", "-5"), "number of travellers"),
        (("--json", "/no/such/folder/plan.json"), "Cannot write"),
    ],
)
def test_bad_input_gets_a_message_and_exit_code_2(capsys, more, message):
    code, out, err = run(capsys, *JOURNEY, *more)
    assert (code, out) == (2, "")
    assert message in err


def test_batch_reports_a_bad_row_and_goes_on(capsys, tmp_path):
    network = write(sketch_file("=1+1 exponential:4 | A 08:00, B 08:10"), tmp_path)
    journeys = tmp_path / "journeys.csv"
    rows = ["My trips", "Who;FROM;To;Depart;Deadline", "me;A;B;8:00;8h14", "", "you;A;Z;8:00;"]
    journeys.write_bytes("\r\n".join([*rows, ";B;A;800"]).encode("utf-16"))
    code, out, err = run(capsys, "batch", network, journeys)
    good, bad, none = csv.DictReader(io.StringIO(out.removeprefix("\ufeff")))
    assert (code, err) == (1, "journeys.csv, row 5: There is no stop called “Z”.\n")
    assert float(good["route_on_time"]) == pytest.approx(1 - math.exp(-1), abs=1e-6)
    assert (good["Who"], good["route_median"], good["error"]) == ("me", "08:12:46", "")
    assert not good["lines"].startswith("=")
    assert (bad["Who"], bad["route_on_time"], bad["error"]) == (
        "you",
        "",
        "There is no stop called “Z”.",
    )
    assert (none["policy_stranded"], none["note"]) == ("1.0", "No lines or walks lead from B to A.")


def test_batch_names_the_columns_that_it_needs(capsys, tmp_path):
    (tmp_path / "journeys.csv").write_text("a,b\n1,2\n")
    code, _, err = run(capsys, "batch", TOWN.path, tmp_path / "journeys.csv")
    assert code == 2
    assert "from, to and depart" in err


def test_deadlines(capsys):
    out = run(
        capsys, "deadlines", *JOURNEY[1:], "--first", "8:25", "--last", "8:45", "--every", 10
    ).out
    assert [line.split("%")[0].split() for line in out.splitlines()] == [
        ["08:25", "0"],
        ["08:35", "78"],
        ["08:45", "94.8"],
    ]


def test_check(capsys, tmp_path):
    assert run(capsys, "check", TOWN.path).out == "0 problems.\n"
    file = sketch_file("1 | A 08:00, B 08:00\n2\nwalk A B 20", max_walk=10)
    file["stops"][1]["x"] = 100
    file["stops"].append({"id": "C", "x": 0, "y": 5})
    found = json.loads(run(capsys, "check", write(file, tmp_path), "--json", "-").out)["problems"]
    assert [(problem["kind"], problem["line"], problem["stops"]) for problem in found] == [
        ("speed", "1", ["A", "B"]),
        ("long_walk", None, ["A", "B"]),
        ("no_trips", "2", []),
        ("unserved", None, ["C"]),
    ]


@pytest.mark.parametrize(
    "text", ["20:05", "2005", "20.05", "20h05", "8:05 pm", "8.05P.M.", " ２０:０５ "]
)
def test_times_as_people_type_them(text):
    assert parse_typed_time(text) == 20 * 3600 + 300


def test_a_time_after_midnight_is_on_the_next_day():
    assert parse_typed_time("00:10", after=parse_typed_time("23:50")) == parse_typed_time("24:10")
    assert parse_typed_time("07:50", after=parse_typed_time("08:00")) == 7 * 3600 + 50 * 60


@pytest.mark.parametrize("date", ["21/08/2026", "8/21/2026", "21.08.2026", "21 Aug 2026", "46255"])
def test_batch_reads_dates_as_spreadsheets_write_them(date, capsys, tmp_path):
    (tmp_path / "journeys.csv").write_text(f"from,to,depart,date\nA,C,8:00,{date}\n")
    only_on_the_21st = {"calendars": [{"id": "day", "added": ["2026-08-21"]}]}
    file = sketch_file("1 | A 08:00, C 08:10", **only_on_the_21st)
    file["lines"][0]["patterns"][0]["trips"][0]["calendar"] = "day"
    ran = run(capsys, "batch", write(file, tmp_path), tmp_path / "journeys.csv")
    assert (ran.code, ",08:10,08:10," in ran.out) == (0, True)
