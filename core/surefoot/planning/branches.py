"""A plan as the rides and walks that it may come to use, each with its probability."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from surefoot.planning.answer import Answer
from surefoot.planning.results import Action, Hybrid, Leg, Ride, Route, Rule, WalkLeg

RARE = 0.005  # branches and rules less likely than this are folded away


class Branch(NamedTuple):
    ends: tuple[str, str]
    ride: Ride | None  # one of its trips; None: on foot
    probability: float
    main: bool = False  # part of the way that the journey usually takes


def route_branches(route: Route) -> list[Branch]:
    return _of_legs(route.legs, 1.0, main=True)


def policy_branches(answer: Answer) -> list[Branch]:
    policy = answer.policy
    return _of_rules(answer, policy.first, policy.stops.values(), [])


def hybrid_branches(answer: Answer, hybrid: Hybrid) -> list[Branch]:
    stops = [*hybrid.stops.values(), *hybrid.on_foot.values()]
    return _of_rules(answer, hybrid.first, stops, _of_legs(hybrid.start, 1.0))


def with_fallbacks(route: list[Branch], policy: list[Branch]) -> list[Branch]:
    """A route, and beside it whatever else the policy may do."""
    taken = set(map(_key, route))
    return route + [branch._replace(main=False) for branch in policy if _key(branch) not in taken]


def _key(branch: Branch) -> tuple[object, ...]:
    return branch.ends, branch.ride and branch.ride.line.id


def _of_legs(legs: Iterable[Leg], probability: float, main: bool = False) -> list[Branch]:
    return [
        Branch(
            (leg.origin, leg.destination),
            None if isinstance(leg, WalkLeg) else leg.ride or leg.any_ride(),
            probability,
            main,
        )
        for whole in legs
        for leg in ((whole,) if isinstance(whole, WalkLeg) else whole.parts)
    ]


def _of_action(action: Action, probability: float) -> list[Branch]:
    start, end = action.walk_from, action.walk_to
    walk = [Branch((start, end), None, probability)] if start and end else []
    rides = action.ride.parts if action.ride else ()
    return walk + [Branch((ride.board, ride.alight), ride, probability) for ride in rides]


def _of_rules(
    answer: Answer,
    first: Rule | None,
    stops: Iterable[tuple[Rule, ...]],
    branches: list[Branch],
) -> list[Branch]:
    for rules in [(first,) if first else (), *stops]:
        for rule in rules:
            if rule.action is not None and rule.probability >= RARE / 100:
                branches += _of_action(rule.action, rule.probability)
                branches += _of_legs(rule.then, rule.probability)
    totals: dict[tuple[object, ...], float] = defaultdict(float)
    for branch in branches:
        totals[_key(branch)] += branch.probability
    merged = {
        _key(branch): branch._replace(probability=min(1.0, totals[_key(branch)]))
        for branch in sorted(branches, key=lambda branch: branch.probability)
        if totals[_key(branch)] >= RARE
    }
    # The main way: from the origin, always the likeliest branch.
    here = set(answer.query.origin.stops)
    while onward := [b for b in merged.values() if b.ends[0] in here and not b.main]:
        likeliest = max(onward, key=lambda branch: branch.probability)
        merged[_key(likeliest)], here = likeliest._replace(main=True), {likeliest.ends[1]}
    return list(merged.values())
