"""Sorting a day's connections. A connection is a run's stretch from one call to the next."""

from typing import NamedTuple, TypeAlias

import numpy as np

from surefoot.model.lines import ARRIVE, DEPART
from surefoot.runtime.arrays import Floats, Ints, Records, read_only
from surefoot.runtime.jit import kernel, lean_kernel
from surefoot.timetable.flat import FlatNetwork, TripArray
from surefoot.timetable.layout import NONE, CallArray
from surefoot.timetable.runs import RunArray

# `board` and `alight` are stops, or NONE where that is not allowed. `law` is the delay law of
# the arrival, `next` is the run's next connection, and `call` is the call that this one leaves.
CONNECTION = np.dtype(
    [
        (name, "i4")
        for name in ("departs", "arrives", "board", "alight", "law", "next", "run", "call")
    ]
)
ConnectionArray: TypeAlias = Records
# Where runs are joined or copied, a connection's `run` is its vehicle, and this gives its own
# trip's `run`. A held copy runs `wait` seconds later, and `hold` is the longest wait, or NONE for
# any other connection. Runs of one pattern and one `course` go on to the same stops.
SOURCE = np.dtype([(name, "i4") for name in ("run", "wait", "hold", "course")])
# A block can last all day. A fixed route's leg, or a copy of a vehicle, covers this many trips.
MOST_TRIPS_SEATED = 3


class SortedConnections(NamedTuple):
    connections: ConnectionArray
    times: Ints  # the departure of each connection
    line_stops: Ints  # where each is boarded, or NONE if it cannot be
    longest_gaps: Ints  # by call: no run takes longer from leaving the call before to leaving it


def allocate_connections(count: int, longest_gaps: Ints) -> SortedConnections:
    """Allocate the arrays of connections, their times and their line stops, yet to be filled.

    This is done outside kernels because NumPy asks for large memory pages, which fill faster.
    """
    times, line_stops = np.empty(count, np.int32), np.empty(count, np.int32)
    return SortedConnections(np.empty(count, CONNECTION), times, line_stops, longest_gaps)


def sort_connections(flat: FlatNetwork, runs: RunArray) -> SortedConnections:
    """Sort the runs' connections by departure, then by run, leaving out any before midnight."""
    place, gaps = _count_by_second(runs, flat.trips, flat.times, len(flat.calls))
    found = allocate_connections(int(place[-1]), gaps)
    _write_connections(runs, flat.trips, flat.calls, flat.times, flat.call_laws, place, found)
    return found._replace(connections=read_only(found.connections), times=read_only(found.times))


@kernel
def _count_by_second(
    runs: RunArray, trips: TripArray, times: Ints, calls: int
) -> tuple[Ints, Ints]:
    """Return where each second's connections will start, and the longest gap before each call."""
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
    runs: RunArray,
    trips: TripArray,
    calls: CallArray,
    times: Ints,
    call_laws: Ints,
    place: Ints,
    found: SortedConnections,
) -> None:
    """Fill `found` by a counting sort, which keeps a run's zero-second connections in order."""
    connections, departures, line_stops = found.connections, found.times, found.line_stops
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
            connection.departs = departs
            connection.arrives = times[at + position + 1, ARRIVE] + shift
            connection.board, connection.alight = board, calls[call + 1].alight
            connection.law, connection.next = law, NONE
            connection.run, connection.call = number, call
            line_stops[index] = NONE if board == NONE else calls[call].line_stop
            if previous != NONE:
                connections[previous].next = index
            previous = index


@kernel
def group_by_line_stop(line_stops: Ints, times: Ints, count: int) -> tuple[Ints, Ints, Floats]:
    """Group the connections that can be boarded by their line stop, each group in time order.

    Returns where each group starts, and the grouped connections and their departure times.
    """
    first = np.zeros(count + 1, np.int32)
    for line_stop in line_stops:
        first[np.uint32(line_stop + 1)] += line_stop != NONE
    for line_stop in range(count):
        first[line_stop + 1] += first[line_stop]
    place = first.copy()
    departures, departure_times = np.empty(first[-1], np.int32), np.empty(first[-1])
    for index in range(len(line_stops)):
        if line_stops[index] != NONE:
            line_stop = np.uint32(line_stops[index])
            departures[np.uint32(place[line_stop])] = index
            place[line_stop] += 1
    for at in range(len(departures)):
        departure_times[at] = times[np.uint32(departures[at])]
    return first, departures, departure_times
