"""Transfer rules, holds and through trips on random networks, against the independent oracles.

SUREFOOT_SEEDS sets how many networks each test draws.
"""

import json
import os

import pytest

import surefoot
from support.enumeration import exported_legs
from support.queries import CHANCE, SECONDS, deadlines_for, planner_for, reference_for
from support.random_changes import random_case_with_changes
from support.replay import assert_outcome, replay
from support.sketch import assert_valid_plan, write
from surefoot.runtime.progress import Progress
from surefoot.simulation.travellers import simulate

SEEDS = range(int(os.environ.get("SUREFOOT_SEEDS", "24")))
FEWER_SEEDS = SEEDS[: len(SEEDS) // 2]
HALF_A_POINT = 0.005


def assert_value(outcome, value, deadline):
    assert outcome["stranded"] == pytest.approx(value.stranded, abs=CHANCE)
    assert outcome["mean"] == pytest.approx(value.mean, abs=SECONDS)
    assert deadline is None or outcome["on_time"] == pytest.approx(value.utility, abs=CHANCE)


@pytest.mark.parametrize("seed", SEEDS)
def test_route_policy_and_hybrid_are_the_best(seed, tmp_path):
    case = random_case_with_changes(seed, punctual=seed % 6 == 5)
    plan = planner_for(case, tmp_path)
    for deadline in deadlines_for(case)[:3]:
        export = plan(deadline, adaptive=list(case.adaptive))
        reference = reference_for(case, deadline)
        assert_valid_plan(export)
        assert_value(export["policy"]["outcome"], reference.policy_value(), deadline)
        assert_value(export["hybrid"]["outcome"], reference.hybrid_value(case.adaptive), deadline)
        best, route = reference.best_route(), export["route"]
        if route is None:
            assert best is None or best.value.stranded > 1 - CHANCE
            continue
        assert route["optimal"]
        assert_value(route["outcome"], reference.route_value(exported_legs(route)), deadline)
        assert_value(route["outcome"], best.value, deadline)


@pytest.mark.parametrize("seed", FEWER_SEEDS)
def test_the_baselines_and_alternatives_have_the_odds_that_they_state(seed, tmp_path):
    case = random_case_with_changes(seed)
    deadline, network = deadlines_for(case)[2], surefoot.load(case.save(tmp_path))
    asked, reference = (case.origin, case.destination, case.depart), reference_for(case, deadline)
    export = surefoot.plan(network, *asked, deadline=deadline).to_dict(
        alternatives=True, leave_by=0.5
    )
    routes = export["alternatives"]["routes"]
    for method in ("dominance", "expected", "hall"):
        route = surefoot.plan(network, *asked, deadline=deadline, method=method).to_dict()["route"]
        routes += [route] if route else []
    assert bool(routes) == bool(export["route"])
    for route in routes:
        assert_value(route["outcome"], reference.route_value(exported_legs(route)), deadline)
    leave = export["leave_by"]["policy"]
    chance = next((p for t, p in zip(leave["t"], leave["p"], strict=True) if t >= case.depart), 0)
    if case.depart >= export["leave_by"]["since"]:
        assert chance == pytest.approx(reference.policy_value().utility, abs=CHANCE)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_export_is_enough_to_travel_by(seed, tmp_path):
    case = random_case_with_changes(seed)
    deadline = deadlines_for(case)[seed % 3]
    policy = planner_for(case, tmp_path)(deadline, all_stops=seed % 2 == 1)["policy"]
    policy = json.loads(json.dumps(policy, allow_nan=False))
    journeys = replay(case.network, policy, case.origin, case.destination, case.depart, seed)
    assert_outcome(journeys, policy["outcome"], deadline)


@pytest.mark.parametrize("seed", SEEDS)
def test_both_engines_agree(seed, tmp_path):
    case = random_case_with_changes(seed)
    asked = case.origin, case.destination, case.depart
    options = {"deadline": deadlines_for(case)[1 + seed % 2], "adaptive": case.adaptive}
    networks = (surefoot.load(write(case.network | {"cancel": c}, tmp_path)) for c in (0, 1e-7))
    exact, found = (surefoot.plan(it, *asked, **options).to_dict() for it in networks)
    assert found["odds"]["method"] == "numerical"
    for kind in ("route", "policy", "hybrid"):
        chances = [plan[kind]["outcome"]["on_time"] if plan[kind] else 0 for plan in (exact, found)]
        assert chances[1] == pytest.approx(chances[0], abs=HALF_A_POINT), kind


LATE = {
    "departure": {"kind": "empirical", "minutes": [-1, 0, 0.5, 2, 6]},
    "carry": {"correlation": 0.7},
    "cancel": 0.05,
}
EARLY = {"delay": {"kind": "empirical", "minutes": [-3, 0, 2, 8]}}


@pytest.mark.parametrize("laws", [{}, EARLY, LATE], ids=["as drawn", "early", "late"])
@pytest.mark.parametrize("seed", FEWER_SEEDS)
def test_the_simulator_confirms_the_odds(seed, laws, tmp_path):
    case = random_case_with_changes(seed)
    network = surefoot.load(write(case.network | laws, tmp_path))
    asked = case.origin, case.destination, case.depart
    answer = surefoot.plan(
        network, *asked, deadline=deadlines_for(case)[2], adaptive=case.adaptive
    )._answer
    for plan in filter(None, (answer.route, answer.policy, answer.hybrid)):
        found = simulate(answer, plan, Progress(), seed=seed)
        # Sampling 100,000 travellers errs by up to about 0.6 points somewhere along a curve.
        assert found.largest_difference < 0.007 + HALF_A_POINT * (laws is LATE), type(plan)
