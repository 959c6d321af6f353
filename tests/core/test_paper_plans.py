"""The admissible set, utilities, Adaptive-Path and limits, against the reference solvers."""

import dataclasses
import functools
import math
import os
import random
import threading

import numba.core.event
import numpy as np
import pytest

import surefoot
from support.enumeration import Position, Reference, _Adapting, exported_legs
from support.queries import CHANCE, SECONDS, deadlines_for, known_case, planner_for, reference_for
from support.random_networks import random_case
from support.reference_laws import Arrival
from support.reference_values import Curve
from support.sketch import sketch
from surefoot.planning.planner import solve
from surefoot.planning.query import METHODS, Query
from surefoot.runtime.progress import Progress
from surefoot.studies.grids import GridSpec, corners, random_grid

SEEDS = range(int(os.environ.get("SUREFOOT_SEEDS", "36")) // 3)


def cdf_of(reference, legs, times):
    end = functools.reduce(reference.follow, legs, reference.start)
    walk = reference.model.walks[end.walked_from, end.stop] if end.walked_from else 0
    arrivals = end.arrivals.items()
    return np.array([sum(p * a.chance(until=t - walk) for a, p in arrivals) for t in times])


def admissible(export):
    return [route for route in export["alternatives"]["routes"] if "admissible" in route["roles"]]


def planned(case, folder, **options):
    network = surefoot.load(case.save(folder))
    return surefoot.plan(network, case.origin, case.destination, case.depart, **options)


@pytest.mark.parametrize("name", [*SEEDS, "grid-0.json", "risky-first-bus.json"])
def test_the_admissible_set_is_the_undominated_routes(name, tmp_path):
    case = known_case(name) if isinstance(name, str) else random_case(name)
    export, reference = planned(case, tmp_path).to_dict(alternatives=True), reference_for(case)
    members = admissible(export)
    assert export["alternatives"]["complete"]
    spans = [span for member in members for span in member["best_for"]]
    ends = {end + step for span in spans for end in span if end for step in (-1, 0, 1)}
    times = sorted({*range(case.depart, case.depart + 9000, 30), *ends, case.depart + 10**5})
    everyone = [cdf_of(reference, route.legs, times) for route in reference.routes]
    own = [cdf_of(reference, exported_legs(member), times) for member in members]

    for cdf in everyone:
        assert cdf[-1] < CHANCE or any((mine >= cdf - 1e-9).all() for mine in own)
    for mine in own:
        assert not any((cdf >= mine).all() and (cdf > mine + CHANCE).any() for cdf in everyone)
    for time, best in zip(times, np.max([np.zeros(len(times)), *everyone], axis=0), strict=True):
        owners = [
            mine[times.index(time)]
            for member, mine in zip(members, own, strict=True)
            if any(start <= time <= (end or math.inf) for start, end in member["best_for"])
        ]
        assert len(owners) <= 1
        assert sum(owners) == pytest.approx(best, abs=CHANCE), time


def test_bus_and_taxi_share_out_the_deadlines(tmp_path):
    case = dataclasses.replace(known_case("windsor-1325.json"), destination="WI")
    members = admissible(planned(case, tmp_path).to_dict(alternatives=True))
    assert {member["legs"][0]["line"]: member["best_for"] for member in members} == {
        "taxi": [[13 * 3600 + 10 * 60 + 1, 13 * 3600 + 30 * 60 - 1]],
        "bus": [[13 * 3600 + 30 * 60, None]],
    }


@pytest.mark.parametrize("limit", [{"max_paths": 3}, {"time_limit": 0}])
def test_an_admissible_set_that_is_cut_short_says_so(limit, tmp_path):
    plan = planned(known_case("grid-0.json"), tmp_path, **limit)
    assert not plan.to_dict(alternatives=True)["alternatives"]["complete"]


def risk_averse(case, rng, flat_from):
    tolerance = rng.choice([20, 60, 240])
    cuts = tuple(range(case.depart, round(flat_from), 1800))  # quadrature needs help in steep tails
    curve = Curve(lambda t: -math.exp((t - case.depart) / 60 / tolerance), flat_from, cuts)
    return surefoot.RiskAverse(tolerance), curve


def drawn_curve(case, rng, flat_from):
    """Slopes and a drop around the arrival; sometimes it goes on falling past `flat_from`."""
    drop = deadlines_for(case)[1]
    last = rng.choice([drop + 1500, round(flat_from) + 3000])
    points = [(drop - 900, 10), (drop, rng.uniform(6, 9)), (drop, 5), (drop + 400, 4), (last, -3)]

    def value(time):
        side = points[:2] if time <= drop else points[2:]
        return float(np.interp(time, *zip(*side, strict=True)))

    return surefoot.UtilityCurve(points), Curve(value, flat_from, tuple({t for t, _ in points}))


@dataclasses.dataclass
class Remembered:
    """Quadrature is slow, and the reference asks the same many times."""

    curve: Curve

    def __post_init__(self):
        self.expect, self.when_stranded = (
            functools.cache(self.curve.expect),
            self.curve.when_stranded,
        )


@pytest.mark.parametrize("draw", [risk_averse, drawn_curve])
@pytest.mark.parametrize("seed", SEEDS)
def test_each_plan_has_the_greatest_expected_utility(seed, draw, tmp_path):
    case = random_case(seed)
    utility, curve = draw(case, random.Random(seed), reference_for(case).model.stranded_at)
    reference = Reference(
        case.network, case.origin, case.destination, case.depart, Remembered(curve)
    )
    plan = planner_for(case, tmp_path)
    export, route = plan(utility=utility, adaptive=case.adaptive), reference.best_route()
    best = route.value if route else reference.stranded

    def assert_worth(found, value):
        worth = found["outcome"]["utility"] if found else reference.stranded.utility
        assert worth == pytest.approx(value.utility, rel=1e-6, abs=1e-6)

    assert_worth(export["policy"], reference.policy_value())
    assert_worth(export["hybrid"], reference.hybrid_value(case.adaptive))
    for method in ("guided", "exhaustive", "hall"):
        found = plan(utility=utility, method=method)["route"]
        assert_worth(found, best)
        if found:
            assert found["optimal"]
            assert_worth(found, reference.route_value(exported_legs(found)))


def test_risk_aversion_gives_up_a_little_time_for_certainty(tmp_path):
    network = sketch(tmp_path, "bold exponential:10 | A 8:00, B 8:10\nsure | A 8:00, B 8:22")

    def line(**options):
        return surefoot.plan(network, "A", "B", "8:00", **options).to_dict()["route"]["legs"][0]

    assert line()["line"] == line(utility=surefoot.RiskAverse(600))["line"] == "bold"
    assert line(utility=surefoot.RiskAverse(15))["line"] == "sure"


def test_whole_numbers_do_not_make_the_solvers_compile_again(tmp_path):
    network = sketch(tmp_path, "1 exponential:10 | A 8:00, B 8:10")
    surefoot.plan(network, "A", "B", 28_800.0, utility=surefoot.RiskAverse(15.0))
    with numba.core.event.install_recorder("numba:compiler_lock") as compiling:
        surefoot.plan(network, "A", "B", 28_800, utility=surefoot.RiskAverse(15))
    assert not compiling.buffer


def test_a_rising_utility_is_refused_with_the_reason():
    with pytest.raises(
        surefoot.SurefootError, match=r"rises from 0.2 at 08:30 to 0.5.*can always wait"
    ):
        surefoot.UtilityCurve([("8:00", 1), ("8:30", 0.2), ("8:45", 0.5)])


def rule_value(adapting, stop, rules, time):
    """What following the exported rule is worth, if all later choices are the reference's."""
    model, reference = adapting.model, adapting.reference
    rule = next((r for r in rules if r["until"] is None or time <= r["until"]), None)
    if rule is None:
        return reference.stranded
    board = rule["walk_to"] or stop
    ready = time + (model.walks[stop, board] if rule["walk_to"] else model.change[stop])
    if "trip" not in rule:
        assert board == reference.destination
        return reference.arriving(Arrival(ready))
    assert ready <= rule["departs"]
    wanted = rule["trip"], board, rule["alight"], rule["departs"], rule["arrives"]
    return next(
        value
        for r, value in adapting.on_board.items()
        if (r.trip, r.leg.start, r.leg.end, r.departs, r.arrival.scheduled) == wanted
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_all_stops_gives_the_best_rule_everywhere_and_all_day(seed, tmp_path):
    case = random_case(seed)
    for deadline in deadlines_for(case)[:2]:
        late = dataclasses.replace(case, depart=case.depart + 600)  # the day began before the query
        rules = planned(late, tmp_path, deadline=deadline, all_stops=True).to_dict()["policy"][
            "stops"
        ]
        reference = reference_for(dataclasses.replace(case, depart=0), deadline)
        adapting = _Adapting(reference, reference.model.change)
        adapting.value()
        for stop in reference.model.change.keys() - {case.destination}:
            position = Position(stop, {Arrival(0): 1}, rode=True)
            turns = {last + step for _, last in adapting.options(position) for step in (0, 1)}
            for time in {0, 20 * 3600, *turns, *range(28800, 33000, 170)}:
                best = adapting.choosing(dataclasses.replace(position, arrivals={Arrival(time): 1}))
                found = rule_value(adapting, stop, rules.get(stop, []), time)
                assert found.utility == pytest.approx(best.utility, abs=CHANCE), (stop, time)
                assert found.mean == pytest.approx(best.mean, abs=SECONDS), (stop, time)


@pytest.mark.parametrize("all_stops", [False, True])
@pytest.mark.parametrize("seed", SEEDS[:6])
def test_a_range_of_deadlines_has_the_best_policy_for_each(seed, all_stops, tmp_path):
    case = random_case(seed)
    middle = deadlines_for(case)[1]
    deadlines = [max(case.depart, middle + offset) for offset in (-600, -120, 0, 45, 300, 1500)]
    network = surefoot.load(case.save(tmp_path))
    found = surefoot.plan_deadlines(
        network, case.origin, case.destination, case.depart, deadlines, all_stops=all_stops
    )
    assert [each["deadline"] for each in found] == deadlines
    for each in found:
        best = reference_for(case, each["deadline"]).policy_value()
        assert each["outcome"]["on_time"] == pytest.approx(best.utility, abs=CHANCE)
        assert each["outcome"]["mean"] == pytest.approx(best.mean, abs=SECONDS)


def assert_bounded(plan, best, deadline):
    """The optimum lies between what the plan achieves and that plus its gap."""
    outcome = plan["outcome"]
    missed = best.utility - outcome["on_time"] if deadline else outcome["mean"] - best.mean
    accuracy = CHANCE if deadline else SECONDS
    assert -accuracy <= missed <= plan["gap"] + accuracy
    assert plan["gap"] == 0 or not plan["optimal"]


@functools.cache
def capped_cases():
    """Each with a deadline, and the values of its best route and its best hybrid."""
    found = []
    for case in (known_case("grid-0.json"), *map(random_case, SEEDS[::2])):
        for deadline in deadlines_for(case)[:2]:
            reference = reference_for(case, deadline)
            if route := reference.best_route():
                found.append((case, deadline, route.value, reference.hybrid_value(case.adaptive)))
    return found


@pytest.mark.parametrize("method", METHODS)
def test_under_any_cap_the_gap_bounds_the_optimum(method, tmp_path):
    unproven = 0
    for case, deadline, route, hybrid in capped_cases():
        plan = planner_for(case, tmp_path)
        for cap in (1, 4, 12, 25, 50):
            export = plan(deadline, method=method, max_paths=cap, adaptive=case.adaptive)
            stopped = export["stats"]["stopped"]
            if export["route"]:
                assert_bounded(export["route"], route, deadline)
                unproven += bool(stopped) and not export["route"]["optimal"]
            elif stopped:
                assert export["no_route"]["reason"] == "not_found_yet"
            else:
                assert method in ("expected", "dominance") or route.stranded > 1 - CHANCE
            if export["hybrid"]:
                assert_bounded(export["hybrid"], hybrid, deadline)
    assert unproven


@pytest.fixture(scope="module")
def grid():
    return random_grid(GridSpec(8, seed=0))


def solve_grid(grid, progress=None, **options):
    return solve(grid, Query(*corners(grid), 0, **{"time_limit": math.inf} | options), progress)


@pytest.mark.parametrize("limit", ["time limit", "path limit", "cancelled"])
@pytest.mark.parametrize("method", METHODS)
def test_every_search_stops_when_told(method, limit, grid):
    cancel = threading.Event()

    def cancel_the_search(stage, _):
        if limit == "cancelled" and stage == "Searching routes":
            cancel.set()

    options = {"time limit": {"time_limit": 0}, "path limit": {"max_paths": 5}}.get(limit, {})
    adaptive = ("3_4", "4_3")
    progress = Progress(cancel, cancel_the_search)
    answer = solve_grid(grid, progress, method=method, adaptive=adaptive, **options)
    assert answer.stats.stopped == limit
    assert answer.stats.paths_expanded <= options.get("max_paths", 0)
    assert answer.policy.first.action is not None
    best = solve_grid(grid, adaptive=adaptive)
    for cut, whole in ((answer.route, best.route), (answer.hybrid, best.hybrid)):
        if cut is not None:
            assert not cut.optimal
            assert -SECONDS <= cut.outcome.mean - whole.outcome.mean <= cut.gap + SECONDS
    assert answer.route or answer.no_route.reason == "not_found_yet"


def test_cancelling_before_there_is_a_policy_raises(grid):
    cancel = threading.Event()
    cancel.set()
    with pytest.raises(surefoot.SurefootError, match="Cancelled"):
        surefoot.plan(grid, "0_0", "7_7", 0, cancel=cancel)
