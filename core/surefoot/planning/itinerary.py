"""A route as one travels it: the trips to aim for, and each change's odds and fallbacks."""

import itertools
import math
from collections.abc import Iterator
from typing import cast

import numpy as np

from surefoot.model.clock import MINUTE
from surefoot.planning.result_builder import ResultBuilder
from surefoot.planning.results import (
    BAD_DAY,
    USUAL,
    Action,
    Change,
    Fallback,
    Leg,
    Ride,
    RideLeg,
    Route,
    WalkLeg,
)
from surefoot.routing.distribution import Distribution
from surefoot.routing.engine import Engine, finish_route
from surefoot.routing.plans import Miss, Move, Position, RiddenLeg, Step, Steps, Stretch
from surefoot.timetable.feeders import change_seconds
from surefoot.timetable.indices import StopIndex
from surefoot.timetable.layout import NONE

_WORTH_AIMING_FOR = 0.2  # a connection that is caught less often is a bonus, not the plan
_SAFE = 0.995  # a change that is made this often is never called the weakest link
_JUST_AFTER = 1e-3  # seconds
_CANNOT_BE_MISSED = 1 - 1e-6
# A fallback costs a pass over the whole policy. Longer routes just name each line's next trip.
_MOST_RIDES_FOLLOWED_UP = 16
# A fallback leaves the route only to gain this much time, or this much chance of being on time.
# With more rides than the route it must gain far more.
_WORTH_A_DETOUR_SECONDS, _WORTH_A_DETOUR_CHANCE = 4 * MINUTE, 0.05
_USUALLY_LATE = MINUTE  # seconds
_FREQUENT = 6 * MINUTE


def describe_route(
    builder: ResultBuilder, engine: Engine, steps: Steps, optimal: bool = False, gap: float = 0.0
) -> Route:
    """Spell a route out, with its outcome and with advice for each change."""
    legs, arrival = _spell_out(builder, engine, steps, _Advisor(builder, engine, steps))

    def itinerary() -> tuple[Leg, ...]:
        return _spell_out(builder, engine, steps, _UsualAdvisor(builder, engine, steps))[0]

    return Route(legs, builder.outcome(arrival), optimal, gap, itinerary)


def _spell_out(
    builder: ResultBuilder, engine: Engine, steps: Steps, advisor: "_Advisor"
) -> tuple[tuple[Leg, ...], Distribution]:
    """The legs with the trips and fallbacks that the advisor picks, and the arrival of all."""
    request = engine.request
    stretch = Stretch(request.origin, steps)
    legs = list(builder.legs(stretch))
    rides = [(place, leg) for place, leg in enumerate(legs) if isinstance(leg, RideLeg)]
    # `overall` follows every traveller, and `before` those who took the trips aimed for.
    overall = before = request.start
    due = request.depart
    for index, (place, leg) in enumerate(rides):
        step = steps[index]
        everyone = engine.ride(overall, step)
        ridden = everyone if before is overall else engine.ride(before, step)
        in_reach = bool(ridden.rides)
        if not in_reach:  # the trip aimed for before is too late for any on this leg
            ridden = everyone
        stop = _stop_of(before, steps[index - 1].target if index else request.origin)
        tries = advisor.aim(ridden, everyone, before, step.seconds)
        first, last = ridden.rides[tries.start], ridden.rides[tries.stop - 1]
        ride, aboard = builder.ride(*first)._replace(wait=0), ridden.aboard(tries)
        chance, change = float(ridden.caught[tries.stop - 1]) * in_reach, None
        if stop in request.timetable.stops.feeders:
            seconds = change_seconds(request.timetable, stop, np.array([first.board])).item()
            step = step._replace(seconds=seconds if seconds < np.inf else step.seconds)
            if step.on_foot:
                legs[place - 1] = cast(WalkLeg, legs[place - 1])._replace(seconds=step.seconds)
        if index or chance < _CANNOT_BE_MISSED:
            # The rules know a traveller by their feeder, so a miss is noticed on leaving it.
            missed = step._replace(on_foot=False) if before.feeders else step
            miss = engine.miss(stop, before, missed, last.board)
            ready = ride.departs - step.seconds
            if ride.hold is not None:
                miss = miss._replace(time=ready + ride.hold + _JUST_AFTER)
            miss = advisor.noticed(miss, step, ride)
            latest, fallbacks = ready + (ride.hold or 0), advisor.after(miss, index, ride, aboard)
            change = Change(ready - due, chance, latest, *fallbacks, hold=ride.hold)
            if tries.start and (earlier := ridden.rides[tries.start - 1]) in everyone.rides:
                caught = float(everyone.caught[everyone.rides.index(earlier)])
                change = change._replace(earlier=(builder.ride(*earlier), caught))
        overall, before, due = everyone.arrival, aboard, ride.arrives
        legs[place] = leg._replace(
            line=ride.line,
            lines=builder.lines_with(ride, step, everyone),
            ride=ride,
            usual=overall.quantile(USUAL),
            bad_day=overall.quantile(BAD_DAY),
            change=change,
            through=ride.through,
        )
    return _mark_weakest(legs), overall.shifted(request.to_goal[stretch.last_stop])


def _stop_of(arrival: Distribution, stop: StopIndex) -> StopIndex:
    """The virtual stop of those who came by one vehicle, or else the real stop."""
    return next(iter(arrival.feeders), stop)


def _aim(builder: ResultBuilder, ridden: RiddenLeg, before: Distribution, seconds: float) -> slice:
    """The first vehicle that is caught often enough, and not just because it tends to leave late.

    It is one of `ridden.rides`, or several if it is held: one for each wait.
    """
    reached = float(ridden.caught[-1])
    often, mostly = min(_WORTH_AIMING_FOR, reached), min(0.5, reached)
    for ride, tries in _vehicles(builder, ridden):
        if (caught := ridden.caught[tries.stop - 1]) >= often:
            on_schedule = before.chance_by(ride.departs + (ride.hold or 0) - seconds)
            if caught >= mostly or on_schedule >= often - 1e-9:
                break
    return tries


def _vehicles(builder: ResultBuilder, ridden: RiddenLeg) -> Iterator[tuple[Ride, slice]]:
    """Each vehicle of a leg, with its part of `ridden.rides`."""
    rides, end = (builder.ride(*move)._replace(wait=0) for move in ridden.rides), 0
    for _, copies in itertools.groupby(rides, lambda r: (r.trip.id, r.departs, r.arrives)):
        ride, *others = copies
        start, end = end, end + 1 + len(others)
        yield ride, slice(start, end)


def _median(builder: ResultBuilder, ridden: RiddenLeg) -> tuple[Ride, slice]:
    """The vehicle by which half have left: half of all, or else of those who leave at all."""
    reached = float(ridden.caught[-1])
    half = (USUAL if reached > USUAL else USUAL * reached) - 1e-9
    return next(it for it in _vehicles(builder, ridden) if ridden.caught[it[1].stop - 1] >= half)


def _mark_weakest(legs: list[Leg]) -> tuple[Leg, ...]:
    """Mark the change that loses the most time on average as the weakest link."""
    losses = {}
    for index, leg in enumerate(legs):
        if isinstance(leg, RideLeg) and leg.change and leg.change.chance < _SAFE:
            costs = leg.change.same_line and leg.change.same_line.costs
            losses[index] = (1 - leg.change.chance) * (1e6 if costs is None else max(costs, 1.0))
    if losses:
        index = max(losses, key=losses.__getitem__)
        leg = legs[index]
        assert isinstance(leg, RideLeg) and leg.change
        legs[index] = leg._replace(change=leg.change._replace(weakest=True))
    return tuple(legs)


class _Advisor:
    """Says which vehicles of one route to aim for, and what to do after missing them."""

    def __init__(self, builder: ResultBuilder, engine: Engine, steps: Steps) -> None:
        self._builder, self._engine, self._steps = builder, engine, steps

    def aim(
        self, ridden: RiddenLeg, everyone: RiddenLeg, before: Distribution, seconds: float
    ) -> slice:
        """Pick one vehicle of `ridden`, the leg as it goes for those who are still on plan."""
        return _aim(self._builder, ridden, before, seconds)

    def noticed(self, miss: Miss, step: Step, ride: Ride) -> Miss:
        """Where and when the fallbacks begin."""
        return miss

    def after(
        self, miss: Miss, index: int, ride: Ride, aboard: Distribution
    ) -> tuple[Fallback | None, Fallback | None]:
        """The best fallback for the ride of step `index`, and the one that keeps to the route."""
        builder, engine, step = self._builder, self._engine, self._steps[index]
        rest_of_step = step._replace(seconds=0.0) if miss.position.on_foot else step
        there = engine.request.off_at(miss.position.stop, engine.request.surely_at(miss.time))
        late = engine.ride(there, rest_of_step, miss.gone)
        waits = None
        if late.rides:
            likeliest = int(np.diff(late.caught, prepend=0.0).argmax())
            waits = builder.action(miss.position, *late.rides[likeliest])
        if len(self._steps) > _MOST_RIDES_FOLLOWED_UP:
            costs = waits.ride.arrives - ride.arrives if waits and waits.ride else None
            next_trip = waits and Fallback(waits, None, None, costs)
            return next_trip, next_trip

        onward = self._steps[index + 1 :]
        if_made = finish_route(engine, aboard, step.target, onward).quantile(USUAL)
        if_late = finish_route(engine, late.arrival, step.target, onward)
        same_line = self._fallback(waits, if_late, if_made)
        return self._choose(miss, index, same_line, if_made)

    def _choose(
        self, miss: Miss, index: int, same_line: Fallback | None, if_made: float | None
    ) -> tuple[Fallback | None, Fallback | None]:
        if (advice := self._engine.way_on(miss)) is None:
            return same_line, same_line
        action = self._builder.action(miss.position, *advice.move)
        return self._fallback(action, advice.arrival, if_made), same_line

    def _fallback(
        self, action: Action | None, arrival: Distribution, if_made: float | None
    ) -> Fallback | None:
        usual, deadline = arrival.quantile(USUAL), self._builder.resolved.deadline
        on_time = None if deadline is None else arrival.chance_by(deadline)
        costs = None if usual is None or if_made is None else usual - if_made
        return action and Fallback(action, usual, on_time, costs)


class _UsualAdvisor(_Advisor):
    """Picks the vehicles that most people catch, and advises from the stop where one is missed."""

    def aim(
        self, ridden: RiddenLeg, everyone: RiddenLeg, before: Distribution, seconds: float
    ) -> slice:
        # Two changes that most people make can add up to one that most do not.
        leaves = max(_median(self._builder, leg)[0].departs for leg in (ridden, everyone))
        vehicles = list(_vehicles(self._builder, ridden))
        # On a frequent line, the vehicle to name is not one that is due before the traveller is.
        ready = (before.quantile(before.total / 2) or 0.0) + seconds - _USUALLY_LATE
        if any(ready <= ride.departs <= leaves + _FREQUENT for ride, _ in vehicles):
            leaves = max(leaves, math.ceil(ready))
        return next((it for it in vehicles if it[0].departs >= leaves), vehicles[-1])[1]

    def noticed(self, miss: Miss, step: Step, ride: Ride) -> Miss:
        if not step.on_foot or miss.position.on_foot:
            return miss
        stop = self._engine.request.timetable.flat.line_stops["stop"].item(step.line_stop)
        return Miss(Position(stop, on_foot=True), miss.time + step.seconds, miss.gone)

    def _choose(
        self, miss: Miss, index: int, same_line: Fallback | None, if_made: float | None
    ) -> tuple[Fallback | None, Fallback | None]:
        # Unlike a plan, someone who has missed a vehicle may walk a second time.
        here = Position(miss.position.stop)
        if advice := self._engine.way_on(miss._replace(position=here)):
            other = self._fallback(
                self._builder.action(here, *advice.move), advice.arrival, if_made
            )
            if other and _worth_a_detour(other, same_line, 0):
                then = tuple(self._way_after(advice.move))
                rides = sum(action.ride is not None for action in (other.action, *then))
                if _worth_a_detour(other, same_line, rides - len(self._steps[index:])):
                    return other._replace(then=then), same_line
        return same_line, same_line

    def _way_after(self, move: Move) -> Iterator[Action]:
        """What the policy does after this move, if every vehicle is just a little late."""
        request = self._engine.request
        for _ in range(_MOST_RIDES_FOLLOWED_UP):
            if move.board < 0:
                return
            here = Position(request.timetable.arrays.connections["alight"].item(move.alight))
            if here.stop in request.destinations:
                return
            time = self._builder.ride(*move).arrives + _USUALLY_LATE
            advice = self._engine.way_on(Miss(here, time, NONE))
            if not (advice and (action := self._builder.action(here, *advice.move))):
                return
            yield action
            move = advice.move


def _worth_a_detour(other: Fallback, same_line: Fallback | None, more_rides: int) -> bool:
    if same_line is None:
        return True
    trouble = (1 + max(0, more_rides)) ** 2
    gain = (other.on_time or 0) - (same_line.on_time or 0)
    if abs(gain) >= trouble * _WORTH_A_DETOUR_CHANCE or other.usual is None:
        return gain > 0
    return (
        same_line.usual is None
        or same_line.usual - other.usual >= trouble * _WORTH_A_DETOUR_SECONDS
    )
