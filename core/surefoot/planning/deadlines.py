"""Adaptive-Path for a whole range of deadlines."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from surefoot.model.network import Network
from surefoot.planning.planner import warm_up
from surefoot.planning.query import Query, resolve
from surefoot.planning.result_builder import ResultBuilder
from surefoot.planning.results import Policy
from surefoot.routing.dispatch import start_engine
from surefoot.runtime.progress import Progress


def policies_by_deadline(
    network: Network, query: Query, deadlines: Iterable[int], progress: Progress
) -> Iterator[tuple[int, Policy]]:
    """Yield each deadline with its own best policy. All of them share one compiled timetable."""
    warm_up(progress, network)
    deadlines = list(deadlines)
    for done, deadline in enumerate(deadlines):
        progress.step("Planning for each deadline", done / len(deadlines))
        resolved = resolve(network, replace(query, deadline=deadline, utility=None))
        engine = start_engine(resolved.request, progress.silent(), query.all_stops)
        yield deadline, ResultBuilder(resolved).policy(engine.policy(), query.all_stops)
