"""The optimal policy for one journey, and what comes of following it."""

from dataclasses import dataclass

import numpy as np

from surefoot.model.clock import MINUTE
from surefoot.routing.distribution import PART, Distribution
from surefoot.routing.earliest_arrival import reach_everything, reach_forward
from surefoot.routing.exact.profile_scan import ProfileScan, scan_for_mean_then_cost
from surefoot.routing.exact.profiles import rules_of
from surefoot.routing.objective import Objective, Score, is_better
from surefoot.routing.plans import RULE, STRANDED, WALK
from surefoot.routing.request import SearchRequest
from surefoot.runtime.arrays import Floats, Ints, Records
from surefoot.runtime.jit import kernel
from surefoot.runtime.progress import Progress
from surefoot.timetable.indices import ConnectionIndex, StopIndex
from surefoot.timetable.laws import MEAN, PUNCTUAL, exceeded_with, survival

NEEDED = 1e-9  # a rule that applies with this probability is part of the plan
_MAY_ESCAPE = NEEDED / 2
_SPARE_TIME = 35 * MINUTE


@dataclass(frozen=True, eq=False)
class Followed:
    """The result of following a policy: the chance of each rule, and the arrival."""

    scan: ProfileScan
    rules: Records  # all rules of every stop that is reached, with their probabilities
    alightings: Floats  # by connection − scan.first: the chance of getting off there
    arrival: Distribution
    escaped: float  # the chance of being under way at the horizon


@dataclass(frozen=True, eq=False)
class Policies:
    """The policy to follow, and the two scans that bound every other plan."""

    best: Followed
    for_cost: ProfileScan
    for_mean: ProfileScan

    @property
    def bound(self) -> Score:
        """The score from the origin that no plan can beat."""
        request = self.for_cost.request
        _, mean, effort = self.for_mean.score_at(request.origin, request.depart)
        return self.for_cost.score_at(request.origin, request.depart)[0], mean, effort


def solve_whole_day(request: SearchRequest, progress: Progress) -> Policies:
    """Work out the policy for every stop and every time of the day."""
    for_mean, for_cost = scan_for_mean_then_cost(request, reach_everything(request), 0.0, progress)
    return Policies(follow(for_cost), for_cost, for_mean)


def solve_policy(request: SearchRequest, progress: Progress) -> Policies:
    """Work out the policy, scanning only what the journey can reach in the time it can last.

    A partial scan is optimistic about its horizon. If its best policy still all but never gets
    there, no policy gains from what lies beyond; otherwise the horizon is moved out.
    """
    margin = np.inf if request.objective.tolerance else _first_margin(request)
    if request.objective.change_cost:  # a plan with fewer changes may arrive as late as is of use
        margin = max(margin, request.objective.rises_to - request.depart)
    while True:
        reach = reach_forward(request, margin)
        scans = scan_for_mean_then_cost(request, reach, request.depart, progress)
        by_cost = by_mean = follow(next(scans))
        if by_mean.escaped <= _MAY_ESCAPE and not request.objective.is_mean:
            by_cost = follow(next(scans))
        if by_cost.escaped <= _MAY_ESCAPE:
            break
        margin = 2 * max(margin, reach.arrival - request.depart)
    # Each decision breaks its own ties. The whole plans may tie although some decisions do not.
    objective = request.objective
    scores = by_cost.arrival.score(objective), by_mean.arrival.score(objective)
    as_good = not objective.change_cost and is_better(scores[1], scores[0], objective.ties)
    return Policies(by_mean if as_good else by_cost, by_cost.scan, by_mean.scan)


def _first_margin(request: SearchRequest) -> float:
    timetable = request.timetable
    laws, seen = timetable.arrays.laws, timetable.seen_laws
    slowest = int(seen[laws[seen, MEAN].argmax()]) if len(seen) else PUNCTUAL
    return 1.5 * exceeded_with(laws, slowest, _MAY_ESCAPE) + _SPARE_TIME


def follow(scan: ProfileScan, start: tuple[StopIndex, float] | None = None) -> Followed:
    """Follow the scan's policy from the origin, or from the stop and time in `start`."""
    request = scan.request
    stop, time = start or (request.origin, request.depart)
    arrays = request.timetable.arrays
    alightings = np.zeros(len(scan.exits))
    rules, parts, stranded, escaped = _push_forward(
        arrays.connections[scan.first :],
        scan.first,
        arrays.laws,
        scan.steps,
        scan.heads,
        request.to_goal,
        request.objective,
        stop,
        float(time),
        alightings,
    )
    # What escapes is too little to matter, but it should not pull the mean toward midnight.
    parts["weight"] /= max(1 - escaped, 0.5)
    return Followed(scan, rules, alightings, Distribution(parts, arrays.laws, stranded), escaped)


@kernel
def _push_forward(
    connections: Records,
    first: ConnectionIndex,
    laws: Floats,
    steps: Records,
    heads: Ints,
    to_goal: Floats,
    objective: Objective,
    stop: StopIndex,
    time: float,
    alightings: Floats,
) -> tuple[Records, Records, float, float]:
    timelines = [rules_of(steps, heads[stop] + 0, stop, to_goal[stop], objective)]
    timeline_of = np.full(len(heads), -1, np.int32)
    timeline_of[stop] = 0
    waiting = np.zeros(len(alightings))  # probability that has yet to be passed on
    ends = [(0.0, 0.0, 0.0, 0.0, 0)][:0]
    stranded = escaped = 0.0
    row, weight, law = 0, 1.0, PUNCTUAL
    while True:
        timeline = timelines[timeline_of[stop]]
        left, low, high = 1.0, 0, len(timeline) - 1
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if timeline[middle].until < time else (low, middle)
        for rule in timeline[low:]:
            later = survival(laws, law, rule.until - time)
            last = weight * later <= objective.negligible
            chance, left = weight * (left if last else left - later), later
            rule.probability += chance
            if chance <= 0:
                continue
            if rule.board >= 0:
                waiting[rule.alight - first] += chance
                row = min(row, rule.alight - first)  # only zero-second connections lead backward
            elif rule.board == WALK:
                until = np.inf if last else rule.until - time
                ends.append((weight, time + to_goal[stop], rule.since - time, until, law))
            elif rule.board == STRANDED:
                stranded += chance
            else:
                escaped += chance
            if last:
                break
        while row < len(waiting) and waiting[row] == 0:
            row += 1
        if row == len(waiting):
            break
        weight, waiting[row] = waiting[row], 0.0
        alightings[row] += weight
        stop, time, law = (
            connections[row].alight + 0,
            connections[row].arrives,
            connections[row].law,
        )
        if timeline_of[stop] < 0:
            timeline_of[stop] = len(timelines)
            timelines.append(rules_of(steps, heads[stop] + 0, stop, to_goal[stop], objective))

    parts: Records = np.empty(len(ends), PART)
    for index in range(len(ends)):
        part = parts[index]
        part.weight, part.time, part.low, part.high, part.law = ends[index]
    count = 0
    for timeline in timelines:
        count += len(timeline)
    rules: Records = np.empty(count, RULE)
    count = 0
    for timeline in timelines:
        for rule in timeline:
            rules[count] = rule
            count += 1
    return rules, parts, stranded, escaped
