"""When must I leave? The chance of being on time, for each time of leaving."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from surefoot.model.clock import HOUR
from surefoot.planning.answer import Answer
from surefoot.planning.result_builder import ResultBuilder
from surefoot.planning.results import Action
from surefoot.routing.exact.earliest_arrival import reach_everything
from surefoot.routing.exact.policy import Policies, follow
from surefoot.routing.exact.profile_scan import scan
from surefoot.routing.exact.routes.guided import dive, guided_extender, search_soundly
from surefoot.routing.exact.routes.labels import Label
from surefoot.routing.exact.routes.legs import boarding_options
from surefoot.routing.exact.routes.problem import BestRoute, RouteProblem
from surefoot.routing.request import make_request
from surefoot.routing.search import Budget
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


def find_leave_by(answer: Answer, deadline: int, progress: Progress, confidence: float) -> LeaveBy:
    resolved = answer.resolved
    asked, sure = resolved.request, max(confidence, _SURE) - _ROUNDING
    request = make_request(asked.timetable, asked.origins, asked.destinations, 0.0, deadline)
    reach = replace(
        reach_everything(request), end=request.timetable.first_connection_from(deadline + 1)
    )
    day = scan(request, reach, 0.0, progress.silent())
    policies, builder = Policies(follow(day), day, day), ResultBuilder(resolved)

    policy = []
    for _, until, cost, _, _, stop, board, alight in day.rules(request.origin).tolist():
        action = builder.action(stop, board, alight)
        if action is not None and action.ride is None:
            until, cost = min(until, deadline - action.walk_seconds), 0.0
        if action is not None and until >= 0 and cost < 1 - _ROUNDING:
            policy.append(Departure(until, min(1.0, 1 - cost), action))
    if not policy:
        return LeaveBy((), (), 0.0, True)

    instants = boarding_options(request.timetable.arrays, request.access, 0.0)[0].tolist()
    times = sorted({*instants, *(departure.time for departure in policy)}, reverse=True)
    budget = Budget(answer.query.time_limit, answer.query.max_paths, progress.silent())
    route: list[Departure] = []
    label, since = None, 0.0
    for time in (time for time in times if time <= policy[-1].time):
        if time < since or budget.stopped:
            break
        label, departure = _best_route_at(builder, policies, time, label, budget)
        route += [departure] if departure else []
        if not since and departure and departure.on_time >= sure:
            since = max(0.0, min(time - _SHOWN_BEFORE / 4, asked.depart - _SHOWN_BEFORE / 4))
            since = max(since, time - _SHOWN_BEFORE)
    progress.step("Working out when to leave")
    return LeaveBy(
        tuple(d for d in policy if d.time >= since), _merged(route), since, not budget.stopped
    )


def _best_route_at(
    builder: ResultBuilder, policies: Policies, time: float, known: Label | None, budget: Budget
) -> tuple[Label | None, Departure | None]:
    day = policies.for_cost
    request = replace(day.request, depart=time)
    extender, best = guided_extender(request, policies), _Likeliest(request.objective)
    if known is not None:
        best.offer(extender.retrace(known))
    problem = RouteProblem(
        extender, extender.root(day.score_at(request.origin, time)), best, budget
    )
    dive(problem, best, budget)
    search_soundly(problem, best, budget)
    if best.label is None:
        return known, None
    ridden = best.label.ridden()
    extender.arrival(best.label)
    connections = (
        ridden[0].taken[0].tolist() if ridden and ridden[0].taken is not None else (-1, -1)
    )
    first = builder.action(request.origin, *connections)
    assert first is not None
    return best.label, Departure(time, min(1.0, 1 - best.score[0]), first)


class _Likeliest(BestRoute):
    """Only the chance counts: settling ties by the mean would need the rest of the day."""

    def rule_out(self, path: Label) -> bool:
        return path.score[0] >= self.score[0] - _ROUNDING


def _merged(latest_first: list[Departure]) -> tuple[Departure, ...]:
    kept: list[Departure] = []
    for departure in latest_first:
        if not (kept and math.isclose(kept[-1].on_time, departure.on_time, abs_tol=_ROUNDING)):
            kept.append(departure)
    return tuple(reversed(kept))
