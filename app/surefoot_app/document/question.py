"""The journey that the user asks about. It is not saved with the network, and may be incomplete."""

import datetime as dt
from dataclasses import dataclass, replace
from enum import Enum

from surefoot.model.clock import HOUR, MINUTE
from surefoot.model.modes import MODES
from surefoot.model.network import Network
from surefoot.model.places import Place
from surefoot.model.preferences import Preferences
from surefoot.model.utility_functions import Utility
from surefoot.model.wall_clock import now_at
from surefoot.planning.query import TIME_LIMIT, Query


class Timing(Enum):
    NOW = "Leave now"
    LEAVE = "Leave at"
    ARRIVE = "Arrive by"


@dataclass(frozen=True)
class Question:
    origin: Place | None = None
    destination: Place | None = None
    timing: Timing = Timing.LEAVE
    depart: int = 8 * HOUR  # not used for arriving by the deadline
    deadline: int | None = None
    date: dt.date | None = None  # None means today, or a typical day
    confidence: float = 0.95  # the chance of being on time that "leave by" and "arrive by" aim for
    adaptive: tuple[str, ...] = ()
    method: str = "guided"
    dominance_test: str = "exact"
    utility: Utility | None = None
    time_limit: float = TIME_LIMIT
    preferences: Preferences | None = None

    def query(self, network: Network) -> Query | None:
        """The query, or None while an end is missing. To arrive by a time, it leaves at that."""
        origin, destination = existing(network, self.origin), existing(network, self.destination)
        if origin is None or destination is None:
            return None
        if (preferences := self.preferences) is not None:  # an avoided line may have been deleted
            avoid = [it for it in preferences.avoid if it in network.line_index or it in MODES]
            preferences = replace(preferences, avoid=avoid)
        return Query(
            origin,
            destination,
            self.deadline or 0 if self.timing is Timing.ARRIVE else self.depart,
            self.deadline,
            self.date if network.date_range else None,
            self.method,
            tuple(stop for stop in self.adaptive if stop in network.stop_index) or None,
            time_limit=self.time_limit,
            utility=self.utility,
            dominance_test=self.dominance_test,
            preferences=preferences,
        )

    def brought_up_to_date(self, network: Network) -> "Question":
        """The question with the time on the clock at its origin, if it is about leaving now."""
        if self.timing is not Timing.NOW or not network.stops:
            return self
        origin = existing(network, self.origin)
        _, now = now_at(network, origin.stops[0] if origin else network.stops[0].id)
        return replace(self, depart=now // MINUTE * MINUTE, date=None)


def usual_preferences(network: Network) -> Preferences | None:
    """A real network is planned as people travel, and a drawn one as in the paper."""
    return Preferences() if network.geographic else None


def existing(network: Network, place: Place | None) -> Place | None:
    """Return the place without its deleted stops, or None if none is left.

    The question keeps the original place, so that an undo restores it.
    """
    if place is not None and place.point is not None:
        return place
    stops = [network.stop(s) for s in place.stops if s in network.stop_index] if place else []
    if not stops:
        return None
    station = stops[0].station if len(stops) > 1 else None
    return Place(network.stop(station or stops[0].id).label, tuple(stop.id for stop in stops))
