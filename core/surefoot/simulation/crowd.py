"""Follows a route, a policy or a hybrid through vehicles that are sampled or recorded."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Protocol, TypeAlias

import numpy as np

from surefoot.planning.answer import Answer
from surefoot.planning.result_builder import name_ride
from surefoot.planning.results import (
    Choice,
    Feeder,
    Hybrid,
    Leg,
    Policy,
    Ride,
    RideLeg,
    Route,
    Rule,
)
from surefoot.runtime.arrays import Floats, Ints
from surefoot.runtime.progress import Progress
from surefoot.simulation.vehicles import mean_arrival
from surefoot.timetable.connections import MOST_TRIPS_SEATED
from surefoot.timetable.feeders import onward_from
from surefoot.timetable.layout import NONE
from surefoot.timetable.through_trips import rest_of_rides

# The clocks of those who left a vehicle at one stop, by what its rules know of that vehicle.
_Groups: TypeAlias = dict[Feeder | None, Floats]


class Vehicles(Protocol):
    def ride_first(self, choices: Sequence[Choice], ready: Floats) -> tuple[Ints, Floats]:
        """Put each traveller on whichever of the choices leaves first once they are `ready`.

        Returns the index of each one's choice and their arrival, or -1 and infinity if none came.
        """


class Crowd:
    """Travellers who follow one plan. Those at the same stop move as one array of their clocks."""

    def __init__(
        self, answer: Answer, plan: Route | Policy | Hybrid, vehicles: Vehicles, progress: Progress
    ) -> None:
        self._answer, self._plan, self._vehicles, self._progress = answer, plan, vehicles, progress
        self._waiting: dict[tuple[str, bool, Feeder | None], list[Floats]] = defaultdict(list)
        self._arrived: list[Floats] = [np.zeros(0)]
        self._worth_taking: dict[tuple[object, ...], list[Choice]] = {}

    def travel(self, count: int) -> Floats:
        """Send off `count` travellers, and return their arrivals: infinity for the stranded."""
        plan, clocks = self._plan, np.full(count, float(self._answer.query.depart))
        if isinstance(plan, Route):
            self._keep_to(plan.legs, clocks, None)
        elif plan.first is not None:
            self._obey(plan.first, clocks)
        elif isinstance(plan, Hybrid) and plan.outcome.stranded < 1:
            self._keep_to(plan.start, clocks, None)
        while self._waiting and not isinstance(plan := self._plan, Route):
            self._progress.step("Simulating")
            stop, on_foot, feeder = place = next(iter(self._waiting))
            clocks = np.concatenate(self._waiting.pop(place))
            rules = plan.on_foot if on_foot and isinstance(plan, Hybrid) else plan.stops
            for rule in rules.get(stop, ()):
                if rule.after == feeder and (applies := clocks <= rule.until).any():
                    self._obey(rule, clocks[applies])
                    clocks = clocks[~applies]
            change = 0.0 if on_foot else _change_time(self._answer, stop)
            self._run_out(stop, clocks + (change if change < math.inf else 0.0))
        arrived = np.concatenate(self._arrived)
        return np.append(arrived, np.full(count - len(arrived), np.inf))

    def _run_out(self, stop: str, clocks: Floats) -> None:
        """A hook for travellers who have no rule, or whose rule's vehicles did not come.

        They are free to leave `stop` at `clocks`. Unless a subclass helps them, they are stranded.
        """

    def _obey(self, rule: Rule, clocks: Floats) -> None:
        if (action := rule.action) is None:
            return
        if action.ride is None:
            self._arrived.append(clocks + action.walk_seconds)
            return
        clocks = clocks + action.walk_seconds + action.change_seconds
        choices = action.choices or [Choice(action.ride, math.inf, rule.then)]
        taken, arrivals = self._vehicles.ride_first(choices, clocks)
        for index in np.unique(taken[taken >= 0]):
            self._keep_to(choices[index].then, arrivals[taken == index], choices[index].ride)
        # With no time set for it, a traveller gives up on a vehicle as soon as it is overdue.
        waited = max(it.give_up if it.give_up < math.inf else it.ride.leaves for it in choices)
        self._run_out(action.ride.board, np.maximum(clocks[taken < 0], waited + 1))

    def _keep_to(self, legs: tuple[Leg, ...], clocks: Floats, left: Ride | None) -> None:
        """Follow fixed legs. `left` is the vehicle that the travellers have just got off."""
        groups, stop, walk = {left and left.feeder: clocks}, left and left.alight, None
        buffer = self._answer.resolved.request.timetable.buffer
        least = buffer if left else 0.0
        for leg in legs:
            if isinstance(leg, RideLeg):
                change = 0.0 if stop is None else _change_time(self._answer, stop)
                seconds = change if walk is None else max(walk, least)
                groups, walk, least = self._take_line(leg, groups, seconds), None, buffer
            else:
                walk = leg.seconds
            stop = leg.destination
        for feeder, own in groups.items():
            if stop is None or stop in self._answer.query.destination.stops:
                self._arrived.append(own + (walk or 0.0))
            elif walk is None:
                self._waiting[stop, False, feeder].append(own)
            else:
                self._waiting[stop, True, None].append(own + max(walk, least))

    def _take_line(self, leg: RideLeg, groups: _Groups, seconds: float) -> _Groups:
        """Return the arrivals of those who get one of the leg's rides.

        The change takes `seconds`, unless the rules for the traveller's feeder say otherwise.
        """
        after: dict[Feeder | None, list[Floats]] = defaultdict(list)
        for feeder, clocks in groups.items():
            key = leg.line.id, leg.origin, leg.destination, feeder
            if key not in self._worth_taking:
                self._worth_taking[key] = _worth_taking(self._answer, leg, feeder)
            choices, ready = self._worth_taking[key], clocks if feeder else clocks + seconds
            taken, arrivals = self._vehicles.ride_first(choices, ready)
            for index in np.unique(taken[taken >= 0]):
                after[choices[index].ride.feeder].append(arrivals[taken == index])
        return {feeder: np.concatenate(arrivals) for feeder, arrivals in after.items()}


def _change_time(answer: Answer, stop: str) -> float:
    """The seconds that a change at the stop takes, or infinity where changing is forbidden."""
    index = answer.network.stop_index[stop]
    timetable = answer.resolved.request.timetable
    links = timetable.flat.footpaths.onward.of(index)
    seconds = float(links["seconds"][links["stop"] == index].min(initial=np.inf))
    return max(seconds, timetable.buffer)


def _worth_taking(answer: Answer, leg: RideLeg, feeder: Feeder | None) -> list[Choice]:
    """The leg's rides that no later departure beats or equals in mean arrival."""
    kept, best = [], np.inf
    for choice in reversed(_scheduled_rides(answer, leg, feeder)):
        if (mean := mean_arrival(answer.network, choice.ride)) < best - 1e-9:
            kept.append(choice)
            best = mean
    return kept[::-1]


def _scheduled_rides(answer: Answer, leg: RideLeg, feeder: Feeder | None) -> list[Choice]:
    """Every ride of the leg's line between its stops, by the last time to be ready for it."""
    timetable, network = answer.resolved.request.timetable, answer.network
    arrays = timetable.arrays
    if feeder is not None:
        arrays = onward_from(timetable, timetable.stops.feeder_index[feeder]).arrays
    here = arrays.line_stops["stop"] == network.stop_index[leg.origin]
    line_stop = (here & (arrays.line_stops["line"] == network.line_index[leg.line.id])).argmax()
    line_stop = timetable.listing(np.array([line_stop])).item()
    listed = np.arange(*arrays.first_departure[line_stop : line_stop + 2])
    alights, counts = rest_of_rides(
        arrays.connections, arrays.departures[listed], MOST_TRIPS_SEATED
    )
    stops = arrays.connections["alight"][alights]
    there = (stops != NONE) & (arrays.real_stops[stops] == network.stop_index[leg.destination])
    choices = []
    for row, alight in zip(np.repeat(listed, counts)[there], alights[there].tolist(), strict=True):
        ride = name_ride(timetable, arrays.departures.item(row), alight)
        choices.append(Choice(ride, math.inf, needs=ride.leaves - arrays.departure_times.item(row)))
    return choices
