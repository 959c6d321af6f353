"""Tells which call of its trip a row records, and how late that call was."""

import math
from collections.abc import Mapping, Sequence

from surefoot.delays.records.trip_finding import calls_at
from surefoot.delays.records.visits import EMPTY, Times, UnusableRowError, Visit, apart
from surefoot.model.clock import DAY, HOUR
from surefoot.model.lines import ARRIVE, DEPART

# Lateness beyond these limits more likely comes from a wrong clock or a wrong trip than a bus.
EARLIEST, LATEST = -1 * HOUR, 4 * HOUR
_EARLINESS = 3  # a vehicle is about as likely to be this many minutes late as one early


def numbering(trips: Sequence[tuple[int, list[Visit]]]) -> range:
    """Return the sequence numbers of calls, if they rise evenly throughout a file.

    `trips` holds each trip's number of calls and its visits. GTFS allows any rising numbers, so
    the range is empty unless 0, 1, 2… or 1, 2, 3… or steps such as 10, 20, 30… fit every trip.
    """
    used = {
        (visit.sequence, calls)
        for calls, visits in trips
        for visit in visits
        if visit.sequence is not None
    }
    numbers = {number for number, _ in used}
    for step in (1, math.gcd(*numbers) or 1):
        first = 0 if 0 in numbers else step
        if all(number < first + step * calls for number, calls in used):
            return range(first, max(numbers, default=0) + 1, step)
    return range(0)


def positions(visits: list[Visit], calls: int, numbers: range) -> dict[int, int]:
    """Map the rows of one trip to the calls that their sequence numbers stand for, where known."""
    scheduled = {visit.row: visit.sequence for visit in visits if visit.sequence is not None}
    given = scheduled or {visit.row: visit.order for visit in visits if visit.order is not None}
    ranks = {number: rank for rank, number in enumerate(sorted(set(given.values())))}
    if len(ranks) == calls:
        return {row: ranks[number] for row, number in given.items()}
    return {row: numbers.index(number) for row, number in scheduled.items() if number in numbers}


def call_of(
    visit: Visit, stops: tuple[str, ...], times: list[list[int]], numbered: Mapping[int, int]
) -> int:
    """Find the visit's position in its pattern: by its stop, its scheduled time or its number."""
    named = calls_at(stops, visit.stop) if visit.stop else ()
    if len(named) == 1:
        return named[0]
    if not named and visit.stop not in EMPTY:
        raise UnusableRowError("at a stop where the trip does not call", visit.stop)
    calls = named or range(len(stops))
    timed = visit.local and visit.scheduled != (None, None)
    exact = [call for call in calls if timed and visit.gap(visit.scheduled, times[call]) == 0]
    if len(exact) == 1:
        return exact[0]
    if numbered.get(visit.row) in calls:
        return numbered[visit.row]
    if not named:
        raise UnusableRowError("whose stop cannot be told")
    given = visit.actual if visit.scheduled == (None, None) else visit.scheduled
    return min(calls, key=lambda call: visit.gap(given, times[call]))


def lateness(visit: Visit, times: list[int], last: bool) -> list[float]:
    """The seconds by which the arrival and the departure were late; NaN where not recorded.

    `times` are the timetable's for the call, and `last` is whether it ends the trip.
    """
    scheduled, actual = visit.scheduled, visit.actual
    if visit.other_readings:
        scheduled, actual = _likeliest(visit, scheduled, times), _likeliest(visit, actual, times)
    planned = _planned(scheduled, times, last, visit.one_time)
    late = [math.nan, math.nan]
    for side in (ARRIVE, DEPART):
        if (time := actual[side]) is not None:
            late[side] = apart(time, planned[side])
            days_off = visit.dated and abs(time - times[side]) > DAY / 2 + LATEST
            if abs(late[side]) > DAY / 2 - HOUR and not days_off:
                raise UnusableRowError("about 12 hours from the timetable (is a pm missing?)")
            if days_off or not EARLIEST <= late[side] <= LATEST:
                raise UnusableRowError("over 1 hour early or 4 hours late")
    return late


def _planned(scheduled: Times, times: list[int], last: bool, one_time: bool) -> Sequence[float]:
    """The times to measure against: the row's, with what it lacks taken from the timetable."""
    arrival, departure = scheduled
    side = ARRIVE if last else DEPART
    if one_time:
        choices = scheduled[side], arrival, departure, times[side]
        return [next(time for time in choices if time is not None)] * 2
    dwell = times[DEPART] - times[ARRIVE]
    if arrival is None:
        return times if departure is None else (departure - dwell, departure)
    if departure is None:
        return arrival, arrival + dwell
    if arrival == departure and dwell:  # one time for both is the one that the timetable has
        if apart(arrival, times[ARRIVE]) == 0:
            return arrival, arrival + dwell
        if apart(departure, times[DEPART]) == 0:
            return departure - dwell, departure
    return arrival, departure


def _likeliest(visit: Visit, given: Times, times: list[int]) -> Times:
    """On a night when the clocks change, read each time in the way that best fits the timetable."""

    def read(side: int) -> float | None:
        def oddness(time: float) -> float:
            late = apart(time, times[side])
            return max(late, -_EARLINESS * late)

        return None if (time := given[side]) is None else min(visit.readings(time), key=oddness)

    return read(ARRIVE), read(DEPART)
