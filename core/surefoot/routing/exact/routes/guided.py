"""Stochastic A* (§8), with the policy's value as its heuristic."""

import math

import numpy as np

from surefoot.routing.exact.consistency import is_consistent
from surefoot.routing.exact.policy import Policies
from surefoot.routing.exact.routes.labels import Extender, Label
from surefoot.routing.exact.routes.leg_graph import leg_graph
from surefoot.routing.exact.routes.legs import Bounds
from surefoot.routing.exact.routes.lookahead import look_ahead
from surefoot.routing.exact.routes.problem import BestRoute, RouteProblem, rank
from surefoot.routing.exact.routes.pruning import AtDepartures, NoPruning
from surefoot.routing.objective import TIE
from surefoot.routing.request import SearchRequest
from surefoot.routing.search import Budget, search

# After so many paths have been expanded, start again with a look-ahead table of so many entries.
ESCALATION = ((40, 5_000_000), (1200, 100_000_000))


def guided_extender(request: SearchRequest, policies: Policies) -> Extender:
    """Make an extender whose heuristic is the policy's value, which no route can beat."""
    bounds = Bounds(policies.for_mean.first, policies.for_cost.scores, policies.for_mean.scores)
    return Extender(request, bounds)


def search_guided(plain: Extender, root: Label, best: BestRoute, budget: Budget) -> list[Label]:
    """Search for the best route, and return the paths left open.

    A search that drags on starts again with a tighter bound.
    """
    extender, graph, stages = plain, None, list(ESCALATION)
    left = [root]
    while True:
        problem = RouteProblem(extender, root, best, budget)
        dive(problem, best, budget)
        patience, entries = stages.pop(0) if stages and best.label else (math.inf, 0)
        budget.pause_at = budget.expanded + patience
        still_open = search_soundly(problem, best, budget)
        budget.pause_at = math.inf
        # A search that was stopped as it began knows less than the one before.
        left = max(left, still_open, key=lambda paths: _bound_of(paths, best))
        if budget.stopped or not left:
            return left
        if (graph := graph or leg_graph(plain.request)) is None:
            stages.clear()
        elif best.label is not None:
            known = plain.outcome(best.label)
            extender = look_ahead(plain, graph, known, root.score[1], entries, budget)


def _bound_of(paths: list[Label], best: BestRoute) -> float:
    return min((path.score[best.objective.is_mean] for path in paths), default=math.inf)


def search_soundly(problem: RouteProblem, best: BestRoute, budget: Budget) -> list[Label]:
    """Search with dominance pruning, and return the paths left open.

    On an inconsistent timetable that may lose the optimum, so a second search follows, which prunes
    only routes with equal chances.
    """
    extender = problem.extender
    request = extender.request
    left = search(problem, AtDepartures(extender), best, budget)
    if is_consistent(request.timetable, request.objective.negligible):
        return left
    return search(problem, AtDepartures(extender, only_equal=True), best, budget)


def dive(problem: RouteProblem, best: BestRoute, budget: Budget) -> None:
    """Find a first route by always taking the most promising leg.

    It lets the search discard worse paths early.
    """
    extender, label = problem.extender, problem.root
    ties, loops = extender.request.objective.ties, NoPruning(extender)
    for walk in extender.on_foot(label):
        best.offer(walk)
    while not (best.rule_out(label) or not loops.admit(label) or budget.is_spent(label.rides)):
        links, options = problem.links(label), problem.options(label)
        leading = np.ones(len(options), bool)
        for criterion in ("cost", "mean")[best.objective.is_mean :]:
            leading &= options[criterion] <= options[criterion][leading].min(initial=np.inf) + TIE
        onward = []
        for child in extender.children(label, links, options[leading | (options["done"] == 1)]):
            best.offer(child) if child.done else onward.append(child)
        taken = min(onward, key=lambda child: rank(child.score, ties), default=None)
        problem.keep(label, options, taken)
        if taken is None:
            return
        label = taken
