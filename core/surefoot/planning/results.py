"""Plans in the terms of the network. Times are seconds after midnight of the query's day."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeAlias

from surefoot.model.clock import HOUR
from surefoot.model.lines import Line, Pattern, Request, Trip
from surefoot.model.network import Network
from surefoot.model.wall_clock import PLAN_CLOCK, WallClock
from surefoot.routing.distribution import Distribution as Distribution
from surefoot.timetable.virtual_stops import Feeder as Feeder

USUAL, BAD_DAY = 0.5, 0.95
LONG_GAP = 2 * HOUR  # a vehicle with nothing after it for longer than this is the last
NOTICEABLE_SECONDS, NOTICEABLE_CHANCE = 120.0, 0.01  # the least gains that a person cares about


def sooner(time: float | None, than: float | None) -> float:
    """The seconds by which one arrival is before another. None stands for never arriving."""
    if time is None:
        return 0.0 if than is None else -math.inf
    return math.inf if than is None else than - time


@dataclass(frozen=True, eq=False)
class Outcome:
    """When a plan reaches the destination. `on_time` is None if there is no deadline."""

    arrival: Distribution
    mean: float
    on_time: float | None
    utility: float | None = None  # the expected utility, if the query has a utility
    clock: WallClock = PLAN_CLOCK  # at the destination

    @property
    def stranded(self) -> float:
        """The chance of never arriving."""
        return min(1.0, self.arrival.stranded)

    @cached_property
    def usual(self) -> float | None:
        """The median arrival, or None if the traveller is stranded more often than not."""
        return self.arrival.quantile(USUAL)

    @cached_property
    def bad_day(self) -> float | None:
        """The time by which 95 % of travellers have arrived, or None if fewer ever do."""
        return self.arrival.quantile(BAD_DAY)


class Ride(NamedTuple):
    """One vehicle from one call to a later one, with its scheduled times.

    For a traveller who stays seated into other trips, `arrives` and `alight` are where they get
    off, and the other fields are about the first trip.
    """

    line: Line
    pattern: Pattern
    trip: Trip
    day: int  # the trip's service day, counted from the query's
    first: int  # positions in the pattern
    last: int
    departs: int
    arrives: int
    board_clock: WallClock = PLAN_CLOCK
    alight_clock: WallClock = PLAN_CLOCK
    through: "tuple[Ride, ...]" = ()  # the ride in each trip, if there is more than one
    hold: int | None = None  # the most seconds that the vehicle waits for this traveller
    wait: int = 0  # the seconds that it does wait, and by which it runs later
    feeder: Feeder | None = None  # how the rules at `alight` know it, if they tell vehicles apart

    @property
    def leaves(self) -> int:
        """When it is due to leave, after any wait for this traveller."""
        return self.departs + min(self.wait, self.hold or 0)

    @property
    def parts(self) -> "tuple[Ride, ...]":
        """The ride split into one part for each trip that the traveller stays seated through."""
        return self.through or (self,)

    @property
    def board(self) -> str:
        """The id of the stop where the traveller gets on."""
        return self.pattern.stops[self.first]

    @property
    def alight(self) -> str:
        """The id of the stop where the traveller gets off."""
        return self.through[-1].alight if self.through else self.pattern.stops[self.last]

    @property
    def headsign(self) -> str:
        """The sign that the vehicle shows where it is boarded, if that is known."""
        return self.trip.notice(self.first).headsign or self.trip.headsign

    @property
    def pickup(self) -> Request | None:
        """What the traveller must do to be picked up, or None if nothing special is needed."""
        return self.trip.notice(self.first).pickup

    @property
    def drop_off(self) -> Request | None:
        """What the traveller must do to be set down, or None if nothing special is needed."""
        return self.parts[-1].trip.notice(self.parts[-1].last).drop_off

    def headway(self, network: Network) -> int:
        """The minutes within which the vehicle comes at random; 0 if it keeps to its time."""
        return network.headway_of(self.line, self.pattern, self.trip)


class Choice(NamedTuple):
    """A vehicle worth taking, if it comes by `give_up`."""

    ride: Ride
    give_up: float
    then: "tuple[Leg, ...]" = ()  # in a hybrid: the fixed route that follows this vehicle
    needs: float = 0.0  # the seconds by which it takes longer than the others to change to


class Action(NamedTuple):
    """A ride, perhaps after a walk; or, with no ride, the walk to the destination."""

    walk_to: str | None
    walk_seconds: float
    ride: Ride | None
    walk_from: str | None = None
    # Where departures are not punctual, take the first of these to come. `ride` is the likeliest.
    choices: tuple[Choice, ...] = ()
    change_seconds: float = 0.0  # needed before boarding, besides any walk


class WalkLeg(NamedTuple):
    """A leg of a route on foot."""

    origin: str
    destination: str
    seconds: float


class Fallback(NamedTuple):
    """What to do on getting off too late for a connection."""

    action: Action
    usual: float | None  # arrival at the destination
    on_time: float | None
    costs: float | None  # seconds later than with the connection, as a rule
    # In an itinerary: the rest of the way, or None where that is the rest of the route.
    then: tuple[Action, ...] | None = None


class Change(NamedTuple):
    """A change onto a ride: how tight it is, and what to do if it is missed."""

    slack: float  # scheduled seconds to spare, after walking or the change time
    chance: float  # the chance of making the change, coming from the planned ride before it
    latest: float  # the time by which one must be off that ride
    if_missed: Fallback | None  # the best way on after a miss, or None if that strands one
    same_line: Fallback | None  # what keeping to the route gives
    weakest: bool = False
    hold: int | None = None  # the most seconds that the vehicle waits, if the change is held
    earlier: tuple[Ride, float] | None = None  # the vehicle before, and the chance of catching it

    def wait_after(self, ride: Ride) -> float:
        """How long after `ride` the next vehicle leaves: 0 if one walks, infinite if stranded."""
        if self.if_missed is None:
            return math.inf
        following = self.if_missed.action.ride
        return following.departs - ride.departs if following else 0.0


class RideLeg(NamedTuple):
    """A leg of a route on a line, from one stop to another."""

    line: Line
    origin: str
    destination: str
    ride: Ride | None = None  # the trip to aim for
    usual: float | None = None  # arrival at `destination`, whichever trip is caught
    bad_day: float | None = None
    change: Change | None = None  # the change onto this leg
    through: tuple[Ride, ...] = ()  # if one stays seated, a sample ride split into its trips
    stay_seated: bool = False  # true only for the later legs in `parts`
    lines: tuple[Line, ...] = ()  # where any line will do, all that are worth taking

    @property
    def parts(self) -> "tuple[RideLeg, ...]":
        """A leg for each trip. The first has the change, and the last the odds of arriving."""
        if not self.through:
            return (self,)
        first, *later = (
            RideLeg(ride.line, ride.board, ride.alight, self.ride and ride, stay_seated=bool(place))
            for place, ride in enumerate(self.through)
        )
        last = later[-1]._replace(usual=self.usual, bad_day=self.bad_day)
        return first._replace(change=self.change, lines=self.lines), *later[:-1], last

    def any_ride(self) -> Ride | None:
        """Return some ride between the leg's stops, for drawing a leg with no trip of its own."""
        for pattern in self.line.patterns:
            if pattern.trips and self.origin in pattern.stops:
                first = pattern.stops.index(self.origin)
                if self.destination in pattern.stops[first + 1 :]:
                    last = pattern.stops.index(self.destination, first + 1)
                    return Ride(self.line, pattern, pattern.trips[0], 0, first, last, 0, 0)
        return None


Leg: TypeAlias = WalkLeg | RideLeg


@dataclass(frozen=True, eq=False)
class Route:
    """A fixed route and its outcome.

    Unless it is `optimal`, `gap` bounds what a better route could gain.
    """

    legs: tuple[Leg, ...]
    outcome: Outcome
    optimal: bool = False
    gap: float = 0.0
    find_itinerary: Callable[[], tuple[Leg, ...]] | None = field(default=None, repr=False)

    @cached_property
    def itinerary(self) -> tuple[Leg, ...]:
        """The legs as most people travel them. `legs` has the earliest trips worth aiming for."""
        return self.find_itinerary() if self.find_itinerary else self.legs

    @property
    def rides(self) -> list[RideLeg]:
        """The legs that are not walks."""
        return [leg for leg in self.legs if isinstance(leg, RideLeg)]

    @property
    def key(self) -> tuple[tuple[str, str, str], ...]:
        """A value that is equal for routes with the same rides, even on an edited network."""
        return tuple((leg.line.id, leg.origin, leg.destination) for leg in self.rides)


class Rule(NamedTuple):
    """What to do on leaving a vehicle in (since, until]. With no action one is stranded."""

    since: float
    until: float
    action: Action | None
    probability: float  # the chance that this journey comes to use the rule
    mean: float | None  # arrival at the destination; None for a walk, which depends on the clock
    on_time: float | None
    then: tuple[Leg, ...] = ()  # in a hybrid: the fixed route that follows
    clock: WallClock = PLAN_CLOCK  # at the rule's stop
    destination_clock: WallClock = PLAN_CLOCK
    after: Feeder | None = None  # it is only for those who leave this vehicle


def by_feeder(rules: Iterable[Rule]) -> dict[Feeder | None, tuple[Rule, ...]]:
    """A stop's rules for each vehicle that they tell apart, or all of them under None."""
    return {after: tuple(own) for after, own in itertools.groupby(rules, lambda rule: rule.after)}


@dataclass(frozen=True, eq=False)
class Policy:
    """A plan that picks the next ride by the clock, at the origin and after each vehicle.

    Where a stop's rules tell vehicles apart, they are grouped by feeder.
    """

    first: Rule
    stops: Mapping[str, tuple[Rule, ...]]  # the rules that this journey can need, or all of them
    outcome: Outcome
    find_visits: Callable[[], Mapping[str, Distribution]] = field(repr=False)

    @cached_property
    def visits(self) -> Mapping[str, Distribution]:
        """When the traveller leaves a vehicle at each stop, in travel order."""
        return self.find_visits()


@dataclass(frozen=True, eq=False)
class Hybrid:
    """A plan that decides by the clock at the adaptive stops, and keeps to fixed routes between."""

    start: tuple[Leg, ...]  # the fixed route from the origin
    first: Rule | None  # takes the place of `start` where the origin is adaptive
    stops: Mapping[str, tuple[Rule, ...]]
    on_foot: Mapping[str, tuple[Rule, ...]]  # for reaching an adaptive stop by a walk
    outcome: Outcome
    optimal: bool
    gap: float


class Stats(NamedTuple):
    """How much work the route search did, and what stopped it early, if anything."""

    paths_generated: int
    paths_expanded: int
    stopped: str | None  # "time limit", "path limit" or "cancelled"


class NoRoute(NamedTuple):
    """Why no fixed route was found, as a code for programs and a message for people."""

    reason: str
    message: str
