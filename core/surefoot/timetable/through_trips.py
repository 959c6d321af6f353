"""Staying seated: which runs one vehicle makes in a row, and joining their connections up."""

from collections import defaultdict

import numpy as np

from surefoot.model.transfers import LONGEST_LAYOVER
from surefoot.runtime.arrays import Ints
from surefoot.runtime.jit import kernel
from surefoot.runtime.memo import kept_by_owner
from surefoot.timetable.connections import MOST_TRIPS_SEATED, ConnectionArray
from surefoot.timetable.flat import FlatNetwork
from surefoot.timetable.indices import RunIndex, TripIndex
from surefoot.timetable.layout import NONE
from surefoot.timetable.runs import RunArray


def has_through_trips(flat: FlatNetwork) -> bool:
    network = flat.network
    return bool(network.continuations) or any(line.has_blocks for line in network.lines)


def through_pairs(flat: FlatNetwork, runs: RunArray) -> Ints:
    """List the pairs of runs that a traveller can stay seated between, as rows of (from, to)."""
    starts = flat.trips["starts"][runs["trip"]] + runs["shift"]
    pairs = _block_pairs(flat, runs, starts)
    if not flat.network.continuations:
        return pairs
    stated, forbidden = _stated_pairs(flat, runs, starts)
    trips = runs["trip"][pairs].tolist()
    allowed = np.array([tuple(pair) not in forbidden for pair in trips], np.bool_)
    # What a feed states of a trip's continuation outranks its block.
    allowed &= ~np.isin(pairs[:, 0], stated[:, 0]) & ~np.isin(pairs[:, 1], stated[:, 1])
    return np.concatenate([stated, pairs[allowed]])


def _block_pairs(flat: FlatNetwork, runs: RunArray, starts: Ints) -> Ints:
    blocks, first_place, last_place = (column[runs["trip"]] for column in _blocks(flat))
    order = np.lexsort((runs["ends"], starts, blocks, runs["day"])).astype(np.int32)
    one, other = order[:-1], order[1:]
    layover = starts[other] - runs["ends"][one]
    joined = (blocks[one] != 0) & (blocks[one] == blocks[other])
    joined &= (runs["day"][one] == runs["day"][other]) & (last_place[one] == first_place[other])
    joined &= (layover >= 0) & (layover <= LONGEST_LAYOVER)
    return np.stack([one[joined], other[joined]], axis=1)


@kept_by_owner
def _blocks(flat: FlatNetwork) -> tuple[np.ndarray, Ints, Ints]:
    """By trip: a number for its block, or 0, and the stations or stops where it starts and ends."""
    network, index = flat.network, flat.network.stop_index
    blocks = np.concatenate([np.zeros(0, np.int64), *(line.block_hashes for line in network.lines)])
    places = [
        [index[network.stop(stop).station or stop] for stop in (p.stops[0], p.stops[-1])]
        for _, p in flat.patterns
    ]
    by_trip = np.repeat(np.array(places, np.int32).reshape(-1, 2), np.diff(flat.first_trip), axis=0)
    return blocks, by_trip[:, 0], by_trip[:, 1]


@kept_by_owner
def _continuations(flat: FlatNetwork) -> list[tuple[TripIndex, TripIndex, bool]]:
    ids = (trip.id for _, pattern in flat.patterns for trip in pattern.trips)
    index = {trip: number for number, trip in enumerate(ids)}
    return [
        (index[it.from_trip], index[it.to_trip], it.stay_seated)
        for it in flat.network.continuations
        if it.from_trip in index and it.to_trip in index
    ]


def _stated_pairs(
    flat: FlatNetwork, runs: RunArray, starts: Ints
) -> tuple[Ints, set[tuple[TripIndex, TripIndex]]]:
    """The pairs of runs that the continuations join, and the pairs of trips that they part."""
    forbidden = {(one, other) for one, other, seated in _continuations(flat) if not seated}
    runs_of: dict[TripIndex, dict[int, RunIndex]] = defaultdict(dict)
    for number, (trip, day) in enumerate(runs[["trip", "day"]].tolist()):
        runs_of[trip][day] = number
    found = set()
    for one, other, _ in _continuations(flat):
        # A trip that is listed as leaving before its feeder is due belongs to the next day.
        days_on = int(flat.trips["starts"][other] < flat.trips["ends"][one])
        for day, run in runs_of[one].items() if (one, other) not in forbidden else ():
            onward = runs_of[other].get(day + days_on, run)
            if onward != run and starts[onward] >= runs["ends"][run]:
                found.add((run, onward))
    return np.array(sorted(found), np.int32).reshape(-1, 2), forbidden


@kernel
def join_runs(connections: ConnectionArray, pairs: Ints, count: int) -> tuple[Ints, Ints, Ints]:
    """Lead each pair's first run on to its second, and give a vehicle's runs its first's index.

    Returns by run its first connection, the run that follows it, and how many come before it. A
    run is joined to one at each end, so the pairs of a train that splits are left over.
    """
    first, last = np.full(count, NONE, np.int32), np.full(count, NONE, np.int32)
    for index in range(len(connections)):
        run = connections[index].run
        first[run], last[run] = index if first[run] == NONE else first[run], index
    following, before = np.full(count, NONE, np.int32), np.full(count, NONE, np.int32)
    for pair in range(len(pairs)):
        one, other = pairs[pair, 0], pairs[pair, 1]
        if last[one] != NONE and following[one] == NONE and before[other] == NONE:
            following[one], before[other] = other, one
    vehicle, depth = np.arange(count).astype(np.int32), np.zeros(count, np.int32)
    for head in range(count):  # a circle of trips that take no time has no head, and stays apart
        run = head
        while before[head] == NONE and following[run] != NONE:
            connection, onward = connections[last[run]], following[run]
            connection.next, vehicle[onward], depth[onward] = first[onward], head, depth[run] + 1
            run = onward
    for connection in connections:
        connection.run = vehicle[connection.run]
    return first, following, depth


@kernel
def rest_of_rides(connections: ConnectionArray, boards: Ints, trips: int) -> tuple[Ints, Ints]:
    """List the connections from each of `boards` on, for so many trips, and count those of each."""
    found, counts = [np.int32(0)][:0], np.zeros(len(boards), np.int32)
    for number in range(len(boards)):
        index, left = boards[number], trips
        while index != NONE and left:
            found.append(index)
            counts[number] += 1
            call, index = connections[index].call, connections[index].next
            left -= index != NONE and connections[index].call != call + 1
    return np.array(found, np.int32), counts


def courses_of(flat: FlatNetwork, runs: RunArray, following: Ints) -> Ints:
    """Number the runs so that those of one pattern share a number only if they go on alike."""
    first_calls = np.append(flat.trips["first_call"][runs["trip"]], NONE)
    courses, onward = np.zeros(len(runs), np.int64), following
    for _ in range(MOST_TRIPS_SEATED - 1):
        keys = courses * (len(flat.calls) + 1) + first_calls[onward] + 1
        courses = np.unique(keys, return_inverse=True)[1]
        onward = np.append(following, NONE)[onward]
    return courses.astype(np.int32)
