"""Which ride a traveller on a fixed route takes.

Of a line's rides to the next stop of the route that can still be boarded, it is the one with
the earliest mean arrival, and the later departure if two tie.
"""

import numpy as np

from surefoot.runtime.arrays import Floats, Ints
from surefoot.runtime.jit import kernel, lean_kernel
from surefoot.timetable.connections import MOST_TRIPS_SEATED
from surefoot.timetable.day import Arrays
from surefoot.timetable.indices import ConnectionIndex, LineStopIndex
from surefoot.timetable.laws import MEAN
from surefoot.timetable.layout import NONE

BOARD, ALIGHT = 0, 1
_TIE = 1e-9


def scratch_columns(arrays: Arrays) -> Ints:
    """Make working space for `best_rides`, which leaves it as it was. Each thread needs its own."""
    return np.full(len(arrays.first_line_stop), NONE, np.int32)


@kernel
def best_rides(
    arrays: Arrays, line_stop: LineStopIndex, first: int, last: int, columns: Ints
) -> tuple[Ints, Ints]:
    """Find the best ride from a line stop to each stop that can be ridden to.

    Returns those stops, and a table of rows × stops × (BOARD, ALIGHT) connections. Row r is for
    a traveller whose first chance is departures[first + r], up to departures[last].
    """
    connections, departures = arrays.connections, arrays.departures
    width = arrays.line_stops[line_stop].width
    targets = np.empty(width, np.int32)
    rides = np.full((last - first + 1, width, 2), NONE, np.int32)
    means = np.full(width, np.inf)
    count = 0
    settled = [NONE]  # calls of patterns whose later trips leave after the best has arrived
    for index in range(last, arrays.first_departure[line_stop + 1]):
        call = connections[departures[index]].call + 0
        if len(arrays.sources):
            call += np.int64(arrays.sources[departures[index]].course) << 32
        if call not in settled:
            count, latest = _offer(
                arrays, departures[index], _TIE, columns, targets, count, means, rides[-1]
            )
            if connections[departures[index]].departs > latest:
                settled.append(call)
    for row in range(last - first - 1, -1, -1):
        for column in range(count):
            rides[row, column, BOARD] = rides[row + 1, column, BOARD]
            rides[row, column, ALIGHT] = rides[row + 1, column, ALIGHT]
        count, _ = _offer(
            arrays, departures[first + row], -_TIE, columns, targets, count, means, rides[row]
        )
    for column in range(count):
        columns[targets[column]] = NONE
    return targets[:count], rides


@lean_kernel
def _offer(
    arrays: Arrays,
    board: ConnectionIndex,
    slack: float,
    columns: Ints,
    targets: Ints,
    count: int,
    means: Floats,
    rides: Ints,
) -> tuple[int, float]:
    """Let one departure compete for every stop on its way.

    Returns the number of stops known, and the latest of the best arrivals at those on its way.
    """
    connections, laws = arrays.connections, arrays.laws
    index, latest, trips, call = board, -np.inf, 1, connections[board].call + 0
    while index != NONE:
        connection = connections[index]
        trips, call = trips + (connection.call != call), connection.call + 1
        if trips > MOST_TRIPS_SEATED:
            break
        if connection.alight != NONE:
            stop = arrays.real_stops[connection.alight]
            if columns[stop] == NONE:
                columns[stop], targets[count] = count, stop
                count += 1
            column = columns[stop]
            mean = connection.arrives + laws[connection.law, MEAN]
            if mean < means[column] + (-_TIE if rides[column, BOARD] == board else slack):
                means[column], rides[column, BOARD], rides[column, ALIGHT] = mean, board, index
            latest = max(latest, means[column])
        index = connection.next
    return count, latest
