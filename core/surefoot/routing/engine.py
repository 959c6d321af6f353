"""The one interface to both engines. Nothing above `routing` asks which of them it has."""

from collections.abc import Iterable
from typing import Literal, Protocol

from surefoot.routing.distribution import Distribution
from surefoot.routing.objective import Score
from surefoot.routing.plans import (
    Advice,
    FollowedHybrid,
    FollowedPolicy,
    FoundRoute,
    Miss,
    Prospect,
    RiddenLeg,
    Step,
    Steps,
)
from surefoot.routing.request import SearchRequest
from surefoot.routing.search import Budget
from surefoot.runtime.progress import Progress
from surefoot.timetable.indices import ConnectionIndex, StopIndex
from surefoot.timetable.layout import NONE

METHODS = ("guided", "dominance", "exhaustive", "expected", "hall")
DOMINANCE_TESTS = ("exact", "slices")


class DepartureProfile(Protocol):
    """The chance of meeting a deadline, by the time of leaving the origin."""

    times: list[float]  # those at which the chance may change, the latest first
    earliest: float  # nothing is known about leaving before this

    def by_policy(self, time: float) -> Prospect | None:
        """What the best policy offers at one of `times`, or None if it is always late."""

    def by_route(self, time: float, budget: Budget) -> Prospect | None:
        """What the best fixed route offers at one of `times`, or None if all are always late."""


class Engine(Protocol):
    """A search request with its policy worked out. Everything else is computed on demand."""

    request: SearchRequest
    method: Literal["exact", "numerical"]  # how the odds are computed, as the export says it
    caveats: tuple[str, ...]  # what a user should be told about the odds

    def whole_day(self, progress: Progress) -> "Engine":
        """Return an engine for the same request whose policy covers every stop and time."""

    def policy(self, route: Steps | None = None) -> FollowedPolicy:
        """The best policy, which is no worse than `route` if one is given."""

    def gap(self, score: Score) -> float:
        """How far a plan with this score falls short of the policy, in the objective's unit."""

    def best_route(self, method: str, budget: Budget, dominance_test: str = "exact") -> FoundRoute:
        """Search for the best fixed route by one of `METHODS`."""

    def simpler_route(self, most_rides: int, to_beat: Score, budget: Budget) -> Steps | None:
        """Return the best route of at most `most_rides` rides, if it beats `to_beat`."""

    def admissible_routes(self, budget: Budget) -> tuple[list[Steps], bool]:
        """The routes that no other beats at every deadline, and whether that is all of them."""

    def hybrid(self, adaptive: frozenset[StopIndex], budget: Budget) -> FollowedHybrid | None:
        """The best plan that decides only at these stops, or None if the budget ran out first."""

    def ride(self, before: Distribution, step: Step, gone: ConnectionIndex = NONE) -> RiddenLeg:
        """Take one step of a route. The vehicle `gone` and the earlier ones have left."""

    def miss(
        self, stop: StopIndex, before: Distribution, step: Step, board: ConnectionIndex
    ) -> Miss:
        """Return where and when a traveller learns that they have missed the vehicle `board`.

        The traveller reaches `stop` at a time distributed as `before`, meaning to take `step`.
        """

    def way_on(self, miss: Miss) -> Advice | None:
        """The policy's advice after a miss, or None if that is beyond what has been worked out."""

    def departures(self, deadline: int, progress: Progress) -> DepartureProfile:
        """Prepare to say when the traveller must leave for this deadline."""


def arrival_by(engine: Engine, steps: Steps) -> Distribution:
    """When a traveller who keeps to a route from the origin reaches the destination."""
    request = engine.request
    return finish_route(engine, request.start, request.origin, steps)


def finish_route(
    engine: Engine, arrival: Distribution, stop: StopIndex, steps: Iterable[Step]
) -> Distribution:
    """Return the arrival at the destination for taking `steps` after `arrival` at `stop`."""
    for step in steps:
        arrival, stop = engine.ride(arrival, step).arrival, step.target
    return arrival.shifted(engine.request.to_goal[stop])
