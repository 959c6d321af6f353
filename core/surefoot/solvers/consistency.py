"""Stochastic consistency (eq. 2): reaching a stop later must never help on a fixed route."""

from collections.abc import Iterator
from typing import NamedTuple

from surefoot.model.memo import remember
from surefoot.solvers.dominance import bus_dominates
from surefoot.solvers.objective import NEGLIGIBLE
from surefoot.timetable.day import Timetable
from surefoot.timetable.flat import NONE
from surefoot.timetable.rides import best_rides, scratch_columns


class RidePair(NamedTuple):
    """Two rides of one line between the same stops, each as (boarding hop, alighting hop)."""

    earlier: tuple[int, int]
    later: tuple[int, int]


def crossing_rides(timetable: Timetable, negligible: float = NEGLIGIBLE) -> Iterator[RidePair]:
    """Rides that are taken one after the other, where the later is likelier to arrive by some time.

    With one law on a line there are none: the traveller lets a bus go that will be overtaken.
    """
    arrays, flat = timetable.arrays, timetable.flat
    if not flat.mixed_lines:
        return
    columns = scratch_columns(arrays)
    arrives, law = arrays.hops["arrives"], arrays.hops["law"]
    for slot, line in enumerate(flat.slots["line"].tolist()):
        first, end = arrays.first_departure[slot : slot + 2].tolist()
        if line not in flat.mixed_lines or end - first < 2:
            continue
        targets, rides = best_rides(arrays, slot, first, end - 1, columns)
        # Of departures at one instant, only the first is ever somebody's first chance.
        times = arrays.departure_times[first:end]
        rides = rides[[True, *(times[1:] > times[:-1])], : len(targets)]
        alight = rides[..., 1]
        differ = (alight[1:] != NONE) & (law[alight[:-1]] != law[alight[1:]])
        for row, column in zip(*differ.nonzero(), strict=True):
            one, other = ((float(arrives[h]), int(law[h])) for h in alight[row : row + 2, column])
            if not bus_dominates(arrays.laws, one, other, negligible):
                earlier, later = rides[row : row + 2, column].tolist()
                yield RidePair(tuple(earlier), tuple(later))


@remember(4)
def is_consistent(timetable: Timetable, negligible: float) -> bool:
    return next(crossing_rides(timetable, negligible), None) is None
