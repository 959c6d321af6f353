"""What the solvers minimise.

A score is (cost, mean, effort), compared in that order with ties at 1e-9:

    cost    the expected utility, negated: for a deadline, the chance of being late
    mean    the mean arrival
    effort  the rides and the walking, as `costs` counts them
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from surefoot.model.clock import seconds
from surefoot.model.utility_functions import RiskAverse, Utility, UtilityCurve
from surefoot.runtime.arrays import Floats
from surefoot.runtime.errors import InputError
from surefoot.runtime.jit import inner_kernel, lean_kernel
from surefoot.timetable.indices import LawIndex
from surefoot.timetable.laws import (
    EXPONENTIAL,
    HIGH,
    KIND,
    LOW,
    MEAN,
    PIECEWISE,
    SD,
    excess,
    next_corner,
    survival,
)

Score: TypeAlias = tuple[float, float, float]

TIE = 1e-9
NEGLIGIBLE = 1e-15

# The ways to decide that two costs tie. An exponential cost has no unit in which 1e-9 is small, so
# its ties are relative. Where costs always tie, the mean decides.
ABSOLUTE, RELATIVE, ALWAYS = range(3)

_STEEPEST = 650  # e to this power, and its inverse times NEGLIGIBLE, still fit a float
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


class Objective(NamedTuple):
    """The cost of arriving at time t, which never falls as t rises."""

    knots: Floats  # rows of (time, cost), linear between; at a jump the lower cost holds
    tolerance: float  # if not 0 the cost is exp((t − start) / tolerance), and knots is empty
    start: float
    flat_from: float
    stranded_cost: float
    stranded_mean: float
    negligible: float  # a probability too small to matter under this objective
    ties: int
    # What each change adds to the cost and to the mean. See `costs`.
    change_cost: float = 0.0
    change_seconds: float = 0.0

    @property
    def is_mean(self) -> bool:
        """Whether plans are ranked by their mean arrival, whatever their cost."""
        return self.ties == ALWAYS

    def mean_only(self) -> "Objective":
        """Return an objective that ranks by the mean. The cost is computed but decides nothing."""
        return self._replace(ties=ALWAYS)

    @property
    def rises_to(self) -> float:
        """The time after which every arrival costs as much as being stranded."""
        highest = self.knots[self.knots[:, 1] == self.stranded_cost, 0]
        return float(highest[0]) if len(highest) else self.flat_from

    @property
    def stranded_score(self) -> Score:
        """The score of a traveller who is certain to be stranded."""
        return self.stranded_cost, self.stranded_mean, 0.0

    def shortfall(self, score: Score, bound: Score) -> float:
        """Return how far `score` falls short of `bound`, in seconds, probability or utility."""
        if self.is_mean:
            return max(0.0, score[1] - bound[1])
        if self.tolerance:
            return max(0.0, self.tolerance * math.log(score[0] / bound[0]))
        return max(0.0, score[0] - bound[0])


def make_objective(
    goal: Utility | int | None, start: float, stranded_at: float, stranded_mean: float
) -> Objective:
    """Build the objective for `goal`, which is a utility, a deadline, or None for the mean."""
    stranded_mean += stranded_at
    mean = Objective(
        np.zeros((0, 2)), 0.0, start, stranded_at, 0.0, stranded_mean, NEGLIGIBLE, ABSOLUTE
    )
    match goal:
        case None:
            return mean.mean_only()
        case RiskAverse(minutes):
            steepness = (stranded_at - start) / max(seconds(minutes), 1e-6)
            if steepness > _STEEPEST:
                least = math.ceil((stranded_at - start) / _STEEPEST / 6) / 10
                raise InputError(
                    f"A risk tolerance of {minutes:g} min makes being stranded cost more than "
                    f"can be computed. On this timetable it must be at least {least:g} min."
                )
            worst = math.exp(steepness)
            return mean._replace(
                tolerance=seconds(minutes),
                stranded_cost=worst,
                negligible=NEGLIGIBLE / worst,
                ties=RELATIVE,
            )
        case UtilityCurve(points):
            whole = mean._replace(knots=np.array([(t, -value) for t, value in points], np.float64))
            last = cost_at(whole, stranded_at)
            knots = np.vstack([whole.knots[whole.knots[:, 0] < stranded_at], [stranded_at, last]])
            return mean._replace(knots=knots, stranded_cost=last)
        case deadline:
            return mean._replace(
                knots=np.array([(deadline, 0.0), (deadline, 1.0)]), stranded_cost=1.0
            )


@inner_kernel
def is_better(score: Score, other: Score, ties: int) -> bool:
    """Whether `score` beats `other`: by cost, then by mean arrival, then by effort."""
    if ties != ALWAYS:
        tie = TIE * min(score[0], other[0]) if ties == RELATIVE else TIE
        if abs(score[0] - other[0]) > tie:
            return score[0] < other[0]
    if abs(score[1] - other[1]) > TIE:
        return score[1] < other[1]
    return score[2] < other[2] - TIE


@lean_kernel
def cost_at(objective: Objective, time: float) -> float:
    """Return the cost of arriving at `time`."""
    if objective.tolerance:
        return math.exp((min(time, objective.flat_from) - objective.start) / objective.tolerance)
    knots = objective.knots
    for index in range(len(knots)):
        if time <= knots[index, 0]:
            if index == 0:
                return float(knots[0, 1])
            share = (time - knots[index - 1, 0]) / (knots[index, 0] - knots[index - 1, 0])
            return float(knots[index - 1, 1] + share * (knots[index, 1] - knots[index - 1, 1]))
    return float(knots[-1, 1]) if len(knots) else 0.0


@lean_kernel
def latest_as_good(objective: Objective, cost: float, mean: float) -> float:
    """The latest sure arrival that is at least as good as a gamble with this cost and mean."""
    if objective.ties == ALWAYS:
        return mean + TIE
    tie = TIE * cost if objective.ties == RELATIVE else TIE
    surely = _latest_costing(objective, cost - tie)
    at_most = _latest_costing(objective, cost + tie)
    return min(max(mean + TIE, surely), at_most)


@lean_kernel
def _latest_costing(objective: Objective, cost: float) -> float:
    if cost >= cost_at(objective, np.inf):
        return np.inf
    if objective.tolerance:
        return objective.start + objective.tolerance * math.log(cost) if cost > 0 else -np.inf
    knots = objective.knots
    for index in range(len(knots) - 2, -1, -1):
        if knots[index, 1] <= cost:
            share = (cost - knots[index, 1]) / (knots[index + 1, 1] - knots[index, 1])
            return float(knots[index, 0] + share * (knots[index + 1, 0] - knots[index, 0]))
    return -np.inf


@lean_kernel
def arrival_sums(
    objective: Objective, laws: Floats, law: LawIndex, time: float, low: float, high: float
) -> tuple[float, float, float]:
    """Return the probability, cost and time of an arrival at `time` plus a delay from `law`.

    Only delays in (low, high] count. The cost and the time are summed over those delays, weighted
    by their probability, and are not divided by the total.
    """
    low, high = max(low, laws[law, LOW] - 1), min(high, 1e12)
    if high <= low:
        return 0.0, 0.0, 0.0
    first, last = survival(laws, law, low), survival(laws, law, high)
    delay = low * first - high * last + excess(laws, law, low) - excess(laws, law, high)
    # Integrate by parts: take the cost at both ends, and add each rise of the cost times the
    # chance of arriving after it.
    cost = cost_at(objective, time + low) * first - cost_at(objective, time + high) * last
    knots = objective.knots
    for index in range(len(knots) - 1):
        begins, ends = knots[index, 0] - time, knots[index + 1, 0] - time
        rise = knots[index + 1, 1] - knots[index, 1]
        if begins == ends:
            cost += rise * survival(laws, law, begins) if low <= begins < high else 0.0
        elif max(begins, low) < min(ends, high):
            area = excess(laws, law, max(begins, low)) - excess(laws, law, min(ends, high))
            cost += rise * area / (ends - begins)
    if objective.tolerance:
        cost += _exponential_rise(objective, laws, law, time, low, high)
    return first - last, cost, time * (first - last) + delay


@lean_kernel
def _exponential_rise(
    objective: Objective, laws: Floats, law: LawIndex, time: float, low: float, high: float
) -> float:
    """The integral of the survival function against an exponential cost."""
    high = min(high, objective.flat_from - time, laws[law, HIGH])
    sure = min(max(low, laws[law, LOW]), high)
    if high <= low:
        return 0.0
    total = cost_at(objective, time + sure) - cost_at(objective, time + low)
    tolerance = objective.tolerance
    if laws[law, KIND] == EXPONENTIAL:
        rate = 1 / tolerance - 1 / laws[law, MEAN]
        length = math.expm1(rate * (high - sure)) / rate if rate else high - sure
        weight = cost_at(objective, time + sure) * survival(laws, law, sure)
        return float(total + weight * length / tolerance)
    left, mean, sd = sure, laws[law, MEAN], laws[law, SD]
    while left < high:
        width = min(tolerance, next_corner(laws, law, left) - left)
        if laws[law, KIND] != PIECEWISE:
            # Panels double from a sliver, since a density may be unbounded at zero. They are
            # narrow where the law has its bulk.
            width = min(width, max(left, 1e-9 * sd), max(sd, abs(left - mean) / 4))
        right = min(high, left + width)
        part = 0.0
        for index in range(len(_NODES)):
            delay = (left + right + _NODES[index] * (right - left)) / 2
            part += _WEIGHTS[index] * cost_at(objective, time + delay) * survival(laws, law, delay)
        total += part * (right - left) / 2 / tolerance
        left = right
        if survival(laws, law, left) * objective.stranded_cost < 1e-17 * total:
            break
    return total
