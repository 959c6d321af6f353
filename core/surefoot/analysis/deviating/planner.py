"""The route and the policy where departures deviate."""

import numpy as np

from surefoot.analysis.answer import Answer
from surefoot.analysis.deviating.naming import name_policy, name_route
from surefoot.analysis.naming import Namer
from surefoot.analysis.no_route import explain_no_route
from surefoot.analysis.query import Setting
from surefoot.analysis.results import Hybrid, Stats
from surefoot.model.progress import Progress
from surefoot.solvers.deviating.plans import Steps, plans_for
from surefoot.solvers.deviating.travel import TRAVELLERS
from surefoot.solvers.policy import solve_policy
from surefoot.solvers.routes.labels import Label
from surefoot.solvers.routes.methods import find_route
from surefoot.solvers.search import Budget

_CANDIDATES = 6


def steps_of(label: Label | None) -> list[Steps]:
    return [] if label is None else [tuple(each.step for each in label.ridden() if each.step)]


def route_if_punctual(setting: Setting, method: str, budget: Budget) -> list[Steps]:
    """What a search of the paper's finds, taking every departure for punctual."""
    journey = setting.journey
    policies = solve_policy(journey, budget.progress)
    return steps_of(
        find_route(journey, policies, method, budget, setting.query.dominance_test).label
    )


def answer_by_simulation(setting: Setting, progress: Progress) -> Answer:
    """The route is the best of those that the policy often takes, and of the paper's."""
    query, journey, namer = setting.query, setting.journey, Namer(setting)
    plans = plans_for(journey, progress, query.all_stops)
    scale, horizon = plans.values.scale, plans.values.horizon or np.inf
    budget = Budget(query.time_limit, query.max_paths, progress)
    candidates = route_if_punctual(setting, query.method, budget)
    if query.method == "guided":
        candidates += plans.ways_taken(plans.trial, _CANDIDATES)
    route = keeping = adapting = None
    steps, value = next(iter(plans.ranked(candidates, journey.depart).items()), (None, np.inf))
    if steps is not None:
        keeping = plans.follow_route(steps, journey.depart)
        route = name_route(namer, steps, keeping)
        # The policy is approximate. A route that beats it is a policy too, if no stop comes twice.
        if query.all_stops or len({step.target for step in steps}) < len(steps):
            keeping = None
    if keeping is None or plans.trial.value(scale, horizon) < value:
        adapting = plans.follow_policy(journey.depart)
    if keeping and (adapting is None or keeping.value(scale) < adapting.value(scale, horizon)):
        adapting, horizon = keeping, np.inf
    assert adapting is not None
    policy = name_policy(namer, plans, adapting, horizon, query.all_stops)
    no_route = hybrid = None
    if route is None:
        no_route = explain_no_route(setting, bool(policy.first.action), budget.stopped, Progress())
    elif query.adaptive is not None:
        hybrid = Hybrid(route.legs, None, {}, {}, route.outcome, False, route.gap)
    stats = Stats(budget.generated + len(candidates), budget.expanded, budget.stopped)
    return Answer(setting, route, no_route, policy, hybrid, stats, TRAVELLERS)
