"""The standard normal law as a table, which ties a vehicle's lateness at two calls together."""

from statistics import NormalDist

import numpy as np

from surefoot.runtime.arrays import Floats
from surefoot.runtime.jit import inner_kernel

REACH = 6.0  # standard deviations each way; beyond them the chance is 0 or 1
_PER_UNIT = 64


def levels_at(scores: Floats) -> Floats:
    """The chance of a standard normal draw at or below each score."""
    return np.array([NormalDist().cdf(score) for score in scores.tolist()])


_LEVELS = levels_at(np.linspace(-REACH, REACH, round(2 * REACH * _PER_UNIT) + 1))
_LEVELS[[0, -1]] = 0.0, 1.0


@inner_kernel
def level_of(score: float) -> float:
    """The chance of a standard normal draw at or below this score."""
    position = (min(max(score, -REACH), REACH - 1e-12) + REACH) * _PER_UNIT
    index = np.uint32(position)
    return float(_LEVELS[index] + (position - index) * (_LEVELS[index + 1] - _LEVELS[index]))


@inner_kernel
def score_of(level: float) -> float:
    """The inverse of `level_of`."""
    low, high = 0, len(_LEVELS) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if _LEVELS[middle] <= level else (low, middle)
    share = min(max((level - _LEVELS[low]) / (_LEVELS[high] - _LEVELS[low]), 0.0), 1.0)
    return float((low + share) / _PER_UNIT - REACH)
