"""From simulated travels to routes, rules and their odds."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from surefoot.planning.itinerary import WORTH_AIMING_FOR, mark_weakest
from surefoot.planning.result_builder import ResultBuilder
from surefoot.planning.results import (
    BAD_DAY,
    USUAL,
    Action,
    Change,
    Choice,
    Fallback,
    Leg,
    Outcome,
    Policy,
    RideLeg,
    Route,
    Rule,
)
from surefoot.routing.distribution import Distribution
from surefoot.routing.exact.routes.labels import Label
from surefoot.routing.objective import cost_at
from surefoot.routing.stochastic.plans import Plans, Steps
from surefoot.routing.stochastic.rules import Rules
from surefoot.routing.stochastic.travel import Stage, Travels, sampled, tally_rules
from surefoot.runtime.arrays import Flags, Floats
from surefoot.timetable.layout import NONE

_ENOUGH = 50  # travellers, for a figure about them
_PLENTY = 2**13
_LONGEST_LIST = 8


def outcome_of(builder: ResultBuilder, arrivals: Floats) -> Outcome:
    outcome = builder.outcome(sampled(arrivals, len(arrivals)))
    if outcome.on_time is None or np.ptp(arrivals[:100].clip(max=1e9)) == 0:
        return outcome
    return replace(
        outcome, on_time=min(outcome.on_time, 1 - 0.5 / len(arrivals))
    )  # a sample proves no certainty


def name_action(builder: ResultBuilder, stop: int, rules: Rules, index: int) -> Action | None:
    _, _, likeliest, first, end = rules.rules[index].item()
    if likeliest < 0:
        return builder.action(stop, likeliest, NONE)
    listed = rules.choices[first : min(end, likeliest + _LONGEST_LIST)].tolist()
    action = builder.action(stop, *listed[likeliest - first][2:])
    choices = tuple(
        Choice(builder.ride(board, alight), give_up) for give_up, _, board, alight in listed
    )
    return action and action._replace(choices=choices)


def name_rules(
    builder: ResultBuilder,
    stop: int,
    rules: Rules,
    stages: list[Stage],
    arrivals: Floats,
    all_of_them: bool,
) -> tuple[Rule, ...]:
    """Those that were used, with one more on either side for the luckier and the unluckier."""
    deadline, until = builder.resolved.deadline, [-math.inf, *rules.rules["until"].tolist()]
    tally = np.zeros((3, len(rules.rules)))
    for stage in stages:
        tally_rules(
            stage.visits,
            arrivals,
            float(deadline or 0),
            builder.request.objective.stranded_mean,
            tally,
        )
    counts, totals, in_time = tally.tolist()
    used = np.flatnonzero(tally[0])
    wanted = (
        range(len(counts))
        if all_of_them
        else range(max(0, used[0] - 1), min(len(counts), used[-1] + 2))
    )
    named: list[Rule] = []
    for index in wanted:
        action, count = name_action(builder, stop, rules, index), counts[index]
        known = count >= _ENOUGH and action is not None and action.ride is not None
        mean = float(totals[index] / count) if known else None
        on_time = (
            min(float(in_time[index] / count), 1 - 0.5 / count)
            if known and deadline is not None
            else None
        )
        rule = Rule(until[index], until[index + 1], action, count / len(arrivals), mean, on_time)
        if named and named[-1].action == action and not (action and action.ride):
            before = named.pop()
            rule = rule._replace(
                since=before.since, probability=before.probability + rule.probability
            )
        named.append(rule)
    return tuple(named)


def name_policy(
    builder: ResultBuilder, plans: Plans, travels: Travels, horizon: float, all_stops: bool
) -> Policy:
    """Whoever is under way at the horizon, at most one in a thousand, counts as arriving then."""
    request, count = plans.request, len(travels.arrivals)
    arrivals = np.where(travels.arrivals < np.inf, travels.arrivals, horizon)
    by_stop: dict[int, list[Stage]] = {}
    for stage in travels.stages[1:]:
        by_stop.setdefault(stage.stop, []).append(stage)

    def visits() -> dict[str, Distribution]:
        times = {
            stop: np.concatenate([s.visits["time"] for s in found])
            for stop, found in by_stop.items()
        }
        order = sorted(times, key=lambda stop: times[stop].mean())
        return {
            builder.resolved.stop_id(stop): sampled(times[stop], max(count, len(times[stop])))
            for stop in order
        }

    start = travels.stages[0]
    first = next(
        r
        for r in name_rules(builder, start.stop, start.rules, [start], arrivals, False)
        if r.probability
    )
    stops: Mapping[str, tuple[Rule, ...]] = Timelines(builder, plans, by_stop, arrivals)
    if not all_stops:
        stops = {
            builder.resolved.stop_id(stop): name_rules(
                builder, stop, found[0].rules, found, arrivals, False
            )
            for stop, found in by_stop.items()
            if stop not in request.destinations
        }
    return Policy(first, stops, outcome_of(builder, arrivals), visits)


class Timelines(Mapping[str, tuple[Rule, ...]]):
    """Every stop's rules, named on demand."""

    def __init__(
        self, builder: ResultBuilder, plans: Plans, stages: dict[int, list[Stage]], arrivals: Floats
    ) -> None:
        self._namer, self._plans, self._stages, self._arrivals = builder, plans, stages, arrivals
        self._index = builder.resolved.network.stop_index

    def __getitem__(self, stop_id: str) -> tuple[Rule, ...]:
        stop = self._index[stop_id]
        if stop in self._plans.request.destinations:
            return ()
        return name_rules(
            self._namer,
            stop,
            self._plans.rules(stop),
            self._stages.get(stop, []),
            self._arrivals,
            True,
        )

    def __iter__(self) -> Iterator[str]:
        return iter(self._index)

    def __len__(self) -> int:
        return len(self._index)


def name_route(builder: ResultBuilder, steps: Steps, travels: Travels) -> Route:
    """Nothing is proven, so the gap is all that there could be to gain: arriving at once."""
    request = builder.request
    label = Label(None, None, request.origin, 0, 0.0, (0.0, 0.0, 0.0), 0.0)
    for step in steps:
        label = Label(label, step, step.target, 0, 0.0, label.score, 0.0)
    legs: list[Leg] = []
    stages, on_plan, due = (
        iter(travels.stages),
        np.ones(len(travels.arrivals), bool),
        request.depart,
    )
    for leg in builder.legs(label):
        if isinstance(leg, RideLeg):
            leg, on_plan = _ride_leg(builder, leg, next(stages), travels.arrivals, on_plan, due)
            due = leg.ride.arrives if leg.ride else due
        legs.append(leg)
    outcome, objective = outcome_of(builder, travels.arrivals), request.objective
    at_once = cost_at(objective, request.depart), request.depart, 0.0
    gap = objective.shortfall(outcome.arrival.score(objective), at_once)
    return Route(mark_weakest(legs), outcome, False, gap)


def _ride_leg(
    builder: ResultBuilder, leg: RideLeg, stage: Stage, arrivals: Floats, on_plan: Flags, due: float
) -> tuple[RideLeg, Flags]:
    """The trip to aim for, judged among those who took the one aimed for before."""
    (rules, choices), everyone = stage.rules, stage.visits
    who, first_open, taken = (everyone[field].astype(np.intp) for field in ("who", "open", "taken"))
    judged = on_plan[who]
    if np.count_nonzero(judged & (first_open != NONE)) < _ENOUGH:
        judged[:] = True
    count = np.count_nonzero(judged)
    caught = np.cumsum(np.bincount(first_open[judged] + 1)[1:]) / count
    departs = builder.request.timetable.arrays.connections["departs"][
        choices["board"][: len(caught)]
    ]
    latest = departs - rules["seconds"][0]
    aimed = (caught >= min(0.5, caught[-1])) | (caught >= WORTH_AIMING_FOR) & (latest >= due)
    aim = int(aimed.argmax())
    made = (first_open != NONE) & (first_open <= aim)
    missed, fallback = judged & ~made, None
    # With nobody who missed it, the fallback is simply the next one.
    others = np.bincount(taken[missed] + 1, minlength=len(choices) + 1)[aim + 2 :]
    if len(others):
        # A miss shows only at the boarding stop, so the walk there is already done.
        action = Action(
            None, 0.0, builder.ride(*choices[aim + 1 + int(others.argmax())].item()[2:])
        )
        ends, deadline = arrivals[who[missed]], builder.resolved.deadline
        usual, if_made = (
            _quantile(ends, USUAL),
            _quantile(arrivals[who[judged & made][:_PLENTY]], USUAL),
        )
        on_time = float((ends <= deadline).mean()) if deadline is not None and len(ends) else None
        costs = None if usual is None or if_made is None else usual - if_made
        fallback = Fallback(action, usual, on_time, costs)
    chance = min(float(caught[aim]), 1 - 0.5 / count)
    change = Change(float(latest[aim] - due), chance, float(latest[aim]), fallback, fallback)
    after = np.append(everyone["after"], np.full(len(arrivals) - len(who), np.inf))
    on_plan = np.zeros(len(arrivals), bool)
    on_plan[who] = taken == aim
    ride = builder.ride(*choices[aim].item()[2:])
    return RideLeg(
        leg.line,
        leg.origin,
        leg.destination,
        ride,
        _quantile(after, USUAL),
        _quantile(after, BAD_DAY),
        change,
    ), on_plan


def _quantile(times: Floats, level: float) -> float | None:
    at = int(level * len(times))
    time = float(np.partition(times, at)[at]) if len(times) else math.inf
    return time if time < math.inf else None
