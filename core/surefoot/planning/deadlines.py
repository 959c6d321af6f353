"""Adaptive-Path for a whole range of deadlines."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from surefoot.model.network import Network
from surefoot.planning.deviating.planner import answer_by_simulation
from surefoot.planning.planner import warm_up
from surefoot.planning.query import Query, resolve
from surefoot.planning.result_builder import ResultBuilder
from surefoot.planning.results import Policy
from surefoot.routing.exact.policy import solve_policy, solve_whole_day
from surefoot.runtime.progress import Progress


def policies_by_deadline(
    network: Network, query: Query, deadlines: Iterable[int], progress: Progress
) -> Iterator[tuple[int, Policy]]:
    """Each deadline has a best policy of its own. They share the compiled timetable."""
    warm_up(progress)
    deadlines = list(deadlines)
    for done, deadline in enumerate(deadlines):
        progress.step("Planning for each deadline", done / len(deadlines))
        resolved = resolve(network, replace(query, deadline=deadline, utility=None))
        if network.has_stochastic_departures:
            yield deadline, answer_by_simulation(resolved, progress.silent()).policy
            continue
        solve = solve_whole_day if query.all_stops else solve_policy
        policies = solve(resolved.request, progress.silent())
        yield deadline, ResultBuilder(resolved).policy(policies.best, query.all_stops)
