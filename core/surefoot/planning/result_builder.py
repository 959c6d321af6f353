"""From an engine's indices to the network's rides, rules and legs."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from functools import cache, partial
from typing import TypeAlias

from surefoot.model.lines import ARRIVE, DEPART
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
from surefoot.routing.plans import WALK, FollowedPolicy, Position, Step, Stretch, Timeline
from surefoot.routing.request import SearchRequest
from surefoot.runtime.arrays import Records
from surefoot.timetable.day import Timetable
from surefoot.timetable.feeders import hold_of
from surefoot.timetable.footpaths import Links
from surefoot.timetable.indices import ConnectionIndex, StopIndex
from surefoot.timetable.rides import best_rides, scratch_columns

_Onward: TypeAlias = Callable[[ConnectionIndex], Stretch | None]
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
    """The step's first ride of the journey's day by trip, if it means staying seated."""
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
    """Names the parts of the plans for one query."""

    def __init__(self, resolved: ResolvedQuery) -> None:
        self.resolved, self.request = resolved, resolved.request
        self._deadline_decides = resolved.deadline is not None and resolved.query.utility is None
        self.ride = cache(partial(_ride_with_clocks, resolved))
        self._links = cache(lambda at: _by_target(resolved.request.links(*at)))
        self._through = cache(partial(_through, self.request))

    def outcome(self, arrival: Distribution) -> Outcome:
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
        return Action(ride.board, seconds, ride, self._walk(at.stop, boarding_stop, seconds).origin)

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
            legs.append(
                RideLeg(self.resolved.network.lines[line], *ends, through=self._through(step))
            )
            here = step.target
        if stretch.end is None:
            last = self._last_walk(here)
            legs += [last] if last.origin != last.destination else []
        elif stretch.end.on_foot:
            end = stretch.end.stop
            legs.append(self._walk(here, end, self.request.walks(here)[end]))
        return tuple(legs)

    def _walk(self, stop: StopIndex, target: StopIndex, seconds: float) -> WalkLeg:
        """A leg on foot. From the origin it starts at the nearest of the origin's stops."""
        request = self.request
        if stop == request.origin:
            walks = request.timetable.footpaths.first_walks
            _, _, stop, _ = _shortest(walks, request.origins, {request.real(target)})
        return WalkLeg(self.resolved.stop_id(stop), self.resolved.stop_id(target), seconds)

    def _last_walk(self, stop: StopIndex) -> WalkLeg:
        """The shortest leg on foot to any of the destination's stops."""
        request = self.request
        starts = request.origins if stop == request.origin else {request.real(stop)}
        walks = request.timetable.footpaths.first_walks
        seconds, _, start, end = _shortest(walks, starts, request.destinations)
        return WalkLeg(self.resolved.stop_id(start), self.resolved.stop_id(end), seconds)


def _shortest(
    walks: Links, starts: Set[StopIndex], ends: Set[StopIndex]
) -> tuple[float, bool, StopIndex, StopIndex]:
    """The seconds of the shortest way, whether it is a walk at all, and its two stops."""
    ways = [(0.0, False, stop, stop) for stop in starts & ends]
    for start in starts:
        near = _by_target(walks.of(start))
        ways += [(near[end][0], True, start, end) for end in near.keys() & ends if end != start]
    return min(ways)


class _Timelines(Mapping[str, tuple[Rule, ...]]):
    """Rules by stop id. They are named on demand, since a city's day has a million."""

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
