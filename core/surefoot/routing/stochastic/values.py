"""What it is worth to be at each stop at each time, by value iteration within the corridor.

Each round allows one more ride, and revisits only the stops that gained in the round before. Two
things are approximated, and only the choice of plan depends on them: lateness comes in bins, and a
stop's vehicles are weighed in the order in which they are expected.

The cost of a change is part of the value of getting off a vehicle. Only where the destination is
within a walk does it depend on the clock, and there it is part of the stop's values instead.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from surefoot.routing.costs import effort_in_seconds
from surefoot.routing.stochastic.corridor import OUTSIDE, Corridor
from surefoot.routing.stochastic.grid import (
    Bins,
    Grid,
    noticeable,
    value_at,
    value_of,
    with_changes,
)
from surefoot.routing.stochastic.scope import Scope
from surefoot.routing.stochastic.shortlist import Outlook
from surefoot.routing.stochastic.waiting import Worth, first_cell, wait_at_stops
from surefoot.runtime.arrays import Flags, Floats, Ints
from surefoot.runtime.jit import lean_kernel
from surefoot.runtime.progress import Progress
from surefoot.timetable.footpaths import Links
from surefoot.timetable.indices import StopIndex
from surefoot.timetable.layout import NONE

_MOST_ROUNDS, _RIDES_KEPT = 250, 5


class Commitment(NamedTuple):
    """What turns the policy's values into a hybrid's."""

    decides: Flags  # by stop: whether the traveller may look at the clock there
    losses: Floats  # by row: by how much the fixed route from there is worse than adapting
    leaving: np.ndarray  # the policy's values, which stay in force at the other stops


@dataclass(frozen=True, eq=False)
class Values:
    scope: Scope
    leaving: np.ndarray  # profile × cell: the value of leaving a vehicle there
    waiting: np.ndarray  # profile × cell: the value of being ready to board there
    worth: Worth
    by_rides: list[Floats]  # `worth.on_average` for those who may take only 0, 1, 2 … more rides

    def of_leaving(self, stop: StopIndex) -> np.ndarray:
        """By cell, the value of leaving a vehicle at this stop."""
        return np.asarray(self.leaving[self.scope.corridor.profiles[stop]])

    def of_waiting(self, stop: StopIndex) -> np.ndarray:
        """By cell, the value of being ready to board at this stop."""
        return np.asarray(self.waiting[self.scope.corridor.profiles[stop]])

    @cached_property
    def outlook(self) -> Outlook:
        """What lists of vehicles are drawn up by."""
        return Outlook(self.scope.laws, self.scope.bins, self.worth.aboard, self.scope.grid.give_up)


def find_values(scope: Scope, progress: Progress, commitment: Commitment | None = None) -> Values:
    """Iterate until no stop gains noticeably from one more ride."""
    request, corridor, grid, bins = scope.request, scope.corridor, scope.grid, scope.bins
    rows, shape = len(corridor.vehicles), (corridor.profiles.max(initial=0) + 1, grid.cells)
    leaving, waiting = (np.full(shape, grid.give_up, np.float32) for _ in range(2))
    _walk_to_goal(grid, corridor.profiles, request.to_goal, leaving)
    changed = np.isfinite(request.to_goal[:-1])
    decides, losses = np.ones(request.origin, bool), np.zeros(rows)
    if commitment is not None:
        decides, losses = commitment.decides, commitment.losses
        fixed = corridor.profiles[~decides]
        leaving[fixed], changed = commitment.leaving[fixed], changed | ~decides
    worth = Worth(
        np.empty((rows, len(bins.chances)), np.float32),
        np.full(rows, grid.give_up),
        np.zeros(rows),
        losses,
        np.full(rows, NONE, np.int32),
        np.empty((rows, len(bins.chances)), np.float32),
        np.ones(rows, bool),
        np.full(rows, -np.inf),
    )
    near, inward = np.isfinite(request.to_goal[:-1]), request.timetable.footpaths.inward
    areas, edges = np.zeros(grid.cells), np.zeros(len(bins.chances) + 1)
    acted_on, by_rides = worth.on_average.copy(), list[Floats]()
    for _ in range(_MOST_ROUNDS):
        progress.step("Working out the policy")
        improved, gained = np.zeros(rows, bool), np.zeros(request.origin, bool)
        _value_arrivals(
            corridor, grid, bins, leaving, near, changed, worth, acted_on, improved, areas
        )
        by_rides += [worth.on_average.copy()][: _RIDES_KEPT - len(by_rides)]
        if not _choose_exits(corridor, grid, improved, worth, gained):
            break
        wait_at_stops(corridor, grid, bins, leaving, worth, gained, waiting, edges)
        changed[:] = False
        _walk(corridor, grid, inward, waiting, gained, decides, near, leaving, changed)
    return Values(scope, leaving, waiting, worth, by_rides)


@lean_kernel
def _walk_to_goal(grid: Grid, profiles: Ints, to_goal: Floats, leaving: np.ndarray) -> None:
    for stop in range(len(profiles)):
        walk, values = to_goal[stop], leaving[profiles[stop]]
        if walk < np.inf and profiles[stop] != OUTSIDE:
            for cell in range(grid.cells):
                value = value_of(grid, grid.start + cell * grid.cell + walk)
                value += effort_in_seconds(0, walk, grid.tie)
                values[cell] = min(values[cell], value)


@lean_kernel
def _value_arrivals(
    corridor: Corridor,
    grid: Grid,
    bins: Bins,
    leaving: np.ndarray,
    near: Flags,
    changed: Flags,
    worth: Worth,
    acted_on: Floats,
    improved: Flags,
    areas: Floats,
) -> None:
    """Value getting off each vehicle at the stops that have changed.

    A row is marked as `improved` if its value is noticeably below the one last `acted_on`.
    """
    per_second, last = 1 / grid.cell, grid.cells - 1.0
    for stop in range(len(changed)):
        rows = corridor.alightings[
            corridor.first_alighting[stop] : corridor.first_alighting[stop + 1]
        ]
        if not changed[stop] or len(rows) == 0:
            continue
        values = leaving[corridor.profiles[stop]]
        for cell in range(1, grid.cells):
            areas[cell] = areas[cell - 1] + 0.5 * values[cell - 1] + 0.5 * values[cell]
        for row in rows:
            vehicle, average = corridor.vehicles[row], 0.0
            edges, due = bins.edges[vehicle.arriving], vehicle.arrives - grid.start
            high = min(max((due + edges[0]) * per_second, 0.0), last)
            if values[int(high)] >= np.float32(grid.give_up):  # too late to lead anywhere
                continue
            for part in range(len(bins.chances)):
                low, high = high, min(max((due + edges[part + 1]) * per_second, 0.0), last)
                if high - low < 2:
                    value = value_at(values, (low + high) / 2)
                else:
                    left, right = int(low + 0.5), int(high + 0.5)
                    value = (areas[right] - areas[left]) / (right - left)
                worth.by_bin[row, part] = value + worth.losses[row]
                average += bins.chances[part] * value
            if grid.objective.change_seconds and not near[stop]:
                worth.tolls[row] = toll = with_changes(grid, average, 1.0) - average
                average += toll
                for part in range(len(bins.chances)):
                    worth.by_bin[row, part] += toll
            worth.on_average[row] = average
            if average < acted_on[row] - noticeable(grid, average):
                acted_on[row], improved[row] = average, True


@lean_kernel
def _choose_exits(
    corridor: Corridor, grid: Grid, improved: Flags, worth: Worth, gained: Flags
) -> bool:
    """Choose where to get off each vehicle, and mark any stops whose vehicles have gained."""
    vehicles, exits, any_gained = corridor.vehicles, worth.exits, False
    for row in range(len(vehicles) - 1, -1, -1):
        vehicle = vehicles[row]
        best = NONE if vehicle.following == NONE else exits[vehicle.following]
        to_beat = grid.give_up - grid.tie
        if best != NONE:
            to_beat = worth.on_average[best] + worth.losses[best]
        if worth.on_average[row] + worth.losses[row] < to_beat:
            best = row
        exits[row] = best
        if best != NONE and vehicle.board != NONE and improved[best]:
            gained[vehicle.board] = worth.outdated[row] = any_gained = True
    return any_gained


@lean_kernel
def _walk(
    corridor: Corridor,
    grid: Grid,
    inward: Links,
    waiting: np.ndarray,
    gained: Flags,
    decides: Flags,
    near: Flags,
    leaving: np.ndarray,
    changed: Flags,
) -> None:
    """Let each stop board where it does best, and mark the stops whose values have changed."""
    tie = np.float32(grid.tie)
    for board in range(len(gained)):
        if not gained[board]:
            continue
        boarding, end = waiting[corridor.profiles[board]], grid.cells - 1
        while end > 0 and boarding[end - 1] >= np.float32(grid.give_up):
            end -= 1
        for link in inward.links[inward.start[board] : inward.start[board + 1]]:
            first, whole = (
                first_cell(grid, corridor.opens[link.stop]),
                int(link.seconds / grid.cell),
            )
            profile = corridor.profiles[link.stop]
            if profile == OUTSIDE or not decides[link.stop] or first + whole >= end:
                continue
            share = np.float32(link.seconds / grid.cell - whole)
            effort = np.float32(effort_in_seconds(0, link.seconds * link.on_foot, grid.tie))
            source, following = boarding[first + whole :], boarding[first + whole + 1 :]
            target, gains = leaving[profile, first:], 0
            pays = grid.objective.change_seconds > 0 and near[link.stop]
            for index in range(np.uint64(end - first - whole)):  # unsigned, so that it vectorises
                value = source[index] + share * (following[index] - source[index]) + effort
                if pays:
                    value = np.float32(with_changes(grid, float(value), 1.0))
                gains += value + tie < target[index]
                target[index] = min(target[index], value)
            changed[link.stop] |= gains > 0
    for stop in range(len(changed)):  # whoever is luckier than foreseen does at least as well
        values, first = leaving[corridor.profiles[stop]], first_cell(grid, corridor.opens[stop])
        for cell in range(first if changed[stop] else 0):
            values[cell] = min(values[cell], values[first])
