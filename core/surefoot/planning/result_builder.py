"""The result builder, which turns an engine's indices into the network's rides, rules and legs."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import TypeAlias

import numpy as np

from surefoot.model.clock import MINUTE
from surefoot.model.lines import ARRIVE, DEPART, Line
from surefoot.model.places import Place
from surefoot.planning.query import ResolvedQuery
from surefoot.planning.results import (
    Action,
    Choice,
    Leg,
    Outcome,
    Policy,
    Ride,
    RideLeg,
    Rule,
    WalkLeg,
)
from surefoot.routing.distribution import Distribution, mixed
from surefoot.routing.plans import (
    WALK,
    FollowedPolicy,
    Position,
    RiddenLeg,
    Step,
    Stretch,
    Timeline,
)
from surefoot.routing.request import SearchRequest
from surefoot.runtime.arrays import Records
from surefoot.timetable.day import Timetable
from surefoot.timetable.feeders import hold_of
from surefoot.timetable.indices import ConnectionIndex, StopIndex
from surefoot.timetable.layout import NONE
from surefoot.timetable.rides import BOARD, best_rides, scratch_columns

_Onward: TypeAlias = Callable[[ConnectionIndex], Stretch | None]
_WORTH_WAITING = 30 * MINUTE
_RULE_FIELDS = ["since", "until", "cost", "mean", "probability", "board", "alight"]


def name_ride(timetable: Timetable, board: ConnectionIndex, alight: ConnectionIndex) -> Ride:
    """The ride from the start of one connection to the end of another of the same vehicle."""
    connections, sources = timetable.arrays.connections, timetable.arrays.sources
    if len(sources) == 0:
        return _within_trip(timetable, board, alight)
    parts, onward, runs = [], connections["next"], sources["run"]
    while runs.item(board) != runs.item(alight):
        last = board
        while runs.item(onward.item(last)) == runs.item(board):
            last = onward.item(last)
        parts.append(_within_trip(timetable, board, last))
        board = onward.item(last)
    parts.append(_within_trip(timetable, board, alight))
    return parts[0]._replace(
        arrives=parts[-1].arrives,
        through=tuple(parts) if len(parts) > 1 else (),
        hold=hold_of(timetable, alight),
        wait=sources["wait"].item(alight),
        feeder=timetable.stops.feeders.get(connections["alight"].item(alight)),
    )


def _within_trip(timetable: Timetable, board: ConnectionIndex, alight: ConnectionIndex) -> Ride:
    calls, about = timetable.arrays.connections["call"], timetable.describe(board)
    last = about.position + calls.item(alight) - calls.item(board) + 1
    departs = about.times.item(about.position, DEPART) + about.shift
    arrives = about.times.item(last, ARRIVE) + about.shift
    return Ride(
        about.line, about.pattern, about.trip, about.day, about.position, last, departs, arrives
    )


def _by_target(links: Records) -> dict[StopIndex, tuple[float, bool]]:
    return {
        to: (time, on_foot) for to, time, on_foot in links[["stop", "seconds", "on_foot"]].tolist()
    }


def _through(request: SearchRequest, step: Step) -> tuple[Ride, ...]:
    """Return the step's first ride split into its trips, or () unless one stays seated."""
    arrays = request.timetable.arrays
    if len(arrays.sources) == 0:
        return ()
    start, end = arrays.first_departure[step.line_stop : step.line_stop + 2].tolist()
    ahead = min(
        start + int(arrays.departure_times[start:end].searchsorted(request.depart)), end - 1
    )
    for first in (ahead, start):
        targets, rides = best_rides(arrays, step.line_stop, first, first, scratch_columns(arrays))
        for ride in rides[0, : len(targets)][targets == step.target].tolist():
            return name_ride(request.timetable, *ride).through
    return ()


def lines_worth_taking(
    resolved: ResolvedQuery, step: Step, since: float, until: float = math.inf
) -> tuple[Line, ...]:
    """Return the lines worth taking on a step, for one who is ready from `since` to `until`.

    The result is empty unless the traveller's preferences let any line serve a leg.
    """
    timetable = resolved.request.timetable
    if timetable.listed_under is None:
        return ()
    arrays = timetable.arrays
    start, end = arrays.first_departure[step.line_stop : step.line_stop + 2].tolist()
    rows = np.minimum(
        start + arrays.departure_times[start:end].searchsorted([since, until]), end - 1
    )
    first, last = rows.tolist()
    targets, rides = best_rides(arrays, step.line_stop, first, last, scratch_columns(arrays))
    boards = rides[:, : len(targets), BOARD][:, targets == step.target].ravel()
    calls = timetable.flat.calls[arrays.connections["call"][boards[boards != NONE]]]
    numbers = dict.fromkeys(timetable.flat.line_stops["line"][calls["line_stop"]].tolist())
    return tuple(resolved.network.lines[number] for number in numbers)


def _ride_with_clocks(
    resolved: ResolvedQuery, board: ConnectionIndex, alight: ConnectionIndex
) -> Ride:
    def with_clocks(ride: Ride) -> Ride:
        at, through = resolved.clock_at, tuple(map(with_clocks, ride.through))
        return ride._replace(
            board_clock=at(ride.board), alight_clock=at(ride.alight), through=through
        )

    ride = name_ride(resolved.request.timetable, board, alight)
    return ride if resolved.origin_clock.zone is None else with_clocks(ride)


class ResultBuilder:
    """Builds the results of one query from the plans that its engine gives."""

    def __init__(self, resolved: ResolvedQuery) -> None:
        self.resolved, self.request = resolved, resolved.request
        self._deadline_decides = resolved.deadline is not None and resolved.query.utility is None
        self.ride = cache(partial(_ride_with_clocks, resolved))
        self._links = cache(lambda at: _by_target(resolved.request.links(*at)))
        self._through = cache(partial(_through, self.request))
        self._lines = cache(partial(lines_worth_taking, resolved, since=self.request.depart))

    def outcome(self, arrival: Distribution) -> Outcome:
        """Judge an arrival at the destination by the query's deadline and utility."""
        deadline, utility = self.resolved.deadline, self.resolved.query.utility
        cost, mean, _ = arrival.score(self.request.objective)
        on_time = None if deadline is None else arrival.chance_by(deadline)
        clock = self.resolved.destination_clock
        return Outcome(arrival, mean, on_time, None if utility is None else -cost, clock)

    def action(
        self, at: Position, board: ConnectionIndex, alight: ConnectionIndex
    ) -> Action | None:
        """A move from this position, with the walk that it needs; None for being stranded."""
        if board == WALK:
            last = self._last_walk(at.stop)
            return Action(last.destination, last.seconds, None, last.origin)
        if board < 0:
            return None
        ride = self.ride(board, alight)
        boarding_stop = self.request.timetable.arrays.connections["board"].item(board)
        seconds, on_foot = self._links(at)[boarding_stop]
        if not on_foot:
            return Action(None, 0.0, ride, change_seconds=seconds)
        walk = self._walk(at.stop, boarding_stop, seconds)
        spare = seconds - walk.seconds
        return Action(ride.board, walk.seconds, ride, walk.origin, change_seconds=spare)

    def rules(
        self, at: Position, timeline: Timeline, onward: _Onward = lambda _: None
    ) -> tuple[Rule, ...]:
        """A stop's rules. In a hybrid, `onward` gives the fixed route that follows each ride."""
        named, resolved = [], self.resolved
        at_origin = at.stop == self.request.origin
        here = resolved.origin_clock if at_origin else resolved.clock_at(resolved.stop_id(at.stop))
        clocks = here, resolved.destination_clock
        after = self.request.timetable.stops.feeders.get(at.stop)
        for index, fields in enumerate(timeline.rules[_RULE_FIELDS].tolist()):
            since, until, cost, mean, probability, board, alight = fields
            if until < 0:
                continue
            action, rides = self.action(at, board, alight), board >= 0
            if action and rides and timeline.choices:
                choices = [
                    Choice(self.ride(first, last), give_up, self.legs(onward(last)))
                    for first, last, give_up in timeline.choices[index]
                ]
                action = action._replace(choices=tuple(choices))
            known = rides and not math.isnan(mean)
            on_time = min(1.0, max(0.0, 1 - cost)) if known and self._deadline_decides else None
            then = self.legs(onward(alight)) if rides else ()
            mean = mean if known else None
            named.append(
                Rule(since, until, action, probability, mean, on_time, then, *clocks, after)
            )
        return tuple(named)

    def policy(self, followed: FollowedPolicy, all_stops: bool = False) -> Policy:
        """The policy with the rules that this journey can need, or with every stop's."""
        origin = self.request.origin
        (first,) = self.rules(Position(origin), followed.needed[origin])
        if all_stops:
            split = self.by_stop_id(self.request.timetable.stops.feeders)
            index = {stop: [number] for stop, number in self.resolved.network.stop_index.items()}
            stops = _Timelines(self, index | split, followed.timeline)
        else:
            ends = {origin, *self.request.destinations}
            index = self.by_stop_id(stop for stop in followed.needed if stop not in ends)
            stops = _Timelines(self, index, followed.needed.__getitem__)

        def visits() -> dict[str, Distribution]:
            found = followed.visits()
            return {
                stop: mixed([found[at] for at in own])
                for stop, own in self.by_stop_id(found).items()
            }

        return Policy(first, stops, self.outcome(followed.arrival), visits)

    def by_stop_id(self, stops: Iterable[StopIndex]) -> dict[str, list[StopIndex]]:
        """Group real and virtual stops by the real stop's id, with feeders in the order due."""
        feeders, found = self.request.timetable.stops.feeders, defaultdict(list)
        for stop in stops:
            found[self.resolved.stop_id(stop)].append(stop)
        for own in found.values():
            own.sort(key=lambda stop: (feeders[stop].arrives or 0) if stop in feeders else 0)
        return dict(found)

    def legs(self, stretch: Stretch | None) -> tuple[Leg, ...]:
        """A fixed route's legs, with no times."""
        if stretch is None:
            return ()
        legs: list[Leg] = []
        here, line_stops = stretch.start, self.request.timetable.flat.line_stops[["stop", "line"]]
        for step in stretch.steps:
            stop, line = line_stops[step.line_stop].item()
            if step.on_foot:
                legs.append(self._walk(here, stop, step.seconds))
            ends = self.resolved.stop_id(stop), self.resolved.stop_id(step.target)
            lines = self._lines(step)
            first = lines[0] if lines else self.resolved.network.lines[line]
            legs.append(RideLeg(first, *ends, through=self._through(step), lines=lines))
            here = step.target
        if stretch.end is None:
            last = self._last_walk(here)
            legs += [last] if last.origin != last.destination else []
        elif stretch.end.on_foot:
            end = stretch.end.stop
            legs.append(self._walk(here, end, self.request.walks(here)[end]))
        return tuple(legs)

    def lines_with(self, ride: Ride, step: Step, ridden: RiddenLeg) -> tuple[Line, ...]:
        """Where any line will do, return the ride's line and the others of use around then."""
        if self.request.timetable.listed_under is None:
            return ()
        times = self.request.timetable.connection_times[[move.board for move in ridden.rides]]
        until = times.max(initial=ride.departs + _WORTH_WAITING)
        found = lines_worth_taking(self.resolved, step, times.min(initial=ride.departs), until)
        return ride.line, *(line for line in found if line.id != ride.line.id)

    def _walk(self, stop: StopIndex, target: StopIndex, seconds: float) -> WalkLeg:
        """A leg on foot over a link. From the origin it starts at the nearest of its stops."""
        request, end = self.request, self.resolved.stop_id(target)
        if stop == request.origin:
            nearest = request.ends.start.nearest.item(request.real(target))
            return WalkLeg(self._id_at(self.resolved.query.origin, nearest), end, seconds)
        if seconds <= request.timetable.buffer:  # the rest of the link's time is spare
            plain = _by_target(request.timetable.flat.footpaths.onward.of(request.real(stop)))
            seconds = min(seconds, plain.get(request.real(target), (seconds,))[0])
        return WalkLeg(self.resolved.stop_id(stop), end, seconds)

    def _last_walk(self, stop: StopIndex) -> WalkLeg:
        """The shortest leg on foot to the destination."""
        request, query = self.request, self.resolved.query
        seconds, start, end = request.ends.alone
        if stop != request.origin:
            start = request.real(stop)
            seconds, end = request.to_goal.item(stop), request.ends.end.nearest.item(start)
        return WalkLeg(
            self._id_at(query.origin, start), self._id_at(query.destination, end), seconds
        )

    def _id_at(self, place: Place, stop: StopIndex) -> str:
        """A stop's id or, for NONE, the coordinates of the place, which is then a point."""
        return place.stops[0] if stop == NONE else self.resolved.stop_id(stop)


class _Timelines(Mapping[str, tuple[Rule, ...]]):
    """Each stop's rules by its id. They are built on demand, since a city's day has a million."""

    def __init__(
        self,
        builder: ResultBuilder,
        index: Mapping[str, Sequence[StopIndex]],
        timeline: Callable[[StopIndex], Timeline],
    ) -> None:
        self._builder, self._index, self._timeline = builder, index, timeline
        self._named: dict[str, tuple[Rule, ...]] = {}

    def __getitem__(self, stop_id: str) -> tuple[Rule, ...]:
        if stop_id not in self._named:
            builder = self._builder
            self._named[stop_id] = tuple(
                rule
                for stop in self._index[stop_id]
                if stop not in builder.request.destinations
                for rule in builder.rules(Position(stop), self._timeline(stop))
            )
        return self._named[stop_id]

    def __iter__(self) -> Iterator[str]:
        return iter(self._index)

    def __len__(self) -> int:
        return len(self._index)


def finite(time: float) -> float | None:
    """The time, or None if it is infinite."""
    return time if math.isfinite(time) else None
