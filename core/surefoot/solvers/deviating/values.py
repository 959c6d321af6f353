"""What it is worth to be at each stop at each time, by value iteration on a grid of times.

A value is one number: seconds until arrival, plus a heavy weight on the objective's cost. Each
round allows one more ride. Two things are approximated, and only the choice of plan depends on
them: lateness comes in a few bins, and a stop's vehicles are weighed in the order in which they
are expected.
"""

import math
from dataclasses import dataclass

import numpy as np

from surefoot.model.arrays import Flags, Floats, Ints
from surefoot.model.clock import HOUR, MINUTE
from surefoot.model.progress import Progress
from surefoot.solvers.deviating.grid import (
    PER_RIDE,
    PER_SECOND_ON_FOOT,
    Scale,
    Vehicles,
    Worth,
    between,
    value_of,
)
from surefoot.solvers.deviating.lateness import (
    BINS,
    MASSES,
    Lateness,
    lateness_of,
    transitions,
)
from surefoot.solvers.deviating.waiting import wait_at_stops
from surefoot.solvers.journey import Journey
from surefoot.solvers.objective import cost_at
from surefoot.timetable.footpaths import Links
from surefoot.timetable.jit import kernel, lean_kernel
from surefoot.timetable.layout import NONE

MAX_RIDES = 250
_CELLS_IN_ALL, _MOST_CELLS = 100_000, 1500
LUCK = 30 * MINUTE  # nobody is expected to beat the bare timetable by more
_WEIGHT = 1e6  # seconds that the whole range of the cost is worth


@dataclass(frozen=True, eq=False)
class Values:
    journey: Journey
    lateness: Lateness
    scale: Scale
    vehicles: Vehicles
    waiting: np.ndarray  # stop × cell: the value of being ready to board there
    give_up: float  # the value of having nothing to board
    horizon: float | None  # None if the timetable ends first
    soonest: Floats | None


def find_values(
    journey: Journey,
    start: float,
    horizon: float,
    progress: Progress,
    soonest: Floats | None = None,
) -> Values:
    """`soonest` is when each stop can be reached by the timetable, where that is known."""
    timetable, objective = journey.timetable, journey.objective
    lateness = lateness_of(timetable)
    last = max(start, (timetable.last_arrival or 0) + float(lateness.edges.max()))
    partial, end = horizon < last, min(horizon, last + HOUR)
    cell = _cell_seconds(end - start, journey.origin)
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

    vehicles = _vehicles(journey, lateness, start, end, soonest)
    shape = (journey.origin, int((end - start) / cell) + 2)
    leaving, waiting = np.full(shape, give_up, np.float32), np.full(shape, give_up, np.float32)
    changed = np.isfinite(journey.to_goal[:-1])
    _walk_to_goal(scale, journey.to_goal, leaving)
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
        journey, lateness, scale, vehicles, waiting, give_up, end if partial else None, soonest
    )


def _cell_seconds(span: float, stops: int) -> float:
    """As fine as is quick, but no coarser than a minute unless the span is more than a day."""
    fine = next((cell for cell in (5, 10, 20, 30) if span / cell * stops <= _CELLS_IN_ALL), None)
    return float(fine or MINUTE * math.ceil(span / MINUTE / _MOST_CELLS))


def _vehicles(
    journey: Journey, lateness: Lateness, start: float, end: float, soonest: Floats | None
) -> Vehicles:
    timetable = journey.timetable
    first = timetable.first_hop_from(start - lateness.edges.max())
    hops = lateness.hops[first : timetable.first_hop_from(end)]
    expected = (
        hops["departs"] + lateness.edges[lateness.leaving[first : first + len(hops)], BINS // 2]
    )

    def by_stop(stops: Ints, order: np.ndarray) -> tuple[Ints, Ints]:
        order = order[np.argsort(stops[order], kind="stable")]
        starts = np.searchsorted(stops[order], np.arange(journey.origin + 1))
        return starts.astype(np.int32), (order + first).astype(np.int32)

    boarding = alighting = np.arange(len(hops))
    if soonest is not None:
        boarding = np.flatnonzero(hops["departs"] + LUCK >= soonest[hops["board"]])
        alighting = np.flatnonzero(hops["arrives"] + LUCK >= soonest[hops["alight"]])
    return Vehicles(
        first,
        *by_stop(hops["board"], boarding[np.argsort(expected[boarding], kind="stable")]),
        *by_stop(hops["alight"], alighting),
        np.full(len(hops), NONE, np.int32),
        np.zeros(len(hops), np.int32),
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
    hops, edges, first, exits = lateness.hops, lateness.edges, vehicles.first, vehicles.exits
    cells, per_second = leaving.shape[1], 1 / scale.cell
    sums, (by_bin, on_average, _, outdated) = np.zeros(cells), worth
    for stop in range(len(leaving)):
        if not changed[stop]:
            continue
        for cell in range(1, cells):
            sums[cell] = sums[cell - 1] + 0.5 * leaving[stop, cell - 1] + 0.5 * leaving[stop, cell]
        for at in range(vehicles.alighting_start[stop], vehicles.alighting_start[stop + 1]):
            hop = vehicles.alighting[at]
            law, due, average = lateness.arriving[hop], hops[hop].arrives - scale.start, 0.0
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
                by_bin[hop - first, part] = value
                average += MASSES[part] * value
            on_average[hop - first] = average
    dirty = np.zeros(len(leaving), np.bool_)
    for row in range(len(exits) - 1, -1, -1):
        hop = hops[first + row]
        best = exits[hop.next - first] if NONE < hop.next < first + len(exits) else NONE
        if on_average[row] < (give_up - PER_RIDE if best == NONE else on_average[best - first]):
            best = first + row
        exits[row] = best
        if best != NONE and hop.board != NONE and changed[hops[best].alight]:
            dirty[hop.board] = outdated[row] = True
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
