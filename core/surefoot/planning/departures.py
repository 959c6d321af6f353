"""Lists of departures: plans for one journey that each begin with a different vehicle.

The lists are generators, since each entry takes a search: take as many as are wanted.
"""

import contextlib
import datetime as dt
import itertools
import math
import numbers
from collections.abc import Hashable, Iterator
from dataclasses import replace

from surefoot.model.clock import DAY, HOUR, MINUTE
from surefoot.model.network import Network
from surefoot.planning.answer import Answer
from surefoot.planning.leave_by import first_vehicle, ready_time, setting_off
from surefoot.planning.planner import solve, warm_up
from surefoot.planning.query import Query, ResolvedQuery, resolve
from surefoot.planning.result_builder import ResultBuilder
from surefoot.planning.results import Action, Change, Ride, RideLeg
from surefoot.routing.dispatch import start_engine
from surefoot.routing.plans import Position
from surefoot.runtime.errors import InputError
from surefoot.runtime.progress import Progress

CONFIDENCE = 0.9
_ROUNDING = 1e-9
_FIRST_LOOK_BACK = HOUR // 2
_LEAST_LOOK_BACK = 3 * HOUR
_HOPELESS = 0.5
_IN_GOOD_TIME = 3 * MINUTE


def arriving_by(
    network: Network, query: Query, confidence: float, progress: Progress
) -> Iterator[Answer]:
    """Yield the plans that meet the query's deadline with this confidence, the latest first.

    `query.depart` limits nothing, but should be near the deadline, since it picks the timetable.
    """
    if not (isinstance(confidence, numbers.Real) and 0 < float(confidence) <= 1):
        raise InputError(f"The confidence must be above 0 and at most 1, not {confidence!r}.")
    if query.deadline is None:
        raise InputError("To say when you must leave, Surefoot needs a deadline.")
    warm_up(progress, network)
    asked = resolve(network, query)
    yield from _on_its_day(asked, math.inf, confidence, progress)
    if network.date_range and asked.date and asked.query.deadline is not None:
        # Leaving the day before is of interest only to arrive within hours of the deadline.
        deadline, date = asked.query.deadline + DAY, asked.date - dt.timedelta(1)
        since = deadline - _LEAST_LOOK_BACK
        eve = replace(asked.query, date=date, depart=DAY - 1, deadline=deadline)
        with contextlib.suppress(InputError):  # the timetable may not cover that day
            found = _on_its_day(resolve(network, eve), eve.depart, confidence, progress)
            yield from itertools.takewhile(
                lambda it: (it.policy.outcome.usual or 0) >= since, found
            )


def with_offer(answer: Answer, progress: Progress) -> Answer:
    """If the deadline is likelier missed than met, add a note of when to leave instead."""
    resolved, chance = answer.resolved, answer.policy.outcome.on_time
    if chance is None or chance >= _HOPELESS or resolved.deadline is None:
        return answer
    query = replace(answer.query, adaptive=None, all_stops=False, utility=None, method="guided")
    if not (better := next(arriving_by(answer.network, query, CONFIDENCE, progress), None)):
        return answer
    leaves = better.resolved.origin_clock.text(leave_time(better))
    day = " the day before" * (better.resolved.date != resolved.date)
    due = resolved.destination_clock.text(resolved.deadline)
    sure = f"For at least a {CONFIDENCE * 100:g} % chance of arriving by {due}"
    return replace(answer, offer=f"{sure}, leave at {leaves}{day}.")


def _on_its_day(
    asked: ResolvedQuery, latest: float, confidence: float, progress: Progress
) -> Iterator[Answer]:
    seen: set[Hashable] = set()
    for time, first in _in_time(_without_utility(asked), latest, confidence, progress):
        if first_vehicle(first) in seen:
            continue
        answer = solve(asked.network, _leaving_at(asked, time), progress)
        vehicle = first_vehicle(answer.policy.first.action)
        if vehicle not in seen and (answer.policy.outcome.on_time or 0) >= confidence - _ROUNDING:
            seen.add(vehicle)
            yield replace(answer, last_moment=True)


def _in_time(
    asked: ResolvedQuery, latest: float, confidence: float, progress: Progress
) -> Iterator[tuple[float, Action | None]]:
    """The times of leaving that promise this confidence, the latest first, and what to do then."""
    assert asked.deadline is not None
    progress.step("Working out when to leave")
    request, builder = asked.request, ResultBuilder(asked)
    early = replace(request, depart=max(0.0, request.depart - _LEAST_LOOK_BACK))
    profile = start_engine(early, progress.silent()).departures(asked.deadline, progress.silent())
    for time in profile.times:
        progress.step("Working out when to leave")
        prospect = profile.by_policy(time) if time <= latest else None
        if prospect and prospect.on_time >= confidence - _ROUNDING:
            yield time, builder.action(Position(request.origin), *prospect.move)


def leaving_from(network: Network, query: Query, progress: Progress) -> Iterator[Answer]:
    """Yield the plan for the query, even if it has no route, and then those that leave later."""
    answer = solve(network, query, progress)
    yield answer
    yield from later_than(answer, progress)


def later_than(answer: Answer, progress: Progress) -> Iterator[Answer]:
    """Yield the plans that leave after this one and within a day of it, the earliest first."""
    asked, first = answer.resolved, answer.policy.first.action
    for time, action in _following(asked, asked.request.depart, first, progress):
        found = _plan_for(asked, time, action, progress)
        if not _runs_after(found, answer):
            yield (answer := found)


def _runs_after(later: Answer, listed: Answer) -> bool:
    """Whether a plan's route only hopes that the first vehicle of the one before it is late."""
    ride, before = _first_ride(later), _first_ride(listed)
    if ride is None or before is None or ride.departs >= later.resolved.request.depart:
        return False
    return (ride.trip.id, ride.day) == (before.trip.id, before.day)


def _first_ride(answer: Answer) -> Ride | None:
    legs = answer.route.itinerary if answer.route else ()
    return next((leg.ride for leg in legs if isinstance(leg, RideLeg)), None)


def earlier_than(answer: Answer, progress: Progress) -> Iterator[Answer]:
    """Yield the plans that leave before this one on its day, the latest first."""
    asked, seen = answer.resolved, {first_vehicle(answer.policy.first.action)}
    end, span = _last_moment(answer.policy.first.action, asked.request.depart), _FIRST_LOOK_BACK
    plain = _without_utility(asked)
    while end > 0:
        start = max(0.0, end - span)
        first = _first_action(plain, start, progress)
        offers = itertools.chain([(start, first)], _following(plain, start, first, progress))
        found = []
        for time, action in offers:
            if not (action and action.ride) or _last_moment(action, time) >= end:
                break
            found.append((time, action))
        for time, action in reversed(found):
            if first_vehicle(action) not in seen:
                seen.add(first_vehicle(action))
                yield _plan_for(asked, time, action, progress)
        end, span = start, 2 * span


def leave_time(answer: Answer) -> float:
    """When to set off for the first vehicle, with a minute in hand for any walk to it."""
    first = answer.policy.first.action
    if not (first and first.ride):
        return ready_time(answer)
    return setting_off(answer, first.ride.departs, first.walk_seconds)


def after_missing(network: Network, change: Change, missed: Ride) -> float:
    """The time from which to plan again, at the stop where a vehicle was missed.

    Where vehicles leave late, a plan from when it was due would hope to catch it after all.
    """
    gone, fallback = missed.departs + (change.hold or 0) + 1, change.if_missed
    if network.has_stochastic_departures and fallback and fallback.action.ride:
        return max(gone, _in_good_time(fallback.action.ride, fallback.action.walk_seconds))
    return gone


def _in_good_time(ride: Ride, walk: float) -> float:
    return (ride.departs - walk - _IN_GOOD_TIME) // MINUTE * MINUTE


def _following(
    asked: ResolvedQuery, time: float, first: Action | None, progress: Progress
) -> Iterator[tuple[float, Action]]:
    """The later times at which the policy begins with another vehicle than it did before."""
    seen, end = {first_vehicle(first)}, time + DAY
    while first and first.ride and time < end:
        # A vehicle that may be late is still the advice for a while after it is due.
        time = (_last_moment(first, time) // MINUTE + 1) * MINUTE
        first = _first_action(asked, time, progress)
        if first and first_vehicle(first) not in seen:
            seen.add(first_vehicle(first))
            yield time, first


def _first_action(asked: ResolvedQuery, time: float, progress: Progress) -> Action | None:
    progress.step("Looking for other departures")
    engine = start_engine(replace(asked.request, depart=time), progress.silent())
    return ResultBuilder(asked).policy(engine.policy()).first.action


def _last_moment(first: Action | None, ready: float) -> float:
    return max(ready, first.ride.departs - first.walk_seconds) if first and first.ride else ready


def _without_utility(asked: ResolvedQuery) -> ResolvedQuery:
    """The query for looking back in time. A utility's costs may vanish before its own departure."""
    if asked.query.utility is None:
        return asked
    return resolve(asked.network, replace(asked.query, utility=None))


def _plan_for(asked: ResolvedQuery, since: float, first: Action, progress: Progress) -> Answer:
    """The plan of someone who comes for this vehicle in good time, but not before `since`.

    Coming any sooner would count on catching the vehicle before, when that is late.
    """
    ready = _in_good_time(first.ride, first.walk_seconds) if first.ride else since
    return solve(asked.network, _leaving_at(asked, max(since, ready)), progress)


def _leaving_at(asked: ResolvedQuery, time: float) -> Query:
    """The same question, for a traveller who is ready at this time of the plan's clock."""
    return replace(asked.query, depart=math.floor(asked.network_wall(time)))
