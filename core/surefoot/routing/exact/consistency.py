"""Stochastic consistency (eq. 2): reaching a stop later must never help on a fixed route."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from surefoot.routing.exact.dominance import bus_dominates
from surefoot.routing.objective import NEGLIGIBLE
from surefoot.runtime.arrays import Flags, Ints
from surefoot.runtime.jit import kernel
from surefoot.runtime.memo import kept_by_owner
from surefoot.timetable.day import Arrays, Timetable
from surefoot.timetable.indices import ConnectionIndex, RunIndex
from surefoot.timetable.layout import NONE
from surefoot.timetable.rides import ALIGHT, BOARD, best_rides, scratch_columns


class RidePair(NamedTuple):
    """Two rides of one line between the same stops, each as its first and last connections."""

    earlier: tuple[ConnectionIndex, ConnectionIndex]
    later: tuple[ConnectionIndex, ConnectionIndex]


def crossing_rides(timetable: Timetable, negligible: float = NEGLIGIBLE) -> Iterator[RidePair]:
    """Yield pairs of successive rides where the later is likelier to arrive by some time.

    With one law on a line there are none: the traveller lets a bus go that will be overtaken.
    """
    arrays, flat = timetable.arrays, timetable.flat
    if not timetable.mixed_lines:
        return
    columns = scratch_columns(arrays)
    arrives, law = arrays.connections["arrives"], arrays.connections["law"]
    for line_stop, line in enumerate(flat.line_stops["line"].tolist()):
        first, end = arrays.first_departure[line_stop : line_stop + 2].tolist()
        if line not in timetable.mixed_lines or end - first < 2:
            continue
        targets, rides = best_rides(arrays, line_stop, first, end - 1, columns)
        # Of departures at one instant, only the first is ever somebody's first chance.
        times = arrays.departure_times[first:end]
        rides = rides[[True, *(times[1:] > times[:-1])], : len(targets)]
        alight = rides[..., ALIGHT]
        differ = (alight[1:] != NONE) & (law[alight[:-1]] != law[alight[1:]])
        for row, column in zip(*differ.nonzero(), strict=True):
            one, other = ((float(arrives[h]), int(law[h])) for h in alight[row : row + 2, column])
            if not bus_dominates(arrays.laws, one, other, negligible):
                earlier, later = rides[row : row + 2, column].tolist()
                yield RidePair(tuple(earlier), tuple(later))


def overtaken_rides(timetable: Timetable) -> list[tuple[RidePair, bool]]:
    """List the runs that a later run of their line overtakes.

    Each comes as an example pair of rides, and whether the run is never the best to take.

    The next bus is then not the best, which breaks eq. 2 as the paper reads it. It does no
    harm, since the traveller waits (footnote 2).
    """
    arrays = timetable.arrays
    pairs, taken = _find_overtaken(arrays, len(timetable.runs), scratch_columns(arrays))
    return [
        (RidePair(tuple(pairs[run, :2].tolist()), tuple(pairs[run, 2:].tolist())), not taken[run])
        for run in np.flatnonzero(pairs[:, 0] != NONE)
    ]


def replacements(timetable: Timetable, first_connection: ConnectionIndex) -> set[RunIndex] | None:
    """Return the runs that together dominate every ride of this connection's run, or None."""
    arrays, columns = timetable.arrays, scratch_columns(timetable.arrays)
    run = arrays.connections["run"][first_connection]
    found = set()
    for board in np.flatnonzero(
        (arrays.connections["run"] == run) & (arrays.connections["board"] != NONE)
    ):
        line_stop = int(timetable.flat.calls["line_stop"][arrays.connections["call"][board]])
        first, end = arrays.first_departure[line_stop : line_stop + 2].tolist()
        first += int(
            np.searchsorted(arrays.departure_times[first:end], arrays.connections["departs"][board])
        )
        targets, rides = best_rides(arrays, line_stop, first, first, columns)
        connection, call = board, int(arrays.connections["call"][board])
        while connection != NONE and arrays.connections["call"][connection] == call:
            call += 1
            mine, connection = (
                arrays.connections[connection],
                arrays.connections["next"][connection],
            )
            if mine["alight"] != NONE:
                column = targets.tolist().index(arrays.real_stops[mine["alight"]])
                best = arrays.connections[rides[0, column, ALIGHT]]
                one, other = (
                    (float(connection["arrives"]), int(connection["law"]))
                    for connection in (best, mine)
                )
                if best["run"] == run or not bus_dominates(arrays.laws, one, other, NEGLIGIBLE):
                    return None
                found.add(int(best["run"]))
    return found


@kernel
def _find_overtaken(arrays: Arrays, runs: int, columns: Ints) -> tuple[Ints, Flags]:
    connections = arrays.connections
    pairs, taken = np.full((runs, 4), NONE, np.int32), np.zeros(runs, np.bool_)
    column_of = np.empty(len(columns), np.int32)
    for line_stop in range(len(arrays.line_stops)):
        first, end = arrays.first_departure[line_stop], arrays.first_departure[line_stop + 1]
        if first == end:
            continue
        targets, rides = best_rides(arrays, line_stop, first + 0, end - 1, columns)
        for column in range(len(targets)):
            column_of[targets[column]] = column
        for row in range(end - first):
            board = index = arrays.departures[first + row]
            run, call = connections[board].run, connections[board].call + 0
            # Only the trip itself is compared, not those that its vehicle goes on to run.
            while index != NONE and connections[index].call == call:
                call += 1
                if connections[index].alight != NONE:
                    best = rides[row, column_of[arrays.real_stops[connections[index].alight]]]
                    winner = connections[best[ALIGHT]]
                    if winner.run == run:
                        taken[run] = True
                    elif (
                        winner.arrives < connections[index].arrives
                        or winner.law != connections[index].law
                    ):
                        pairs[run, 0], pairs[run, 1] = board, index
                        pairs[run, 2], pairs[run, 3] = best[BOARD], best[ALIGHT]
                index = connections[index].next
    return pairs, taken


@kept_by_owner
def is_consistent(timetable: Timetable, negligible: float) -> bool:
    """Whether the timetable is known to be consistent, so that dominance pruning is sound."""
    # Where transfer rules tell vehicles apart, arriving later can help: the onward vehicle may
    # wait for the later one, or the change may be forbidden only from the earlier one.
    return not timetable.stops and next(crossing_rides(timetable, negligible), None) is None
