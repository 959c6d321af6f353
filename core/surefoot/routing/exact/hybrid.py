"""Partial adaptivity (§6): look at the clock at some stops, and keep to a fixed route between.

As in the paper, the open-loop search treats an adaptive stop as a destination, whose worth is
the expectation of the decisions made there. Those in turn need searches. The paper orders this
by stops; here each value is worked out when first needed, which suits cyclic networks and
skips every ride that the policy's bound rules out.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from surefoot.routing.costs import boarding_effort, charged, plan_score, walking_effort
from surefoot.routing.distribution import Distribution, earliest, still_due
from surefoot.routing.exact.policy import Policies
from surefoot.routing.exact.profiles import END, STEP, expected_score_near_goal, set_step
from surefoot.routing.exact.routes.guided import guided_extender, search_soundly
from surefoot.routing.exact.routes.labels import Label
from surefoot.routing.exact.routes.legs import boarding_options, bound_at
from surefoot.routing.exact.routes.problem import BestRoute, RouteProblem, rank
from surefoot.routing.objective import Score, is_better
from surefoot.routing.plans import STRANDED, Position
from surefoot.routing.request import SearchRequest
from surefoot.routing.search import Budget
from surefoot.runtime.arrays import Records, read_only
from surefoot.timetable.feeders import Onward, onward_from
from surefoot.timetable.indices import ConnectionIndex, StopIndex
from surefoot.timetable.layout import NONE

_DEEPEST = 40  # nested searches, well within Python's recursion limit


class Choice(NamedTuple):
    """The ride that is picked at an adaptive stop, and its score."""

    score: Score
    board: ConnectionIndex
    alight: ConnectionIndex


@dataclass(slots=True, eq=False)
class Handover(Label):
    """A fixed route that ends where the traveller decides again, `seconds` on foot from `stop`."""

    position: Position = field(default=Position(NONE, False))
    seconds: float = 0.0


@dataclass
class _Options:
    until: list[float]
    board: list[ConnectionIndex]
    effort: list[float]
    best: dict[int, Choice] = field(default_factory=dict)  # among the options from this one on


class OutOfBudgetError(Exception):
    """The budget ran out before the hybrid plan was complete."""


class _TooDeepError(Exception):
    def __init__(self, connection: ConnectionIndex) -> None:
        self.connection = connection


def deciders(
    position: Position, arrival: Distribution, seconds: float
) -> list[tuple[Position, Distribution]]:
    """List where and when travellers decide, `seconds` after getting off.

    At a stop that is split into feeders, each feeder's travellers decide separately.
    """
    if position.on_foot or not arrival.feeders:
        return [(position, arrival.shifted(seconds))]
    return [(Position(feeder), own) for feeder, own in arrival.feeders.items()]


class HybridSolver:
    """Finds the best plan that looks at the clock only at the `adaptive` stops."""

    def __init__(
        self,
        request: SearchRequest,
        policies: Policies,
        adaptive: frozenset[StopIndex],
        budget: Budget,
    ) -> None:
        self.request, self.budget = request, budget
        self.extender = guided_extender(request, policies)
        self.adaptive = adaptive | ({request.origin} if adaptive & request.origins else set())
        self._bound = policies.bound
        self._connections = request.timetable.arrays.connections
        self._onward_stops = self._connections[["alight", "next"]]
        self._options: dict[Position, _Options] = {}
        self._onward: dict[ConnectionIndex, tuple[Score, Label | None]] = {}
        # This maps each connection being worked out to the depth of its search. Meeting one again
        # means a loop that takes no time. The loop is refused, and results that depend on that
        # refusal are not kept.
        self._pending: dict[ConnectionIndex, int] = {}
        self._loop_depth = math.inf

    def solve(self) -> Label | None:
        """Return the best fixed route from the origin to the first decision or the destination."""
        return self._from(self.extender.root(self._bound))[1]

    def onward(self, connection: ConnectionIndex) -> tuple[Score, Label | None]:
        """Return the score and label of the best fixed route after getting off a connection."""
        if self._pending or connection in self._onward:
            return self._onward_nested(connection)
        needed = [connection]
        while needed:
            try:
                self._onward_nested(needed[-1])
                needed.pop()
            except _TooDeepError as deep:
                needed.append(deep.connection)
                self._pending.clear()
                self._loop_depth = math.inf
        return self._onward[connection]

    def _onward_nested(self, connection: ConnectionIndex) -> tuple[Score, Label | None]:
        if connection in self._onward:
            return self._onward[connection]
        if connection in self._pending:
            self._loop_depth = min(self._loop_depth, self._pending[connection])
            return self.request.objective.stranded_score, None
        fields = self._connections[["departs", "arrives", "alight", "law"]]
        departs, arrives, stop, law = fields[connection].item()
        depth = len(self._pending)
        if depth >= _DEEPEST and departs > self._connections["departs"][next(iter(self._pending))]:
            raise _TooDeepError(connection)
        self._pending[connection] = depth
        result = self._from(self.extender.root_at(stop, arrives, law, self._bound_of(connection)))
        del self._pending[connection]
        if self._loop_depth >= depth:
            self._onward[connection], self._loop_depth = result, math.inf
        return result

    def _from(self, root: Label) -> tuple[Score, Label | None]:
        objective = self.request.objective
        best = BestRoute(objective)
        best.score = plan_score(objective, best.score, root.rides)
        search_soundly(_Stretch(self, root, best), best, self.budget)
        if self.budget.is_spent(len(self._onward)):
            raise OutOfBudgetError
        return best.score, best.label

    def _bound_of(self, connection: ConnectionIndex) -> Score:
        time = float(self._connections["arrives"][connection])
        return bound_at(self.extender.bounds, self.request.objective, connection, time)

    def expected(self, position: Position, arrival: Distribution) -> Score:
        """What those who reach a position add to the score. The stranded are left out."""
        objective, steps = self.request.objective, self.steps(position, arrival)
        head, walk = len(steps) - 1, self.request.walk_to_goal(*position)
        total = np.zeros(3)
        for weight, time, law in arrival.parts[["weight", "time", "law"]].tolist():
            score = expected_score_near_goal(steps, head, time, arrival.laws, law, walk, objective)
            total += weight * np.array(score)
        return float(total[0]), float(total[1]), float(total[2])

    def steps(self, position: Position, arrival: Distribution) -> Records:
        """Return the decisions for every time at which this arrival may come.

        They form a linked list, as in `profiles`, whose head is the last record.
        """
        objective, options = self.request.objective, self._options_at(position)
        first = last = bisect_left(options.until, earliest(arrival.parts, arrival.laws))
        while (
            last < len(options.until)
            and still_due(arrival.parts, arrival.laws, options.until[last]) > objective.negligible
        ):
            last += 1
        steps = np.zeros(last - first + 2, STEP)
        # The change of one who came on foot was counted before the walk.
        changes = float(position.stop != self.request.origin and not position.on_foot)
        stranded = charged(objective, objective.stranded_score, changes)
        set_step(steps[END], math.inf, stranded, STRANDED, NONE, END)
        used, later = 1, None
        for index in range(min(last, len(options.until) - 1), first - 1, -1):
            choice = self._choose(options, index, later)
            if choice.board != STRANDED and (
                later is None or (choice.board, choice.alight) != (later.board, later.alight)
            ):
                until = options.until[options.board.index(choice.board, index)]
                if used > 1 and steps["until"][used - 1] == until:
                    used -= 1
                score = charged(objective, choice.score, changes)
                set_step(steps[used], until, score, choice.board, choice.alight, used - 1)
                used += 1
            later = choice
        return steps[:used]

    def _choose(self, options: _Options, index: int, later: Choice | None) -> Choice:
        """Return the best of the options from `index` on. `later` is the best of those after it."""
        if index in options.best:
            return options.best[index]
        objective = self.request.objective
        best = later or Choice(objective.stranded_score, STRANDED, NONE)
        rides = []
        for option in range(index, index + 1 if later else len(options.until)):
            if not later and option in options.best:
                best = options.best[option]
                break
            rides += self._rides(options, option, best)
        for bound, board, alight, effort in sorted(rides, key=lambda r: rank(r[0], objective.ties)):
            if is_better(bound, best.score, objective.ties):
                cost, mean, to_go = self.onward(alight)[0]
                if is_better((cost, mean, effort + to_go), best.score, objective.ties):
                    best = Choice((cost, mean, effort + to_go), board, alight)
        if self._loop_depth == math.inf:
            options.best[index] = best
        return best

    def _rides(
        self, options: _Options, index: int, best: Choice
    ) -> list[tuple[Score, ConnectionIndex, ConnectionIndex, float]]:
        rides, board, effort = [], options.board[index], options.effort[index]
        connection = board
        while connection != NONE:
            stop, following = self._onward_stops[connection].item()
            if stop != NONE:
                cost, mean, to_go = self._bound_of(connection)
                if is_better((cost, mean, effort + to_go), best.score, self.request.objective.ties):
                    rides.append(((cost, mean, effort + to_go), board, connection, effort))
            connection = following
        return rides

    def _options_at(self, position: Position) -> _Options:
        if position not in self._options:
            request = self.request
            links = request.links(*position)
            view = Onward(request.timetable.arrays, links)
            if position.stop in request.timetable.stops.feeders:
                links, view = (
                    request.ways(position.stop),
                    onward_from(request.timetable, position.stop),
                )
            until, board, link = boarding_options(*view, request.depart)
            order = np.argsort(until, kind="stable")
            walked = (links["seconds"] * links["on_foot"]).tolist()
            effort = np.array([boarding_effort(seconds) for seconds in walked])[link]
            self._options[position] = _Options(*(a[order].tolist() for a in (until, board, effort)))
        return self._options[position]


class _Stretch(RouteProblem):
    """The search for the fixed route from one decision to the next."""

    def __init__(self, solver: HybridSolver, root: Label, best: BestRoute) -> None:
        super().__init__(solver.extender, root, best, solver.budget)
        self._solver = solver

    def successors(self, path: Label) -> list[Label]:
        solver = self._solver
        if path.stop in solver.request.destinations:
            return []
        if path.stop in solver.adaptive:
            return [self._handover(path, Position(path.stop, False), 0.0)]
        return super().successors(path) + [
            self._handover(path, Position(stop, True), seconds)
            for stop, seconds in solver.request.walks(path.stop).items()
            if stop in solver.adaptive
        ]

    def links(self, path: Label) -> Records:
        links = super().links(path)
        deciding = self._solver.adaptive.intersection(self._solver.request.walks(path.stop))
        return read_only(links[np.isin(links["stop"], list(deciding), invert=True)])

    def _handover(self, path: Label, position: Position, seconds: float) -> Handover:
        arrival, objective = self.extender.arrival(path), self._solver.request.objective
        total = arrival.stranded * np.array(objective.stranded_score)
        for at, own in deciders(position, arrival, seconds):
            total += self._solver.expected(at, own)
        cost, mean, to_go = total.tolist()
        effort = path.effort + walking_effort(seconds)
        changes = path.rides if position.on_foot else max(0, path.rides - 1)
        score = plan_score(objective, (cost, mean, effort + to_go), changes)
        return Handover(
            path,
            None,
            path.stop,
            path.rides,
            effort,
            score,
            0.0,
            True,
            arrival,
            None,
            position,
            seconds,
        )
