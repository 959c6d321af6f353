"""The grid of times on which values are kept, and what the steps of the iteration share."""

from typing import NamedTuple

import numpy as np

from surefoot.routing.objective import Objective, cost_at
from surefoot.runtime.arrays import Flags, Floats, Ints
from surefoot.runtime.jit import lean_kernel

PER_RIDE = 2.0  # seconds: with little to choose between plans, fewer rides and less walking win
PER_SECOND_ON_FOOT = 0.01
_CEILING = 1e30


class Scale(NamedTuple):
    objective: Objective
    start: float
    cell: float
    weight: float
    base: float


class Vehicles(NamedTuple):
    """The connections of the window, which starts at connection `first`."""

    first: int
    boarding_start: Ints  # by stop, into `boarding`
    boarding: Ints  # in the order in which they are expected to leave
    alighting_start: Ints
    alighting: Ints
    exits: Ints  # by connection − first: where to get off
    worth_taking: Ints  # by connection − first: a bit for each bin of lateness in which it is


class Worth(NamedTuple):
    """By connection − first."""

    by_bin: Floats  # of getting off at its end, for each bin of lateness
    on_average: Floats
    aboard: Floats  # of boarding it, for each bin
    outdated: Flags  # `aboard` is


@lean_kernel
def value_of(scale: Scale, time: float) -> float:
    """Of arriving then; infinity is being stranded."""
    objective = scale.objective
    cost = objective.stranded_cost if time == np.inf else cost_at(objective, time)
    seconds = (objective.stranded_mean if time == np.inf else time) - scale.start
    return min(_CEILING, scale.weight * (cost - scale.base) + seconds)


@lean_kernel
def between(values: np.ndarray, stop: int, position: float) -> float:
    position = min(max(position, 0.0), values.shape[1] - 1.000001)
    cell = int(position)
    return float(
        values[stop, cell] + (position - cell) * (values[stop, cell + 1] - values[stop, cell])
    )
