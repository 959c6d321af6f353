"""Fits laws to samples, leaning on a broader law where a sample is thin.

While it is being fitted, a law is held as a curve: its quantiles at LEVELS, in minutes.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from surefoot.model.clock import HOUR
from surefoot.model.delays import Empirical
from surefoot.runtime.arrays import Floats, Ints

STEPS = 100  # between the quantiles of a saved law
_FINE = 10  # points of a curve to each step
LEVELS = (np.arange(STEPS * _FINE) + 0.5) / (STEPS * _FINE)
_BODY = slice(len(LEVELS) // 10, -len(LEVELS) // 10)
_COARSE = np.linspace(0.125, 0.875, 16)  # levels that stand for the middle of a curve
_LEAST_SPREAD = 0.1  # minutes
SAVED_LEVELS = np.linspace(0, 1, STEPS + 1)


class Settings(NamedTuple):
    """How many observations the broader estimate counts for, and when to split the day."""

    place: float = 16.0
    spread: float = 30.0
    shape: float = 60.0
    pull: float = 2.0  # the most that a place is moved, in spreads over √observations
    split_score: float = 3.0  # standard deviations of the rank-sum statistic
    split_samples: int = 12  # the fewest observations on each side of a split
    carry: float = 30.0
    alike: float = 1.0  # thin samples within so many standard errors share a law
    same: float = 0.9  # how far apart two laws may be and yet be one, in relative standard errors
    day_score: float = 3.0  # as `split_score`, for a type of day against the others


def curve_of(minutes: Floats) -> Floats:
    ordered = np.sort(minutes)
    return np.interp(LEVELS, (np.arange(len(ordered)) + 0.5) / len(ordered), ordered)


def shrunk(minutes: Floats, broader: Floats, settings: Settings, spots: int = 1) -> Floats:
    """Blend a sample with a broader curve.

    A few observations only move that curve, more stretch it, and many give it their own shape.
    A sample pooled from several `spots` counts as one of them, since they saw the same vehicles.
    """
    count = len(minutes) / spots
    if count == 0:
        return broader
    own = curve_of(minutes)
    (place, spread), (its_place, its_spread) = _measures(own), _measures(broader)
    # The pull is limited, so that a sample that is plainly unlike the broader curve stays so.
    limit = settings.pull * max(spread, its_spread) / count**0.5
    pull = (its_place - place) * settings.place / (count + settings.place)
    place += min(max(pull, -limit), limit)
    stretch = (its_spread - spread) * settings.spread / (count - 1 + settings.spread)
    spread += min(max(stretch, -limit / 2), limit / 2)
    # Only the middle is stretched. The tails move with its ends, or they would grow wild.
    middle = broader.clip(broader[_BODY.start], broader[_BODY.stop - 1]) - its_place
    factor = spread / its_spread if its_spread > 1e-9 else 1
    moved = broader + place - its_place + middle * (factor - 1)
    # Mix the two curves. Averaging their quantiles would keep a small sample's too short tails.
    values = np.concatenate([own, moved])
    order = np.argsort(values, kind="stable")
    total = (count + settings.shape) * len(own)
    weights = np.where(order < len(own), count, settings.shape) / total
    levels = weights.cumsum() - weights / 2
    return np.asarray(np.interp(LEVELS, levels, values[order]))


def _measures(curve: Floats) -> tuple[float, float]:
    """The mean and the mean deviation of a curve's middle, which outliers do not affect."""
    body = curve[_BODY]
    mean = float(body.sum()) / len(body)
    return mean, float(np.abs(body - mean).sum()) / len(body)


def alike(samples: list[Floats], broader: Floats, settings: Settings) -> list[list[int]]:
    """Group the thin samples that would get much the same law. Each must be in rising order.

    They are those of about one size whose place and spread fall in the same cell of a grid. The
    cells are as wide as chance would move the estimates, so that little is lost.
    """
    counts = np.array([len(sample) for sample in samples])
    ranks = np.clip(_COARSE * counts[:, None] - 0.5, 0, counts[:, None] - 1)
    pooled, firsts = np.concatenate(samples), counts.cumsum() - counts
    bodies = np.interp(firsts[:, None] + ranks, np.arange(len(pooled)), pooled)
    its_place, its_spread = _measures(broader)
    places = bodies.mean(axis=1)
    spreads = np.abs(bodies - places[:, None]).mean(axis=1)
    sizes = (np.log2(counts / settings.shape) / 2 // 1).astype(int)
    measures = np.array([places - its_place, (spreads - its_spread) / 2])
    # The cells widen away from the broader curve, where samples scatter more.
    scaled = np.arcsinh(measures / max(its_spread, _LEAST_SPREAD))
    cells = (scaled * np.sqrt(settings.shape * 4.0 ** (sizes + 0.5)) / 2 / settings.alike).round()
    groups: dict[object, list[int]] = {}
    for index, (size, cell) in enumerate(zip(sizes.tolist(), cells.T.tolist(), strict=True)):
        groups.setdefault(index if size >= 0 else (size, *cell), []).append(index)
    return list(groups.values())


def law_of(curve: Floats) -> Empirical:
    """Turn a curve into the law that is saved.

    The first and last steps keep the means of the tails. If they ended at the extreme values,
    one outlier would be smeared over 1 % of trips.
    """
    quantiles = np.interp(SAVED_LEVELS, LEVELS, curve)
    quantiles[0] = max(2 * curve[:_FINE].sum() / _FINE - quantiles[1], curve[0])
    quantiles[-1] = min(2 * curve[-_FINE:].sum() / _FINE - quantiles[-2], curve[-1])
    return Empirical(rounded(np.maximum.accumulate(quantiles)))


def rounded(minutes: Floats) -> tuple[float, ...]:
    return tuple((minutes.round(2) + 0.0).tolist())


def day_splits(times: Floats, minutes: Floats, settings: Settings) -> list[int]:
    """Find the whole hours at which lateness clearly changes. `minutes` must be in rising order."""
    if len(minutes) < 2 * settings.split_samples:
        return []
    hours = (times // HOUR).astype(int)
    sums = np.bincount(hours).cumsum(), np.bincount(hours, _centred_ranks(minutes)).cumsum()
    scores = _rank_sum_scores(*sums, len(minutes), settings)
    if scores.max() < settings.split_score:
        return []
    split = (int(scores.argmax()) + 1) * HOUR
    early = times < split
    return [
        *day_splits(times[early], minutes[early], settings),
        split,
        *day_splits(times[~early], minutes[~early], settings),
    ]


def distinct_days(days: Ints, minutes: Floats, settings: Settings) -> list[int]:
    """Find the types of day that clearly differ from the others. `minutes` must be rising."""
    if len(minutes) < 2 * settings.split_samples or days.min() == days.max():
        return []
    sums = np.bincount(days), np.bincount(days, _centred_ranks(minutes))
    scores = _rank_sum_scores(*sums, len(minutes), settings)
    return [int(day) for day in np.flatnonzero(scores >= settings.day_score)]


def _centred_ranks(ordered: Floats) -> Floats:
    below, up_to = ordered.searchsorted(ordered), ordered.searchsorted(ordered, "right")
    return np.asarray((below + up_to - len(ordered)) / 2)


def _rank_sum_scores(sizes: ArrayLike, sums: ArrayLike, count: int, settings: Settings) -> Floats:
    """By how many standard deviations each part of a sample differs from the rest; 0 if thin."""
    inside = np.asarray(sizes)
    enough = np.minimum(inside, count - inside) >= settings.split_samples
    variance = 1e-9 + inside * (count - inside) * (count + 1) / 12
    return np.asarray(enough * np.abs(sums) / np.sqrt(variance))
