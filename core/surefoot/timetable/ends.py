"""The ends of a journey: which stops are within a walk of its origin and of its destination."""

import heapq
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from surefoot.model.clock import seconds
from surefoot.model.geometry import distances
from surefoot.model.network import Network
from surefoot.model.places import Place
from surefoot.model.preferences import Preferences
from surefoot.model.stops import Walking
from surefoot.runtime.arrays import Floats, Ints
from surefoot.timetable.day import Timetable
from surefoot.timetable.footpaths import Links, walk_limit
from surefoot.timetable.indices import StopIndex
from surefoot.timetable.layout import NONE

_ROUNDING = 1e-6


class End(NamedTuple):
    """The origin or the destination, and the walk between it and each real stop."""

    stops: frozenset[StopIndex]  # a point has none
    seconds: Floats  # infinite where it is too far
    nearest: Ints  # which of `stops` that walk uses; NONE for a point


class WalkAlone(NamedTuple):
    """The shortest walk from the origin to the destination. A point's stop is NONE."""

    seconds: float
    start: StopIndex
    end: StopIndex


class Ends(NamedTuple):
    start: End
    end: End
    alone: WalkAlone


def find_ends(timetable: Timetable, origin: Place, destination: Place, walk: float | None) -> Ends:
    """`walk` is the most minutes on foot. With None, the network's limit holds for stops."""
    network, footpaths = timetable.network, timetable.footpaths
    limit = None if walk is None else seconds(walk) + _ROUNDING
    from_point = max(walk_limit(network), seconds(Preferences().walk)) if limit is None else limit
    start, end = (
        _around_stops(network, place, links, limit, backward)
        if place.point is None
        else _around_point(network, place.point, from_point)
        for place, links, backward in (
            (origin, footpaths.first_walks, False),
            (destination, footpaths.last_walks, True),
        )
    )
    if start.stops:
        first = min(start.stops, key=lambda s: (end.seconds[s], s not in end.stops, s))
        alone = WalkAlone(end.seconds.item(first), first, end.nearest.item(first))
    elif end.stops:
        last = min(end.stops, key=lambda stop: (start.seconds[stop], stop))
        alone = WalkAlone(start.seconds.item(last), NONE, last)
    else:
        time = straight_walk(network, origin, destination)
        alone = WalkAlone(time if time <= from_point else np.inf, NONE, NONE)
    return Ends(start, end, alone)


def straight_walk(network: Network, origin: Place, destination: Place) -> float:
    """The seconds along the shortest straight line between two places."""
    start, end = (
        np.array([(stop.x, stop.y) for stop in map(network.stop, place.stops)], np.float64)
        for place in (origin, destination)
    )
    return float(_straight(network, start[:, None], end[None]).min())


def _straight(network: Network, start: Floats, end: Floats) -> Floats:
    speed = (network.walking or Walking()).speed
    return (distances(start, end, network.geographic) / speed).round(6)


def _around_point(network: Network, point: tuple[float, float], limit: float) -> End:
    times = _straight(network, network.positions, np.array(point, np.float64))
    times[times > limit] = np.inf
    return End(frozenset(), times, np.full(len(times), NONE, np.int32))


def _around_stops(
    network: Network, place: Place, links: Links, limit: float | None, backward: bool
) -> End:
    stops = sorted(network.stop_index[stop] for stop in place.stops)
    times = np.full((len(stops), len(network.stops)), np.inf)
    for own, stop in zip(times, stops, strict=True):
        if limit is not None and limit > walk_limit(network):
            own[:] = _beyond_the_limit(network, stop, limit, backward)
        own[links.of(stop)["stop"]] = links.of(stop)["seconds"]
    if limit is not None:
        times[times > limit] = np.inf
    shortest, nearest = times.min(axis=0), np.array(stops, np.int32)[times.argmin(axis=0)]
    shortest[stops], nearest[stops] = 0.0, stops
    return End(frozenset(stops), shortest, nearest)


def _beyond_the_limit(network: Network, stop: StopIndex, limit: float, backward: bool) -> Floats:
    """The shortest ways from or to a stop, over the listed walks and any straight lines."""
    index, listed = network.stop_index, defaultdict(list)
    for walk in network.walks:
        ends = index[walk.origin], index[walk.destination]
        listed[ends[backward]].append((ends[not backward], seconds(walk.minutes)))
    times, queue = np.full(len(network.stops), np.inf), [(0.0, stop)]
    while queue:
        time, at = heapq.heappop(queue)
        if time >= times[at]:
            continue
        before, times[at] = times.copy(), time
        if network.walking:
            onward = _straight(network, network.positions, network.positions[at])
            np.minimum(times, time + onward, out=times)
        for near in (near for near in listed if times[near] < before[near]):
            for far, length in listed[near]:
                if (total := round(times[near] + length, 6)) <= limit:
                    heapq.heappush(queue, (total, far))
    return times
