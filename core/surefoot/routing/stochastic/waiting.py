"""What it is worth to wait at a stop, for vehicles that may come at any time or have gone."""

import math
from typing import NamedTuple

import numpy as np

from surefoot.routing.costs import effort_in_seconds
from surefoot.routing.stochastic.corridor import Corridor
from surefoot.routing.stochastic.grid import CORRELATIONS, Bins, Grid, value_at
from surefoot.routing.stochastic.lateness import carry_over
from surefoot.runtime.arrays import Flags, Floats, Ints
from surefoot.runtime.jit import inner_kernel, lean_kernel
from surefoot.timetable.layout import NONE

_RARE_BINS = 3  # at each end; together they hold about a tenth of a coarse law


class Worth(NamedTuple):
    """What is known of each vehicle of the corridor, by its row."""

    by_bin: np.ndarray  # the value of getting off at its end, for each bin of lateness there
    on_average: Floats  # that value over all bins, without the loss
    tolls: Floats  # the cost of changing there, which both of those include
    losses: Floats  # what a hybrid loses there by having to keep to a fixed route
    exits: Ints  # the row at whose end to get off, being aboard; NONE if none leads anywhere
    aboard: np.ndarray  # the value of boarding it, for each bin of lateness on leaving
    outdated: Flags  # true where `aboard` must be computed again
    give_ups: Floats  # until when it is worth taking; −∞ if never, and ∞ if whenever it comes


@inner_kernel
def first_cell(grid: Grid, time: float) -> int:
    """The last cell at or before a time, within the grid."""
    return int(min(max((time - grid.start) / grid.cell, 0.0), grid.cells - 1.0))


@lean_kernel
def wait_at_stops(
    corridor: Corridor,
    grid: Grid,
    bins: Bins,
    leaving: np.ndarray,
    worth: Worth,
    gained: Flags,
    waiting: np.ndarray,
    edges: Floats,
) -> None:
    """Add each stop's vehicles from last to first. Each gains where it beats the later ones."""
    count, per_second = len(bins.chances), 1 / grid.cell
    for stop in range(len(gained)):
        if not gained[stop]:
            continue
        values, opens = waiting[corridor.profiles[stop]], first_cell(grid, corridor.opens[stop])
        level, flat = grid.give_up, grid.cells  # before the cell `flat`, the value is `level`
        for at in range(
            corridor.first_boarding[stop + 1] - 1, corridor.first_boarding[stop] - 1, -1
        ):
            row = corridor.boardings[at] + 0
            vehicle, aboard, leave = corridor.vehicles[row], worth.aboard[row], worth.exits[row]
            delays, due = bins.edges[vehicle.leaving], vehicle.departs - grid.start
            last = min(math.floor((due + delays[count]) * per_second + 1e-9), grid.cells - 1)
            worth.give_ups[row] = -np.inf
            if leave == NONE or last < opens:
                continue
            late = first_cell(grid, vehicle.departs + delays[count - _RARE_BINS])
            if worth.by_bin[leave, _RARE_BINS] >= (level if late < flat else values[late]):
                continue  # even if it arrives early, waiting on beats it unless it leaves very late
            if worth.outdated[row]:
                _value_aboard(corridor, grid, bins, leaving, worth, row)
            wanted = 0
            edges[0] = (due + delays[0]) * per_second + 1e-9
            for part in range(count):
                edges[part + 1] = (due + delays[part + 1]) * per_second + 1e-9
                cell = min(max(int((edges[part] + edges[part + 1]) / 2), 0), grid.cells - 1)
                if aboard[part] < (level if cell < flat else values[cell]):
                    wanted = part + 1
            if wanted == 0:
                continue
            worth.give_ups[row] = np.inf if wanted == count else vehicle.departs + delays[wanted]
            while flat > max(int(edges[0]), opens):
                flat -= 1
                values[flat] = level
            # Going back in time, one bin after another is still to come.
            runs, chance, sum_aboard = 1 - vehicle.cancel, 0.0, 0.0
            cell = min(math.floor(edges[wanted]), last)
            for part in range(wanted - 1, -1, -1):
                own, until = runs * bins.chances[part], max(math.floor(edges[part]), flat - 1)
                rate = own / (edges[part + 1] - edges[part]) if cell > until else 0.0
                while cell > until:
                    share = rate * (edges[part + 1] - cell)
                    value = values[cell] * (1 - chance - share) + sum_aboard + share * aboard[part]
                    values[cell], cell = min(values[cell], value), cell - 1
                chance, sum_aboard = chance + own, sum_aboard + own * aboard[part]
            for earlier in range(flat, cell + 1):
                values[earlier] = min(values[earlier], values[earlier] * (1 - chance) + sum_aboard)
            level = min(level, level * (1 - chance) + sum_aboard)
        for cell in range(flat):
            values[cell] = level if flat > opens or flat == grid.cells else values[flat]


@lean_kernel
def _value_aboard(
    corridor: Corridor, grid: Grid, bins: Bins, leaving: np.ndarray, worth: Worth, row: int
) -> None:
    """Value boarding a vehicle in each bin of lateness. No arrival is before the boarding."""
    leave, count = worth.exits[row], len(bins.chances)
    first, last = corridor.vehicles[row], corridor.vehicles[leave]
    moves = bins.moves[round(CORRELATIONS * carry_over(first, last))]
    arriving, aboard, delays = worth.by_bin[leave], worth.aboard[row], bins.edges[first.leaving]
    for part in range(count):
        aboard[part] = effort_in_seconds(1, 0.0, grid.tie)
    for other in range(count):
        value = arriving[other]
        for part in range(np.uint64(count)):  # unsigned, so that it vectorises
            aboard[part] += moves[other, part] * value
    onward = leaving[corridor.profiles[last.alight]]
    for part in range(count - 1, -1, -1):
        time = first.departs + (delays[part] + delays[part + 1]) / 2
        at_best = value_at(onward, (time - grid.start) / grid.cell)
        at_best += worth.losses[leave] + worth.tolls[leave]
        if at_best <= arriving[0]:
            break
        for other in range(count):
            if at_best <= arriving[other]:
                break
            aboard[part] += moves[other, part] * (at_best - arriving[other])
    worth.outdated[row] = False
