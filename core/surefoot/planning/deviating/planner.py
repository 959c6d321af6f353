"""The route and the policy where departures deviate."""

import numpy as np

from surefoot.planning.answer import Answer
from surefoot.planning.deviating.naming import name_policy, name_route
from surefoot.planning.no_route import explain_no_route
from surefoot.planning.query import ResolvedQuery
from surefoot.planning.result_builder import ResultBuilder
from surefoot.planning.results import Hybrid, Stats
from surefoot.routing.exact.policy import solve_policy
from surefoot.routing.exact.routes.labels import Label
from surefoot.routing.exact.routes.methods import find_route
from surefoot.routing.search import Budget
from surefoot.routing.stochastic.plans import Steps, plans_for
from surefoot.routing.stochastic.travel import TRAVELLERS
from surefoot.runtime.progress import Progress

_CANDIDATES = 6


def steps_of(label: Label | None) -> list[Steps]:
    return [] if label is None else [tuple(each.step for each in label.ridden() if each.step)]


def route_if_punctual(resolved: ResolvedQuery, method: str, budget: Budget) -> list[Steps]:
    """What a search of the paper's finds, taking every departure for punctual."""
    request = resolved.request
    policies = solve_policy(request, budget.progress)
    return steps_of(
        find_route(request, policies, method, budget, resolved.query.dominance_test).label
    )


def answer_by_simulation(resolved: ResolvedQuery, progress: Progress) -> Answer:
    """The route is the best of those that the policy often takes, and of the paper's."""
    query, request, builder = resolved.query, resolved.request, ResultBuilder(resolved)
    plans = plans_for(request, progress, query.all_stops)
    scale, horizon = plans.values.scale, plans.values.horizon or np.inf
    budget = Budget(query.time_limit, query.max_paths, progress)
    candidates = route_if_punctual(resolved, query.method, budget)
    if query.method == "guided":
        candidates += plans.ways_taken(plans.trial, _CANDIDATES)
    route = keeping = adapting = None
    steps, value = next(iter(plans.ranked(candidates, request.depart).items()), (None, np.inf))
    if steps is not None:
        keeping = plans.follow_route(steps, request.depart)
        route = name_route(builder, steps, keeping)
        # The policy is approximate. A route that beats it is a policy too, if no stop comes twice.
        if query.all_stops or len({step.target for step in steps}) < len(steps):
            keeping = None
    if keeping is None or plans.trial.value(scale, horizon) < value:
        adapting = plans.follow_policy(request.depart)
    if keeping and (adapting is None or keeping.value(scale) < adapting.value(scale, horizon)):
        adapting, horizon = keeping, np.inf
    assert adapting is not None
    policy = name_policy(builder, plans, adapting, horizon, query.all_stops)
    no_route = hybrid = None
    if route is None:
        no_route = explain_no_route(resolved, bool(policy.first.action), budget.stopped, Progress())
    elif query.adaptive is not None:
        hybrid = Hybrid(route.legs, None, {}, {}, route.outcome, False, route.gap)
    stats = Stats(budget.generated + len(candidates), budget.expanded, budget.stopped)
    return Answer(resolved, route, no_route, policy, hybrid, stats, TRAVELLERS)
