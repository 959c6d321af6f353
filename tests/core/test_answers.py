"""What a traveller is told: the changes, when to leave, the alternatives, and the checks."""

import math

import numpy as np
import pytest

import surefoot
from support.queries import deadlines_for, planner_for
from support.random_networks import random_case
from support.sketch import assert_valid_plan, at, sketch, sketch_file, write
from surefoot.model import words
from surefoot_resources import EXAMPLES, TOWN

CHANGE = """
1 exponential:4 | A 08:00, B 08:10
2 | B 08:16, C 08:30 | B 08:46, C 09:00
3 | B 08:25, C 08:42
"""


def lines_of(route):
    return [leg["line"] for leg in route["legs"] if leg["kind"] == "ride"]


def test_a_change_has_its_slack_its_chance_and_its_fallbacks(tmp_path):
    plan = surefoot.plan(sketch(tmp_path, CHANGE), "A", "C", "08:00", deadline="08:35").to_dict()
    first, second = plan["route"]["legs"]
    assert first["change"] is None
    assert first["median"] == pytest.approx(at("08:10") + 240 * math.log(2), abs=0.01)
    assert first["p95"] == pytest.approx(at("08:10") + 240 * math.log(20), abs=0.01)
    change = second["change"]
    assert (change["slack"], change["weakest"]) == (360, True)
    assert change["chance"] == pytest.approx(1 - math.exp(-6 / 4))
    assert (change["if_missed"]["trip"], change["if_missed"]["costs"]) == ("3.1", 12 * 60)
    assert (change["same_line"]["trip"], change["same_line"]["costs"]) == ("2.2", 30 * 60)
    assert plan["route"]["outcome"]["stranded"] == pytest.approx(math.exp(-36 / 4))


def test_the_weakest_link_is_the_one_that_loses_most_time(tmp_path):
    network = sketch(
        tmp_path,
        """
        1 exponential:2 | A 08:00, B 08:10
        2 exponential:2 | B 08:12, C 08:20 | B 08:14, C 08:22 | B 08:40, C 08:48
        3 | C 08:26, D 08:30 | C 10:26, D 10:30
        """,
    )
    _, tight, costly = surefoot.plan(network, "A", "D", "08:00").to_dict()["route"]["legs"]
    assert tight["change"]["chance"] < costly["change"]["chance"]
    assert (tight["change"]["weakest"], costly["change"]["weakest"]) == (False, True)


def test_the_last_connection_has_no_fallback(tmp_path):
    network = sketch(tmp_path, "1 exponential:4 | A 08:00, B 08:10\n2 | B 08:16, C 08:30")
    change = surefoot.plan(network, "A", "C", "08:00").to_dict()["route"]["legs"][1]["change"]
    assert change["if_missed"] is change["same_line"] is None


@pytest.mark.parametrize(("deadline", "chance"), [("23:59", 1), ("08:01", 0)])
def test_certain_and_hopeless_deadlines_give_the_plan_for_the_mean(deadline, chance):
    town = surefoot.load(TOWN.path)
    usual, plan = (
        surefoot.plan(town, "Mill Road", "Harbour", "08:00", deadline=each).to_dict()
        for each in (None, deadline)
    )
    assert lines_of(plan["route"]) == lines_of(usual["route"])
    for kind in ("route", "policy"):
        assert plan[kind]["outcome"]["on_time"] == pytest.approx(chance, abs=1e-9)
        assert plan[kind]["outcome"]["mean"] == pytest.approx(
            usual[kind]["outcome"]["mean"], abs=0.1
        )


def test_a_fixed_route_can_gain_by_leaving_later(tmp_path):
    """Whoever is there for the 08:00 takes it, and it is the risky one."""
    file = sketch_file("1 | A 08:00, B 08:10 | A 08:05, B 08:25")
    file["lines"][0]["patterns"][0]["trips"][0]["delay"] = {"kind": "exponential", "mean": 8}
    network = surefoot.load(write(file, tmp_path))
    found = surefoot.plan(network, "A", "B", "07:50", deadline="08:30").to_dict(leave_by=0.99)
    route, policy = found["leave_by"]["route"], found["leave_by"]["policy"]
    assert route["t"] == [at("08:00"), at("08:05")]
    assert route["p"] == pytest.approx([1 - math.exp(-20 / 8), 1])
    assert (route["latest"]["time"], route["latest"]["first"]["trip"]) == (at("08:05"), "1.2")
    assert (policy["t"], policy["p"]) == ([at("08:05")], [1])


@pytest.mark.parametrize("seed", range(25))
def test_leave_by_equals_planning_at_each_time(seed, tmp_path):
    case = random_case(seed)
    network, deadline = surefoot.load(write(case.network, tmp_path)), deadlines_for(case)[1]

    def plan(depart):
        return surefoot.plan(network, case.origin, case.destination, depart, deadline=deadline)

    found = plan(case.depart).to_dict(leave_by=0.6)["leave_by"]
    assert np.all(np.diff(found["policy"]["p"]) <= 1e-9)
    times = range(max(int(found["since"]) + 1, at("07:40")) // 60 * 60 + 60, deadline + 1, 60)
    plans = {time: plan(time).to_dict() for time in times}
    for kind in ("route", "policy"):
        side = found[kind]
        chances = {t: p[kind]["outcome"]["on_time"] if p[kind] else 0 for t, p in plans.items()}
        for time, chance in chances.items():
            stated = next((p for t, p in zip(side["t"], side["p"], strict=True) if t >= time), 0)
            assert stated == pytest.approx(chance, abs=1e-6), (kind, time)
        if good := [time for time, chance in chances.items() if chance >= 0.6]:
            assert side["latest"]["time"] // 60 == max(good) // 60


def test_leave_by_needs_a_deadline_and_a_probability(tmp_path):
    network = sketch(tmp_path, CHANGE)
    with pytest.raises(surefoot.SurefootError, match="needs a deadline"):
        surefoot.plan(network, "A", "C", "08:00").to_dict(leave_by=0.9)
    with pytest.raises(surefoot.SurefootError, match=r"such as 0\.95"):
        surefoot.plan(network, "A", "C", "08:00", deadline="09:00").to_dict(leave_by=95)


def by_role(plan):
    return {role: route for route in plan["alternatives"]["routes"] for role in route["roles"]}


def test_an_ordinary_planners_route_gets_its_true_odds(tmp_path):
    network = sketch(
        tmp_path,
        """
        1 exponential:4 | A 08:00, B 08:10
        2 | B 08:11, C 08:20 | B 09:11, C 09:20
        direct | A 08:00, C 08:30
        """,
    )
    plan = surefoot.plan(network, "A", "C", "08:00", deadline="08:30").to_dict(alternatives=True)
    roles = by_role(plan)
    assert (lines_of(roles["best"]), lines_of(roles["timetable"])) == (["direct"], ["1", "2"])
    assert roles["timetable"]["outcome"]["on_time"] == pytest.approx(1 - math.exp(-1 / 4))
    assert roles["timetable"]["best_for"] == [[at("08:20"), at("08:29:59")]]
    assert roles["best"]["best_for"] == [[at("08:30"), None]]


@pytest.mark.parametrize(("arrives", "pointed_out"), [("08:20:29", True), ("08:20:31", False)])
def test_a_simpler_route_within_thirty_seconds(tmp_path, arrives, pointed_out):
    text = f"1 | A 08:00, B 08:10\n2 | B 08:11, C 08:20\ndirect | A 08:00, C {arrives}"
    plan = surefoot.plan(sketch(tmp_path, text), "A", "C", "08:00").to_dict(alternatives=True)
    assert lines_of(plan["route"]) == ["1", "2"]
    simpler = by_role(plan).get("simpler")
    assert (simpler and lines_of(simpler)) == (["direct"] if pointed_out else None)


@pytest.mark.parametrize(("mean", "pointed_out"), [(1.4, True), (1.5, False)])
def test_a_simpler_route_within_a_tenth_of_a_point(tmp_path, mean, pointed_out):
    """The direct bus is late with the chance exp(−10 / mean): 0.08 % and 0.13 %."""
    text = (
        f"1 | A 08:00, B 08:10\n2 | B 08:11, C 08:20\ndirect exponential:{mean} | A 08:00, C 08:20"
    )
    plan = surefoot.plan(sketch(tmp_path, text), "A", "C", "08:00", deadline="08:30")
    assert ("simpler" in by_role(plan.to_dict(alternatives=True))) == pointed_out


@pytest.mark.parametrize("seed", range(25))
def test_simulated_travellers_arrive_as_computed(seed, tmp_path):
    case = random_case(seed)
    network = surefoot.load(write(case.network, tmp_path))
    adaptive = [stop["id"] for stop in case.network["stops"][seed % 2 :: 2]]
    options = {"deadline": deadlines_for(case)[1], "adaptive": adaptive}
    plan = surefoot.plan(network, case.origin, case.destination, case.depart, **options)
    exported = plan.to_dict(simulate=100_000, seed=seed, alternatives=True, leave_by=0.9)
    assert_valid_plan(exported)
    for kind, run in exported["simulation"].items():
        # By the Dvoretzky–Kiefer–Wolfowitz bound, chance alone exceeds this once in 5 million.
        assert run["largest_difference"] < 0.009, kind
        for figure in ("on_time", "stranded"):
            assert run[figure] == pytest.approx(exported[kind]["outcome"][figure], abs=0.009), kind


def test_the_simulation_is_seeded(tmp_path):
    plan = surefoot.plan(sketch(tmp_path, CHANGE), "A", "C", "08:00", deadline="08:35")
    one, again, other = (plan.to_dict(simulate=2000, seed=seed)["simulation"] for seed in (1, 1, 2))
    assert one == again != other


@pytest.mark.parametrize("seed", range(10))
def test_the_sampled_cdf_can_be_joined_by_straight_lines(seed, tmp_path):
    case = random_case(seed)
    network = surefoot.load(write(case.network, tmp_path))
    outcome = planner_for(case, tmp_path)(None)["policy"]["outcome"]
    exact = surefoot.plan(
        network, case.origin, case.destination, case.depart
    )._answer.policy.outcome
    times, chances = outcome["cdf"]["t"] or [0], outcome["cdf"]["p"] or [0]
    probes = np.arange(times[0] - 60, times[-1] + 60) + 0.5
    assert np.abs(np.interp(probes, times, chances) - exact.arrival.cdf(probes)).max() < 1e-3
    assert chances[-1] == pytest.approx(1 - outcome["stranded"], abs=1e-6)


def test_before_and_after(tmp_path):
    def plan(text):
        return surefoot.plan(sketch(tmp_path, text), "A", "C", "08:00", deadline="08:35")

    before = plan(CHANGE)
    retimed = plan(CHANGE.replace("08:16", "08:18")).to_dict(compare_with=before)
    assert_valid_plan(retimed)
    (leg,) = retimed["comparison"]["legs"]
    assert (leg["change"], leg["before"]["departs"], leg["after"]["departs"]) == (
        "retimed",
        at("08:16"),
        at("08:18"),
    )
    assert retimed["comparison"]["before"]["route"]["on_time"] == pytest.approx(1 - math.exp(-1.5))
    rerouted = plan(CHANGE.replace("08:42", "08:34")).to_dict(compare_with=before)["comparison"]
    changes = [(leg["change"], (leg["before"] or leg["after"])["line"]) for leg in rerouted["legs"]]
    assert changes == [("removed", "2"), ("added", "3")]


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.path.stem)
def test_adapting_gains_on_the_examples_and_their_exports_are_valid(example):
    network = surefoot.load(example.path)
    ends = example.origin, example.destination, example.depart
    plan = surefoot.plan(network, *ends, deadline=example.deadline, all_stops=True).to_dict()
    assert_valid_plan(plan)
    gain = plan["policy"]["outcome"]["on_time"] - plan["route"]["outcome"]["on_time"]
    assert gain > 0.1 or example.path.stem == "montreal"


def test_being_there_already(tmp_path):
    plan = surefoot.plan(sketch(tmp_path, CHANGE), "A", "A", "08:00", deadline="08:00").to_dict()
    assert_valid_plan(plan)
    assert (plan["route"]["legs"], plan["route"]["outcome"]["on_time"]) == ([], 1)


@pytest.mark.parametrize(
    ("chance", "text"),
    [
        (1, "100 %"),
        (0.9997, "> 99.9 %"),
        (1 - 1e-12, "> 99.9 %"),
        (0.9951, "99.5 %"),
        (0.874, "87 %"),
        (0.0002, "< 0.1 %"),
        (0, "0 %"),
    ],
)
def test_doubt_is_never_rounded_away(chance, text):
    assert words.percent(chance) == text


def test_every_change_of_a_long_route_names_its_fallback(tmp_path):
    def line(n):
        return f"L{n} | S{n} {n}:00, S{n + 1} {n}:10 | S{n} {n}:20, S{n + 1} {n}:35"

    network = sketch(tmp_path, "\n".join(map(line, range(20))))
    plan = surefoot.plan(network, "S0", "S20", "0:00").to_dict()
    assert_valid_plan(plan)
    missed = [leg["change"]["if_missed"] for leg in plan["route"]["legs"][1:]]
    assert [fallback["trip"] for fallback in missed] == [f"L{n}.2" for n in range(1, 20)]
    assert missed[-1]["costs"] == 25 * 60
