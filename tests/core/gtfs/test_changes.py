"""What a feed says of changing vehicles: rules, holds, blocks and stations."""

import json
import math
from pathlib import Path

import pytest

import surefoot
from support.feeds import seconds
from support.sketch import assert_valid_plan

INPUTS = Path(__file__).parents[2] / "inputs"
RULES = (
    "from_stop_id,to_stop_id,transfer_type,min_transfer_time,"
    "from_route_id,to_route_id,from_trip_id,to_trip_id\n"
)
LATE = {"kind": "exponential", "mean": 2}


@pytest.fixture
def case(command):
    """The export and the text of one of the inputs' journeys to C."""

    def planned(name, *more, origin="A"):
        punctual = name in ("station-pathway", "ban-blocks-first-walk")
        day = ["2026-06-01", "--delay", "none"] if punctual else ["2026-03-17"]
        asked = "plan", INPUTS / name / "feed", "--from", origin, "--to", "C", "--depart", "7:50"
        export = json.loads(command(*asked, *more, "--date", *day, "--json", "-")[1])
        assert_valid_plan(export)
        return export, command(*asked, *more, "--date", *day)[1]

    return planned


def service(*trips):
    """The tables for trips written as "ID BLOCK A 08:00 B 08:10". An id starts with its route."""
    rows = [trip.split() for trip in trips]
    calls = [
        f"{row[0]},{time}:00,{time}:00,{stop},{n}"
        for row in rows
        for n, (stop, time) in enumerate(zip(row[2::2], row[3::2], strict=True))
    ]
    listed = [f"{name[0]},daily,{name},{block.strip('-')}" for name, block, *_ in rows]
    return {
        "routes": "route_id,route_short_name,route_type\n1,1,3\n2,2,3\n3,3,3",
        "trips": "\n".join(["route_id,service_id,trip_id,block_id", *listed]),
        "stop_times": "\n".join(
            ["trip_id,arrival_time,departure_time,stop_id,stop_sequence", *calls]
        ),
    }


def test_a_timed_transfer_is_held(case):
    export, text = case("timed-transfer", "--deadline", "8:45")
    onward = export["route"]["legs"][1]
    assert (onward["trip"], onward["departs"]) == ("2.a", seconds("08:10:00"))
    assert (onward["change"]["held"], onward["change"]["hold"]) == (True, 300)
    assert onward["change"]["chance"] == pytest.approx(1 - math.exp(-5 / 2))
    assert onward["change"]["if_missed"]["trip"] == "2.b"
    # Whoever is up to k minutes late runs k minutes later, and has 25 − k left for the next delay.
    on_time = sum(
        (math.exp((1 - k) / 2) - math.exp(-k / 2)) * (1 - math.exp((k - 25) / 2))
        for k in range(1, 6)
    )
    for kind in ("route", "policy"):
        assert export[kind]["outcome"]["on_time"] == pytest.approx(on_time, abs=1e-6)
    assert "the 2 waits for you, up to 5 min" in text


def test_one_stays_on_board_within_a_block(case):
    export, text = case("block-stay-seated", "--deadline", "8:25")
    legs = [(leg["trip"], leg["to"], leg.get("stay_seated")) for leg in export["route"]["legs"]]
    assert legs == [("1.a", "B", None), ("2.a", "C", True)]
    assert export["route"]["outcome"]["on_time"] == pytest.approx(1 - math.exp(-5 / 2))
    first = export["policy"]["first"]
    assert (first["alight"], [part["trip"] for part in first["through"]]) == ("C", ["1.a", "2.a"])
    assert "stay on board" in text


def test_a_change_that_is_banned_between_two_routes_is_no_route(case):
    export, text = case("route-transfer-ban")
    assert export["route"] is None and export["policy"]["first"] is None
    assert "transfer rules" in text


@pytest.mark.parametrize(
    ("name", "origin", "walk", "due"),
    [
        ("station-pathway", "A", 300, "08:40:00"),
        ("station-wide-platforms", "A", 445, "08:40:00"),
        ("ban-blocks-first-walk", "A2", 33, "08:20:00"),
    ],
)
def test_walks_in_stations_and_to_the_first_bus(case, name, origin, walk, due):
    legs = case(name, origin=origin)[0]["route"]["legs"]
    assert [round(leg["seconds"]) for leg in legs if leg["kind"] == "walk"] == [walk]
    assert legs[-1]["arrives"] == seconds(due)


# From the most specific to the least, as GTFS ranks them.
SCOPES = [",,1a,2a", ",2,1a,", ",,,2a", "1,2,,", "1,,,", ",,,"]


@pytest.mark.parametrize("strong", range(len(SCOPES) - 1))
@pytest.mark.parametrize("allowed", [True, False])
def test_the_more_specific_rule_wins(load, journey, strong, allowed):
    wins, loses = ("2,60", "3,") if allowed else ("3,", "2,60")
    rows = [f"B,B,{loses},{scope}" for scope in SCOPES[strong + 1 :]]
    rows.insert(len(rows) // 2, f"B,B,{wins},{SCOPES[strong]}")
    trips = service("1a - A 08:00 B 08:10", "2a - B 08:12 C 08:20")
    found = journey(load(transfers=RULES + "\n".join(rows), **trips), "A", "C", "7:50")
    assert found.endswith("C 08:20") == allowed


def test_a_rule_about_a_headways_template_holds_for_all_its_trips(load, journey):
    tables = service("1a - A 08:00 B 08:10", "2a - B 08:12 C 08:20")
    tables["frequencies"] = "trip_id,start_time,end_time,headway_secs\n2a,08:12:00,09:00:00,600"
    network = load(transfers=RULES + "B,B,2,600,,,,2a", **tables)
    assert journey(network, "A", "C", "7:50").endswith("B 08:22 C 08:30")


def test_a_vehicle_waits_only_for_the_feeders_that_are_due_before_it_leaves(load, ask):
    trips = (
        "1a - A 08:00 B 08:10",
        "1b - A 08:02 B 08:12",
        "2a - B 08:10 C 08:20",
        "2b - B 09:10 C 09:20",
    )
    network = load(transfers=RULES + "B,B,1,,,,,", delay=LATE, **service(*trips))
    for depart, chance in (("8:00", 0.918), ("8:01", 0)):
        plan = ask(network, "A", "C", depart, deadline="8:50")
        for kind in ("route", "policy"):
            assert plan[kind]["outcome"]["on_time"] == pytest.approx(chance, abs=1e-3)


@pytest.mark.parametrize(
    ("first", "second", "rule", "seated"),
    [
        ("v", "v B 08:40", "", True),
        ("v", "v B 08:41", "", False),
        ("v", "w B 08:20", "", False),
        ("v", "v B 08:20", ",,5,,,,1a,2a", False),
        ("-", "- B 08:50", ",,4,,,,1a,2a", True),
        ("-", "- B 00:05", "B,B,4,,,,1a,2a", True),  # a trip of the next day
    ],
)
def test_when_one_may_stay_seated(load, ask, first, second, rule, seated):
    trips = service(f"1a {first} A 08:00 B 08:10", f"2a {second} C 09:00")
    legs = ask(load(transfers=RULES + rule, **trips), "A", "C", "7:50")["route"]["legs"]
    assert [leg.get("stay_seated", False) for leg in legs] == [False, seated]


def test_an_overtaken_trip_is_found_however_far_its_vehicle_goes_on(load):
    names = "ABCDEFGHIJKL"
    stops = "\n".join(
        ["stop_id,stop_lat,stop_lon", *(f"{s},54.{n:02},25" for n, s in enumerate(names))]
    )
    onward = (
        f"2{n} v {names[n]} 09:{5 * n:02} {names[n + 1]} 09:{5 * n + 4:02}" for n in range(1, 11)
    )
    trips = service("1a v A 08:00 B 09:00", "1b - A 08:10 B 08:20", *onward)
    problems = surefoot.check(load(stops=stops, **trips))
    assert [list(it["trips"]) for it in problems if it["kind"] == "overtaken"] == [["1a", "1b"]]


def test_a_train_that_splits_takes_its_travellers_both_ways(load, ask):
    stops = "stop_id,stop_lat,stop_lon\nA,54,25\nB,54.1,25\nC,54.2,25\nD,54.2,25.1"
    trips = service("1a - A 08:00 B 08:10", "2a - B 08:10 C 08:20", "3a - B 08:10 D 08:20")
    network = load(stops=stops, transfers=RULES + ",,4,,,,1a,2a\n,,4,,,,1a,3a", **trips)
    for goal in "CD":
        route = ask(network, "A", goal, "7:50")["route"]
        assert route["legs"][1]["stay_seated"] and route["outcome"]["mean"] == seconds("08:20:00")


def test_pathways_are_followed_through_nodes_and_boarding_areas(read):
    network = read(
        stops="""
            stop_id,stop_lat,stop_lon,location_type,parent_station
            A,54.00,25,,
            S,54.01,25,1,
            B,54.01,25,0,S
            B2,54.01,25,0,S
            front,,,4,B
            hall,,,3,S
            C,54.04,25,,
        """,
        pathways="""
            pathway_id,from_stop_id,to_stop_id,pathway_mode,is_bidirectional,traversal_time,length
            1,front,hall,2,1,60,
            2,hall,B2,4,0,30,
            3,B2,hall,1,1,,120
            4,B2,nowhere,1,1,10,
        """,
    )
    ways = {(way.origin, way.destination): way.minutes for way in network.pathways}
    assert ways == {("B", "B2"): 1.5, ("B2", "B"): 3}
    assert any(
        "pathways.txt" in str(it) and it.verdict == "dropped" for it in network.import_report
    )


@pytest.mark.parametrize(
    "name",
    [
        "timed-transfer",
        "block-stay-seated",
        "route-transfer-ban",
        "station-pathway",
        "station-wide-platforms",
        "ban-blocks-first-walk",
    ],
)
def test_a_network_file_keeps_it_all(name, command, tmp_path):
    command("convert", INPUTS / name / "feed", tmp_path / "saved.json")
    assert json.loads((tmp_path / "saved.json").read_bytes())["version"] == 2
    assert surefoot.load(tmp_path / "saved.json") == surefoot.load(INPUTS / name / "feed")


@pytest.mark.parametrize(
    ("name", "origin"), [("station-wide-platforms", "A"), ("ban-blocks-first-walk", "A2")]
)
def test_a_version_1_file_keeps_its_released_meaning(name, origin, command, ask, tmp_path):
    saved, again = tmp_path / "saved.json", tmp_path / "again.json"
    command("convert", INPUTS / name / "feed", saved)
    file = json.loads(saved.read_bytes())
    assert ask(surefoot.load(saved), origin, "C", "7:50")["route"]
    saved.write_text(json.dumps(file | {"version": 1}))
    command("convert", saved, again)
    for path in (saved, again):
        assert ask(surefoot.load(path), origin, "C", "7:50")["route"] is None


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"to_line": "9"}, "unknown line “9”"),
        ({"from_trip": "x"}, "unknown trip “x”"),
        ({"hold": 61}, "from 0 to 60 minutes"),
        ({"hold": 5, "forbidden": True}, "both held and forbidden"),
    ],
)
def test_a_faulty_rule_in_a_network_file_is_named(rule, words, command, tmp_path):
    command("convert", INPUTS / "timed-transfer" / "feed", path := tmp_path / "saved.json")
    rules = {"transfers": [{"from": "B", "to": "B"} | rule]}
    path.write_text(json.dumps(json.loads(path.read_bytes()) | rules))
    with pytest.raises(surefoot.SurefootError, match=words):
        surefoot.load(path)
