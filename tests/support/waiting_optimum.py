"""The best that a traveller can do on a tiny network whose departures vary, by trying everything.

It shares nothing with the engine. At each stop it tries every stop to get off at, and one of two
ways to wait: `by_lists` tries every list of vehicles with every give-up time, which is what a
policy can say; `by_any_means` may also act on which vehicles were let go, and so bounds all plans.
"""

import itertools
import random
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from support.reference_model import clock_text

START, STEP = 8 * 3600, 5
EDGES = START + STEP * np.arange(75 * 60 // STEP + 1.0)
_NOISE = ndtri((np.arange(400) + 0.5) / 400)
STOPS = "ABCD"  # lines lead only forward. E is a walk from B.


class Vehicle(NamedTuple):
    stops: str
    times: tuple[int, ...]
    leaving: tuple[float, ...]  # minutes at evenly spaced levels
    arriving: tuple[float, ...]
    carry: float
    cancel: float


class TinyCase(NamedTuple):
    vehicles: list[Vehicle]
    walk: int  # seconds
    deadline: int

    def file(self):
        lines = [
            {
                "id": str(number),
                "departure": {"kind": "empirical", "minutes": it.leaving},
                "delay": {"kind": "empirical", "minutes": it.arriving},
                "carry": {"correlation": it.carry},
                "cancel": it.cancel,
                "patterns": [
                    {
                        "stops": list(it.stops),
                        "trips": [{"id": str(number), "times": list(map(clock_text, it.times))}],
                    }
                ],
            }
            for number, it in enumerate(self.vehicles)
        ]
        return {
            "format": "surefoot-network",
            "version": 1,
            "stops": [{"id": stop, "x": x, "y": 0} for x, stop in enumerate(STOPS + "E")],
            "lines": lines,
            "walks": [{"from": "B", "to": "E", "minutes": self.walk / 60}],
        }


def tiny_case(seed):
    chooser = random.Random(seed)

    def law():
        steps = [chooser.uniform(-3, 0), *(chooser.uniform(1, most) for most in (2, 3, 7))]
        return tuple(round(minutes, 2) for minutes in itertools.accumulate(steps))

    def vehicle(stops, first, last):
        minutes = [chooser.randint(first, last), *(chooser.randint(4, 11) for _ in stops[1:])]
        times = tuple(START + 60 * each for each in itertools.accumulate(minutes))
        return Vehicle(
            stops,
            times,
            law(),
            law(),
            chooser.choice([0, 0.6, 0.9]),
            chooser.choice([0, 0.05, 0.2]),
        )

    vehicles = [
        vehicle("AB", 0, 4),
        vehicle(chooser.choice(["AB", "ABC", "AC"]), 2, 8),
        vehicle("BD", 9, 18),
        vehicle(chooser.choice(["BC", "BD"]), 10, 20),
        vehicle("ED", 12, 22),
        vehicle("CD", 16, 24),
        vehicle("CD", 20, 28),
    ]
    return TinyCase(vehicles, 60 * chooser.randint(1, 4), START + 60 * chooser.randint(28, 38))


def best_chance(case, waiting):
    """The highest chance of meeting the deadline from A, for this way of waiting."""
    leaving = {}
    for stop in "ECBA":
        calls = [(it, it.stops.index(stop)) for it in case.vehicles if stop in it.stops[:-1]]
        exits = itertools.product(*(range(call + 1, len(it.stops)) for it, call in calls))
        chances = [
            waiting(
                [_offer(case, *call, end, leaving) for call, end in zip(calls, ends, strict=True)]
            )
            for ends in exits
        ]
        if stop == "B":
            chances.append(np.interp(EDGES + case.walk, EDGES, leaving["E"], right=0))
        leaving[stop] = np.max(chances, axis=0)
    return leaving["A"][0]


def _offer(case, vehicle, call, end, leaving):
    """By step of time: the chance that the vehicle comes then, and that it then gets one there."""
    levels = np.linspace(0, 1, len(vehicle.leaving))
    come = np.interp((EDGES - vehicle.times[call]) / 60, vehicle.leaving, levels)
    steps = np.flatnonzero(np.diff(come) > 0)
    scores = ndtri((come[steps] + come[steps + 1]) / 2)[:, None]
    later = ndtr(vehicle.carry * scores + np.sqrt(1 - vehicle.carry**2) * _NOISE)
    arrives = vehicle.times[end] + 60 * np.interp(later, levels, vehicle.arriving)
    arrives = np.maximum(arrives, EDGES[steps, None] + STEP / 2)
    stop, aboard = vehicle.stops[end], np.zeros(len(EDGES) - 1)
    onward = arrives <= case.deadline if stop == "D" else np.interp(arrives, EDGES, leaving[stop])
    aboard[steps] = onward.mean(axis=1)
    return (1 - vehicle.cancel) * np.diff(come), aboard


def by_any_means(offers):
    """By the time of coming to a stop, the chance under the best rule for which vehicle to take."""
    numbers = range(len(offers))
    sets = [
        frozenset(s) for n in range(len(offers) + 1) for s in itertools.combinations(numbers, n)
    ]
    chances = {let_go: np.zeros(len(EDGES)) for let_go in sets}
    come = [np.append(0, np.cumsum(comes)) for comes, _ in offers]
    for step in range(len(EDGES) - 2, -1, -1):
        here = slice(step + 1)  # those who have come by now
        for number in numbers if step % 2 else reversed(numbers):
            comes, aboard = offers[number]
            if comes[step] > 0:
                hazard = comes[step] / (1 - come[number][step] + come[number][here])
                for let_go in (each for each in sets if number not in each):
                    if_it_comes = np.maximum(aboard[step], chances[let_go | {number}][here])
                    chances[let_go][here] += hazard * (if_it_comes - chances[let_go][here])
    return chances[frozenset()]


def by_lists(offers):
    """The same, for a traveller who takes the first vehicle that comes by its give-up time."""
    steps = np.flatnonzero(sum(comes for comes, _ in offers) > 0)
    chances = np.zeros(len(EDGES))
    window = slice(steps[0], steps[-1] + 1)
    # By vehicle: give-up time × step, the chance that it comes then and is taken.
    wanted = []
    for comes, _ in offers:
        own = np.flatnonzero(comes[window] > 0)
        give_ups = np.append(np.linspace(own[0], own[-1], 9)[:-1], own[-1] + 1)
        wanted.append(comes[window] * (np.arange(len(comes[window])) < give_ups[:, None]))
    starts = np.unique(np.append(np.arange(0, wanted[0].shape[1], 4), wanted[0].shape[1]))
    best = []
    for start in starts:
        taken = [each[:, start:] for each in wanted]
        not_yet = [1 - np.cumsum(each, axis=1) + each / 2 for each in taken]
        totals = 0.0
        for first, (_, aboard) in enumerate(offers):
            factors = [
                *not_yet[:first],
                taken[first] * aboard[window][start:],
                *not_yet[first + 1 :],
            ]
            letters = "abc"[: len(offers)]
            totals += np.einsum(f"{','.join(f'{it}t' for it in letters)}->{letters}", *factors)
        best.append(np.max(totals))
    chances[:] = np.interp(np.arange(len(EDGES)) - steps[0], starts, best)
    return chances
