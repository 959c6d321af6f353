"""Stochastic dominance between path costs (§3, §5.2). Stranded counts as never arriving."""

import numpy as np

from surefoot.routing.distribution import Distribution, single, still_due
from surefoot.routing.objective import NEGLIGIBLE
from surefoot.runtime.arrays import Floats, Records
from surefoot.runtime.jit import kernel, lean_kernel
from surefoot.timetable.indices import LawIndex
from surefoot.timetable.laws import (
    EXPONENTIAL,
    KIND,
    LOW,
    MEAN,
    PIECEWISE,
    SD,
    density,
    next_corner,
)

ROUNDING = 1 + 1e-12
SLACK = 1000  # the tails cut from many rides add up to this many times the negligible chance

_JUST_BEFORE = 1e-7
_DEVIATIONS = (-5.0, -3.0, -2.0, -1.0, -0.5, 0.0, 0.5, 1.0, 2.0, 3.0, 5.0, 8.0, 13.0, 21.0, 34.0)
_PIECES = 16  # to check between two probes, since a gamma or lognormal law can bend either way
_NEAR_START = (1e-9, 1e-5, 1e-2)


def dominates(one: Distribution, other: Distribution, negligible: float = NEGLIGIBLE) -> bool:
    """Whether `one` is at least as likely as `other` to have arrived by every time."""
    lead = other.stranded - one.stranded + SLACK * negligible
    return _never_behind(one.parts, other.parts, one.laws, lead)


def dominates_by_slices(
    one: Distribution, other: Distribution, negligible: float = NEGLIGIBLE
) -> bool:
    """Test dominance as §5.2 does: lay both arrivals side by side, and compare bus with bus.

    Passing this test proves dominance, but failing it does not rule dominance out.
    """
    ours, theirs = (sorted(d.parts[["time", "law", "weight"]].tolist()) for d in (one, other))
    ours.reverse()
    time, law, left = 0.0, 0, 0.0
    for their_time, their_law, width in theirs:
        while width > SLACK * negligible:
            if left <= 0:
                if not ours:
                    return False  # the slice sets being stranded against a bus
                time, law, left = ours.pop()
            overlap = min(left, width)
            if overlap > SLACK * negligible and not bus_dominates(
                one.laws, (time, law), (their_time, their_law), negligible
            ):
                return False
            left, width = left - overlap, width - overlap
    return True


def bus_dominates(
    laws: Floats, one: tuple[float, LawIndex], other: tuple[float, LawIndex], negligible: float
) -> bool:
    """Whether one vehicle's arrival dominates another's. Each is a scheduled time and a law."""
    if one[1] == other[1]:
        return one[0] <= other[0]
    if laws[one[1], KIND] == laws[other[1], KIND] == EXPONENTIAL:  # §5.1
        return one[0] <= other[0] and bool(laws[one[1], MEAN] <= laws[other[1], MEAN])
    return _never_behind(single(*one), single(*other), laws, SLACK * negligible)


@kernel
def _never_behind(one: Records, other: Records, laws: Floats, lead: float) -> bool:
    """Whether the chance that `one` is still due never exceeds `other`'s by more than `lead`.

    It checks where a part begins, ends or bends, and the lowest point of each dip in between.

    A dip is where the difference of the densities changes sign. With up to two exponential
    rates that happens once at most between corners; for other laws the probes split each
    part into stretches that are short beside its spread.
    """
    corners, probes = _landmarks(one, other, laws)
    for time in corners:
        if _is_behind(one, other, laws, lead, time):
            return False
        if _is_behind(one, other, laws, lead, time - _JUST_BEFORE):
            return False
    if lead < 0:
        return False
    pieces = 1
    for parts in (one, other):
        for part in parts:
            pieces = _PIECES if laws[part.law, KIND] > EXPONENTIAL else pieces
    for start in probes:
        end = np.inf
        for time in probes:
            end = time if start < time < end else end
        if _is_behind(one, other, laws, lead, start):
            return False
        # Both only fall, so if the one starts no higher than the other ends, there is no dip.
        if end < np.inf and still_due(one, laws, start) > still_due(other, laws, end) + lead:
            step = (end - start) / pieces
            for piece in range(pieces):
                if _dips(one, other, laws, lead, start + piece * step, start + (piece + 1) * step):
                    return False
    return True


@lean_kernel
def _dips(one: Records, other: Records, laws: Floats, lead: float, low: float, high: float) -> bool:
    low, high = low + _JUST_BEFORE, high - _JUST_BEFORE
    if _gain(one, other, laws, low) < 0 < _gain(one, other, laws, high):
        for _ in range(30):
            middle = (low + high) / 2
            low, high = (middle, high) if _gain(one, other, laws, middle) < 0 else (low, middle)
    return _is_behind(one, other, laws, lead, low)


@kernel
def _landmarks(one: Records, other: Records, laws: Floats) -> tuple[list[float], list[float]]:
    corners, probes = [0.0][:0], [0.0][:0]
    for parts in (one, other):
        for part in parts:
            law = laws[part.law]
            corner = law[LOW]
            while corner < np.inf:
                corners.append(part.time + corner)
                corner = next_corner(laws, part.law + 0, corner)
            if law[KIND] != PIECEWISE:
                for deviations in _DEVIATIONS:
                    if law[MEAN] + deviations * law[SD] > law[LOW]:
                        probes.append(part.time + law[MEAN] + deviations * law[SD])
                probes.append(part.time + law[MEAN] + 700 * law[SD])
                for share in _NEAR_START:
                    if law[KIND] != EXPONENTIAL:
                        probes.append(part.time + share * law[MEAN])
    return corners, corners + probes


@lean_kernel
def _is_behind(one: Records, other: Records, laws: Floats, lead: float, time: float) -> bool:
    return still_due(one, laws, time) > still_due(other, laws, time) * ROUNDING + lead


@lean_kernel
def _gain(one: Records, other: Records, laws: Floats, time: float) -> float:
    """Return the density of `one` minus that of `other`, which is how fast `one` pulls ahead."""
    total = 0.0
    for part in one:
        total += part.weight * density(laws, part.law + 0, time - part.time)
    for part in other:
        total -= part.weight * density(laws, part.law + 0, time - part.time)
    return total
