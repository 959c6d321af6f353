"""The hybrid plan: look at the clock at some stops, and keep to a fixed route between them.

It starts from the policy's values, as if every stop were adaptive. Following that plan shows where
travellers get off at other stops, and a route search tells what each of those loses by having to
keep to a fixed route. The values are then worked out again with those losses, until the plan
meets no new ones.
"""

from typing import TypeAlias

import numpy as np

from surefoot.routing.costs import plan_score
from surefoot.routing.plans import FollowedHybrid, Position, Stretch
from surefoot.routing.search import Budget
from surefoot.routing.stochastic.cdf import Cdf, between, surely_at, total
from surefoot.routing.stochastic.flow import Flow, push_forward
from surefoot.routing.stochastic.grid import expected_value, is_fine, value_of_score, with_changes
from surefoot.routing.stochastic.lateness import law_cdf
from surefoot.routing.stochastic.legs import Legs, everyone
from surefoot.routing.stochastic.policy import Policy, changes_made, outcome_of
from surefoot.routing.stochastic.route_search import RouteSearch, usual_effort
from surefoot.routing.stochastic.timelines import needed, used_rules
from surefoot.routing.stochastic.values import Commitment, Values, find_values
from surefoot.runtime.progress import Progress
from surefoot.timetable.indices import ConnectionIndex, StopIndex

_MOST_ATTEMPTS = 25
_Ends: TypeAlias = dict[Position | None, Cdf]  # None is the destination


def find_hybrid(
    policy: Values, adaptive: frozenset[StopIndex], budget: Budget
) -> FollowedHybrid | None:
    """The best of the plans tried, or None if the budget ran out before one was whole."""
    scope, request = policy.scope, policy.scope.request
    decides = np.zeros(request.origin, bool)
    decides[list(adaptive | request.destinations)] = True
    losses = np.zeros(len(scope.corridor.vehicles))
    best, least = None, np.inf
    for _ in range(_MOST_ATTEMPTS):
        values = find_values(scope, Progress(), Commitment(decides, losses, policy.leaving))
        attempt = _Attempt(values, adaptive, budget)
        hybrid = attempt.follow()
        if budget.is_spent(0):
            break
        if (value := value_of_score(scope.grid, hybrid.score)) < least:
            best, least = hybrid, value
        if attempt.surprise <= scope.grid.tie:
            break
        losses = attempt.losses
    return best


class _Attempt:
    """One hybrid plan. Its fixed routes are searched for as travellers come to need them."""

    def __init__(self, values: Values, adaptive: frozenset[StopIndex], budget: Budget) -> None:
        self._values, self._adaptive, self._budget = values, adaptive, budget
        self._scope, self._legs = values.scope, Legs(values.scope)
        self._onward: dict[ConnectionIndex, Stretch | None] = {}
        self.losses = values.worth.losses.copy()
        self.surprise = 0.0  # by how much the plan is worse than its values said
        self._changes = 0.0  # those made on its fixed routes, on average

    def follow(self) -> FollowedHybrid:
        scope, request, policy = self._scope, self._scope.request, Policy(self._values)
        origin, stranded = Position(request.origin), 0.0
        start: Stretch | None = Stretch(request.origin, (), origin)
        if self._adaptive & request.origins:
            flow = policy.follow(origin, request.depart, self._scope.precision, carrier=self._carry)
        else:
            start, _ = self._search(request.origin, surely_at(request.depart), 1)
            ends, stranded = self._keep_to(start, surely_at(request.depart))
            flow = Flow([], ends.get(None, np.empty((0, 2))), 0.0, 0.0)
            if deciding := {at: arrival for at, arrival in ends.items() if at is not None}:
                flow = push_forward(
                    self._values,
                    policy.rules_at,
                    deciding,
                    self._scope.precision,
                    carrier=self._carry,
                )
        rules = {
            position: needed(self._values.outlook, found, self._scope.precision.least)
            for position, found in used_rules(scope, flow).items()
            if position.stop not in request.destinations
        }
        for timeline in rules.values():  # so that naming them later searches no more
            for listed in timeline.choices:
                for _, alight, _ in listed:
                    self.onward(alight)
        arrival = outcome_of(scope, flow, stranded)
        changes = self._changes + changes_made(scope, flow)
        score = plan_score(request.objective, arrival.score(request.objective), changes)
        return FollowedHybrid(arrival, start, rules, self.onward, False, score)

    def onward(self, alight: ConnectionIndex) -> Stretch | None:
        """The fixed route from the end of a connection to the next decision."""
        if alight not in self._onward:
            scope, row = self._scope, self._row(alight)
            stop, law, due = scope.corridor.vehicles[["alight", "arriving", "arrives"]][row].item()
            if stop in self._adaptive and stop not in scope.request.destinations:
                self._onward[alight] = Stretch(stop, (), Position(stop))
            else:
                arrival = between(law_cdf(scope.laws, law), -np.inf, np.inf, float(due))
                self._onward[alight], value = self._search(stop, arrival, 4)
                adapting = expected_value(scope.grid, self._values.of_leaving(stop), arrival)
                if scope.request.walk_to_goal(stop) == np.inf:
                    adapting = with_changes(scope.grid, adapting, 1.0)
                self.losses[row] = max(self.losses[row], min(value, scope.grid.give_up) - adapting)
        return self._onward[alight]

    def _row(self, connection: ConnectionIndex) -> int:
        return int(np.searchsorted(self._scope.corridor.vehicles["connection"], connection))

    def _search(self, stop: StopIndex, arrival: Cdf, thrift: int) -> tuple[Stretch | None, float]:
        """The best fixed route from a stop and its value, with 1 / `thrift` of a city's effort."""
        grid = self._scope.grid
        effort = usual_effort(grid)
        effort = effort if is_fine(grid) else effort._replace(legs=effort.legs // thrift)
        found = RouteSearch(self._values, self._budget, effort, self._adaptive).run(stop, arrival)
        return found[0] if found else (None, grid.stranded)

    def _carry(self, alight: ConnectionIndex, arrival: Cdf) -> tuple[_Ends, float]:
        stretch, row = self.onward(alight), self._row(alight)
        self.surprise += total(arrival) * (self.losses[row] - self._values.worth.losses[row])
        return self._keep_to(stretch, arrival)

    def _keep_to(self, stretch: Stretch | None, arrival: Cdf) -> tuple[_Ends, float]:
        """Where and when a fixed route ends, and the chance that it strands the traveller."""
        if stretch is None:
            return {}, total(arrival)
        request, stranded, alighting = self._scope.request, 0.0, {stretch.start: arrival}
        rides = len(stretch.steps) + (stretch.start != request.origin)
        walks_on = stretch.end is not None and stretch.end.on_foot
        self._changes += total(arrival) * max(0, rides - 1 + walks_on)
        for step in stretch.steps:
            alighting, lost = self._legs.ride(alighting, step, self._scope.precision.tolerance)
            stranded += lost
        if stretch.end is None:
            walk = request.walk_to_goal(stretch.last_stop)
        elif stretch.end.on_foot:
            walk = request.walks(stretch.last_stop)[stretch.end.stop]
        else:
            return {Position(stop): cdf for stop, cdf in alighting.items()}, stranded
        return {stretch.end: between(everyone(alighting), -np.inf, np.inf, walk)}, stranded
