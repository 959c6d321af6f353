"""Distributions of a time, as piecewise linear CDFs.

A CDF is an array of knots × (TIME, CHANCE). Its times rise strictly, and its chances run from 0 to
a total that may be less than 1. A jump is a ramp over the `INSTANT` before its time.
"""

import math
from typing import TypeAlias

import numpy as np

from surefoot.routing.distribution import PART, Distribution
from surefoot.routing.objective import Objective, cost_at
from surefoot.runtime.arrays import Floats
from surefoot.runtime.jit import inner_kernel, kernel, lean_kernel
from surefoot.timetable.laws import piecewise_knots, piecewise_row, stacked

Cdf: TypeAlias = Floats
TIME, CHANCE = 0, 1
INSTANT = 1e-6  # seconds
_DECIMALS = 4  # rounding to so many turns a ramp back into a jump


@kernel
def from_knots(times: Floats, chances: Floats) -> Cdf:
    """A CDF through these points, of which several at one time make a jump."""
    cdf, used, first = np.empty((len(times) + 1, 2)), 0, 0
    for index in range(len(times)):
        if index + 1 < len(times) and times[index + 1] - times[first] < 2 * INSTANT:
            continue
        if index > first:
            cdf[used, TIME], cdf[used, CHANCE] = times[first] - INSTANT, chances[first]
            used += 1
        cdf[used, TIME], cdf[used, CHANCE] = times[first], chances[index]
        used, first = used + 1, index + 1
    return cdf[:used]


@kernel
def surely_at(time: float) -> Cdf:
    """The CDF of a time that is certain."""
    cdf = np.empty((2, 2))
    cdf[0, TIME], cdf[0, CHANCE], cdf[1, TIME], cdf[1, CHANCE] = time - INSTANT, 0.0, time, 1.0
    return cdf


def from_distribution(arrival: Distribution) -> Cdf:
    """The CDF of a distribution that `to_distribution` made, or of a certain time."""
    if len(arrival.parts) == 0:
        return np.zeros((0, 2))
    ((weight, time, law),) = arrival.parts[["weight", "time", "law"]].tolist()
    delays, beyond = piecewise_knots(arrival.laws[law])
    return from_knots(time + delays, weight * (1 - beyond))


def to_distribution(cdf: Cdf, stranded: float) -> Distribution:
    """The same times in the form that both engines hand out."""
    if total(cdf) <= 0:
        return Distribution(np.zeros(0, PART), stacked([np.zeros(8)]), float(stranded))
    start, weight = math.floor(cdf[0, TIME]), cdf[-1, CHANCE]
    row = piecewise_row((cdf[:, TIME] - start).round(_DECIMALS), 1 - cdf[:, CHANCE] / weight)
    part = np.array([(weight, start, -np.inf, np.inf, 0)], PART)
    return Distribution(part, stacked([row]), float(stranded))


@inner_kernel
def total(cdf: Cdf) -> float:
    """The chance that the time comes at all."""
    return float(cdf[-1, CHANCE]) if len(cdf) else 0.0


@inner_kernel
def _knot_after(cdf: Cdf, column: int, value: float) -> int:
    """The first knot whose time or chance exceeds the value."""
    low, high = 0, len(cdf)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if cdf[middle, column] <= value else (low, middle)
    return low


@inner_kernel
def interpolated(cdf: Cdf, after: int, time: float) -> float:
    """The chance by a time that lies before the knot `after`, and not before the one before."""
    if after == 0:
        return 0.0
    if after == len(cdf):
        return float(cdf[after - 1, CHANCE])
    share = (time - cdf[after - 1, TIME]) / (cdf[after, TIME] - cdf[after - 1, TIME])
    return float(cdf[after - 1, CHANCE] + share * (cdf[after, CHANCE] - cdf[after - 1, CHANCE]))


@lean_kernel
def chance_by(cdf: Cdf, time: float) -> float:
    """The chance of a time at or before this one."""
    return interpolated(cdf, _knot_after(cdf, TIME, time), time)


@lean_kernel
def quantile(cdf: Cdf, chance: float) -> float:
    """The time by which this chance is reached. The CDF must have knots."""
    after = _knot_after(cdf, CHANCE, chance)
    if after == 0 or after == len(cdf):
        return float(cdf[max(after - 1, 0), TIME])
    share = (chance - cdf[after - 1, CHANCE]) / (cdf[after, CHANCE] - cdf[after - 1, CHANCE])
    return float(cdf[after - 1, TIME] + share * (cdf[after, TIME] - cdf[after - 1, TIME]))


@kernel
def between(cdf: Cdf, since: float, until: float, shift: float) -> Cdf:
    """The part of a CDF in (since, until], moved on by `shift` seconds."""
    if len(cdf) == 0 or max(since, cdf[0, TIME]) >= min(until, cdf[-1, TIME]):
        return np.empty((0, 2))
    since, until = max(since, cdf[0, TIME]), min(until, cdf[-1, TIME])
    first, end = _knot_after(cdf, TIME, since), _knot_after(cdf, TIME, until)
    base, last = interpolated(cdf, first, since), interpolated(cdf, end, until)
    end -= cdf[end - 1, TIME] == until
    part = np.empty((end - first + 2, 2))
    part[0, TIME], part[0, CHANCE] = since + shift, 0.0
    for index in range(first, end):
        part[index - first + 1, TIME] = cdf[index, TIME] + shift
        part[index - first + 1, CHANCE] = cdf[index, CHANCE] - base
    part[-1, TIME], part[-1, CHANCE] = until + shift, last - base
    return part


@kernel
def added(one: Cdf, other: Cdf) -> Cdf:
    """The mixture of two CDFs, each with its own total as its weight."""
    both = np.empty((len(one) + len(other), 2))
    mine = theirs = used = 0
    while mine < len(one) or theirs < len(other):
        time = min(
            one[mine, TIME] if mine < len(one) else np.inf,
            other[theirs, TIME] if theirs < len(other) else np.inf,
        )
        while mine < len(one) and one[mine, TIME] <= time:
            mine += 1
        while theirs < len(other) and other[theirs, TIME] <= time:
            theirs += 1
        both[used, TIME] = time
        both[used, CHANCE] = interpolated(one, mine, time) + interpolated(other, theirs, time)
        used += 1
    return both[:used]


@inner_kernel
def widest_step(tolerance: float) -> float:
    """The share of a CDF that may lie between two knots. Products of CDFs bend by its square."""
    return 2.5 * math.sqrt(tolerance)


@kernel
def simplified(cdf: Cdf, tolerance: float) -> Cdf:
    """Leave out the knots that a straight line passes within `tolerance` times the total.

    The tolerance shrinks toward both ends, so that a thin tail keeps its shape and its mean.
    """
    whole = total(cdf)
    if whole <= 0:
        return np.empty((0, 2))
    kept, used, step = np.empty((len(cdf), 2)), 1, widest_step(tolerance) * whole
    anchor, last = _knot_after(cdf, CHANCE, 0.0) - 1, len(cdf) - 1
    while cdf[last - 1, CHANCE] >= whole:
        last -= 1
    kept[0, TIME], kept[0, CHANCE] = cdf[anchor, TIME], 0.0
    flattest, steepest = -np.inf, np.inf  # the slopes from the anchor that pass all knots so far
    for index in range(anchor + 1, last + 1):
        time, chance = cdf[index, TIME], cdf[index, CHANCE]
        run, rise = time - cdf[anchor, TIME], chance - cdf[anchor, CHANCE]
        if index > anchor + 1 and not (flattest * run <= rise <= min(steepest * run, step)):
            anchor, flattest, steepest = index - 1, -np.inf, np.inf
            kept[used, TIME], kept[used, CHANCE] = cdf[anchor, TIME], cdf[anchor, CHANCE]
            run, rise, used = time - cdf[anchor, TIME], chance - cdf[anchor, CHANCE], used + 1
        if run > 0:
            slack = 2 * tolerance * math.sqrt(max(chance * (whole - chance), 0.0))
            flattest = max(flattest, (rise - slack) / run)
            steepest = min(steepest, (rise + slack) / run)
    kept[used, TIME], kept[used, CHANCE] = cdf[last, TIME], whole
    return kept[: used + 1]


@lean_kernel
def sums(cdf: Cdf, objective: Objective) -> tuple[float, float]:
    """The expected cost and time of arriving as in the CDF, each weighted by its total."""
    cost = mean = 0.0
    for index in range(1, len(cdf)):
        start, end = cdf[index - 1, TIME], cdf[index, TIME]
        chance = cdf[index, CHANCE] - cdf[index - 1, CHANCE]
        mean += chance * (start + end) / 2
        left, width = start, end - start
        for corner in objective.knots[:, 0]:  # the cost is linear between its own knots
            if left < corner < end:
                cost += chance * (corner - left) / width * cost_at(objective, (left + corner) / 2)
                left, chance, width = corner, chance * (end - corner) / width, end - corner
        cost += chance * cost_at(objective, (left + end) / 2)
    return cost, mean
