"""What a policy's rules really lead to, where its scores include the cost of changes."""

import math

import numpy as np

from surefoot.routing.exact.profile_scan import ProfileScan
from surefoot.routing.exact.profiles import rules_of
from surefoot.routing.objective import Objective, arrival_sums
from surefoot.routing.plans import WALK
from surefoot.runtime.arrays import Floats, Ints, Records
from surefoot.runtime.jit import kernel
from surefoot.timetable.indices import ConnectionIndex
from surefoot.timetable.laws import survival

_TAIL = 1e-12
_COST, _MEAN = 0, 1


class RuleOdds:
    """Gives the rules of one scan their `cost` and `mean` without the cost of changes."""

    def __init__(self, scan: ProfileScan) -> None:
        self._scan, self._charges = scan, scan.request.objective.change_seconds > 0
        self._known = np.full((len(scan.exits) * self._charges, 2), np.nan)

    def __call__(self, rules: Records) -> Records:
        """Return the rules with their true odds, which are unchanged if changes cost nothing."""
        if not self._charges:
            return rules
        scan, request, rides = self._scan, self._scan.request, rules["board"] >= 0
        rows, arrays = rules["alight"][rides] - scan.first, request.timetable.arrays
        _evaluate(
            arrays.connections[scan.first :],
            scan.first,
            arrays.laws,
            scan.steps,
            scan.heads,
            request.to_goal,
            request.objective,
            rows.astype(np.int64),
            self._known,
        )
        rules = rules.copy()
        rules["cost"][rides], rules["mean"][rides] = self._known[rows].T
        return rules


@kernel
def _evaluate(
    connections: Records,
    first: ConnectionIndex,
    laws: Floats,
    steps: Records,
    heads: Ints,
    to_goal: Floats,
    objective: Objective,
    rows: np.ndarray,
    known: Floats,
) -> None:
    """Fill in `known` for getting off at each of `rows`, and at all the rows that they lead to."""
    timelines = [rules_of(steps, 0, 0, 0.0, objective)][:0]
    timeline_of, opened = np.full(len(heads), -1, np.int32), np.zeros(len(known), np.bool_)
    stack = [row for row in rows]  # noqa: C416 (Numba cannot make a list of an array)
    while stack:
        row = stack[-1]
        if not math.isnan(known[row, _COST]):
            stack.pop()
            continue
        stop, law = connections[row].alight + 0, connections[row].law + 0
        time, walk = float(connections[row].arrives), to_goal[stop]
        if timeline_of[stop] < 0:
            timeline_of[stop] = len(timelines)
            timelines.append(rules_of(steps, heads[stop] + 0, stop, walk, objective))
        cost, mean, left, depth = 0.0, 0.0, 1.0, len(stack)
        for rule in timelines[timeline_of[stop]]:
            later = 1.0 if rule.until < time else survival(laws, law, rule.until - time)
            later = later if later > _TAIL else 0.0
            chance, left = left - later, later
            if chance <= 0:
                continue
            if rule.board == WALK:
                until = rule.until - time if later else np.inf
                sums = arrival_sums(objective, laws, law, time + walk, rule.since - time, until)
                cost, mean = cost + sums[1], mean + sums[2]
            elif rule.board < 0:
                cost += chance * min(rule.cost, objective.stranded_cost)
                mean += chance * min(rule.mean, objective.stranded_mean)
            else:
                onward = rule.alight - first
                if math.isnan(known[onward, _COST]) and not opened[row]:
                    stack.append(onward)
                cost += chance * known[onward, _COST]
                mean += chance * known[onward, _MEAN]
            if not later:
                break
        opened[row] = True
        if len(stack) == depth:
            known[row, _MEAN], known[row, _COST] = mean, cost
            stack.pop()
