"""What the vehicles really did, with the holes in the record marked."""

import datetime as dt
import math
from typing import NamedTuple

import numpy as np

from surefoot.delays.records.matching import Matched, RecordedRun
from surefoot.model.lines import ARRIVE, DEPART
from surefoot.planning.results import Ride
from surefoot.runtime.arrays import Floats


class Passage(NamedTuple):
    """One ride as it really happened. Its times are infinite if the vehicle did not make it."""

    leaves: float
    arrives: float
    leaving_known: bool
    arrival_known: bool


class History:
    def __init__(self, matched: Matched) -> None:
        self._runs = matched.runs
        self._filled: dict[RecordedRun, Floats] = {}
        self._spans: dict[tuple[dt.date, str], tuple[float, float]] = {}
        for run in (run for run in matched.runs.values() if run.recorded or not run.lost):
            line, start = run.scheduled.line, int(run.scheduled.times[0, DEPART])
            first, last = self._spans.get((run.date, line.id), (start, start))
            self._spans[run.date, line.id] = min(first, start), max(last, start)

    def covers(self, date: dt.date, ride: Ride) -> bool:
        """Whether the files list trips of the ride's line both before and after it that day."""
        first, last = self._spans.get((_day_of(date, ride), ride.line.id), (math.inf, 0))
        start = ride.pattern.times[ride.pattern.trips.index(ride.trip), 0, DEPART]
        return bool(first <= start <= last)

    def passage(self, date: dt.date, ride: Ride) -> Passage:
        end = ride.parts[-1]
        run, last_run = (self._runs.get((_day_of(date, it), it.trip.id)) for it in (ride, end))
        if run is None or last_run is None:
            return Passage(math.inf, math.inf, False, False)
        leaves, leaving_known = self.lateness(run, ride.first, DEPART)
        arrives, arrival_known = self.lateness(last_run, end.last, ARRIVE)
        leaves = math.inf if math.isinf(arrives) else ride.departs + leaves
        return Passage(leaves, max(leaves, ride.arrives + arrives), leaving_known, arrival_known)

    def lateness(self, run: RecordedRun, call: int, side: int) -> tuple[float, bool]:
        """How many seconds late the call was, and whether that was recorded or interpolated.

        The lateness is infinite if the call was not made.
        """
        if run.skipped[call]:
            return math.inf, True
        if not math.isnan(late := float(run.late[call, side])):
            return late, True
        if run not in self._filled:
            self._filled[run] = _filled(run)
        return float(self._filled[run][call, side]), False


def _day_of(date: dt.date, ride: Ride) -> dt.date:
    return date + dt.timedelta(days=ride.day)


def _filled(run: RecordedRun) -> Floats:
    """Interpolate the lateness along a trip.

    One with no time at all is taken to be punctual if it is known to have run, and else cancelled.
    """
    late = run.late.ravel()
    known = ~np.isnan(late)
    known[[0, -1]] &= not known[1:-1].any()  # waiting at a terminus says little of the trip
    if not known.any():
        return np.full(run.late.shape, 0.0 if run.lost and not run.recorded else np.inf)
    clock = run.scheduled.times.ravel() + np.arange(len(late)) / 1000
    return np.reshape(np.interp(clock, clock[known], late[known]), run.late.shape)
