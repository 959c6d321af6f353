"""The exact solvers behind the engines' interface."""

import itertools
from functools import cached_property, partial
from typing import Literal

import numpy as np

from surefoot.routing.distribution import PART, Distribution
from surefoot.routing.exact.departures import ExactDepartures
from surefoot.routing.exact.hybrid import HybridSolver, OutOfBudgetError
from surefoot.routing.exact.hybrid_outcome import follow_hybrid
from surefoot.routing.exact.policy import NEEDED, Followed, follow, solve_policy, solve_whole_day
from surefoot.routing.exact.routes.admissible import admissible_routes
from surefoot.routing.exact.routes.legs import by_feeder, ride_step
from surefoot.routing.exact.routes.methods import find_route, find_simpler_route
from surefoot.routing.exact.rule_odds import RuleOdds
from surefoot.routing.objective import Score
from surefoot.routing.plans import (
    Advice,
    FollowedHybrid,
    FollowedPolicy,
    FoundRoute,
    Miss,
    Move,
    Position,
    RiddenLeg,
    Step,
    Steps,
    Timeline,
)
from surefoot.routing.request import SearchRequest
from surefoot.routing.search import Budget
from surefoot.runtime.arrays import Records
from surefoot.runtime.progress import Progress
from surefoot.timetable.indices import ConnectionIndex, StopIndex
from surefoot.timetable.layout import NONE
from surefoot.timetable.rides import scratch_columns

_JUST_AFTER = 1e-3  # seconds
_MAY_OUTLAST = 1e-6  # advice that outlasts the scan more often than this may not be any good


class ExactEngine:
    """Plans for punctual departures, computed exactly. See `Engine` for its methods."""

    method: Literal["exact", "numerical"] = "exact"
    caveats: tuple[str, ...] = ()

    def __init__(self, request: SearchRequest, progress: Progress, whole_day: bool = False) -> None:
        self.request, self._is_whole_day = request, whole_day
        self.policies = (solve_whole_day if whole_day else solve_policy)(request, progress)
        self._with_odds = RuleOdds(self.policies.best.scan)
        self._whole_day: ExactEngine | None = None

    def whole_day(self, progress: Progress) -> "ExactEngine":
        """Return an engine for the same request whose policy covers every stop and time."""
        if self._is_whole_day:
            return self
        self._whole_day = self._whole_day or ExactEngine(self.request, progress, True)
        return self._whole_day

    def policy(self, route: Steps | None = None) -> FollowedPolicy:
        """Return the optimal policy. No route can beat it, so `route` is not needed."""
        followed = self.policies.best
        rules = followed.rules
        needed = self._with_odds(rules[rules["probability"] >= NEEDED * (1 - 1e-6)])
        return FollowedPolicy(
            followed.arrival,
            {stop: Timeline(found) for stop, found in _by_key(needed["stop"], needed).items()},
            self._timeline,
            partial(_visits, followed),
        )

    @cached_property
    def _reached(self) -> dict[StopIndex, Records]:
        return _by_key(self.policies.best.rules["stop"], self.policies.best.rules)

    def _timeline(self, stop: StopIndex) -> Timeline:
        found = self._reached.get(stop)
        rules = self.policies.best.scan.rules(stop) if found is None else found
        return Timeline(self._with_odds(rules))

    def gap(self, score: Score) -> float:
        """Return how far a plan with this score falls short of the policy."""
        return self.request.objective.shortfall(score, self.policies.bound)

    def best_route(self, method: str, budget: Budget, dominance_test: str = "exact") -> FoundRoute:
        """Search for the best fixed route by the named method."""
        return find_route(self.request, self.policies, method, budget, dominance_test)

    def simpler_route(self, most_rides: int, to_beat: Score, budget: Budget) -> Steps | None:
        """Return the best route of at most `most_rides` rides, if it beats `to_beat`."""
        return find_simpler_route(self.request, self.policies, most_rides, to_beat, budget)

    def admissible_routes(self, budget: Budget) -> tuple[list[Steps], bool]:
        """Return the routes that no other dominates, and whether that is all of them."""
        return admissible_routes(self.request, self.whole_day(budget.progress).policies, budget)

    def hybrid(self, adaptive: frozenset[StopIndex], budget: Budget) -> FollowedHybrid | None:
        """Return the best plan that decides only at these stops, or None if the budget ran out."""
        policies = self.whole_day(Progress()).policies
        try:
            return follow_hybrid(HybridSolver(self.request, policies, adaptive, budget))
        except OutOfBudgetError:
            return None

    def ride(self, before: Distribution, step: Step, gone: ConnectionIndex = NONE) -> RiddenLeg:
        """Take one step of a route, for a traveller whose arrival so far is `before`."""
        # A punctual vehicle is gone only by the clock, which `before` already tells.
        columns = scratch_columns(self.request.timetable.arrays)
        after, taken = ride_step(self.request, before, step, columns)

        def aboard(rides: slice) -> Distribution:
            parts = after.parts[rides].copy()
            parts["weight"] /= parts["weight"].sum()
            return by_feeder(self.request, parts, taken[rides], 0.0)

        return RiddenLeg(
            after,
            list(itertools.starmap(Move, taken.tolist())),
            np.minimum(np.cumsum(after.parts["weight"]), 1.0),
            aboard,
        )

    def miss(
        self, stop: StopIndex, before: Distribution, step: Step, board: ConnectionIndex
    ) -> Miss:
        """Place the traveller at `stop` just too late to catch the vehicle `board`."""
        departs = int(self.request.timetable.connection_times[board])
        return Miss(Position(stop), departs - step.seconds + _JUST_AFTER, board)

    def way_on(self, miss: Miss) -> Advice | None:
        """Return the policy's advice after a miss, or None if the scan ends too soon to tell."""
        followed = follow(self.policies.best.scan, (miss.position.stop, miss.time))
        if followed.escaped > _MAY_OUTLAST:
            return None
        first = followed.rules[followed.rules["probability"] > 0][0]
        return Advice(Move(int(first["board"]), int(first["alight"])), followed.arrival)

    def departures(self, deadline: int, progress: Progress) -> ExactDepartures:
        """Work out the chance of meeting `deadline` for every time of leaving."""
        return ExactDepartures(self.request, deadline, progress)


def _visits(followed: Followed) -> dict[StopIndex, Distribution]:
    """When the policy's travellers leave a vehicle at each stop, in the order of the mean times."""
    arrays, first = followed.scan.request.timetable.arrays, followed.scan.first
    rows = np.flatnonzero(followed.alightings >= NEEDED / 1000)
    rows = rows[np.argsort(arrays.connections["alight"][rows + first], kind="stable")]
    connections, parts = arrays.connections[rows + first], np.zeros(len(rows), PART)
    parts["weight"], parts["time"] = followed.alightings[rows], connections["arrives"]
    parts["law"], parts["low"], parts["high"] = connections["law"], -np.inf, np.inf
    by_stop = _by_key(connections["alight"], parts)
    order = sorted(by_stop, key=lambda s: np.average(by_stop[s]["time"], 0, by_stop[s]["weight"]))
    return {stop: Distribution(by_stop[stop], arrays.laws) for stop in order}


def _by_key(keys: np.ndarray, records: Records) -> dict[int, Records]:
    """Split records by their keys, whose equal values must lie together."""
    starts = np.flatnonzero(np.diff(keys, prepend=-1)).tolist()
    return {int(keys[a]): records[a:b] for a, b in itertools.pairwise([*starts, len(keys)])}
