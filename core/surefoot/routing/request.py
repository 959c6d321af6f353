"""The search request, which gives an engine a timetable, two places, a time and an objective."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from surefoot.model.clock import HOUR, seconds
from surefoot.model.preferences import Preferences
from surefoot.model.utility_functions import Utility
from surefoot.routing.costs import with_change_cost
from surefoot.routing.distribution import Distribution, single
from surefoot.routing.objective import Objective, make_objective
from surefoot.runtime.arrays import Floats, Records, read_only
from surefoot.timetable.day import Timetable
from surefoot.timetable.ends import Ends
from surefoot.timetable.footpaths import LINK
from surefoot.timetable.indices import StopIndex
from surefoot.timetable.laws import PUNCTUAL

_MANY_CHANGES = 6


@dataclass(frozen=True, eq=False)
class SearchRequest:
    """A journey to plan, in the indices of a compiled timetable.

    The origin counts as one more stop, numbered after all the others, and has no change time.
    `origins` are real stops, while `destinations` include their feeders. Either set is empty if its
    place is a point.
    """

    timetable: Timetable
    origins: frozenset[StopIndex]
    destinations: frozenset[StopIndex]
    depart: float
    objective: Objective
    access: Records  # the links from the origin to the stops where one can first board
    access_seconds: Floats  # by stop; infinite where the origin has no link
    to_goal: Floats  # by stop, and for the origin: seconds on foot, infinite if too far
    ends: Ends
    preferences: Preferences | None

    @property
    def origin(self) -> StopIndex:
        """The index of the extra stop that stands for the origin."""
        return len(self.to_goal) - 1

    def links(self, stop: StopIndex, on_foot: bool = False) -> Records:
        """Return the links to where one can board next. Whoever came on foot cannot walk on."""
        if on_foot:
            stops = [stop, *self.timetable.stops.boarding_classes(stop)]
            return read_only(np.array([(0.0, each, False) for each in stops], LINK))
        return self.access if stop == self.origin else self.timetable.footpaths.onward.of(stop)

    def ways(self, stop: StopIndex) -> Records:
        """Return the links by which a fixed route can go on: at a split stop, any feeder's."""
        ways = self.timetable.stops.ways.get(self.real(stop))
        return self.links(stop) if ways is None else ways

    def walks(self, stop: StopIndex) -> dict[StopIndex, float]:
        """Map each real stop within a walk to its seconds on foot, ignoring rules for feeders."""
        links, count = self.links(self.real(stop)), self.timetable.stops.first_virtual
        fields = links[["stop", "seconds", "on_foot"]].tolist()
        return {to: time for to, time, on_foot in fields if on_foot and to < count}

    def real(self, stop: StopIndex) -> StopIndex:
        """The real stop that a virtual one is part of. Any other stop is returned as it is."""
        return stop if stop == self.origin else self.timetable.stops.real.item(stop)

    def with_feeders(self, stops: Collection[StopIndex]) -> frozenset[StopIndex]:
        """These real stops, and the virtual ones at which vehicles are left there."""
        return frozenset([*stops, *self.timetable.stops.feeders_at(stops)])

    def off_at(self, stop: StopIndex, arrival: Distribution) -> Distribution:
        """The arrival of travellers who all leave their vehicle at this real or virtual stop."""
        if stop in self.timetable.stops.feeders:
            return replace(arrival, feeders={stop: arrival})
        return arrival

    def walk_to_goal(self, stop: StopIndex, on_foot: bool = False) -> float:
        """The seconds on foot to the destination; infinite if that walk is not allowed."""
        return np.inf if on_foot else float(self.to_goal[stop])

    def for_mean(self) -> "SearchRequest":
        """The same request, with no deadline or utility."""
        return replace(self, objective=self.objective.mean_only())

    def for_arrival(self) -> "SearchRequest":
        """The same request, with the mean arrival as all that counts and changes for free."""
        return replace(self, objective=with_change_cost(self.objective.mean_only(), 0.0))

    def from_midnight(self, deadline: int) -> "SearchRequest":
        """The same journey for a deadline, leaving at any time of the day."""
        return make_request(self.timetable, self.ends, 0.0, deadline, self.preferences)

    @cached_property
    def start(self) -> Distribution:
        """When the traveller is at the origin."""
        return self.surely_at(self.depart)

    def surely_at(self, time: float) -> Distribution:
        """The arrival of a traveller who is certain to be there at this time."""
        return Distribution(single(time, PUNCTUAL), self.timetable.arrays.laws)


def make_request(
    timetable: Timetable,
    ends: Ends,
    depart: float,
    goal: Utility | int | None,
    preferences: Preferences | None = None,
) -> SearchRequest:
    """Build the search request for travelling between `ends` from the time `depart`.

    `goal` is a utility, a deadline, or None for the mean arrival.
    """
    stops, stranded = timetable.stops, timetable.network.stranded
    origins, destinations = ends.start.stops, ends.end.stops
    access_seconds = ends.start.seconds[stops.real]
    access_seconds[stops.first_feeder :] = np.inf
    near = np.flatnonzero(np.isfinite(access_seconds))
    access = np.zeros(len(near), LINK)
    access["stop"], access["seconds"] = near, access_seconds[near]
    access["on_foot"] = [stop not in origins for stop in stops.real[near].tolist()]
    to_goal = np.append(ends.end.seconds[stops.real], ends.alone.seconds)

    # Being stranded must never beat riding.
    change_cost = preferences.change_cost if preferences else 0.0
    longest = to_goal[np.isfinite(to_goal)].max(initial=timetable.footpaths.longest)
    margin = max(HOUR, _MANY_CHANGES * seconds(change_cost))
    at = max(timetable.last_arrival or 0, depart) + longest + margin
    objective = make_objective(
        goal,
        float(depart),
        float(max(at, stranded.at or 0)),
        max(timetable.largest_mean_delay, seconds(stranded.mean or 0.0)),
    )
    return SearchRequest(
        timetable,
        origins,
        frozenset([*destinations, *stops.feeders_at(destinations)]),
        float(depart),
        with_change_cost(objective, change_cost),
        read_only(access),
        read_only(access_seconds),
        read_only(to_goal),
        ends,
        preferences,
    )
