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
    part = np.empty((len(cdf) + 1, 2))
    return part[: cut(cdf, since, until, shift, part)]


@lean_kernel
def cut(cdf: Cdf, since: float, until: float, shift: float, part: Cdf) -> int:
    """Write what `between` gives into `part`, and return the number of its knots."""
    if len(cdf) == 0 or max(since, cdf[0, TIME]) >= min(until, cdf[-1, TIME]):
        return 0
    since, until = max(since, cdf[0, TIME]), min(until, cdf[-1, TIME])
    first, end = _knot_after(cdf, TIME, since), _knot_after(cdf, TIME, until)
    base, last = interpolated(cdf, first, since), interpolated(cdf, end, until)
    end -= cdf[end - 1, TIME] == until
    part[0, TIME], part[0, CHANCE] = since + shift, 0.0
    for index in range(first, end):
        part[index - first + 1, TIME] = cdf[index, TIME] + shift
        part[index - first + 1, CHANCE] = cdf[index, CHANCE] - base
    part[end - first + 1, TIME], part[end - first + 1, CHANCE] = until + shift, last - base
    return int(end - first + 2)


@lean_kernel
def sample(cdf: Cdf, times: Floats, weight: float, chances: Floats) -> None:
    """Write the chance by each of some rising times, times `weight`, into `chances`."""
    node, base = 0, 0.0
    for knot in range(len(cdf)):
        end, base = cdf[knot, TIME], weight * cdf[knot, CHANCE]
        slope = 0.0
        if knot:
            slope = (base - weight * cdf[knot - 1, CHANCE]) / (end - cdf[knot - 1, TIME])
        while node < len(times) and times[node] < end:
            chances[node] = base + slope * (times[node] - end)
            node += 1
    for rest in range(node, len(times)):
        chances[rest] = base


@kernel
def added(one: Cdf, other: Cdf) -> Cdf:
    """The mixture of two CDFs, each with its own total as its weight."""
    both = np.empty((len(one) + len(other), 2))
    return both[: _add(one, other, both)]


@lean_kernel
def _add(one: Cdf, other: Cdf, both: Cdf) -> int:
    mine = theirs = used = 0
    while mine < len(one) or theirs < len(other):
        my_time = one[mine, TIME] if mine < len(one) else np.inf
        their_time = other[theirs, TIME] if theirs < len(other) else np.inf
        if my_time < their_time:
            chance = one[mine, CHANCE] + interpolated(other, theirs, my_time)
        elif their_time < my_time:
            chance = other[theirs, CHANCE] + interpolated(one, mine, their_time)
        else:
            chance = one[mine, CHANCE] + other[theirs, CHANCE]
        both[used, TIME], both[used, CHANCE] = min(my_time, their_time), chance
        mine, theirs = mine + (my_time <= their_time), theirs + (their_time <= my_time)
        used += 1
    return used


@inner_kernel
def widest_step(tolerance: float) -> float:
    """The share of a CDF that may lie between two knots. Products of CDFs bend by its square."""
    return 2.5 * math.sqrt(tolerance)


@kernel
def simplified(cdf: Cdf, tolerance: float) -> Cdf:
    """Leave out the knots that a straight line passes within `tolerance` times the total.

    The tolerance shrinks toward both ends, so that a thin tail keeps its shape.
    """
    kept = np.empty((len(cdf), 2))
    return kept[: simplify(cdf, tolerance, kept)]


@lean_kernel
def simplify(cdf: Cdf, tolerance: float, kept: Cdf) -> int:
    """Write what `simplified` gives into `kept`, and return the number of its knots.

    A chord lies to one side of its curve, so errors would add up from ride to ride. Each knot
    is therefore moved up or down until the area under the CDF, and with it the mean, is as it was.
    """
    whole = total(cdf)
    if whole <= 0:
        return 0
    anchor, last = _knot_after(cdf, CHANCE, 0.0) - 1, len(cdf) - 1
    while cdf[last - 1, CHANCE] >= whole:
        last -= 1
    used, step, missing_before, run_before = 0, widest_step(tolerance) * whole, 0.0, 0.0
    while anchor < last:
        start, base = cdf[anchor, TIME], cdf[anchor, CHANCE]
        flattest, steepest = (
            -np.inf,
            np.inf,
        )  # the slopes from the anchor that pass all knots so far
        run = rise = area = 0.0
        end = anchor
        while end < last:
            chance = cdf[end + 1, CHANCE]
            further, higher = cdf[end + 1, TIME] - start, chance - base
            fits = flattest * further <= higher <= min(steepest * further, step)
            if end > anchor and not fits:
                break
            area += (further - run) * (rise + higher) / 2
            run, rise, end = further, higher, end + 1
            slack = 2 * tolerance * math.sqrt(max(chance * (whole - chance), 0.0))
            per_second = 1 / max(run, 1e-12)
            flattest = max(flattest, (rise - slack) * per_second)
            steepest = min(steepest, (rise + slack) * per_second)
        missing = area - run * rise / 2
        # Beside a jump or a straight piece, the knot is where it belongs.
        bent = min(abs(missing), abs(missing_before)) > 1e-9 * whole
        moved = base + (missing + missing_before) / (run + run_before) if bent else base
        kept[used, TIME] = start
        kept[used, CHANCE] = min(max(moved, kept[used - 1, CHANCE]), base + rise) if used else 0.0
        anchor, used, missing_before, run_before = end, used + 1, missing, run
    kept[used, TIME], kept[used, CHANCE] = cdf[last, TIME], whole
    return used + 1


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
