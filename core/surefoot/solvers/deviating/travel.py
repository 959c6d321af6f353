"""Seeded travellers who follow rules. Their draws are a scrambled Sobol sequence.

That spreads them far more evenly than chance would, and gives every plan the same luck.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy  # it loads its slow parts only when they are used

from surefoot.model.arrays import Floats, Ints, Records, read_only
from surefoot.solvers.deviating.grid import (
    PER_RIDE,
    Scale,
    value_of,
)
from surefoot.solvers.deviating.lateness import Lateness, carry_over, delay_at
from surefoot.solvers.deviating.rules import Rules
from surefoot.solvers.deviating.values import MAX_RIDES
from surefoot.solvers.distribution import PART, Distribution
from surefoot.solvers.journey import Journey
from surefoot.solvers.profiles import WALK
from surefoot.timetable.flat import NONE
from surefoot.timetable.jit import kernel, lean_kernel
from surefoot.timetable.laws import piecewise_row, stacked

TRAVELLERS = 2**15
_PER_RIDE, _RIDES = 12, 6  # draws
_LEVELS = 2**14  # few enough for their scores to stay in the processor's cache
_KNOTS = 300
_GAP = 120  # seconds without an arrival that a sampled CDF keeps flat
_ARRIVED, _LOST = -1, -2

# One traveller at one stop. `taken` and `open` index the choices: the one that was boarded, and
# the first in the list that could have been. Both are NONE if there was none.
VISIT = np.dtype(
    [
        ("time", "f8"),
        ("after", "f8"),
        ("who", "i4"),
        ("rule", "i4"),
        ("taken", "i4"),
        ("open", "i4"),
    ]
)


class Stage(NamedTuple):
    stop: int
    ride: int  # how many were taken before
    rules: Rules
    visits: Records


@dataclass(frozen=True, eq=False)
class Travels:
    arrivals: Floats  # by traveller; infinite for those who found nothing to board
    stages: list[Stage]

    def value(self, scale: Scale, lost_at: float = np.inf) -> float:
        rides = sum(len(stage.visits) for stage in self.stages) - len(self.arrivals)
        return _mean_value(scale, np.minimum(self.arrivals, lost_at)) + PER_RIDE * rides / len(
            self.arrivals
        )


@functools.cache
def _draws() -> tuple[np.ndarray, np.ndarray]:
    """Levels by (draw, traveller), and each level's normal score."""
    from scipy.stats import qmc  # slow to import

    points = qmc.Sobol(_PER_RIDE * _RIDES, seed=1995).random(TRAVELLERS)
    levels = np.ascontiguousarray((points.T * _LEVELS).astype(np.uint16))
    scores = scipy.special.ndtri((np.arange(_LEVELS) + 0.5) / _LEVELS).astype(np.float32)
    return read_only(levels), read_only(scores)


def travel(
    journey: Journey,
    lateness: Lateness,
    rules_at: Callable[[int, int], Rules],
    depart: float,
    count: int = TRAVELLERS,
) -> Travels:
    """`rules_at` takes a stop and the number of rides so far."""
    stops, times = np.full(count, journey.origin, np.int32), np.full(count, float(depart))
    stages = []
    for ride in range(MAX_RIDES):
        order, starts = _by_stop(stops, journey.origin + 1)
        if len(order) == 0:
            break
        for stop in np.flatnonzero(starts[1:] != starts[:-1]).tolist():
            rules, who = rules_at(stop, ride), order[starts[stop] : starts[stop + 1]]
            visits = np.empty(len(who), VISIT)
            _advance(
                lateness, *rules, *_draws(), ride, journey.to_goal[stop], who, stops, times, visits
            )
            stages.append(Stage(stop, ride, rules, visits))
    return Travels(np.where(stops == _ARRIVED, times, np.inf), stages)


def sampled(times: Floats, count: int) -> Distribution:
    """Of `count` travellers, those with a finite time arrive then; the others never."""
    times = np.sort(times).round(3)
    times = times[: np.searchsorted(times, np.inf)]
    if len(times) == 0:
        return Distribution(np.zeros(0, PART), stacked([np.zeros(8)]), 1.0)
    share, times = len(times) / count, np.repeat(times, 2 if len(times) == 1 else 1)
    knots = times[np.linspace(0, len(times) - 1, _KNOTS).astype(int)]
    gaps = np.flatnonzero(np.diff(times) > _GAP)
    ends_of_ties = np.searchsorted(times, knots), np.searchsorted(times, knots, "right") - 1
    kept = np.unique(np.concatenate([*ends_of_ties, gaps, gaps + 1]))
    row = piecewise_row(times[kept] - times[0], 1 - kept / (len(times) - 1))
    return Distribution(
        np.array([(share, times[0], -np.inf, np.inf, 0)], PART), stacked([row]), 1 - share
    )


@lean_kernel
def _mean_value(scale: Scale, arrivals: Floats) -> float:
    total = 0.0
    for time in arrivals:
        total += value_of(scale, time)
    return total / len(arrivals)


@lean_kernel
def tally_rules(
    visits: Records, arrivals: Floats, deadline: float, stranded: float, tally: Floats
) -> None:
    """Add, by rule: its users, the sum of their arrivals, and those of them in time."""
    for visit in visits:
        arrival = arrivals[visit.who]
        tally[0, visit.rule] += 1
        tally[1, visit.rule] += arrival if arrival < np.inf else stranded
        tally[2, visit.rule] += arrival <= deadline


@kernel
def _by_stop(stops: Ints, count: int) -> tuple[Ints, Ints]:
    """The travellers who are under way, grouped by stop, and where each stop's begin."""
    starts, order = np.zeros(count + 1, np.int32), np.empty(len(stops), np.int32)
    for stop in stops:
        if stop >= 0:
            starts[stop + 1] += 1
    for stop in range(count):
        starts[stop + 1] += starts[stop]
    place = starts.copy()
    for traveller in range(len(stops)):
        if stops[traveller] >= 0:
            order[place[stops[traveller]]] = traveller
            place[stops[traveller]] += 1
    return order[: starts[-1]], starts


@lean_kernel
def _advance(
    lateness: Lateness,
    rules: Records,
    choices: Records,
    levels: np.ndarray,
    scores: np.ndarray,
    ride: int,
    walk: float,
    who: Ints,
    stops: Ints,
    times: Floats,
    visits: Records,
) -> None:
    hops, delays, lines = lateness.hops, lateness.delays, lateness.lines
    base, lap = ride % _RIDES * _PER_RIDE, ride // _RIDES
    last_taken, carry, apart = NONE, 0.0, 1.0
    for index in range(len(who)):
        traveller, visit = who[index], visits[index]
        low, high, time = 0, len(rules) - 1, times[traveller]
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if rules[middle].until < time else (low, middle)
        rule = rules[low]
        visit.time, visit.who, visit.rule, visit.taken, visit.open = (
            time,
            traveller,
            low,
            NONE,
            NONE,
        )
        ready, leaves, lateness_score, drawn, laps = time + rule.seconds, np.inf, 0.0, 1, 0
        for at in range(rule.first, rule.end if rule.likeliest >= 0 else rule.first):
            choice = choices[at]
            if choice.soonest >= leaves:
                break
            if choice.give_up < ready:
                continue
            if drawn == _PER_RIDE:
                drawn, laps = 1, laps + 1
            level = float(levels[base + drawn, _column(traveller, lap, laps)])
            cancel, drawn = lines[lateness.line[choice.board]].cancel, drawn + 1
            if level + 0.5 < cancel * _LEVELS:
                continue
            score = scores[
                min(max(int((level + 0.5 - cancel * _LEVELS) / (1 - cancel)), 0), _LEVELS - 1)
            ]
            departs = hops[choice.board].departs + delay_at(
                delays, lateness.leaving[choice.board], score
            )
            if ready <= departs <= choice.give_up:
                visit.open = at if visit.open == NONE else visit.open
                if departs < leaves:
                    visit.taken, leaves, lateness_score = at, departs, score
        if visit.taken == NONE:
            stops[traveller] = _ARRIVED if rule.likeliest == WALK else _LOST
            visit.after = times[traveller] = time + walk if rule.likeliest == WALK else np.inf
            continue
        board, alight = choices[visit.taken].board, choices[visit.taken].alight
        if visit.taken != last_taken:
            seconds, last_taken = hops[alight].arrives - hops[board].departs, visit.taken
            carry = carry_over(lines[lateness.line[board]], seconds)
            apart = math.sqrt(1 - carry * carry)
        fresh = scores[levels[base, _column(traveller, lap, 0)]]
        score = carry * lateness_score + apart * fresh
        arrives = hops[alight].arrives + delay_at(delays, lateness.arriving[alight], score)
        visit.after = times[traveller] = max(leaves, arrives)
        stops[traveller] = hops[alight].alight


@lean_kernel
def _column(traveller: int, lap: int, list_lap: int) -> int:
    """Past the draws of their own, travellers reuse those of others, shuffled anew each lap."""
    if lap == 0 and list_lap == 0:
        return traveller
    mixed = (traveller + 1) * 2654435761 + lap * 40503 + list_lap * 1000003
    mixed = (mixed ^ mixed >> 15) % 2**31 * 73244475
    return (mixed ^ mixed >> 16) % TRAVELLERS
