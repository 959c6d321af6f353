"""Edits to the trips of one pattern. A row is a trip's position in its pattern."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from surefoot.formats.sheets.timetable_cells import weekdays_text
from surefoot.formats.sheets.timetable_sheet import Days
from surefoot.model.calendars import Calendar
from surefoot.model.clock import LATEST_TIME, MINUTE, format_time
from surefoot.model.lines import DEPART, Line, Pattern, TimeOrderError, Trip
from surefoot.model.network import Network
from surefoot.runtime.arrays import Ints
from surefoot.runtime.errors import InputError
from surefoot_app.document.edits.ids import first_free_number, new_trip_ids
from surefoot_app.document.edits.lines import run_seconds, with_pattern

MAX_SERIES = 2000
USUAL_HEADWAY = 15 * MINUTE


@dataclass(frozen=True, eq=False)
class Timetable:
    """One pattern of a network, as the timetable edits it. New trips are made to run on `date`."""

    network: Network
    line_id: str
    index: int
    date: dt.date | None = None

    @property
    def line(self) -> Line:
        return self.network.line(self.line_id)

    @cached_property
    def pattern(self) -> Pattern:
        return self.line.patterns[self.index]

    @property
    def starts(self) -> Ints:
        return self.pattern.times[:, 0, DEPART]

    @cached_property
    def row_of(self) -> dict[str, int]:
        return {trip.id: row for row, trip in enumerate(self.pattern.trips)}

    @cached_property
    def calendars_running(self) -> set[str | None]:
        date = self.date
        return {None, *(c.id for c in self.network.calendars if date is None or c.runs_on(date))}

    def running(self, pattern: Pattern) -> np.ndarray:
        """Return, for each trip of `pattern`, whether it runs on this timetable's date."""
        running = self.calendars_running
        return np.array([trip.calendar in running for trip in pattern.trips], bool)

    def stop_name(self, call: int) -> str:
        return self.network.stop(self.pattern.stops[call]).label

    def headway(self) -> int:
        """Return the median gap between trips in seconds, rounded to whole minutes."""
        gaps = np.diff(np.unique(self.starts[self.running(self.pattern)]))
        return max(1, round(np.median(gaps) / MINUTE)) * MINUTE if len(gaps) else USUAL_HEADWAY

    def model(self, time: int, call: int = 0) -> tuple[Trip, np.ndarray]:
        """Make a trip with no id, and its times, that leaves `call` at `time`.

        It copies the running times of the nearest trip, or estimates them if there is none.
        """
        pattern, running = self.pattern, self.running(self.pattern)
        if pattern.trips:
            away = np.abs(pattern.times[:, call, DEPART] - time) + ~running * 2 * LATEST_TIME
            nearest = pattern.trips[row := int(away.argmin())]
            calendar = nearest.calendar if running[row] else self._usual_calendar
            trip = Trip("", calendar, None, nearest.headsign, notices=nearest.notices)
            times = pattern.times[row]
        else:
            offsets = np.cumsum([0, *run_seconds(self.network, pattern.stops)])
            trip, times = Trip("", self._usual_calendar), np.stack([offsets, offsets], axis=1)
        moved = times.astype(np.int64) + (time - times[call, DEPART])
        moved[0, 0] = max(moved[0, 0], min(0, moved[0, 1]))  # never arrive before 00:00
        return trip, moved

    @cached_property
    def _usual_calendar(self) -> str | None:
        own = {trip.calendar for trip in self.line.trips()}
        counts = self.network.trips_by_calendar
        used = [calendar for calendar in counts if calendar in self.calendars_running]
        return max(used, key=lambda each: (each in own, counts[each]), default=None)

    def refilled(self, pattern: Pattern, trips: Sequence[Trip], times: Any) -> Pattern:
        """Return the pattern with these trips and times instead of its own.

        Impossible times raise an InputError that gives stops' names rather than their ids.
        """
        times = np.asarray(times, np.int64).reshape(len(trips), len(pattern.stops), 2)
        if (times < 0).any():
            raise InputError("The trip would start before 00:00.")
        if (times > LATEST_TIME).any():
            raise InputError("The trip would end after 30 days.")
        try:
            return replace(pattern, trips=tuple(trips), times=times)
        except TimeOrderError as error:
            arrive, depart = map(format_time, times[error.row, error.call])
            here = self.network.stop(pattern.stops[error.call]).label
            if np.diff(times[error.row, error.call]) < 0:
                problem = f"leave {here} at {depart}, before it arrives at {arrive}"
            else:
                before = self.network.stop(pattern.stops[error.call - 1]).label
                left = format_time(times[error.row, error.call - 1, DEPART])
                problem = f"reach {here} at {arrive}, before it leaves {before} at {left}"
            raise InputError(f"Time would run backward: the trip would {problem}.") from None

    def with_trips(self, trips: Sequence[Trip], times: Any) -> Network:
        pattern = self.refilled(self.pattern, trips, times)
        return with_pattern(self.network, self.line_id, self.index, pattern)


def add_series(table: Timetable, starts: Sequence[int], replaced: Sequence[int] = ()) -> Network:
    models = [table.model(start) for start in starts]
    if replaced:
        table = replace(table, network=delete_trips(table, replaced))
    return _add(table, [trip for trip, _ in models], np.array([times for _, times in models]))


def series_starts(first: int, last: int, minutes: float) -> range:
    if not 0.5 <= minutes <= LATEST_TIME / MINUTE:
        raise InputError("Trips must be from half a minute to 30 days apart.")
    if last < first:
        raise InputError(f"The series would end at {format_time(last)}, before it starts.")
    starts = range(first, last + 1, round(minutes * MINUTE))
    if len(starts) > MAX_SERIES:
        raise InputError(f"That would be {len(starts):,} trips. The limit is {MAX_SERIES:,}.")
    return starts


def duplicate_trips(table: Timetable, rows: Sequence[int], seconds: int) -> Network:
    trips = [table.pattern.trips[row] for row in rows]
    return _add(table, trips, table.pattern.times[list(rows)].astype(np.int64) + seconds)


def shift_trips(table: Timetable, rows: Sequence[int], seconds: int, call: int = 0) -> Network:
    """Move the times of the trips in `rows` by `seconds`, from `call` to the end."""
    times = table.pattern.times.astype(np.int64)
    times[list(rows), call:] += seconds
    return table.with_trips(table.pattern.trips, times)


def delete_trips(table: Timetable, rows: Sequence[int]) -> Network:
    kept = sorted(set(range(len(table.pattern.trips))) - set(rows))
    return table.with_trips([table.pattern.trips[row] for row in kept], table.pattern.times[kept])


def update_trips(table: Timetable, rows: Sequence[int], **changes: Any) -> Network:
    trips = list(table.pattern.trips)
    for row in rows:
        trips[row] = trips[row].changed(**changes)
    return table.with_trips(trips, table.pattern.times)


def set_days(table: Timetable, rows: Sequence[int], days: Days) -> Network:
    calendars = list(table.network.calendars)
    calendar = calendar_for(table.network, calendars, days)
    if len(calendars) > len(table.network.calendars):
        table = replace(table, network=replace(table.network, calendars=tuple(calendars)))
    return update_trips(table, rows, calendar=calendar)


def calendar_for(network: Network, calendars: list[Calendar], days: Days) -> str | None:
    """Return the id of the calendar for `days`.

    For a set of weekdays, a calendar that spans all the network's dates is appended to `calendars`,
    unless it is there already.
    """
    if not isinstance(days, frozenset):
        return days
    if not days:
        raise InputError("Tick at least one day.")
    wanted = Calendar(weekdays_text(days).replace("–", "-"), days, *dates_covered(network))
    for calendar in calendars:
        if replace(calendar, id=wanted.id) == wanted:
            return calendar.id
    taken = {calendar.id for calendar in calendars}
    if wanted.id in taken:
        wanted = replace(wanted, id=f"{wanted.id}.{first_free_number(f'{wanted.id}.', taken)}")
    calendars.append(wanted)
    return wanted.id


def dates_covered(network: Network) -> tuple[dt.date, dt.date]:
    spans = [network.date_range] if network.date_range else [c.span for c in network.calendars]
    dates = [date for span in spans if span for date in span]
    if not dates:
        raise InputError("This network has no dates, so its trips run on any day.")
    return min(dates), max(dates)


def _add(table: Timetable, trips: Sequence[Trip], times: np.ndarray) -> Network:
    if not trips:
        return table.network
    ids = new_trip_ids(table.network, table.line_id, times[:, 0, DEPART].tolist())
    # A copy is run by another vehicle than the trip that it was made from.
    named = (trip.changed(id=name, block="") for trip, name in zip(trips, ids, strict=True))
    every, times = (*table.pattern.trips, *named), np.concatenate([table.pattern.times, times])
    order = np.argsort(times[:, 0, DEPART], kind="stable")
    return table.with_trips([every[row] for row in order], times[order])
