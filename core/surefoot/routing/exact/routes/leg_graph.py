"""All the legs that a route can have, and their sequences, on a network that has few of them."""

from typing import NamedTuple

import numpy as np

from surefoot.routing.request import SearchRequest
from surefoot.runtime.arrays import Ints, Records
from surefoot.runtime.jit import kernel
from surefoot.timetable.day import Arrays
from surefoot.timetable.footpaths import Links
from surefoot.timetable.layout import NONE
from surefoot.timetable.rides import ALIGHT, BOARD, best_rides, scratch_columns

_MOST_LEGS_PER_STOP = 40

# What a route can do next. A `target` of NONE ends it: on foot to the destination, or stranded.
# Otherwise the traveller is ready after `seconds`, and takes the next of the rides in [first, end).
OPTION = np.dtype([("seconds", "f8"), ("target", "i4"), ("first", "i4"), ("end", "i4")], align=True)


class LegGraph(NamedTuple):
    """The options for going on from each stop, and the rides that serve each option."""

    first_option: Ints  # by stop; every stop has at least one
    options: Records
    departs: Ints  # by ride
    alights: Ints


def leg_graph(request: SearchRequest) -> LegGraph | None:
    """List every stop's legs, or return None if there are too many or stops are split."""
    if request.timetable.stops:  # a sequence of legs does not tell which feeder it ends in
        return None
    arrays, onward = request.timetable.arrays, request.timetable.footpaths.onward
    at_stop = np.bincount(arrays.line_stops["stop"], arrays.line_stops["width"] - 1, request.origin)
    if at_stop[onward.links["stop"]].sum() > _MOST_LEGS_PER_STOP * request.origin:
        return None
    ends = np.zeros(request.origin, bool)
    ends[list(request.destinations)] = True
    return LegGraph(*_list_legs(arrays, onward, request.to_goal, ends, scratch_columns(arrays)))


def sequence_counts(graph: LegGraph, shorter: np.ndarray) -> np.ndarray:
    """Count each stop's sequences of options, given the counts of those one option shorter."""
    targets = graph.options["target"]
    return np.add.reduceat(np.where(targets == NONE, 1, shorter[targets]), graph.first_option[:-1])


def beginnings(graph: LegGraph, length: int) -> tuple[np.ndarray, Ints]:
    """Map each sequence of `length` + 1 options to the number of its first `length` options.

    Each stop numbers its own sequences, option by option. Return where each stop's entries begin,
    and then the entries.
    """
    counts = np.ones(len(graph.first_option) - 1, np.int64)
    longer = sequence_counts(graph, counts)
    starts, cut = np.append(0, np.cumsum(longer)), np.zeros(longer.sum(), np.int32)
    for _ in range(length):
        cut = _extend(graph, counts, starts, cut, sequence_counts(graph, longer).sum())
        counts, longer = longer, sequence_counts(graph, longer)
        starts = np.append(0, np.cumsum(longer))
    return starts, cut


@kernel
def _extend(graph: LegGraph, counts: np.ndarray, starts: np.ndarray, cut: Ints, size: int) -> Ints:
    longer, used = np.empty(size, np.int32), 0
    for stop in range(len(counts)):
        offset = 0
        for option in graph.options[graph.first_option[stop] : graph.first_option[stop + 1]]:
            if option.target == NONE:
                longer[used], used, offset = offset, used + 1, offset + 1
                continue
            for index in range(starts[option.target], starts[option.target + 1]):
                longer[used], used = offset + cut[index], used + 1
            offset += counts[option.target]
    return longer


@kernel
def _list_legs(
    arrays: Arrays, onward: Links, to_goal: np.ndarray, ends: np.ndarray, columns: Ints
) -> tuple[Ints, Records, Ints, Ints]:
    size = 0
    for line_stop in range(len(arrays.line_stops)):
        size += (
            arrays.first_departure[line_stop + 1] - arrays.first_departure[line_stop]
        ) * arrays.line_stops[line_stop].width
    departs, alights, used = np.empty(size, np.int32), np.empty(size, np.int32), 0
    legs, first_leg = [(0, 0, 0)][:0], np.zeros(len(arrays.line_stops) + 1, np.int32)
    for line_stop in range(len(arrays.line_stops)):
        first, end = arrays.first_departure[line_stop], arrays.first_departure[line_stop + 1]
        if first < end:
            targets, rides = best_rides(arrays, line_stop, first + 0, end - 1, columns)
            for column in range(len(targets)):
                begins = used
                for row in range(end - first):
                    alight = rides[row, column, ALIGHT]
                    if alight != NONE and (used == begins or alights[used - 1] != alight):
                        departs[used] = arrays.connections[rides[row, column, BOARD]].departs
                        alights[used], used = alight, used + 1
                legs.append((targets[column] + 0, begins, used))
        first_leg[line_stop + 1] = len(legs)

    listed, first_option = [(0.0, 0, 0, 0)][:0], np.zeros(len(ends) + 1, np.int32)
    for stop in range(len(ends)):
        for link in onward.links[
            onward.start[stop] : onward.start[stop if ends[stop] else stop + 1]
        ]:
            line_stops = arrays.first_line_stop[link.stop], arrays.first_line_stop[link.stop + 1]
            for leg in legs[first_leg[line_stops[0]] : first_leg[line_stops[1]]]:
                listed.append((link.seconds, leg[0], leg[1], leg[2]))
        if to_goal[stop] < np.inf or len(listed) == first_option[stop]:
            listed.append((to_goal[stop], NONE, 0, 0))
        first_option[stop + 1] = len(listed)
    options: Records = np.empty(len(listed), OPTION)
    for index in range(len(listed)):
        option = options[index]
        option.seconds, option.target, option.first, option.end = listed[index]
    return first_option, options, departs[:used], alights[:used]
