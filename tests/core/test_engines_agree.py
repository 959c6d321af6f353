"""A chance of cancellation too small to matter changes the engine, and must change nothing else."""

import json

import pytest

import surefoot
from support.queries import deadlines_for
from support.random_networks import random_case
from support.sketch import assert_valid_plan, write
from surefoot_resources import TOWN

HALF_A_POINT = 0.005
SECONDS = 5


def both_plans(file, folder, *asked, details=None, **options):
    plans = []
    for cancel in (0, 1e-7):
        network = surefoot.load(write(file | {"cancel": cancel}, folder))
        plans.append(surefoot.plan(network, *asked, **options).to_dict(**details or {}))
    assert [plan["odds"]["method"] for plan in plans] == ["exact", "numerical"]
    assert_valid_plan(plans[1])
    return plans


def assert_same_outcome(exact, found, deadline):
    if deadline is None:
        # Being stranded counts as hours, which magnifies an error in its chance.
        allowed = SECONDS + 20_000 * abs(found["stranded"] - exact["stranded"])
        assert found["mean"] == pytest.approx(exact["mean"], abs=allowed)
        assert found["stranded"] == pytest.approx(exact["stranded"], abs=HALF_A_POINT)
    else:
        assert found["on_time"] == pytest.approx(exact["on_time"], abs=HALF_A_POINT)


def rides_of(plan):
    return [leg for leg in (plan["route"] or {"legs": []})["legs"] if leg["kind"] == "ride"]


def names(legs):
    return [(leg["line"], leg["from"], leg["to"]) for leg in legs]


def assert_same_advice(exact, found):
    for ours, theirs in zip(rides_of(found), rides_of(exact), strict=True):
        assert (ours["trip"], ours["change"] is None) == (theirs["trip"], theirs["change"] is None)
        if theirs["change"] is None:
            continue
        ours, theirs = ours["change"], theirs["change"]
        assert ours["chance"] == pytest.approx(theirs["chance"], abs=HALF_A_POINT)
        # The exact engine looks no further ahead than its travellers can come to need.
        for kind in ("same_line", "if_missed")[: 2 if theirs["chance"] < 0.999 else 1]:
            assert (ours[kind] is None) == (theirs[kind] is None), kind
            if theirs[kind] and theirs[kind]["on_time"] is not None:
                assert ours[kind]["on_time"] == pytest.approx(
                    theirs[kind]["on_time"], abs=HALF_A_POINT
                ), kind


@pytest.mark.parametrize("seed", range(40))
def test_the_same_route_policy_hybrid_and_advice(seed, tmp_path):
    case = random_case(seed)
    asked = case.origin, case.destination, case.depart
    for deadline in deadlines_for(case)[:3]:
        exact, found = both_plans(
            case.network, tmp_path, *asked, deadline=deadline, adaptive=case.adaptive
        )
        for kind in ("route", "policy", "hybrid"):
            if exact[kind] and exact[kind]["outcome"]["stranded"] < 1 - HALF_A_POINT:
                assert_same_outcome(exact[kind]["outcome"], found[kind]["outcome"], deadline)
        if names(rides_of(found)) == names(rides_of(exact)):
            assert_same_advice(exact, found)
        elif exact["route"] and found["route"]:  # only a near tie may be settled the other way
            ours, theirs = found["route"]["outcome"], exact["route"]["outcome"]
            assert ours["mean"] <= theirs["mean"] + SECONDS


@pytest.mark.parametrize("seed", range(30))
def test_the_same_plans_with_preferences(seed, tmp_path):
    case = random_case(seed)
    asked = case.origin, case.destination, case.depart
    preferences = surefoot.Preferences(change_cost=3 + seed % 2 * 5, buffer=seed % 3)
    options = {"adaptive": case.adaptive, "preferences": preferences}
    for deadline in deadlines_for(case)[:4]:
        exact, found = both_plans(case.network, tmp_path, *asked, deadline=deadline, **options)
        for kind in ("route", "policy", "hybrid"):
            if exact[kind] and exact[kind]["outcome"]["stranded"] < 1 - HALF_A_POINT:
                assert_same_outcome(exact[kind]["outcome"], found[kind]["outcome"], deadline)


@pytest.mark.parametrize("seed", range(15))
def test_the_same_times_to_leave(seed, tmp_path):
    case = random_case(seed)
    asked, deadline = (case.origin, case.destination, case.depart), deadlines_for(case)[2]
    plans = both_plans(case.network, tmp_path, *asked, deadline=deadline, details={"leave_by": 0.5})
    for kind in ("route", "policy"):
        exact, found = (plan["leave_by"][kind] for plan in plans)
        for time, chance in zip(exact["t"], exact["p"], strict=True):
            if time >= max(plan["leave_by"]["since"] for plan in plans):
                later = [p for t, p in zip(found["t"], found["p"], strict=True) if t >= time]
                assert next(iter(later), 0.0) == pytest.approx(chance, abs=HALF_A_POINT), kind


def test_an_idle_line_that_may_be_cancelled_changes_nothing_in_the_town(tmp_path):
    town = json.loads(TOWN.path.read_bytes())
    town["lines"].append({"id": "idle", "cancel": 0.01})
    plan = surefoot.plan(
        surefoot.load(write(town, tmp_path)),
        "Mill Road",
        "Harbour",
        "8:00",
        deadline="8:45",
        adaptive=["Market Square"],
    ).to_dict()
    advice = plan["route"]["legs"][1]["change"]["if_missed"]
    assert (advice["line"], round(advice["on_time"], 2)) == ("3", 0.86)
    chances = [plan[kind]["outcome"]["on_time"] for kind in ("route", "hybrid", "policy")]
    assert chances == pytest.approx([0.795, 0.948, 0.948], abs=HALF_A_POINT)
    assert plan["route"]["gap"] == pytest.approx(0.948 - 0.795, abs=HALF_A_POINT)
