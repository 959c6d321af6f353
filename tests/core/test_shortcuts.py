"""Every shortcut against the solver without it."""

import datetime as dt
import itertools
import math
import random

import numpy as np
import pytest

import surefoot
from support.feeds import shared_feed
from support.queries import deadlines_for
from support.random_networks import random_case
from support.sketch import write
from surefoot.api import make_query
from surefoot.model.delays import Exponential, Uniform
from surefoot.model.lines import Line, Pattern, Trip
from surefoot.model.network import Network
from surefoot.model.stops import Stop, Walking
from surefoot.planning.planner import solve
from surefoot.planning.query import resolve
from surefoot.routing.earliest_arrival import reach_everything, reach_forward
from surefoot.routing.exact.policy import solve_policy, solve_whole_day
from surefoot.routing.exact.profile_scan import scan, scan_for_mean_then_cost
from surefoot.routing.exact.routes import guided
from surefoot.routing.exact.routes.problem import BestRoute, RouteProblem
from surefoot.routing.exact.routes.pruning import NoPruning
from surefoot.routing.search import Budget, search
from surefoot.runtime.arrays import read_only
from surefoot.runtime.compile_time import working_clock
from surefoot.runtime.progress import Progress
from surefoot.studies.grids import GridSpec, random_grid
from surefoot.timetable.layout import NONE
from surefoot.timetable.transfer_pruning import TRANSFER, UsefulTransfers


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
        request, whole_day = answer.resolved.request, answer.engine.whole_day(Progress()).policies
        extender, best = guided.guided_extender(request, whole_day), BestRoute(request.objective)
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


def test_the_search_does_not_extend_again_what_the_dive_has():
    """On a single chain of stops there is only one path to each."""
    stops = tuple(Stop(str(number), number, 0) for number in range(8))
    lines = tuple(
        Line(one.id, patterns=(every_ten_minutes((one.id, other.id), [0, 240], one.id),))
        for one, other in itertools.pairwise(stops)
    )
    plan = surefoot.plan(Network("", stops, lines, delay=Exponential(3)), "0", "7", 0).to_dict()
    assert len(plan["route"]["legs"]) == 7 and plan["stats"]["paths_generated"] == 8


def every_ten_minutes(stops, offsets, name, stretch=lambda: 1, **barred):
    times = [start + np.int32(np.multiply(offsets, stretch())) for start in range(0, 7200, 600)]
    trips = tuple(Trip(f"{name}.{number}") for number in range(len(times)))
    return Pattern(stops, trips, np.repeat(times, 2, axis=1), **barred)


def crowded_town(seed):
    """Every stop is within a walk of several calls of a line. Some connections take no time."""
    chooser = random.Random(seed)
    stops = tuple(
        Stop(f"{x}_{y}", 0.15 * x, 0.15 * y, change=chooser.choice([None, 0, 4]))
        for x in range(7)
        for y in range(7)
    )
    lines = []
    for number in range(8):
        x, y, course = chooser.randrange(7), chooser.randrange(7), []
        for _ in range(12):
            course.append(f"{x}_{y}")
            x, y = (min(6, max(0, each + chooser.choice([-1, 0, 1, 1]))) for each in (x, y))
        pattern = every_ten_minutes(
            tuple(course),
            np.cumsum(chooser.choices([0, 30, 60, 150], k=12)),
            number,
            lambda: chooser.choice([1, 1, 1.5]),
            no_pickup=frozenset(chooser.sample(range(12), 2)),
            no_drop_off=frozenset(chooser.sample(range(12), 2)),
        )
        laws = [None, Exponential(2), Uniform(0, 4), Uniform(-2 * (seed % 2), 3)]
        lines.append(Line(str(number), patterns=(pattern,), delay=chooser.choice(laws)))
    return Network("", stops, tuple(lines), change=1, walking=Walking(400, 1))


def assert_sifting_loses_nothing(network, query, monkeypatch):
    request = resolve(network, query).request
    timetable, flat = request.timetable, request.timetable.flat
    inward = flat.footpaths.inward
    links = [inward.of(stop) if stop != NONE else inward.links[:0] for stop in flat.calls["board"]]
    first = np.cumsum([0, *map(len, links)])
    records = np.concatenate(links)[["seconds", "stop"]].astype(TRANSFER)
    every_link = UsefulTransfers(
        *map(read_only, (first, first[1:], records)), timetable.stops.first_virtual, 0
    )
    assert len(timetable.transfers.links) < len(every_link.links)
    for solver in (solve_whole_day, solve_policy):
        sifted = solver(request, Progress()).for_cost
        with monkeypatch.context() as patch:
            patch.setitem(vars(timetable), "transfers", every_link)
            plain = solver(request, Progress()).for_cost
        deciding = int(request.objective.is_mean)
        np.testing.assert_allclose(sifted.scores[:, deciding], plain.scores[:, deciding], 0, 1e-7)


@pytest.mark.parametrize("seed", range(8))
def test_sifting_the_walks_to_a_line_changes_no_score(seed, monkeypatch):
    network = crowded_town(seed)
    for deadline in (None, 3000):
        query = make_query(network, "0_0", "6_6", 700, deadline=deadline)
        assert_sifting_loses_nothing(network, query, monkeypatch)


def test_sifting_the_walks_changes_no_score_in_brooklyn(monkeypatch):
    network = surefoot.load(shared_feed("us-nyc-bus-brooklyn"))
    ends = random.Random(3).sample([stop for line in network.lines for stop in line.stops], 2)
    for deadline in (None, "9:30"):
        query = make_query(network, *ends, "8:00", deadline=deadline, date="2026-10-15")
        assert_sifting_loses_nothing(network, query, monkeypatch)


def assert_sharing_loses_nothing(network, query):
    request = resolve(network, query).request
    for reach in (reach_everything(request), reach_forward(request, 3600.0)):
        shared = scan_for_mean_then_cost(request, reach, 0.0, Progress())
        for found, alone in zip(shared, (request.for_mean(), request), strict=True):
            plain = scan(alone, reach, 0.0, Progress())
            np.testing.assert_array_equal(found.scores, plain.scores)
            for stop in range(request.origin + 1):
                np.testing.assert_array_equal(found.rules(stop), plain.rules(stop))


@pytest.mark.parametrize("seed", range(4))
def test_sharing_the_scan_after_a_deadline_changes_nothing(seed):
    network = crowded_town(seed)
    curve = surefoot.UtilityCurve([(1500, 1.0), (2000, 0.4), (2400, 0.4), (3000, 0), (3300, 0)])
    goals = [{"deadline": time} for time in (0, 1800, 2400, 3000, 90_000)]
    for goal in (*goals, {"utility": curve}, {"utility": surefoot.RiskAverse(20)}):
        assert_sharing_loses_nothing(network, make_query(network, "0_0", "6_6", 700, **goal))


def test_sharing_the_scan_changes_nothing_in_vilnius():
    network = surefoot.load(shared_feed("lt-vilnius"))
    ends = random.Random(3).sample([stop for line in network.lines for stop in line.stops], 2)
    query = make_query(network, *ends, "8:00", deadline="9:15", date="2026-08-20")
    assert_sharing_loses_nothing(network, query)


def test_waiting_for_the_window_does_not_use_up_a_search(monkeypatch):
    now = [working_clock()]

    def wait_long():
        now[0] += 100

    monkeypatch.setattr("surefoot.routing.search.working_clock", lambda: now[0])
    budget = Budget(10, 1000, Progress(give_way=wait_long))
    assert not (budget.is_spent(0) or budget.is_spent(0))
    assert now[0] > working_clock() + 100
    now[0] += 20
    assert budget.is_spent(0) and budget.stopped == "time limit"
