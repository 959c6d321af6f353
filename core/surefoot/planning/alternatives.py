"""Other routes: the admissible set, the baselines, and a simpler one if it is as good."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from surefoot.model.clock import DAY, MINUTE
from surefoot.model.restrictions import usable_part
from surefoot.planning.answer import Answer
from surefoot.planning.itinerary import describe_route
from surefoot.planning.result_builder import ResultBuilder
from surefoot.planning.results import (
    NOTICEABLE_CHANCE,
    NOTICEABLE_SECONDS,
    USUAL,
    Route,
    WalkLeg,
    sooner,
)
from surefoot.routing.dispatch import trusting_route
from surefoot.routing.distribution import Distribution
from surefoot.routing.engine import Engine, arrival_by
from surefoot.routing.objective import Score
from surefoot.routing.plans import Steps
from surefoot.routing.search import Budget
from surefoot.runtime.progress import Progress
from surefoot.timetable.day import compile_day

BEST, SIMPLER, TIMETABLE, EXPECTED, ADMISSIBLE = (
    "best", "simpler", "timetable", "expected", "admissible"
)  # fmt: skip
FASTEST, SAFEST, FEWEST_CHANGES, LEAST_WALKING = (
    "fastest", "safest", "fewest changes", "least walking"
)  # fmt: skip
MOST_LISTED = 4
_MUCH_SLOWER = 30 * MINUTE
AS_GOOD_SECONDS = 30.0
AS_GOOD_CHANCE = 0.001
_TIE = 1e-9
_SECONDS_FOR_BASELINES = 2.0


@dataclass(eq=False)
class Alternative:
    route: Route
    roles: list[str] = field(default_factory=list)
    best_for: list[tuple[float, float]] = field(default_factory=list)  # deadlines, from and to
    labels: list[str] = field(default_factory=list)  # what a traveller would choose it for
    lead: float = 0.0  # the most by which it beats the best route's chance, at any deadline

    @property
    def worth_showing(self) -> bool:
        """Many routes are undominated only far out in a tail."""
        if self.roles == [ADMISSIBLE]:
            return bool(self.best_for) and self.lead >= AS_GOOD_CHANCE
        return bool(self.roles)


@dataclass(frozen=True, eq=False)
class Alternatives:
    routes: tuple[Alternative, ...]  # the best first; one with no roles is there for its labels
    complete: bool  # whether the admissible set is all there

    @property
    def shortlist(self) -> list[Alternative]:
        """The best route, and the few others that are better in a way that a person cares about."""
        return [each for each in self.routes if each.labels or BEST in each.roles]

    def with_role(self, role: str) -> Alternative | None:
        return next((each for each in self.routes if role in each.roles), None)


def find_alternatives(
    answer: Answer, progress: Progress, seconds: float | None = None
) -> Alternatives:
    """Find the other routes worth knowing of. The admissible set gets `seconds` at most."""
    if answer.route is None:
        return Alternatives((), answer.stats.stopped is None)
    query, resolved = answer.query, answer.resolved
    progress.step("Looking for alternatives")
    quiet, builder = progress.silent(), ResultBuilder(resolved)
    engine = answer.engine.whole_day(quiet)
    found = {answer.route.key: Alternative(answer.route, [BEST])}

    def add(steps: Steps | None, role: str) -> Alternative | None:
        quiet.step("Looking for alternatives")
        if steps is None or not arrival_by(engine, steps).total:
            return None
        route = describe_route(builder, engine, steps)
        alternative = found.setdefault(route.key, Alternative(route))
        alternative.roles.append(role)
        return alternative

    def budget(limit: float = _SECONDS_FOR_BASELINES) -> Budget:
        return Budget(min(limit, query.time_limit), query.max_paths, quiet)

    add(_simpler(engine, answer.route, budget()), SIMPLER)
    date = resolved.date if answer.network.date_range else None
    day = compile_day(usable_part(answer.network, query.preferences), date, query.depart)
    add(trusting_route(engine.request, day, budget()), TIMETABLE)
    add(engine.best_route("expected", budget()).steps, EXPECTED)
    admissible, complete = engine.admissible_routes(budget(seconds or math.inf))
    members = [each for steps in admissible if (each := add(steps, ADMISSIBLE))]
    progress.step("Looking for alternatives")
    share_out_deadlines(members, answer.route.outcome.arrival)
    if (steps := _fewest_rides(engine, answer.route, budget())) is not None:
        route = describe_route(builder, engine, steps)
        found.setdefault(route.key, Alternative(route))
    give_labels(list(found.values()))
    for alternative in found.values():
        if alternative.worth_showing or alternative.labels:
            _ = alternative.route.outcome.arrival.curve, alternative.route.itinerary
    return Alternatives(tuple(found.values()), complete)


def _simpler(engine: Engine, best: Route, budget: Budget) -> Steps | None:
    """Of the routes that are about as good as the best, one with the fewest rides, if fewer."""
    objective = engine.request.objective
    cost, mean, _ = best.outcome.arrival.score(objective)
    good_enough: Score = (cost, mean + AS_GOOD_SECONDS, math.inf)
    if objective.tolerance:
        good_enough = (cost * math.exp(AS_GOOD_SECONDS / objective.tolerance), math.inf, math.inf)
    elif not objective.is_mean and objective.stranded_cost - cost > AS_GOOD_CHANCE:
        good_enough = (cost + AS_GOOD_CHANCE, math.inf, math.inf)
    found = (engine.simpler_route(rides, good_enough, budget) for rides in range(len(best.rides)))
    return next((steps for steps in found if steps is not None), None)


def _fewest_rides(engine: Engine, best: Route, budget: Budget) -> Steps | None:
    """Of the routes that are not much slower than the best, one with the fewest rides, if fewer."""
    anything = engine.request.objective.stranded_score
    for rides in range(1, len(best.rides)):
        if (steps := engine.simpler_route(rides, anything, budget)) is not None:
            late = arrival_by(engine, steps).quantile(USUAL)
            if sooner(best.outcome.usual, late) <= _MUCH_SLOWER:
                return steps
    return None


def give_labels(routes: list[Alternative]) -> None:
    """Give each label to the first route, which is the best, unless another clearly earns it."""
    best = routes[0]
    fair = [
        it
        for it in routes
        if sooner(best.route.outcome.usual, it.route.outcome.usual) <= _MUCH_SLOWER
    ]
    for label, (measure, margin) in _MEASURES.items():
        least = min(measure(each.route) for each in fair)
        # A route that is listed already is preferred, which keeps the list short.
        listed = [each for each in fair if each is best or each.labels]
        near = [each for each in listed if measure(each.route) < least + margin]
        if not near and len(listed) < MOST_LISTED:
            near = [min(fair, key=lambda it: (measure(it.route), it.route.outcome.mean))]
        if near:
            near[0].labels.append(label)
    # A label that the best route only nearly earns goes to a listed route that plainly does.
    for label in list(best.labels):
        measure, margin = _MEASURES[label]
        winner = min((it for it in fair if it.labels), key=lambda it: measure(it.route))
        if measure(best.route) - measure(winner.route) >= min(margin, MINUTE):
            best.labels.remove(label)
            winner.labels.append(label)
    # A label on which all the listed routes tie is no reason to choose one.
    others = [each for each in fair if each.labels and each is not best]
    for label in list(best.labels) if others else ():
        measure = _MEASURES[label][0]
        if all(measure(each.route) <= measure(best.route) for each in others):
            best.labels.remove(label)


def _risk(route: Route) -> float:
    """The chance of missing the deadline, scaled to seconds, or else the arrival on a bad day."""
    outcome = route.outcome
    if outcome.on_time is not None:
        return NOTICEABLE_SECONDS * (1 - outcome.on_time) / NOTICEABLE_CHANCE
    return outcome.bad_day or outcome.mean + DAY * (1 + outcome.stranded)


def seconds_on_foot(route: Route) -> float:
    return sum(leg.seconds for leg in route.legs if isinstance(leg, WalkLeg))


# For each label: what it has least of, and the least difference that counts.
_MEASURES: dict[str, tuple[Callable[[Route], float], float]] = {
    FASTEST: (lambda route: route.outcome.usual or route.outcome.mean + DAY, NOTICEABLE_SECONDS),
    SAFEST: (_risk, NOTICEABLE_SECONDS),
    FEWEST_CHANGES: (lambda route: max(0, len(route.rides) - 1), 1),
    LEAST_WALKING: (seconds_on_foot, 3 * MINUTE),
}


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
