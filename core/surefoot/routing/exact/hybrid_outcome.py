"""Probability pushed forward through a hybrid plan."""

import heapq
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from surefoot.routing.distribution import PART, Distribution
from surefoot.routing.exact.hybrid import Decider, Handover, HybridSolver
from surefoot.routing.exact.profiles import STRANDED, WALK, rules_of
from surefoot.routing.exact.routes.labels import Label
from surefoot.runtime.arrays import Records
from surefoot.timetable.laws import survival


@dataclass
class HybridOutcome:
    first: Label | None
    arrival: Distribution
    # For each decider: RULE rows with their probabilities, in time order.
    rules: dict[Decider, Records] = field(default_factory=dict)


def follow_hybrid(solver: HybridSolver) -> HybridOutcome:
    return _Follower(solver).run()


class _Follower:
    def __init__(self, solver: HybridSolver) -> None:
        self._solver = solver
        self._laws = solver.request.timetable.arrays.laws
        self._ends: list[tuple[float, float, float, float, int]] = []
        self._stranded = 0.0
        self._waiting: dict[int, float] = {}
        self._queue: list[int] = []
        self._rules: dict[Decider, dict[tuple[int, int, float], Records]] = defaultdict(dict)

    def run(self) -> HybridOutcome:
        first = self._solver.solve()
        self._travel(first, 1.0)
        while self._queue:
            connection = heapq.heappop(self._queue)
            self._travel(self._solver.onward(connection)[1], self._waiting.pop(connection))
        arrival = Distribution(np.array(self._ends, PART), self._laws, self._stranded)
        rules = {
            decider: np.sort(np.concatenate(list(found.values())), order="until")
            for decider, found in self._rules.items()
        }
        return HybridOutcome(first, arrival, rules)

    def _travel(self, route: Label | None, weight: float) -> None:
        if route is None:
            self._stranded += weight
            return
        extender = self._solver.extender
        self._stranded += weight * extender.arrival(route).stranded
        if isinstance(route, Handover):
            self._decide(route.decider, extender.arrival(route).shifted(route.seconds), weight)
        else:
            self._ends += [
                (weight * w, *rest) for w, *rest in extender.outcome(route).parts.tolist()
            ]

    def _decide(self, decider: Decider, arrival: Distribution, weight: float) -> None:
        solver = self._solver
        objective, walk = solver.request.objective, solver.walk_to_goal(decider)
        steps = solver.steps(decider, arrival)
        rules = rules_of(steps, len(steps) - 1, decider.stop, walk, objective)
        for index, (since, until, _, _, _, _, board, alight) in enumerate(rules.tolist()):
            chance = 0.0
            for share, time, _, _, law in arrival.parts.tolist():
                low, high = since - time, until - time
                within = survival(self._laws, law, low) - survival(self._laws, law, high)
                chance += weight * share * within
                if board == WALK and within > 0:
                    self._ends.append((weight * share, time + walk, low, high, law))
            if chance <= objective.negligible:
                continue
            kept = self._rules[decider].setdefault((board, alight, until), rules[index : index + 1])
            kept["probability"] += chance
            if board == STRANDED:
                self._stranded += chance
            elif board != WALK:
                if alight not in self._waiting:
                    heapq.heappush(self._queue, alight)
                self._waiting[alight] = self._waiting.get(alight, 0.0) + chance
