"""Routes on a timetable as a search problem."""

import numpy as np

from surefoot.routing.exact.routes.labels import Extender, Label
from surefoot.routing.objective import ABSOLUTE, ALWAYS, TIE, Objective, Score, is_better
from surefoot.routing.plans import Steps
from surefoot.routing.search import Budget
from surefoot.runtime.arrays import Records


class BestRoute:
    """The best finished route so far. To count, a route must beat being stranded."""

    def __init__(self, objective: Objective) -> None:
        self.objective = objective
        self.label: Label | None = None
        self.score = objective.stranded_score

    def steps(self) -> Steps | None:
        """The best route's steps, or None if there is no route yet."""
        return None if self.label is None else self.label.steps()

    def offer(self, path: Label) -> None:
        """Keep a finished route if it beats the best so far."""
        if not self.rule_out(path):
            self.label, self.score = path, path.score

    def rule_out(self, path: Label) -> bool:
        """Whether the path's score shows that it cannot beat the best route so far."""
        return not is_better(path.score, self.score, self.objective.ties)

    def hopeful(self, options: Records) -> Records:
        """Drop, all at once, most of the extensions that `rule_out` would."""
        cost, sooner = self.score[0], options["mean"] <= self.score[1] + TIE
        if self.objective.is_mean:
            return options[sooner]
        # Under a certain or a hopeless deadline nearly all costs tie, and the mean decides.
        cheaper = options["cost"] < cost - TIE * (self.objective.ties == ABSOLUTE)
        return options[cheaper | sooner & (options["cost"] <= cost + TIE * max(1.0, cost))]


class RouteProblem:
    """The search for a fixed route. Its heuristic, if it has one, is in the extender's bounds."""

    def __init__(
        self, extender: Extender, root: Label, best: BestRoute | None, budget: Budget
    ) -> None:
        self.extender, self.root = extender, root
        self._best, self._budget = best, budget
        self._ties = extender.request.objective.ties
        self._scouted: dict[Label, tuple[Records, Label | None]] = {}

    def start(self) -> list[Label]:
        """Return the root, and the route that is a walk alone if there is one."""
        return [*self.extender.on_foot(self.root), self.root]

    def successors(self, path: Label) -> list[Label]:
        """Return the routes that add one leg to the path and may still be the best."""
        links = self.links(path)
        options, taken = self._scouted.get(path) or (self.options(path), None)
        children = self.extender.children(path, links, self.hopeful(options))
        self._budget.generated -= len(children)  # the search counts them again
        if taken is None:
            return children
        return [taken if (c.step, c.done) == (taken.step, False) else c for c in children]

    def options(self, path: Label) -> Records:
        """Return the path's extensions, and count them as generated even if they are dropped.

        A leg that can end the journey is listed twice, but counted once.
        """
        options = self.extender.options(path, self.links(path))
        self._budget.generated += int(np.count_nonzero(options["done"] == 0))
        return options

    def keep(self, path: Label, options: Records, taken: Label | None) -> None:
        """Spare the search from extending a path again. `taken` is the child that was followed."""
        self._scouted[path] = options, taken

    def hopeful(self, options: Records) -> Records:
        """Drop the extensions that clearly cannot beat the best route so far."""
        return options if self._best is None else self._best.hopeful(options)

    def links(self, path: Label) -> Records:
        """Return the changes and walks by which the path can go on."""
        return self.extender.request.ways(path.stop)

    def is_goal(self, path: Label) -> bool:
        """Whether the path reaches the destination."""
        return path.done

    def priority(self, path: Label) -> tuple[float, ...]:
        """Return the sort key that puts the path with the best score first."""
        return rank(path.score, self._ties)


def rank(score: Score, ties: int) -> tuple[float, ...]:
    """Turn a score into a sort key, rounded so that the next criterion decides a tie."""
    cost = 0.0 if ties == ALWAYS else round(score[0] / TIE) if ties == ABSOLUTE else score[0]
    return cost, round(score[1] / TIE), score[2]
