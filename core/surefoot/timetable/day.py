"""The timetable that one query sees.

A hop is a run's stretch from one call to the next, and a ride is a boarding hop with an
alighting hop of the same run.

    hops        ordered by departure; `next` leads along the run
    departures  the hops that can be boarded, grouped by slot (a line at a stop), in time order
"""

import datetime as dt
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from surefoot.model.arrays import Flags, Floats, Ints, Records, read_only
from surefoot.model.lines import ARRIVE, DEPART, Line, Pattern, Trip
from surefoot.model.memo import remember
from surefoot.model.network import Network
from surefoot.timetable.flat import FlatNetwork, flatten
from surefoot.timetable.jit import kernel
from surefoot.timetable.laws import PUNCTUAL, mean_delay
from surefoot.timetable.layout import NONE
from surefoot.timetable.runs import list_runs

# `board` and `alight` are stops, or NONE where that is not allowed. `law` is the arrival's.
HOP = np.dtype(
    [
        (name, "i4")
        for name in ("departs", "arrives", "board", "alight", "law", "next", "run", "call")
    ]
)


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
    last_arrival: int | None  # None if the query sees no trip
    seen_laws: Ints  # rows of the laws, as far as they apply to a ride
    largest_mean_delay: float
    mixed_lines: frozenset[int]  # lines on which rides may have different laws

    @property
    def network(self) -> Network:
        return self.flat.network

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


@remember(3)
def _compile(network: Network, ordinal: int, depart: int) -> Timetable:
    flat = flatten(network)
    runs = list_runs(flat, dt.date.fromordinal(ordinal) if ordinal else None, depart)
    used = np.zeros(len(flat.laws), np.bool_)
    hops, hop_times, last_arrival = _sorted_hops(
        runs, flat.trips, flat.calls, flat.times, flat.call_laws, depart, used
    )
    seen_laws = np.flatnonzero(used).astype(np.int32)
    return Timetable(
        flat,
        arrange(flat, read_only(hops), flat.laws),
        read_only(runs),
        read_only(hop_times),
        None if last_arrival == NONE else last_arrival,
        seen_laws,
        max([0.0, *(mean_delay(flat.law_list[row]) for row in seen_laws)]),
        frozenset(network.line_index[line.id] for line, p in flat.patterns if p.own_delays),
    )


def arrange(flat: FlatNetwork, hops: Records, laws: Floats) -> Arrays:
    by_slot = _departures_by_slot(hops, flat.calls, len(flat.slots))
    return Arrays(hops, laws, flat.slots, flat.first_slot, *map(read_only, by_slot))


@remember(1)
def without_delays(timetable: Timetable) -> Timetable:
    """As an ordinary planner sees it. Hops, slots and rows of laws keep their numbers."""
    laws = read_only(np.tile(timetable.arrays.laws[PUNCTUAL], (len(timetable.arrays.laws), 1)))
    return replace(timetable, arrays=timetable.arrays._replace(laws=laws))


@kernel
def _sorted_hops(
    runs: Records,
    trips: Records,
    calls: Records,
    times: Ints,
    call_laws: Ints,
    depart: int,
    used_laws: Flags,
) -> tuple[Records, Ints, int]:
    """A counting sort by second, which keeps the zero-second hops of a run in their order.

    Of the runs that the query sees, it marks the laws and returns the last arrival.
    """
    latest, last_arrival = 0, NONE
    for run in runs:
        latest = max(latest, run.ends)
    place = np.zeros(latest + 2, np.int32)
    for run in runs:
        trip = trips[run.trip]
        for at in range(trip.times, trip.times + trip.calls - 1):
            if times[at, DEPART] + run.shift >= 0:
                place[times[at, DEPART] + run.shift + 1] += 1
    for second in range(latest + 1):
        place[second + 1] += place[second]
    hops: Records = np.empty(place[-1], HOP)
    hop_times = np.empty(place[-1], np.int32)
    for second in range(latest + 1):
        for index in range(place[second], place[second + 1]):
            hop_times[index] = second
    for number in range(len(runs)):
        trip, shift, ends = trips[runs[number].trip], runs[number].shift, runs[number].ends
        seen, previous = ends >= depart or trip.calendar == NONE, NONE
        if seen:
            last_arrival = max(last_arrival, ends)
        for position in range(trip.calls - 1):
            departs = times[trip.times + position, DEPART] + shift
            if departs < 0:
                continue
            index = place[departs]
            place[departs] += 1
            hop, call = hops[index], trip.first_call + position
            law = trip.law if trip.law >= 0 else call_laws[~trip.law + position + 1]
            hop.departs, hop.arrives = departs, times[trip.times + position + 1, ARRIVE] + shift
            hop.board, hop.alight = calls[call].board, calls[call + 1].alight
            hop.law, hop.next, hop.run, hop.call = law, NONE, number, call
            used_laws[law] |= seen
            if previous != NONE:
                hops[previous].next = index
            previous = index
    return hops, hop_times, last_arrival


@kernel
def _departures_by_slot(hops: Records, calls: Records, slots: int) -> tuple[Ints, Ints, Ints]:
    first = np.zeros(slots + 1, np.int32)
    for hop in hops:
        if hop.board != NONE:
            first[calls[hop.call].slot + 1] += 1
    for slot in range(slots):
        first[slot + 1] += first[slot]
    place = first.copy()
    departures, times = np.empty(first[-1], np.int32), np.empty(first[-1], np.int32)
    for index in range(len(hops)):
        if hops[index].board != NONE:
            slot = calls[hops[index].call].slot
            departures[place[slot]], times[place[slot]] = index, hops[index].departs
            place[slot] += 1
    return first, departures, times
