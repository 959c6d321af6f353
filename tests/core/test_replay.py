"""The export is enough to travel by: following it with sampled delays gives its outcome."""

import copy
import json
import os
from dataclasses import replace

import pytest

from support.queries import EXPECTED, deadlines_for, known_case, planner_for, reference_for
from support.random_networks import random_case
from support.reference_model import clock
from support.replay import assert_outcome, replay

SEEDS = range(int(os.environ.get("SUREFOOT_SEEDS", "18")))


def travel(case, policy, deadline, **options):
    policy = json.loads(json.dumps(policy, allow_nan=False))
    journeys = replay(case.network, policy, case.origin, case.destination, case.depart, **options)
    assert_outcome(journeys, policy["outcome"], deadline)
    return journeys


@pytest.mark.parametrize("name", EXPECTED)
def test_known_cases(name, tmp_path):
    case = known_case(name)
    plan = planner_for(case, tmp_path)
    for deadline in (None, clock(EXPECTED[name]["deadline"])):
        travel(case, plan(deadline)["policy"], deadline)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_networks(seed, tmp_path):
    case = random_case(seed)
    plan = planner_for(case, tmp_path)
    for deadline in deadlines_for(case)[:3]:
        travel(case, plan(deadline)["policy"], deadline, seed=seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_among_equal_plans_the_policy_takes_the_fewest_rides(seed, tmp_path):
    case = random_case(seed, punctual=True)
    plan = planner_for(case, tmp_path)
    for deadline in deadlines_for(case)[:2]:
        journeys = travel(case, plan(deadline)["policy"], deadline, travellers=1)
        assert journeys.rides[0] == reference_for(case, deadline).policy_value().rides


@pytest.mark.parametrize("seed", SEEDS)
def test_the_rules_for_all_stops_serve_a_traveller_anywhere(seed, tmp_path):
    case = random_case(seed)
    deadline = deadlines_for(case)[seed % 3]
    policy = planner_for(case, tmp_path)(deadline, all_stops=True)["policy"]
    travel(case, policy, deadline)

    # With no change time, starting at a stop is the same as leaving a vehicle there.
    stops = [s["id"] for s in case.network["stops"] if not s["change"]]
    for stop in (stop for stop in stops if stop != case.destination):
        time = clock("07:55") + 300 * (seed % 6)
        rules = policy["stops"].get(stop, [])
        first = next((r for r in rules if r["until"] is None or time <= r["until"]), None)
        there = replace(case, origin=stop, depart=time)
        value = reference_for(there, deadline).policy_value()
        outcome = {
            "mean": value.mean,
            "on_time": None if deadline is None else value.utility,
            "stranded": value.stranded,
            "cdf": {"t": [], "p": []},
        }
        travel(there, policy | {"first": first, "outcome": outcome}, deadline, travellers=20_000)


def ride(trip, departs, alight, arrives, until=None):
    times = {"departs": clock(departs), "arrives": clock(arrives), "until": until and clock(until)}
    return {"walk_to": None, "trip": trip, "alight": alight, **times}


BY_TAXI = {
    "first": ride("taxi1", "12:00", "WI", "13:10"),
    "stops": {
        "WI": [
            ride("train1", "13:25", "MO", "22:25", until="13:25"),
            ride("train2", "18:00", "MO", "27:00", until="18:00"),
        ]
    },
    "outcome": {
        "mean": 92250,
        "on_time": 0.3,
        "stranded": 0,
        "cdf": {"t": [clock("22:25"), clock("27:00")], "p": [0.3, 1]},
    },
}


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda p: p["stops"]["WI"][0].update(until=clock("13:26")), "has left"),
        (lambda p: p["stops"]["WI"][0].update(until=clock("13:24")), "on time"),
        (lambda p: p["stops"]["WI"].pop(), "stranded"),
        (lambda p: p["first"].update(alight="MO"), "no ride"),
        (lambda p: p["first"].update(walk_to="WI"), "no walk"),
        (lambda p: p["outcome"]["cdf"].update(p=[0.32, 1]), "cdf"),
        (lambda p: p["outcome"].update(mean=92550), "mean"),
    ],
)
def test_the_replay_notices_a_wrong_export(spoil, complaint):
    case, policy = known_case("windsor-1325.json"), copy.deepcopy(BY_TAXI)
    travel(case, policy, clock("23:00"))
    spoil(policy)
    with pytest.raises(AssertionError, match=complaint):
        travel(case, policy, clock("23:00"))
