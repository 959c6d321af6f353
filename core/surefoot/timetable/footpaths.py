"""Where one can board after leaving a vehicle: at the same stop, or after one leg on foot."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from surefoot.model.clock import seconds
from surefoot.model.geometry import distances, in_space
from surefoot.model.limits import MAX_PLATFORM_PAIRS, MAX_WALK_STEPS
from surefoot.model.network import Network
from surefoot.model.stops import Walking
from surefoot.model.transfers import Transfer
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
    first_walks: Links  # from a real stop. Transfers govern changes, not a journey's ends.
    last_walks: Links  # to a real stop


class Legs(NamedTuple):
    """Links as columns, in no order."""

    origin: Ints
    target: Ints
    seconds: Floats

    def where(self, keep: Flags) -> "Legs":
        return Legs(self.origin[keep], self.target[keep], self.seconds[keep])

    def joined(self, more: "Legs") -> "Legs":
        return Legs(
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
    """Link each stop to itself by its change time, and to others by walks and plain transfers."""
    itself = np.arange(len(network.stops), dtype=np.int32)
    walks = _through_stations(network, _legs_on_foot(network))
    settled = _settled_pairs(network)
    changes = [
        settled.pop((index, index), seconds(network.change))
        if stop.change is None
        else seconds(stop.change)
        for index, stop in enumerate(network.stops)
    ]
    apart = {pair: time for pair, time in settled.items() if pair[0] != pair[1]}
    legs = Legs(itself, itself, np.array(changes)).joined(_overridden(walks, apart))
    onward, inward, longest = linked(legs.where(np.isfinite(legs.seconds)), itself)
    if not apart or network.version_1_changes:
        return Footpaths(onward, inward, longest, onward, inward)
    first_walks, last_walks, longest_walk = linked(walks, itself)
    return Footpaths(onward, inward, max(longest, longest_walk), first_walks, last_walks)


def linked(legs: Legs, real: Ints) -> tuple[Links, Links, float]:
    """The legs by their origin and by their target, and the longest on foot. `real` is by stop."""
    origin, target, time = legs.origin, legs.target, legs.seconds.round(6)
    return (
        _grouped(Legs(origin, target, time), real),
        _grouped(Legs(target, origin, time), real),
        float(time[real[origin] != real[target]].max(initial=0.0)),
    )


def _grouped(legs: Legs, real: Ints) -> Links:
    """Group legs by their origin."""
    order = np.argsort(legs.origin, kind="stable")
    links = np.zeros(len(order), LINK)
    links["seconds"], links["stop"] = legs.seconds[order], legs.target[order]
    links["on_foot"] = (real[legs.origin] != real[legs.target])[order]
    start = np.searchsorted(legs.origin[order], np.arange(len(real) + 1)).astype(np.int32)
    return Links(read_only(start), read_only(links))


def _overridden(legs: Legs, times: dict[tuple[StopIndex, StopIndex], float]) -> Legs:
    """The legs, with these times in place of any that they had for the same pairs of stops."""
    pairs = np.array(list(times), np.int32).reshape(-1, 2)
    given = Legs(pairs[:, 0], pairs[:, 1], np.array(list(times.values())))
    return (
        legs.where(~np.isin(_pair_keys(legs), _pair_keys(given))).joined(given) if times else legs
    )


def _pair_keys(legs: Legs) -> np.ndarray:
    return (legs.origin.astype(np.int64) << 32) + legs.target


class Walker:
    """Tells how long a walk takes, however far it is: by the pathways, or else straight."""

    def __init__(self, network: Network) -> None:
        index = network.stop_index
        self._network, self._speed = network, (network.walking or Walking()).speed
        self.pathways = {
            (index[way.origin], index[way.destination]): seconds(way.minutes)
            for way in network.pathways
            if way.origin != way.destination
        }

    def seconds(self, origin: StopIndex, target: StopIndex) -> float:
        known = self.pathways.get((origin, target))
        return float(self.straight(np.array([[origin, target]]))[0]) if known is None else known

    def straight(self, pairs: Ints) -> Floats:
        """The seconds along the straight line for each row of (origin, target)."""
        start, end = self._network.positions[pairs.T]
        return distances(start, end, self._network.geographic) / self._speed


def _through_stations(network: Network, legs: Legs) -> Legs:
    """Join each station's platforms that no walk joins, and let the pathways outrank all walks."""
    walker, index = Walker(network), network.stop_index
    stations = [] if network.version_1_changes else list(network.platforms.values())
    _check_platform_pairs("platforms of the stations", sum(len(it) ** 2 for it in stations))
    if pairs := [p for it in stations for p in itertools.permutations(map(index.get, it), 2)]:
        ends = np.array(pairs, np.int32)
        within = Legs(ends[:, 0], ends[:, 1], walker.straight(ends))
        legs = legs.joined(within.where(~np.isin(_pair_keys(within), _pair_keys(legs))))
    return _overridden(legs, walker.pathways)


def _legs_on_foot(network: Network) -> Legs:
    """Find every leg on foot. Walks that follow each other are one leg, by the shortest way."""
    limit, index, walking = walk_limit(network), network.stop_index, network.walking
    legs = Legs(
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
    walks = _grouped(legs, np.arange(len(network.stops), dtype=np.int32))
    origins, targets, times, steps = _chain_walks(walks, limit + _ROUNDING, MAX_WALK_STEPS)
    check_count(len(origins))
    if steps > MAX_WALK_STEPS:
        raise InputError(
            f"Joining the walks that follow each other takes more than {MAX_WALK_STEPS:,} steps. "
            "Lower the walk radius or the longest walk."
        )
    return Legs(origins, targets, times)


def _near_pairs(network: Network, walking: Walking) -> Legs:
    """Find the straight walks, both ways, between stops within the walking radius."""
    from scipy.spatial import KDTree  # slow to import, and drawn networks seldom need it

    stops = np.flatnonzero([not stop.is_station for stop in network.stops]).astype(np.int32)
    points = network.positions[stops]
    tree = KDTree(in_space(points, network.geographic))
    check_count(int(tree.count_neighbors(tree, walking.radius)))
    one, other = tree.query_pairs(walking.radius, output_type="ndarray").T
    metres = distances(points[one], points[other], network.geographic)
    near = (metres <= walking.radius) & (walking.radius > 0)
    one, other, time = stops[one[near]], stops[other[near]], metres[near] / walking.speed
    return Legs(one, other, time).joined(Legs(other, one, time))


def check_count(legs: int) -> None:
    if legs > MAX_LEGS_ON_FOOT:
        raise InputError(
            f"More than {MAX_LEGS_ON_FOOT:,} pairs of stops are within a walk of each other. "
            "Lower the walk radius or the longest walk."
        )


def _check_platform_pairs(what: str, pairs: int) -> None:
    if pairs > MAX_PLATFORM_PAIRS:
        raise InputError(
            f"The {what} stand for {pairs:,} pairs of platforms. "
            f"The limit is {MAX_PLATFORM_PAIRS:,}."
        )


def platform_pairs(
    network: Network, transfers: Sequence[Transfer]
) -> Iterator[tuple[Transfer, StopIndex, StopIndex]]:
    """Each transfer with each pair of stops that it stands for."""
    platforms, index = network.platforms, network.stop_index
    pairs = sum(
        len(platforms.get(t.origin, [0])) * len(platforms.get(t.destination, [0]))
        for t in transfers
        if t.origin in platforms or t.destination in platforms
    )
    _check_platform_pairs("transfers at stations", pairs)
    for transfer in transfers:
        for origin in platforms.get(transfer.origin, (transfer.origin,)):
            for target in platforms.get(transfer.destination, (transfer.destination,)):
                yield transfer, index[origin], index[target]


def _settled_pairs(network: Network) -> dict[tuple[StopIndex, StopIndex], float]:
    """The seconds that the plain transfers give to pairs of stops; infinite where forbidden."""
    platforms, walker = network.platforms, Walker(network)
    stations_first = sorted(
        (transfer for transfer in network.transfers if transfer.is_plain),
        key=lambda t: -((t.origin in platforms) + (t.destination in platforms)),
    )
    settled: dict[tuple[StopIndex, StopIndex], float] = {}
    for transfer, origin, target in platform_pairs(network, stations_first):
        if transfer.forbidden:
            time = math.inf
        elif transfer.minutes is not None:
            time = seconds(transfer.minutes)
        else:
            time = seconds(network.change) if origin == target else walker.seconds(origin, target)
        settled[origin, target] = time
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
