"""Other routes: the admissible set, the baselines, and a simpler one if it is as good."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from surefoot.planning.answer import Answer
from surefoot.planning.itinerary import describe_route
from surefoot.planning.query import ResolvedQuery
from surefoot.planning.result_builder import ResultBuilder
from surefoot.planning.results import Route
from surefoot.routing.distribution import Distribution
from surefoot.routing.exact.policy import Policies, solve_policy
from surefoot.routing.exact.routes.admissible import admissible_routes
from surefoot.routing.exact.routes.guided import guided_extender, search_soundly
from surefoot.routing.exact.routes.labels import Label
from surefoot.routing.exact.routes.methods import find_route
from surefoot.routing.exact.routes.problem import BestRoute, RouteProblem
from surefoot.routing.objective import Score
from surefoot.routing.search import Budget
from surefoot.runtime.progress import Progress
from surefoot.timetable.day import compile_day, without_delays

BEST, SIMPLER, TIMETABLE, EXPECTED, ADMISSIBLE = (
    "best", "simpler", "timetable", "expected", "admissible"
)  # fmt: skip
AS_GOOD_SECONDS = 30.0
AS_GOOD_CHANCE = 0.001
_TIE = 1e-9
_SECONDS_FOR_BASELINES = 2.0


@dataclass(eq=False)
class Alternative:
    route: Route
    roles: list[str] = field(default_factory=list)
    best_for: list[tuple[float, float]] = field(default_factory=list)  # deadlines, from and to
    lead: float = 0.0  # the most by which it beats the best route's chance, at any deadline

    @property
    def worth_showing(self) -> bool:
        """Many routes are undominated only far out in a tail."""
        return self.roles != [ADMISSIBLE] or (bool(self.best_for) and self.lead >= AS_GOOD_CHANCE)


@dataclass(frozen=True, eq=False)
class Alternatives:
    routes: tuple[Alternative, ...]
    complete: bool  # whether the admissible set is all there

    def with_role(self, role: str) -> Alternative | None:
        return next((each for each in self.routes if role in each.roles), None)


def find_alternatives(
    answer: Answer, progress: Progress, seconds: float | None = None
) -> Alternatives:
    """`seconds` bounds the search for the admissible set; by default, as the query does."""
    if answer.route is None:
        return Alternatives((), answer.stats.stopped is None)
    query, request = answer.query, answer.resolved.request
    progress.step("Looking for alternatives")
    quiet, builder = progress.silent(), ResultBuilder(answer.resolved)
    policies = answer.whole_day(quiet)
    extender = guided_extender(request, policies)
    found = {answer.route.key: Alternative(answer.route, [BEST])}

    def add(label: Label | None, role: str) -> Alternative | None:
        quiet.step("Looking for alternatives")
        if label is None or not extender.outcome(label := extender.retrace(label)).total:
            return None
        route = describe_route(builder, extender, policies.for_cost, label)
        alternative = found.setdefault(route.key, Alternative(route))
        alternative.roles.append(role)
        return alternative

    def budget(limit: float) -> Budget:
        return Budget(min(limit, query.time_limit), query.max_paths, quiet)

    add(_simpler(answer, policies, budget(_SECONDS_FOR_BASELINES)), SIMPLER)
    add(trusting_route(answer.resolved, budget(_SECONDS_FOR_BASELINES)), TIMETABLE)
    add(find_route(request, policies, "expected", budget(_SECONDS_FOR_BASELINES)).label, EXPECTED)
    admissible = admissible_routes(request, policies, budget(seconds or math.inf))
    members = [each for label in admissible.labels if (each := add(label, ADMISSIBLE))]
    progress.step("Looking for alternatives")
    share_out_deadlines(members, answer.route.outcome.arrival)
    for alternative in found.values():
        if alternative.worth_showing:
            _ = alternative.route.outcome.arrival.curve
    return Alternatives(tuple(found.values()), admissible.complete)


def trusting_route(resolved: ResolvedQuery, budget: Budget) -> Label | None:
    """What an ordinary planner gives: the earliest arrival if the timetable holds."""
    date = resolved.date if resolved.network.date_range else None
    bare = without_delays(compile_day(resolved.network, date, resolved.query.depart))
    punctual = replace(resolved.request.for_mean(), timetable=bare)
    return find_route(punctual, solve_policy(punctual, budget.progress), "guided", budget).label


class _FewerRides(RouteProblem):
    most_rides = 0

    def successors(self, path: Label) -> list[Label]:
        if path.rides >= self.most_rides:
            return []
        last = path.rides + 1 == self.most_rides
        return [child for child in super().successors(path) if child.done or not last]


def _simpler(answer: Answer, policies: Policies, budget: Budget) -> Label | None:
    """Of the routes that are about as good as the best, one with the fewest rides, if fewer."""
    assert answer.route is not None
    request = answer.resolved.request
    cost, mean, _ = answer.route.outcome.arrival.score(request.objective)
    objective, extender = request.objective, guided_extender(request, policies)
    good_enough: Score = (cost, mean + AS_GOOD_SECONDS, math.inf)
    if objective.tolerance:
        good_enough = (cost * math.exp(AS_GOOD_SECONDS / objective.tolerance), math.inf, math.inf)
    elif not objective.is_mean and objective.stranded_cost - cost > AS_GOOD_CHANCE:
        good_enough = (cost + AS_GOOD_CHANCE, math.inf, math.inf)
    for rides in range(len(answer.route.rides)):
        best = BestRoute(objective)
        best.score = good_enough
        problem = _FewerRides(extender, extender.root(policies.bound), best, budget)
        problem.most_rides = rides
        search_soundly(problem, best, budget)
        if best.label is not None:
            return best.label
    return None


def share_out_deadlines(members: list[Alternative], reference: Distribution) -> None:
    """Give each whole second to the route likeliest to meet it; a tie, to the earlier mean."""
    if not members:
        return
    arrivals = [member.route.outcome.arrival for member in members]

    def chances(times: np.ndarray) -> np.ndarray:
        return np.array([arrival.cdf(times) for arrival in arrivals])

    def winners(table: np.ndarray) -> np.ndarray:
        top = table.max(axis=0)
        return np.where(top > _TIE, (table >= top - _TIE).argmax(axis=0), -1)

    corners = np.concatenate([arrival.curve[0] for arrival in arrivals])
    times = np.unique(np.concatenate([np.floor(corners), np.ceil(corners)]))
    table = chances(times)
    for member, row in zip(members, table - reference.cdf(times), strict=True):
        member.lead = float(row.max())
    best = winners(table)
    while (split := np.flatnonzero((best[1:] != best[:-1]) & (np.diff(times) > 1))).size:
        middles = (times[split] + times[split + 1]) // 2
        times = np.insert(times, split + 1, middles)
        best = np.insert(best, split + 1, winners(chances(middles)))
    starts = np.flatnonzero(np.diff(best, prepend=-1)).tolist()
    for start, following in zip(starts, [*starts[1:], None], strict=True):
        end = math.inf if following is None else float(times[following - 1])
        members[best[start]].best_for.append((float(times[start]), end))
