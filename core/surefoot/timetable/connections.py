"""Putting a day's connections in order. A connection is a run's stretch from one call to the next."""

from typing import NamedTuple

import numpy as np

from surefoot.model.lines import ARRIVE, DEPART
from surefoot.runtime.arrays import Ints, Records, read_only
from surefoot.runtime.jit import kernel, lean_kernel
from surefoot.timetable.flat import FlatNetwork
from surefoot.timetable.layout import NONE

# `board` and `alight` are stops, or NONE where that is not allowed. `law` is the arrival's.
CONNECTION = np.dtype(
    [
        (name, "i4")
        for name in ("departs", "arrives", "board", "alight", "law", "next", "run", "call")
    ]
)


class SortedConnections(NamedTuple):
    connections: Records
    times: Ints  # their departures
    line_stops: Ints  # where they are boarded; NONE if they cannot be
    longest_gaps: Ints  # by call: no run takes longer from leaving the call before to leaving it


def room_for_connections(count: int) -> tuple[Records, Ints, Ints]:
    """And their times and line stops. NumPy asks for large pages, which fill faster than a kernel's."""
    return np.empty(count, CONNECTION), np.empty(count, np.int32), np.empty(count, np.int32)


def sort_connections(flat: FlatNetwork, runs: Records) -> SortedConnections:
    """By departure, then by run. Those that leave before midnight are left out."""
    place, gaps = _count_by_second(runs, flat.trips, flat.times, len(flat.calls))
    connections, times, line_stops = room = room_for_connections(int(place[-1]))
    _write_connections(runs, flat.trips, flat.calls, flat.times, flat.call_laws, place, room)
    return SortedConnections(read_only(connections), read_only(times), line_stops, gaps)


@kernel
def _count_by_second(runs: Records, trips: Records, times: Ints, calls: int) -> tuple[Ints, Ints]:
    """Where each second's connections will start; and the longest gaps."""
    latest = 0
    for run in runs:
        latest = max(latest, run.ends)
    place, gaps = np.zeros(latest + 2, np.int32), np.zeros(calls, np.int32)
    for run in runs:
        trip, shift = trips[run.trip], run.shift
        at, call = trip.times, trip.first_call
        for position in range(trip.calls - 1):
            departs, then = times[at + position, DEPART], times[at + position + 1, DEPART]
            gaps[call + position + 1] = max(gaps[call + position + 1], then - departs)
            if departs + shift >= 0:
                place[departs + shift + 1] += 1
    for second in range(latest + 1):
        place[second + 1] += place[second]
    return place, gaps


@lean_kernel
def _write_connections(
    runs: Records,
    trips: Records,
    calls: Records,
    times: Ints,
    call_laws: Ints,
    place: Ints,
    room: tuple[Records, Ints, Ints],
) -> None:
    """A counting sort, which keeps the zero-second connections of a run in their order."""
    connections, departures, line_stops = room
    for second in range(len(place) - 1):
        for index in range(place[second], place[second + 1]):
            departures[index] = second
    for number in range(len(runs)):
        trip, shift, previous = trips[runs[number].trip], runs[number].shift, NONE
        at, first_call, trip_law = trip.times, trip.first_call, trip.law
        for position in range(trip.calls - 1):
            departs = times[at + position, DEPART] + shift
            if departs < 0:
                continue
            index, call = place[departs], first_call + position
            place[departs] = index + 1
            connection, board = connections[index], calls[call].board
            law = trip_law if trip_law >= 0 else call_laws[~trip_law + position + 1]
            connection.departs, connection.arrives = (
                departs,
                times[at + position + 1, ARRIVE] + shift,
            )
            connection.board, connection.alight = board, calls[call + 1].alight
            connection.law, connection.next, connection.run, connection.call = (
                law,
                NONE,
                number,
                call,
            )
            line_stops[index] = NONE if board == NONE else calls[call].line_stop
            if previous != NONE:
                connections[previous].next = index
            previous = index


@kernel
def group_by_line_stop(line_stops: Ints, times: Ints, count: int) -> tuple[Ints, Ints, Ints]:
    """Where each line stop's departures start; then for each departure its connection, and its time."""
    first = np.zeros(count + 1, np.int32)
    for line_stop in line_stops:
        first[np.uint32(line_stop + 1)] += line_stop != NONE
    for line_stop in range(count):
        first[line_stop + 1] += first[line_stop]
    place = first.copy()
    departures, departure_times = np.empty(first[-1], np.int32), np.empty(first[-1], np.int32)
    for index in range(len(line_stops)):
        if line_stops[index] != NONE:
            line_stop = np.uint32(line_stops[index])
            departures[np.uint32(place[line_stop])] = index
            place[line_stop] += 1
    for at in range(len(departures)):
        departure_times[at] = times[np.uint32(departures[at])]
    return first, departures, departure_times
