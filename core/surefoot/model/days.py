"""Which day a query is about, and how that day's clock relates to the days around it."""

import datetime as dt
import itertools
import statistics
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias
from zoneinfo import ZoneInfo

from surefoot.model.calendars import Calendar
from surefoot.model.clock import DAY
from surefoot.model.network import Network
from surefoot.runtime.memo import Same

_DAYS_SAMPLED = 120

_Used: TypeAlias = tuple[tuple[Calendar, int], ...]  # calendars, and how many trips each has


@dataclass(frozen=True)
class DayClock:
    """Counts seconds after midnight of `date`, on the clock that is in force at `depart`.

    When the clocks change during a journey its times go on without a jump.
    """

    date: dt.date
    depart: int
    timezone: str | None

    def service_start(self, days_on: int) -> int:
        """The time that a service day's times count from, which is twelve hours before its noon."""
        return self.from_wall(days_on * DAY + DAY // 2) - DAY // 2

    def from_wall(self, time: int) -> int:
        """Convert a time shown on a wall clock to this clock."""
        return time - self._utc_offset(time) + self._utc_offset(self.depart)

    def _utc_offset(self, time: int) -> int:
        if self.timezone is None:
            return 0
        wall = dt.datetime.combine(self.date, dt.time()) + dt.timedelta(seconds=time)
        offset = ZoneInfo(self.timezone).utcoffset(wall)
        return 0 if offset is None else int(offset.total_seconds())


def trips_on(network: Network, day: dt.date) -> int:
    """Count the trips that the calendars put on this day."""
    counts = network.trips_by_calendar
    return sum(counts.get(c.id, 0) for c in network.calendars if c.runs_on(day))


def default_date(network: Network) -> dt.date | None:
    """Choose today if its service is in force, else a typical day; None if there are no dates."""
    if network.date_range is None:
        return None
    today = current_date(network)
    if trips_on(network, today) and not is_leftover(network, today):
        return today
    return typical_day(network)


def is_leftover(network: Network, day: dt.date) -> bool:
    """Whether most of the timetable has ended by this day, or has not yet begun.

    A weekend, a holiday or a quiet season between two busy ones is not left over.
    """

    def work_out() -> bool:
        used = _used_calendars(network)
        missing = sum(n for c, n in used if c.span and not c.span[0] <= day <= c.span[1])
        if missing < trips_on(network, day):  # this spares the slow search for a typical day
            return False
        return _is_leftover(used, day, trips_on(network, typical_day(network)))

    return network.memo.get(_is_leftover, (Same(network.twin), day), work_out)


def current_date(network: Network) -> dt.date:
    return dt.datetime.now(ZoneInfo(network.timezone) if network.timezone else None).date()


def typical_day(network: Network) -> dt.date:
    """A weekday with the usual service. The network must have dates."""
    used = _used_calendars(network)
    return network.memo.get(_median_weekday, used, lambda: _median_weekday(used))


def _used_calendars(network: Network) -> _Used:
    return tuple((c, network.trips_by_calendar.get(c.id, 0)) for c in network.calendars)


def _is_leftover(used: _Used, day: dt.date, usual_trips: int) -> bool:
    nearby = (day + dt.timedelta(days) for days in sorted(range(-6, 7), key=abs))
    if any(2 * sum(n for c, n in used if c.runs_on(near)) > usual_trips for near in nearby):
        return False
    spans = [
        (calendar, trips, span) for calendar, trips in used if trips and (span := calendar.span)
    ]
    week = dt.timedelta(7)
    begun = tuple((c, trips) for c, trips, (first, _) in spans if first <= day + week)
    unended = tuple((c, trips) for c, trips, (_, last) in spans if last >= day - week)

    def usual(calendars: _Used) -> int:
        typical = _median_weekday(calendars) if calendars else day
        return sum(trips for calendar, trips in calendars if calendar.runs_on(typical))

    return 2 * min(usual(begun), usual(unended)) <= usual_trips


def _median_weekday(used: _Used) -> dt.date:
    """Choose, of the weekdays with full service, the one with the median number of trips."""
    candidates: set[dt.date] = set()
    for calendar, trips in used:
        if trips and (span := calendar.span):
            candidates.update([span[0], *calendar.added], itertools.islice(_weekly(calendar), 14))
    ordered = sorted(candidates)
    # A stride that 7 does not divide visits every day of the week.
    stride = next(n for n in range(len(ordered) // _DAYS_SAMPLED + 1, 10**9) if n % 7)
    counts = {day: sum(n for c, n in used if c.runs_on(day)) for day in ordered[::stride]}
    pool = {day: n for day, n in counts.items() if n and day.weekday() < 5} or counts
    full = {day: n for day, n in pool.items() if n >= 0.8 * max(pool.values())}
    typical = statistics.median_high(full.values())
    return next(day for day, n in full.items() if n == typical)


def _weekly(calendar: Calendar) -> Iterator[dt.date]:
    """Yield the days of its weekly rule on which a calendar runs. Whole months may be removed."""
    if calendar.weekdays and calendar.start and calendar.end:
        ordinals = range(calendar.start.toordinal(), calendar.end.toordinal() + 1)
        yield from filter(calendar.runs_on, map(dt.date.fromordinal, ordinals))
