"""Alternatives, when to leave, and whole days, where departures deviate."""

import math
from collections.abc import Mapping

import numpy as np

from surefoot.model.clock import HOUR, MINUTE
from surefoot.planning import alternatives as roles
from surefoot.planning.alternatives import Alternative, Alternatives
from surefoot.planning.answer import Answer
from surefoot.planning.deviating.naming import Timelines, name_action, name_route
from surefoot.planning.deviating.planner import route_if_punctual, steps_of
from surefoot.planning.leave_by import Departure, LeaveBy
from surefoot.planning.result_builder import ResultBuilder
from surefoot.planning.results import Outcome, Rule
from surefoot.routing.request import make_request
from surefoot.routing.search import Budget
from surefoot.routing.stochastic.plans import TRIAL, Plans, Steps, plans_for
from surefoot.routing.stochastic.travel import TRAVELLERS, Travels
from surefoot.routing.stochastic.values import find_values
from surefoot.runtime.progress import Progress

_CANDIDATES = 16
_SURE = 0.9995
_HOPELESS = 0.002
_LOOK_BACK = 2 * HOUR  # from the last departure by which leaving earlier gained anything


def rules_by_stop(answer: Answer, progress: Progress) -> Mapping[str, tuple[Rule, ...]]:
    plans = plans_for(answer.resolved.request, progress, whole_day=True)
    return Timelines(ResultBuilder(answer.resolved), plans, {}, np.zeros(1))


def find_alternatives(answer: Answer, progress: Progress) -> Alternatives:
    """The undominated ones among the routes tried, so never known to be complete."""
    if answer.route is None:
        return Alternatives((), False)
    resolved, query = answer.resolved, answer.query
    builder, depart = ResultBuilder(resolved), resolved.request.depart
    plans = plans_for(resolved.request, progress.silent())
    found = {answer.route.key: Alternative(answer.route, [roles.BEST])}

    def add(candidates: list[Steps], *role: str) -> None:
        for steps in plans.ranked(candidates, depart):
            progress.step("Looking for alternatives")
            route = name_route(builder, steps, plans.follow_route(steps, depart))
            found.setdefault(route.key, Alternative(route)).roles.extend(role)

    budget = Budget(query.time_limit, query.max_paths, progress.silent())
    add(steps_of(roles.trusting_route(resolved, budget)), roles.TIMETABLE)
    add(route_if_punctual(resolved, "expected", budget), roles.EXPECTED)
    add(plans.ways_taken(plans.trial, _CANDIDATES))

    tried = sorted(found.values(), key=lambda each: each.route.outcome.mean)
    times = np.concatenate([each.route.outcome.arrival.curve[0] for each in tried])
    chances = [each.route.outcome.arrival.cdf(times) for each in tried]
    members = [
        each
        for index, each in enumerate(tried)
        if not any(
            (other >= chances[index] - roles.AS_GOOD_CHANCE).all() for other in chances[:index]
        )
    ]
    for member in members:
        member.roles.append(roles.ADMISSIBLE)
    roles.share_out_deadlines(members, answer.route.outcome.arrival)
    best = answer.route
    simpler = [
        e
        for e in tried
        if len(e.route.rides) < len(best.rides) and _as_good(e.route.outcome, best.outcome)
    ]
    if simpler:
        min(simpler, key=lambda each: len(each.route.rides)).roles.append(roles.SIMPLER)
    return Alternatives(tuple(each for each in found.values() if each.roles), False)


def _as_good(outcome: Outcome, best: Outcome) -> bool:
    if outcome.on_time is not None and best.on_time:
        return outcome.on_time >= best.on_time - roles.AS_GOOD_CHANCE
    return outcome.mean <= best.mean + roles.AS_GOOD_SECONDS


def find_leave_by(answer: Answer, deadline: int, progress: Progress) -> LeaveBy:
    """Every whole minute, back from the deadline until leaving earlier stops helping.

    Short of certainty it goes back at least to the departure asked about, so as to agree with
    the plan.
    """
    asked, builder = answer.resolved.request, ResultBuilder(answer.resolved)
    request = make_request(asked.timetable, asked.origins, asked.destinations, 0.0, deadline)
    plans = Plans(find_values(request, 0.0, deadline + MINUTE, progress.silent()))
    policy: list[Departure] = []
    route: list[Departure] = []
    known: list[Steps] = []
    since = 0.0

    def departure(time: float, travels: Travels) -> list[Departure]:
        start = travels.stages[0]
        first = name_action(builder, start.stop, start.rules, int(start.visits["rule"][0]))
        chance = min(float((travels.arrivals <= deadline).mean()), 1 - 0.5 / len(travels.arrivals))
        return [Departure(time, chance, first)] if first and chance else []

    gained_at, best, last_trial = -math.inf, 0.0, None
    for time in range(deadline // MINUTE * MINUTE, -1, -MINUTE):
        progress.step("Working out when to leave")
        if best >= _SURE or time < min(gained_at - _LOOK_BACK, asked.depart):
            since = float(time)
            break
        trial = plans.follow_policy(time, TRIAL // 2)
        hopeless = not policy and (trial.arrivals <= deadline).mean() < _HOPELESS
        if hopeless or (last_trial and np.array_equal(trial.arrivals, last_trial.arrivals)):
            continue
        last_trial = trial
        known = list(plans.ranked([*known[:2], *plans.ways_taken(trial, 2)], time))
        route += (
            departure(time, plans.follow_route(known[0], time, TRAVELLERS // 2)) if known else []
        )
        # Whoever is there earlier can wait, and whoever may adapt can keep to a route.
        options = [
            *departure(time, plans.follow_policy(time, TRAVELLERS // 2)),
            *route[-1:],
            *policy[-1:],
        ]
        if options:
            policy.append(max(options, key=lambda each: each.on_time)._replace(time=time))
        if route and route[-1].on_time >= min(best + _HOPELESS, _SURE):
            gained_at, best = time, route[-1].on_time
    return LeaveBy(tuple(policy[::-1]), tuple(route[::-1]), since, True)
