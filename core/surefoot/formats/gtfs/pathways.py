"""Reading pathways.txt into the quickest ways from platform to platform."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from surefoot.formats.gtfs.feed import Feed
from surefoot.formats.gtfs.values import not_among, number, whole
from surefoot.model.clock import LATEST_TIME, MINUTE
from surefoot.model.geometry import distances
from surefoot.model.limits import MAX_PLATFORM_PAIRS
from surefoot.model.stops import Stop, Walking
from surefoot.model.transfers import Pathway
from surefoot.runtime.errors import InputError

FILE = "pathways.txt"
_ENDS = ("from_stop_id", "to_stop_id")
_BOARDING_AREA = 4
_SECONDS_A_STAIR = 1.0


def read_pathways(feed: Feed, stops: Sequence[Stop]) -> tuple[Pathway, ...]:
    """Join the pathways up, through the entrances, nodes and boarding areas that are no stops."""
    table = feed.table(FILE, " ".join(_ENDS), "is_bidirectional traversal_time length stair_count")
    if table.is_empty():
        return ()
    places = _places(feed)
    unknown = pl.any_horizontal(not_among(end, list(places)) for end in _ENDS)
    table = feed.drop(FILE, table, unknown, "with an unknown stop")
    given = pl.coalesce(
        pl.when(time.is_between(0, LATEST_TIME)).then(time)
        for time in (
            number("traversal_time"),
            number("length") / Walking().speed,
            number("stair_count").abs() * _SECONDS_A_STAIR,
        )
    )
    what = "with no usable time or length, given the time of the straight walk"
    feed.note("mended", FILE, table, given.is_null(), what)
    feed.findings.read(FILE, len(table), "pathway")

    onward: dict[str, list[tuple[str, float]]] = defaultdict(list)
    both_ways = whole("is_bidirectional").fill_null(1) != 0
    for origin, destination, seconds, back in feed.rows(table, *_ENDS, given, both_ways):
        (start, here), (end, there) = places[origin], places[destination]
        if seconds is None:
            seconds = float(np.nan_to_num(distances(here, there, True))) / Walking().speed
        onward[start].append((end, seconds))
        if back:
            onward[end].append((start, seconds))
    platforms = [stop.id for stop in stops if stop.id in onward and not stop.is_station]
    wanted = {stop.id for stop in stops if not stop.is_station}
    # The ways to and from a stop outside any station are its own, and lead nowhere through it.
    alone = {stop.id for stop in stops if stop.station is None}
    found: list[Pathway] = []
    for platform in platforms:
        feed.step(f"Reading {FILE}")
        found += [
            Pathway(platform, place, min(seconds, LATEST_TIME) / MINUTE)
            for place, seconds in _quickest(onward, platform, alone)
            if place in wanted and place != platform
        ]
        if len(found) > MAX_PLATFORM_PAIRS:
            raise InputError(f"{FILE} joins more than {MAX_PLATFORM_PAIRS:,} pairs of platforms.")
    return tuple(found)


def _places(feed: Feed) -> dict[str, tuple[str, np.ndarray]]:
    """What each row of stops.txt stands for, and where it lies. A boarding area is its platform."""
    table = feed.unreported().table(
        "stops.txt", "stop_id stop_lat stop_lon", "location_type parent_station"
    )
    part_of = pl.when(whole("location_type") == _BOARDING_AREA).then("parent_station")
    columns = "stop_id", part_of, number("stop_lon"), number("stop_lat")
    return {
        stop: (platform or stop, np.array([x, y], np.float64))
        for stop, platform, x, y in feed.rows(table.drop_nulls("stop_id").reverse(), *columns)
    }


def _quickest(
    onward: Mapping[str, list[tuple[str, float]]], start: str, dead_ends: set[str]
) -> Iterator[tuple[str, float]]:
    """Yield each place that can be reached with the seconds to it, by Dijkstra's method."""
    heap, done = [(0.0, start)], set()
    while heap:
        seconds, place = heapq.heappop(heap)
        if place not in done:
            done.add(place)
            yield place, seconds
            for end, more in (
                onward.get(place, ()) if place == start or place not in dead_ends else ()
            ):
                heapq.heappush(heap, (seconds + more, end))
