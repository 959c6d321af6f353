"""The journey that the user asks about. It is not saved with the network, and may be incomplete."""

import datetime as dt
from dataclasses import dataclass

from surefoot.model.clock import HOUR
from surefoot.model.network import Network
from surefoot.model.places import Place
from surefoot.model.utility_functions import Utility
from surefoot.planning.query import TIME_LIMIT, Query


@dataclass(frozen=True)
class Question:
    origin: Place | None = None
    destination: Place | None = None
    depart: int = 8 * HOUR
    deadline: int | None = None
    date: dt.date | None = None  # None means today, or a typical day
    confidence: float = 0.95  # the chance of being on time that "leave by" aims for
    adaptive: tuple[str, ...] = ()
    method: str = "guided"
    dominance_test: str = "exact"
    utility: Utility | None = None
    time_limit: float = TIME_LIMIT

    def query(self, network: Network) -> Query | None:
        origin, destination = existing(network, self.origin), existing(network, self.destination)
        if origin is None or destination is None:
            return None
        return Query(
            origin,
            destination,
            self.depart,
            self.deadline,
            self.date if network.date_range else None,
            self.method,
            tuple(stop for stop in self.adaptive if stop in network.stop_index) or None,
            time_limit=self.time_limit,
            utility=self.utility,
            dominance_test=self.dominance_test,
        )


def existing(network: Network, place: Place | None) -> Place | None:
    """Return the place without its deleted stops, or None if none is left.

    The question keeps the original place, so that an undo restores it.
    """
    stops = [network.stop(s) for s in place.stops if s in network.stop_index] if place else []
    if not stops:
        return None
    station = stops[0].station if len(stops) > 1 else None
    return Place(network.stop(station or stops[0].id).label, tuple(stop.id for stop in stops))
