"""The hybrid plan in the terms of the network."""

from surefoot.planning.result_builder import ResultBuilder
from surefoot.planning.results import Hybrid, Route
from surefoot.routing.costs import plan_score
from surefoot.routing.engine import Engine
from surefoot.routing.objective import is_better
from surefoot.routing.plans import Position
from surefoot.routing.search import Budget


def find_hybrid(
    builder: ResultBuilder, engine: Engine, route: Route | None, budget: Budget
) -> Hybrid | None:
    """The best hybrid found. The route is one that never changes its mind, so it may stand in."""
    resolved, request = builder.resolved, engine.request
    objective, index = request.objective, resolved.network.stop_index
    adaptive = request.with_feeders([index[stop] for stop in resolved.query.adaptive or ()])
    found = engine.hybrid(adaptive, budget)
    optimal = found is not None and found.optimal
    score = objective.stranded_score if found is None else found.score
    if route is not None:
        fixed = plan_score(objective, route.outcome.arrival.score(objective), len(route.rides) - 1)
        # Even an optimal hybrid can tie but for the mean, which single decisions cannot see.
        if found is None or is_better(fixed, score, objective.ties):
            gap = 0.0 if optimal else engine.gap(fixed)
            return Hybrid(route.legs, None, {}, {}, route.outcome, optimal, gap)
    if found is None:
        return None

    rules = {
        position: builder.rules(position, timeline, found.onward)
        for position, timeline in found.needed.items()
    }
    first = rules.pop(Position(request.origin), (None,))[0]
    by_vehicle, on_foot = (
        {
            stop_id: tuple(rule for stop in stops for rule in rules[Position(stop, how)])
            for stop_id, stops in builder.by_stop_id(
                at.stop for at, own in rules.items() if own and at.on_foot == how
            ).items()
        }
        for how in (False, True)
    )
    start, outcome = builder.legs(found.start), builder.outcome(found.arrival)
    gap = 0.0 if optimal else engine.gap(score)
    return Hybrid(start, first, by_vehicle, on_foot, outcome, optimal, gap)
