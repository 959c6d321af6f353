"""A forward connection scan with no delays, which finds how early each stop can be reached.

Delays are never negative, so no plan can use a connection that this scan cannot reach.
"""

from dataclasses import dataclass

import numpy as np

from surefoot.routing.request import SearchRequest
from surefoot.runtime.arrays import Floats, Ints, Records
from surefoot.runtime.jit import lean_kernel
from surefoot.timetable.footpaths import Links
from surefoot.timetable.indices import ConnectionIndex
from surefoot.timetable.layout import NONE

NEVER = np.iinfo(np.int32).max


@dataclass(frozen=True, eq=False)
class Reach:
    """How early each stop and run can be reached, using only the connections before `end`."""

    alighting: Floats  # by stop: the earliest time to leave a vehicle there
    ready: Floats  # by stop: the earliest time to board a vehicle there
    boarded: Ints  # by run: the first connection on which one can be aboard
    arrival: float  # the earliest time at the destination
    end: ConnectionIndex


def reach_everything(request: SearchRequest) -> Reach:
    """Mark every stop and run as reachable, for a profile scan that must serve every origin."""
    timetable = request.timetable
    everywhere = np.full(request.origin, -np.inf)
    return Reach(
        everywhere,
        everywhere,
        np.zeros(len(timetable.runs), np.int32),
        0.0,
        len(timetable.connection_times),
    )


def reach_forward(request: SearchRequest, margin: float) -> Reach:
    """Scan forward from the origin to find what the traveller can reach.

    The scan goes on past the earliest arrival by `margin` seconds, or by the length of the journey
    if that is more.
    """
    timetable = request.timetable
    alighting = np.full(request.origin, np.inf)
    boarded = np.full(len(timetable.runs), NEVER, np.int32)
    ready = request.depart + request.access_seconds
    arrival, end = _scan_forward(
        timetable.arrays.connections,
        timetable.footpaths.onward,
        request.to_goal,
        timetable.first_connection_from(request.depart),
        request.depart,
        request.depart + request.to_goal[-1],
        margin,
        ready,
        alighting,
        boarded,
    )
    return Reach(alighting, ready, boarded, arrival, end)


@lean_kernel
def _scan_forward(
    connections: Records,
    onward: Links,
    to_goal: Floats,
    first: ConnectionIndex,
    depart: float,
    arrival: float,
    margin: float,
    ready: Floats,
    alighting: Floats,
    boarded: Ints,
) -> tuple[float, ConnectionIndex]:
    index = instant_start = first
    while index < len(connections):
        connection = connections[index]
        if connection.departs != connections[instant_start].departs:
            instant_start = index
        if connection.departs > arrival + max(margin, arrival - depart):
            break
        if (
            boarded[connection.run] > index
            and connection.board != NONE
            and ready[connection.board] <= connection.departs
        ):
            boarded[connection.run] = index
        if (
            boarded[connection.run] <= index
            and connection.alight != NONE
            and connection.arrives < alighting[connection.alight]
        ):
            alighting[connection.alight] = connection.arrives
            arrival = min(arrival, connection.arrives + to_goal[connection.alight])
            again = False
            for at in range(onward.start[connection.alight], onward.start[connection.alight + 1]):
                link = onward.links[at]
                if connection.arrives + link.seconds < ready[link.stop]:
                    ready[link.stop] = connection.arrives + link.seconds
                    again |= ready[link.stop] == connection.departs
            if again:  # a zero-second connection may connect to one of this instant that was passed
                index = instant_start
                continue
        index += 1
    return arrival, index
