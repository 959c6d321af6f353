"""The rules that a set of values gives, and what comes of following them."""

from functools import cache, partial

import numpy as np

from surefoot.routing.costs import effort_in_seconds
from surefoot.routing.distribution import Distribution
from surefoot.routing.plans import WALK, Move, Position, Steps
from surefoot.routing.stochastic.cdf import (
    CHANCE,
    TIME,
    added,
    surely_at,
    to_distribution,
    total,
)
from surefoot.routing.stochastic.flow import USED, Carrier, Flow, push_forward
from surefoot.routing.stochastic.grid import value_at, value_of, with_changes
from surefoot.routing.stochastic.legs import Legs
from surefoot.routing.stochastic.rules import (
    Rules,
    no_rules,
    policy_rules,
    spelt_out,
    with_ending,
    with_listings,
    worth_taking,
)
from surefoot.routing.stochastic.scope import Precision, Scope
from surefoot.routing.stochastic.shortlist import shortlist
from surefoot.routing.stochastic.values import Values
from surefoot.runtime.arrays import Records
from surefoot.timetable.indices import ConnectionIndex
from surefoot.timetable.layout import NONE

_LINKS_TRIED = 3


class Policy:
    """Reads rules from values."""

    def __init__(self, values: Values) -> None:
        self.values, self.scope = values, values.scope
        self.rules_at = cache(partial(_rules_at, values))

    def follow(
        self,
        position: Position,
        time: float,
        precision: Precision,
        gone: ConnectionIndex = NONE,
        carrier: Carrier | None = None,
    ) -> Flow:
        """Follow the policy from a position at one time, at which the vehicle `gone` has left."""
        first = self._decide(position, time, gone)
        start = surely_at(float(time))
        return push_forward(
            self.values, self.rules_at, {position: start}, precision, first, carrier
        )

    def ranked_links(self, position: Position, time: float) -> list[tuple[float, int, float, bool]]:
        """The (value, stop, seconds, on foot) of boarding over each link, the best first."""
        grid, waiting = self.scope.grid, self.values.of_waiting
        links = self.scope.request.links(*position)[["stop", "seconds", "on_foot"]].tolist()
        return sorted(
            (
                value_at(waiting(stop), (time + seconds - grid.start) / grid.cell),
                stop,
                seconds,
                on_foot,
            )
            for stop, seconds, on_foot in links
        )

    def _decide(self, position: Position, time: float, gone: ConnectionIndex) -> Rules:
        """The one rule for this very time. The lists at the most promising links are compared."""
        values, scope, grid = self.values, self.scope, self.scope.grid
        walk = scope.request.walk_to_goal(*position)
        best, least = no_rules(), grid.give_up - grid.tie
        if walk < np.inf:
            least = value_of(grid, time + walk) + effort_in_seconds(0, walk, grid.tie)
        links = self.ranked_links(position, time)[:_LINKS_TRIED] if walk > 0 else []
        for _, stop, seconds, on_foot in links:
            offers = worth_taking(scope.laws, scope.corridor, values.worth, stop)
            offers = still_to_come(scope, offers, gone)
            value = shortlist(values.outlook, offers, time + seconds, time + seconds)[1]
            value += effort_in_seconds(0, seconds * on_foot, grid.tie)
            value = with_changes(grid, value, _changes_at(scope, position))
            if value < least:
                best = with_listings(
                    values.outlook, no_rules(), offers, seconds, time, time, walk, grid
                )
                least = value
        return Rules(*(best if len(best[0]) else with_ending(best, time, walk)))

    def first_move(self, flow: Flow) -> Move:
        """What the travellers of a flow most likely do first."""
        rules, _ = spelt_out(self.values.outlook, *flow.visits[0].rules)
        return Move(*rules[["board", "alight"]][0].item())


def follow_route(values: Values, steps: Steps) -> Flow | None:
    """Follow a route that passes no stop twice as a policy, with rules for each of its stops.

    Returns None if a step's rides take different times to change to, which no rule can say.
    """
    scope, request, legs, rules = values.scope, values.scope.request, Legs(values.scope), {}
    alighting = {request.origin: surely_at(request.depart)}
    for step in steps:
        for stop, arrival in alighting.items():
            choices, seconds = legs.choices(stop, arrival, step, scope.precision.tolerance)
            if (choices["departs"] != request.timetable.connection_times[choices["board"]]).any():
                return None
            since, until = arrival[0, TIME] - 1, arrival[-1, TIME] + 1
            found = with_listings(
                values.outlook, no_rules(), choices, seconds, since, until, np.inf, scope.grid
            )
            rules[Position(stop)] = Rules(*with_ending(found, np.inf, np.inf))
        alighting, _ = legs.ride(alighting, step, scope.precision.tolerance)

    def rules_at(position: Position) -> Rules:
        walk = request.walk_to_goal(position.stop)
        return rules.get(position) or Rules(*with_ending(no_rules(), np.inf, walk))

    return push_forward(
        values, rules_at, {Position(request.origin): surely_at(request.depart)}, scope.precision
    )


def still_to_come(scope: Scope, choices: Records, gone: ConnectionIndex) -> Records:
    """Leave out the vehicle `gone`, and its line's earlier ones at that stop."""
    if gone == NONE:
        return choices
    calls, line_stops = scope.lateness.connections["call"], scope.lateness.services["line_stop"]
    same_line = line_stops[calls[choices["board"]]] == line_stops[calls[gone]]
    return choices[~same_line | (choices["board"] > gone)]


def outcome_of(scope: Scope, flow: Flow, stranded: float = 0.0) -> Distribution:
    """When a flow's travellers arrive, with `stranded` more who never set out.

    Whoever outlasts a horizon, at most one in a thousand, counts as arriving then. The branches
    that were too rare to follow are shared out among the rest.
    """
    arrival, stranded = flow.arrival, stranded + flow.stranded
    if scope.horizon < np.inf:
        arrival = added(arrival, surely_at(scope.horizon) * (1.0, flow.lost))
    else:
        stranded += flow.lost
    if total(arrival) > 0:
        arrival = arrival * (1.0, (1 - stranded) / arrival[-1, CHANCE])
    return to_distribution(arrival, stranded if total(arrival) > 0 else 1.0)


def changes_made(scope: Scope, flow: Flow) -> float:
    """How often a flow's travellers leave a vehicle for another, on average."""
    return sum(
        float(visit.shares[visit.rules.rules["board"] != WALK, USED].sum())
        for visit in flow.visits
        if visit.position.stop != scope.request.origin and not visit.position.on_foot
    )


def _changes_at(scope: Scope, position: Position) -> float:
    """The changes that boarding here adds. Out of reach of the destination, it is already paid."""
    request = scope.request
    return float(position.stop != request.origin and request.walk_to_goal(*position) < np.inf)


def _rules_at(values: Values, position: Position) -> Rules:
    scope, request = values.scope, values.scope.request
    opens = -np.inf if position.stop == request.origin else scope.corridor.opens[position.stop]
    return Rules(
        *policy_rules(
            values.outlook,
            scope.corridor,
            scope.grid,
            values.worth,
            values.waiting,
            request.links(*position),
            request.walk_to_goal(*position),
            opens,
            _changes_at(scope, position),
        )
    )
