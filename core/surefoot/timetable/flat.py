"""A network's patterns and trips as flat arrays, before any day is chosen."""

from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from surefoot.model.delays import Law
from surefoot.model.lines import ARRIVE, DEPART, Line, Pattern, Trip
from surefoot.model.network import Network
from surefoot.runtime.arrays import Floats, Ints, Records, read_only
from surefoot.runtime.jit import kernel
from surefoot.runtime.memo import Memo, Same
from surefoot.timetable.footpaths import Footpaths, build_footpaths
from surefoot.timetable.indices import TripIndex
from surefoot.timetable.laws import LawTable, law_array
from surefoot.timetable.layout import (
    NONE,
    CallArray,
    Course,
    Layout,
    LineStopArray,
    lay_out,
    starts_of,
)

# `times` is the trip's first row in FlatNetwork.times. `law` is a row of the laws if it is 0 or
# more; otherwise the laws of the calls start at call_laws[~law].
TRIP = np.dtype(
    [("times", "i8")]
    + [(name, "i4") for name in ("first_call", "calls", "calendar", "law", "starts", "ends")]
)
TripArray: TypeAlias = Records


@dataclass(frozen=True, eq=False)
class FlatNetwork:
    network: Network  # the twin of the one that was flattened
    layout: Layout
    patterns: tuple[tuple[Line, Pattern], ...]
    first_trip: Ints  # of each pattern
    trips: TripArray
    times: Ints  # every call of every trip × (arrive, depart)
    call_laws: Ints  # rows of `laws`, for the trips that have a law for each call
    law_list: tuple[Law, ...]  # what the rows of `laws` were made from
    laws: Floats
    footpaths: Footpaths
    memo: Memo = field(default_factory=Memo, init=False)

    @property
    def first_call(self) -> Ints:
        return self.layout.first_call

    @property
    def calls(self) -> CallArray:
        return self.layout.calls

    @property
    def line_stops(self) -> LineStopArray:
        return self.layout.line_stops

    @property
    def first_line_stop(self) -> Ints:
        return self.layout.first_line_stop

    def trip(self, index: TripIndex) -> tuple[Line, Pattern, Trip, Ints]:
        """Return the trip with its line, its pattern and its times."""
        number = self.calls["pattern"][self.trips["first_call"][index]]
        line, pattern = self.patterns[number]
        row = index - self.first_trip[number]
        return line, pattern, pattern.trips[row], pattern.times[row]


def flatten(network: Network) -> FlatNetwork:
    """Lay a network out as arrays. Patterns that have no trips are left out."""
    numbered = [(n, p) for n, line in enumerate(network.lines) for p in line.patterns if p.trips]
    patterns = [pattern for _, pattern in numbered]
    courses = [Course(number, p.stops, p.no_pickup, p.no_drop_off) for number, p in numbered]
    plan = tuple(network.stop_index), tuple(courses)
    layout = network.memo.get(Layout, plan, lambda: lay_out(*plan))
    first_trip = starts_of([len(pattern.trips) for pattern in patterns])

    times = np.concatenate([np.zeros(0, np.int32), *[p.times for p in patterns]], axis=None)
    times = read_only(times.reshape(-1, 2))

    table = LawTable()
    line_laws = [table.row(network.law(line)) for line in network.lines]
    trips = _list_trips(
        first_trip,
        layout.first_call,
        times,
        np.array([line_laws[number] for number, _ in numbered], np.int32),
        _calendar_indices(network, int(first_trip[-1])),
    )
    call_laws: list[int] = []
    for (number, pattern), first in zip(numbered, first_trip.tolist(), strict=False):
        line = network.lines[number]
        for row in pattern.own_delays:
            trip = pattern.trips[row]
            if isinstance(trip.delay, tuple):
                trips["law"][first + row] = ~len(call_laws)
                calls = range(len(trip.delay))
                call_laws.extend(table.row(network.law(line, trip, call)) for call in calls)
            else:
                trips["law"][first + row] = table.row(network.law(line, trip))

    return FlatNetwork(
        network.twin,
        layout,
        tuple([(network.lines[number], pattern) for number, pattern in numbered]),
        first_trip,
        read_only(trips),
        times,
        read_only(np.array(call_laws, np.int32)),
        tuple(table.rows),
        law_array(table.rows),
        _footpaths(network),
    )


def _footpaths(network: Network) -> Footpaths:
    """The footpaths are kept under just what walking depends on, so they outlive other edits."""
    lists = (
        Same(network.stops),
        Same(network.walks),
        Same(network.transfers),
        Same(network.pathways),
    )
    settings = (
        network.walking,
        network.max_walk,
        network.change,
        network.geographic,
        network.version_1_changes,
    )
    return network.memo.get(Footpaths, (lists, settings), lambda: build_footpaths(network))


def _calendar_indices(network: Network, trips: int) -> Ints:
    """Return the index of each trip's calendar, or NONE for a trip that has none."""
    if not network.calendars:
        return np.full(trips, NONE, np.int32)
    index: dict[str | None, int] = {c.id: number for number, c in enumerate(network.calendars)}
    by_line = [
        np.array([index.get(name, NONE) for name in line.trips_by_calendar], np.int32).take(
            line.calendar_codes
        )
        for line in network.lines
    ]
    return np.concatenate([np.zeros(0, np.int32), *by_line])


@kernel
def _list_trips(
    first_trip: Ints, first_call: Ints, times: Ints, laws: Ints, calendars: Ints
) -> TripArray:
    """Make a record for each trip. `laws` is by pattern, and `calendars` by trip."""
    trips: TripArray = np.empty(first_trip[-1], TRIP)
    at = 0
    for pattern in range(len(laws)):
        for index in range(first_trip[pattern], first_trip[pattern + 1]):
            trip = trips[index]
            trip.times, trip.first_call = at, first_call[pattern]
            trip.calls = first_call[pattern + 1] - first_call[pattern]
            trip.calendar, trip.law = calendars[index], laws[pattern]
            trip.starts, trip.ends = times[at, DEPART], times[at + trip.calls - 1, ARRIVE]
            at += trip.calls
    return trips
