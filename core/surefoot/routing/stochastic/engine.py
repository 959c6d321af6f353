"""The stochastic solvers behind the engines' interface."""

from functools import partial
from typing import Literal

import numpy as np

from surefoot.model.clock import MINUTE
from surefoot.routing.costs import plan_score
from surefoot.routing.distribution import Distribution
from surefoot.routing.earliest_arrival import reach_forward
from surefoot.routing.engine import arrival_by
from surefoot.routing.exact.engine import ExactEngine
from surefoot.routing.objective import Score, is_better
from surefoot.routing.plans import (
    Advice,
    FollowedHybrid,
    FollowedPolicy,
    FoundRoute,
    Miss,
    Position,
    RiddenLeg,
    Step,
    Steps,
    Timeline,
)
from surefoot.routing.request import SearchRequest
from surefoot.routing.search import Budget
from surefoot.routing.stochastic.cdf import (
    Cdf,
    added,
    sums,
    surely_at,
    to_distribution,
    total,
)
from surefoot.routing.stochastic.departures import StochasticDepartures
from surefoot.routing.stochastic.flow import Flow
from surefoot.routing.stochastic.grid import value_of_score
from surefoot.routing.stochastic.hybrid import find_hybrid
from surefoot.routing.stochastic.policy import Policy, changes_made, follow_route, outcome_of
from surefoot.routing.stochastic.riding import learn_of_miss, ride_leg
from surefoot.routing.stochastic.route_search import RouteSearch, usual_effort
from surefoot.routing.stochastic.scope import journey_scope, open_scope
from surefoot.routing.stochastic.timelines import needed, timeline_of, used_rules
from surefoot.routing.stochastic.values import find_values
from surefoot.runtime.progress import Progress
from surefoot.timetable.indices import ConnectionIndex, StopIndex
from surefoot.timetable.layout import NONE

_FIRST_MARGIN = 70.0 * MINUTE  # from the timetable's earliest arrival to the horizon
_MAY_OUTLAST = 1e-3  # the share of a policy's travellers that may be under way at the horizon
_ADVICE_MAY_OUTLAST = 0.02  # advice that outlasts the horizon more often may not be any good
_ALTERNATIVES, _ALTERNATIVE_SECONDS, _ALTERNATIVE_CHANCE = 16, 5 * MINUTE, 0.05
_LONG_ROUTE = 4  # rides
_AS_LIKELY = 0.001  # a route is dominated if it is never likelier than another by more


class StochasticEngine:
    """Plans for departures that are not punctual. See `Engine` for its methods."""

    method: Literal["exact", "numerical"] = "numerical"
    caveats: tuple[str, ...] = (
        "Vehicles may leave early or late here, so the odds are computed to half a point, and no "
        "plan is proven the best.",
    )

    def __init__(self, request: SearchRequest, progress: Progress, whole_day: bool = False) -> None:
        self.request, self._is_whole_day, margin = request, whole_day, _FIRST_MARGIN
        self._whole_day: StochasticEngine | None = None
        # The search, the policy and the itinerary all ride the best route.
        self._ridden: dict[tuple[Distribution, Step, ConnectionIndex], RiddenLeg] = {}
        progress.step("Working out the policy")
        while True:
            if whole_day:
                scope = open_scope(request, 0.0, np.inf, reach_forward(request, 0.0).arrival)
            else:
                scope = journey_scope(request, margin)
            self._scope, self._policy = scope, Policy(find_values(scope, progress))
            self._flow = self._policy.follow(
                Position(request.origin), request.depart, self._scope.precision
            )
            if scope.horizon == np.inf or self._flow.lost <= _MAY_OUTLAST:
                break
            margin *= 2.5
        self._arrival, objective = outcome_of(scope, self._flow), request.objective
        changes = changes_made(scope, self._flow) if objective.change_seconds else 0.0
        self._score = plan_score(objective, self._arrival.score(objective), changes)

    def whole_day(self, progress: Progress) -> "StochasticEngine":
        if self._is_whole_day:
            return self
        self._whole_day = self._whole_day or StochasticEngine(self.request, progress, True)
        return self._whole_day

    def policy(self, route: Steps | None = None) -> FollowedPolicy:
        flow, arrival = self._flow, self._arrival
        # The policy is approximate. A route that beats it is a policy too, if no stop comes twice.
        if route is not None and len({step.target for step in route}) == len(route):
            fixed = arrival_by(self, route)
            better = self._value(route, fixed) < value_of_score(self._scope.grid, self._score)
            if better and (kept_to := follow_route(self._policy.values, route)):
                flow, arrival = kept_to, fixed
        used = {at.stop: rules for at, rules in used_rules(self._scope, flow).items()}

        outlook, least = self._policy.values.outlook, self._scope.precision.least

        def timeline(stop: StopIndex) -> Timeline:
            return timeline_of(outlook, used.get(stop) or self._policy.rules_at(Position(stop)))

        reached = {stop: needed(outlook, rules, least) for stop, rules in used.items()}
        return FollowedPolicy(arrival, reached, timeline, partial(self._visits, flow))

    def _route_score(self, steps: Steps, arrival: Distribution) -> Score:
        objective = self.request.objective
        return plan_score(objective, arrival.score(objective), len(steps) - 1)

    def _value(self, steps: Steps, arrival: Distribution) -> float:
        return value_of_score(self._scope.grid, self._route_score(steps, arrival))

    def _visits(self, flow: Flow) -> dict[StopIndex, Distribution]:
        by_stop: dict[StopIndex, Cdf] = {}
        for visit in flow.visits[1:]:
            stop = visit.position.stop
            by_stop[stop] = added(by_stop.get(stop, visit.arrival[:0]), visit.arrival)
        objective = self.request.objective
        order = sorted(by_stop, key=lambda s: sums(by_stop[s], objective)[1] / total(by_stop[s]))
        return {stop: to_distribution(by_stop[stop], 0.0) for stop in order}

    def gap(self, score: Score) -> float:
        return self.request.objective.shortfall(score, self._score)

    def best_route(self, method: str, budget: Budget, dominance_test: str = "exact") -> FoundRoute:
        tried = self._search(budget)[:1] if method == "guided" else []
        # The paper's searches take every departure for punctual. They give a second opinion on a
        # long route, for which this engine's bound is at its loosest.
        if method != "guided" or any(len(steps) >= _LONG_ROUTE for steps in tried):
            found = ExactEngine(self.request, Progress()).best_route(method, budget, dominance_test)
            tried += [] if found.steps is None else [found.steps]
        arrivals = {steps: arrival for steps in tried if (arrival := arrival_by(self, steps)).total}
        if not arrivals:
            return FoundRoute(None, False, self.gap(self.request.objective.stranded_score))
        best = min(arrivals, key=lambda steps: self._value(steps, arrivals[steps]))
        return FoundRoute(best, False, self.gap(self._route_score(best, arrivals[best])))

    def _search(
        self, budget: Budget, most_rides: float = np.inf, slack: float = 0.0
    ) -> list[Steps]:
        effort = usual_effort(self._scope.grid)
        if slack:
            effort = effort._replace(legs=max(effort.legs, 30 * _ALTERNATIVES))
        search = RouteSearch(self._policy.values, budget, effort, frozenset(), most_rides, slack)
        found = search.run(self.request.origin, surely_at(self.request.depart))
        return [stretch.steps for stretch, _ in found]

    def simpler_route(self, most_rides: int, to_beat: Score, budget: Budget) -> Steps | None:
        objective = self.request.objective
        for steps in self._search(budget, most_rides)[:1]:
            if is_better(arrival_by(self, steps).score(objective), to_beat, objective.ties):
                return steps
        return None

    def admissible_routes(self, budget: Budget) -> tuple[list[Steps], bool]:
        """The undominated ones among the nearly best, so the set is never known to be complete."""
        objective, grid = self.request.objective, self._scope.grid
        slack = _ALTERNATIVE_SECONDS + _ALTERNATIVE_CHANCE * grid.weight * min(
            1.0, objective.stranded_cost - grid.base
        )
        tried = {s: arrival_by(self, s) for s in self._search(budget, slack=slack)[:_ALTERNATIVES]}
        times = np.concatenate([np.zeros(0), *(arrival.curve[0] for arrival in tried.values())])
        kept: dict[Steps, np.ndarray] = {}
        for steps in sorted(tried, key=lambda steps: tried[steps].score(objective)[1]):
            chances = tried[steps].cdf(times)
            if not any((other >= chances - _AS_LIKELY).all() for other in kept.values()):
                kept[steps] = chances
        return list(kept), False

    def hybrid(self, adaptive: frozenset[StopIndex], budget: Budget) -> FollowedHybrid | None:
        return find_hybrid(self._policy.values, adaptive, budget)

    def ride(self, before: Distribution, step: Step, gone: ConnectionIndex = NONE) -> RiddenLeg:
        if (before, step, gone) not in self._ridden:
            self._ridden[before, step, gone] = ride_leg(self._scope, before, step, gone)
        return self._ridden[before, step, gone]

    def miss(
        self, stop: StopIndex, before: Distribution, step: Step, board: ConnectionIndex
    ) -> Miss:
        return learn_of_miss(self._scope, stop, before, step, board)

    def way_on(self, miss: Miss) -> Advice | None:
        flow = self._policy.follow(miss.position, miss.time, self._scope.rough_precision, miss.gone)
        if self._scope.horizon < np.inf and flow.lost > _ADVICE_MAY_OUTLAST:
            return None
        return Advice(self._policy.first_move(flow), outcome_of(self._scope, flow))

    def departures(self, deadline: int, progress: Progress) -> StochasticDepartures:
        return StochasticDepartures(self.request, deadline, progress)
