"""When must I leave? The chance of being on time, for each time of leaving."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

from surefoot.model.clock import HOUR, MINUTE
from surefoot.planning.answer import Answer
from surefoot.planning.result_builder import ResultBuilder
from surefoot.planning.results import Action
from surefoot.routing.plans import Position, Prospect
from surefoot.routing.search import Budget
from surefoot.runtime.errors import InputError
from surefoot.runtime.progress import Progress

_SURE = 0.9995  # earlier departures than the first this safe are of no interest
_SHOWN_BEFORE = HOUR
_ROUNDING = 1e-9


class Departure(NamedTuple):
    """Being ready at the origin after the previous one, and by `time`."""

    time: float
    on_time: float
    first: Action


@dataclass(frozen=True)
class LeaveBy:
    """Both lists are in time order. `route` has the best fixed route for each time."""

    policy: tuple[Departure, ...]
    route: tuple[Departure, ...]
    since: float  # where the lists begin to apply
    complete: bool  # False if a limit cut `route` short


def latest(departures: tuple[Departure, ...], confidence: float) -> Departure | None:
    """A fixed route's chance can rise by leaving later, so every departure is looked at."""
    return next((d for d in reversed(departures) if d.on_time >= confidence - _ROUNDING), None)


def with_minute_in_hand(time: float, ready: float) -> float:
    """The whole minute at which to leave, if `time` is the last moment that will do.

    Someone who is not `ready` until it is too late for a minute in hand is told to leave at once.
    """
    early = max(0.0, (time - MINUTE) // MINUTE * MINUTE)
    return ready if early < ready <= time else early


def ready_time(answer: Answer) -> float:
    """The time of leaving that was asked for or, with a minute in hand on foot, was found."""
    first, depart = answer.policy.first.action, answer.query.depart
    on_foot = first is not None and first.walk_seconds > 0
    return with_minute_in_hand(depart, 0) if answer.last_moment and on_foot else depart


def leave_by_time(answer: Answer, departure: Departure) -> float:
    """When the traveller of this answer is told to leave, to make this departure."""
    if not answer.last_moment:
        return with_minute_in_hand(departure.time, answer.query.depart)
    # Approximate odds can put the same vehicle's last moment a little later than the plan did.
    same = first_vehicle(departure.first) == first_vehicle(answer.policy.first.action)
    last = min(departure.time, answer.query.depart) if same else departure.time
    return with_minute_in_hand(last, 0)


def first_vehicle(first: Action | None) -> Hashable:
    """What tells one first vehicle from another. It is None for a walk."""
    return (first.ride.trip.id, first.ride.day) if first and first.ride else None


def setting_off(answer: Answer, departs: float, walk: float) -> float:
    """When to set off for a vehicle that is `walk` seconds away, with a minute in hand on foot."""
    ready = ready_time(answer)
    if answer.last_moment:  # vehicles may leave early, so the odds do not hold for any later time
        return ready
    return max(ready, with_minute_in_hand(departs - walk, ready) if walk else departs)


def find_leave_by(answer: Answer, progress: Progress, confidence: float = 0.0) -> LeaveBy:
    """Go back from the deadline until a route is sure enough for `confidence` and for 99.95 %."""
    deadline, request = answer.resolved.deadline, answer.resolved.request
    if deadline is None:
        raise InputError("To say when you must leave, Surefoot needs a deadline.")
    progress.step("Working out when to leave")
    profile = answer.engine.departures(deadline, progress.silent())
    builder, sure = ResultBuilder(answer.resolved), max(confidence, _SURE) - _ROUNDING
    budget = Budget(answer.query.time_limit, answer.query.max_paths, progress.silent())

    def departure(time: float, prospect: Prospect | None) -> list[Departure]:
        first = prospect and builder.action(Position(request.origin), *prospect.move)
        return [Departure(time, prospect.on_time, first)] if prospect and first else []

    policy: list[Departure] = []
    route: list[Departure] = []
    since = 0.0
    for time in profile.times:
        if time < since:
            break
        progress.step("Working out when to leave")
        fixed = [] if budget.stopped else departure(time, profile.by_route(time, budget))
        route += fixed
        # Whoever is there earlier can wait, and whoever may adapt can keep to a route.
        offers = [*departure(time, profile.by_policy(time)), *policy[-1:], *fixed]
        top = max((offer.on_time for offer in offers), default=0.0) - _ROUNDING
        policy += [offer._replace(time=time) for offer in offers if offer.on_time >= top][:1]
        if not since and fixed and fixed[0].on_time >= sure:
            since = max(0.0, min(time, request.depart) - _SHOWN_BEFORE / 4, time - _SHOWN_BEFORE)
    since = since or profile.earliest
    return LeaveBy(_merged(policy), _merged(route), since, not budget.stopped)


def _merged(latest_first: list[Departure]) -> tuple[Departure, ...]:
    kept: list[Departure] = []
    for departure in latest_first:
        if not (kept and math.isclose(kept[-1].on_time, departure.on_time, abs_tol=_ROUNDING)):
            kept.append(departure)
    return tuple(reversed(kept))
