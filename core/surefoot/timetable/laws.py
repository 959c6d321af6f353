"""Delay laws as rows of a table, in seconds, and their distribution functions.

    row:  KIND  MEAN  SD  LOW (the least delay)  HIGH (the greatest)

Row 0 is always "no delay".
"""

import math
from collections.abc import Iterable

import numpy as np

from surefoot.model.arrays import Floats, read_only
from surefoot.model.clock import seconds
from surefoot.model.delays import Exponential, Gamma, Law, NoDelay, Uniform
from surefoot.timetable.jit import kernel

KIND, MEAN, SD, LOW, HIGH = range(5)
CONSTANT, EXPONENTIAL, UNIFORM, GAMMA = range(4)
PUNCTUAL = 0

# A gamma law narrower than this share of its mean is a constant, to within rounding.
_NARROWEST = 1e-4


class LawTable:
    """Hands out a row for each distinct law."""

    def __init__(self) -> None:
        self._rows: dict[Law, int] = {NoDelay(): PUNCTUAL}

    def row(self, law: Law) -> int:
        return self._rows.setdefault(law, len(self._rows))

    def array(self) -> Floats:
        return law_array(self._rows)


def law_array(laws: Iterable[Law]) -> Floats:
    return read_only(np.array([_row(law) for law in laws], np.float64))


def _row(law: Law) -> tuple[float, ...]:
    match law:
        case Exponential(mean) if seconds(mean) > 0:
            return EXPONENTIAL, seconds(mean), seconds(mean), 0.0, math.inf
        case Uniform(low, high) if seconds(high) > seconds(low):
            low, high = seconds(low), seconds(high)
            return UNIFORM, (low + high) / 2, (high - low) / math.sqrt(12), low, high
        case Gamma(mean, sd) if seconds(sd) > _NARROWEST * seconds(mean) > 0:
            return GAMMA, seconds(mean), seconds(sd), 0.0, math.inf
        case Uniform(low=always) | Gamma(mean=always):
            return CONSTANT, seconds(always), 0.0, seconds(always), seconds(always)
        case _:
            return CONSTANT, 0.0, 0.0, 0.0, 0.0


@kernel
def survival(laws: Floats, law: int, delay: float) -> float:
    """P(D > delay)."""
    if delay >= laws[law, HIGH]:
        return 0.0
    if delay <= laws[law, LOW]:
        return 1.0
    kind, mean = laws[law, KIND], laws[law, MEAN]
    if kind == EXPONENTIAL:
        return math.exp(-delay / mean)
    if kind == UNIFORM:
        return float((laws[law, HIGH] - delay) / (laws[law, HIGH] - laws[law, LOW]))
    scale = laws[law, SD] ** 2 / mean
    return _upper_gamma(mean / scale, delay / scale)


@kernel
def excess(laws: Floats, law: int, delay: float) -> float:
    """E[max(D − delay, 0)], which is the integral of the survival function from `delay` on."""
    kind, mean = laws[law, KIND], float(laws[law, MEAN])
    if delay >= laws[law, HIGH]:
        return 0.0
    if delay <= laws[law, LOW]:
        return mean - delay
    beyond = survival(laws, law, delay)
    if kind == EXPONENTIAL:
        return mean * beyond
    if kind == UNIFORM:
        return float(beyond * (laws[law, HIGH] - delay) / 2)
    scale = laws[law, SD] ** 2 / mean
    return mean * _upper_gamma(mean / scale + 1, delay / scale) - delay * beyond


@kernel
def density(laws: Floats, law: int, delay: float) -> float:
    if not laws[law, LOW] < delay < laws[law, HIGH]:
        return 0.0
    if laws[law, KIND] == UNIFORM:
        return float(1 / (laws[law, HIGH] - laws[law, LOW]))
    scale = laws[law, SD] ** 2 / laws[law, MEAN]
    return _gamma_weight(laws[law, MEAN] / scale, delay / scale) / delay


@kernel
def exceeded_with(laws: Floats, law: int, chance: float) -> float:
    """The least delay that is exceeded with no more than this chance."""
    low, high = float(laws[law, LOW]), float(laws[law, MEAN] + laws[law, SD])
    while survival(laws, law, high) > chance:
        low, high = high, 2 * high
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if survival(laws, law, middle) > chance else (low, middle)
    return high


@kernel
def _gamma_weight(shape: float, x: float) -> float:
    return math.exp(shape * math.log(x) - x - math.lgamma(shape))


@kernel
def _upper_gamma(shape: float, x: float) -> float:
    """The regularised upper incomplete gamma function.

    SciPy's can be called from a kernel only through a pointer, which Numba cannot cache.
    """
    weight = _gamma_weight(shape, x)
    if x < shape + 1:
        term = total = 1 / shape
        count = shape
        while term > total * 1e-17:
            count += 1
            term *= x / count
            total += term
        return max(0.0, 1 - weight * total)
    # Legendre's continued fraction, by Lentz's method.
    denominator = x + 1 - shape
    forward, backward = 1e300, 1 / denominator
    fraction = backward
    for step in range(1, 100_000):
        numerator = step * (shape - step)
        denominator += 2
        backward = 1 / (denominator + numerator * backward)
        forward = denominator + numerator / forward
        fraction *= forward * backward
        if abs(forward * backward - 1) < 4e-16:
            break
    return weight * fraction
