"""The earliest that anything can happen: a forward scan with no delays.

Delays are never negative, so no plan can use a hop that this scan cannot reach.
"""

from dataclasses import dataclass

import numpy as np

from surefoot.model.arrays import Floats, Ints, Records
from surefoot.solvers.journey import Journey
from surefoot.timetable.footpaths import Links
from surefoot.timetable.jit import lean_kernel
from surefoot.timetable.layout import NONE

NEVER = np.iinfo(np.int32).max


@dataclass(frozen=True, eq=False)
class Reach:
    """Valid for the hops before `end`."""

    alighting: Floats  # by stop: the earliest time to leave a vehicle there
    ready: Floats  # and to board one
    boarded: Ints  # by run: the first hop on which one can be aboard
    arrival: float  # at the destination
    end: int


def reach_everything(journey: Journey) -> Reach:
    """For a scan that must serve every origin."""
    timetable = journey.timetable
    everywhere = np.full(journey.origin, -np.inf)
    return Reach(
        everywhere,
        everywhere,
        np.zeros(len(timetable.runs), np.int32),
        0.0,
        len(timetable.hop_times),
    )


def reach_forward(journey: Journey, margin: float) -> Reach:
    """Go on past the earliest arrival by `margin` seconds, or by the journey's length if more."""
    timetable = journey.timetable
    alighting = np.full(journey.origin, np.inf)
    boarded = np.full(len(timetable.runs), NEVER, np.int32)
    ready = journey.depart + journey.access_seconds
    arrival, end = _scan_forward(
        timetable.arrays.hops,
        timetable.flat.footpaths.onward,
        journey.to_goal,
        timetable.first_hop_from(journey.depart),
        journey.depart,
        journey.depart + journey.to_goal[-1],
        margin,
        ready,
        alighting,
        boarded,
    )
    return Reach(alighting, ready, boarded, arrival, end)


@lean_kernel
def _scan_forward(
    hops: Records,
    onward: Links,
    to_goal: Floats,
    first: int,
    depart: float,
    arrival: float,
    margin: float,
    ready: Floats,
    alighting: Floats,
    boarded: Ints,
) -> tuple[float, int]:
    index = instant_start = first
    while index < len(hops):
        hop = hops[index]
        if hop.departs != hops[instant_start].departs:
            instant_start = index
        if hop.departs > arrival + max(margin, arrival - depart):
            break
        if boarded[hop.run] > index and hop.board != NONE and ready[hop.board] <= hop.departs:
            boarded[hop.run] = index
        if boarded[hop.run] <= index and hop.alight != NONE and hop.arrives < alighting[hop.alight]:
            alighting[hop.alight] = hop.arrives
            arrival = min(arrival, hop.arrives + to_goal[hop.alight])
            again = False
            for at in range(onward.start[hop.alight], onward.start[hop.alight + 1]):
                link = onward.links[at]
                if hop.arrives + link.seconds < ready[link.stop]:
                    ready[link.stop] = hop.arrives + link.seconds
                    again |= ready[link.stop] == hop.departs
            if again:  # a zero-second hop may connect to one of this instant that was passed
                index = instant_start
                continue
        index += 1
    return arrival, index
