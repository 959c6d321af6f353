"""One step of a fixed route: take whichever of the line's rides comes first."""

import functools
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from surefoot.routing.plans import Step
from surefoot.routing.stochastic.boarding import chance_to_catch, take_first
from surefoot.routing.stochastic.cdf import TIME, Cdf, added, between, quantile, simplified, total
from surefoot.routing.stochastic.lateness import (
    CHOICE,
    VEHICLE,
    Lateness,
    Laws,
    describe_choice,
    describe_vehicle,
    law_cdf,
)
from surefoot.routing.stochastic.scope import Scope
from surefoot.runtime.arrays import Floats, Ints, Records
from surefoot.runtime.jit import kernel
from surefoot.timetable.day import Arrays
from surefoot.timetable.feeders import change_seconds, onward_from
from surefoot.timetable.indices import LineStopIndex, StopIndex
from surefoot.timetable.layout import NONE
from surefoot.timetable.rides import ALIGHT, BOARD, best_rides, scratch_columns

_FIRST_SPARE = 4  # departures after the traveller's latest time, in case those are cancelled


# Those who leave a vehicle at one real stop, by that stop or, if it is split, by their feeders.
Alighting: TypeAlias = dict[StopIndex, Cdf]


def everyone(alighting: Alighting) -> Cdf:
    """When travellers get off, by whichever feeder."""
    return functools.reduce(added, alighting.values()) if alighting else np.empty((0, 2))


class Legs:
    """Rides the steps of routes. It has working space, so one thread uses it at a time."""

    def __init__(self, scope: Scope) -> None:
        self._timetable, self._scope = scope.request.timetable, scope
        self._columns = scratch_columns(self._timetable.arrays)

    def choices(
        self, stop: StopIndex, arrival: Cdf, step: Step, tolerance: float
    ) -> tuple[Records, float]:
        """The rides of a step for those who get off as in `arrival`, and the time to be ready.

        A ride that takes longer to change to is listed as leaving so much earlier.
        """
        scope, timetable, negligible = self._scope, self._timetable, tolerance**2 / 10
        early, late = arrival[0, TIME], quantile(arrival, total(arrival) * (1 - negligible))
        if stop in timetable.stops.feeders:
            arrays = onward_from(timetable, stop).arrays
            late += timetable.footpaths.onward.of(stop)["seconds"].max(initial=0.0)
        else:
            arrays, early, late = timetable.arrays, early + step.seconds, late + step.seconds
        choices = _line_choices(
            arrays,
            scope.lateness,
            scope.laws,
            self._columns,
            step.line_stop,
            step.target,
            early,
            late,
            scope.latest_delay,
            negligible,
        )
        if stop not in timetable.stops.feeders or len(choices) == 0:
            return choices, step.seconds
        seconds = change_seconds(timetable, stop, choices["board"])
        longer = np.ceil(seconds - seconds.min()).astype(np.int32)
        choices["departs"] -= longer
        choices["give_up"] -= longer
        return choices, float(seconds.min())

    def ride(self, before: Alighting, step: Step, tolerance: float) -> tuple[Alighting, float]:
        """When the step ends, and the chance that its line has no ride left."""
        after: Alighting = {}
        lost, is_split = 0.0, step.target in self._timetable.stops.ways
        for stop, arrival in before.items():
            choices, seconds = self.choices(stop, arrival, step, tolerance)
            whole, each, _ = ride_each(self._scope.laws, arrival, seconds, choices, tolerance)
            lost += max(0.0, total(arrival) - total(whole))
            ends = (
                zip(choices["target"].tolist(), each, strict=True)
                if is_split
                else [(step.target, whole)]
            )
            gather(after, ends)
        return after, lost


def gather(alighting: Alighting, more: Iterable[tuple[StopIndex, Cdf]]) -> Alighting:
    """Add more travellers to `alighting`, and return it."""
    for stop, cdf in more:
        if len(cdf):
            alighting[stop] = added(alighting[stop], cdf) if stop in alighting else cdf
    return alighting


@kernel
def ride_each(
    laws: Laws, arrival: Cdf, seconds: float, choices: Records, tolerance: float
) -> tuple[Cdf, list[Cdf], Floats]:
    """The arrival by whichever choice comes first, followed by the results of `take_first`."""
    ready = between(arrival, -np.inf, np.inf, seconds)
    each, _, caught = take_first(laws, ready, choices, tolerance, 0.0, np.zeros(1))
    whole = np.empty((0, 2))
    for cdf in each:
        whole = added(whole, cdf)
    return simplified(whole, tolerance / 2), each, caught


@kernel
def _line_choices(
    arrays: Arrays,
    lateness: Lateness,
    laws: Laws,
    columns: Ints,
    line_stop: LineStopIndex,
    target: StopIndex,
    early: float,
    late: float,
    latest_delay: float,
    negligible: float,
) -> Records:
    """A line's rides that no later one overtakes, for those who get ready between two times."""
    first, end = arrays.first_departure[line_stop] + 0, arrays.first_departure[line_stop + 1] + 0
    while first < end and arrays.departure_times[first] + latest_delay < early:
        first += 1
    last, spare = first, _FIRST_SPARE
    while last < end and arrays.departure_times[last] < late:
        last += 1
    ends: Records = np.empty(2, VEHICLE)
    while True:
        last = min(last + spare, end)
        choices: Records = np.empty(last - first, CHOICE)
        if first == end:
            return choices
        targets, rides = best_rides(arrays, line_stop, first, last - 1, columns)
        column = used = 0
        while column < len(targets) and targets[column] != target:
            column += 1
        unserved, previous = 1.0, NONE
        for ride in rides[: len(rides) if column < len(targets) else 0, column]:
            if ride[ALIGHT] == NONE or ride[ALIGHT] == previous:
                continue
            describe_vehicle(lateness, ride[BOARD] + 0, ends[0])
            describe_vehicle(lateness, ride[ALIGHT] + 0, ends[1])
            give_up = ends[0].departs + law_cdf(laws, ends[0].leaving)[-1, TIME]
            describe_choice(ends[0], ends[1], give_up, choices[used])
            unserved *= 1 - chance_to_catch(laws, choices[used], late)
            used, previous = used + (give_up >= early), ride[ALIGHT]
        if last == end or unserved < negligible:
            return choices[:used]
        spare *= 2
