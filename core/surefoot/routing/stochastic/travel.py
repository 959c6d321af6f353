"""Seeded travellers who follow rules.

Before each ride they are put in order of place and time, and dealt the points of a Sobol sequence
in that order, a method known as array-RQMC. Neighbours so get evenly spread luck, and the error
builds up far less from ride to ride than that of independent draws would.
"""

import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy  # it loads its slow parts only when they are used

from surefoot.routing.distribution import PART, Distribution
from surefoot.routing.exact.profiles import WALK
from surefoot.routing.request import SearchRequest
from surefoot.routing.stochastic.grid import PER_RIDE, Scale, value_of
from surefoot.routing.stochastic.lateness import Lateness, carry_over, delay_at
from surefoot.routing.stochastic.rules import Rules
from surefoot.routing.stochastic.values import MAX_RIDES
from surefoot.runtime.arrays import Floats, Ints, Records, read_only
from surefoot.runtime.jit import kernel, lean_kernel
from surefoot.timetable.laws import piecewise_row, stacked
from surefoot.timetable.layout import NONE

TRAVELLERS = 2**14
_DRAWS = 16  # for one ride
_LEVELS = 2**14  # few enough for their scores to stay in the processor's cache
_TICKS = 2**24  # sixteenths of a second: twelve days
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


class _Luck(NamedTuple):
    levels: np.ndarray
    scores: np.ndarray
    shifts: np.ndarray  # flip bits of the levels, which makes this ride independent of the others
    first: int  # the place in the order of a stop's first traveller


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
def _draws() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Levels by (draw, place in the order), their normal scores, and shifts by (ride, draw)."""
    from scipy.stats import qmc  # slow to import

    points = qmc.Sobol(_DRAWS, seed=1995).random(TRAVELLERS)
    levels = np.ascontiguousarray((points.T * _LEVELS).astype(np.uint16))
    scores = scipy.special.ndtri((np.arange(_LEVELS) + 0.5) / _LEVELS).astype(np.float32)
    shifts = np.random.RandomState(1995).randint(_LEVELS, size=(MAX_RIDES, _DRAWS), dtype=np.uint16)
    return read_only(levels), read_only(scores), read_only(shifts)


def travel(
    request: SearchRequest,
    lateness: Lateness,
    rules_at: Callable[[int, int], Rules],
    depart: float,
    count: int = TRAVELLERS,
) -> Travels:
    """`rules_at` takes a stop and the number of rides so far."""
    stops, times = np.full(count, request.origin, np.int32), np.full(count, float(depart))
    stages, (levels, scores, shifts) = [], _draws()
    for ride in range(MAX_RIDES):
        keys = _sort_keys(stops, times)
        if ride:  # at the start they are in order
            keys.sort()
        order, firsts = _by_stop(keys)
        if len(order) == 0:
            break
        for first, end in itertools.pairwise(firsts):
            who = order[first:end]
            stop = int(stops[who[0]])
            rules, visits = rules_at(stop, ride), np.empty(len(who), VISIT)
            luck = _Luck(levels, scores, shifts[ride], first)
            _advance(lateness, *rules, luck, request.to_goal[stop], who, stops, times, visits)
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
def _sort_keys(stops: Ints, times: Floats) -> np.ndarray:
    """Of those under way: stop, time and number. None tie, so every platform sorts them alike."""
    keys, used = np.empty(len(stops), np.int64), 0
    for who in range(len(stops)):
        if stops[who] >= 0:
            tick = int(min(times[who] * 16, _TICKS - 1))
            keys[used], used = (stops[who] * _TICKS + tick) * TRAVELLERS + who, used + 1
    return keys[:used]


@kernel
def _by_stop(keys: np.ndarray) -> tuple[Ints, list[int]]:
    """The travellers of sorted keys, and where each stop's begin and the last one's end."""
    order, firsts, stop = np.empty(len(keys), np.int32), [0][:0], -1
    for place in range(len(keys)):
        order[place] = keys[place] % TRAVELLERS
        if keys[place] // (_TICKS * TRAVELLERS) != stop:
            stop = keys[place] // (_TICKS * TRAVELLERS)
            firsts.append(place)
    firsts.append(len(keys))
    return order, firsts


@lean_kernel
def _advance(
    lateness: Lateness,
    rules: Records,
    choices: Records,
    luck: _Luck,
    walk: float,
    who: Ints,
    stops: Ints,
    times: Floats,
    visits: Records,
) -> None:
    connections, delays, lines = lateness.connections, lateness.delays, lateness.lines
    scores = luck.scores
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
        ready, leaves, lateness_score, drawn = time + rule.seconds, np.inf, 0.0, 1
        for at in range(rule.first, rule.end if rule.likeliest >= 0 else rule.first):
            choice = choices[at]
            if choice.soonest >= leaves:
                break
            if choice.give_up < ready:
                continue
            level = _level(luck, index, drawn)
            cancel, drawn = lines[lateness.line[choice.board]].cancel, drawn + 1
            if level + 0.5 < cancel * _LEVELS:
                continue
            score = scores[min(int((level + 0.5 - cancel * _LEVELS) / (1 - cancel)), _LEVELS - 1)]
            departs = connections[choice.board].departs + delay_at(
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
            seconds, last_taken = (
                connections[alight].arrives - connections[board].departs,
                visit.taken,
            )
            carry = carry_over(lines[lateness.line[board]], seconds)
            apart = math.sqrt(1 - carry * carry)
        fresh = scores[_level(luck, index, 0)]
        score = carry * lateness_score + apart * fresh
        arrives = connections[alight].arrives + delay_at(delays, lateness.arriving[alight], score)
        visit.after = times[traveller] = max(leaves, arrives)
        stops[traveller] = connections[alight].alight


@lean_kernel
def _level(luck: _Luck, index: int, draw: int) -> int:
    """Past the draws of their own, travellers reuse those of others, shuffled anew each lap."""
    place = luck.first + index
    if draw >= _DRAWS:
        mixed = (place + 1) * 2654435761 + draw // _DRAWS * 1000003
        mixed = (mixed ^ mixed >> 15) % 2**31 * 73244475
        place, draw = (mixed ^ mixed >> 16) % TRAVELLERS, draw % _DRAWS
    return int(luck.levels[draw, place] ^ luck.shifts[draw])
