"""Plans with preferences, against the reference solvers and the replay."""

import random
from dataclasses import replace

import pytest

import surefoot
from support.enumeration import exported_legs
from support.queries import CHANCE, SECONDS, deadlines_for, planner_for, reference_for
from support.random_changes import random_case_with_changes
from support.random_networks import random_case
from support.replay import assert_outcome, replay
from support.sketch import assert_valid_plan


def asked(seed, make=random_case):
    """A case whose walks have no limit, and the preferences that the reference knows of."""
    case, draw = make(seed), random.Random(seed)
    network = {key: value for key, value in case.network.items() if key != "max_walk"}
    wishes = {
        "change_cost": draw.choice([0, 3, 3, 10]),
        "buffer": draw.choice([0, 0, 2.5]),
        "any_line": draw.random() < 0.6,
    }
    return replace(case, network=network), wishes, surefoot.Preferences(walk=120, **wishes)


def assert_as_good(outcome, value, deadline):
    assert outcome["mean"] == pytest.approx(value.mean, abs=SECONDS)
    if deadline is not None:
        assert outcome["on_time"] == pytest.approx(value.utility, abs=CHANCE)


def check_against_the_reference(case, wishes, preferences, folder):
    plan = planner_for(case, folder)
    for deadline in deadlines_for(case):
        reference = reference_for(case, deadline, **wishes)
        found = plan(deadline, preferences=preferences, adaptive=case.adaptive)
        best = reference.best_route()
        if found["route"]:
            value = reference.route_value(exported_legs(found["route"]))
            assert_as_good(found["route"]["outcome"], value, deadline)
            assert found["route"]["optimal"]
            assert value.utility - value.price >= best.value.utility - best.value.price - CHANCE
            assert value.mean + value.delay <= best.value.mean + best.value.delay + SECONDS
        else:
            assert best is None or best.value.mean + best.value.delay > reference.stranded.mean - 1
        assert_as_good(found["policy"]["outcome"], reference.policy_value(), deadline)
        assert_as_good(found["hybrid"]["outcome"], reference.hybrid_value(case.adaptive), deadline)
    assert_valid_plan(found)


@pytest.mark.parametrize("seed", range(60))
def test_route_policy_and_hybrid_are_the_best(seed, tmp_path):
    check_against_the_reference(*asked(seed), tmp_path)


@pytest.mark.parametrize("seed", range(20))
def test_they_are_the_best_under_transfer_rules(seed, tmp_path):
    check_against_the_reference(*asked(seed, random_case_with_changes), tmp_path)


@pytest.mark.parametrize("seed", range(15))
def test_the_odds_are_those_of_travelling_by_the_plan(seed, tmp_path):
    case, wishes, preferences = asked(seed)
    deadline, network = deadlines_for(case)[2], surefoot.load(case.save(tmp_path))
    ends = case.origin, case.destination, case.depart
    plan = surefoot.plan(network, *ends, deadline=deadline, preferences=preferences)
    found = plan.to_dict(simulate=20_000)
    journeys = replay(case.network, found["policy"], *ends, seed, 20_000, wishes["buffer"])
    assert_outcome(journeys, found["policy"]["outcome"], deadline)
    assert all(run["largest_difference"] < 0.02 for run in found["simulation"].values())


@pytest.mark.parametrize("seed", range(10))
def test_avoiding_a_line_is_as_if_it_did_not_run(seed, tmp_path):
    case, _, preferences = asked(seed, random_case_with_changes)
    lines = case.network["lines"]
    gone = lines[seed % len(lines)]
    idle = [line | {"patterns": []} if line is gone else line for line in lines]
    trips = {trip["id"] for pattern in gone["patterns"] for trip in pattern["trips"]}
    rules = {
        key: [rule for rule in case.network.get(key, []) if trips.isdisjoint(rule.values())]
        for key in ("transfers", "continuations")
    }
    without = replace(case, network=case.network | {"lines": idle} | rules)
    found = planner_for(case, tmp_path)(preferences=replace(preferences, avoid=[gone["id"]]))
    expected = planner_for(without, tmp_path)(preferences=preferences)
    assert (found["route"], found["policy"]) == (expected["route"], expected["policy"])
