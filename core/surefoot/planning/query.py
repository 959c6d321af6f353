"""A traveller's question, checked and put in the network's terms."""

import datetime as dt
import numbers
from dataclasses import dataclass, replace

from surefoot.model.clock import DAY
from surefoot.model.days import current_date, default_date, is_leftover, trips_on, typical_day
from surefoot.model.network import Network
from surefoot.model.places import Place
from surefoot.model.preferences import Preferences
from surefoot.model.utility_functions import Utility
from surefoot.model.wall_clock import (
    PLAN_CLOCK,
    WallClock,
    clock_at,
    network_clock,
    on_network_clock,
    origin_clock,
)
from surefoot.model.words import clock, counted, long_date
from surefoot.routing.dispatch import timetable_for
from surefoot.routing.engine import DOMINANCE_TESTS, METHODS
from surefoot.routing.request import SearchRequest, make_request
from surefoot.runtime.errors import InputError
from surefoot.timetable.ends import find_ends
from surefoot.timetable.indices import StopIndex

__all__ = ["DOMINANCE_TESTS", "METHODS", "Query", "ResolvedQuery", "resolve"]

TIME_LIMIT = 10.0
MAX_PATHS = 500_000


@dataclass(frozen=True)
class Query:
    """A journey to plan and how to search for it. Times are seconds after midnight."""

    origin: Place
    destination: Place
    depart: int
    deadline: int | None = None
    date: dt.date | None = None
    method: str = "guided"
    adaptive: tuple[str, ...] | None = None  # stop ids, or None if no hybrid is wanted
    all_stops: bool = False
    time_limit: float = TIME_LIMIT
    max_paths: int = MAX_PATHS
    utility: Utility | None = None  # if given it is the objective, and the deadline only reported
    dominance_test: str = "exact"
    # If true, the date and times are on the clocks at the origin and destination themselves.
    local: bool = True
    preferences: Preferences | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"“{self.method}” is not a method. Choose from {', '.join(METHODS)}.")
        if self.dominance_test not in DOMINANCE_TESTS:
            raise InputError(f"The dominance test is exact or slices, not “{self.dominance_test}”.")
        if not (isinstance(self.time_limit, numbers.Real) and float(self.time_limit) >= 0):
            raise InputError(f"The time limit must be 0 seconds or more, not {self.time_limit!r}.")
        if not (isinstance(self.max_paths, numbers.Real) and float(self.max_paths) >= 1):
            raise InputError(f"The cap on paths must be 1 or more, not {self.max_paths!r}.")
        if not isinstance(self.utility, Utility | None):
            raise InputError("A utility is a surefoot.RiskAverse or a surefoot.UtilityCurve.")
        if not isinstance(self.preferences, Preferences | None):
            raise InputError("Preferences are given as a surefoot.Preferences.")
        if self.date is not None and not 1900 <= self.date.year <= 9000:
            raise InputError(f"The date {self.date} is out of range.")


@dataclass(frozen=True, eq=False)
class ResolvedQuery:
    """A query with its date chosen and its search request built.

    `notes` is what the traveller should be told about it.
    """

    network: Network
    query: Query  # on the network's clock
    date: dt.date | None
    deadline: int | None  # on the clock in force at the departure
    request: SearchRequest
    notes: tuple[str, ...]
    origin_clock: WallClock = PLAN_CLOCK

    def clock_at(self, stop_id: str) -> WallClock:
        """Return the wall clock that shows the plan's times at this stop."""
        return clock_at(self.network, stop_id, self.origin_clock)

    def network_wall(self, time: float) -> float:
        """Convert a time of the plan to the network's wall clock, which is what `query` uses."""
        return network_clock(self.network, self.origin_clock, self.date).shown(time)

    @property
    def destination_clock(self) -> WallClock:
        """The wall clock that shows the plan's times at the destination."""
        return self.clock_at(self.query.destination.stops[0])

    def stop_id(self, index: StopIndex) -> str:
        """Return the id of a stop, or of the real stop that a virtual one is part of."""
        return self.network.stops[self.request.real(index)].id


def resolve(network: Network, query: Query) -> ResolvedQuery:
    """Choose the query's date, compile that day's timetable, and build the search request.

    Raise InputError if the query does not fit the network, as with a date outside its timetable.
    """
    notes = [place.note for place in (query.origin, query.destination) if place.note]
    date, deadline, wall = query.date, query.deadline, PLAN_CLOCK
    if date is None and (date := default_date(network)) is not None:
        notes.append(f"Planned for {long_date(date)} ({_why_this_day(network, date)}).")
    dated = date if network.date_range else None
    if dated is not None:
        query, date, deadline, wall = _on_plan_clock(network, query, dated)
    timetable = timetable_for(
        network, date if dated or network.has_day_types else None, query.depart, query.preferences
    )
    if dated is not None:
        notes += _check_covered(network, dated, timetable.last_arrival is not None)
        notes += _clock_notes(network, query, wall)
    if deadline is not None and deadline < query.depart < deadline + DAY // 2:
        shown = clock_at(network, query.destination.stops[0], wall).shown(deadline)
        hint = f" For the afternoon, write {clock(shown + DAY // 2)}." * (shown < DAY // 2)
        notes.append(f"The deadline, {clock(shown)}, is before you leave.{hint}")
    if unknown := [stop for stop in query.adaptive or () if stop not in network.stop_index]:
        raise InputError(f"A hybrid can adapt only at stops, and “{unknown[0]}” is not one.")
    preferences = query.preferences
    ends = find_ends(
        timetable, query.origin, query.destination, preferences.walk if preferences else None
    )
    request = make_request(timetable, ends, query.depart, query.utility or deadline, preferences)
    return ResolvedQuery(network, query, date, deadline, request, tuple(notes), wall)


def _on_plan_clock(
    network: Network, query: Query, date: dt.date
) -> tuple[Query, dt.date, int | None, WallClock]:
    """Return the query and date on the network's clock, the deadline, and the origin's clock."""
    origin, destination = query.origin.stops[0], query.destination.stops[0]
    depart = on_network_clock(network, origin, date, query.depart) if query.local else query.depart
    day = date
    if depart < 0:  # it is still the day before where the network keeps its time
        day, depart = date - dt.timedelta(1), depart + DAY
    wall = origin_clock(network, origin, day, depart, date)
    due_by = (
        clock_at(network, destination, wall) if query.local else network_clock(network, wall, day)
    )
    deadline = None if query.deadline is None else due_by.typed(query.deadline)
    if network.stop_timezones:
        due = None if deadline is None else round(network_clock(network, wall, day).shown(deadline))
        query = replace(query, date=day, depart=depart, deadline=due, local=False)
    return query, day, deadline, wall


def _why_this_day(network: Network, date: dt.date) -> str:
    today = current_date(network)
    if date == today:
        return "today"
    return f"a typical day: {'little' if trips_on(network, today) else 'nothing'} runs today"


def _clock_notes(network: Network, query: Query, wall: WallClock) -> list[str]:
    if wall.zone is None:
        return []
    notes = []
    zones = wall.zone, clock_at(network, query.destination.stops[0], wall).zone
    if zones[0] != zones[1]:
        notes.append(f"Times are local: you leave in {zones[0]}, and arrive in {zones[1]}.")
    elif wall.zone != network.timezone:
        notes.append(f"Times are local, in {wall.zone}. The timetable keeps {network.timezone}.")
    if wall.shown(query.depart + DAY // 2) - wall.shown(query.depart) != DAY // 2:
        notes.append("The clocks change within hours. Times are as the clocks will show them.")
    return notes


def _check_covered(network: Network, date: dt.date, sees_trips: bool) -> list[str]:
    """Return warnings about the date, or refuse one outside the timetable that sees no trips.

    A date just outside may still see trips, as on the night after the last day.
    """
    assert network.date_range is not None
    first, last = network.date_range
    if first <= date <= last:
        return _doubts_about(network, date)
    message = f"{date} is outside the timetable, which runs from {first} to {last}."
    if not sees_trips:
        raise InputError(message)
    return [message]


def _doubts_about(network: Network, date: dt.date) -> list[str]:
    """Say why the timetable may be wrong on a date that its calendars cover."""
    notes = []
    if network.valid_until and date > network.valid_until:
        notes.append(f"The publisher vouches for this timetable only until {network.valid_until}.")
    if network.valid_from and date < network.valid_from:
        notes.append(f"The publisher vouches for this timetable only from {network.valid_from}.")
    if is_leftover(network, date):
        usual = typical_day(network)
        notes.append(
            f"Most of the timetable does not cover {date}: it has "
            f"{counted(trips_on(network, date), 'trip')}, against "
            f"{trips_on(network, usual):,} on {usual}."
        )
    return notes
