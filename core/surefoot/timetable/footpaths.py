"""Where one can board after leaving a vehicle: at the same stop, or after one leg on foot."""

import math
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from surefoot.model.clock import seconds
from surefoot.model.geometry import distances, in_space
from surefoot.model.limits import MAX_PLATFORM_PAIRS, MAX_WALK_STEPS
from surefoot.model.network import Network
from surefoot.model.stops import Walking
from surefoot.runtime.arrays import Flags, Floats, Ints, Records, read_only
from surefoot.runtime.errors import InputError
from surefoot.runtime.jit import kernel
from surefoot.timetable.indices import StopIndex

MAX_LEGS_ON_FOOT = 20_000_000
_ROUNDING = 1e-6

# `seconds` is the leg on foot, or the change time where `stop` is the stop itself.
LINK = np.dtype([("seconds", "f8"), ("stop", "i4"), ("on_foot", "?")], align=True)
LinkArray: TypeAlias = Records


class Links(NamedTuple):
    """The links of stop s are links[start[s]:start[s + 1]]."""

    start: Ints
    links: LinkArray

    def of(self, stop: StopIndex) -> LinkArray:
        return self.links[self.start[stop] : self.start[stop + 1]]


class Footpaths(NamedTuple):
    onward: Links  # from a stop, to where one can board
    inward: Links  # to a stop, from where one may have left a vehicle
    longest: float  # the longest leg on foot


class _Legs(NamedTuple):
    origin: Ints
    target: Ints
    seconds: Floats

    def where(self, keep: Flags) -> "_Legs":
        return _Legs(self.origin[keep], self.target[keep], self.seconds[keep])

    def joined(self, more: "_Legs") -> "_Legs":
        return _Legs(
            np.append(self.origin, more.origin),
            np.append(self.target, more.target),
            np.append(self.seconds, more.seconds),
        )


def walk_limit(network: Network) -> float:
    """The seconds that a leg on foot may take."""
    if network.max_walk is not None:
        return seconds(network.max_walk)
    return network.walking.radius / network.walking.speed if network.walking else math.inf


def build_footpaths(network: Network) -> Footpaths:
    """Link each stop to itself by its change time, and to others by walks and transfers."""
    count = len(network.stops)
    legs = _legs_on_foot(network)
    settled = _settled_pairs(network)
    changes = np.array(
        [
            settled.pop((index, index), seconds(network.change))
            if stop.change is None
            else seconds(stop.change)
            for index, stop in enumerate(network.stops)
        ]
    )
    rows = np.array([(a, b, time) for (a, b), time in settled.items() if a != b]).reshape(-1, 3)
    free = ~np.isin(legs.origin * np.int64(count) + legs.target, rows[:, 0] * count + rows[:, 1])
    itself = np.arange(count, dtype=np.int32)
    transfers = _Legs(rows[:, 0].astype(np.int32), rows[:, 1].astype(np.int32), rows[:, 2])
    legs = _Legs(itself, itself, changes).joined(legs.where(free)).joined(transfers)
    legs = legs.where(np.isfinite(legs.seconds))
    origin, target, time = legs.origin, legs.target, legs.seconds.round(6)
    return Footpaths(
        _grouped(_Legs(origin, target, time), count),
        _grouped(_Legs(target, origin, time), count),
        float(time[origin != target].max(initial=0.0)),
    )


def _grouped(legs: _Legs, count: int) -> Links:
    """Group legs by their origin, of which there are `count`."""
    order = np.argsort(legs.origin, kind="stable")
    links = np.zeros(len(order), LINK)
    links["seconds"], links["stop"] = legs.seconds[order], legs.target[order]
    links["on_foot"] = (legs.origin != legs.target)[order]
    start = np.searchsorted(legs.origin[order], np.arange(count + 1)).astype(np.int32)
    return Links(read_only(start), read_only(links))


def _legs_on_foot(network: Network) -> _Legs:
    """Find every leg on foot. Walks that follow each other are one leg, by the shortest way."""
    limit, index, walking = walk_limit(network), network.stop_index, network.walking
    legs = _Legs(
        np.array([index[walk.origin] for walk in network.walks], np.int32),
        np.array([index[walk.destination] for walk in network.walks], np.int32),
        np.array([seconds(walk.minutes) for walk in network.walks], np.float64),
    )
    if walking is not None:
        near = _near_pairs(network, walking)
        if not network.walks and limit <= walking.radius / walking.speed:
            # No chain of straight lines is shorter than one.
            return near.where(near.seconds <= limit + _ROUNDING)
        legs = legs.joined(near)
    walks = _grouped(legs, len(network.stops))
    origins, targets, times, steps = _chain_walks(walks, limit + _ROUNDING, MAX_WALK_STEPS)
    _check_count(len(origins))
    if steps > MAX_WALK_STEPS:
        raise InputError(
            f"Joining the walks that follow each other takes more than {MAX_WALK_STEPS:,} steps. "
            "Lower the walk radius or the longest walk."
        )
    return _Legs(origins, targets, times)


def _near_pairs(network: Network, walking: Walking) -> _Legs:
    """Find the straight walks, both ways, between stops within the walking radius."""
    from scipy.spatial import KDTree  # slow to import, and drawn networks seldom need it

    stops = np.flatnonzero([not stop.is_station for stop in network.stops]).astype(np.int32)
    points = network.positions[stops]
    tree = KDTree(in_space(points, network.geographic))
    _check_count(int(tree.count_neighbors(tree, walking.radius)))
    one, other = tree.query_pairs(walking.radius, output_type="ndarray").T
    metres = distances(points[one], points[other], network.geographic)
    near = (metres <= walking.radius) & (walking.radius > 0)
    one, other, time = stops[one[near]], stops[other[near]], metres[near] / walking.speed
    return _Legs(one, other, time).joined(_Legs(other, one, time))


def _check_count(legs: int) -> None:
    if legs > MAX_LEGS_ON_FOOT:
        raise InputError(
            f"More than {MAX_LEGS_ON_FOOT:,} pairs of stops are within a walk of each other. "
            "Lower the walk radius or the longest walk."
        )


def _settled_pairs(network: Network) -> dict[tuple[StopIndex, StopIndex], float]:
    """The seconds that the transfers give to pairs of stops; infinite where forbidden."""
    platforms: Mapping[str, tuple[str, ...]] = network.platforms
    speed = (network.walking or Walking()).speed
    pairs = sum(
        len(platforms.get(t.origin, [0])) * len(platforms.get(t.destination, [0]))
        for t in network.transfers
        if t.origin in platforms or t.destination in platforms
    )
    if pairs > MAX_PLATFORM_PAIRS:
        raise InputError(
            f"The transfers at stations stand for {pairs:,} pairs of platforms. "
            f"The limit is {MAX_PLATFORM_PAIRS:,}."
        )
    settled: dict[tuple[StopIndex, StopIndex], float] = {}
    stations_first = sorted(
        [t for t in network.transfers if t.is_plain],
        key=lambda t: -((t.origin in platforms) + (t.destination in platforms)),
    )
    for transfer in stations_first:
        for origin in platforms.get(transfer.origin, (transfer.origin,)):
            for target in platforms.get(transfer.destination, (transfer.destination,)):
                pair = network.stop_index[origin], network.stop_index[target]
                if transfer.forbidden:
                    settled[pair] = math.inf
                elif transfer.minutes is not None:
                    settled[pair] = seconds(transfer.minutes)
                elif origin == target:
                    settled[pair] = seconds(network.change)
                else:
                    start, end = network.positions[list(pair)]
                    settled[pair] = float(distances(start, end, network.geographic)) / speed
    return settled


@kernel
def _chain_walks(walks: Links, limit: float, most_steps: int) -> tuple[Ints, Ints, Floats, int]:
    """Find the shortest ways from every stop, up to `limit` seconds.

    Returns their origins, targets and times, and the steps taken. It gives up early once there
    are too many legs or steps, which the caller must check.
    """
    count = len(walks.start) - 1
    time = np.full(count, np.inf)
    queued = np.zeros(count, np.bool_)
    queue = np.empty(count + 1, np.int32)  # a ring: no stop is in it twice
    reached = np.empty(count, np.int32)
    room = min(count * count, MAX_LEGS_ON_FOOT + count)  # only the part that is used takes memory
    origins, targets, times = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room)
    legs = steps = 0
    for source in range(count):
        time[source], queue[0], reached[0] = 0.0, source, source
        head, tail, found = 0, 1, 1
        while head != tail:
            stop = queue[head]
            head, queued[stop] = (head + 1) % len(queue), False
            steps += walks.start[stop + 1] - walks.start[stop]
            for index in range(walks.start[stop], walks.start[stop + 1]):
                walk = walks.links[index]
                total = time[stop] + walk.seconds
                if total <= limit and total < time[walk.stop]:
                    if time[walk.stop] == np.inf:
                        reached[found], found = walk.stop, found + 1
                    time[walk.stop] = total
                    if not queued[walk.stop]:
                        queue[tail], queued[walk.stop] = walk.stop, True
                        tail = (tail + 1) % len(queue)
        for index in range(found):
            if index > 0:
                origins[legs], targets[legs] = source, reached[index]
                times[legs], legs = time[reached[index]], legs + 1
            time[reached[index]] = np.inf
        if legs > MAX_LEGS_ON_FOOT or steps > most_steps:
            break
    return origins[:legs], targets[:legs], times[:legs], steps
