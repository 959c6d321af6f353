"""Stochastic consistency (eq. 2), and the repair of footnote 2."""

import copy
import dataclasses
import itertools
import math
import os

import pytest

import surefoot
from support.enumeration import preference
from support.queries import (
    CASES,
    CHANCE,
    SECONDS,
    deadlines_for,
    known_case,
    planner_for,
    reference_for,
)
from support.random_networks import random_case
from support.reference_model import Model, clock
from support.sketch import sketch

SEEDS = range(int(os.environ.get("SUREFOOT_SEEDS", "36")))


def pairs(network):
    found = surefoot.check(network)
    return [problem for problem in found if problem["kind"] in ("crossing", "overtaken")]


def without(case, trip_id):
    network = copy.deepcopy(case.network)
    for pattern in (pattern for line in network["lines"] for pattern in line["patterns"]):
        pattern["trips"] = [trip for trip in pattern["trips"] if trip["id"] != trip_id]
    return dataclasses.replace(case, network=network)


def test_the_risky_first_bus_is_named_and_not_offered_for_removal():
    [problem] = pairs(surefoot.load(CASES / "risky-first-bus.json"))
    assert (problem["kind"], problem["line"]) == ("crossing", "onward")
    assert (problem["trips"], problem["stops"]) == (["onward1", "onward2"], ["X", "G"])
    assert "08:20" in problem["message"] and "08:25" in problem["message"]
    assert not problem["removable"]


@pytest.mark.parametrize("test", ["exact", "slices"])
def test_the_risky_first_bus_misleads_only_dominance(test, tmp_path):
    plan, deadline = planner_for(known_case("risky-first-bus.json"), tmp_path), clock("08:40")
    for method in ("guided", "exhaustive", "hall"):
        route = plan(deadline, method=method)["route"]
        assert [leg["line"] for leg in route["legs"]] == ["slow", "onward"]
        assert (route["outcome"]["on_time"], route["optimal"]) == (1, True)
    route = plan(deadline, method="dominance", dominance_test=test)["route"]
    assert [leg["line"] for leg in route["legs"]] == ["quick", "onward"]
    assert not route["optimal"]
    assert route["gap"] == pytest.approx(math.exp(-10 / 8))


def test_buses_in_order_raise_no_problem(tmp_path):
    assert pairs(sketch(tmp_path, "1 exponential:2 | A 8:00, B 8:10 | A 8:05, B 8:15")) == []


@pytest.mark.parametrize(
    ("trips", "removable"),
    [
        ("A 8:00, B 8:30 | A 8:05, B 8:15", True),
        ("A 8:00, M 8:10, B 8:30 | A 8:05, B 8:15", False),  # only the local serves M
        ("A 8:00, M 8:20, B 8:30 | A 8:05, M 8:10, B 8:15", False),  # at M it is the later bus
    ],
)
def test_an_overtaken_trip_is_removable_only_if_it_serves_nobody(trips, removable, tmp_path):
    network = sketch(tmp_path, f"1 exponential:2 | {trips}")
    [problem] = pairs(network)
    assert (problem["kind"], problem["trips"]) == ("overtaken", ["1.1", "1.2"])
    assert problem["removable"] == removable
    route = surefoot.plan(network, "A", "B", "8:00", method="dominance").to_dict()["route"]
    assert route["optimal"] and route["outcome"]["mean"] == pytest.approx(clock("8:17"))


def successive_rides(network):
    """What a traveller takes and takes instead on missing it, with the names that may go for that.

    There are several names only where trips make the very same ride.
    """
    for leg, rides in Model(network, 0).rides_on.items():
        taken = [
            min((ride for ride in rides if ride.departs >= time), key=preference)
            for time in sorted({ride.departs for ride in rides})
        ]
        for pair in itertools.pairwise(taken):
            twins = ([r.trip for r in rides if preference(r) == preference(own)] for own in pair)
            if pair[0].arrival.law != pair[1].arrival.law:
                yield pair[0].arrival, pair[1].arrival, set(itertools.product([leg.line], *twins))


def test_the_check_names_just_the_pairs_that_break_eq_2(tmp_path):
    count, waits = 0, [*range(0, 3000, 15), *range(3000, 20000, 300)]
    for seed in SEEDS:
        case, justified = random_case(seed), set()
        found = pairs(surefoot.load(case.save(tmp_path)))
        named = {(p["line"], *p["trips"]) for p in found if p["kind"] == "crossing"}
        for one, other, names in successive_rides(case.network):
            times = [other.scheduled + wait for wait in waits]
            gain = max(other.chance(until=time) - one.chance(until=time) for time in times)
            assert gain < 1e-9 or names & named, (seed, names)
            # §5.1: between exponentials the greater λ loses in the end, however far out that is.
            exponentials = all(getattr(each.law, "shape", 0) == 1 for each in (one, other))
            if gain > 0 or (exponentials and one.law.mean > other.law.mean):
                justified |= names
        assert named <= justified, seed
        count += len(named)
    assert count > len(SEEDS) / 2


def test_removing_a_removable_trip_changes_no_plan(tmp_path):
    removed = 0
    for seed in SEEDS:
        case = random_case(seed)
        # By default the cost of being stranded follows the timetable, and would move with the trip.
        case.network["stranded"] = {"at": "14:00", "mean": 30}
        for problem in pairs(surefoot.load(case.save(tmp_path))):
            if problem["removable"]:
                removed += 1
                assert_same_plans(case, without(case, problem["trips"][0]), problem["stops"])
    assert removed >= 3


def assert_same_plans(case, repaired, stops):
    for origin in {case.origin, stops[0]} - {case.destination}:
        one, other = (dataclasses.replace(each, origin=origin) for each in (case, repaired))
        for deadline in deadlines_for(one)[:2]:
            for before, after in zip(
                *(values(reference_for(each, deadline)) for each in (one, other)), strict=True
            ):
                assert after.utility == pytest.approx(before.utility, abs=CHANCE)
                assert after.mean == pytest.approx(before.mean, abs=SECONDS)


def values(reference):
    route = reference.best_route()
    return route.value if route else reference.stranded, reference.policy_value()
