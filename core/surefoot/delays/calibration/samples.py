"""A line's recorded lateness, gathered by pattern and by stop."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from surefoot.delays.records.matching import RecordedRun
from surefoot.model.clock import MINUTE
from surefoot.model.lateness import DAY_TYPES, Event, day_type
from surefoot.model.lines import ARRIVE, DEPART, Pattern
from surefoot.runtime.arrays import Flags, Floats, Ints

EVENTS: tuple[Event, Event] = ("arrival", "departure")  # by ARRIVE and DEPART


class Spot(NamedTuple):
    """What one law is fitted for: the arrivals or the departures at a stop, in one direction."""

    direction: str
    stop: str
    side: int  # ARRIVE or DEPART


class Role(NamedTuple):
    """A kind of spot. Spots of one kind share the broader law that thin samples lean on."""

    side: int
    terminus: bool


class Block(NamedTuple):
    """One pattern's recorded runs. `times` and `minutes` are runs × calls × (ARRIVE, DEPART)."""

    pattern: Pattern
    times: Floats  # as scheduled
    minutes: Floats  # of lateness; NaN where not recorded
    days: Ints  # each run's position in DAY_TYPES


class Sample(NamedTuple):
    """The observations of one spot, in rising order of lateness."""

    times: Floats
    minutes: Floats
    days: Ints
    role: Role

    def where(self, chosen: Flags) -> "Sample":
        return Sample(self.times[chosen], self.minutes[chosen], self.days[chosen], self.role)


def blocks_of(runs: Iterable[RecordedRun]) -> list[Block]:
    by_pattern: dict[int, list[RecordedRun]] = defaultdict(list)
    for run in runs:
        if run.recorded:
            by_pattern[id(run.scheduled.pattern)].append(run)
    blocks = []
    for group in by_pattern.values():
        pattern = group[0].scheduled.pattern
        minutes = np.array([run.late for run in group]) / MINUTE
        # Nobody arrives at a first stop or leaves a last one, whatever the vehicle does there.
        minutes[:, 0, ARRIVE] = minutes[:, -1, DEPART] = np.nan
        times = pattern.times[[run.scheduled.row for run in group]].astype(np.float64)
        days = np.array([DAY_TYPES.index(day_type(run.date)) for run in group], np.int32)
        blocks.append(Block(pattern, times, minutes, days))
    return blocks


def events_of(pattern: Pattern) -> list[tuple[int, int]]:
    """List a pattern's departures and arrivals in travel order, as (call, ARRIVE or DEPART)."""
    return [(call, side) for call in range(len(pattern.stops)) for side in (ARRIVE, DEPART)][1:-1]


def samples_of(blocks: list[Block]) -> dict[Spot, Sample]:
    numbers: dict[Spot, int] = {}
    parts = [np.zeros((5, 0))]
    for pattern, times, minutes, days in blocks:
        direction = pattern.direction_key
        spots = [Spot(direction, stop, side) for stop in pattern.stops for side in (ARRIVE, DEPART)]
        own = np.array([numbers.setdefault(spot, len(numbers)) for spot in spots]).reshape(-1, 2)
        run, call, side = known = np.nonzero(~np.isnan(minutes))
        terminus = (call == 0) | (call == len(own) - 1)
        parts.append(np.array([minutes[known], own[call, side], times[known], days[run], terminus]))
    table = np.concatenate(parts, axis=1)
    minutes, number, times, day, at_terminus = table[:, np.lexsort(table[:2])]
    bounds = number.searchsorted(np.arange(len(numbers) + 1)).tolist()
    termini, days = np.bincount(number.astype(int), at_terminus).tolist(), day.astype(np.int32)
    return {
        spot: Sample(
            times[first:end],
            minutes[first:end],
            days[first:end],
            Role(spot.side, 2 * termini[index] > end - first),
        )
        for spot, index in numbers.items()
        for first, end in [bounds[index : index + 2]]
        if first < end
    }
