"""Follows a route, a policy or a hybrid through vehicles that are sampled or recorded."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from surefoot.model.lines import ARRIVE, DEPART
from surefoot.planning.answer import Answer
from surefoot.planning.results import Choice, Hybrid, Leg, Policy, Ride, RideLeg, Route, Rule
from surefoot.runtime.arrays import Floats, Ints
from surefoot.runtime.progress import Progress
from surefoot.simulation.vehicles import mean_arrival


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
        self._waiting: dict[tuple[str, bool], list[Floats]] = defaultdict(list)
        self._arrived: list[Floats] = [np.zeros(0)]
        self._worth_taking: dict[tuple[str, str, str], list[Choice]] = {}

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
            stop, on_foot = next(iter(self._waiting))
            clocks = np.concatenate(self._waiting.pop((stop, on_foot)))
            rules = plan.on_foot if on_foot and isinstance(plan, Hybrid) else plan.stops
            change = 0.0 if on_foot else _change_time(self._answer, stop)
            for rule in rules.get(stop, ()):
                if (applies := clocks <= rule.until).any():
                    self._obey(rule, clocks[applies], change)
                    clocks = clocks[~applies]
            self._run_out(stop, clocks + (change if change < math.inf else 0.0))
        arrived = np.concatenate(self._arrived)
        return np.append(arrived, np.full(count - len(arrived), np.inf))

    def _run_out(self, stop: str, clocks: Floats) -> None:
        """A hook for travellers who have no rule, or whose rule's vehicles did not come.

        They are free to leave `stop` at `clocks`. Unless a subclass helps them, they are stranded.
        """

    def _obey(self, rule: Rule, clocks: Floats, change: float = 0.0) -> None:
        if (action := rule.action) is None:
            return
        if action.ride is None:
            self._arrived.append(clocks + action.walk_seconds)
            return
        clocks = clocks + (action.walk_seconds if action.walk_to else change)
        choices = action.choices or [Choice(action.ride, math.inf, rule.then)]
        taken, arrivals = self._vehicles.ride_first(choices, clocks)
        for index in np.unique(taken[taken >= 0]):
            self._keep_to(choices[index].then, arrivals[taken == index], choices[index].ride.alight)
        # With no time set for it, a traveller gives up on a vehicle as soon as it is overdue.
        waited = max(it.give_up if it.give_up < math.inf else it.ride.departs for it in choices)
        self._run_out(action.ride.board, np.maximum(clocks[taken < 0], waited + 1))

    def _keep_to(self, legs: tuple[Leg, ...], clocks: Floats, alighted: str | None) -> None:
        """Follow fixed legs. `alighted` is the stop where the travellers just left a vehicle."""
        stop = alighted
        for leg in legs:
            if isinstance(leg, RideLeg):
                change = 0.0 if alighted is None else _change_time(self._answer, alighted)
                clocks, alighted = self._take_line(leg, clocks + change), leg.destination
            else:
                clocks, alighted = clocks + leg.seconds, None
            if len(clocks) == 0:
                return
            stop = leg.destination
        if stop is None or stop in self._answer.query.destination.stops:
            self._arrived.append(clocks)
        else:
            self._waiting[stop, alighted is None].append(clocks)

    def _take_line(self, leg: RideLeg, ready: Floats) -> Floats:
        """Return the arrivals of those who get one of the leg's rides."""
        key = leg.line.id, leg.origin, leg.destination
        if key not in self._worth_taking:
            self._worth_taking[key] = _worth_taking(self._answer, leg)
        taken, arrivals = self._vehicles.ride_first(self._worth_taking[key], ready)
        return arrivals[taken >= 0]


def _change_time(answer: Answer, stop: str) -> float:
    """The seconds that a change at the stop takes, or infinity where changing is forbidden."""
    index = answer.network.stop_index[stop]
    links = answer.resolved.request.links(index)
    return float(links["seconds"][links["stop"] == index].min(initial=np.inf))


def _worth_taking(answer: Answer, leg: RideLeg) -> list[Choice]:
    """The leg's rides that no later departure beats or equals in mean arrival."""
    kept, best = [], np.inf
    for ride in reversed(_scheduled_rides(answer, leg)):
        if (mean := mean_arrival(answer.network, ride)) < best - 1e-9:
            kept.append(Choice(ride, math.inf))
            best = mean
    return kept[::-1]


def _scheduled_rides(answer: Answer, leg: RideLeg) -> list[Ride]:
    """Every ride of the leg's line between its stops, in order of departure."""
    timetable, rides = answer.resolved.request.timetable, []
    flat, runs = timetable.flat, timetable.runs
    for number, (line, pattern) in enumerate(flat.patterns):
        if line.id != leg.line.id:
            continue
        calls = [
            (first, last)
            for first, stop in enumerate(pattern.stops)
            if stop == leg.origin and first not in pattern.no_pickup
            for last in range(first + 1, len(pattern.stops))
            if pattern.stops[last] == leg.destination and last not in pattern.no_drop_off
        ]
        low, high = flat.first_trip[number : number + 2].tolist()
        for run in runs[(runs["trip"] >= low) & (runs["trip"] < high)]:
            row, day = int(run["trip"]) - low, int(run["day"])
            trip, times = pattern.trips[row], pattern.times[row] + int(run["shift"])
            for first, last in calls:
                departs, arrives = int(times[first, DEPART]), int(times[last, ARRIVE])
                rides.append(Ride(line, pattern, trip, day, first, last, departs, arrives))
    return sorted(rides, key=lambda ride: ride.departs)
