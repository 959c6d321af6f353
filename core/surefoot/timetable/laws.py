"""Delay laws as rows of a table, in seconds, and their distribution functions.

    KIND  MEAN  SD  LOW (the least delay)  HIGH (the greatest)  KNOTS  knot 0  knot 1  …

A PIECEWISE law's survival function is linear between its knots. Each is three numbers: a delay,
the chance of exceeding it, and the integral of that chance from there on. Two knots at one delay
make a jump. No row has a negative delay, and row 0 is always "no delay".
"""

import math
from collections.abc import Iterable

import numpy as np

from surefoot.model.clock import MINUTE, seconds
from surefoot.model.delays import (
    Empirical,
    Exponential,
    Gamma,
    Law,
    Lognormal,
    NoDelay,
    Uniform,
    least_minutes,
)
from surefoot.runtime.arrays import Floats, read_only
from surefoot.runtime.jit import inner_kernel, lean_kernel
from surefoot.timetable.indices import LawIndex

KIND, MEAN, SD, LOW, HIGH, KNOTS, _FIRST_KNOT = range(7)
PIECEWISE, EXPONENTIAL, GAMMA, LOGNORMAL = range(4)
PUNCTUAL = 0

# A law narrower than this share of its mean is a constant, to within rounding.
_NARROWEST = 1e-4


class LawTable:
    """Hands out a row for each distinct law."""

    def __init__(self) -> None:
        self.rows: dict[Law, LawIndex] = {NoDelay(): PUNCTUAL}

    def row(self, law: Law) -> LawIndex:
        return self.rows.setdefault(law, len(self.rows))


def law_array(laws: Iterable[Law]) -> Floats:
    """Make a table with a row for each law. An early arrival counts as on time in it."""
    return stacked([law_row(law) for law in laws])


def stacked(rows: list[Floats]) -> Floats:
    """Stack rows of different lengths into one table, padded with zeros."""
    table = np.zeros((len(rows), max(map(len, rows))))
    for index, row in enumerate(rows):
        table[index, : len(row)] = row
    return read_only(table)


def law_row(law: Law, earliest: float = 0.0) -> Floats:
    """Make the row for the law of max(delay, earliest) − earliest, with `earliest` in seconds."""
    match law:
        case Exponential(mean) if seconds(mean) > 0:
            return np.array([EXPONENTIAL, seconds(mean), seconds(mean), 0.0, math.inf, 0])
        case Gamma(mean, sd) | Lognormal(mean, sd) if seconds(sd) > _NARROWEST * seconds(mean) > 0:
            kind = GAMMA if isinstance(law, Gamma) else LOGNORMAL
            return np.array([kind, seconds(mean), seconds(sd), 0.0, math.inf, 0])
        case Gamma(mean) | Lognormal(mean):
            minutes: tuple[float, ...] = (mean,)
        case Uniform(low, high):
            minutes = (low, high)
        case Empirical():
            minutes = law.minutes
        case _:
            minutes = (0.0,)
    delays = (np.array(minutes * (2 if len(minutes) == 1 else 1)) * MINUTE).round(6) - earliest
    beyond = np.linspace(1, 0, len(delays))
    if early := np.count_nonzero(delays < 0):
        at_zero = np.interp(0, delays[early - 1 : early + 1], beyond[early - 1 : early + 1])
        delays, beyond = np.append([0, 0], delays[early:]), np.append([1, at_zero], beyond[early:])
    return piecewise_row(delays, beyond)


def mean_delay(law: Law) -> float:
    """The law's mean in seconds, counting the early arrivals that its row leaves out."""
    least = min(0.0, seconds(least_minutes(law)))
    return float(law_row(law, least)[MEAN]) + least


def piecewise_row(delays: Floats, beyond: Floats) -> Floats:
    """Make a PIECEWISE row. `beyond` is the chance of exceeding each delay, from 1 down to 0."""
    areas = np.diff(delays) * (beyond[:-1] + beyond[1:]) / 2
    to_go = np.append(np.cumsum(areas[::-1])[::-1], 0.0)
    mean = delays[0] + to_go[0]
    left, right = delays[:-1] - mean, delays[1:] - mean
    variance = -np.diff(beyond) @ (left**2 + left * right + right**2) / 3
    head = [PIECEWISE, mean, math.sqrt(max(variance, 0)), delays[0], delays[-1], len(delays)]
    return np.append(head, np.stack([delays, beyond, to_go], axis=1))


def piecewise_knots(row: Floats) -> tuple[Floats, Floats]:
    """The delays of a PIECEWISE row, and the chance of exceeding each."""
    knots = row[_FIRST_KNOT : _FIRST_KNOT + 3 * int(row[KNOTS])]
    return knots[::3], knots[1::3]


@lean_kernel
def _knot_before(laws: Floats, law: LawIndex, delay: float) -> int:
    """The column of the last knot at or before a delay, which must be from LOW to below HIGH."""
    low, high = 0, int(laws[law, KNOTS]) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (
            (middle, high) if laws[law, _FIRST_KNOT + 3 * middle] <= delay else (low, middle)
        )
    return _FIRST_KNOT + 3 * low


@inner_kernel
def survival(laws: Floats, law: LawIndex, delay: float) -> float:
    """The chance that the law's delay is greater than `delay`."""
    if delay >= laws[law, HIGH]:
        return 0.0
    if delay < laws[law, LOW]:
        return 1.0
    if laws[law, KIND] == EXPONENTIAL:
        return math.exp(-delay / laws[law, MEAN])
    return _other_survival(laws, law, delay)


@lean_kernel
def _other_survival(laws: Floats, law: LawIndex, delay: float) -> float:
    kind, mean = laws[law, KIND], laws[law, MEAN]
    if kind == PIECEWISE:
        at = _knot_before(laws, law, delay)
        rest = (laws[law, at + 3] - delay) / (laws[law, at + 3] - laws[law, at])
        return float(laws[law, at + 4] + rest * (laws[law, at + 1] - laws[law, at + 4]))
    return _skewed_tail(kind == GAMMA, mean, laws[law, SD], delay, 0)


@lean_kernel
def excess(laws: Floats, law: LawIndex, delay: float) -> float:
    """The mean amount by which the law's delay D exceeds `delay`: E[max(D − delay, 0)]."""
    kind, mean = laws[law, KIND], float(laws[law, MEAN])
    if delay >= laws[law, HIGH]:
        return 0.0
    if delay <= laws[law, LOW]:
        return mean - delay
    beyond = survival(laws, law, delay)
    if kind == EXPONENTIAL:
        return mean * beyond
    if kind == PIECEWISE:
        at = _knot_before(laws, law, delay) + 3
        return float(laws[law, at + 2] + (laws[law, at] - delay) * (beyond + laws[law, at + 1]) / 2)
    return mean * _skewed_tail(kind == GAMMA, mean, laws[law, SD], delay, 1) - delay * beyond


@lean_kernel
def density(laws: Floats, law: LawIndex, delay: float) -> float:
    """The law's probability density at `delay`, leaving out any jumps."""
    if not laws[law, LOW] < delay < laws[law, HIGH]:
        return 0.0
    kind, mean, ratio = laws[law, KIND], laws[law, MEAN], (laws[law, SD] / laws[law, MEAN]) ** 2
    if kind == PIECEWISE:
        at = _knot_before(laws, law, delay)
        return float((laws[law, at + 1] - laws[law, at + 4]) / (laws[law, at + 3] - laws[law, at]))
    if kind == LOGNORMAL:
        variance = math.log1p(ratio)
        exponent = (math.log(delay / mean) + variance / 2) ** 2 / (2 * variance)
        return math.exp(-exponent) / (delay * math.sqrt(2 * math.pi * variance))
    return _gamma_weight(1 / ratio, delay / (mean * ratio)) / delay


@lean_kernel
def next_corner(laws: Floats, law: LawIndex, delay: float) -> float:
    """The next delay at which the law begins, ends, bends or jumps; infinite if there is none."""
    if delay < laws[law, LOW]:
        return float(laws[law, LOW])
    if laws[law, KIND] != PIECEWISE or delay >= laws[law, HIGH]:
        return np.inf
    return float(laws[law, _knot_before(laws, law, delay) + 3])


@lean_kernel
def _skewed_tail(gamma: bool, mean: float, sd: float, delay: float, power: int) -> float:
    """The share of the probability (power 0) or of the mean (power 1) that lies beyond a delay."""
    ratio = (sd / mean) ** 2
    if delay <= 0:
        return 1.0
    if gamma:
        return _upper_gamma(1 / ratio + power, delay / (mean * ratio))
    variance = math.log1p(ratio)
    return (
        math.erfc((math.log(delay / mean) + (0.5 - power) * variance) / math.sqrt(2 * variance)) / 2
    )


@lean_kernel
def exceeded_with(laws: Floats, law: LawIndex, chance: float) -> float:
    """The least delay that is exceeded with no more than this chance."""
    low, high = float(laws[law, LOW]), float(laws[law, MEAN] + laws[law, SD])
    if survival(laws, law, low) <= chance:
        return low
    while survival(laws, law, high) > chance:
        low, high = high, 2 * high
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if survival(laws, law, middle) > chance else (low, middle)
    return high


@lean_kernel
def _gamma_weight(shape: float, x: float) -> float:
    return math.exp(shape * math.log(x) - x - math.lgamma(shape))


@lean_kernel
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
