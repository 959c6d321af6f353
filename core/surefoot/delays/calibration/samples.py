"""A line's recorded lateness, gathered by pattern and by stop."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from surefoot.delays.records.matching import RecordedRun
from surefoot.model.clock import MINUTE
from surefoot.model.lateness import Event
from surefoot.model.lines import ARRIVE, DEPART, Pattern
from surefoot.runtime.arrays import Floats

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
    """The recorded runs of one pattern. Both arrays are runs × calls × (ARRIVE, DEPART)."""

    pattern: Pattern
    times: Floats  # as scheduled
    minutes: Floats  # of lateness; NaN where not recorded


class Sample(NamedTuple):
    times: Floats
    minutes: Floats
    role: Role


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
        blocks.append(Block(pattern, times, minutes))
    return blocks


def events_of(pattern: Pattern) -> list[tuple[int, int]]:
    """List a pattern's departures and arrivals in travel order, as (call, ARRIVE or DEPART)."""
    return [(call, side) for call in range(len(pattern.stops)) for side in (ARRIVE, DEPART)][1:-1]


def samples_of(blocks: list[Block]) -> dict[Spot, Sample]:
    parts: dict[Spot, list[Floats]] = defaultdict(list)
    roles: dict[Spot, Counter[Role]] = defaultdict(Counter)
    for block in blocks:
        pattern, times, minutes = block.pattern, block.times, block.minutes
        for call, side in events_of(pattern):
            known = ~np.isnan(minutes[:, call, side])
            if known.any():
                spot = Spot(pattern.direction_key, pattern.stops[call], side)
                parts[spot].append(np.array([times[known, call, side], minutes[known, call, side]]))
                roles[spot][Role(side, call in (0, len(pattern.stops) - 1))] += int(known.sum())
    joined = {spot: np.concatenate(found, axis=1) for spot, found in parts.items()}
    return {
        spot: Sample(times, minutes, roles[spot].most_common(1)[0][0])
        for spot, (times, minutes) in joined.items()
    }
