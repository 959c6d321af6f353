"""One step of a fixed route: take whichever of the line's rides comes first."""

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
from surefoot.timetable.indices import LineStopIndex, StopIndex
from surefoot.timetable.layout import NONE
from surefoot.timetable.rides import ALIGHT, BOARD, best_rides, scratch_columns

_FIRST_SPARE = 4  # departures after the traveller's latest time, in case those are cancelled


class Legs:
    """Rides the steps of routes. It has working space, so one thread uses it at a time."""

    def __init__(self, scope: Scope) -> None:
        self._arrays, self._scope = scope.request.timetable.arrays, scope
        self._columns = scratch_columns(self._arrays)

    def choices(self, arrival: Cdf, step: Step, tolerance: float) -> Records:
        """The rides of a step that a traveller who gets off as in `arrival` may come to take."""
        scope = self._scope
        return _line_choices(
            self._arrays,
            scope.lateness,
            scope.laws,
            self._columns,
            step.line_stop,
            step.target,
            arrival[0, TIME] + step.seconds,
            quantile(arrival, total(arrival) * (1 - tolerance**2)) + step.seconds,
            scope.latest_delay,
            tolerance**2,
        )

    def ride(self, arrival: Cdf, step: Step, tolerance: float) -> tuple[Cdf, float]:
        """When the step ends, and the chance that its line has no ride left."""
        if len(arrival) == 0:
            return arrival, 0.0
        choices = self.choices(arrival, step, tolerance)
        after = ride_each(self._scope.laws, arrival, step.seconds, choices, tolerance)[0]
        return after, max(0.0, total(arrival) - total(after))


@kernel
def ride_each(
    laws: Laws, arrival: Cdf, seconds: float, choices: Records, tolerance: float
) -> tuple[Cdf, list[Cdf], Floats]:
    """The arrival by whichever choice comes first, followed by the results of `take_first`."""
    each, caught = take_first(laws, between(arrival, -np.inf, np.inf, seconds), choices, tolerance)
    whole = np.empty((0, 2))
    for cdf in each:
        whole = added(whole, cdf)
    return simplified(whole, tolerance), each, caught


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
