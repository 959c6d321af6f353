"""The planner against plain enumeration, on seeded random networks.

SUREFOOT_SEEDS sets how many networks each test draws.
"""

import collections
import itertools
import os

import pytest

from support.enumeration import exported_legs
from support.queries import CHANCE, SECONDS, deadlines_for, planner_for, reference_for
from support.random_networks import features, random_case
from support.reference_values import TIE, Deadline, Value
from support.replay import cdf_points

SEEDS = range(int(os.environ.get("SUREFOOT_SEEDS", "36")))
FEWER_SEEDS = SEEDS[: len(SEEDS) // 3]


def assert_outcome(outcome, value, deadline):
    on_time = None if deadline is None else pytest.approx(value.utility, abs=CHANCE)
    assert (outcome["on_time"], outcome["mean"], outcome["stranded"]) == (
        on_time,
        pytest.approx(value.mean, abs=SECONDS),
        pytest.approx(value.stranded, abs=CHANCE),
    ), f"deadline {deadline}"


def assert_best_route(route, reference, deadline):
    best = reference.best_route()
    if route is None:
        assert best is None or best.value.stranded > 1 - CHANCE
        return
    assert route["optimal"]
    value = reference.route_value(exported_legs(route))
    assert_outcome(route["outcome"], value, deadline)
    assert_outcome(route["outcome"], best.value if best else reference.stranded, deadline)
    for other in reference.routes:
        # Well inside a tie, so that rounding cannot put the planner on its other side.
        as_good = other.value.utility >= value.utility - TIE / 1000
        as_early = other.value.mean <= value.mean + TIE / 10
        assert not (as_good and as_early and other.value.rides < value.rides), other


def stated(plan, reference):
    """The value that an exported plan claims. Without one, the traveller is stranded."""
    if plan is None:
        return reference.stranded
    return Value(plan["outcome"]["on_time"] or 0, plan["outcome"]["mean"])


def shortfall(value, other, deadline):
    """How much `other` gains on `value` in the objective's unit, beyond the promised accuracy."""
    if deadline is None:
        return value.mean - other.mean - SECONDS
    return other.utility - value.utility - CHANCE


@pytest.mark.parametrize("punctual", [False, True], ids=["delayed", "punctual"])
@pytest.mark.parametrize("seed", SEEDS)
def test_route_and_policy_are_the_best(seed, punctual, tmp_path):
    case = random_case(seed, punctual=punctual)
    plan = planner_for(case, tmp_path)
    for deadline in deadlines_for(case):
        export, reference = plan(deadline), reference_for(case, deadline)
        assert_outcome(export["policy"]["outcome"], reference.policy_value(), deadline)
        assert_best_route(export["route"], reference, deadline)


@pytest.mark.parametrize("seed", FEWER_SEEDS)
def test_a_routes_cdf_is_its_chance_of_meeting_each_deadline(seed, tmp_path):
    case = random_case(seed)
    route, reference = planner_for(case, tmp_path)()["route"], reference_for(case)
    if route is None:
        assert_best_route(route, reference, None)
        return
    for time, chance in cdf_points(route["outcome"]).items():
        reference.utility = Deadline(time)
        expected = reference.route_value(exported_legs(route)).utility
        assert chance == pytest.approx(expected, abs=CHANCE), time


@pytest.mark.parametrize("seed", SEEDS)
def test_the_hybrid_is_the_best_and_the_plans_are_in_order(seed, tmp_path):
    case = random_case(seed)
    plan = planner_for(case, tmp_path)
    for deadline in deadlines_for(case)[:3]:
        export = plan(deadline, adaptive=list(case.adaptive))
        reference = reference_for(case, deadline)
        value = reference.hybrid_value(case.adaptive)
        assert_outcome(export["hybrid"]["outcome"], value, deadline)
        baseline = plan(deadline, method="expected")["route"]
        plans = export["policy"], export["hybrid"], export["route"], baseline
        for better, worse in itertools.pairwise(stated(each, reference) for each in plans):
            assert shortfall(better, worse, deadline) <= 0


@pytest.mark.parametrize("seed", FEWER_SEEDS)
def test_the_hybrid_spans_from_the_route_to_the_policy(seed, tmp_path):
    case = random_case(seed)
    plan = planner_for(case, tmp_path)
    everywhere = [stop["id"] for stop in case.network["stops"]]
    for deadline in deadlines_for(case)[:2]:
        reference = reference_for(case, deadline)
        route = reference.best_route()
        for adaptive, value in (
            ([case.destination], route.value if route else reference.stranded),
            (everywhere, reference.policy_value()),
        ):
            assert_outcome(plan(deadline, adaptive=adaptive)["hybrid"]["outcome"], value, deadline)


@pytest.mark.parametrize("seed", FEWER_SEEDS)
def test_every_exact_method_finds_the_best_route_on_a_consistent_network(seed, tmp_path):
    case = random_case(seed, consistent=True)
    plan = planner_for(case, tmp_path)
    for deadline in deadlines_for(case):
        reference = reference_for(case, deadline)
        for method in ("guided", "dominance", "exhaustive", "hall"):
            assert_best_route(plan(deadline, method=method)["route"], reference, deadline)


@pytest.mark.parametrize("seed", FEWER_SEEDS)
def test_no_method_claims_more_than_it_has_found(seed, tmp_path):
    case = random_case(seed)
    plan = planner_for(case, tmp_path)
    for deadline in deadlines_for(case)[:2]:
        reference = reference_for(case, deadline)
        for method in ("dominance", "exhaustive", "hall", "expected"):
            route = plan(deadline, method=method)["route"]
            if route is None or route["optimal"]:
                assert_best_route(route, reference, deadline)
                continue
            value = reference.route_value(exported_legs(route))
            assert_outcome(route["outcome"], value, deadline)
            assert shortfall(value, reference.best_route().value, deadline) <= route["gap"]


def test_the_sample_holds_what_is_hard():
    seen = collections.Counter()
    for seed in SEEDS:
        case = random_case(seed)
        reference = reference_for(case)
        seen.update(features(case.network))
        if route := reference.best_route():
            seen["a change"] += route.value.rides >= 2
            seen["a walk taken"] += any(leg.line is None for leg in route.legs)
            seen["a gain from adapting"] += reference.policy_value().mean < route.value.mean - 1
            seen["a gain from the hybrid"] += (
                reference.hybrid_value(case.adaptive).mean < route.value.mean - 1
            )
        else:
            seen["no route"] += 1
    laws = itertools.product(
        ["none", "exponential", "uniform", "gamma"], ["network", "line", "trip", "call"]
    )
    wanted = [
        *(f"{kind} on a {level}" for kind, level in laws),
        *("cycle", "walk chain", "walk over the limit", "change time", "overtaking", "tied rides"),
        *("loop line", "several patterns", "zero-second hop", "zero-time cycle", "dwell"),
        *("stranded.at raised", "a walk taken", "no route"),
        *("a gain from adapting", "a gain from the hybrid"),
    ]
    assert [name for name in wanted if not seen[name]] == []
    assert seen["a change"] > len(SEEDS) / 2
