"""The grid of times on which values are kept, and the bins into which lateness is lumped.

A value is one number, and lower is better: the seconds until arrival, plus the effort, plus a heavy
weight on the objective's cost.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from surefoot.model.clock import HOUR, MINUTE
from surefoot.routing.objective import Objective, Score, cost_at
from surefoot.routing.stochastic import normal
from surefoot.routing.stochastic.cdf import CHANCE, TIME, Cdf, quantile, sums, total
from surefoot.routing.stochastic.corridor import Corridor
from surefoot.routing.stochastic.lateness import Laws, lateness_of, law_cdf
from surefoot.runtime.arrays import Floats
from surefoot.runtime.jit import inner_kernel, kernel, lean_kernel
from surefoot.runtime.memo import kept_by_owner
from surefoot.timetable.day import Timetable

CORRELATIONS = 50  # steps from 0 to 1
_WEIGHT = 1e6  # the seconds that the whole range of a bounded cost is worth
_STEEP_WEIGHT = 1e4  # and those that an exponential cost is worth at the earliest arrival
_MOST_PAID = 0.9  # the share of a plan's chance that its changes may cost
_CEILING = 1e12  # beyond this, rounding would swamp the seconds
_FEW_VEHICLES, _CELLS_IN_ALL, _MOST_CELLS = 500, 60_000, 900
_FINE_CELL = 10  # seconds: a grid this fine gets fine bins too
_COARSE_EDGES = (-3.1, -2.2, -1.6, -1.1, -0.6, -0.2, 0.2, 0.6, 1.1, 1.6, 2.1, 2.6, 3.3)
_FINE_EDGES = (-4.0, -3.0, *np.linspace(-2.4, 2.4, 33).tolist(), 2.7, 3.0, 3.3, 3.6, 4.0, 4.6)


class Grid(NamedTuple):
    """Values are kept at the times `start` + `cell` × 0, 1, 2 and so on."""

    objective: Objective
    start: float
    cell: float
    cells: int
    weight: float
    base: float  # the cost of arriving at `start`
    tie: float  # values closer than this are too close to tell apart
    give_up: float  # the value of having nothing to board within the grid
    stranded: float


class Bins(NamedTuple):
    """Lateness lumped into bins, which hold the same chances under every law."""

    chances: Floats
    edges: Floats  # law × the delays that bound the bins
    moves: np.ndarray  # step of correlation × the bin on arriving × the bin on leaving


def make_grid(
    objective: Objective,
    start: float,
    end: float,
    corridor: Corridor,
    soonest: float,
    partial: bool,
) -> Grid:
    """A grid as fine as is quick for this corridor. `soonest` is the timetable's arrival."""
    start = MINUTE * (start // MINUTE)  # a timetable's whole minutes then lie on the grid
    span, stops = end - start, np.count_nonzero(np.diff(corridor.first_boarding))
    cells = (1, 2, 5, 10, 30) if len(corridor.vehicles) <= _FEW_VEHICLES else ()
    fine = next((cell for cell in cells if span / cell * stops <= _CELLS_IN_ALL), None)
    cell = float(fine or MINUTE * math.ceil(span / MINUTE / _MOST_CELLS))
    base, weight = cost_at(objective, start), 0.0
    if objective.tolerance:
        weight = _STEEP_WEIGHT / cost_at(objective, soonest if soonest < np.inf else start)
    elif not objective.is_mean and objective.stranded_cost > base:
        weight = _WEIGHT / (objective.stranded_cost - base)
    grid = Grid(objective, start, cell, int(span / cell) + 2, weight, base, cell / 30, 0.0, 0.0)
    stranded = _value(grid, objective.stranded_cost, objective.stranded_mean, 1.0)
    give_up = min(value_of(grid, end + HOUR), stranded) if partial else stranded
    return grid._replace(give_up=give_up, stranded=stranded)


@inner_kernel
def _value(grid: Grid, cost: float, mean: float, chance: float) -> float:
    return min(_CEILING, grid.weight * (cost - chance * grid.base) + mean - chance * grid.start)


@lean_kernel
def value_of(grid: Grid, time: float) -> float:
    """The value of reaching the destination at this time."""
    return _value(grid, cost_at(grid.objective, time), time, 1.0)


@lean_kernel
def value_of_arriving(grid: Grid, arrival: Cdf) -> float:
    """The value of reaching the destination as in a CDF, weighted by its total."""
    cost, mean = sums(arrival, grid.objective)
    return _value(grid, cost, mean, total(arrival))


def value_of_score(grid: Grid, score: Score) -> float:
    """The value of a whole plan with this score, leaving its effort aside."""
    cost, mean, _ = score
    return _value(grid, cost, mean, 1.0)


@inner_kernel
def value_at(row: np.ndarray, position: float) -> float:
    """One stop's value at a position on the grid, which is counted in cells."""
    position = min(max(position, 0.0), len(row) - 1.000001)
    cell = np.uint32(position)
    return float(row[cell] + (position - cell) * (row[cell + 1] - row[cell]))


@lean_kernel
def expected_value(grid: Grid, row: np.ndarray, arrival: Cdf) -> float:
    """The mean of one stop's values over an arrival there, weighted by its total."""
    value = 0.0
    for knot in range(1, len(arrival)):
        start = (arrival[knot - 1, TIME] - grid.start) / grid.cell
        width = (arrival[knot, TIME] - arrival[knot - 1, TIME]) / grid.cell
        count, chance = min(int(width) + 1, 16), arrival[knot, CHANCE] - arrival[knot - 1, CHANCE]
        for sample in range(count):
            value += chance / count * value_at(row, start + (sample + 0.5) * width / count)
    return value


@inner_kernel
def with_changes(grid: Grid, value: float, changes: float) -> float:
    """A value with the cost of so many more changes, as `costs` defines it.

    They never take quite all that the chance of a deadline is worth, so values keep their order.
    """
    objective = grid.objective
    at_stake = max(0.0, grid.weight * (objective.stranded_cost - grid.base) - value)
    price = min(changes * grid.weight * objective.change_cost, _MOST_PAID * at_stake)
    return value + price + changes * objective.change_seconds


@inner_kernel
def noticeable(grid: Grid, value: float) -> float:
    """The least gain on a value that is worth acting on.

    It grows with the doubt that the value stands for, which is none for a sure or a lost cause.
    """
    doubt = value if grid.objective.tolerance else min(value, max(_WEIGHT - value, 0.0))
    return grid.tie * (1.5 + doubt / 1000)


@inner_kernel
def is_fine(grid: Grid) -> bool:
    """Whether the journey is small enough to be worked out with all the care there is."""
    return grid.cell <= _FINE_CELL


@kept_by_owner
def bins_of(timetable: Timetable, fine: bool) -> Bins:
    """The bins of every law of a timetable."""
    levels, chances, moves = _shared_bins(_FINE_EDGES if fine else _COARSE_EDGES)
    return Bins(chances, quantiles_of(lateness_of(timetable)[1], levels), moves)


@kernel
def quantiles_of(laws: Laws, levels: Floats) -> Floats:
    """The delays of all laws at the given levels. A jump is at its own time, not on its ramp."""
    delays = np.empty((len(laws.first_knot) - 1, len(levels)))
    for law in range(len(delays)):
        for index in range(len(levels)):
            delays[law, index] = round(quantile(law_cdf(laws, law), levels[index]) * 1e3) / 1e3
    return delays


@functools.cache
def _shared_bins(edges: tuple[float, ...]) -> tuple[Floats, Floats, np.ndarray]:
    """What does not depend on the law: the edges' levels, the chances, and the moves."""
    levels = normal.levels_at(np.array(edges))
    bounds = np.concatenate([[0], levels[1:-1], [1]])
    return levels, np.diff(bounds), _moves(bounds)


@kernel
def _moves(bounds: Floats) -> np.ndarray:
    """The chance of arriving in each bin, from leaving in each, under a Gaussian copula."""
    bins, samples = len(bounds) - 1, 16
    moves = np.zeros((CORRELATIONS + 1, bins, bins), np.float32)
    for step in range(CORRELATIONS + 1):
        carry = step / CORRELATIONS
        spread = math.sqrt(1 - carry**2 + 1e-9)
        for leaving in range(bins):
            for sample in range(samples):
                width = bounds[leaving + 1] - bounds[leaving]
                score = normal.score_of(bounds[leaving] + (sample + 0.5) / samples * width)
                below = 0.0
                for arriving in range(bins):
                    edge = normal.score_of(bounds[arriving + 1]) if arriving < bins - 1 else np.inf
                    level = normal.level_of((edge - carry * score) / spread)
                    moves[step, arriving, leaving] += (level - below) / samples
                    below = level
    return moves
