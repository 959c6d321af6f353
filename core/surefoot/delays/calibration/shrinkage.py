"""Fits laws to samples, leaning on a broader law where a sample is thin.

While it is being fitted, a law is held as a curve: its quantiles at LEVELS, in minutes.
"""

from typing import NamedTuple

import numpy as np

from surefoot.model.clock import HOUR
from surefoot.model.delays import Empirical
from surefoot.runtime.arrays import Floats

STEPS = 100  # between the quantiles of a saved law
_FINE = 10  # points of a curve to each step
LEVELS = (np.arange(STEPS * _FINE) + 0.5) / (STEPS * _FINE)
_BODY = slice(len(LEVELS) // 10, -len(LEVELS) // 10)


class Settings(NamedTuple):
    """How many observations the broader estimate counts for, and when to split the day."""

    place: float = 16.0
    spread: float = 30.0
    shape: float = 60.0
    pull: float = 2.0  # the most that a place is moved, in spreads over √observations
    split_score: float = 3.0  # standard deviations of the rank-sum statistic
    split_samples: int = 12  # the fewest observations on each side of a split
    carry: float = 30.0


def curve_of(minutes: Floats) -> Floats:
    ordered = np.sort(minutes)
    return np.interp(LEVELS, (np.arange(len(ordered)) + 0.5) / len(ordered), ordered)


def shrunk(minutes: Floats, broader: Floats, settings: Settings) -> Floats:
    """Blend a sample with a broader curve.

    A few observations only move that curve, more stretch it, and many give it their own shape.
    """
    count = len(minutes)
    if count == 0:
        return broader
    own = curve_of(minutes)
    (place, spread), (its_place, its_spread) = _measures(own), _measures(broader)
    # The pull is limited, so that a sample that is plainly unlike the broader curve stays so.
    limit = settings.pull * max(spread, its_spread) / count**0.5
    place += np.clip((its_place - place) * settings.place / (count + settings.place), -limit, limit)
    stretch = (its_spread - spread) * settings.spread / (count - 1 + settings.spread)
    spread += np.clip(stretch, -limit / 2, limit / 2)
    # Only the middle is stretched. The tails move with its ends, or they would grow wild.
    middle = np.clip(broader, *broader[_BODY][[0, -1]]) - its_place
    factor = spread / its_spread if its_spread > 1e-9 else 1
    moved = broader + place - its_place + middle * (factor - 1)
    # Mix the two curves. Averaging their quantiles would keep a small sample's too short tails.
    values = np.concatenate([own, moved])
    weights = np.repeat([count, settings.shape], len(LEVELS))
    order = np.argsort(values, kind="stable")
    levels = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    return np.asarray(np.interp(LEVELS, levels, values[order]))


def _measures(curve: Floats) -> tuple[float, float]:
    """The mean and the mean deviation of a curve's middle, which outliers do not affect."""
    body = curve[_BODY]
    return float(body.mean()), float(np.abs(body - body.mean()).mean())


def law_of(curve: Floats) -> Empirical:
    """Turn a curve into the law that is saved.

    The first and last steps keep the means of the tails. If they ended at the extreme values,
    one outlier would be smeared over 1 % of trips.
    """
    quantiles = np.interp(np.linspace(0, 1, STEPS + 1), LEVELS, curve)
    quantiles[0] = max(2 * curve[:_FINE].mean() - quantiles[1], curve[0])
    quantiles[-1] = min(2 * curve[-_FINE:].mean() - quantiles[-2], curve[-1])
    return Empirical(rounded(np.maximum.accumulate(quantiles)))


def rounded(minutes: Floats) -> tuple[float, ...]:
    return tuple((minutes.round(2) + 0.0).tolist())


def day_splits(times: Floats, minutes: Floats, settings: Settings) -> list[int]:
    """Find the whole hours at which lateness clearly changes, by a rank-sum test."""
    count, hours = len(minutes), (times // HOUR).astype(int)
    if count < 2 * settings.split_samples:
        return []
    before = np.cumsum(np.bincount(hours))
    ordered = np.sort(minutes)
    centred = (ordered.searchsorted(minutes) + ordered.searchsorted(minutes, "right") - count) / 2
    ranks = np.cumsum(np.bincount(hours, centred))
    enough = np.minimum(before, count - before) >= settings.split_samples
    scores = enough * np.abs(ranks) / np.sqrt(1e-9 + before * (count - before) * (count + 1) / 12)
    if scores.max() < settings.split_score:
        return []
    split = (int(scores.argmax()) + 1) * HOUR
    early = times < split
    return [
        *day_splits(times[early], minutes[early], settings),
        split,
        *day_splits(times[~early], minutes[~early], settings),
    ]
