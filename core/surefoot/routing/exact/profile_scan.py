"""Adaptive-Path (§6) as a profile connection scan: one pass backward over the departures.

The paper orders stops, and so needs an acyclic network. Time is acyclic in any network: what
a ride is worth depends only on later departures.
"""

import copy
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from surefoot.routing.costs import charged
from surefoot.routing.earliest_arrival import Reach
from surefoot.routing.exact.profiles import END, STEP, expected_score_near_goal, rules_of, set_step
from surefoot.routing.exact.scan_loop import Input, Tables, scan_chunk
from surefoot.routing.objective import Score, cost_at
from surefoot.routing.plans import BEYOND_HORIZON, STRANDED
from surefoot.routing.request import SearchRequest
from surefoot.runtime.arrays import Floats, Ints, Records, copied
from surefoot.runtime.progress import Progress
from surefoot.timetable.indices import ConnectionIndex, LawIndex, StopIndex
from surefoot.timetable.layout import NONE

_CONNECTIONS_PER_CHUNK = 100_000


@dataclass(frozen=True, eq=False)
class ProfileScan:
    """The optimal policy over the connections from `first` on.

    If connections were left out at the end, whoever is still under way at the horizon is deemed to
    arrive then. Every score is then a lower bound, and exact for plans that are over by then.
    """

    request: SearchRequest
    first: ConnectionIndex
    steps: Records
    heads: Ints
    scores: Floats
    exits: Ints

    def rules(self, stop: StopIndex) -> Records:
        """Return the stop's rules for all times, in time order."""
        request = self.request
        return rules_of(
            self.steps, int(self.heads[stop]), stop, request.to_goal[stop], request.objective
        )

    def rides(self, stop: StopIndex) -> Records:
        """The rules for one who must ride on, although the goal may be within a walk."""
        return rules_of(self.steps, int(self.heads[stop]), stop, np.inf, self.request.objective)

    def score_at(self, stop: StopIndex, time: float, law: LawIndex = 0) -> Score:
        """Return the policy's score for getting off at `stop` at `time` plus a delay from `law`."""
        request = self.request
        return expected_score_near_goal(
            self.steps,
            int(self.heads[stop]),
            float(time),
            request.timetable.arrays.laws,
            law,
            request.to_goal[stop],
            request.objective,
        )


def scan(request: SearchRequest, reach: Reach, since: float, progress: Progress) -> ProfileScan:
    """Scan the connections within `reach` that leave at or after `since`."""
    return _begin(request, reach, since).finish(progress)


def scan_for_mean_then_cost(
    request: SearchRequest, reach: Reach, since: float, progress: Progress
) -> Iterator[ProfileScan]:
    """Yield the scan for the mean arrival, and then, on demand, the scan for the objective.

    Once the cost has stopped rising, as after a deadline, the mean decides. So the scans share
    that part.
    """
    for_mean = _begin(request.for_mean(), reach, since)
    if request.objective.is_mean:
        yield from [for_mean.finish(progress)] * 2
        return
    for_mean.go_back_to(
        request.timetable.first_connection_from(request.objective.rises_to + 1), progress
    )
    for_cost = for_mean.fork(request)
    yield for_mean.finish(progress)
    yield for_cost.finish(progress)


@dataclass(eq=False)
class _Unfinished:
    """A scan in progress, which has covered the connections from `done_from` on."""

    request: SearchRequest
    given: Input
    tables: Tables
    steps: Records
    used: int
    done_from: ConnectionIndex

    def go_back_to(self, connection: ConnectionIndex, progress: Progress) -> None:
        first, end, objective = self.given.first, self.given.end, self.request.objective
        while self.done_from > max(connection, first):
            progress.step("Working out the policy", (end - self.done_from) / (end - first))
            pause = max(connection, first, self.done_from - _CONNECTIONS_PER_CHUNK)
            self.done_from, self.used, full = scan_chunk(
                self.given, objective, self.tables, self.steps, self.used, self.done_from, pause
            )
            if full:
                self.steps = copied(self.steps[: self.used], 2 * len(self.steps))

    def fork(self, request: SearchRequest) -> "_Unfinished":
        tables = copy.deepcopy(self.tables)
        steps = copied(self.steps[: self.used], len(self.steps))
        return replace(self, request=request, tables=tables, steps=steps)

    def finish(self, progress: Progress) -> ProfileScan:
        self.go_back_to(0, progress)
        heads, scores, exits = self.tables.heads, self.tables.scores, self.tables.exits
        return ProfileScan(self.request, self.given.first, self.steps, heads, scores, exits)


def _begin(request: SearchRequest, reach: Reach, since: float) -> _Unfinished:
    timetable, objective = request.timetable, request.objective
    first = timetable.first_connection_from(since)
    end = max(first, reach.end)
    # Room that is never used costs nothing, while running out of it means copying every step.
    links = len(timetable.footpaths.inward.links) / max(1, request.origin)
    steps = np.empty(1024 + int((end - first) * min(1.2 + links / 10, 5)), STEP)
    if end < len(timetable.connection_times):
        horizon = float(timetable.connection_times[end])
        idle, marker = (cost_at(objective, horizon), horizon, 0.0), BEYOND_HORIZON
        # A traveller at the horizon may have stayed aboard, so no change is charged. Once the cost
        # has stopped rising one can be, because `capped` takes it off again.
        last = idle[0] + objective.change_cost * (horizon > objective.rises_to), horizon, 0.0
    else:
        idle, marker = objective.stranded_score, STRANDED
        last = charged(objective, idle, 1.0)
    set_step(steps[END], np.inf, last, marker, NONE, END)
    given = Input(
        timetable.arrays.connections,
        timetable.arrays.laws,
        timetable.transfers,
        request.access_seconds,
        request.to_goal,
        reach.alighting,
        reach.boarded,
        first,
        end,
    )
    tables = Tables(
        np.full(request.origin + 1, END, np.int32),
        np.zeros((end - first, 3)),
        np.full(end - first, NONE, np.int32),
        np.tile(idle, (request.origin, 1)),
    )
    return _Unfinished(request, given, tables, steps, 1, end)
