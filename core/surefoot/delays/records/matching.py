"""Finds each recorded call in the timetable, and measures how late it was."""

import datetime as dt
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from surefoot.delays.records.visits import RecordFile, RowNotes, UnusableRowError, Visit
from surefoot.model.clock import DAY, HOUR, MINUTE
from surefoot.model.lines import ARRIVE, DEPART, Line, Pattern, Trip
from surefoot.model.network import Network
from surefoot.model.report import Finding
from surefoot.runtime.arrays import Flags, Floats, Ints
from surefoot.runtime.errors import InputError
from surefoot.runtime.progress import Progress

# Lateness beyond these limits more likely comes from a wrong clock or a wrong trip than a bus.
EARLIEST, LATEST = -1 * HOUR, 4 * HOUR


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


@dataclass(eq=False)
class RecordedRun:
    """What one trip did on one day."""

    scheduled: ScheduledTrip
    date: dt.date
    late: Floats  # calls × (ARRIVE, DEPART), in seconds; NaN where not recorded
    listed: Flags  # the calls that have a row
    skipped: Flags  # the calls that are said not to have been made
    lost: bool = False  # the trip did run, but a time is marked missing or could not be used

    @property
    def recorded(self) -> bool:
        """Whether any call has a time."""
        return not np.isnan(self.late).all()


@dataclass(frozen=True)
class Matched:
    """The records that were found in the timetable, and what was wrong with the others."""

    runs: dict[tuple[dt.date, str], RecordedRun]  # by service date and trip id
    records: int  # how many rows have a time that can be used
    findings: tuple[Finding, ...]

    @cached_property
    def dates(self) -> tuple[dt.date, ...]:
        return tuple(sorted({run.date for run in self.runs.values() if run.recorded}))


def match(network: Network, files: Sequence[RecordFile], progress: Progress) -> Matched:
    matcher, findings = _Matcher(network), list[Finding]()
    for file in files:
        notes = RowNotes(file.name)
        by_trip: dict[tuple[dt.date, str, str | int], list[Visit]] = defaultdict(list)
        for visit in file.visits:
            by_trip[visit.date, visit.line, visit.trip or visit.row].append(visit)
        for done, visits in enumerate(by_trip.values()):
            if done % 500 == 0:
                progress.step(f"Matching {file.name}", done / len(by_trip))
            matcher.add_trip(visits, notes)
        findings += [*file.findings, *notes.findings()]
    if not matcher.records:
        causes = [str(finding) for finding in findings if finding.verdict != "mended"]
        raise InputError("\n  ".join(["No recorded time matches the timetable.", *causes]))
    return Matched(matcher.runs, matcher.records, tuple(findings))


def _plain(name: str) -> str:
    """The form in which ids are compared: no leading zeros, and accents in one encoding.

    Spreadsheets drop the zeros that an id starts with.
    """
    return unicodedata.normalize("NFC", name.lstrip("0") or name[:1])


def _apart(time: float, other: float) -> float:
    """The seconds from `other` to `time`, the shorter way round a 24-hour clock."""
    return (time - other + DAY / 2) % DAY - DAY / 2


class _Matcher:
    def __init__(self, network: Network) -> None:
        self.runs: dict[tuple[dt.date, str], RecordedRun] = {}
        self.records = 0
        self._calendars = {calendar.id: calendar for calendar in network.calendars}
        self._trips = {
            trip.id: ScheduledTrip(line, pattern, row)
            for line in network.lines
            for pattern in line.patterns
            for row, trip in enumerate(pattern.trips)
        }
        self._plain_ids: dict[str, list[str]] = defaultdict(list)
        for trip_id in self._trips:
            self._plain_ids[_plain(trip_id)].append(trip_id)
        self._calls_at: dict[str, list[tuple[Line, Pattern, int]]] = defaultdict(list)
        for line in network.lines:
            for pattern in line.patterns:
                for call, stop in enumerate(pattern.stops):
                    self._calls_at[_plain(stop)].append((line, pattern, call))

    def add_trip(self, visits: list[Visit], notes: RowNotes) -> None:
        try:
            trip_id = self._trip_of(visits, notes)
        except UnusableRowError as error:
            for visit in visits:
                notes.add("dropped", error.cause, visit.row, error.example)
            return
        scheduled, date = self._trips[trip_id], visits[0].date
        calls = len(scheduled.pattern.stops)
        run = self.runs.get((date, trip_id)) or RecordedRun(
            scheduled,
            date,
            np.full((calls, 2), np.nan),
            np.zeros(calls, bool),
            np.zeros(calls, bool),
        )
        times = scheduled.times.tolist()
        order = sorted({visit.sequence for visit in visits if visit.sequence is not None})
        for visit in visits:
            try:
                call = _call_of(visit, scheduled.pattern.stops, times, order)
                self._add_call(run, visit, call, times[call], notes)
            except UnusableRowError as error:
                notes.add("dropped", error.cause, visit.row, error.example)
                run.lost |= visit.actual != (None, None)
        if run.listed.any():
            self.runs[date, trip_id] = run

    def _add_call(
        self, run: RecordedRun, visit: Visit, call: int, times: list[int], notes: RowNotes
    ) -> None:
        if visit.status == "skipped" or visit.actual == (None, None):
            run.listed[call] = True
            run.skipped[call] |= visit.status == "skipped"
            run.lost |= visit.status == "missing"
            cause = "marked as skipped" if visit.status == "skipped" else "with no actual time"
            notes.add("not used", cause, visit.row)
            return
        if run.listed[call] and not np.isnan(run.late[call]).all():
            raise UnusableRowError("for a call that already has a time")
        if visit.one_time:
            times = [times[ARRIVE if call == len(run.late) - 1 else DEPART]] * 2
        late = [np.nan, np.nan]
        for side, (actual, planned) in enumerate(zip(visit.actual, visit.scheduled, strict=True)):
            if actual is not None:
                planned = times[side] if planned is None else planned
                late[side] = _apart(actual, planned)
                days_off = visit.dated and abs(actual - times[side]) > DAY / 2 + LATEST
                if days_off or not EARLIEST <= late[side] <= LATEST:
                    raise UnusableRowError("over 1 hour early or 4 hours late")
        if _gap(visit.scheduled, run.scheduled.times[call].tolist()) > MINUTE:
            cause = "scheduled at another time than in the network, and measured against their own"
            notes.add("mended", cause, visit.row)
        run.late[call], run.listed[call], run.skipped[call] = late, True, False
        self.records += 1

    def _trip_of(self, visits: list[Visit], notes: RowNotes) -> str:
        """Find the trip by its id, or else by the stops and scheduled times of most visits."""
        first = visits[0]
        named = [first.trip] if first.trip in self._trips else self._plain_ids[_plain(first.trip)]
        if len(named) == 1 and self._runs_on(named[0], first.date):
            return named[0]
        votes = Counter(trip for visit in visits for trip in self._scheduled_like(visit))
        best = [trip for trip, count in votes.items() if count == max(votes.values())]
        if best and 2 * votes[best[0]] > len(visits):
            if len(best) > 1:
                raise UnusableRowError("that fit more than one trip", first.trip)
            for visit in visits:
                notes.add("mended", "matched to a trip by stop and scheduled time", visit.row)
            return best[0]
        if len(named) == 1:
            raise UnusableRowError("on a date when the trip does not run", str(first.date))
        raise UnusableRowError("of a trip that is not in the network", first.trip)

    def _runs_on(self, trip_id: str, date: dt.date) -> bool:
        calendar = self._trips[trip_id].trip.calendar
        return calendar is None or self._calendars[calendar].runs_on(date)

    def _scheduled_like(self, visit: Visit) -> set[str]:
        """The day's trips that call at the visit's stop at its scheduled time."""
        planned = [time for time in visit.scheduled if time is not None]
        found = set()
        for line, pattern, call in self._calls_at.get(_plain(visit.stop), ()) if planned else ():
            if not visit.line or _plain(visit.line) in (_plain(line.id), _plain(line.name)):
                same = ((pattern.times[:, call] - round(planned[-1])) % DAY == 0).any(axis=1)
                found |= {pattern.trips[row].id for row in np.flatnonzero(same)}
        return {trip for trip in found if self._runs_on(trip, visit.date)}


def _gap(given: Sequence[float | None], times: list[int]) -> float:
    """The least difference between a row's times and a call's, or 0 if the row has none."""
    gaps = [abs(_apart(each, time)) for each in given if each is not None for time in times]
    return min(gaps, default=0.0)


def _call_of(visit: Visit, stops: tuple[str, ...], times: list[list[int]], order: list[int]) -> int:
    """Find the visit's position in its pattern. `order` lists the trip's sequence numbers."""
    calls = [call for call, stop in enumerate(stops) if stop == visit.stop] or [
        call for call, stop in enumerate(stops) if _plain(stop) == _plain(visit.stop)
    ]
    if len(calls) == 1:
        return calls[0]
    if visit.stop and not calls:
        raise UnusableRowError("at a stop where the trip does not call", visit.stop)
    # Sequence numbers may have gaps, so they give the position only if every call has a row.
    if visit.sequence is not None and len(order) == len(stops):
        position = order.index(visit.sequence)
        if position in calls or not calls:
            return position
    if calls:
        given = visit.actual if visit.scheduled == (None, None) else visit.scheduled
        return min(calls, key=lambda call: _gap(given, times[call]))
    calls = [call for call in range(len(stops)) if _gap(visit.scheduled, times[call]) == 0]
    if len(calls) != 1:
        raise UnusableRowError("whose stop cannot be told")
    return calls[0]
