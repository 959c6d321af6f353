"""The planner, and the reference that other tests hold it to, against answers known beforehand."""

import math

import pytest

from support.enumeration import Reference
from support.queries import CHANCE, EXPECTED, SECONDS, known_case, planner_for, reference_for
from support.random_networks import Case
from support.reference_model import clock
from support.reference_values import Curve


def assert_figures(name, means, chances):
    expected = EXPECTED[name]
    kinds = ["route", "policy", *(["hybrid"] if "adaptive" in expected else [])]
    assert means == pytest.approx({k: expected[f"{k}_mean"] for k in kinds}, rel=0, abs=SECONDS)
    assert chances == pytest.approx({k: expected[f"{k}_on_time"] for k in kinds}, rel=0, abs=CHANCE)


@pytest.mark.parametrize("name", EXPECTED)
def test_the_planner(name, tmp_path):
    case = known_case(name)
    plan = planner_for(case, tmp_path)
    options = {"adaptive": list(case.adaptive)} if case.adaptive else {}

    def figures(deadline, figure):
        export = plan(deadline, **options)
        assert export["route"]["optimal"]
        return {k: export[k]["outcome"][figure] for k in ("route", "policy", "hybrid") if export[k]}

    deadline = clock(EXPECTED[name]["deadline"])
    assert_figures(name, figures(None, "mean"), figures(deadline, "on_time"))


@pytest.mark.parametrize("name", EXPECTED)
def test_the_reference(name):
    case = known_case(name)
    # The towns run for hours, so that their long ways round are too many to list.
    max_rides = {"grid": 6, "lines": 4}.get(name.split("-")[0], 3)

    def figures(deadline, figure):
        reference = reference_for(case, deadline, max_rides=max_rides)
        values = {"route": reference.best_route().value, "policy": reference.policy_value()}
        if case.adaptive:
            values["hybrid"] = reference.hybrid_value(case.adaptive)
        return {kind: getattr(value, figure) for kind, value in values.items()}

    deadline = clock(EXPECTED[name]["deadline"])
    assert_figures(name, figures(None, "mean"), figures(deadline, "utility"))


def test_the_reference_integrates_a_curve():
    # Windsor by taxi: 0.3 of the time at 22:25, otherwise at 27:00, which the bus always gives.
    def risk_averse(time):
        return -math.exp((time - clock("27:00")) / 36000)

    case = known_case("windsor-1325.json")
    curve = Curve(risk_averse, flat_from=clock("36:00"))
    reference = Reference(case.network, case.origin, case.destination, case.depart, curve)
    expected = 0.3 * risk_averse(clock("22:25")) - 0.7
    assert reference.best_route().value.utility == pytest.approx(expected)

    # To Windsor alone, where the taxi arrives evenly from 13:10 to 14:00.
    ramp = Curve(lambda t: min(1, (clock("14:00") - t) / 1200), clock("14:00"), (clock("13:40"),))
    reference = Reference(case.network, case.origin, "WI", case.depart, ramp)
    utilities = {route.legs[0].line: route.value.utility for route in reference.routes}
    assert utilities == pytest.approx({"bus": 1, "taxi": 0.6 + 0.4 / 2})


@pytest.mark.parametrize(
    ("name", "line", "chance"),
    [("windsor-1345.json", "bus", 1), ("windsor-1325.json", "taxi", 0.3)],
)
def test_the_train_decides_between_bus_and_taxi(name, line, chance, tmp_path):
    route = planner_for(known_case(name), tmp_path)(clock("23:00"))["route"]
    assert [leg["line"] for leg in route["legs"]] == [line, "train"]
    assert route["outcome"]["on_time"] == pytest.approx(chance, abs=CHANCE)


def test_dominance_claims_no_proof_where_the_first_bus_is_the_risky_one(tmp_path):
    plan = planner_for(known_case("risky-first-bus.json"), tmp_path)
    route = plan(clock("08:40"), method="dominance")["route"]
    chance = route["outcome"]["on_time"]
    assert chance == pytest.approx(1 - math.exp(-10 / 8), abs=CHANCE)
    assert not route["optimal"]
    assert chance + route["gap"] >= 1 - CHANCE


def one_trip(start, end, departs, arrives, **delay):
    trip = {"id": start + end, "times": [departs, arrives], "delay": delay or {"kind": "none"}}
    return {"id": start + end, "patterns": [{"stops": [start, end], "trips": [trip]}]}


@pytest.mark.parametrize(
    ("lines", "deadline", "chance"),
    [
        (
            [
                one_trip("A", "B", "08:15", "08:25"),
                one_trip("B", "G", "08:30", "08:35", kind="uniform", low=0, high=14),
            ],
            "08:42",
            0.5,
        ),
        (
            [
                one_trip("A", "B", "08:05", "08:15", kind="exponential", mean=3.7),
                one_trip("B", "C", "08:20", "08:20"),
                one_trip("C", "G", "08:25", "08:30", kind="gamma", mean=2, sd=3),
            ],
            "08:35",
            1 - math.exp(-5 / 3.7),
        ),
    ],
)
def test_a_walk_that_is_too_late_does_not_hide_a_ride(lines, deadline, chance, tmp_path):
    network = {
        "format": "surefoot-network",
        "version": 1,
        "stops": [{"id": stop, "x": x, "y": 0} for x, stop in enumerate("ABCG")],
        "lines": lines,
        "walks": [{"from": a, "to": b, "minutes": 15} for a, b in ("BC", "CG")],
    }
    export = planner_for(Case(network, "A", "G", clock("08:00"), ()), tmp_path)(clock(deadline))
    chances = [export[kind]["outcome"]["on_time"] for kind in ("route", "policy")]
    assert chances == pytest.approx([chance, chance], abs=CHANCE)
