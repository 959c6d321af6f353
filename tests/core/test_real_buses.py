"""The laws lognormal and empirical, early arrivals, and departures that deviate."""

import copy
import math
import random

import numpy as np
import pytest
from scipy import integrate, stats

import surefoot
from support.queries import deadlines_for
from support.random_networks import random_case
from support.sketch import assert_valid_plan, at, law, sketch, sketch_file, write

HALF_A_POINT = 0.005


def outcome(network, deadline, plan="route", ends=("A", "B"), depart="08:00"):
    return surefoot.plan(network, *ends, depart, deadline=deadline).to_dict()[plan]["outcome"]


def deviating(folder, text, **by_line):
    file = sketch_file(text)
    for line in file["lines"]:
        for key, value in by_line.get(line["id"], {}).items():
            line[key] = law(value) if isinstance(value, str) else value
    return surefoot.load(write(file, folder))


def test_lognormal(tmp_path):
    network = sketch(tmp_path, "1 lognormal:3,2 | A 08:00, B 08:10")
    variance = math.log(1 + (2 / 3) ** 2)
    exact = stats.lognorm(math.sqrt(variance), scale=3 * math.exp(-variance / 2))
    assert (exact.mean(), exact.std()) == pytest.approx((3, 2))
    for minutes in (1, 4, 20):
        found = outcome(network, at("08:10") + 60 * minutes)
        assert found["on_time"] == pytest.approx(exact.cdf(minutes), abs=1e-9)
        assert found["mean"] == pytest.approx(at("08:13"))


@pytest.mark.parametrize(
    ("deadline", "chance"),
    [
        ("08:07:59", 0),
        ("08:09", 0.125),
        ("08:09:59", 0.25 - 1 / 480),
        ("08:10", 0.5),
        ("08:16", 0.875),
    ],
)
def test_empirical_is_linear_between_its_quantiles(tmp_path, deadline, chance):
    found = outcome(sketch(tmp_path, "1 empirical:-2,0,0,2,10 | A 08:00, B 08:10"), deadline)
    assert found["on_time"] == pytest.approx(chance, abs=1e-9)
    assert found["mean"] == pytest.approx(at("08:10") + 60 * (-1 + 0 + 1 + 6) / 4)


@pytest.mark.parametrize(("origin", "depart", "floor"), [("A", "08:00", -10), ("B", "08:08", -2)])
def test_no_arrival_is_before_the_boarding(tmp_path, origin, depart, floor):
    network = sketch(tmp_path, "1 empirical:-6,6 | A 08:00, B 08:08, C 08:10")
    mean = integrate.quad(lambda delay: max(delay, floor) / 12, -6, 6, points=[-2])[0]
    for kind in ("route", "policy"):
        found = outcome(network, "08:08", kind, (origin, "C"), depart)
        assert found["on_time"] == pytest.approx(4 / 12, abs=1e-9)
        assert found["mean"] == pytest.approx(at("08:10") + 60 * mean)
    assert outcome(network, "08:07", "route", (origin, "C"), depart)["on_time"] == (
        pytest.approx(3 / 12) if origin == "A" else 0
    )


def test_an_early_bus_makes_a_connection_that_the_timetable_denies(tmp_path):
    """Line 2 leaves before line 1 is due even at the stop before."""
    network = sketch(
        tmp_path,
        "1 uniform:-8,2 | A 08:00, X 08:19, B 08:20\n2 | B 08:15, C 08:30 | B 09:15, C 09:30",
    )
    plan = surefoot.plan(network, "A", "C", "08:00", deadline="08:30").to_dict()
    assert (plan["odds"]["method"], plan["route"]["optimal"]) == ("exact", True)
    assert [leg["arrives"] for leg in plan["route"]["legs"]] == [at("08:20"), at("08:30")]
    for kind in ("route", "policy"):
        assert plan[kind]["outcome"]["on_time"] == pytest.approx(0.3)


def with_real_laws(seed, departures):
    chooser, case = random.Random(seed), random_case(seed)
    file = copy.deepcopy(case.network)
    for line in file["lines"]:
        early = sorted(round(chooser.uniform(-5, 9), 1) for _ in range(5))
        line["delay"] = law(
            chooser.choice([f"empirical:{str(early)[1:-1]}", "lognormal:3,2", "uniform:-3,4"])
        )
        if departures:
            line["departure"] = law(
                chooser.choice(["none", "empirical:-3,0,0,1,7", "exponential:2", "uniform:-2,3"])
            )
            line["carry"] = {"correlation": chooser.choice([0, 0.8, 1]), "minutes": 40}
            line["cancel"] = chooser.choice([0, 0.01, 0.2])
    return case, file


@pytest.mark.parametrize("departures", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_the_odds_agree_with_the_simulator(seed, departures, tmp_path):
    case, file = with_real_laws(seed, departures)
    network = surefoot.load(write(file, tmp_path))
    surefoot.save(network, tmp_path / "saved.json")
    assert surefoot.load(tmp_path / "saved.json") == network
    deadline = deadlines_for(case)[1]
    plan = surefoot.plan(network, case.origin, case.destination, case.depart, deadline=deadline)
    exported = plan.to_dict(simulate=500_000, alternatives=True, leave_by=0.8)
    assert_valid_plan(exported)
    assert exported["odds"]["method"] == ("numerical" if departures else "exact")
    for kind, run in exported["simulation"].items():
        assert run["largest_difference"] < HALF_A_POINT, kind
        assert run["on_time"] == pytest.approx(
            exported[kind]["outcome"]["on_time"], abs=HALF_A_POINT
        )
    if route := exported["route"]:
        assert route["optimal"] != departures
        assert (
            exported["policy"]["outcome"]["on_time"] >= route["outcome"]["on_time"] - HALF_A_POINT
        )


TWO_WAYS = """
feeder | A 08:00, B 08:10
quick | B {}, C 08:30 | B 09:11, C 09:30
steady | B 08:15, C 08:35
"""


def test_a_plan_does_not_rely_on_a_bus_that_tends_to_leave_early(tmp_path):
    network = deviating(tmp_path, TWO_WAYS.format("08:11"), quick={"departure": "uniform:-4,1"})
    plan = surefoot.plan(network, "A", "C", "08:00", deadline="08:40").to_dict()
    assert [leg["line"] for leg in plan["route"]["legs"]] == ["feeder", "steady"]
    # Whoever may adapt takes the quick one if it is still to come, and is as safe.
    rule = next(rule for rule in plan["policy"]["stops"]["B"] if rule["probability"])
    assert [choice["trip"] for choice in rule["choices"]][:2] == ["quick.1", "steady.1"]
    assert rule["choices"][0]["give_up"] == pytest.approx(at("08:12"), abs=1)
    assert plan["policy"]["outcome"]["mean"] == pytest.approx(at("08:35") - 0.4 * 300, abs=2)


def test_a_plan_does_not_shun_a_change_that_nearly_always_works(tmp_path):
    network = deviating(tmp_path, TWO_WAYS.format("08:09"), quick={"departure": "uniform:0.9,10.9"})
    route = surefoot.plan(network, "A", "C", "08:00", deadline="08:32").to_dict()["route"]
    change = route["legs"][1]["change"]
    assert (route["legs"][1]["trip"], change["slack"]) == ("quick.1", -60)
    assert change["chance"] == pytest.approx(0.99, abs=HALF_A_POINT)
    assert change["if_missed"]["trip"] == "quick.2"


def test_whoever_walked_to_a_bus_and_missed_it_is_not_told_to_walk_there_again(tmp_path):
    text = "one | B 08:05, C 08:15 | B 08:25, C 08:35\nwalk A B 4"
    network = deviating(tmp_path, text, one={"departure": "uniform:-2,8"})
    walk, ride = surefoot.plan(network, "A", "C", "08:00").to_dict()["route"]["legs"]
    assert (walk["to"], ride["change"]["chance"]) == ("B", pytest.approx(0.9, abs=HALF_A_POINT))
    fallback = ride["change"]["if_missed"]
    assert (fallback["trip"], fallback["walk_to"]) == ("one.2", None)


@pytest.mark.parametrize(("correlation", "chance"), [(0, 0.5 * 0.7), (1, 0.2)])
def test_lateness_carries_along_a_ride(tmp_path, correlation, chance):
    """Only a bus at least 5 min late is caught, and it must arrive at most 7 min late."""
    settings = {"departure": "uniform:0,10", "carry": {"correlation": correlation}}
    network = deviating(tmp_path, "one uniform:0,10 | A 07:55, B 08:30", one=settings)
    assert outcome(network, "08:37")["on_time"] == pytest.approx(chance, abs=HALF_A_POINT)


def test_cancellations_and_when_to_leave(tmp_path):
    text = "one | A 08:00, B 08:10 | A 08:10, B 08:20 | A 08:20, B 08:30"
    network = deviating(tmp_path, text, one={"cancel": 0.2})
    plan = surefoot.plan(network, "A", "B", "08:00", deadline="08:30").to_dict(leave_by=0.95)
    assert plan["route"]["outcome"]["stranded"] == pytest.approx(0.2**3, abs=0.001)
    for side in (plan["leave_by"]["route"], plan["leave_by"]["policy"]):
        assert (side["latest"]["time"], side["latest"]["first"]["trip"]) == (at("08:10"), "one.2")
        assert side["latest"]["on_time"] == pytest.approx(0.96, abs=HALF_A_POINT)
    assert np.all(np.diff(plan["leave_by"]["policy"]["p"]) <= 0)


@pytest.mark.parametrize(("sure", "depart"), [("08:00", "08:25"), ("05:00", "04:50")])
def test_when_to_leave_looks_past_a_last_bus_that_hardly_ever_runs(tmp_path, sure, depart):
    text = f"sure | A {sure}, B 11:00\nrare | A 08:30, B 11:30"
    network = deviating(tmp_path, text, rare={"cancel": 0.99})
    plan = surefoot.plan(network, "A", "B", depart, deadline="12:00").to_dict(leave_by=0.95)
    for side in (plan["leave_by"]["route"], plan["leave_by"]["policy"]):
        assert (side["latest"]["time"], side["latest"]["first"]["trip"]) == (at(sure), "sure.1")


def test_when_to_leave_for_a_long_ride_that_only_several_lines_make_possible(tmp_path):
    rare = {name: {"cancel": 0.9985} for name in "xyz"}
    text = "\n".join(["sure | A 08:00, B 11:00", *(f"{n} | A 08:30, B 11:30" for n in rare)])
    plan = surefoot.plan(deviating(tmp_path, text, **rare), "A", "B", "08:20", deadline="12:00")
    assert plan.to_dict(leave_by=0.95)["leave_by"]["policy"]["latest"]["time"] == at("08:00")


def test_measured_laws_apply_by_stop_and_time_of_day(tmp_path):
    fit = {"direction": "to B", "stop": "B", "event": "arrival", "samples": 40}
    measured = [
        fit | {"law": law("empirical:0,10")},
        fit | {"law": law("empirical:0,40"), "start": "12:00"},
    ]
    network = deviating(
        tmp_path, "one | A 08:00, B 08:10 | A 13:00, B 13:10", one={"measured": measured}
    )
    assert outcome(network, "08:15")["on_time"] == pytest.approx(0.5, abs=HALF_A_POINT)
    assert outcome(network, "13:15", depart="13:00")["on_time"] == pytest.approx(
        0.125, abs=HALF_A_POINT
    )
    assert surefoot.plan(network, "A", "B", "08:00").to_dict()["odds"]["basis"] == "measured"
