"""A traveller's question, checked and put in the network's terms."""

import datetime as dt
import numbers
from dataclasses import dataclass

from surefoot.model.clock import DAY
from surefoot.model.days import DayClock, current_date, default_date
from surefoot.model.network import Network
from surefoot.model.places import Place
from surefoot.model.utility_functions import Utility
from surefoot.model.words import long_date
from surefoot.routing.dispatch import timetable_for
from surefoot.routing.engine import DOMINANCE_TESTS, METHODS
from surefoot.routing.request import SearchRequest, make_request
from surefoot.runtime.errors import InputError

__all__ = ["DOMINANCE_TESTS", "METHODS", "Query", "ResolvedQuery", "resolve"]

TIME_LIMIT = 10.0
MAX_PATHS = 500_000


@dataclass(frozen=True)
class Query:
    origin: Place
    destination: Place
    depart: int
    deadline: int | None = None
    date: dt.date | None = None
    method: str = "guided"
    adaptive: tuple[str, ...] | None = None  # stop ids; None: no hybrid is wanted
    all_stops: bool = False
    time_limit: float = TIME_LIMIT
    max_paths: int = MAX_PATHS
    utility: Utility | None = None  # if given it is the objective, and the deadline only reported
    dominance_test: str = "exact"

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
        if self.date is not None and not 1900 <= self.date.year <= 9000:
            raise InputError(f"The date {self.date} is out of range.")


@dataclass(frozen=True, eq=False)
class ResolvedQuery:
    """A query on its day. `notes` is what the traveller should be told about it."""

    network: Network
    query: Query
    date: dt.date | None
    deadline: int | None  # on the clock in force at the departure
    request: SearchRequest
    notes: tuple[str, ...]

    def stop_id(self, index: int) -> str:
        return self.network.stops[index].id


def resolve(network: Network, query: Query) -> ResolvedQuery:
    notes = []
    date, deadline = query.date, query.deadline
    if date is None and (date := default_date(network)) is not None:
        why = "today" if date == current_date(network) else "a typical day: nothing runs today"
        notes.append(f"Planned for {long_date(date)} ({why}).")
    dated = date if network.date_range else None
    timetable = timetable_for(network, dated, query.depart)
    if dated is not None:
        notes += _check_covered(network, dated, timetable.last_arrival is not None)
        clock = DayClock(dated, query.depart, network.timezone)
        deadline = None if deadline is None else clock.from_wall(deadline)
        if clock.from_wall(query.depart + DAY // 2) != query.depart + DAY // 2:
            notes.append("The clocks change within hours. All times are on the clock as you leave.")
    origins, destinations = (
        [network.stop_index[stop] for stop in place.stops]
        for place in (query.origin, query.destination)
    )
    goal = query.utility or deadline
    request = make_request(timetable, origins, destinations, query.depart, goal)
    return ResolvedQuery(network, query, date, deadline, request, tuple(notes))


def _check_covered(network: Network, date: dt.date, sees_trips: bool) -> list[str]:
    """A date just outside the timetable may still see trips, as on the night after its last day."""
    assert network.date_range is not None
    first, last = network.date_range
    if first <= date <= last:
        return []
    message = f"{date} is outside the timetable, which runs from {first} to {last}."
    if not sees_trips:
        raise InputError(message)
    return [message]
