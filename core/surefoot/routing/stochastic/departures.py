"""The chance of meeting a deadline by the time of leaving, where departures are not punctual."""

import math

import numpy as np

from surefoot.model.clock import HOUR, MINUTE
from surefoot.routing.exact.routes.legs import boarding_options
from surefoot.routing.plans import WALK, Move, Position, Prospect, Steps
from surefoot.routing.request import SearchRequest
from surefoot.routing.search import Budget
from surefoot.routing.stochastic.boarding import chance_to_catch
from surefoot.routing.stochastic.cdf import chance_by, surely_at
from surefoot.routing.stochastic.grid import is_fine
from surefoot.routing.stochastic.legs import Legs, everyone
from surefoot.routing.stochastic.policy import Policy
from surefoot.routing.stochastic.route_search import RouteSearch, usual_effort
from surefoot.routing.stochastic.scope import open_scope
from surefoot.routing.stochastic.values import find_values
from surefoot.runtime.progress import Progress

_EARLIEST_ARRIVAL = 15 * MINUTE  # a vehicle due this long after the deadline may still meet it
_LOOK_BACK = 2 * HOUR  # from the last time at which leaving earlier gained anything
_NOTICEABLE = 0.003  # a smaller gain is not worth an evaluation, unless it is near certainty


class StochasticDepartures:
    """Follows the policy and searches a route at each minute where the values show a change."""

    def __init__(self, asked: SearchRequest, deadline: int, progress: Progress) -> None:
        self._request, self._deadline = asked.from_midnight(deadline), deadline
        scope = open_scope(self._request, 0.0, deadline + _EARLIEST_ARRIVAL, np.inf)
        self._policy, self._legs = Policy(find_values(scope, progress)), Legs(scope)
        self._origin = Position(self._request.origin)
        self._known: Steps | None = None  # the last best route, which is often the next one too

        ends = self._policy.rules_at(self._origin).rules["until"].tolist()
        ends = [*ends, deadline - self._request.walk_to_goal(self._origin.stop)]
        if is_fine(scope.grid):  # a fixed route can change with any vehicle, even a useless one
            ends += boarding_options(asked.timetable.arrays, asked.access, 0.0)[0].tolist()
        ends = {math.floor(time) for time in ends if 0 <= time <= deadline}
        self.times: list[float] = []
        self.earliest, gained_at, reached = 0.0, -math.inf, 0.0
        for time in sorted({*ends, *range(0, deadline + 1, MINUTE)}, reverse=True):
            if time < min(gained_at - _LOOK_BACK, asked.depart):
                self.earliest = float(time)
                break
            chance = self._estimate(time)
            gains = chance - reached >= max(min(_NOTICEABLE, (1 - reached) / 4), 1e-4)
            if gains:
                gained_at, reached = time, chance
            if gains or (reached > 0 and time in ends):
                self.times.append(float(time))

    def _estimate(self, time: float) -> float:
        """The policy's chance by its value, which also counts the seconds until arrival."""
        grid = self._policy.scope.grid
        if time + self._request.walk_to_goal(self._origin.stop) <= self._deadline:
            return 1.0
        value = min(
            (value for value, *_ in self._policy.ranked_links(self._origin, time)), default=np.inf
        )
        return (
            min(1.0, max(0.0, 1 - (value - self._deadline) / grid.weight)) if grid.weight else 0.0
        )

    def by_policy(self, time: float) -> Prospect | None:
        flow = self._policy.follow(self._origin, time, self._policy.scope.rough_precision)
        on_time = chance_by(flow.arrival, self._deadline + 1e-4) / flow.followed
        move = self._policy.first_move(flow)
        return Prospect(min(1.0, on_time), move) if on_time > 0 else None

    def by_route(self, time: float, budget: Budget) -> Prospect | None:
        values, arrival = self._policy.values, surely_at(time)
        effort = usual_effort(values.scope.grid)
        search = RouteSearch(values, budget, effort._replace(legs=effort.legs // 4))
        if not (found := search.run(self._origin.stop, arrival, self._known)):
            return None
        stretch, move = found[0][0], Move(WALK)
        self._known = stretch.steps
        for step in stretch.steps[:1]:
            choices, _ = self._legs.choices(
                self._origin.stop, arrival, step, values.scope.rough_precision.tolerance
            )
            chances = [chance_to_catch(values.scope.laws, c, time + step.seconds) for c in choices]
            first = np.argmax(chances * np.cumprod([1, *(1 - c for c in chances[:-1])]))
            move = Move(*choices[["board", "alight"]][first].item())
        alighting = {self._origin.stop: arrival}
        for step in stretch.steps:
            alighting, _ = self._legs.ride(alighting, step, values.scope.rough_precision.tolerance)
        latest = self._deadline + 1e-4 - self._request.walk_to_goal(stretch.last_stop)
        on_time = chance_by(everyone(alighting), latest)
        return Prospect(min(1.0, on_time), move) if on_time > 0 else None
