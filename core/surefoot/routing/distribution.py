"""Arrival times as mixtures: the paper's (p, M, λ) lists (§5.2), for any delay law.

A part has a weight, a time and a law. It covers only the delays in (low, high], since a policy
may treat the rest differently.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from surefoot.routing.objective import Objective, Score, arrival_sums
from surefoot.runtime.arrays import Floats, Records
from surefoot.runtime.jit import kernel, lean_kernel
from surefoot.timetable.indices import LawIndex, StopIndex
from surefoot.timetable.laws import HIGH, LOW, MEAN, SD, next_corner, stacked, survival

PART = np.dtype(
    [("weight", "f8"), ("time", "f8"), ("low", "f8"), ("high", "f8"), ("law", "i4")], align=True
)

JUMP_WIDTH = 1e-3  # a sampled CDF rises over this many seconds where the true one jumps
_CURVE_ERROR = 2e-4
_CURVE_TAIL = 1e-7


def single(time: float, law: LawIndex) -> Records:
    """Return the parts of an arrival by one vehicle, due at `time` and delayed by `law`."""
    return np.array([(1.0, time, -np.inf, np.inf, law)], PART)


@dataclass(frozen=True, eq=False)
class Distribution:
    """The distribution of an arrival time, with the chance `stranded` of never arriving."""

    parts: Records
    laws: Floats
    stranded: float = 0.0
    # At a stop that is split into feeders, this maps each one's virtual stop to its travellers.
    feeders: "Mapping[StopIndex, Distribution]" = field(default_factory=dict)

    def shifted(self, seconds: float) -> "Distribution":
        """Return the same arrival `seconds` later, no longer told apart by feeder."""
        parts = self.parts.copy()
        parts["time"] += seconds
        return Distribution(parts, self.laws, self.stranded)

    def cdf(self, times: Floats) -> Floats:
        """Return the chance of having arrived by each of `times`."""
        return _cdf_at_all(self.parts, self.laws, np.array(times, np.float64))

    def chances_between(self, edges: Floats) -> Floats:
        """Return the chance of arriving between each of `edges` and the next."""
        return np.diff(self.cdf(edges))

    def chance_by(self, time: float) -> float:
        """Return the chance of arriving at or before `time`."""
        return min(1.0, cdf_at(self.parts, self.laws, float(time)))

    @cached_property
    def total(self) -> float:
        """The chance of arriving at all."""
        return self.chance_by(np.inf)

    def quantile(self, level: float) -> float | None:
        """Return the earliest time by which the chance of arrival is `level`, or None if never."""
        level -= 1e-12
        return _quantile(self.parts, self.laws, level) if self.total > max(level, 0) else None

    def score(self, objective: Objective) -> Score:
        """Return the expected cost and the mean of this arrival, with an effort of zero."""
        return mixture_score(self.parts, self.laws, self.stranded, objective)

    @cached_property
    def curve(self) -> tuple[Floats, Floats]:
        """Exact points of the CDF, close enough together to be joined by straight lines."""
        if self.total <= 0:
            return np.zeros(0), np.zeros(0)
        parts = self.parts[self.parts["weight"] > min(1e-10, self.total * 1e-6)]
        last = _quantile(parts, self.laws, self.total * (1 - _CURVE_TAIL))
        corners = np.unique(np.append(_corners(parts, self.laws, self.total * 1e-6), last))
        return _refined(parts, self.laws, corners, _CURVE_ERROR * self.total)


def mixed(arrivals: Sequence[Distribution]) -> Distribution:
    """Join arrivals that each cover a share of the travellers into one distribution."""
    if len(arrivals) == 1:
        return arrivals[0]
    parts = np.concatenate([arrival.parts for arrival in arrivals], dtype=PART)
    rows = [arrival.laws[law] for arrival in arrivals for law in arrival.parts["law"].tolist()]
    parts["law"] = np.arange(len(rows))
    return Distribution(parts, stacked(rows), sum(arrival.stranded for arrival in arrivals))


@lean_kernel
def cdf_at(parts: Records, laws: Floats, time: float) -> float:
    """Return the chance that a mixture of `parts` has arrived by `time`."""
    total = 0.0
    for part in parts:
        delay = min(time - part.time, part.high)
        if delay > part.low and delay >= laws[part.law, LOW]:
            total += part.weight * (
                survival(laws, part.law + 0, part.low) - survival(laws, part.law + 0, delay)
            )
    return total


@lean_kernel
def still_due(parts: Records, laws: Floats, time: float) -> float:
    """Return the chance of arriving after `time`, accurately even far into the tail.

    It ignores `low` and `high`, so each part must cover all the delays of its law.
    """
    total = 0.0
    for part in parts:
        total += part.weight * survival(laws, part.law + 0, time - part.time)
    return total


@lean_kernel
def earliest(parts: Records, laws: Floats) -> float:
    """Return the earliest time at which any of the parts can arrive."""
    time = np.inf
    for part in parts:
        time = min(time, part.time + max(part.low, laws[part.law, LOW]))
    return time


@lean_kernel
def mixture_score(parts: Records, laws: Floats, stranded: float, objective: Objective) -> Score:
    """Return the expected cost and the mean of a mixture, counting those who are stranded."""
    cost, mean = stranded * objective.stranded_cost, stranded * objective.stranded_mean
    for part in parts:
        sums = arrival_sums(objective, laws, part.law + 0, part.time, part.low, part.high)
        cost, mean = cost + part.weight * sums[1], mean + part.weight * sums[2]
    return cost, mean, 0.0


@kernel
def _cdf_at_all(parts: Records, laws: Floats, times: Floats) -> Floats:
    chances = np.empty(len(times))
    for index in range(len(times)):
        chances[index] = min(1.0, cdf_at(parts, laws, times[index]))
    return chances


@lean_kernel
def _quantile(parts: Records, laws: Floats, level: float) -> float:
    low = earliest(parts, laws)
    if cdf_at(parts, laws, low) >= level:
        return low
    step = 600.0
    while cdf_at(parts, laws, low + step) < level and step < 1e9:
        low, step = low + step, 2 * step
    high = low + step
    while high - low > 1e-4:
        middle = (low + high) / 2
        low, high = (middle, high) if cdf_at(parts, laws, middle) < level else (low, middle)
    # Jumps sit on round times, and the search stops a hair past them.
    rounded = round(high * 1000) / 1000
    return rounded if cdf_at(parts, laws, rounded) >= level else high


@kernel
def _corners(parts: Records, laws: Floats, least: float) -> Floats:
    """List the times at which the parts with a chance of `least` or more begin, end or jump."""
    times = [earliest(parts, laws) - JUMP_WIDTH]
    for part in parts:
        law = part.law + 0
        if part.weight * (survival(laws, law, part.low) - survival(laws, law, part.high)) < least:
            continue
        corner, ends = max(part.low, laws[law, LOW]), min(part.high, laws[law, HIGH])
        while corner <= ends and corner < np.inf:
            times.append(part.time + corner)
            if survival(laws, law, corner - 1e-7) - survival(laws, law, corner) > 1e-6:
                times.append(part.time + corner - JUMP_WIDTH)
            corner = min(next_corner(laws, law, corner), ends) if corner < ends else np.inf
        if ends == np.inf and laws[law, SD] < laws[law, MEAN]:
            times.append(part.time + laws[law, MEAN])  # an S-curve can fool a test of the midpoint
    return np.array(times)


@kernel
def _refined(parts: Records, laws: Floats, corners: Floats, error: float) -> tuple[Floats, Floats]:
    times, chances = [corners[0]], [cdf_at(parts, laws, corners[0])]
    for corner in corners[1:]:
        pending = [(corner, cdf_at(parts, laws, corner))]
        while pending:
            time, chance = pending[-1]
            if chance - chances[-1] > error and time - times[-1] > 2 * JUMP_WIDTH:
                middle = round((time + times[-1]) * 500) / 1000
                between = cdf_at(parts, laws, middle)
                curved = abs(between - (chance + chances[-1]) / 2) > error
                if curved or (chance - chances[-1] > 100 * error and time - times[-1] > 10):
                    pending.append((middle, between))
                    continue
            pending.pop()
            times.append(time)
            chances.append(min(1.0, max(chance, chances[-1])))
    return np.array(times), np.array(chances)
