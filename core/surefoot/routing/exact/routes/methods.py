"""The ways to find a route. Each is a setting of the one search.

method      priority                        pruning
guided      the policy's value (§8)         dominance at the onward departures
dominance   expected utility so far (§4)    stochastic dominance
exhaustive  expected utility so far         none
expected    mean arrival so far (§2)        by the mean
hall        earliest possible arrival (§7)  none
"""

from functools import cached_property

import numpy as np

from surefoot.routing.costs import plan_score
from surefoot.routing.exact.consistency import is_consistent
from surefoot.routing.exact.dominance import dominates, dominates_by_slices
from surefoot.routing.exact.policy import Policies
from surefoot.routing.exact.routes.guided import guided_extender, search_guided, search_soundly
from surefoot.routing.exact.routes.labels import Extender, Label
from surefoot.routing.exact.routes.legs import Bounds, scores_on_arrival
from surefoot.routing.exact.routes.problem import BestRoute, RouteProblem
from surefoot.routing.exact.routes.pruning import ByDominance, NoPruning, by_expectation
from surefoot.routing.objective import TIE, Score, cost_at
from surefoot.routing.plans import FoundRoute, Steps
from surefoot.routing.request import SearchRequest
from surefoot.routing.search import Budget, search
from surefoot.runtime.arrays import Floats, Records

_DOMINANCE_TESTS = {"exact": dominates, "slices": dominates_by_slices}


def find_route(
    request: SearchRequest,
    policies: Policies,
    method: str,
    budget: Budget,
    dominance_test: str = "exact",
) -> FoundRoute:
    """Search for the best fixed route by `method`, and say whether it is proven optimal."""
    objective = request.objective
    guide = guided_extender(request, policies)
    root, best = guide.root(policies.bound), BestRoute(objective)
    if best.rule_out(root):
        return FoundRoute(None, True, 0.0)

    sound = True
    if method == "guided":
        left = search_guided(guide, root, best, budget)
    elif method == "expected":
        _search_by_mean(request, guide, best, budget)
        left, sound = [], False
    else:
        blind = _blind_extender(request)
        root = blind.root((cost_at(objective, request.depart), request.depart, 0.0))
        if method == "dominance":
            closed = ByDominance(blind, _DOMINANCE_TESTS[dominance_test])
            left = search(RouteProblem(blind, root, None, budget), closed, best, budget)
            sound = is_consistent(request.timetable, objective.negligible)
        else:
            kind = HallProblem if method == "hall" else RouteProblem
            left = search(kind(blind, root, None, budget), NoPruning(blind), best, budget)

    left = [label for label in left if not best.rule_out(label)]
    if sound and not left:
        return FoundRoute(best.steps(), True, 0.0)
    gap = objective.shortfall(best.score, policies.bound)
    if sound:
        gap = min(gap, max(objective.shortfall(best.score, label.score) for label in left))
    return FoundRoute(best.steps(), False, gap)


def find_simpler_route(
    request: SearchRequest, policies: Policies, most_rides: int, to_beat: Score, budget: Budget
) -> Steps | None:
    """Return the best route of at most `most_rides` rides, if it beats `to_beat`."""
    extender, best = guided_extender(request, policies), BestRoute(request.objective)
    best.score = plan_score(request.objective, to_beat, most_rides - 1)
    problem = _FewerRides(extender, extender.root(policies.bound), best, budget)
    problem.most_rides = most_rides
    search_soundly(problem, best, budget)
    return best.steps()


class _FewerRides(RouteProblem):
    most_rides = 0

    def successors(self, path: Label) -> list[Label]:
        if path.rides >= self.most_rides:
            return []
        last = path.rides + 1 == self.most_rides
        return [child for child in super().successors(path) if child.done or not last]


def _blind_extender(request: SearchRequest) -> Extender:
    timetable = request.timetable
    first = timetable.first_connection_from(request.depart)
    arrays = timetable.arrays
    scores = scores_on_arrival(arrays.connections[first:], arrays.laws, request.objective)
    return Extender(request, Bounds(first, scores, scores))


def _search_by_mean(
    request: SearchRequest, guide: Extender, best: BestRoute, budget: Budget
) -> None:
    """Find a route by mean arrival alone (footnote 9), and score it by the real objective."""
    blind = _blind_extender(request.for_mean())
    by_mean = BestRoute(blind.request.objective)
    root = blind.root((0.0, request.depart, 0.0))
    search(_ShortestPaths(blind, root, by_mean, budget), by_expectation(blind), by_mean, budget)
    if by_mean.label is not None:
        best.offer(guide.retrace(by_mean.label))


class _ShortestPaths(RouteProblem):
    """A search that at once drops a path that would lose to a queued one, as most in a city do."""

    @cached_property
    def _queued(self) -> Floats:
        return np.full(self.extender.request.origin, np.inf)

    def hopeful(self, options: Records) -> Records:
        options = super().hopeful(options)
        onward = options[options["done"] == 0]
        np.minimum.at(self._queued, onward["target"], onward["mean"])
        self._queued[list(self.extender.request.timetable.stops.ways)] = np.inf  # feeders differ
        return options[
            (options["done"] == 1) | (options["mean"] <= self._queued[options["target"]] + TIE)
        ]


class HallProblem(RouteProblem):
    """Hall's search, which scores a partial route as if its earliest arrival were certain."""

    def successors(self, path: Label) -> list[Label]:
        """Extend the path, and score each unfinished child by its earliest possible arrival."""
        objective = self.extender.request.objective
        children = super().successors(path)
        for child in children:
            if not child.done:
                time = min(child.earliest, objective.stranded_mean)
                score: Score = (cost_at(objective, time), time, child.score[2])
                child.score = score
        return children
