"""Sends one traveller through the vehicles of a recorded day."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surefoot.delays.backtest.history import History
from surefoot.model.clock import HOUR, MINUTE
from surefoot.model.places import Place
from surefoot.planning.answer import Answer
from surefoot.planning.planner import solve
from surefoot.planning.results import Choice, Route, Rule
from surefoot.runtime.arrays import Floats, Ints
from surefoot.runtime.progress import Progress
from surefoot.simulation.crowd import Crowd, Vehicles

_STILL_DUE = 10 * MINUTE  # an unrecorded vehicle scheduled so long ago might have been caught
_GIVEN_UP = 6 * HOUR  # how long after setting out a traveller stops trying
_MOST_RULES = 30  # a traveller who has obeyed this many is going round in circles


class NotCoveredError(Exception):
    """The journey needs a line or an hour that the files leave out."""


class Travelled(NamedTuple):
    arrival: float  # infinite if the traveller was stranded
    met_hole: bool  # whether the arrival depends on a time that was not recorded
    replanned: bool = False


def follow_route(answer: Answer, route: Route, history: History) -> Travelled:
    vehicles = RecordedVehicles(answer, history)
    return Travelled(Crowd(answer, route, vehicles, Progress()).travel(1).item(), vehicles.met_hole)


def follow_policy(answer: Answer, history: History, progress: Progress) -> Travelled:
    vehicles = RecordedVehicles(answer, history)
    traveller = _Replanning(answer, vehicles, progress)
    return Travelled(traveller.travel(1).item(), vehicles.met_hole, traveller.replanned)


class _Replanning(Crowd):
    """A crowd of one, who asks the same planner again wherever the policy runs out."""

    def __init__(self, answer: Answer, vehicles: Vehicles, progress: Progress) -> None:
        super().__init__(answer, answer.policy, vehicles, progress)
        self._query, self._obeyed, self.replanned = answer.query, 0, False

    def _obey(self, rule: Rule, clocks: Floats) -> None:
        self._obeyed += 1
        if self._obeyed <= _MOST_RULES:
            super()._obey(rule, clocks)

    def _run_out(self, stop: str, clocks: Floats) -> None:
        if len(clocks) and clocks.item() <= self._query.depart + _GIVEN_UP:
            again = replace(self._query, origin=Place(stop, (stop,)), depart=math.ceil(clocks[0]))
            self._answer = solve(self._answer.network, again, self._progress)
            self._plan, self.replanned = self._answer.policy, True
            self._obey(self._plan.first, clocks)


class RecordedVehicles:
    """The vehicles as they really ran on the query's day. Notes any hole that a traveller meets."""

    def __init__(self, answer: Answer, history: History) -> None:
        assert answer.query.date is not None
        self._date, self._history, self.met_hole = answer.query.date, history, False

    def ride_first(self, choices: Sequence[Choice], ready: Floats) -> tuple[Ints, Floats]:
        taken, arrivals = zip(*(self._ride(choices, time) for time in ready.tolist()), strict=True)
        return np.array(taken), np.array(arrivals, np.float64)

    def _ride(self, choices: Sequence[Choice], ready: float) -> tuple[int, float]:
        passages = [self._history.passage(self._date, choice.ride) for choice in choices]
        caught = [
            index
            for index, passage in enumerate(passages)
            if ready + choices[index].needs <= passage.leaves < math.inf
            # The records show whether a held vehicle waited, and for how long.
            and (passage.leaves <= choices[index].give_up or choices[index].ride.hold is not None)
        ]
        taken = min(caught, key=passages.__getitem__, default=-1)
        until = min(passages[taken].leaves if caught else math.inf, ready + _GIVEN_UP)
        for choice, passage in zip(choices, passages, strict=True):
            if not passage.leaving_known and ready - _STILL_DUE <= choice.ride.departs <= until:
                if choice.ride.day == 0 and not self._history.covers(self._date, choice.ride):
                    raise NotCoveredError
                self.met_hole = True
        if not caught:
            return -1, math.inf
        self.met_hole |= not (passages[taken].leaving_known and passages[taken].arrival_known)
        return taken, passages[taken].arrives
