"""A day's connections from those that were put in order last.

After an edit, or for another time of departure, nearly all runs are as they were. Only the others
are sorted, and merged in. The connections come out exactly as if all had been sorted.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from surefoot.runtime.arrays import Flags, Ints, Records, read_only
from surefoot.runtime.jit import inner_kernel, kernel, lean_kernel
from surefoot.timetable.connections import SortedConnections, room_for_connections, sort_connections
from surefoot.timetable.flat import FlatNetwork
from surefoot.timetable.layout import NONE

_Merged: TypeAlias = tuple[
    Records, Ints, Ints, Ints
]  # connections, times, line stops; each run's latest connection


class Edition(NamedTuple):
    flat: FlatNetwork
    runs: Records
    connections: Records
    longest_gaps: Ints


def revise(old: Edition | None, flat: FlatNetwork, runs: Records) -> SortedConnections:
    if (
        old is None
        or old.flat.calls is not flat.calls
        or not np.array_equal(old.flat.call_laws, flat.call_laws)
    ):
        return sort_connections(flat, runs)
    pairs = zip(old.flat.patterns, flat.patterns, strict=True)
    untouched = np.array([before is after for (_, before), (_, after) in pairs], np.bool_)
    renumbered, fresh = _match_runs(
        old.runs,
        old.flat.trips,
        old.flat.first_trip,
        runs,
        flat.trips,
        flat.first_trip,
        flat.calls,
        untouched,
    )
    if len(fresh) > len(runs) / 2:
        return sort_connections(flat, runs)
    more = sort_connections(flat, read_only(runs.take(fresh)))
    connections, times, line_stops = room_for_connections(
        len(old.connections) + len(more.connections)
    )
    merged = connections, times, line_stops, np.full(len(runs), NONE, np.int32)
    count = _merge(old.connections, renumbered, more.connections, fresh, flat.calls, merged)
    gaps = np.maximum(old.longest_gaps, more.longest_gaps)
    return SortedConnections(
        read_only(connections[:count]), read_only(times[:count]), line_stops[:count], gaps
    )


@kernel
def _match_runs(
    old_runs: Records,
    old_trips: Records,
    old_first_trip: Ints,
    runs: Records,
    trips: Records,
    first_trip: Ints,
    calls: Records,
    untouched: Flags,
) -> tuple[Ints, Ints]:
    """Each old run's new number, or NONE; and the runs that are new or changed."""
    renumbered, fresh = np.full(len(old_runs), NONE, np.int32), np.empty(len(runs), np.int32)
    old = count = 0
    for number in range(len(runs)):
        run = runs[number]
        trip = trips[run.trip]
        pattern = calls[trip.first_call].pattern
        if untouched[pattern]:
            was = run.trip - first_trip[pattern] + old_first_trip[pattern]
            place = trip.calendar != NONE, run.shift + 0, was + 0
            while old < len(old_runs) and _place(old_runs[old], old_trips) < place:
                old += 1
            found = old < len(old_runs) and _place(old_runs[old], old_trips) == place
            if found and old_trips[was].law == trip.law:
                renumbered[old], old = number, old + 1
                continue
        fresh[count], count = number, count + 1
    return renumbered, fresh[:count]


@inner_kernel
def _place(run: Records, trips: Records) -> tuple[bool, int, int]:
    """Runs are listed in this order."""
    return trips[run.trip].calendar != NONE, run.shift + 0, run.trip + 0


@lean_kernel
def _merge(
    old: Records, renumbered: Ints, more: Records, numbers: Ints, calls: Records, merged: _Merged
) -> int:
    """Both lists are ordered by departure and then by run, and stay so under the new numbers."""
    kept = count = 0
    for added in range(len(more) + 1):
        until = _key(more[added], numbers) if added < len(more) else np.iinfo(np.int64).max
        while kept < len(old) and _key(old[np.uint32(kept)], renumbered) < until:
            count += _append(merged, count, old[np.uint32(kept)], renumbered, calls)
            kept += 1
        if added < len(more):
            count += _append(merged, count, more[added], numbers, calls)
    return count


@inner_kernel
def _key(connection: Records, numbers: Ints) -> int:
    return int((np.int64(connection.departs) << 32) + numbers[np.uint32(connection.run)])


@inner_kernel
def _append(
    merged: _Merged, count: int, connection: Records, numbers: Ints, calls: Records
) -> bool:
    """Unless its run is gone."""
    connections, times, line_stops, latest = merged
    run, index = numbers[np.uint32(connection.run)], np.uint32(count)
    if run == NONE:
        return False
    connections[index], times[index] = connection, connection.departs
    copy = connections[index]
    copy.run, copy.next = run, NONE
    line_stop = calls[np.uint32(connection.call)].line_stop
    line_stops[index] = NONE if connection.board == NONE else line_stop
    before = latest[np.uint32(run)]
    if before != NONE:
        earlier = connections[np.uint32(before)]
        earlier.next = count
    latest[np.uint32(run)] = count
    return True
