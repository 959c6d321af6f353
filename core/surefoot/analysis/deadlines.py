"""Adaptive-Path for a whole range of deadlines."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from surefoot.analysis.deviating.planner import answer_by_simulation
from surefoot.analysis.naming import Namer
from surefoot.analysis.planner import warm_up
from surefoot.analysis.query import Query, settle
from surefoot.analysis.results import Policy
from surefoot.model.network import Network
from surefoot.model.progress import Progress
from surefoot.solvers.policy import solve_policy, solve_whole_day


def policies_by_deadline(
    network: Network, query: Query, deadlines: Iterable[int], progress: Progress
) -> Iterator[tuple[int, Policy]]:
    """Each deadline has a best policy of its own. They share the compiled timetable."""
    warm_up(progress)
    deadlines = list(deadlines)
    for done, deadline in enumerate(deadlines):
        progress.step("Planning for each deadline", done / len(deadlines))
        setting = settle(network, replace(query, deadline=deadline, utility=None))
        if network.deviates:
            yield deadline, answer_by_simulation(setting, progress.silent()).policy
            continue
        solve = solve_whole_day if query.all_stops else solve_policy
        policies = solve(setting.journey, progress.silent())
        yield deadline, Namer(setting).policy(policies.best, query.all_stops)
