"""Finds what is allowed in a network but probably a mistake."""

import datetime as dt
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from surefoot.model.clock import HOUR, MINUTE, seconds
from surefoot.model.days import default_date
from surefoot.model.geometry import distances
from surefoot.model.lines import ARRIVE, BUS, DEPART, Line
from surefoot.model.network import Network
from surefoot.model.words import clock, counted, duration
from surefoot.planning.result_builder import name_ride
from surefoot.planning.results import Ride
from surefoot.routing.dispatch import timetable_for
from surefoot.routing.exact.consistency import (
    RidePair,
    crossing_rides,
    overtaken_rides,
    replacements,
)
from surefoot.runtime.progress import Progress
from surefoot.timetable.day import Timetable
from surefoot.timetable.footpaths import walk_limit

MOST_OF_A_KIND = 200
_FASTEST_BUS, _FASTEST_OTHER = 150, 1000  # km/h
_SLOWEST, _CRAWLING = 3, 12  # km/h: too slow for any long ride, and for one of half a day
_LONG, _HALF_A_DAY = 3 * HOUR, 11 * HOUR  # a ride worth a look; a ride or a wait that is suspect


@dataclass(frozen=True)
class Problem:
    kind: str
    message: str
    stops: tuple[str, ...] = ()
    line: str | None = None
    pattern: int = 0
    trips: tuple[str, ...] = ()  # of a pair, the earlier comes first
    walk: tuple[str, str] | None = None
    removable: bool = False  # deleting the first of `trips` mends it, and no journey loses by that


def find_problems(network: Network, date: dt.date | None, progress: Progress) -> list[Problem]:
    """List the problems. Trips are compared on `date`, or else on the day a query would use."""
    timetable = timetable_for(
        network, (date or default_date(network)) if network.date_range else None, 0
    )
    found: list[Problem] = []
    for kind in (
        _crossing(timetable),
        _overtaken(timetable),
        _speeds(network, progress),
        _standstills(network, progress),
        _long_walks(network),
        _idle_lines(network),
        _idle_stops(network),
    ):
        progress.step("Looking for problems")
        found += itertools.islice(kind, MOST_OF_A_KIND)
        if (more := next(kind, None)) is not None:
            found.append(
                Problem(more.kind, f"There are more than these {MOST_OF_A_KIND} of that kind.")
            )
    return found


def _pairs(timetable: Timetable, pair: RidePair) -> tuple[Ride, Ride, str]:
    earlier, later = (name_ride(timetable, *ride) for ride in pair)
    start, end = (timetable.network.stop(stop).label for stop in (earlier.board, earlier.alight))
    return earlier, later, f"Line {earlier.line.label}, {start} to {end}"


def _about(kind: str, message: str, earlier: Ride, later: Ride, removable: bool = False) -> Problem:
    pattern = next(n for n, p in enumerate(earlier.line.patterns) if p is earlier.pattern)
    stops, trips = (earlier.board, earlier.alight), (earlier.trip.id, later.trip.id)
    return Problem(kind, message, stops, earlier.line.id, pattern, trips, removable=removable)


def _trip(ride: Ride) -> str:
    return f"the {clock(ride.departs)} ({ride.trip.id})"


def _crossing(timetable: Timetable) -> Iterator[Problem]:
    seen = set()
    for pair in crossing_rides(timetable):
        earlier, later, where = _pairs(timetable, pair)
        if (trips := (earlier.trip.id, later.trip.id)) not in seen:
            seen.add(trips)
            message = (
                f"{where}: {_trip(earlier)} is faster on average, but {_trip(later)} is the safer "
                "bet for some deadlines. Missing a bus can help here, so the dominance method "
                "proves nothing; the default method is still exact. Each trip is best for "
                "someone, so neither can be removed."
            )
            yield _about("crossing", message, earlier, later)


def _overtaken(timetable: Timetable) -> Iterator[Problem]:
    """Report every overtaken trip that is useless, and one example a line of those that are not."""
    lines, trips = set(), set()
    for pair, always in overtaken_rides(timetable):
        earlier, later, where = _pairs(timetable, pair)
        if earlier.trip.id in trips:
            continue
        trips.add(earlier.trip.id)
        message = f"{where}: {_trip(later)} overtakes {_trip(earlier)}"
        if always and _is_needless(timetable, pair, earlier):
            message += ", which is no use to anyone who can wait."
            yield _about("overtaken", message, earlier, later, removable=True)
        elif earlier.line.id not in lines:
            lines.add(earlier.line.id)
            yield _about("overtaken", f"{message}. Plans wait for the faster one.", earlier, later)


def _is_needless(timetable: Timetable, pair: RidePair, ride: Ride) -> bool:
    """Whether better trips serve all the rides of this ride's trip, and run on all its days."""
    board, _ = pair.earlier
    runs = replacements(timetable, board)
    if runs is None or ride.day != 0:
        return False
    better = timetable.runs[sorted(runs)]
    trips = (timetable.flat.trip(index) for index in better["trip"].tolist())
    calendars = {trip.calendar for _, _, trip, _ in trips}
    return not better["day"].any() and calendars <= {None, ride.trip.calendar}


def _speeds(network: Network, progress: Progress) -> Iterator[Problem]:
    for line in network.lines:
        progress.step("Looking for problems")
        for index, pattern in enumerate(line.patterns):
            if not pattern.trips:
                continue
            points = network.positions[[network.stop_index[stop] for stop in pattern.stops]]
            metres = distances(points[:-1], points[1:], network.geographic)
            connections = pattern.times[:, 1:, ARRIVE] - pattern.times[:, :-1, DEPART]
            # Timetables round to the minute, so a connection may really take up to a minute more.
            speeds = 3.6 * metres / (connections.min(axis=0) + MINUTE)
            if speeds.max() > _fastest(line):
                call = int(speeds.argmax())
                row = int(np.argmin(connections[:, call]))
                ends = pattern.stops[call : call + 2]
                message = (
                    f"Line {line.label} covers the {metres[call] / 1000:.1f} km from "
                    f"{network.stop(ends[0]).label} to {network.stop(ends[1]).label} in "
                    f"{duration(connections[row, call])}. That is absurdly fast."
                )
                yield Problem("speed", message, ends, line.id, index, (pattern.trips[row].id,))


def _standstills(network: Network, progress: Progress) -> Iterator[Problem]:
    """Find the trips that take hours to get nowhere, as when 14:00 was written as 2:00."""
    for line in network.lines:
        progress.step("Looking for problems")
        for index, pattern in enumerate(line.patterns):
            # Waits at stops and rides between them alternate, starting with a wait.
            steps = np.diff(pattern.times.reshape(-1, 2 * len(pattern.stops)))
            if steps.max(initial=0) < _LONG:
                continue
            points = network.positions[[network.stop_index[stop] for stop in pattern.stops]]
            metres = distances(points[:-1], points[1:], network.geographic)
            limits = np.full(steps.shape[1], _HALF_A_DAY, np.float64)
            if network.geographic:  # a drawing's distances say little
                on_foot, crawling = (3.6 * metres / speed for speed in (_SLOWEST, _CRAWLING))
                limits[1::2] = np.clip(on_foot, _LONG, np.maximum(_HALF_A_DAY, crawling))
            for row in np.flatnonzero((steps >= limits).any(axis=1)).tolist():
                call, riding = divmod(step := int((steps[row] - limits).argmax()), 2)
                ends, trip = pattern.stops[call : call + 1 + riding], pattern.trips[row].id
                where = " to ".join(network.stop(stop).label for stop in ends)
                taken = duration(steps[row, step])
                what = f"takes {taken} from {where}" if riding else f"waits {taken} at {where}"
                how_far = f", {metres[call] / 1000:.1f} km" if riding and network.geographic else ""
                hint = " Is a time 12 hours out?" * bool(steps[row, step] >= _HALF_A_DAY)
                message = f"Line {line.label}: trip {trip} {what}{how_far}.{hint}"
                yield Problem("slow", message, ends, line.id, index, (trip,))


def _fastest(line: Line) -> int:
    return _FASTEST_BUS if line.mode == BUS or line.mode // 100 in (7, 8) else _FASTEST_OTHER


def _long_walks(network: Network) -> Iterator[Problem]:
    limit = walk_limit(network)
    for walk in network.walks:
        if seconds(walk.minutes) > limit:
            start, end = (network.stop(stop).label for stop in (walk.origin, walk.destination))
            message = (
                f"The walk from {start} to {end} is never used: it takes longer than the "
                f"longest walk allowed, {duration(limit)}."
            )
            yield Problem("long_walk", message, walk=(walk.origin, walk.destination))


def _idle_lines(network: Network) -> Iterator[Problem]:
    for line in network.lines:
        idle = [index for index, pattern in enumerate(line.patterns) if not pattern.trips]
        if len(idle) == len(line.patterns):
            yield Problem("no_trips", f"Line {line.label} has no trips.", line=line.id)
        elif idle:
            message = f"Line {line.label} has {counted(len(idle), 'direction')} with no trips."
            yield Problem("no_trips", message, line=line.id, pattern=idle[0])


def _idle_stops(network: Network) -> Iterator[Problem]:
    served = {s for line in network.lines for p in line.patterns if p.trips for s in p.stops}
    served.update(stop for walk in network.walks for stop in (walk.origin, walk.destination))
    for stop in network.stops:
        if stop.id not in served and not stop.is_station:
            yield Problem("unserved", f"Nothing serves {stop.label}.", (stop.id,))
