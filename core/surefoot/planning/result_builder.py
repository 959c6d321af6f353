"""From an engine's indices to the network's rides, rules and legs."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cache, partial
from typing import TypeAlias

from surefoot.model.lines import ARRIVE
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
from surefoot.routing.distribution import Distribution
from surefoot.routing.plans import WALK, FollowedPolicy, Position, Stretch, Timeline
from surefoot.timetable.day import Timetable
from surefoot.timetable.indices import ConnectionIndex, StopIndex

_Onward: TypeAlias = Callable[[ConnectionIndex], Stretch | None]
_RULE_FIELDS = ["since", "until", "cost", "mean", "probability", "board", "alight"]


def name_ride(timetable: Timetable, board: ConnectionIndex, alight: ConnectionIndex) -> Ride:
    """The ride from the start of one connection to the end of another of the same run."""
    calls, about = timetable.arrays.connections["call"], timetable.describe(board)
    last = about.position + calls.item(alight) - calls.item(board) + 1
    departs = timetable.connection_times.item(board)
    arrives = about.times.item(last, ARRIVE) + about.shift
    return Ride(
        about.line, about.pattern, about.trip, about.day, about.position, last, departs, arrives
    )


def _ride_with_clocks(
    resolved: ResolvedQuery, board: ConnectionIndex, alight: ConnectionIndex
) -> Ride:
    ride, at = name_ride(resolved.request.timetable, board, alight), resolved.clock_at
    if resolved.origin_clock.zone is None:
        return ride
    return ride._replace(board_clock=at(ride.board), alight_clock=at(ride.alight))


def _walks_from(resolved: ResolvedQuery, stop: StopIndex) -> dict[StopIndex, float]:
    links = resolved.request.links(stop)[["stop", "seconds", "on_foot"]].tolist()
    return {to: seconds for to, seconds, on_foot in links if on_foot}


class ResultBuilder:
    """Names the parts of the plans for one query."""

    def __init__(self, resolved: ResolvedQuery) -> None:
        self.resolved, self.request = resolved, resolved.request
        self._deadline_decides = resolved.deadline is not None and resolved.query.utility is None
        self.ride = cache(partial(_ride_with_clocks, resolved))
        self._walks = cache(partial(_walks_from, resolved))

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
            last = self._walk(at.stop, self.request.destinations)
            return Action(last.destination, last.seconds, None, last.origin)
        if board < 0:
            return None
        ride = self.ride(board, alight)
        boarding_stop = self.resolved.network.stop_index[ride.board]
        if boarding_stop not in self._walks(at.stop):
            return Action(None, 0.0, ride)
        walk = self._walk(at.stop, [boarding_stop])
        return Action(ride.board, walk.seconds, ride, walk.origin)

    def rules(
        self, at: Position, timeline: Timeline, onward: _Onward = lambda _: None
    ) -> tuple[Rule, ...]:
        """A stop's rules. In a hybrid, `onward` gives the fixed route that follows each ride."""
        named, resolved = [], self.resolved
        at_origin = at.stop == self.request.origin
        here = resolved.origin_clock if at_origin else resolved.clock_at(resolved.stop_id(at.stop))
        clocks = here, resolved.destination_clock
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
            named.append(Rule(since, until, action, probability, mean, on_time, then, *clocks))
        return tuple(named)

    def policy(self, followed: FollowedPolicy, all_stops: bool = False) -> Policy:
        """The policy with the rules that this journey can need, or with every stop's."""
        origin, stop_id = self.request.origin, self.resolved.stop_id
        (first,) = self.rules(Position(origin), followed.needed[origin])
        if all_stops:
            stops = _Timelines(self, self.resolved.network.stop_index, followed.timeline)
        else:
            ends = {origin, *self.request.destinations}
            index = {stop_id(stop): stop for stop in followed.needed if stop not in ends}
            stops = _Timelines(self, index, followed.needed.__getitem__)

        def visits() -> dict[str, Distribution]:
            return {stop_id(stop): arrival for stop, arrival in followed.visits().items()}

        return Policy(first, stops, self.outcome(followed.arrival), visits)

    def legs(self, stretch: Stretch | None) -> tuple[Leg, ...]:
        """A fixed route's legs, with no times."""
        if stretch is None:
            return ()
        legs: list[Leg] = []
        here, line_stops = stretch.start, self.request.timetable.flat.line_stops[["stop", "line"]]
        for step in stretch.steps:
            stop, line = line_stops[step.line_stop].item()
            if step.on_foot:
                legs.append(self._walk(here, [stop]))
            ends = self.resolved.stop_id(stop), self.resolved.stop_id(step.target)
            legs.append(RideLeg(self.resolved.network.lines[line], *ends))
            here = step.target
        if stretch.end is None:
            last = self._walk(here, self.request.destinations)
            legs += [last] if last.origin != last.destination else []
        elif stretch.end.on_foot:
            legs.append(self._walk(here, [stretch.end.stop]))
        return tuple(legs)

    def _walk(self, stop: StopIndex, targets: Collection[StopIndex]) -> WalkLeg:
        """The shortest leg on foot to any target. From the origin it starts at any of its stops."""
        starts = self.request.origins if stop == self.request.origin else {stop}
        seconds, _, start, end = min(
            (0.0, False, start, to) if start == to else (self._walks(start)[to], True, start, to)
            for start in starts
            for to in targets
            if start == to or to in self._walks(start)
        )
        return WalkLeg(self.resolved.stop_id(start), self.resolved.stop_id(end), seconds)


class _Timelines(Mapping[str, tuple[Rule, ...]]):
    """Rules by stop id. They are named on demand, since a city's day has a million."""

    def __init__(
        self,
        builder: ResultBuilder,
        index: Mapping[str, StopIndex],
        timeline: Callable[[StopIndex], Timeline],
    ) -> None:
        self._builder, self._index, self._timeline = builder, index, timeline
        self._named: dict[StopIndex, tuple[Rule, ...]] = dict.fromkeys(
            builder.request.destinations, ()
        )

    def __getitem__(self, stop_id: str) -> tuple[Rule, ...]:
        if (stop := self._index[stop_id]) not in self._named:
            self._named[stop] = self._builder.rules(Position(stop), self._timeline(stop))
        return self._named[stop]

    def __iter__(self) -> Iterator[str]:
        return iter(self._index)

    def __len__(self) -> int:
        return len(self._index)


def finite(time: float) -> float | None:
    """The time, or None if it is infinite."""
    return time if math.isfinite(time) else None
