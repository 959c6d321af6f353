"""The runs that one query sees. A run is a trip on one service day."""

import datetime as dt
from typing import TypeAlias

import numpy as np

from surefoot.model.calendars import Calendar
from surefoot.model.clock import DAY
from surefoot.model.days import DayClock
from surefoot.model.lines import DEPART
from surefoot.runtime.arrays import Flags, Ints, Records, read_only
from surefoot.runtime.jit import kernel, lean_kernel
from surefoot.runtime.memo import Memo, Same
from surefoot.timetable.flat import FlatNetwork, TripArray
from surefoot.timetable.layout import NONE

# `shift` is added to the trip's times; `day` counts service days from the query's.
RUN = np.dtype([("trip", "i4"), ("shift", "i4"), ("day", "i4"), ("ends", "i4")])
RunArray: TypeAlias = Records


def list_runs(flat: FlatNetwork, date: dt.date | None, depart: int, memo: Memo) -> RunArray:
    """List the runs that are under way between midnight and 24 hours after the departure.

    Trips with no calendar come first, and then the others day by day. `memo` is the network's.
    """
    network = flat.network
    undated = read_only(np.append(np.zeros(len(network.calendars), np.bool_), True))
    found = [_runs_of_day(flat.trips, undated, 0, 0, np.iinfo(np.int32).max)]
    if date is not None:
        clock = DayClock(date, depart, network.timezone)
        days = range(-(int(flat.trips["ends"].max(initial=0)) // DAY) - 1, depart // DAY + 3)
        key = Same(network.calendars), date, days
        by_day = memo.get(
            _running, key, lambda: [_running(network.calendars, date, d) for d in days]
        )
        for day, running in zip(days, by_day, strict=True):
            shift = clock.service_start(day)
            if shift < depart + DAY and running.any():
                found.append(_runs_of_day(flat.trips, running, day, shift, depart + DAY))
    # They are joined as plain numbers, which NumPy copies many times faster than records.
    return np.concatenate([runs.view(np.int32) for runs in found]).view(RUN) if date else found[0]


def survey(flat: FlatNetwork, runs: RunArray, depart: int) -> tuple[Ints, int | None]:
    """Return the laws and the last arrival of the runs that are not over by the departure."""
    used = np.zeros(len(flat.laws), np.bool_)
    last_arrival = _survey(runs, flat.trips, flat.times, flat.call_laws, depart, used)
    return np.flatnonzero(used).astype(np.int32), None if last_arrival == NONE else last_arrival


@lean_kernel
def _survey(
    runs: RunArray, trips: TripArray, times: Ints, call_laws: Ints, depart: int, used: Flags
) -> int:
    last_arrival = NONE
    for run in runs:
        trip = trips[run.trip]
        if run.ends < depart and trip.calendar != NONE:
            continue
        last_arrival = max(last_arrival, run.ends)
        # With one law for all calls, the last connection tells whether any leaves after midnight.
        for position in range(trip.calls - 2 if trip.law >= 0 else 0, trip.calls - 1):
            if run.shift >= 0 or times[trip.times + position, DEPART] + run.shift >= 0:
                used[trip.law if trip.law >= 0 else call_laws[~trip.law + position + 1]] = True
    return last_arrival


def _running(calendars: tuple[Calendar, ...], date: dt.date, days_on: int) -> Flags:
    """Say for each calendar whether it runs that day, with a last False for trips with none."""
    date = dt.date.fromordinal(date.toordinal() + days_on)
    return read_only(np.array([*(calendar.runs_on(date) for calendar in calendars), False]))


@kernel
def _runs_of_day(trips: TripArray, running: Flags, day: int, shift: int, until: int) -> RunArray:
    """List one service day's runs. `running` is by calendar, and NONE indexes its last entry."""
    runs: RunArray = np.empty(len(trips), RUN)
    count = 0
    for index in range(len(trips)):
        trip = trips[index]
        if running[trip.calendar]:
            ends = trip.ends + shift
            if ends >= 0 and trip.starts + shift < until:
                run = runs[count]
                run.trip, run.shift, run.day, run.ends = index, shift, day, ends
                count += 1
    return runs[:count]
