"""Following a plan through a recorded day."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from surefoot.delays.backtest.history import History
from surefoot.model.clock import HOUR, MINUTE
from surefoot.model.places import Place
from surefoot.planning.answer import Answer
from surefoot.planning.planner import solve
from surefoot.planning.results import Action, Choice, Route, WalkLeg
from surefoot.runtime.progress import Progress
from surefoot.simulation.travellers import change_time, rides_worth_taking

_STILL_DUE = 10 * MINUTE  # an unrecorded vehicle scheduled so long ago might have been caught
_GIVEN_UP = 6 * HOUR  # after setting out
_MOST_STEPS = 30


class NotCoveredError(Exception):
    """The journey needs a line or an hour that the files leave out."""


class Travelled(NamedTuple):
    arrival: float  # infinite: stranded
    met_hole: bool
    replanned: bool = False


def follow_route(answer: Answer, route: Route, history: History) -> Travelled:
    traveller, alighted = _Traveller(answer, history), None
    for leg in route.legs:
        if isinstance(leg, WalkLeg):
            traveller.clock, alighted = traveller.clock + leg.seconds, None
            continue
        traveller.clock += 0.0 if alighted is None else change_time(answer, alighted)
        alighted = traveller.ride([Choice(it, math.inf) for it in rides_worth_taking(answer, leg)])
        if alighted is None:
            return Travelled(math.inf, traveller.met_hole)
    return Travelled(traveller.clock, traveller.met_hole)


def follow_policy(answer: Answer, history: History, progress: Progress) -> Travelled:
    """Where its rules run out, the traveller asks the same planner again."""
    traveller, query = _Traveller(answer, history), answer.query
    action, stop, change, replanned = answer.policy.first.action, query.origin.stops[0], 0.0, False
    for _ in range(_MOST_STEPS):
        if action is None:
            break
        traveller.clock += action.walk_seconds if action.walk_to else change
        if action.ride is None:
            return Travelled(traveller.clock, traveller.met_hole, replanned)
        choices = action.choices or (Choice(action.ride, math.inf),)
        if (alighted := traveller.ride(choices)) is None:
            stop, change, rule = action.ride.board, 0.0, None
            traveller.clock = max(traveller.clock, _gives_up(action) + 1)
        elif alighted in query.destination.stops:
            return Travelled(traveller.clock, traveller.met_hole, replanned)
        else:
            stop, change = alighted, change_time(answer, alighted)
            rules = answer.policy.stops.get(stop, ())
            rule = next((rule for rule in rules if traveller.clock <= rule.until), None)
        if rule is None:
            traveller.clock += change if math.isfinite(change) else 0.0
            if traveller.clock > query.depart + _GIVEN_UP:
                break
            again = replace(query, origin=Place(stop, (stop,)), depart=math.ceil(traveller.clock))
            answer, change, replanned = solve(answer.network, again, progress), 0.0, True
            rule = answer.policy.first
        action = rule.action
    return Travelled(math.inf, traveller.met_hole, replanned)


def _gives_up(action: Action) -> float:
    """With no time set for it, a traveller gives up on a vehicle as soon as it is overdue."""
    assert action.ride is not None
    limits = [limit if limit < math.inf else ride.departs for ride, limit in action.choices]
    return max(limits, default=action.ride.departs)


class _Traveller:
    def __init__(self, answer: Answer, history: History) -> None:
        assert answer.query.date is not None
        self._date, self._history = answer.query.date, history
        self.clock, self.met_hole = float(answer.query.depart), False

    def ride(self, choices: Sequence[Choice]) -> str | None:
        """Take whichever really comes first, and say where it ends; None if none comes."""
        ready, history = self.clock, self._history
        passages = [(choice, history.passage(self._date, choice.ride)) for choice in choices]
        caught = [
            (passage, choice.ride)
            for choice, passage in passages
            if ready <= passage.leaves <= choice.give_up and passage.leaves < math.inf
        ]
        taken = min(caught, key=lambda pair: pair[0], default=None)
        until = min(taken[0].leaves if taken else math.inf, ready + _GIVEN_UP)
        for (ride, _), passage in passages:
            if not passage.leaving_known and ready - _STILL_DUE <= ride.departs <= until:
                if ride.day == 0 and not history.covers(self._date, ride):
                    raise NotCoveredError
                self.met_hole = True
        if taken is None:
            return None
        passage, ride = taken
        self.clock = passage.arrives
        self.met_hole |= not (passage.leaving_known and passage.arrival_known)
        return ride.alight
