"""Virtual stops, into which a stop is split where its rules differ from vehicle to vehicle.

They are numbered after the real stops, in this order:

    boarding classes   the departures from a stop that the rules treat alike
    feeders            the arrivals at a stop that the rules treat alike
    holds              the later copies of one departure, for the feeders that it waits for

A policy sees them as stops like any other. A fixed route names real stops only.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from surefoot.runtime.arrays import Ints, read_only
from surefoot.timetable.footpaths import LinkArray
from surefoot.timetable.indices import StopIndex


class Feeder(NamedTuple):
    """The vehicle that a traveller has left, as far as the rules of its stop can tell."""

    stop: str
    line: str
    trip: str | None = None  # None: any trip of the line
    arrives: int | None = None  # as scheduled; it tells a trip's calls and days apart


@dataclass(frozen=True, eq=False)
class VirtualStops:
    real: Ints  # by stop, real or virtual: the real stop
    first_virtual: StopIndex
    first_feeder: StopIndex
    feeders: Mapping[StopIndex, Feeder] = field(default_factory=dict)
    # For each real stop that is split into feeders: its least time to each stop where a fixed
    # route may board next.
    ways: Mapping[StopIndex, LinkArray] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return len(self.real) > self.first_virtual

    @property
    def first_hold(self) -> StopIndex:
        return self.first_feeder + len(self.feeders)

    @cached_property
    def feeder_index(self) -> Mapping[Feeder, StopIndex]:
        return {feeder: stop for stop, feeder in self.feeders.items()}

    def feeders_at(self, stops: Collection[StopIndex]) -> list[StopIndex]:
        """The feeders into which these real stops are split."""
        return self._among(self.first_feeder, self.first_hold, stops)

    def boarding_classes(self, stop: StopIndex) -> list[StopIndex]:
        return self._among(self.first_virtual, self.first_feeder, [stop])

    def _among(self, first: int, end: int, stops: Collection[StopIndex]) -> list[StopIndex]:
        if first == end:
            return []
        return (first + np.flatnonzero(np.isin(self.real[first:end], list(stops)))).tolist()


def no_virtual_stops(count: int) -> VirtualStops:
    return VirtualStops(read_only(np.arange(count, dtype=np.int32)), count, count)
