"""Sending seeded travellers through a plan.

This checks the solvers, so it shares no probability code with them: it draws from NumPy's
generators, and reads the times and laws from the network itself.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from surefoot.model.lines import ARRIVE, DEPART
from surefoot.planning.answer import Answer
from surefoot.planning.results import (
    Choice,
    Hybrid,
    Leg,
    Outcome,
    Policy,
    Ride,
    RideLeg,
    Route,
    Rule,
    WalkLeg,
)
from surefoot.runtime.arrays import Floats
from surefoot.runtime.errors import InputError
from surefoot.runtime.progress import Progress
from surefoot.simulation.vehicles import Vehicles, mean_arrival

TRAVELLERS = 100_000
MAX_TRAVELLERS = 10_000_000
_POINTS = 400
_CLEAR = 0.01  # seconds


@dataclass(frozen=True, eq=False)
class Simulation:
    arrivals: Floats  # sorted; infinite for those who were stranded
    seed: int
    on_time: float | None
    largest_difference: float  # from the computed CDF

    @property
    def stranded(self) -> float:
        return float(np.isinf(self.arrivals).mean())

    @property
    def curve(self) -> tuple[Floats, Floats]:
        arrived = self.arrivals[np.isfinite(self.arrivals)]
        times = np.unique(arrived[:: max(1, len(arrived) // _POINTS)])
        return times, np.searchsorted(arrived, times, side="right") / len(self.arrivals)


def simulate(
    answer: Answer,
    plan: Route | Policy | Hybrid,
    progress: Progress,
    travellers: int = TRAVELLERS,
    seed: int = 0,
) -> Simulation:
    if not (isinstance(travellers, int) and 1 <= travellers <= MAX_TRAVELLERS):
        raise InputError(f"The number of travellers must be from 1 to {MAX_TRAVELLERS:,}.")
    if not (isinstance(seed, int) and seed >= 0):
        raise InputError("The seed must be a whole number, 0 or more.")
    arrivals = np.sort(_Crowd(answer, plan, seed, progress).travel(travellers))
    deadline = answer.resolved.deadline
    on_time = None if deadline is None else float((arrivals <= deadline).mean())
    return Simulation(arrivals, seed, on_time, _largest_difference(arrivals, plan.outcome))


def _largest_difference(arrivals: Floats, outcome: Outcome) -> float:
    seconds = np.floor(outcome.arrival.curve[0])
    # On both sides of each jump but clear of it, where rounding would decide.
    times = np.concatenate([seconds - _CLEAR, seconds + _CLEAR, seconds + 1 + _CLEAR])
    shares = np.searchsorted(arrivals, times, side="right") / len(arrivals)
    return float(np.abs(shares - outcome.arrival.cdf(times)).max(initial=0.0))


def scheduled_rides(answer: Answer, leg: RideLeg) -> list[Ride]:
    """Every ride of the leg's line between its stops, by departure."""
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
        for trip, shift, day, _ in runs[(runs["trip"] >= low) & (runs["trip"] < high)].tolist():
            times = pattern.times[trip - low] + shift
            for first, last in calls:
                departs, arrives = int(times[first, DEPART]), int(times[last, ARRIVE])
                rides.append(
                    Ride(
                        line, pattern, pattern.trips[trip - low], day, first, last, departs, arrives
                    )
                )
    return sorted(rides, key=lambda ride: ride.departs)


def rides_worth_taking(answer: Answer, leg: RideLeg) -> list[Ride]:
    """Those that no later departure beats or equals in mean arrival."""
    kept, best = [], np.inf
    for ride in reversed(scheduled_rides(answer, leg)):
        if (mean := mean_arrival(answer.network, ride)) < best - 1e-9:
            kept.append(ride)
            best = mean
    return kept[::-1]


def change_time(answer: Answer, stop: str) -> float:
    """Seconds; infinite where changing is forbidden."""
    index = answer.network.stop_index[stop]
    links = answer.resolved.request.links(index)
    return float(links["seconds"][links["stop"] == index].min(initial=np.inf))


class _Crowd:
    """Travellers move in groups: all who are at one stop, as an array of their clocks."""

    def __init__(
        self, answer: Answer, plan: Route | Policy | Hybrid, seed: int, progress: Progress
    ) -> None:
        self._answer, self._plan, self._progress = answer, plan, progress
        self._vehicles = Vehicles(answer.network, np.random.default_rng(seed))
        self._waiting: dict[tuple[str, bool], list[Floats]] = defaultdict(list)
        self._arrived: list[Floats] = [np.zeros(0)]
        self._worth_taking: dict[tuple[str, str, str], list[Choice]] = {}

    def travel(self, count: int) -> Floats:
        plan, clocks = self._plan, np.full(count, float(self._answer.query.depart))
        if isinstance(plan, Route):
            self._keep_to(plan.legs, clocks, None)
        elif plan.first is not None:
            self._obey(plan.first, clocks)
        elif isinstance(plan, Hybrid) and plan.outcome.stranded < 1:
            self._keep_to(plan.start, clocks, None)
        while self._waiting and not isinstance(plan, Route):
            self._progress.step("Simulating")
            stop, on_foot = next(iter(self._waiting))
            clocks = np.concatenate(self._waiting.pop((stop, on_foot)))
            rules: Mapping[str, tuple[Rule, ...]] = (
                plan.on_foot if on_foot and isinstance(plan, Hybrid) else plan.stops
            )
            for rule in rules.get(stop, ()):
                applies = clocks <= rule.until
                self._obey(
                    rule, clocks[applies], 0.0 if on_foot else change_time(self._answer, stop)
                )
                clocks = clocks[~applies]
        arrived = np.concatenate(self._arrived)
        return np.append(arrived, np.full(count - len(arrived), np.inf))

    def _obey(self, rule: Rule, clocks: Floats, change: float = 0.0) -> None:
        if rule.action is None or len(clocks) == 0:
            return
        if rule.action.ride is None:
            self._arrived.append(clocks + rule.action.walk_seconds)
        else:
            action = rule.action
            clocks = clocks + (action.walk_seconds if action.walk_to else change)
            choices = action.choices or [Choice(rule.action.ride, np.inf)]
            taken, arrivals = self._vehicles.ride_first(choices, clocks)
            for index in np.unique(taken):
                self._keep_to(rule.then, arrivals[taken == index], choices[index].ride.alight)

    def _keep_to(self, legs: tuple[Leg, ...], clocks: Floats, alighted: str | None) -> None:
        stop = alighted
        for leg in legs:
            if isinstance(leg, WalkLeg):
                clocks, alighted = clocks + leg.seconds, None
            else:
                change = 0.0 if alighted is None else change_time(self._answer, alighted)
                clocks, alighted = self._take_line(leg, clocks + change), leg.destination
            stop = leg.destination
        if stop is None or stop in self._answer.query.destination.stops:
            self._arrived.append(clocks)
        elif len(clocks):
            self._waiting[stop, alighted is None].append(clocks)

    def _take_line(self, leg: RideLeg, ready: Floats) -> Floats:
        key = leg.line.id, leg.origin, leg.destination
        if key not in self._worth_taking:
            rides = rides_worth_taking(self._answer, leg)
            self._worth_taking[key] = [Choice(ride, np.inf) for ride in rides]
        return self._vehicles.ride_first(self._worth_taking[key], ready)[1]
