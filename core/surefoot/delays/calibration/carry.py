"""Fits how closely a ride's lateness on arrival follows its lateness when it was boarded."""

import numpy as np
import scipy  # it loads its slow parts only when they are used

from surefoot.delays.calibration.samples import EVENTS, Block, events_of
from surefoot.delays.calibration.shrinkage import SAVED_LEVELS, STEPS
from surefoot.model.clock import MINUTE
from surefoot.model.delays import Empirical, Law
from surefoot.model.lateness import DAY_TYPES, Carry
from surefoot.model.lines import ARRIVE, DEPART, Line
from surefoot.runtime.arrays import Floats

_LONGEST = 240  # minutes; longer rides are counted with those of this length
_LENGTHS = np.arange(_LONGEST + 1.0)
_FADES = np.append(np.inf, np.geomspace(1000, 2, 120))
_TIE = 0.006  # minutes within which values count as equal, as laws are rounded to a hundredth


def ride_moments(line: Line, blocks: list[Block]) -> Floats:
    """For each length of ride in minutes, return the count of rides, Σxy, Σx² and Σy².

    x and y are the normal scores of the lateness on boarding and on arrival.
    """
    moments = np.zeros((4, len(_LENGTHS)))
    for block in blocks:
        scores = _normal_scores(line, block)
        known, scores = (~np.isnan(scores)).astype(float), np.nan_to_num(scores)
        x, y = scores[..., DEPART].T, scores[..., ARRIVE]
        has_x, has_y = known[..., DEPART].T, known[..., ARRIVE]
        first, last = np.triu_indices(len(block.pattern.stops), 1)
        clock = block.times.mean(axis=0) / MINUTE
        length = np.minimum(clock[last, ARRIVE] - clock[first, DEPART], _LONGEST).round()
        sums = (has_x @ has_y, x @ y, x**2 @ has_y, has_x @ y**2)
        for moment, pairs in zip(moments, sums, strict=True):
            moment += np.bincount(length.astype(int), pairs[first, last], len(_LENGTHS))
    return moments


def fit_carry(moments: Floats, broader: Carry | None = None, weight: float = 0.0) -> Carry | None:
    """Fit a fading correlation, by least squares, to the one found at each length of ride.

    `broader` counts as `weight` rides of each length, and is returned if the rides show nothing.
    """
    count, product, left, right = moments
    varied = left * right > 1e-9
    if not varied.any():
        return broader
    lengths, count = _LENGTHS[varied], count[varied]
    correlation = product[varied] / np.sqrt(left * right)[varied]
    if broader is not None:
        theirs = np.array([broader.over(length * MINUTE) for length in lengths])
        correlation += (theirs - correlation) * weight / (count + weight)
    shapes = np.exp(-lengths / _FADES[:, None])
    starts = np.clip((shapes * correlation) @ count / (shapes**2 @ count), 0, 1)
    best = int((((starts[:, None] * shapes - correlation) ** 2) @ count).round(9).argmin())
    fade = round(float(_FADES[best]), 1) if best else None
    return Carry(round(float(starts[best]), 3), fade)


def _normal_scores(line: Line, block: Block) -> Floats:
    """Turn each lateness into a standard normal score, by its rank in its own stop's law."""
    laws: dict[Law, int] = {}
    numbers = np.full(block.minutes.shape, -1)
    for days in (None, *line.day_types):
        runs = block.days == DAY_TYPES.index(days) if days else block.days >= 0
        for call, side in events_of(block.pattern):
            for fit in line.fits_at(block.pattern, call, EVENTS[side], days):
                who = runs & (block.times[:, call, side] >= fit.start) if fit.start else runs
                numbers[who, call, side] = laws.setdefault(fit.law, len(laws))
    levels = np.full(block.minutes.shape, np.nan)
    for law, number in laws.items():
        assert isinstance(law, Empirical)
        chosen = numbers == number
        around = block.minutes[chosen] + [[-_TIE], [_TIE]]
        levels[chosen] = np.interp(around, law.minutes, SAVED_LEVELS).sum(axis=0) / 2
    return np.asarray(scipy.special.ndtri(np.clip(levels, 0.25 / STEPS, 1 - 0.25 / STEPS)))
