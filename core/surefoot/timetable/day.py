"""The timetable that one query sees.

A ride is a boarding hop with an alighting hop of the same run.

    hops        ordered by departure; `next` leads along the run
    departures  the hops that can be boarded, grouped by slot (a line at a stop), in time order
"""

import datetime as dt
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from surefoot.model.arrays import Floats, Ints, Records, read_only
from surefoot.model.lines import Line, Pattern, Trip
from surefoot.model.memo import remember
from surefoot.model.network import Network
from surefoot.timetable.feeders import Feeders, find_feeders
from surefoot.timetable.flat import FlatNetwork, flatten
from surefoot.timetable.hops import group_by_slot
from surefoot.timetable.laws import PUNCTUAL, mean_delay
from surefoot.timetable.retiming import retime
from surefoot.timetable.revision import Edition, revise
from surefoot.timetable.runs import list_runs, survey


class Arrays(NamedTuple):
    """The part of a timetable that kernels read."""

    hops: Records
    laws: Floats
    slots: Records
    first_slot: Ints
    first_departure: Ints
    departures: Ints
    departure_times: Ints


class HopInfo(NamedTuple):
    line: Line
    pattern: Pattern
    trip: Trip
    times: Ints  # the trip's
    position: int  # of the call that the hop leaves
    day: int
    shift: int  # from the trip's times to the query's clock


@dataclass(frozen=True, eq=False)
class Timetable:
    flat: FlatNetwork
    arrays: Arrays
    runs: Records
    hop_times: Ints  # the hops' departures, contiguous for searching
    longest_gaps: Ints  # as in SortedHops
    last_arrival: int | None  # None if the query sees no trip
    seen_laws: Ints  # rows of the laws, as far as they apply to a ride
    largest_mean_delay: float
    mixed_lines: frozenset[int]  # lines on which rides may have different laws

    @property
    def network(self) -> Network:
        return self.flat.network

    @cached_property
    def feeders(self) -> Feeders:
        """Only a scan needs them."""
        return find_feeders(
            self.flat.calls, self.longest_gaps.tobytes(), self.flat.footpaths.inward
        )

    def first_hop_from(self, time: float) -> int:
        """The first hop that departs at or after this time."""
        if not len(self.hop_times) or time > self.hop_times[-1]:
            return len(self.hop_times)
        return int(self.hop_times.searchsorted(np.int32(np.ceil(max(time, 0)))))

    def describe(self, hop: int) -> HopInfo:
        *_, run, call = self.arrays.hops[hop].item()
        trip, shift, day, _ = self.runs[run].item()
        return HopInfo(
            *self.flat.trip(trip), call - int(self.flat.trips["first_call"][trip]), day, shift
        )


def compile_day(network: Network, date: dt.date | None, depart: int) -> Timetable:
    """Every trip that runs in the 24 hours from the departure, and earlier on that day.

    No ride arrives early in it: see `early.with_early_arrivals`.
    """
    if date is None:
        return _compile(network, 0, 0)
    return _compile(network, date.toordinal(), depart)


_LAST: list[Edition | None] = [None]


@remember(3)
def _compile(network: Network, ordinal: int, depart: int) -> Timetable:
    last = _LAST[0]
    flat = (last and retime(last.flat, network)) or flatten(network)
    runs = read_only(list_runs(flat, dt.date.fromordinal(ordinal) if ordinal else None, depart))
    found = revise(last, flat, runs)
    _LAST[0] = Edition(flat, runs, found)
    seen_laws, last_arrival = survey(flat, runs, depart)
    return Timetable(
        flat,
        arrange(flat, found.hops, found.times, found.slots, flat.laws),
        runs,
        found.times,
        read_only(found.longest_gaps),
        last_arrival,
        seen_laws,
        max([0.0, *(mean_delay(flat.law_list[row]) for row in seen_laws)]),
        frozenset(network.line_index[line.id] for line, p in flat.patterns if p.own_delays),
    )


def arrange(flat: FlatNetwork, hops: Records, times: Ints, slots: Ints, laws: Floats) -> Arrays:
    by_slot = group_by_slot(slots, times, len(flat.slots))
    return Arrays(hops, laws, flat.slots, flat.first_slot, *map(read_only, by_slot))


@remember(1)
def without_delays(timetable: Timetable) -> Timetable:
    """As an ordinary planner sees it. Hops, slots and rows of laws keep their numbers."""
    laws = read_only(np.tile(timetable.arrays.laws[PUNCTUAL], (len(timetable.arrays.laws), 1)))
    return replace(timetable, arrays=timetable.arrays._replace(laws=laws))
