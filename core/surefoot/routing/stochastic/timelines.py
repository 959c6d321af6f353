"""The rules that a flow came to use, with how often they apply and what they lead to."""

import numpy as np

from surefoot.routing.objective import Objective, cost_at
from surefoot.routing.plans import WALK, Position, Timeline
from surefoot.routing.stochastic.cdf import sums, total
from surefoot.routing.stochastic.flow import GOAL, LOST, USED, Flow, place_of, under_rule
from surefoot.routing.stochastic.rules import Rules, no_rules, spelt_out, with_ending
from surefoot.routing.stochastic.scope import Scope
from surefoot.routing.stochastic.shortlist import Outlook
from surefoot.runtime.arrays import Floats, Records
from surefoot.runtime.jit import kernel

# By rule: those who obeyed it; those whose end is known; and the sums of their costs and arrivals.
_USERS, _KNOWN, _COST, _MEAN = range(4)
_WORTH_TRACING = 1e-4  # the outcome of a rarer visit is left unknown


def timeline_of(outlook: Outlook, found: Rules) -> Timeline:
    """Rules in the form that both engines hand out."""
    rules, lists = spelt_out(outlook, *found)
    return Timeline(rules, [listed[["board", "alight", "give_up"]].tolist() for listed in lists])


def used_rules(scope: Scope, flow: Flow) -> dict[Position, Rules]:
    """Copies of the rules at every position visited, with their probabilities and outcomes.

    A rule's outcome is that of the rules it leads to, each taken over all who use it. That is exact
    for the last ride of a journey, and close before.
    """
    objective = scope.request.objective
    if_lost = objective.stranded_cost, objective.stranded_mean
    if scope.horizon < np.inf:
        if_lost = cost_at(objective, scope.horizon), scope.horizon
    tallies = {GOAL: (Rules(*with_ending(no_rules(), np.inf, 0.0)), np.zeros((1, 4)))}
    for visit in reversed(flow.visits):
        own = place_of(visit.position)
        if own not in tallies:
            tallies[own] = visit.rules, np.zeros((len(visit.rules.rules), 4))
        tally = tallies[own][1]
        tally[:, _USERS] += visit.shares[:, USED]
        if total(visit.arrival) < _WORTH_TRACING:
            continue
        tally[:, _KNOWN:] += np.outer(visit.shares[:, LOST], (1.0, *if_lost))
        for place in dict.fromkeys(visit.pieces["place"].tolist()):
            if place in tallies:
                rules, outlook = tallies[place]
                _credit(visit.pieces, visit.knots, place, rules.rules, outlook, objective, tally)
    return {
        Position(place // 2, place % 2 == 1): Rules(_with_odds(rules.rules, tally), rules.offers)
        for place, (rules, tally) in reversed(tallies.items())
        if place != GOAL
    }


def needed(outlook: Outlook, found: Rules, least: float) -> Timeline:
    """The rules from the first to the last that apply at least this often."""
    used = np.flatnonzero(found.rules["probability"] >= least)
    first, last = used[[0, -1]].tolist() if len(used) else (0, -1)
    return timeline_of(outlook, Rules(found.rules[first : last + 1], found.offers))


@kernel
def _credit(
    pieces: Records,
    knots: Floats,
    place: int,
    rules: Records,
    outlook: Floats,
    objective: Objective,
    tally: Floats,
) -> None:
    """Add to `tally` what becomes of the pieces that reach one place, which has these rules."""
    for piece in pieces:
        if piece.place != place:
            continue
        for number in range(len(rules)):
            rule, walks = rules[number], rules[number].board == WALK
            part = under_rule(knots[piece.first : piece.end], rule, rule.seconds if walks else 0.0)
            chance, known = total(part), outlook[number, _KNOWN]
            if walks:
                cost, mean = sums(part, objective)
            elif known > 0:
                cost = outlook[number, _COST] * chance / known
                mean = outlook[number, _MEAN] * chance / known
            else:
                continue
            tally[piece.rule, _KNOWN] += chance
            tally[piece.rule, _COST] += cost
            tally[piece.rule, _MEAN] += mean


@kernel
def _with_odds(rules: Records, tally: Floats) -> Records:
    found = rules.copy()
    for number in range(len(found)):
        rule, known = found[number], tally[number, _KNOWN]
        rule.probability = tally[number, _USERS]
        if known >= max(0.98 * rule.probability, _WORTH_TRACING):
            rule.cost, rule.mean = tally[number, _COST] / known, tally[number, _MEAN] / known
    return found
