"""A route as one travels it: the trips to aim for, and each change's odds and fallbacks."""

import itertools
from typing import cast

import numpy as np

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
from surefoot.routing.plans import Miss, RiddenLeg, Steps, Stretch
from surefoot.timetable.feeders import change_seconds
from surefoot.timetable.indices import StopIndex

_WORTH_AIMING_FOR = 0.2  # a connection that is caught less often is a bonus, not the plan
_SAFE = 0.995  # a change that is made this often is never called the weakest link
_JUST_AFTER = 1e-3  # seconds
_CANNOT_BE_MISSED = 1 - 1e-6
# A fallback costs a pass over the whole policy. Longer routes just name each line's next trip.
_MOST_RIDES_FOLLOWED_UP = 16


def describe_route(
    builder: ResultBuilder, engine: Engine, steps: Steps, optimal: bool = False, gap: float = 0.0
) -> Route:
    """Spell a route out, with its outcome and with advice for each change."""
    request, advisor = engine.request, _Advisor(builder, engine, steps)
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
        tries = _aim(builder, ridden, before, step.seconds)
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
            latest, fallbacks = ready + (ride.hold or 0), advisor.after(miss, index, ride, aboard)
            change = Change(ready - due, chance, latest, *fallbacks, hold=ride.hold)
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
    outcome = builder.outcome(overall.shifted(request.to_goal[stretch.last_stop]))
    return Route(_mark_weakest(legs), outcome, optimal, gap)


def _stop_of(arrival: Distribution, stop: StopIndex) -> StopIndex:
    """The virtual stop of those who came by one vehicle, or else the real stop."""
    return next(iter(arrival.feeders), stop)


def _aim(builder: ResultBuilder, ridden: RiddenLeg, before: Distribution, seconds: float) -> slice:
    """The first vehicle that is caught often enough, and not just because it tends to leave late.

    It is one of `ridden.rides`, or several if it is held: one for each wait.
    """
    reached, end = float(ridden.caught[-1]), 0
    often, mostly = min(_WORTH_AIMING_FOR, reached), min(0.5, reached)
    rides = (builder.ride(*move)._replace(wait=0) for move in ridden.rides)
    for _, copies in itertools.groupby(rides, lambda r: (r.trip.id, r.departs, r.arrives)):
        ride, *others = copies
        start, end = end, end + 1 + len(others)
        if (caught := ridden.caught[end - 1]) >= often:
            on_schedule = before.chance_by(ride.departs + (ride.hold or 0) - seconds)
            if caught >= mostly or on_schedule >= often - 1e-9:
                break
    return slice(start, end)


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
    """Says what to do after missing a vehicle of one route."""

    def __init__(self, builder: ResultBuilder, engine: Engine, steps: Steps) -> None:
        self._builder, self._engine, self._steps = builder, engine, steps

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
        if (advice := engine.way_on(miss)) is None:
            return same_line, same_line
        action = builder.action(miss.position, *advice.move)
        return self._fallback(action, advice.arrival, if_made), same_line

    def _fallback(
        self, action: Action | None, arrival: Distribution, if_made: float | None
    ) -> Fallback | None:
        usual, deadline = arrival.quantile(USUAL), self._builder.resolved.deadline
        on_time = None if deadline is None else arrival.chance_by(deadline)
        costs = None if usual is None or if_made is None else usual - if_made
        return action and Fallback(action, usual, on_time, costs)
