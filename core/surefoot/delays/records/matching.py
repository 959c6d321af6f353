"""Finds each recorded call in the timetable, and measures how late it was."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from msgspec.structs import replace

from surefoot.delays.records.call_finding import call_of, lateness, numbering, positions
from surefoot.delays.records.trip_finding import ScheduledTrip, TripFinder, plain
from surefoot.delays.records.visits import RecordFile, RowNotes, UnusableRowError, Visit
from surefoot.model.clock import MINUTE
from surefoot.model.lines import ARRIVE, DEPART
from surefoot.model.network import Network
from surefoot.model.report import Finding
from surefoot.runtime.arrays import Flags, Floats
from surefoot.runtime.errors import InputError
from surefoot.runtime.progress import Progress

_Key = tuple[dt.date, str]  # a service date and a trip's id
_RETIMED = "scheduled at another time than in the network, and measured against their own"


@dataclass(eq=False)
class RecordedRun:
    """What one trip did on one day."""

    scheduled: ScheduledTrip
    date: dt.date
    late: Floats  # calls × (ARRIVE, DEPART), in seconds; NaN where not recorded
    skipped: Flags  # the calls that are said not to have been made
    lost: bool = False  # the trip is known to have run, though a time is missing or unusable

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
    performed = {
        (row.date, plain(row.performed)): row
        for file in files
        if file.whole_trips
        for row in file.visits
    }
    matcher, findings = _Matcher(network, performed), list[Finding]()
    for file in sorted(files, key=lambda file: file.whole_trips):
        notes = RowNotes(file.name)
        if file.whole_trips:
            matcher.add_whole_trips(file.visits, notes)
        else:
            matcher.add_visits(file, notes, progress)
        findings += [*file.findings, *notes.findings()]
    if not matcher.records:
        causes = [str(finding) for finding in findings if finding.verdict != "mended"]
        if all(file.whole_trips for file in files):
            causes = ["A trips_performed table has no calls. Give its stop_visits table too."]
        raise InputError("\n  ".join(["No recorded time matches the timetable.", *causes]))
    return Matched(matcher.runs, matcher.records, tuple(findings))


class _Matcher:
    def __init__(self, network: Network, performed: Mapping[_Key, Visit]) -> None:
        self.runs: dict[_Key, RecordedRun] = {}
        self.records = 0
        self._finder, self._performed = TripFinder(network), performed
        self._found: dict[_Key, ScheduledTrip] = {}  # by the id of the trip performed

    def add_visits(self, file: RecordFile, notes: RowNotes, progress: Progress) -> None:
        trips, found = self._by_trip(file.visits), []
        shares_ids = self._finder.shares_ids(trips)
        for done, visits in enumerate(trips):
            if done % 500 == 0:
                progress.step(f"Matching {file.name}", done / len(trips) / 2)
            if scheduled := self._trip_of(visits, shares_ids, notes):
                found.append((scheduled, visits))
                self._found[visits[0].date, plain(visits[0].performed)] = scheduled
        numbers = numbering([(len(it.pattern.stops), visits) for it, visits in found])
        for done, (scheduled, visits) in enumerate(found):
            if done % 500 == 0:
                progress.step(f"Matching {file.name}", (1 + done / len(found)) / 2)
            self._add_calls(self._run(scheduled, visits[0].date), visits, numbers, notes)

    def add_whole_trips(self, rows: list[Visit], notes: RowNotes) -> None:
        """Note which trips ran and which were cancelled. A replacement undoes a cancellation."""
        for row in sorted(rows, key=lambda row: row.status != "skipped"):
            scheduled = self._found.get((row.date, plain(row.performed)))
            if scheduled := scheduled or self._trip_of([row], False, notes):
                run = self.runs[row.date, scheduled.trip.id] = self._run(scheduled, row.date)
                if not run.recorded and row.status != "unstated":
                    run.skipped[:], run.lost = row.status == "skipped", row.status != "skipped"

    def _by_trip(self, visits: list[Visit]) -> list[list[Visit]]:
        groups: dict[tuple[dt.date, str, str, str | int], list[Visit]] = defaultdict(list)
        for visit in visits:
            own = visit.performed or (0 if visit.trip else visit.row)
            groups[visit.date, visit.line, visit.trip, own].append(visit)
        trips = []
        for rows in groups.values():
            link = self._performed.get((rows[0].date, plain(rows[0].performed)))
            group = [_linked(row, link) for row in rows] if link and link.performed else rows
            # The runs of a headway share an id, so where a call is repeated each row stands alone.
            several = self._finder.is_headway(group[0].trip or group[0].performed) and (
                len({(it.stop, it.sequence, it.order) for it in group}) < len(group)
            )
            trips += [[visit] for visit in group] if several else [group]
        return trips

    def _trip_of(
        self, visits: list[Visit], shares_ids: bool, notes: RowNotes
    ) -> ScheduledTrip | None:
        try:
            if visits[0].status == "added":
                raise UnusableRowError("of a trip that is extra to the timetable")
            scheduled, how = self._finder.find(visits, shares_ids)
        except UnusableRowError as error:
            for visit in visits:
                if visit.status != "unreadable":
                    notes.add("dropped", error.cause, visit.row, error.example)
            return None
        for visit in visits if how else ():
            notes.add("mended", how, visit.row)
        return scheduled

    def _run(self, scheduled: ScheduledTrip, date: dt.date) -> RecordedRun:
        calls = len(scheduled.pattern.stops)
        return self.runs.get((date, scheduled.trip.id)) or RecordedRun(
            scheduled, date, np.full((calls, 2), np.nan), np.zeros(calls, bool)
        )

    def _add_calls(
        self, run: RecordedRun, visits: list[Visit], numbers: range, notes: RowNotes
    ) -> None:
        stops, times = run.scheduled.pattern.stops, run.scheduled.times.tolist()
        numbered, late, listed = positions(visits, len(stops), numbers), run.late.tolist(), False
        for visit in visits:
            run.lost |= visit.status in ("made", "unreadable")
            if visit.status == "unreadable":
                continue
            try:
                call = call_of(visit, stops, times, numbered)
                timed = not (math.isnan(late[call][ARRIVE]) and math.isnan(late[call][DEPART]))
                if visit.status == "skipped":
                    run.skipped[call] = not timed
                    notes.add("not used", "marked as skipped", visit.row)
                elif visit.actual == (None, None):
                    notes.add("not used", "with no actual time", visit.row)
                elif timed:
                    raise UnusableRowError("for a call that already has a time")
                else:
                    late[call] = lateness(visit, times[call], call == len(stops) - 1)
                    run.skipped[call] = False
                    self.records += 1
                    if visit.gap(visit.scheduled, times[call]) > MINUTE:
                        notes.add("mended", _RETIMED, visit.row)
                listed = True
            except UnusableRowError as error:
                notes.add("dropped", error.cause, visit.row, error.example)
                run.lost |= visit.actual != (None, None)
        if listed:
            run.late[:] = late
            self.runs[run.date, run.scheduled.trip.id] = run


def _linked(visit: Visit, trip: Visit) -> Visit:
    """Complete a visit from its trip's row in a trips_performed table."""
    status = trip.status if trip.status == "added" else visit.status
    return replace(visit, trip=visit.trip or trip.trip, line=visit.line or trip.line, status=status)
