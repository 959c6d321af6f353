"""Preferences, points and lists of departures, on cases small enough to work out by hand."""

import datetime as dt
import json
import math
from pathlib import Path

import pytest

import surefoot
from support.command import run
from support.feeds import stops_along_a_meridian, timetable, write_feed
from support.sketch import assert_valid_plan, at, sketch, sketch_file, write
from surefoot import Preferences, SurefootError
from surefoot.planning import departures as lists
from surefoot.planning.leave_by import find_leave_by
from surefoot.presentation.departures_text import departures_text
from surefoot.presentation.plan_text import plan_text
from surefoot.runtime.progress import Progress
from surefoot.studies.plan_details import PlanDetails

DATE = "2026-08-20"
PUNCTUAL = {"kind": "none"}
# Changing at B saves 4 minutes.
CHANGE_OR_NOT = """
    direct | A 08:00, C 08:30
    1 | A 08:00, B 08:10
    2 | B 08:15, C 08:26
"""
HOURLY = "1 exponential:2 | " + " | ".join(f"A {h}:00, B {h}:20" for h in range(6, 11))
engines = pytest.mark.parametrize("cancel", [0, 1e-7], ids=["exact", "stochastic"])


def planned(network, origin="A", destination="C", depart="8:00", deadline=None, **wishes):
    asked = {"deadline": deadline, "date": DATE, "preferences": Preferences(**wishes)}
    plan = surefoot.plan(network, origin, destination, depart, **asked).to_dict()
    assert_valid_plan(plan)
    return plan


def lines(plan):
    return [leg.get("line", "walk") for leg in plan["route"]["legs"]]


def feed(folder, *trips, stops=(("A", "Alder", 0), ("B", "Birch", 3000), ("C", "Cedar", 6000))):
    return write_feed(folder, stops=stops_along_a_meridian(*stops), **timetable(*trips))


def north(metres):
    return f"{54 + math.degrees(metres / 6_371_000):.7f},25"


@engines
@pytest.mark.parametrize(
    ("cost", "taken", "arrives"), [(3, ["1", "2"], "8:26"), (5, ["direct"], "8:30")]
)
def test_a_change_must_save_its_cost(tmp_path, cancel, cost, taken, arrives):
    plan = planned(sketch(tmp_path, CHANGE_OR_NOT, cancel=cancel), change_cost=cost)
    assert (lines(plan), plan["policy"]["first"]["line"]) == (taken, taken[0])
    for kind in ("route", "policy"):
        assert plan[kind]["outcome"]["mean"] == pytest.approx(at(arrives), abs=0.1)
    assert plan["route"]["gap"] == pytest.approx(0, abs=0.1)


@engines
@pytest.mark.parametrize(("cost", "first", "chance"), [(3, "1", 0.52), (5, "direct", 0.5)])
def test_with_a_deadline_a_change_must_buy_points(tmp_path, cancel, cost, first, chance):
    text = """
        direct uniform:0,20 | A 08:00, C 08:30
        1 uniform:0,25 | A 08:00, B 08:10
        2 | B 08:23, C 08:35 | B 09:00, C 09:12
    """
    plan = planned(sketch(tmp_path, text, cancel=cancel), deadline="8:40", change_cost=cost)
    assert lines(plan)[0] == plan["policy"]["first"]["line"] == first
    for kind in ("route", "policy"):
        assert plan[kind]["outcome"]["on_time"] == pytest.approx(chance, abs=0.002)


@engines
def test_a_hopeless_deadline_is_not_met_by_avoiding_changes(tmp_path, cancel):
    text = CHANGE_OR_NOT.replace("A 08:00, C 08:30", "A 12:00, C 12:30")
    plan = planned(sketch(tmp_path, text, cancel=cancel), deadline="8:05")
    assert lines(plan) == ["1", "2"]
    assert plan["policy"]["outcome"]["mean"] == pytest.approx(at("8:26"), abs=0.1)


def test_a_rule_states_its_odds_without_the_cost_of_changes(tmp_path):
    text = """
        1 | A 08:00, B 08:10
        2 uniform:0,10 | B 08:15, D 08:20
        3 | D 08:28, C 08:40 | D 08:48, C 09:00
    """
    (rule,) = planned(sketch(tmp_path, text), deadline="8:45")["policy"]["stops"]["B"]
    assert (rule["on_time"], rule["mean"]) == pytest.approx((0.8, at("8:44")))


@engines
def test_any_line_takes_the_first_that_comes(tmp_path, cancel):
    text = """
        1 uniform:0,10 | A 08:00, B 08:10
        4 | B 08:16, C 08:26 | B 08:36, C 08:46
        5 | B 08:21, C 08:31
        slow | B 08:17, C 09:30
    """
    network = sketch(tmp_path, text, cancel=cancel)
    route = planned(network)["route"]
    assert (route["legs"][1]["line"], route["legs"][1]["lines"]) == ("4", ["4", "5"])
    assert route["outcome"]["mean"] == pytest.approx(at("8:28"), abs=2)
    assert planned(network, any_line=False)["route"]["legs"][1]["lines"] == ["5"]


def test_the_buffer_holds_for_a_change_on_foot(capsys):
    path = Path(__file__).parents[1] / "inputs" / "change-skipped-by-walk" / "feed"
    asked = "plan", path, "--from", "A", "--to", "C", "--depart", "7:50", "--date", DATE
    plan = json.loads(run(capsys, *asked, "--buffer", 5, "--json", "-").out)
    _, walk, ride = plan["route"]["legs"]
    assert (walk["seconds"], ride["arrives"]) == (0, at("8:50"))
    assert ride["change"]["slack"] == 25 * 60
    assert ride["change"]["last"]
    assert plan["query"]["preferences"]["buffer"] == 5


@engines
def test_lines_and_modes_can_be_avoided(tmp_path, cancel):
    file = sketch_file(CHANGE_OR_NOT, cancel=cancel)
    file["lines"][2] |= {"mode": 0, "name": "Blue"}
    network = surefoot.load(write(file, tmp_path))
    for avoid in (["1"], "blue", ["Trams"]):
        assert lines(planned(network, avoid=avoid)) == ["direct"]
    assert lines(planned(network, avoid=["ferry"])) == ["1", "2"]
    assert "preferences" in planned(network, avoid=["bus"])["no_route"]["message"]
    with pytest.raises(SurefootError, match="no line or mode “99”"):
        planned(network, avoid=["99"])


def test_a_wheelchair_keeps_to_what_is_accessible(tmp_path):
    tables = timetable(
        "steps R: A 08:00, C 08:10", "to-b S: A 08:00, B 08:05", "from-b T: B 08:10, C 08:15",
        "low R: A 08:30, C 08:40",
    )  # fmt: skip
    tables["trips"] = """
        route_id,service_id,trip_id,wheelchair_accessible
        R,daily,steps,2
        S,daily,to-b,1
        T,daily,from-b,1
        R,daily,low,1
    """
    stops = """
        stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station,wheelchair_boarding
        A,Alder,54.00,25,0,,1
        S,Birch,54.03,25,1,,2
        B,Birch,54.03,25,0,S,0
        C,Cedar,54.06,25,0,,
    """
    read = surefoot.load(write_feed(tmp_path / "feed", stops=stops, **tables), delay=PUNCTUAL)
    surefoot.save(read, tmp_path / "saved.json")
    for network in (read, surefoot.load(tmp_path / "saved.json")):
        assert planned(network)["route"]["legs"][0]["trip"] == "steps"
        plan = planned(network, wheelchair=True)
        assert [leg["trip"] for leg in plan["route"]["legs"]] == ["low"]
        assert "Wheelchair access is not known for Cedar." in plan["notes"]


def test_a_walk_beyond_the_radius_is_taken_or_pointed_out(tmp_path):
    stops = ("A", "Alder", 0), ("C", "Cedar", 450)
    network = surefoot.load(feed(tmp_path, "t R: A 05:30, C 05:32", stops=stops))
    plain = surefoot.plan(network, "A", "C", "0:30", date=DATE).to_dict()
    assert lines(plain) == ["R"]
    assert any(note.startswith("Walking is quicker: about 8 min") for note in plain["notes"])
    assert planned(network, depart="0:30")["route"]["outcome"]["mean"] == pytest.approx(2250)
    assert lines(planned(network, depart="0:30", walk=7)) == ["R"]


def test_walk_limits_chains_at_the_ends_but_not_between_rides(tmp_path):
    text = """
        walk A P 4
        walk P Q 4
        1 | Q 08:10, R 08:20
        walk R S 4
        walk S T 4
        2 | T 08:30, C 08:40
    """
    network = sketch(tmp_path, text, max_walk=5)
    assert lines(planned(network, destination="T")) == ["walk", "1", "walk"]
    assert planned(network, destination="T", walk=7)["route"] is None
    assert planned(network)["route"] is None


@pytest.mark.parametrize("delay", ["none", "typical"])
def test_door_to_door(tmp_path, delay):
    network = surefoot.load(feed(tmp_path, "t R: A 08:20, B 08:25, C 08:30"), delay={"kind": delay})
    found = surefoot.plan(
        network, north(-600), north(6300), "8:00", date=DATE, deadline="9:00", adaptive=["B"]
    )
    plan = found.to_dict(alternatives=True, leave_by=0.5, simulate=2000)
    assert_valid_plan(plan)
    there, ride, on = plan["route"]["legs"]
    assert (there["from"], on["to"]) == (plan["query"]["from"], plan["query"]["to"])
    assert (there["seconds"], on["seconds"]) == pytest.approx((600, 300), abs=0.1)
    assert (ride["from_name"], ride["line_name"], ride["stops"]) == ("Alder", "R", ["A", "B", "C"])
    assert all(each["largest_difference"] < 0.05 for each in plan["simulation"].values())
    assert lines(planned(network, north(1000), north(1500))) == ["walk"]
    assert "no stop within a walk" in planned(network, north(1500))["no_route"]["message"]
    with pytest.raises(SurefootError, match="not on the globe"):
        planned(network, "95,25")


@engines
def test_departures_by_a_time_and_from_a_time(tmp_path, cancel):
    network = sketch(tmp_path, HOURLY, cancel=cancel)

    def firsts(**asked):
        plans = surefoot.departures(network, "A", "B", **asked)
        return [plan.to_dict()["policy"]["first"]["departs"] / 3600 for plan in plans]

    # Four minutes in hand give 1 − e⁻² = 86 %.
    assert firsts(arrive_by="9:24", confidence=0.85, count=2) == [9, 8]
    assert firsts(arrive_by="9:24", preferences=Preferences()) == [8, 7, 6]
    assert firsts(arrive_by="6:10") == []
    assert firsts(depart="7:30") == [8, 9, 10]
    answer = surefoot.plan(network, "A", "B", "8:30")._answer
    earlier = lists.earlier_than(answer, Progress())
    assert [lists.leave_time(each) / 3600 for each in earlier] == [8, 7, 6]
    assert next(lists.later_than(answer, Progress())).query.depart == at("9:57")


@engines
def test_arriving_by_a_time_keeps_a_minute_in_hand_on_foot(tmp_path, cancel):
    network = sketch(tmp_path, f"{HOURLY}\nwalk H A 5", cancel=cancel)
    (plan,) = surefoot.departures(network, "H", "B", "9:40", count=1)
    assert plan.to_dict()["query"]["depart"] == pytest.approx(at("8:55"), abs=1)
    text = plan_text(plan._answer, PlanDetails())
    assert "Leave 08:54, be there by 09:40" in text and "08:54 → 09:20" in text
    details = PlanDetails(leave_by=find_leave_by(plan._answer, Progress()), confidence=0.9)
    assert "leave by 08:54, and" in plan_text(plan._answer, details)


def test_where_vehicles_leave_early_the_odds_hold_for_the_time_of_leaving_that_is_told(tmp_path):
    network = surefoot.load(feed(tmp_path, "t R: A 08:20, C 08:30"), delay={"kind": "typical"})
    (found,) = surefoot.departures(network, "A", "C", "9:30", date=DATE, count=1)
    told = departures_text([found._answer]).split()[0]
    again = surefoot.plan(network, "A", "C", told, date=DATE, deadline="9:30").to_dict()
    assert told < "08:20" and again["policy"]["outcome"]["on_time"] >= 0.9
    assert f"{told} → 08:30" in plan_text(found._answer, PlanDetails())


def test_arriving_just_after_midnight_means_leaving_the_day_before(tmp_path):
    network = surefoot.load(feed(tmp_path, "t R: A 23:40, C 23:59", "noon R: A 12:00, C 12:19"))
    (plan,) = surefoot.departures(network, "A", "C", "0:15", date=DATE)
    query = plan.to_dict()["query"]
    assert (query["date"], query["depart"]) == ("2026-08-19", at("23:40"))
    assert surefoot.departures(network, "A", "C", "9:00", date=DATE) == []


def test_the_command_arrives_by_a_time_or_offers_to(tmp_path, capsys):
    asked = "plan", write(sketch_file(HOURLY), tmp_path), "--from", "A", "--to", "B"
    latest = run(capsys, *asked, "--arrive-by", "9:24", "--confidence", 85, "--json", "-")
    assert json.loads(latest.out)["query"]["depart"] == at("9:00")
    assert "07:00 → 07:22" in run(capsys, *asked, "--arrive-by", "9:24").out
    assert run(capsys, *asked, "--arrive-by", "6:10").out.startswith("No departure arrives")
    assert "leave at 08:00" in run(capsys, *asked, "--depart", "8:30", "--deadline", "9:00").out
    assert run(capsys, *asked).code == 2
    assert run(capsys, *asked, "--depart", "8:00", "--walk", -1).code == 2


def test_the_text_on_a_feed_says_how_to_ask_for_preferences(tmp_path, capsys):
    asked = "plan", feed(tmp_path, "t R: A 08:20, C 08:30"), "--from", "A", "--to", "C"
    asked += "--depart", "8:00", "--date", DATE
    assert "--everyday" in run(capsys, *asked).out
    assert "--everyday" not in run(capsys, *asked, "--everyday").out


def test_now_is_the_clock_at_the_origin(tmp_path):
    network = sketch(tmp_path, HOURLY, timezone="Asia/Tokyo")
    depart = surefoot.plan(network, "A", "B", "now").to_dict()["query"]["depart"]
    in_tokyo = dt.datetime.now(dt.UTC).timestamp() + 9 * 3600
    assert (in_tokyo - depart) % 86400 < 3600


def test_an_export_can_be_asked_again(tmp_path):
    network = sketch(tmp_path, CHANGE_OR_NOT)
    plan = planned(network, "0.1,0", depart="7:50", change_cost=5, avoid=["tram"])
    query = plan["query"]
    again = planned(network, query["from"], query["to"], query["depart"], **query["preferences"])
    assert again == plan
