"""What a change and a walk cost a plan, apart from the time that they take.

Every plan has an effort: one for each ride, and a trifle for each second on foot, so that no plan
walks for nothing. Effort only decides between plans that are otherwise as good.

A traveller may also put a price on changes, which is added to a score's cost and mean. A change
counts once a vehicle is left for another, even if that is then missed. No ride costs more than
being stranded: where the chance of a deadline is not worth its changes, the mean decides.
"""

import numpy as np

from surefoot.model.clock import MINUTE
from surefoot.routing.objective import Objective, Score, cost_at
from surefoot.runtime.arrays import Records
from surefoot.runtime.jit import inner_kernel, lean_kernel

_EFFORT_PER_RIDE = 1.0
_EFFORT_PER_SECOND_ON_FOOT = 1e-6
_RIDES_PER_SECOND_ON_FOOT = 0.005
_CHANCE_PER_MINUTE = 0.005  # a change that costs 3 minutes must buy 1.5 points


def with_change_cost(objective: Objective, minutes: float) -> Objective:
    """Return the objective with a cost of `minutes` for each change.

    An exponential utility has no range to take a share of, so there changes only settle ties.
    """
    share = 0.0
    if minutes and len(objective.knots):
        share = (
            minutes * _CHANCE_PER_MINUTE * (objective.stranded_cost - cost_at(objective, -np.inf))
        )
    return objective._replace(change_cost=share, change_seconds=float(minutes * MINUTE))


@lean_kernel
def charged(objective: Objective, score: Score, changes: float) -> Score:
    """Return the score with the cost of `changes` more changes added."""
    cost, mean, effort = score
    return cost + changes * objective.change_cost, mean + changes * objective.change_seconds, effort


@lean_kernel
def capped(objective: Objective, score: Score) -> Score:
    """Limit a score, so that the cost of its changes never makes it worse than being stranded."""
    if objective.change_cost and score[0] > objective.stranded_cost:
        return objective.stranded_cost, score[1], score[2]
    return score


def plan_score(objective: Objective, score: Score, changes: float) -> Score:
    """Return the score of a whole plan, with the cost of its `changes` added and capped."""
    if not objective.change_seconds:
        return score
    return capped(objective, charged(objective, score, float(max(changes, 0))))


def charge_all(objective: Objective, plans: Records, changes: int) -> None:
    """Apply `plan_score` in place to records that have a `cost` and a `mean`."""
    if objective.change_seconds:
        plans["mean"] += changes * objective.change_seconds
    if objective.change_cost:
        cost = plans["cost"] + changes * objective.change_cost
        plans["cost"] = np.minimum(cost, objective.stranded_cost)


@inner_kernel
def walking_effort(seconds: float) -> float:
    """The effort of walking for so many seconds."""
    return seconds * _EFFORT_PER_SECOND_ON_FOOT


@inner_kernel
def boarding_effort(seconds_on_foot: float) -> float:
    """The effort of boarding one more vehicle, after walking so many seconds to it."""
    return _EFFORT_PER_RIDE + walking_effort(seconds_on_foot)


@inner_kernel
def effort_in_seconds(rides: int, seconds_on_foot: float, tie: float) -> float:
    """The effort as a delay, for an engine that cannot tell times within `tie` seconds apart.

    Walking weighs more here than in an exact score, or rounding would decide where to walk.
    """
    return tie * (rides * _EFFORT_PER_RIDE + seconds_on_foot * _RIDES_PER_SECOND_ON_FOOT)
