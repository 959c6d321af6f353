"""Fits a line's laws stop by stop. Stops without records borrow from their neighbours."""

import dataclasses
from typing import NamedTuple

import numpy as np

from surefoot.delays.calibration.samples import EVENTS, Role, Sample, Spot, events_of
from surefoot.delays.calibration.shrinkage import Settings, day_splits, law_of, rounded, shrunk
from surefoot.model.delays import Empirical
from surefoot.model.lateness import Fit
from surefoot.model.lines import ARRIVE, DEPART, Line
from surefoot.runtime.arrays import Floats

_OBSERVED_POINTS = 41
_BLENDS = 4  # steps from one timepoint to the next, so that stops share their laws


class _Band(NamedTuple):
    """The law for the part of the day from `start` on."""

    start: int
    law: Empirical
    samples: int = 0
    observed: tuple[float, ...] = ()


def fit_stops(
    line: Line, samples: dict[Spot, Sample], broader: dict[Role, Floats], settings: Settings
) -> tuple[Fit, ...]:
    bands = {
        spot: _by_time_of_day(sample, broader[sample.role], settings)
        for spot, sample in samples.items()
    }
    _borrow(line, bands)
    fits = []
    for spot, found in bands.items():
        same = bands.get(spot._replace(side=ARRIVE)) == bands.get(spot._replace(side=DEPART))
        for band in found if spot.side == ARRIVE or not same else ():
            fit = Fit(spot.direction, spot.stop, EVENTS[spot.side], **band._asdict())
            fits.append(dataclasses.replace(fit, event="both") if same else fit)
    return tuple(sorted(fits, key=lambda fit: (fit.direction, fit.stop, fit.event, fit.start)))


def _by_time_of_day(sample: Sample, broader: Floats, settings: Settings) -> list[_Band]:
    all_day = shrunk(sample.minutes, broader, settings)
    splits = day_splits(sample.times, sample.minutes, settings)
    part = np.searchsorted(splits, sample.times, side="right")
    bands = []
    for index, start in enumerate([0, *splits]):
        minutes = sample.minutes[part == index]
        curve = shrunk(minutes, all_day, settings) if splits else all_day
        observed = np.quantile(minutes, np.linspace(0, 1, min(len(minutes), _OBSERVED_POINTS)))
        bands.append(_Band(start, law_of(curve), len(minutes), rounded(observed)))
    return bands


def _borrow(line: Line, bands: dict[Spot, list[_Band]]) -> None:
    """Give each stop without records a blend of its neighbours' laws on its busiest pattern."""
    measured = set(bands)
    for pattern in sorted(line.patterns, key=lambda pattern: -len(pattern.trips)):
        events = events_of(pattern)
        spots = [Spot(pattern.direction_key, pattern.stops[call], side) for call, side in events]
        known = [index for index, spot in enumerate(spots) if spot in measured]
        if not known or not pattern.trips:
            continue
        clock = pattern.times.mean(axis=(0, 2))[[call for call, _ in events]]
        for index, spot in enumerate(spots):
            if spot not in bands:
                before = max((each for each in known if each < index), default=known[0])
                after = min((each for each in known if each > index), default=known[-1])
                share = (clock[index] - clock[before]) / max(clock[after] - clock[before], 1)
                share = round(min(max(share, 0), 1) * _BLENDS) / _BLENDS
                bands[spot] = _blend(bands[spots[before]], bands[spots[after]], share)


def _blend(before: list[_Band], after: list[_Band], share: float) -> list[_Band]:
    def at(bands: list[_Band], time: int) -> Floats:
        return np.array(next(band for band in reversed(bands) if band.start <= time).law.minutes)

    return [
        _Band(start, Empirical(rounded((1 - share) * at(before, start) + share * at(after, start))))
        for start in [band.start for band in (before if share <= 0.5 else after)]
    ]
