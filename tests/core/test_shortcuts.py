"""Every shortcut against the solver without it."""

import datetime as dt
import math
import random

import pytest

import surefoot
from support.feeds import shared_feed
from support.queries import deadlines_for
from support.random_networks import random_case
from support.sketch import write
from surefoot.analysis.grids import GridSpec, random_grid
from surefoot.analysis.planner import solve
from surefoot.api import make_query
from surefoot.model.progress import Progress
from surefoot.solvers.routes import guided
from surefoot.solvers.routes.problem import BestRoute, RouteProblem
from surefoot.solvers.routes.pruning import NoPruning
from surefoot.solvers.search import Budget, search


def figures(plan, deadline):
    outcome = plan and plan["outcome"]
    return outcome and (outcome["mean"] if deadline is None else 1e5 * outcome["on_time"])


def routes_with(monkeypatch, escalations, network, ends, deadline):
    for escalation in escalations:
        monkeypatch.setattr(guided, "ESCALATION", escalation)
        plan = surefoot.plan(network, *ends, deadline=deadline, time_limit=None).to_dict()
        assert plan["route"] is None or plan["route"]["optimal"]
        yield plan


@pytest.mark.parametrize("seed", range(60))
def test_looking_ahead_loses_no_route(seed, tmp_path, monkeypatch):
    case = random_case(seed)
    network = surefoot.load(write(case.network, tmp_path))
    ends = case.origin, case.destination, case.depart
    for deadline in deadlines_for(case)[:2]:
        plain, *others = routes_with(
            monkeypatch, [(), [(0, 300)], [(0, 30_000)]], network, ends, deadline
        )
        for other in others:
            assert figures(other["route"], deadline) == pytest.approx(
                figures(plain["route"], deadline), abs=0.01
            )


@pytest.mark.parametrize("deadline", [None, "5:40"])
def test_looking_ahead_saves_paths_on_a_grid(deadline, monkeypatch):
    grid, ends = random_grid(GridSpec(15, seed=3)), ("0_0", "14_14", 0)
    plain, ahead = routes_with(monkeypatch, [(), [(0, 3_000_000)]], grid, ends, deadline)
    assert ahead["route"]["legs"] == plain["route"]["legs"]
    assert ahead["stats"]["paths_expanded"] < plain["stats"]["paths_expanded"] / 2


@pytest.mark.parametrize(
    ("feed", "date"), [("au-cairns", "2014-07-01"), ("lt-vilnius", "2026-08-20")]
)
@pytest.mark.thorough
def test_a_real_feed_against_the_unpruned_solver(feed, date):
    """A scan with no horizon and no reach; a search with no dive and no dominance."""
    network, chooser = surefoot.load(shared_feed(feed)), random.Random(8)
    stops = sorted({stop for line in network.lines for p in line.patterns for stop in p.stops})
    routes = 0
    for _ in range(16):
        depart = chooser.choice([6, 8, 17, 22]) * 3600
        deadline = chooser.choice([None, depart + 4500])
        query = make_query(
            network,
            *chooser.sample(stops, 2),
            depart,
            deadline=deadline,
            date=dt.date.fromisoformat(date),
        )
        answer = solve(network, query)
        journey, whole_day = answer.setting.journey, answer.whole_day(Progress())
        extender, best = guided.guided_extender(journey, whole_day), BestRoute(journey.objective)
        budget = Budget(math.inf, 150_000)
        left = search(
            RouteProblem(extender, extender.root(whole_day.bound), None, budget),
            NoPruning(extender),
            best,
            budget,
        )
        plans = [(answer.policy, whole_day.bound)] + [(answer.route, best.score)] * bool(
            answer.route and not left
        )
        routes += len(plans) - 1
        for plan, (cost, mean, _) in plans:
            if deadline is None:
                assert plan.outcome.mean == pytest.approx(mean, abs=0.1)
            else:
                assert plan.outcome.on_time == pytest.approx(1 - cost, abs=1e-6)
    assert routes >= 10
