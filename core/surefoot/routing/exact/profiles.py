"""A stop's value as a step function of the clock, kept as a linked list.

    heads[stop] → step → step → … → steps[END]

Whoever leaves a vehicle at time t gets the first step with t ≤ `until`. Earlier steps are
better. All lists share their last step: being stranded, or the horizon of a partial scan.
Where the destination is within a walk, walking there competes with every step.
"""

import math

import numpy as np

from surefoot.routing.costs import capped, walking_effort
from surefoot.routing.objective import Objective, Score, arrival_sums, is_better, latest_as_good
from surefoot.routing.plans import RULE, STRANDED, WALK
from surefoot.runtime.arrays import Floats, Ints, Records
from surefoot.runtime.jit import inner_kernel, kernel, lean_kernel
from surefoot.timetable.indices import ConnectionIndex, LawIndex, StopIndex
from surefoot.timetable.laws import EXPONENTIAL, KIND, MEAN, survival

END = 0

# `later_*` is what being late for this step adds, under the exponential law `later_law`.
STEP = np.dtype(
    [(name, "f8") for name in ("until", "cost", "mean", "effort")]
    + [(name, "i4") for name in ("next", "board", "alight", "later_law")]
    + [(name, "f8") for name in ("later_cost", "later_mean", "later_effort")]
)


@lean_kernel
def set_step(
    step: Records,
    until: float,
    score: Score,
    board: ConnectionIndex,
    alight: ConnectionIndex,
    after: int,
) -> None:
    """Fill in a step of a profile, and link it to the step `after`."""
    step.until, step.board, step.alight, step.next = until, board, alight, after
    step.cost, step.mean, step.effort = score
    step.later_law = -1


@lean_kernel
def score_of(step: Records) -> Score:
    """Return the step's cost, mean and effort as a score."""
    return step.cost, step.mean, step.effort


@inner_kernel
def make_room(
    steps: Records, heads: Ints, stop: StopIndex, until: float, score: Score, ties: int, spare: int
) -> tuple[int, int]:
    """Return where in the stop's list to write a new step, and which step comes after it.

    It takes the place of those that it beats, or else steps[spare] is linked in. If a later step
    is as good, the place is END, and nothing is to be written.
    """
    previous, place = -1, heads[stop] + 0
    while steps[place].until < until and is_better(score_of(steps[place]), score, ties):
        previous, place = place, steps[place].next
    after = place
    while steps[after].until < until:
        after = steps[after].next
    if not is_better(score, score_of(steps[after]), ties):
        return END, END
    if steps[after].until == until:
        after = steps[after].next
    if place != after:
        return place, after
    if previous < 0:
        heads[stop] = spare
    else:
        steps[previous].next = spare
    return spare, after


@inner_kernel
def expected_score(
    steps: Records, head: int, time: float, laws: Floats, law: LawIndex, negligible: float
) -> Score:
    """Return the expected score of the list at `head`, on arriving at `time` plus a delay.

    It serves stops from which the destination is too far to walk.
    """
    while steps[head].until < time:
        head = steps[head].next
    step = steps[head]
    cost, mean, effort = score_of(step)
    if head == END:
        return cost, mean, effort
    if laws[law, KIND] == EXPONENTIAL:
        if step.later_law != law:
            _sum_later_steps(steps, head, law, laws[law, MEAN], negligible)
        late = math.exp((time - step.until) / laws[law, MEAN])
        return (
            cost + late * step.later_cost,
            mean + late * step.later_mean,
            effort + late * step.later_effort,
        )
    while head != END:
        late = survival(laws, law, steps[head].until - time)
        if late <= negligible:
            break
        step, after = steps[head], steps[steps[head].next]
        cost += late * (after.cost - step.cost)
        mean += late * (after.mean - step.mean)
        effort += late * (after.effort - step.effort)
        head = step.next
    return cost, mean, effort


@inner_kernel
def _sum_later_steps(
    steps: Records, first: int, law: LawIndex, scale: float, negligible: float
) -> None:
    """Store in the step `first` what being late for it adds to the score.

    An exponential delay has no memory, so the sum is the same for all arrivals before the step, and
    a later step's sum can be reused. It stays valid because the scan only ever changes steps that
    are earlier.
    """
    cost = mean = effort = 0.0
    late, current = 1.0, first
    while current != END and late > negligible:
        step = steps[current]
        if step.later_law == law:
            cost += late * step.later_cost
            mean += late * step.later_mean
            effort += late * step.later_effort
            break
        after = steps[step.next]
        cost += late * (after.cost - step.cost)
        mean += late * (after.mean - step.mean)
        effort += late * (after.effort - step.effort)
        late *= math.exp((step.until - after.until) / scale)
        current = step.next
    step = steps[first]
    step.later_law, step.later_cost, step.later_mean, step.later_effort = law, cost, mean, effort


@lean_kernel
def _walk_until(step: Records, walk: float, objective: Objective) -> float:
    """Return the latest time at which walking to the destination is as good as this step."""
    if walk == np.inf:
        return -np.inf
    if walk == 0 or step.board == STRANDED:
        return np.inf
    cost, mean, _ = capped(objective, score_of(step))
    return latest_as_good(objective, cost, mean) - walk


@lean_kernel
def expected_score_near_goal(
    steps: Records,
    head: int,
    time: float,
    laws: Floats,
    law: LawIndex,
    walk: float,
    objective: Objective,
) -> Score:
    """Return what `expected_score` does, for a stop `walk` seconds from the destination."""
    while steps[head].until < time:
        head = steps[head].next
    cost = mean = effort = 0.0
    since, left = -np.inf, 1.0
    while left > objective.negligible:
        step = steps[head]
        switch = np.inf if walk == 0 else min(step.until, _walk_until(step, walk, objective))
        if switch > since:
            chance, walk_cost, walk_mean = arrival_sums(
                objective, laws, law, time + walk, since - time, switch - time
            )
            cost, mean = cost + walk_cost, mean + walk_mean
            effort += chance * walking_effort(walk)
            left = survival(laws, law, switch - time)
        chance = left - min(left, survival(laws, law, step.until - time))
        # Whoever could walk there and be late loses no more by riding.
        riding = step.cost if walk == np.inf else capped(objective, score_of(step))[0]
        cost, mean = cost + chance * riding, mean + chance * step.mean
        effort += chance * step.effort
        since, left, head = step.until, min(left, survival(laws, law, step.until - time)), step.next
    return cost, mean, effort


@kernel
def rules_of(
    steps: Records, head: int, stop: StopIndex, walk: float, objective: Objective
) -> Records:
    """Turn the list at `head` into rules for all times, including walks to the destination."""
    count, current = 1, head
    while current != END:
        count, current = count + 1, steps[current].next
    rules: Records = np.zeros(count if walk == np.inf else 2 * count, RULE)
    used, since, current = 0, -np.inf, head
    while since < np.inf:
        step = steps[current]
        switch = min(step.until, _walk_until(step, walk, objective))
        if switch > since:
            if used == 0 or rules[used - 1].board != WALK:
                rules[used].since, rules[used].board, rules[used].stop = since, WALK, stop
                used += 1
            rules[used - 1].until = since = switch
        if step.until > since:
            rule = rules[used]
            rule.since, rule.until, rule.stop = since, step.until, stop
            rule.board, rule.alight = step.board, step.alight
            rule.cost, rule.mean = step.cost, step.mean
            used, since = used + 1, step.until
        current = step.next
    return rules[:used]
