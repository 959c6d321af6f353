"""The hybrid plan in the terms of the network."""

from surefoot.planning.result_builder import ResultBuilder
from surefoot.planning.results import Hybrid, Route, Rule
from surefoot.routing.exact.hybrid import Decider, HybridSolver, OutOfBudgetError
from surefoot.routing.exact.hybrid_outcome import follow_hybrid
from surefoot.routing.exact.policy import NEEDED, Policies
from surefoot.routing.objective import is_better
from surefoot.routing.search import Budget


def find_hybrid(
    builder: ResultBuilder, policies: Policies, route: Route | None, budget: Budget
) -> Hybrid | None:
    """If the budget runs out, the route stands in: it is a hybrid that never changes its mind."""
    resolved, request = builder.resolved, builder.request
    objective = request.objective
    adaptive = frozenset(
        resolved.network.stop_index[stop] for stop in resolved.query.adaptive or ()
    )
    solver = HybridSolver(request, policies, adaptive, budget)
    try:
        followed = follow_hybrid(solver)
    except OutOfBudgetError:
        if route is None:
            return None
        gap = objective.shortfall(route.outcome.arrival.score(objective), policies.bound)
        return Hybrid(route.legs, None, {}, {}, route.outcome, False, gap)
    if route and is_better(
        route.outcome.arrival.score(objective), followed.arrival.score(objective), objective.ties
    ):  # they tie but for the mean, which single decisions cannot see
        return Hybrid(route.legs, None, {}, {}, route.outcome, True, 0.0)

    rules: dict[Decider, tuple[Rule, ...]] = {}
    for decider, records in followed.rules.items():
        records = records[records["probability"] >= NEEDED * (1 - 1e-6)]
        onward = [
            solver.onward(alight)[1] if board >= 0 else None
            for board, alight in records[["board", "alight"]].tolist()
        ]
        rules[decider] = tuple(
            rule._replace(then=builder.legs(label) if label else ())
            for rule, label in zip(builder.rules(records), onward, strict=True)
        )
    first = rules.pop(Decider(request.origin, False), (None,))[0]
    by_vehicle, on_foot = (
        {
            resolved.stop_id(d.stop): found
            for d, found in rules.items()
            if found and d.on_foot == how
        }
        for how in (False, True)
    )
    start = builder.legs(followed.first) if followed.first else ()
    return Hybrid(start, first, by_vehicle, on_foot, builder.outcome(followed.arrival), True, 0.0)
