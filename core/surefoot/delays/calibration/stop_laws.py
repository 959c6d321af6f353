"""Fits a line's laws stop by stop. Stops without records borrow from their neighbours."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from surefoot.delays.calibration.samples import EVENTS, Role, Sample, Spot, events_of
from surefoot.delays.calibration.shrinkage import (
    Settings,
    alike,
    day_splits,
    distinct_days,
    law_of,
    rounded,
    shrunk,
)
from surefoot.model.delays import Empirical
from surefoot.model.lateness import DAY_TYPES, DayType, Fit
from surefoot.model.lines import ARRIVE, DEPART, Line
from surefoot.runtime.arrays import Floats

_OBSERVED_POINTS = 41
_BLENDS = 4  # steps from one timepoint to the next, so that stops share their laws


class _Band(NamedTuple):
    """The law for the part of the day from `start` on. Its fields are the last ones of a Fit."""

    start: int
    law: Empirical
    samples: int = 0
    observed: tuple[float, ...] = ()
    days: DayType | None = None


def fit_stops(
    line: Line, samples: dict[Spot, Sample], broader: dict[Role, Floats], settings: Settings
) -> tuple[Fit, ...]:
    by_role: dict[Role, list[Spot]] = defaultdict(list)
    for spot in sorted(samples):
        by_role[samples[spot].role].append(spot)
    bands: dict[Spot, list[_Band]] = {}
    for role, spots in by_role.items():
        minutes = [samples[spot].minutes for spot in spots]
        for group in alike(minutes, broader[role], settings):
            pooled = np.concatenate([minutes[index] for index in group])
            curve = shrunk(pooled, broader[role], settings, len(group))
            law = law_of(curve)
            for spot in (spots[index] for index in group):
                bands[spot] = _by_day(samples[spot], curve, law, settings)
    _borrow(line, bands)
    fits = []
    for (direction, stop, side), found in sorted(bands.items()):
        same = bands.get(Spot(direction, stop, DEPART - side)) == found
        if side == ARRIVE or not same:
            fits += [Fit(direction, stop, "both" if same else EVENTS[side], *it) for it in found]
    return tuple(fits)


def _by_day(sample: Sample, curve: Floats, law: Empirical, settings: Settings) -> list[_Band]:
    """Fit the laws of any day, and then those of each type of day that differs from the rest."""
    bands = _by_time_of_day(sample, curve, settings) or [_band(0, law, sample.minutes)]
    for day in distinct_days(sample.days, sample.minutes, settings):
        part = sample.where(sample.days == day)
        own = shrunk(part.minutes, curve, settings)
        found = _by_time_of_day(part, own, settings) or [_band(0, law_of(own), part.minutes)]
        bands += [band._replace(days=DAY_TYPES[day]) for band in found]
    return bands


def _by_time_of_day(sample: Sample, all_day: Floats, settings: Settings) -> list[_Band]:
    """Fit a law to each part of the day, or none if the parts do not differ."""
    if not (splits := day_splits(sample.times, sample.minutes, settings)):
        return []
    part = np.searchsorted(splits, sample.times, side="right")
    parts = ((start, sample.minutes[part == index]) for index, start in enumerate([0, *splits]))
    return [_band(start, law_of(shrunk(own, all_day, settings)), own) for start, own in parts]


def _band(start: int, law: Empirical, ordered: Floats) -> _Band:
    count = len(ordered)
    if count > (points := min(_OBSERVED_POINTS, max(5, count // 4))):
        ordered = np.interp(
            np.arange(points) * (count - 1) / (points - 1), np.arange(count), ordered
        )
    return _Band(start, law, count, rounded(ordered))


def _borrow(line: Line, bands: dict[Spot, list[_Band]]) -> None:
    """Give each stop without records a blend of its neighbours' laws on its busiest pattern."""
    measured = set(bands)
    for pattern in sorted(line.patterns, key=lambda pattern: -len(pattern.trips)):
        events = events_of(pattern)
        spots = [Spot(pattern.direction_key, pattern.stops[call], side) for call, side in events]
        if measured.issuperset(spots):
            continue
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
    """Blend two stops' laws, for the days and hours into which the nearer one is split."""

    def at(bands: list[_Band], like: _Band) -> Floats:
        days = like.days if any(band.days == like.days for band in bands) else None
        begun = [band for band in bands if band.days == days and band.start <= like.start]
        return np.array(begun[-1].law.minutes)

    return [
        _Band(band.start, Empirical(rounded(curve)), days=band.days)
        for band in (before if share <= 0.5 else after)
        for curve in [(1 - share) * at(before, band) + share * at(after, band)]
    ]
