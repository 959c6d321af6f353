"""Adaptive-Path (§6) as one backward scan over the departures.

The paper orders stops, and so needs an acyclic network. Time is acyclic in any network: what
a ride is worth depends only on later departures.
"""

import copy
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from surefoot.model.arrays import Floats, Ints, Records, copied
from surefoot.model.progress import Progress
from surefoot.solvers.journey import Journey
from surefoot.solvers.objective import (
    Score,
    cost_at,
)
from surefoot.solvers.profiles import (
    BEYOND_HORIZON,
    END,
    STEP,
    STRANDED,
    expected_score_near_goal,
    rules_of,
    set_step,
)
from surefoot.solvers.reach import Reach
from surefoot.solvers.scan_loop import Input, Tables, scan_chunk
from surefoot.timetable.layout import NONE

_HOPS_PER_CHUNK = 100_000


@dataclass(frozen=True, eq=False)
class Scan:
    """The optimal policy over the hops from `first` on.

    If hops were left out at the end, whoever is still under way at the horizon is deemed to
    arrive then. Every score is then a lower bound, and exact for plans that are over by then.
    """

    journey: Journey
    first: int
    steps: Records
    heads: Ints
    scores: Floats
    exits: Ints

    def rules(self, stop: int) -> Records:
        journey = self.journey
        return rules_of(
            self.steps, int(self.heads[stop]), stop, journey.to_goal[stop], journey.objective
        )

    def rides(self, stop: int) -> Records:
        """The rules for one who must ride on, although the goal may be within a walk."""
        return rules_of(self.steps, int(self.heads[stop]), stop, np.inf, self.journey.objective)

    def score_at(self, stop: int, time: float, law: int = 0) -> Score:
        """The policy's score for leaving a vehicle here at `time` plus a delay."""
        journey = self.journey
        return expected_score_near_goal(
            self.steps,
            int(self.heads[stop]),
            float(time),
            journey.timetable.arrays.laws,
            law,
            journey.to_goal[stop],
            journey.objective,
        )


def scan(journey: Journey, reach: Reach, since: float, progress: Progress) -> Scan:
    return _begin(journey, reach, since).finish(progress)


def scan_for_mean_then_cost(
    journey: Journey, reach: Reach, since: float, progress: Progress
) -> Iterator[Scan]:
    """The second is worked out only if it is asked for.

    Once the cost has stopped rising, as after a deadline, the mean decides. So the scans share
    that part.
    """
    for_mean = _begin(journey.for_mean(), reach, since)
    if journey.objective.is_mean:
        yield from [for_mean.finish(progress)] * 2
        return
    for_mean.go_back_to(journey.timetable.first_hop_from(journey.objective.rises_to + 1), progress)
    for_cost = for_mean.fork(journey)
    yield for_mean.finish(progress)
    yield for_cost.finish(progress)


@dataclass(eq=False)
class _Unfinished:
    journey: Journey
    given: Input
    tables: Tables
    steps: Records
    used: int
    done_from: int

    def go_back_to(self, hop: int, progress: Progress) -> None:
        first, end, objective = self.given.first, self.given.end, self.journey.objective
        while self.done_from > max(hop, first):
            progress.step("Working out the policy", (end - self.done_from) / (end - first))
            pause = max(hop, first, self.done_from - _HOPS_PER_CHUNK)
            self.done_from, self.used, full = scan_chunk(
                self.given, objective, self.tables, self.steps, self.used, self.done_from, pause
            )
            if full:
                self.steps = copied(self.steps[: self.used], 2 * len(self.steps))

    def fork(self, journey: Journey) -> "_Unfinished":
        tables = copy.deepcopy(self.tables)
        steps = copied(self.steps[: self.used], len(self.steps))
        return replace(self, journey=journey, tables=tables, steps=steps)

    def finish(self, progress: Progress) -> Scan:
        self.go_back_to(0, progress)
        heads, scores, exits, _ = self.tables
        return Scan(self.journey, self.given.first, self.steps, heads, scores, exits)


def _begin(journey: Journey, reach: Reach, since: float) -> _Unfinished:
    timetable, objective = journey.timetable, journey.objective
    first = timetable.first_hop_from(since)
    end = max(first, reach.end)
    # Room that is never used costs nothing, while running out of it means copying every step.
    links = len(timetable.flat.footpaths.inward.links) / max(1, journey.origin)
    steps = np.empty(1024 + int((end - first) * min(1.2 + links / 10, 5)), STEP)
    if end < len(timetable.hop_times):
        horizon = float(timetable.hop_times[end])
        last, marker = (cost_at(objective, horizon), horizon, 0.0), BEYOND_HORIZON
    else:
        last, marker = objective.stranded_score, STRANDED
    set_step(steps[END], np.inf, last, marker, NONE, END)
    given = Input(
        timetable.arrays.hops,
        timetable.arrays.laws,
        timetable.feeders,
        journey.access_seconds,
        journey.to_goal,
        reach.alighting,
        reach.boarded,
        first,
        end,
    )
    tables = Tables(
        np.full(journey.origin + 1, END, np.int32),
        np.zeros((end - first, 3)),
        np.full(end - first, NONE, np.int32),
        np.tile(last, (journey.origin, 1)),
    )
    return _Unfinished(journey, given, tables, steps, 1, end)
