"""Planning on a feed: stations, names, boarding rules, transfers and walks."""

from dataclasses import replace

import pytest

import surefoot
from support.feeds import stops_along_a_meridian, timetable, write_feed
from surefoot.model.places import find_place, gazetteer_of

TRANSFERS = "from_stop_id,to_stop_id,transfer_type,min_transfer_time\n"
STOPS = stops_along_a_meridian(
    ("A", "Mill Road", 0),
    ("S", "Central", 5000),
    ("S1", "Central 1", 5000, "S"),
    ("M", "Kiosk", 5090),
    ("S2", "Central 2", 5180, "S"),
    ("C", "Harbour", 10000),
)
# One train into S1, and a train every few minutes from each platform: "same" S1, "over" S2.
CHANGING = {"stops": STOPS} | timetable(
    "in R: A 08:00, S1 08:10",
    *(f"same{m} P: S1 08:{m}, C 09:{m}" for m in (10, 11, 15, 30)),
    *(f"over{m} Q: S2 08:{m}, C 08:{m + 20}" for m in (11, 13, 15, 30)),
)
# The same, but that S1 and S2 are plain stops, which nothing joins beyond the walk radius.
NO_STATION = CHANGING | {"stops": STOPS.replace(",S\n", ",\n")}
ONLY_SAME = "S1,S2,3,\n"
NAMES = stops_along_a_meridian(
    ("A", "Žaliasis tiltas", 0),
    ("A2", "ŽALIASIS TILTAS", 500),
    ("B", "Church", 3000),
    ("B2", "Church", 9000),
    ("C", "St. Mary’s Østre Straße", 12000),
    ("D", "Harbour Street East", 15000),
)
NAMED = {"stops": NAMES} | timetable(
    "t R: A 08:00, B 08:10, C 08:30, D 08:40", "u Q: A2 08:05, B2 08:10, C 08:20"
)


def test_a_station_means_any_of_its_platforms(load, journey):
    network = load(walk_radius=0, **CHANGING)
    for station in ("S", "central"):
        assert journey(network, station, "C", "08:00") == "over11 S2 08:11 C 08:31"
        assert journey(network, "A", station, "08:00") == "in A 08:00 S1 08:10"


def test_one_platform_can_be_chosen(load, journey):
    network = load(walk_speed=0.05, **CHANGING)  # the other platform is an hour away
    for platform in ("S1", "Central 1"):
        assert journey(network, platform, "C", "08:00") == "same10 S1 08:10 C 09:10"


def test_stops_of_one_name_are_one_place_with_their_lines(load, journey):
    network = load(**NAMED)
    gazetteer = gazetteer_of(network)
    (place,) = gazetteer.search("zalia", 5)
    assert (place.stops, gazetteer.lines_of(place)) == (("A", "A2"), ["R", "Q"])
    assert journey(network, "zaliasis tiltas", "C", "08:00") == "u A2 08:05 C 08:20"
    assert journey(network, "A", "C", "08:00") == "t A 08:00 C 08:30"


@pytest.mark.parametrize(
    "text", ["st mary's ostre strasse", " ST. MARYS ØSTRE STRASSE ", "St Maryʼs Østre-Straße"]
)
def test_case_accents_and_punctuation_are_folded(load, text):
    assert find_place(load(**NAMED), text).stops == ("C",)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("church", ["names 2 places", "Church (id B; lines R)", "Church (id B2; lines Q)"]),
        ("Zalasis tiltas", ["Did you mean", "Žaliasis tiltas (id A, A2; lines R, Q)"]),
        ("Harbor", ["Did you mean", "Harbour Street East (id D; lines R)"]),
        ("Airport", ["There is no stop called “Airport”."]),
        ("???", ["There is no stop called “???”."]),
    ],
)
def test_the_command_lists_candidates(command, tmp_path, text, expected):
    feed = write_feed(tmp_path / "feed.zip", **NAMED)
    code, _, error = command("plan", feed, "--from", text, "--to", "C", "--depart", "08:00")
    assert code == 2
    for words, line in zip(expected, error.splitlines(), strict=True):
        assert words in line


def test_no_pickup_and_no_drop_off(load, journey):
    network = load(
        **timetable(
            "down R: A 08:00, B 08:10 no-pickup, C 08:20",
            "up R: A 07:50, B 08:05 no-drop-off, C 08:40",
        )
    )
    assert journey(network, "B", "C", "08:00") == "up B 08:05 C 08:40"
    assert journey(network, "A", "B", "07:00") == "down A 08:00 B 08:10"
    assert journey(network, "A", "C", "07:00") == "down A 08:00 C 08:20"


@pytest.mark.parametrize(
    ("rows", "onward"),
    [
        ("", "walk S1 S2 180, over13"),
        ("S1,S2,2,60", "walk S1 S2 60, over11"),
        ("S1,S2,2,181", "walk S1 S2 181, over15"),
        ("S1,S2,2,900", "walk S1 S2 900, over30"),
        ("S2,S1,2,900", "walk S1 S2 180, over13"),
        ("S,S,2,300", "walk S1 S2 300, over15"),
        ("S1,S2,2,60\nS,S,2,300", "walk S1 S2 60, over11"),
        ("S,S,3,\nS1,S2,0,", "walk S1 S2 180, over13"),
        (ONLY_SAME, "same11"),
        (ONLY_SAME + "S1,S1,2,0", "same10"),
        (ONLY_SAME + "S1,S1,2,240", "same15"),
        (ONLY_SAME + "S,S,2,600", "same30"),
    ],
)
def test_a_transfer_settles_its_pair(load, journey, rows, onward):
    network = load(transfers=TRANSFERS + rows, **CHANGING)
    assert journey(network, "A", "C", "08:00").startswith(f"in A 08:00 S1 08:10, {onward} ")


@pytest.mark.parametrize("rows", ["S,S,3,", ONLY_SAME + "S1,S1,3,", "S,S,3,\nS1,M,2,10\nM,S2,2,10"])
@pytest.mark.parametrize("max_walk", [None, 20])
def test_a_forbidden_transfer_is_no_walk_even_by_way_of_a_third_stop(load, journey, rows, max_walk):
    network = replace(load(transfers=TRANSFERS + rows, **CHANGING), max_walk=max_walk)
    assert journey(network, "A", "C", "08:00") == "not_connected"
    assert journey(network, "S1", "S2", "08:00") == "walk S1 S2 180"  # which is no change


def test_a_transfer_is_no_first_walk_and_no_link_in_a_chain(load, journey):
    network = load(transfers=TRANSFERS + "A,S1,2,60", **CHANGING)
    assert journey(network, "A", "S1", "07:00") == "in A 08:00 S1 08:10"
    assert journey(network, "A", "M", "08:00") == "in A 08:00 S1 08:10, walk S1 M 90"


@pytest.mark.parametrize(
    ("settings", "onward"),
    [
        ({"walk_speed": 3}, "walk S1 S2 60, over11"),
        ({"walk_speed": 0.5}, "walk S1 S2 360, over30"),
        ({"walk_radius": 181}, "walk S1 S2 180, over13"),
        ({"walk_radius": 179}, "same11"),
        ({"walk_radius": 0, "change": 0}, "same10"),
        ({"walk_radius": 0, "change": 5}, "same15"),
    ],
)
def test_walk_settings(load, journey, settings, onward):
    network = load(**settings, **NO_STATION)
    assert journey(network, "A", "C", "08:00").startswith(f"in A 08:00 S1 08:10, {onward} ")


def test_the_command_takes_the_walk_settings(command, tmp_path):
    feed = write_feed(tmp_path / "feed.zip", **NO_STATION)
    query = ["--from", "A", "--to", "C", "--depart", "08:00", "--date", "2026-06-03"]
    for settings, arrival in (
        (["--walk-speed", "3"], "08:31"),
        (["--walk-radius", "0", "--change", "5"], "09:15"),
    ):
        code, printed, _ = command("plan", feed, *query, "--delay", "none", *settings)
        assert code == 0 and arrival in printed


def test_generated_walks_follow_a_moved_stop(load, journey):
    network = load(**CHANGING)
    assert journey(network, "S1", "M", "08:00") == "walk S1 M 90"
    beside_a = [replace(s, y=network.stop("A").y) if s.id == "M" else s for s in network.stops]
    moved = replace(network, stops=tuple(beside_a))
    assert journey(moved, "S1", "M", "08:00") == "not_connected"
    assert journey(moved, "M", "S1", "08:00") == "walk M A 0, in A 08:00 S1 08:10"


def test_a_feeds_odds_are_said_to_rest_on_an_assumed_law(ask, tmp_path):
    plan = ask(surefoot.load(write_feed(tmp_path / "feed.zip")), "A", "C", "08:00")
    assert plan["route"]["outcome"]["mean"] == pytest.approx(8 * 3600 + 22 * 60)
    assert "assumed law: exponential, mean 2 min" in " ".join(plan["notes"])
