"""Making a day's connections by revising those that were sorted last.

After an edit, or for another time of departure, nearly all runs are as they were. Only the others
are sorted, and merged in. The connections come out exactly as if all had been sorted.
"""

from typing import NamedTuple

import numpy as np

from surefoot.runtime.arrays import Flags, Ints, Record, read_only
from surefoot.runtime.jit import inner_kernel, kernel, lean_kernel
from surefoot.timetable.connections import (
    ConnectionArray,
    SortedConnections,
    allocate_connections,
    sort_connections,
)
from surefoot.timetable.flat import FlatNetwork, TripArray
from surefoot.timetable.indices import ConnectionIndex, TripIndex
from surefoot.timetable.layout import NONE, CallArray
from surefoot.timetable.runs import RunArray


class Edition(NamedTuple):
    """The parts of an earlier timetable that a revision starts from."""

    flat: FlatNetwork
    runs: RunArray
    connections: ConnectionArray
    longest_gaps: Ints


def revise(old: Edition | None, flat: FlatNetwork, runs: RunArray) -> SortedConnections:
    """Return what `sort_connections` would, reusing the old edition where that saves work.

    Only the longest gaps may differ: they still count the runs that are gone.
    """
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
    gaps = np.maximum(old.longest_gaps, more.longest_gaps)
    merged = allocate_connections(len(old.connections) + len(more.connections), gaps)
    latest = np.full(len(runs), NONE, np.int32)
    count = _merge(old.connections, renumbered, more.connections, fresh, flat.calls, merged, latest)
    connections, times = read_only(merged.connections[:count]), read_only(merged.times[:count])
    return SortedConnections(connections, times, merged.line_stops[:count], gaps)


@kernel
def _match_runs(
    old_runs: RunArray,
    old_trips: TripArray,
    old_first_trip: Ints,
    runs: RunArray,
    trips: TripArray,
    first_trip: Ints,
    calls: CallArray,
    untouched: Flags,
) -> tuple[Ints, Ints]:
    """Return each old run's new index or NONE, and the runs that are new or changed."""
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
def _place(run: Record, trips: TripArray) -> tuple[bool, int, TripIndex]:
    """Return the key by which `list_runs` orders this run."""
    return trips[run.trip].calendar != NONE, run.shift + 0, run.trip + 0


@lean_kernel
def _merge(
    old: ConnectionArray,
    renumbered: Ints,
    more: ConnectionArray,
    numbers: Ints,
    calls: CallArray,
    merged: SortedConnections,
    latest: Ints,
) -> int:
    """Merge two lists of connections into `merged`, and return how many that then holds.

    Both are ordered by departure and then by run, and stay so under the runs' new indices.
    `latest` is working space for the last connection written of each run.
    """
    kept = count = 0
    for added in range(len(more) + 1):
        until = _key(more[added], numbers) if added < len(more) else np.iinfo(np.int64).max
        while kept < len(old) and _key(old[np.uint32(kept)], renumbered) < until:
            count += _append(merged, latest, count, old[np.uint32(kept)], renumbered, calls)
            kept += 1
        if added < len(more):
            count += _append(merged, latest, count, more[added], numbers, calls)
    return count


@inner_kernel
def _key(connection: Record, numbers: Ints) -> int:
    """Pack the departure and the run's new index into one number to sort by."""
    return int((np.int64(connection.departs) << 32) + numbers[np.uint32(connection.run)])


@inner_kernel
def _append(
    merged: SortedConnections,
    latest: Ints,
    count: ConnectionIndex,
    connection: Record,
    numbers: Ints,
    calls: CallArray,
) -> bool:
    """Append the connection, or return False if its run was removed."""
    connections, times, line_stops = merged.connections, merged.times, merged.line_stops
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
