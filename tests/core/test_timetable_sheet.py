import datetime as dt
import itertools
from dataclasses import replace

import numpy as np
import pytest

from surefoot.formats.sheets.tables import parse_table, table_bytes
from surefoot.formats.sheets.timetable_cells import parse_weekdays, weekdays_text
from surefoot.formats.sheets.timetable_sheet import read_timetable, timetable_rows
from surefoot.model.calendars import Calendar
from surefoot.model.lines import Line, Pattern, Trip
from surefoot.model.network import Network
from surefoot.model.stops import Stop
from surefoot.runtime.errors import InputError

NAMES = {"A": "Mill Road", "B": "Žvėrynas", "C": "=Harbour", "D": "Depot", "b": "Žvėrynas"}
WEEK = Calendar("007", frozenset(range(5)), dt.date(2026, 1, 1), dt.date(2026, 12, 31))


def town(*patterns, **fields):
    stops = tuple(Stop(key, x, 0, name) for x, (key, name) in enumerate(NAMES.items()))
    made = (p if isinstance(p, Pattern) else Pattern(tuple(p), (), np.empty(0)) for p in patterns)
    return Network(stops=stops, lines=(Line("1", patterns=tuple(made)),), **fields)


def read(text, network=None):
    network = network or town("ABC", "CbA")
    line = network.lines[0]
    return read_timetable(network, line, line.patterns[0], parse_table(text))


def trips(text, network=None):
    """Each trip's stops, and its departures in minutes."""
    found = read(text, network).trips
    return [("".join(trip.stops), [depart // 60 for _, depart in trip.times]) for trip in found]


@pytest.mark.parametrize(
    "text",
    [
        "Mill Road,Žvėrynas,Harbour\n8:00,8:10,8:25\n13:00,13:10,13:25",
        "From Mill Road\n\nMILL ROAD;zverynas;harbour\n\n800;8.10;8h25\n1 pm;1:10 pm;1:25 PM",
        "May\nStop\t101\t102\nMill Road\t8:00\t13:00\n\nŽvėrynas\t8:10\t13:10\nC\t8:25\t13:25",
        "1,A,8:00,13:00\n2,B,8:10,13:10\n3,C,8:25,13:25",
        "Train,A,B,C,Note\n805,8:00,8:10,8:25,Depot\n806,13:00,13:10,13:25,Depot\nNo bikes",
        "A,B,C\n0.333333,0.340278,0.350694\n13:00:00,13:10:00,13:25:00",
    ],
)
def test_forms_that_people_save(text):
    assert trips(text) == [("ABC", [480, 490, 505]), ("ABC", [780, 790, 805])]


@pytest.mark.parametrize(
    "text",
    [
        "A,B,C\n8:00,8:10-8:12,8:25",
        "A,B,C\n8:00,8:10 / 8:12,8:25",
        "Mill Road dep,Žvėrynas (arr.),Žvėrynas (dep.),Harbour arr\n8:00,8:10,8:12,8:25",
        "A,dep,8:00\nB,arr,8:10\nB,dep,8:12\nC,arr,8:25",
        "A,dep,8:00\nB,arr,8:10\n,dep,8:12\nC,arr,8:25",
    ],
)
def test_waits(text):
    assert read(text).trips[0].times == ((28800, 28800), (29400, 29520), (30300, 30300))


@pytest.mark.parametrize("mark", ["-", "–", "—", "|", "...", ""])
def test_a_stop_not_served(mark):
    assert trips(f"A,B,C\n8:00,{mark},8:20") == [("AC", [480, 500])]


def test_midnight_within_a_trip_and_between_trips():
    found = trips("A,B\n23:50,00:10\n00:20,00:30\n5:30,5:40")
    assert [times for _, times in found] == [[1430, 1450], [1460, 1470], [330, 340]]


def test_each_header_chooses_its_direction_and_side_of_the_street():
    text = (
        "Mill Road,Žvėrynas,Harbour\n8:00,8:10,8:20\n\nHarbour,Žvėrynas,Mill Road\n9:00,9:10,9:20"
    )
    assert trips(text) == [("ABC", [480, 490, 500]), ("CbA", [540, 550, 560])]


def test_loops_and_stops_from_elsewhere():
    assert trips("A,B,A\n8:00,8:10,8:20", town("ABA"))[0][0] == "ABA"
    assert trips("Mill Road,Depot\n8:00,8:10")[0][0] == "AD"


def test_what_is_left_out_is_said():
    assert read("A,B,Note\n8:00,8:10,school\nthen often").notes == [
        "Row 3 (“then often”) has no times, and was left out.",
        "“Note” is not a stop, and was left out.",
    ]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("Mil Road,B,Moon,C\n8:00,8:10,815,8:20", r"“Mil Road” \(is it “Mill Road”\?\), “Moon”"),
        ("Sun,Moon\n8:00,8:10", "“Sun”, “Moon”"),
        ("A,,C\n8:00,8:10,8:20", "Column B has times"),
        ("A,B,C\n8:00,7:50,8:20", "Cell B2: Time runs backward"),
        ("Title\nA,8:00\nB,8:61\nC,8:20", "Cell B3: “8:61”"),
        ("A,B,C\n8:00,-,-", "Row 2: a trip needs"),
        ("A,B,C", "no trips"),
        ("", "No row or column"),
    ],
)
def test_refusals_name_the_cause(text, reason):
    with pytest.raises(InputError, match=reason):
        read(text)


def test_round_trip():
    times = [[[0, 0], [600, 630], [900, 900]], [[90000, 90060], [90600, 90600], [91000, 91000]]]
    pattern = Pattern(tuple("ABC"), (Trip("-1", "007"), Trip("8:05")), np.array(times))
    network = town(pattern, calendars=(WEEK,))
    text = table_bytes(timetable_rows(network, pattern, [0, 1])).decode("utf-8-sig")
    assert text.splitlines()[:2] == [
        "Trip,Days,Mill Road,Žvėrynas,'=Harbour",
        "'-1,Mon–Fri [007],00:00,00:10–00:10:30,00:15",
    ]
    back = read(text, network).trips
    assert [(t.id, t.has_days, t.days) for t in back] == [("-1", True, "007"), ("8:05", True, None)]
    assert np.array_equal([trip.times for trip in back], times)
    assert read(text.replace("Mon–Fri", "Sat"), network).trips[0].days == {5}


def test_stops_with_awkward_names():
    network = town("ABC")
    for names in (
        ["Trip", "Days", "Station"],
        ["1", "2", "3"],
        ["10_10", "805", "?"],
        ["X", "X", "Y"],
    ):
        stops = tuple(replace(s, name=n) for s, n in zip(network.stops, names, strict=False))
        text = f"Trip,{','.join(names)}\nt,10:10,10:20,10:30"
        assert trips(text, replace(network, stops=stops)) == [("ABC", [610, 620, 630])]


def test_trip_ids_that_are_also_stop_ids():
    text = "Trip,Mill Road,Harbour\nA,8:00,8:10\nB,9:00,9:10\nC,10:00,10:10"
    assert [(trip.id, trip.stops) for trip in read(text).trips] == [(n, ("A", "C")) for n in "ABC"]


def test_weekdays():
    assert parse_weekdays("Friday to Monday") == {4, 5, 6, 0}
    assert parse_weekdays("weekdays and Sat.") == {0, 1, 2, 3, 4, 5}
    for count in range(1, 8):
        for days in itertools.combinations(range(7), count):
            assert parse_weekdays(weekdays_text(days)) == set(days)
