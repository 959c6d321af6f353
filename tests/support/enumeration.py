"""Reference solvers: slow, plain, and sharing no code with the planner.

Routes are all listed, with no bound and no dominance. The policy and the hybrid value every ride
in turn, the last first.
"""

import collections
import functools
import itertools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from support.reference_laws import Arrival
from support.reference_model import Leg, Model
from support.reference_values import Deadline, MeanArrival, Value, best

ONE_RIDE = Value(rides=1)
ANY_LINE = "*"


@dataclass(frozen=True)
class Position:
    """Where a traveller is and when. What `arrivals` lacks of 1 is the chance of being stranded.

    The times are those of leaving the last vehicle. A walk from there is timed by what follows it.
    """

    stop: str
    arrivals: dict[Arrival, float]
    rode: bool = False
    walked_from: str | None = None

    @property
    def start(self):
        return self.walked_from or self.stop


class Route(NamedTuple):
    legs: tuple[Leg, ...]
    value: Value


class Reference:
    """One query on a network file's dict. Times are seconds after midnight.

    `max_rides` cuts the list of routes short, for timetables too long to list them all.
    `change_cost`, `buffer` and `any_line` are the traveller's preferences.
    """

    def __init__(
        self,
        network,
        origin,
        destination,
        depart,
        utility=None,
        max_rides=math.inf,
        change_cost=0,
        buffer=0,
        any_line=False,
    ):
        self.model = Model(network, depart, buffer)
        points = change_cost / 2 if isinstance(utility, Deadline) else 0
        self.one_change = Value(price=points / 100, delay=60 * change_cost)
        self.any_line = any_line
        self.start = Position(origin, {Arrival(depart): 1.0})
        self.destination = destination
        self.utility = utility or MeanArrival()
        self.max_rides = max_rides
        self.stranded = Value(self.utility.when_stranded, self.model.stranded_mean, stranded=1.0)
        self._caught = {}

    def route_value(self, legs):
        position = self.start
        for leg in map(self.leg_of, legs):
            assert leg in self.legs_from(position), f"{leg} cannot be taken from {position.stop}"
            position = self.follow(position, leg)
        assert position.stop == self.destination, f"The route ends at {position.stop}"
        return self.with_rides(self.on_arriving(position), legs)

    def with_rides(self, value, legs, more_changes=0):
        """The value of these legs with their rides, of which all but one cost a change."""
        rides = count_rides(legs)
        changes = max(0, rides - 1 + more_changes)
        return (value + Value(rides=rides) + changes * self.one_change).capped()

    def leg_of(self, leg):
        """A line's leg as a route names it."""
        return leg._replace(line=ANY_LINE) if self.any_line and leg.line else leg

    @functools.cached_property
    def routes(self):
        """Every route that has a chance of arriving."""
        return [
            Route(legs, self.with_rides(self.on_arriving(end), legs))
            for legs, end in self.ways(self.start, {self.destination})
        ]

    def best_route(self):
        return best(self.routes, lambda route: route.value) if self.routes else None

    def policy_value(self):
        return self.hybrid_value(self.model.stops)

    def hybrid_value(self, adaptive):
        return _Adapting(self, adaptive).value()

    def ways(self, start, ends):
        """Every list of legs from `start` until one of the stops `ends`, and where it leads.

        Lists come in order of their rides. One that leads to the very same position as an earlier
        one is dropped, which is what ends a cycle that takes no time.
        """
        seen = set()
        waiting = collections.deque([((), start)])
        while waiting:
            legs, position = waiting.popleft()
            arrivals = frozenset(position.arrivals.items())
            key = position.stop, position.rode, position.walked_from, arrivals
            if key in seen or not arrivals or count_rides(legs) > self.max_rides:
                continue
            seen.add(key)
            pair = position.start, position.stop
            # A rule can open a way that serves a change only, or only some vehicles.
            ruled = position.rode and position.walked_from and pair in self.model.rules
            if position.stop == self.destination:
                if not position.walked_from or pair in self.model.walks:
                    yield legs, position
                if not ruled:
                    continue
            elif position.stop in ends and not (ruled and self.model.is_split(*pair)):
                yield legs, position
                continue
            for leg in self.legs_from(position):
                add = waiting.appendleft if leg.line is None else waiting.append
                add(((*legs, leg), self.follow(position, leg)))

    def legs_from(self, position):
        pairs = {*self.model.walks, *(self.model.rules if position.rode else ())}
        walks = (
            [] if position.walked_from else [Leg(None, a, b) for a, b in sorted(pairs) if a != b]
        )
        rides = dict.fromkeys(map(self.leg_of, self.model.rides_on))
        return [leg for leg in (*rides, *walks) if leg.start == position.stop]

    def follow(self, position, leg):
        if leg.line is None:
            return replace(position, stop=leg.end, walked_from=leg.start)
        arrivals = collections.defaultdict(float)
        for arrival, p in position.arrivals.items():
            for ride, q in self.caught(arrival, position.start, position.rode, leg):
                arrivals[ride.arrival] += p * q
        return Position(leg.end, arrivals, rode=True)

    def caught(self, off, start, rode, leg):
        """The rides that a traveller takes on `leg` after getting `off`, with their chances."""
        if (key := (off, start, rode, leg)) not in self._caught:
            offered = self.model.boardings(off.off, start, leg.start, rode)
            rides = [(ride, last) for ride, last in offered if self.leg_of(ride.leg) == leg]
            if self.any_line:
                rides.reverse()  # of two that tie in every way, the line listed last is taken
            self._caught[key] = [
                (min((ride for ride, last in rides if last >= until), key=preference), chance)
                for after, until in spans(last for _, last in rides)
                if (chance := off.chance(after, until)) > 0
            ]
        return self._caught[key]

    def on_arriving(self, position):
        walk = self.model.walks[position.start, position.stop] if position.walked_from else 0
        return self.average(position, lambda arrival: self.arriving(arrival.later(walk)))

    def average(self, position, value_of):
        lost = 1 - sum(position.arrivals.values())
        parts = (p * value_of(arrival) for arrival, p in position.arrivals.items())
        return sum(parts, lost * self.stranded)

    def arriving(self, arrival, after=-math.inf, until=math.inf):
        """The share of the value that comes from reaching the destination in (after, until]."""
        return Value(self.utility.expect(arrival, after, until), arrival.partial_mean(after, until))


class _Adapting:
    """A traveller who looks at the clock at the `adaptive` stops, and keeps to a route between."""

    def __init__(self, reference, adaptive):
        self.reference = reference
        self.model = reference.model
        self.ends = {*adaptive, reference.destination}
        self.on_board = {}
        self.known = {}

    def value(self):
        reference = self.reference
        rides = (*self.model.rides, *self.model.held_rides)
        rides = sorted(
            (r for r in rides if r.departs >= self.model.depart), key=lambda r: -r.departs
        )
        for _, together in itertools.groupby(rides, key=lambda ride: ride.departs):
            self.settle(list(together))
        return self.onward(reference.start)

    def settle(self, rides):
        """Value rides that leave at one instant. Those that take no time may lead to the others."""
        instant = [ride for ride in rides if ride.arrival.chance(until=ride.departs) > 0]
        for _ in range(len(instant) + 1):
            for ride in rides:
                position = Position(ride.leg.end, {ride.arrival: 1.0}, rode=True)
                self.on_board[ride] = self.onward(position) + ONE_RIDE
            self.known = {
                key: v for key, v in self.known.items() if key[0].scheduled > ride.departs
            }

    def onward(self, position):
        """The value of the best fixed route to the next adaptive stop or the destination."""
        reference, values = self.reference, []
        for legs, end in reference.ways(position, self.ends):
            walks_on = bool(end.walked_from) and end.stop != reference.destination
            values.append(reference.with_rides(self.at_end(end), legs, position.rode + walks_on))
        return best(values or [reference.with_rides(reference.stranded, (), 1 + position.rode)])

    def at_end(self, position):
        if position.stop == self.reference.destination:
            return self.reference.on_arriving(position)

        def choosing(arrival):
            key = arrival, position.stop, position.rode, position.walked_from
            if key not in self.known:
                self.known[key] = self.choosing(replace(position, arrivals={arrival: 1.0}))
            return self.known[key]

        return self.reference.average(position, choosing)

    def options(self, position):
        """Each ride that can be boarded here or after a walk, and the last moment to decide so."""
        [arrival] = position.arrivals
        for stop in [position.stop] if position.walked_from else self.model.stops:
            yield from self.model.boardings(arrival.off, position.start, stop, position.rode)

    def choosing(self, position):
        """The value of taking whatever is best at the time that the clock turns out to show."""
        reference = self.reference
        [arrival] = position.arrivals
        options = [(ride, last) for ride, last in self.options(position) if ride in self.on_board]
        walk = self.model.walks.get((position.stop, reference.destination))
        total = Value()
        for after, until in spans([*(last for _, last in options), math.inf]):
            if arrival.chance(after, until) == 0:
                continue
            values = [self.on_board[ride] for ride, last in options if last >= until]
            riding = best([reference.stranded, *values])
            if position.rode and not position.walked_from:
                riding += reference.one_change
            if walk is not None and not position.walked_from:
                riding = riding.capped()
                # Nobody who can walk to the destination is stranded, however late it is.
                turn = self.last_time_to_walk(walk, riding, after, until) if values else until
                total += reference.arriving(arrival.later(walk), after + walk, turn + walk)
                after = turn
            total += arrival.chance(after, until) * riding
        return total

    def last_time_to_walk(self, walk, riding, after, until):
        """Walking only gets worse as time passes, so it wins up to one moment of (after, until]."""

        def walk_wins(time):
            walking = self.reference.arriving(Arrival(time + walk))
            return best([walking, riding]) is walking

        early, late = max(after, self.model.depart - 1), until
        if walk_wins(late):
            return late
        if not walk_wins(early):
            return after
        while early < (middle := (early + late) / 2) < late:
            early, late = (middle, late) if walk_wins(middle) else (early, middle)
        return early


def preference(ride):
    """On a leg: the earliest mean arrival, then the later departure."""
    return round(ride.arrival.mean, 6), -ride.departs


def spans(times):
    """The intervals (after, until] that end at each of `times`."""
    return itertools.pairwise([-math.inf, *sorted(set(times))])


def count_rides(legs):
    return sum(leg.line is not None for leg in legs)


def exported_legs(route):
    """A route's legs, of which one that is reached by staying seated is part of the one before."""
    legs = []
    for leg in route["legs"]:
        if leg.get("stay_seated"):
            legs[-1] = legs[-1]._replace(end=leg["to"])
        else:
            legs.append(Leg(leg["line"] if leg["kind"] == "ride" else None, leg["from"], leg["to"]))
    return tuple(legs)
