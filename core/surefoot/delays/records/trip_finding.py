"""Tells which trip of the timetable some recorded calls belong to."""

import datetime as dt
import functools
import math
import statistics
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from surefoot.delays.records.visits import EMPTY, Times, UnusableRowError, Visit, apart
from surefoot.model.clock import DAY, MINUTE
from surefoot.model.lines import Line, Pattern, Trip
from surefoot.model.network import Network
from surefoot.runtime.arrays import Floats, Ints

_RETIMED = 5 * MINUTE  # scheduled times further off than this contradict a performed id
_USUAL_LATENESS = 15 * MINUTE  # actual times so near a trip's do not speak against it


class ScheduledTrip(NamedTuple):
    """A trip's place in the timetable."""

    line: Line
    pattern: Pattern
    row: int  # of the pattern's trips

    @property
    def trip(self) -> Trip:
        return self.pattern.trips[self.row]

    @property
    def times(self) -> Ints:
        return np.asarray(self.pattern.times[self.row])


class Found(NamedTuple):
    scheduled: ScheduledTrip
    how: str = ""  # for the report, unless it was by the id alone


@functools.lru_cache(maxsize=2**16)
def plain(name: str) -> str:
    """The form in which ids are compared: no leading zeros, and accents in one encoding.

    Spreadsheets drop the zeros that an id starts with, and data frames write the id 2 as 2.0.
    """
    name = whole if (whole := name.removesuffix(".0")).isdigit() else name
    return unicodedata.normalize("NFC", name.lstrip("0") or name[:1])


def calls_at(stops: tuple[str, ...], stop: str) -> Sequence[int]:
    """The positions of a stop in a pattern. Its id need only be plainly the same."""
    if stops.count(stop) == 1:
        return (stops.index(stop),)
    return [call for call, each in enumerate(stops) if each == stop] or [
        call for call, each in enumerate(stops) if plain(each) == plain(stop)
    ]


class TripFinder:
    """Finds the trip of a list of visits, which one vehicle made on one date."""

    def __init__(self, network: Network) -> None:
        self._calendars = {calendar.id: calendar for calendar in network.calendars}
        self._by_id: dict[str, ScheduledTrip] = {}
        self._by_plain_id: dict[str, list[ScheduledTrip]] = defaultdict(list)
        self._by_template: dict[str, list[ScheduledTrip]] = defaultdict(list)
        self._calls_at: dict[str, list[tuple[Line, Pattern, int]]] = defaultdict(list)
        for line in network.lines:
            for pattern in line.patterns:
                for call, stop in enumerate(pattern.stops):
                    self._calls_at[plain(stop)].append((line, pattern, call))
                for row, trip in enumerate(pattern.trips):
                    self._by_id[trip.id] = scheduled = ScheduledTrip(line, pattern, row)
                    self._by_plain_id[plain(trip.id)].append(scheduled)
                    if template := trip.id.rpartition("@")[0]:  # as the runs of a headway are named
                        self._by_template[plain(template)].append(scheduled)

    def is_headway(self, trip_id: str) -> bool:
        """Whether the id stands for all the runs of a headway, and not for one trip."""
        return trip_id not in self._by_id and plain(trip_id) in self._by_template

    def named(self, trip_id: str) -> list[ScheduledTrip]:
        """The trip with this id, or the runs of the headway."""
        if trip_id in self._by_id:
            return [self._by_id[trip_id]]
        alike = self._by_plain_id.get(plain(trip_id), [])
        return alike if len(alike) == 1 else self._by_template.get(plain(trip_id), [])

    def running(self, trips: Iterable[ScheduledTrip], date: dt.date) -> list[ScheduledTrip]:
        return [
            it
            for it in trips
            if it.trip.calendar is None or self._calendars[it.trip.calendar].runs_on(date)
        ]

    def shares_ids(self, trips: Iterable[list[Visit]]) -> bool:
        """Whether a file's performed ids are the timetable's, to judge by its actual times.

        The file is judged as a whole, so that a very late vehicle keeps its lateness.
        """
        votes = []
        for visits in trips:
            if not visits[0].trip and any(map(_actual, visits)):
                named = self.running(self.named(visits[0].performed), visits[0].date)
                off = min((_distance(it, visits) for it in named), default=math.inf)
                votes.append(
                    off <= _USUAL_LATENESS
                    or (off < math.inf and all(off <= it[0] for it in self._nearest(visits)))
                )
        return 3 * sum(votes) >= len(votes)

    def find(self, visits: list[Visit], shares_ids: bool) -> Found:
        """Find the trip by its id, unless the times contradict it, and else by the times."""
        first = visits[0]
        trip_id, trusted = first.trip or first.performed, bool(first.trip) or shares_ids
        known = self.named(trip_id)
        named = self.running(known, first.date)
        timed = [visit for visit in visits if visit.local and visit.scheduled != (None, None)]
        best = min(named, key=lambda it: _distance(it, visits)) if len(named) > 1 else None
        if best and _distance(best, visits) == math.inf:
            raise UnusableRowError("of a headway trip, with no time to tell its run by", trip_id)
        best = best or next(iter(named), None)
        found = best and Found(best, "matched to the nearest run of a headway" * (len(named) > 1))
        if found and (_on_schedule(found.scheduled, timed) if timed else trusted):
            return found
        alike = self._scheduled_like(timed)
        if len(alike) == 1:
            return Found(alike[0], "matched to a trip by stop and scheduled time")
        if found and timed and (first.trip or _distance(found.scheduled, timed) <= _RETIMED):
            return found
        if alike:
            raise UnusableRowError("that fit more than one trip", trip_id)
        if first.performed and not (timed or trusted) and (near := self._nearest(visits)):
            if near[0][0] > _USUAL_LATENESS or any(it[0] < 3 * near[0][0] for it in near[1:2]):
                cause = "whose trip cannot be told without scheduled times or trips_performed"
                raise UnusableRowError(cause, trip_id)
            return Found(near[0][1], "matched to the nearest trip, which may hide long delays")
        if named:
            raise UnusableRowError("whose stops or times contradict the trip of their id", trip_id)
        if known:
            raise UnusableRowError("on a date when the trip does not run", str(first.date))
        raise UnusableRowError("of a trip that is not in the network", trip_id)

    def _serving(self, visit: Visit) -> list[tuple[Line, Pattern, int]]:
        return [
            (line, pattern, call)
            for line, pattern, call in self._calls_at.get(plain(visit.stop), ())
            if not visit.line or plain(visit.line) in (plain(line.id), plain(line.name))
        ]

    def _scheduled_like(self, visits: list[Visit]) -> list[ScheduledTrip]:
        """The day's trips that best fit the stops and scheduled times of over half the visits."""
        votes: Counter[str] = Counter()
        for visit in visits:
            planned = [time for time in visit.scheduled if time is not None][-1]
            votes.update(
                {
                    pattern.trips[row].id: 1
                    for line, pattern, call in self._serving(visit)
                    for time in visit.readings(planned)
                    for row in np.nonzero((pattern.times[:, call] - round(time)) % DAY == 0)[0]
                }
            )
        most = [self._by_id[trip] for trip, count in votes.items() if 2 * count > len(visits)]
        most = self.running(most, visits[0].date) if most else []
        return [it for it in most if votes[it.trip.id] == max(votes[it.trip.id] for it in most)]

    def _nearest(self, visits: list[Visit]) -> list[tuple[float, ScheduledTrip]]:
        """The day's trips that make all these calls, by their distance in time, nearest first."""
        found = []
        for line, pattern in {id(it[1]): it[:2] for it in self._serving(visits[0])}.values():
            if all(calls_at(pattern.stops, visit.stop) for visit in visits):
                rows = (ScheduledTrip(line, pattern, row) for row in range(len(pattern.trips)))
                distances = _distances(pattern.stops, pattern.times, visits)
                found += [(distances[it.row], it) for it in self.running(rows, visits[0].date)]
        return sorted(found, key=lambda it: it[0])


def _actual(visit: Visit) -> bool:
    return visit.actual != (None, None)


def _possible_calls(stops: tuple[str, ...], visit: Visit) -> Sequence[int]:
    return calls_at(stops, visit.stop) or range(len(stops) if visit.stop in EMPTY else 0)


def _given(visit: Visit) -> Times:
    return visit.actual if visit.scheduled == (None, None) else visit.scheduled


def _on_schedule(trip: ScheduledTrip, visits: list[Visit]) -> bool:
    """Whether half of some visits along the trip have its scheduled times, to the minute."""
    times, stops = trip.times.tolist(), trip.pattern.stops
    gaps = []
    for visit in visits[:: len(visits) // 4 + 1]:
        calls = _possible_calls(stops, visit)
        gaps.append(min((visit.gap(visit.scheduled, times[it]) for it in calls), default=math.inf))
    return statistics.median_low(gaps) <= MINUTE


def _distance(trip: ScheduledTrip, visits: list[Visit]) -> float:
    return float(_distances(trip.pattern.stops, trip.times[None], visits)[0])


def _distances(stops: tuple[str, ...], times: Ints, visits: list[Visit]) -> Floats:
    """For each trip, the median seconds between its times and the visits' scheduled or actual."""
    gaps = []
    for visit in visits:
        given = [it for time in _given(visit) if time is not None for it in visit.readings(time)]
        if given:
            calls = list(_possible_calls(stops, visit))
            between = np.abs(apart(times[:, calls, :, None].astype(float), np.array(given)))
            gaps.append(between.min(axis=(1, 2, 3), initial=math.inf))
    return np.sort(gaps, axis=0)[(len(gaps) - 1) // 2] if gaps else np.full(len(times), math.inf)
