"""Probability pushed forward through a plan, from one decision to the next.

Those who reach a stop are split by the rule that applies, and each rule's share by the vehicle
that comes first. The pieces that end at the same stop are merged before they go on.
"""

import heapq
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from surefoot.routing.plans import WALK, Position
from surefoot.routing.stochastic.boarding import (
    chance_to_catch,
    stand_in,
    take_first,
    tolerance_for,
)
from surefoot.routing.stochastic.cdf import (
    CHANCE,
    INSTANT,
    Cdf,
    added,
    between,
    quantile,
    simplified,
    total,
)
from surefoot.routing.stochastic.lateness import Laws
from surefoot.routing.stochastic.rules import Rules, list_of
from surefoot.routing.stochastic.scope import Precision
from surefoot.routing.stochastic.shortlist import Outlook
from surefoot.routing.stochastic.values import Values
from surefoot.runtime.arrays import Floats, Records
from surefoot.runtime.jit import kernel
from surefoot.timetable.indices import ConnectionIndex

GOAL = -1  # as a place: the destination itself
USED, LOST = 0, 1
# Those who obeyed `rule` and rode to the end of `alight`. They reach `place` as in
# knots[first:end].
PIECE = np.dtype([(name, "i4") for name in ("rule", "alight", "place", "first", "end")])
_MOST_VISITS = 20_000  # a guard against rides that take no time and lead round in a circle

# In a hybrid, what becomes of those who get off at a connection's end: where and when they decide
# again (None: at the destination), and how many are stranded on the way.
Carrier: TypeAlias = Callable[[ConnectionIndex, Cdf], tuple[Mapping[Position | None, Cdf], float]]


class Visit(NamedTuple):
    """What became of those who were at one position."""

    position: Position
    arrival: Cdf
    rules: Rules
    shares: Floats  # rule × (USED, LOST): those who obeyed it, and who then found nothing
    pieces: Records
    knots: Floats


@dataclass(frozen=True, eq=False)
class Flow:
    visits: list[Visit]
    arrival: Cdf
    lost: float  # the chance of finding nothing to board before the horizon
    stranded: float  # the chance of finding nothing on a hybrid's fixed routes

    @property
    def followed(self) -> float:
        """The chance of the branches that were not too rare to follow."""
        return total(self.arrival) + self.lost + self.stranded or 1.0


def place_of(position: Position | None) -> int:
    """A position as one number, which kernels can hold."""
    return GOAL if position is None else 2 * position.stop + position.on_foot


def push_forward(
    values: Values,
    rules_at: Callable[[Position], Rules],
    start: Mapping[Position, Cdf],
    precision: Precision,
    first_rules: Rules | None = None,
    carrier: Carrier | None = None,
) -> Flow:
    """Follow the rules from some positions. Any `first_rules` hold for the first decision."""
    visits: list[Visit] = []
    pending = {place_of(position): arrival for position, arrival in start.items()}
    queue = [(0.0, place) for place in sorted(pending)]
    closes, nobody, lost, stranded = values.scope.corridor.closes, np.empty((0, 2)), 0.0, 0.0
    owed = np.zeros(1)
    while queue and len(visits) < _MOST_VISITS:
        place = heapq.heappop(queue)[1]
        position, arrival = Position(place // 2, place % 2 == 1), pending.pop(place)
        if (weight := stand_in(total(arrival), precision.least, owed)) == 0:
            continue
        arrival = arrival if weight == 1 else arrival * (1.0, weight)
        rules = rules_at(position) if visits or first_rules is None else first_rules
        visit = Visit(
            position, arrival, rules, *_obey(values.outlook, arrival, *rules, *precision, owed)
        )
        lost += sum(visit.shares[:, LOST].tolist())
        if carrier is not None:
            visit, on_the_way = _carried_on(visit, carrier)
            stranded += on_the_way
        visits.append(visit)
        for place in dict.fromkeys(visit.pieces["place"].tolist()):
            if place not in pending and place != GOAL:
                # Stops close the later the nearer they are, so that most are visited only once.
                heapq.heappush(queue, (closes[place // 2], place))
            so_far = pending.get(place, nobody)
            pending[place] = _gathered(
                so_far, visit.pieces, visit.knots, place, precision.tolerance
            )
    lost += sum(total(pending[place]) for _, place in queue)
    return Flow(visits, pending.get(GOAL, nobody), lost, stranded)


def _carried_on(visit: Visit, carrier: Carrier) -> tuple[Visit, float]:
    """Take each piece on along its fixed route, and count those whom that strands."""
    pieces, cdfs, stranded, used = [], [visit.knots[:0]], 0.0, 0
    for rule, alight, place, first, end in visit.pieces.tolist():
        ends: Mapping[Position | None, Cdf] = {None: visit.knots[first:end]}
        if place != GOAL:
            ends, lost = carrier(alight, ends[None])
            visit.shares[rule, LOST] += lost
            stranded += lost
        for position, cdf in ends.items():
            pieces.append((rule, alight, place_of(position), used, used + len(cdf)))
            cdfs.append(cdf)
            used += len(cdf)
    return visit._replace(pieces=np.array(pieces, PIECE), knots=np.concatenate(cdfs)), stranded


@kernel
def under_rule(arrival: Cdf, rule: Records, shift: float) -> Cdf:
    """The part of an arrival to which a rule applies, moved on by `shift` seconds."""
    return between(arrival, rule.since + INSTANT, rule.until + INSTANT, shift)


@kernel
def _obey(
    outlook: Outlook,
    arrival: Cdf,
    rules: Records,
    offers: Records,
    tolerance: float,
    least: float,
    owed: Floats,
) -> tuple[Floats, Records, Floats]:
    """The `shares`, `pieces` and `knots` of a visit."""
    shares, cdfs, heads = np.zeros((len(rules), 2)), [arrival][:0], [(0, 0, 0)][:0]
    for number in range(len(rules)):
        rule = rules[number]
        ready = under_rule(arrival, rule, rule.seconds if rule.seconds < np.inf else 0.0)
        weight = stand_in(total(ready), least if rule.board >= 0 else 0.0, owed)
        if weight == 0:
            continue
        for knot in range(len(ready)):
            ready[knot, CHANCE] *= weight
        chance = total(ready)
        shares[number, USED] = shares[number, LOST] = chance
        if rule.board == WALK:
            cdfs.append(ready)
            heads.append((number, WALK, GOAL))
            shares[number, LOST] = 0.0
        elif rule.board >= 0:
            listed, unserved = _that_matter(
                outlook.laws, list_of(outlook, rule, offers), ready, least / 30
            )
            own = tolerance_for(chance, tolerance)
            arrivals, taken, _ = take_first(
                outlook.laws, simplified(ready, own), listed, own, least / 4, owed
            )
            for index in range(len(listed)):
                shares[number, LOST] = max(0.0, shares[number, LOST] - taken[index])
                if len(arrivals[index]):
                    cdfs.append(arrivals[index])
                    heads.append((number, listed[index].alight + 0, 2 * listed[index].target))
            owed[0] += shares[number, LOST] * (1 - unserved)
            shares[number, LOST] *= unserved
    pieces: Records = np.empty(len(cdfs), PIECE)
    used = 0
    for index in range(len(cdfs)):
        piece = pieces[index]
        piece.rule, piece.alight, piece.place = heads[index]
        piece.first, used = used, used + len(cdfs[index])
        piece.end = used
    knots = np.empty((used, 2))
    for index in range(len(cdfs)):
        for knot in range(len(cdfs[index])):
            for column in range(2):
                knots[pieces[index].first + knot, column] = cdfs[index][knot, column]
    return shares, pieces, knots


@kernel
def _that_matter(laws: Laws, choices: Records, ready: Cdf, least: float) -> tuple[Records, float]:
    """The choices that may be taken with a chance of `least` or more.

    Also returns the share of those who get none of them that the rest of the list would not serve.
    """
    chance, unserved = total(ready), 1.0
    early, late = quantile(ready, 0.05 * chance), quantile(ready, max(chance - least, chance / 2))
    listed, used = choices.copy(), 0
    for choice in choices:
        if chance < least:
            unserved *= 1 - chance_to_catch(laws, choice, late)
        elif total(ready) * chance_to_catch(laws, choice, early) >= least or used == 0:
            listed[used], used = choice, used + 1
            chance *= 1 - min(chance_to_catch(laws, choice, late), 0.97)
    return listed[:used], unserved


@kernel
def _gathered(so_far: Cdf, pieces: Records, knots: Floats, place: int, tolerance: float) -> Cdf:
    """Add the pieces that reach one place to those who are there already."""
    more = knots[:0]
    for piece in pieces:
        if piece.place == place:
            more = added(more, knots[piece.first : piece.end])
    whole = added(so_far, more)
    return simplified(whole, tolerance_for(total(whole), tolerance) / 8)
