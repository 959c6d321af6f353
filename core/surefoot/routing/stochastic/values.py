"""What it is worth to be at each stop at each time, by value iteration on a grid of times.

A value is one number: seconds until arrival, plus a heavy weight on the objective's cost. Each
round allows one more ride. Two things are approximated, and only the choice of plan depends on
them: lateness comes in a few bins, and a stop's vehicles are weighed in the order in which they
are expected.
"""

import math
from dataclasses import dataclass

import numpy as np

from surefoot.model.clock import HOUR, MINUTE
from surefoot.routing.objective import cost_at
from surefoot.routing.request import SearchRequest
from surefoot.routing.stochastic.grid import (
    PER_RIDE,
    PER_SECOND_ON_FOOT,
    Scale,
    Vehicles,
    Worth,
    between,
    value_of,
)
from surefoot.routing.stochastic.lateness import BINS, MASSES, Lateness, lateness_of, transitions
from surefoot.routing.stochastic.waiting import wait_at_stops
from surefoot.runtime.arrays import Flags, Floats, Ints
from surefoot.runtime.jit import kernel, lean_kernel
from surefoot.runtime.progress import Progress
from surefoot.timetable.footpaths import Links
from surefoot.timetable.layout import NONE

MAX_RIDES = 250
_CELLS_IN_ALL, _MOST_CELLS = 100_000, 1500
LUCK = 30 * MINUTE  # nobody is expected to beat the bare timetable by more
_WEIGHT = 1e6  # seconds that the whole range of the cost is worth


@dataclass(frozen=True, eq=False)
class Values:
    request: SearchRequest
    lateness: Lateness
    scale: Scale
    vehicles: Vehicles
    waiting: np.ndarray  # stop × cell: the value of being ready to board there
    give_up: float  # the value of having nothing to board
    horizon: float | None  # None if the timetable ends first
    soonest: Floats | None


def find_values(
    request: SearchRequest,
    start: float,
    horizon: float,
    progress: Progress,
    soonest: Floats | None = None,
) -> Values:
    """`soonest` is when each stop can be reached by the timetable, where that is known."""
    timetable, objective = request.timetable, request.objective
    lateness = lateness_of(timetable)
    last = max(start, (timetable.last_arrival or 0) + float(lateness.edges.max()))
    partial, end = horizon < last, min(horizon, last + HOUR)
    cell = _cell_seconds(end - start, request.origin)
    base = cost_at(objective, start)
    span = (
        cost_at(objective, (start + end) / 2)
        if objective.tolerance
        else objective.stranded_cost - base
    )
    scale = Scale(
        objective, start, cell, 0.0 if objective.is_mean or span <= 0 else _WEIGHT / span, base
    )
    give_up = value_of(scale, float(end + HOUR) if partial else np.inf)

    vehicles = _vehicles(request, lateness, start, end, soonest)
    shape = (request.origin, int((end - start) / cell) + 2)
    leaving, waiting = np.full(shape, give_up, np.float32), np.full(shape, give_up, np.float32)
    changed = np.isfinite(request.to_goal[:-1])
    _walk_to_goal(scale, request.to_goal, leaving)
    count = len(vehicles.exits)
    by_bin, aboard = np.empty((count, BINS)), np.empty((count, BINS))
    worth = Worth(by_bin, np.full(count, give_up), aboard, np.ones(count, bool))
    scratch = np.zeros((3, BINS + 1))
    for _ in range(MAX_RIDES):
        progress.step("Working out the policy")
        dirty = _ride(lateness, scale, vehicles, leaving, changed, worth, give_up)
        wait_at_stops(
            lateness,
            scale,
            vehicles,
            transitions(),
            leaving,
            worth,
            dirty,
            waiting,
            give_up,
            scratch,
        )
        changed = _walk(timetable.flat.footpaths.inward, cell, waiting, dirty, leaving)
        if not changed.any():
            break
    return Values(
        request, lateness, scale, vehicles, waiting, give_up, end if partial else None, soonest
    )


def _cell_seconds(span: float, stops: int) -> float:
    """As fine as is quick, but no coarser than a minute unless the span is more than a day."""
    fine = next((cell for cell in (5, 10, 20, 30) if span / cell * stops <= _CELLS_IN_ALL), None)
    return float(fine or MINUTE * math.ceil(span / MINUTE / _MOST_CELLS))


def _vehicles(
    request: SearchRequest, lateness: Lateness, start: float, end: float, soonest: Floats | None
) -> Vehicles:
    timetable = request.timetable
    first = timetable.first_connection_from(start - lateness.edges.max())
    connections = lateness.connections[first : timetable.first_connection_from(end)]
    expected = (
        connections["departs"]
        + lateness.edges[lateness.leaving[first : first + len(connections)], BINS // 2]
    )

    def by_stop(stops: Ints, order: np.ndarray) -> tuple[Ints, Ints]:
        order = order[np.argsort(stops[order], kind="stable")]
        starts = np.searchsorted(stops[order], np.arange(request.origin + 1))
        return starts.astype(np.int32), (order + first).astype(np.int32)

    boarding = alighting = np.arange(len(connections))
    if soonest is not None:
        boarding = np.flatnonzero(connections["departs"] + LUCK >= soonest[connections["board"]])
        alighting = np.flatnonzero(connections["arrives"] + LUCK >= soonest[connections["alight"]])
    return Vehicles(
        first,
        *by_stop(connections["board"], boarding[np.argsort(expected[boarding], kind="stable")]),
        *by_stop(connections["alight"], alighting),
        np.full(len(connections), NONE, np.int32),
        np.zeros(len(connections), np.int32),
    )


@lean_kernel
def _walk_to_goal(scale: Scale, to_goal: Floats, leaving: np.ndarray) -> None:
    for stop in range(len(leaving)):
        if to_goal[stop] < np.inf:
            for cell in range(leaving.shape[1]):
                value = value_of(scale, scale.start + cell * scale.cell + to_goal[stop])
                leaving[stop, cell] = min(
                    leaving[stop, cell], value + PER_SECOND_ON_FOOT * to_goal[stop]
                )


@kernel
def _ride(
    lateness: Lateness,
    scale: Scale,
    vehicles: Vehicles,
    leaving: np.ndarray,
    changed: Flags,
    worth: Worth,
    give_up: float,
) -> Flags:
    """Value each arrival, and choose where to get off. Returns the stops whose vehicles gained."""
    connections, edges, first, exits = (
        lateness.connections,
        lateness.edges,
        vehicles.first,
        vehicles.exits,
    )
    cells, per_second = leaving.shape[1], 1 / scale.cell
    sums, (by_bin, on_average, _, outdated) = np.zeros(cells), worth
    for stop in range(len(leaving)):
        if not changed[stop]:
            continue
        for cell in range(1, cells):
            sums[cell] = sums[cell - 1] + 0.5 * leaving[stop, cell - 1] + 0.5 * leaving[stop, cell]
        for at in range(vehicles.alighting_start[stop], vehicles.alighting_start[stop + 1]):
            connection = vehicles.alighting[at]
            law, due, average = (
                lateness.arriving[connection],
                connections[connection].arrives - scale.start,
                0.0,
            )
            high = min(max((due + edges[law, 0]) * per_second, 0.0), cells - 1.0)
            if leaving[stop, int(high)] >= np.float32(give_up):  # too late to lead anywhere
                continue
            for part in range(BINS):
                low, high = (
                    high,
                    min(max((due + edges[law, part + 1]) * per_second, 0.0), cells - 1.0),
                )
                if high - low < 2:
                    value = between(leaving, stop, (low + high) / 2)
                else:
                    first_cell, last_cell = int(low + 0.5), int(high + 0.5)
                    value = (sums[last_cell] - sums[first_cell]) / (last_cell - first_cell)
                by_bin[connection - first, part] = value
                average += MASSES[part] * value
            on_average[connection - first] = average
    dirty = np.zeros(len(leaving), np.bool_)
    for row in range(len(exits) - 1, -1, -1):
        connection = connections[first + row]
        best = (
            exits[connection.next - first] if NONE < connection.next < first + len(exits) else NONE
        )
        if on_average[row] < (give_up - PER_RIDE if best == NONE else on_average[best - first]):
            best = first + row
        exits[row] = best
        if best != NONE and connection.board != NONE and changed[connections[best].alight]:
            dirty[connection.board] = outdated[row] = True
    return dirty


@kernel
def _walk(
    inward: Links, cell: float, waiting: np.ndarray, dirty: Flags, leaving: np.ndarray
) -> Flags:
    """Let each stop board where it does best. Returns the stops that gained noticeably."""
    changed, cells = np.zeros(len(leaving), np.bool_), leaving.shape[1]
    for board in range(len(waiting)):
        if not dirty[board]:
            continue
        for at in range(inward.start[board], inward.start[board + 1]):
            link = inward.links[at]
            whole, gains = int(link.seconds / cell), 0
            share = np.float32(link.seconds / cell - whole)
            extra = np.float32(PER_SECOND_ON_FOOT * link.seconds if link.on_foot else 0.0)
            source, target = waiting[board, min(whole, cells) :], leaving[link.stop]
            following = source[1:]
            for index in range(
                np.uint64(max(0, len(source) - 1))
            ):  # unsigned, so that it vectorises
                value = source[index] + share * (following[index] - source[index]) + extra
                gains += value * np.float32(1.002) + np.float32(3) < target[index]
                target[index] = min(target[index], value)
            changed[link.stop] |= gains > 0
    return changed
