"""Follows a hybrid plan from the origin, to find its arrival and the rules that it needs."""

import heapq
from collections import defaultdict

import numpy as np

from surefoot.routing.distribution import PART, Distribution
from surefoot.routing.exact.hybrid import Handover, HybridSolver, deciders
from surefoot.routing.exact.policy import NEEDED
from surefoot.routing.exact.profiles import rules_of
from surefoot.routing.exact.routes.labels import Label
from surefoot.routing.plans import STRANDED, WALK, FollowedHybrid, Position, Stretch, Timeline
from surefoot.runtime.arrays import Records
from surefoot.timetable.laws import survival


def follow_hybrid(solver: HybridSolver) -> FollowedHybrid:
    """Solve the hybrid plan, and push the traveller's probability forward through it."""
    return _Follower(solver).run()


def _stretch(label: Label | None) -> Stretch | None:
    if label is None:
        return None
    *_, root = label.lineage()
    return Stretch(
        root.stop, label.steps(), label.position if isinstance(label, Handover) else None
    )


class _Follower:
    def __init__(self, solver: HybridSolver) -> None:
        self._solver = solver
        self._laws = solver.request.timetable.arrays.laws
        self._ends: list[tuple[float, float, float, float, int]] = []
        self._stranded = 0.0
        self._waiting: dict[int, float] = {}
        self._queue: list[int] = []
        self._rules: dict[Position, dict[tuple[int, int, float], Records]] = defaultdict(dict)

    def run(self) -> FollowedHybrid:
        first = self._solver.solve()
        self._travel(first, 1.0)
        while self._queue:
            connection = heapq.heappop(self._queue)
            self._travel(self._solver.onward(connection)[1], self._waiting.pop(connection))
        arrival = Distribution(np.array(self._ends, PART), self._laws, self._stranded)
        needed, objective = {}, self._solver.request.objective
        for position, found in self._rules.items():
            rules = np.sort(np.concatenate(list(found.values())), order="until")
            if (
                objective.change_seconds
            ):  # the scores include the cost of changes, and would mislead
                rules["cost"] = rules["mean"] = np.nan
            needed[position] = Timeline(rules[rules["probability"] >= NEEDED * (1 - 1e-6)])
        onward = self._solver.onward
        score = first.score if first and objective.change_seconds else arrival.score(objective)
        return FollowedHybrid(
            arrival,
            _stretch(first),
            needed,
            lambda alight: _stretch(onward(alight)[1]),
            True,
            score,
        )

    def _travel(self, route: Label | None, weight: float) -> None:
        if route is None:
            self._stranded += weight
            return
        extender = self._solver.extender
        self._stranded += weight * extender.arrival(route).stranded
        if isinstance(route, Handover):
            for at, own in deciders(route.position, extender.arrival(route), route.seconds):
                self._decide(at, own, weight)
        else:
            parts = extender.outcome(route).parts.copy()
            parts["weight"] *= weight
            self._ends += parts[["weight", "time", "low", "high", "law"]].tolist()

    def _decide(self, position: Position, arrival: Distribution, weight: float) -> None:
        solver = self._solver
        objective, walk = solver.request.objective, solver.request.walk_to_goal(*position)
        steps = solver.steps(position, arrival)
        rules = rules_of(steps, len(steps) - 1, position.stop, walk, objective)
        parts = arrival.parts[["weight", "time", "law"]].tolist()
        spans = rules[["since", "until", "board", "alight"]].tolist()
        for index, (since, until, board, alight) in enumerate(spans):
            chance = 0.0
            for share, time, law in parts:
                low, high = since - time, until - time
                within = survival(self._laws, law, low) - survival(self._laws, law, high)
                chance += weight * share * within
                if board == WALK and within > 0:
                    self._ends.append((weight * share, time + walk, low, high, law))
            if chance <= objective.negligible:
                continue
            kept = self._rules[position].setdefault(
                (board, alight, until), rules[index : index + 1]
            )
            kept["probability"] += chance
            if board == STRANDED:
                self._stranded += chance
            elif board != WALK:
                if alight not in self._waiting:
                    heapq.heappush(self._queue, alight)
                self._waiting[alight] = self._waiting.get(alight, 0.0) + chance
