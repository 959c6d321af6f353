"""The planner's entry point, which answers a query with a route, a policy and their outcomes."""

import dataclasses
import threading
from collections.abc import Mapping

import numpy as np

from surefoot.model.delay_models import OWN_LAWS, Typical
from surefoot.model.delays import Exponential
from surefoot.model.lines import Line, Pattern, Trip
from surefoot.model.network import Network
from surefoot.model.places import Place
from surefoot.model.stops import Stop, Walk
from surefoot.planning.answer import Answer
from surefoot.planning.hybrid import find_hybrid
from surefoot.planning.itinerary import describe_route
from surefoot.planning.no_route import explain_no_route
from surefoot.planning.query import Query, resolve
from surefoot.planning.result_builder import ResultBuilder
from surefoot.planning.results import Rule, Stats
from surefoot.routing.dispatch import start_engine
from surefoot.routing.search import Budget
from surefoot.runtime.memory import within_memory
from surefoot.runtime.progress import Progress


@within_memory("plan this journey")
def solve(network: Network, query: Query, progress: Progress | None = None) -> Answer:
    """Plan the query's journey on the network.

    Cancelling raises CancelledError until the policy is known. After that it cuts the searches
    short, and the answer holds the best found so far.
    """
    progress = progress or Progress()
    warm_up(progress, network)
    return _solve(network, query, progress)


def _solve(network: Network, query: Query, progress: Progress) -> Answer:
    progress.step("Preparing the timetable")
    resolved = resolve(network, query)
    engine = start_engine(resolved.request, progress, query.all_stops)

    progress.report("Searching routes")
    budget = Budget(query.time_limit, query.max_paths, progress)
    found = engine.best_route(query.method, budget, query.dominance_test)
    stats = Stats(budget.generated, budget.expanded, budget.stopped)
    builder = ResultBuilder(resolved)
    policy = builder.policy(engine.policy(found.steps), query.all_stops)
    route = no_route = hybrid = None
    if found.steps is None:
        no_route = explain_no_route(resolved, bool(policy.first.action), budget.stopped, Progress())
    else:
        route = describe_route(builder, engine, found.steps, found.optimal, found.gap)
    if query.adaptive is not None:
        hybrid = find_hybrid(builder, engine, route, budget)
    stats = stats._replace(stopped=budget.stopped)
    return Answer(resolved, route, no_route, policy, hybrid, stats, engine)


def rules_by_stop(answer: Answer, progress: Progress) -> Mapping[str, tuple[Rule, ...]]:
    """Work out every stop's rules for the whole day, by stop id."""
    policy = answer.engine.whole_day(progress).policy()
    return ResultBuilder(answer.resolved).policy(policy, all_stops=True).stops


_WARMING = threading.Lock()
_WARM: set[bool] = set()  # the engines that are ready, by whether they are the stochastic one


def is_warm(network: Network) -> bool:
    """Whether the kernels that a plan on this network needs are ready."""
    return network.has_stochastic_departures in _WARM


def warm_up(progress: Progress, network: Network | None = None) -> None:
    """Compile or load the kernels that every answer on the network needs, and those to show it."""
    stochastic = network is not None and network.has_stochastic_departures
    if stochastic not in _WARM:
        progress.step("Preparing the solvers (slow only the first time)")
        with _WARMING:
            if stochastic not in _WARM:
                _solve_tiny_network(stochastic)
                _WARM.add(stochastic)


def _solve_tiny_network(stochastic: bool) -> None:
    def line(stops: str, *starts: int) -> Line:
        times = np.add.outer(starts, [[0, 0], [300, 300]])
        trips = tuple(Trip(f"{stops}{start}") for start in starts)
        return Line(stops, patterns=(Pattern(tuple(stops), trips, times),))

    network = Network(
        stops=tuple(Stop(name, index, 0) for index, name in enumerate("ABCD")),
        lines=(line("AB", 0), line("BC", 400, 900)),
        walks=(Walk("C", "D", 1),),
        delay=Exponential(2),
        delay_model=Typical() if stochastic else OWN_LAWS,
    )
    query = Query(Place("A", ("A",)), Place("D", ("D",)), 0, 1000, time_limit=float("inf"))
    answer = _solve(network, query, Progress())
    answer.work_out_curves()
    answer.policy.outcome.arrival.cdf(np.zeros(1))
    resolve(dataclasses.replace(network, name="Edited"), query)  # revises the timetable
