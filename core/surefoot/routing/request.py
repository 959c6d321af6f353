"""One question to the solvers: a timetable, where from, where to, when, and what counts."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from surefoot.model.clock import HOUR, seconds
from surefoot.model.utility_functions import Utility
from surefoot.routing.distribution import Distribution, single
from surefoot.routing.objective import Objective, make_objective
from surefoot.runtime.arrays import Floats, Records, read_only
from surefoot.timetable.day import Timetable
from surefoot.timetable.footpaths import LINK, Links
from surefoot.timetable.indices import StopIndex
from surefoot.timetable.laws import PUNCTUAL


@dataclass(frozen=True, eq=False)
class SearchRequest:
    """The origin counts as one more stop, numbered after the real ones: it has no change time."""

    timetable: Timetable
    origins: frozenset[int]
    destinations: frozenset[int]
    depart: float
    objective: Objective
    access: Records  # the origin's links
    access_seconds: Floats  # by stop; infinite where the origin has no link
    to_goal: Floats  # by stop, and for the origin: seconds on foot, infinite if too far

    @property
    def origin(self) -> int:
        return len(self.to_goal) - 1

    def links(self, stop: StopIndex, on_foot: bool = False) -> Records:
        """Where one can board from this stop. Whoever came on foot can only board right there."""
        if on_foot:
            return read_only(np.array([(0.0, stop, False)], LINK))
        return self.access if stop == self.origin else self.timetable.flat.footpaths.onward.of(stop)

    def walk_to_goal(self, stop: StopIndex, on_foot: bool = False) -> float:
        """The seconds on foot to the destination; infinite if that walk is not allowed."""
        return np.inf if on_foot else float(self.to_goal[stop])

    def for_mean(self) -> "SearchRequest":
        """The same request, with the mean arrival as all that counts."""
        return replace(self, objective=self.objective.mean_only())

    def from_midnight(self, deadline: int) -> "SearchRequest":
        """The same journey for a deadline, leaving at any time of the day."""
        return make_request(self.timetable, self.origins, self.destinations, 0.0, deadline)

    def surely_at(self, time: float) -> Distribution:
        """The arrival of a traveller who is certain to be there at this time."""
        return Distribution(single(time, PUNCTUAL), self.timetable.arrays.laws)


def make_request(
    timetable: Timetable,
    origins: Collection[int],
    destinations: Collection[int],
    depart: float,
    goal: Utility | int | None,
) -> SearchRequest:
    footpaths, stranded = timetable.flat.footpaths, timetable.network.stranded
    access_seconds = _seconds_on_foot(footpaths.onward, origins)
    near = np.flatnonzero(np.isfinite(access_seconds))
    access = np.zeros(len(near), LINK)
    access["stop"], access["seconds"] = near, access_seconds[near]
    access["on_foot"] = [stop not in origins for stop in near.tolist()]
    to_goal = _seconds_on_foot(footpaths.inward, destinations)
    to_goal = np.append(to_goal, to_goal[list(origins)].min())

    # Being stranded must never beat riding.
    at = max(timetable.last_arrival or 0, depart) + footpaths.longest + HOUR
    objective = make_objective(
        goal,
        float(depart),
        float(max(at, stranded.at or 0)),
        max(timetable.largest_mean_delay, seconds(stranded.mean or 0.0)),
    )
    return SearchRequest(
        timetable,
        frozenset(origins),
        frozenset(destinations),
        float(depart),
        objective,
        read_only(access),
        read_only(access_seconds),
        read_only(to_goal),
    )


def _seconds_on_foot(links: Links, stops: Collection[int]) -> Floats:
    times = np.full(len(links.start) - 1, np.inf)
    for stop in stops:
        np.minimum.at(times, links.of(stop)["stop"], links.of(stop)["seconds"])
    times[list(stops)] = 0.0
    return times
