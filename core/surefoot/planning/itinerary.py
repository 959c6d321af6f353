"""A route as one travels it: the trips to aim for, and each change's odds and fallbacks."""

import numpy as np

from surefoot.planning.result_builder import ResultBuilder
from surefoot.planning.results import (
    BAD_DAY,
    USUAL,
    Action,
    Change,
    Fallback,
    Leg,
    Ride,
    RideLeg,
    Route,
)
from surefoot.routing.distribution import Distribution, single
from surefoot.routing.exact.policy import follow
from surefoot.routing.exact.profile_scan import ProfileScan
from surefoot.routing.exact.routes.labels import Extender, Label, Step
from surefoot.timetable.laws import PUNCTUAL

WORTH_AIMING_FOR = 0.2  # a connection that is caught less often is a bonus, not the plan
_JUST_AFTER = 1e-3
_SAFE = 0.995
# A fallback costs a pass over the whole policy. Longer routes just name each line's next trip.
_MOST_RIDES_FOLLOWED_UP = 16


def describe_route(
    builder: ResultBuilder,
    extender: Extender,
    scan: ProfileScan,
    label: Label,
    optimal: bool = False,
    gap: float = 0.0,
) -> Route:
    details = _Itinerary(builder, extender, scan, label).ride_legs()
    legs: list[Leg] = []
    for leg in builder.legs(label):
        if isinstance(leg, RideLeg):
            ride, usual, bad_day, change = details.pop(0)
            leg = leg._replace(ride=ride, usual=usual, bad_day=bad_day, change=change)
        legs.append(leg)
    return Route(mark_weakest(legs), builder.outcome(extender.outcome(label)), optimal, gap)


def mark_weakest(legs: list[Leg]) -> tuple[Leg, ...]:
    """The weakest link is the change that loses the most time on average."""
    losses = {}
    for index, leg in enumerate(legs):
        if isinstance(leg, RideLeg) and leg.change and leg.change.chance < _SAFE:
            costs = leg.change.same_line and leg.change.same_line.costs
            losses[index] = (1 - leg.change.chance) * (1e6 if costs is None else max(costs, 1.0))
    if losses:
        index = max(losses, key=losses.__getitem__)
        leg = legs[index]
        assert isinstance(leg, RideLeg) and leg.change
        legs[index] = leg._replace(change=leg.change._replace(weakest=True))
    return tuple(legs)


class _Itinerary:
    def __init__(
        self, builder: ResultBuilder, extender: Extender, scan: ProfileScan, label: Label
    ) -> None:
        self._namer, self._extender, self._scan = builder, extender, scan
        self._labels = label.ridden()
        self._steps: list[Step] = [ridden.step for ridden in self._labels if ridden.step]
        self._last_walk = extender.request.to_goal[label.stop]
        self._laws = extender.request.timetable.arrays.laws

    def ride_legs(self) -> list[tuple[Ride, float | None, float | None, Change | None]]:
        """For each ride, the fields of a RideLeg from `ride` on."""
        found = []
        before, due = self._at(self._extender.request.depart), 0
        for index, label in enumerate(self._labels):
            overall = self._extender.arrival(label)
            after, taken = self._extender.ride(before, self._steps[index])
            if len(taken) == 0:  # the trip aimed for before is too late for any on this leg
                assert label.taken is not None
                after, taken = overall, label.taken
            caught = np.cumsum(after.parts["weight"])
            aim = int(np.searchsorted(caught, min(WORTH_AIMING_FOR, caught[-1])))
            ride = self._namer.ride(*taken[aim].tolist())
            aboard = self._at(after.parts["time"][aim], int(after.parts["law"][aim]))
            change = self._change(index, before, due, ride, aboard) if index else None
            found.append((ride, overall.quantile(USUAL), overall.quantile(BAD_DAY), change))
            before, due = aboard, ride.arrives
        return found

    def _at(self, time: float, law: int = PUNCTUAL) -> Distribution:
        return Distribution(single(time, law), self._laws)

    def _finish(self, arrival: Distribution, index: int) -> Distribution:
        for step in self._steps[index:]:
            arrival, _ = self._extender.ride(arrival, step)
        return arrival.shifted(self._last_walk)

    def _change(
        self, index: int, before: Distribution, due: int, ride: Ride, aboard: Distribution
    ) -> Change:
        stop, step = self._labels[index - 1].stop, self._steps[index]
        latest = ride.departs - step.seconds
        late, taken = self._extender.ride(self._at(latest + _JUST_AFTER), step)
        waits = self._namer.action(stop, *taken[0].tolist()) if len(taken) else None
        if len(self._steps) > _MOST_RIDES_FOLLOWED_UP:
            costs = waits.ride.arrives - ride.arrives if waits and waits.ride else None
            next_trip = waits and Fallback(waits, None, None, costs)
            return Change(latest - due, before.chance_by(latest), latest, next_trip, next_trip)

        if_made = self._finish(aboard, index + 1).quantile(USUAL)
        same_line = best = self._fallback(waits, self._finish(late, index + 1), if_made)
        adapting = follow(self._scan, (stop, latest + _JUST_AFTER))
        # A fallback that outlasts the scan is not known to be any good.
        if adapting.escaped <= 1e-6:
            rule = adapting.rules[adapting.rules["probability"] > 0][0]
            action = self._namer.action(stop, rule["board"], rule["alight"])
            best = self._fallback(action, adapting.arrival, if_made)
        return Change(latest - due, before.chance_by(latest), latest, best, same_line)

    def _fallback(
        self, action: Action | None, arrival: Distribution, if_made: float | None
    ) -> Fallback | None:
        usual, deadline = arrival.quantile(USUAL), self._namer.resolved.deadline
        on_time = None if deadline is None else arrival.chance_by(deadline)
        costs = None if usual is None or if_made is None else usual - if_made
        return action and Fallback(action, usual, on_time, costs)
