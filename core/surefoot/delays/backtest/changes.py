"""Scores the chance that each planner gave single changes against whether they were made."""

import bisect
import datetime as dt
import functools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from surefoot.delays.backtest.history import History
from surefoot.delays.backtest.planners import Planner, even_delays
from surefoot.delays.backtest.scores import TREATMENTS, ChangeScore, change_score, treated
from surefoot.delays.calibration.samples import EVENTS, events_of
from surefoot.delays.records.matching import Matched, RecordedRun
from surefoot.model.clock import MINUTE
from surefoot.model.delays import Law
from surefoot.model.lateness import day_type
from surefoot.model.lines import ARRIVE, DEPART, Line
from surefoot.model.network import Network
from surefoot.runtime.progress import Progress
from surefoot.timetable.day import compile_day
from surefoot.timetable.indices import StopIndex

MOST_SLACK = 10 * MINUTE
_MOST_CHANGES = 200_000  # if there are more, an even sample of the arrivals is used


class Call(NamedTuple):
    """One arrival or departure of a recorded run."""

    time: int  # as scheduled
    run: RecordedRun
    call: int  # the position in the pattern
    side: int  # ARRIVE or DEPART


class SingleChange(NamedTuple):
    off: Call
    onto: Call
    slack: float  # scheduled seconds to spare, after the walk or the change time


def score_changes(
    planners: Mapping[Planner, Network], matched: Matched, history: History, progress: Progress
) -> tuple[ChangeScore, ...]:
    changes = single_changes(planners["network"], matched, progress)
    made, hole = np.zeros((2, len(changes)), bool)
    for index, change in enumerate(changes):
        off, onto = change.off, change.onto
        arrives, arrival_known = history.lateness(off.run, off.call, off.side)
        leaves, leaving_known = history.lateness(onto.run, onto.call, onto.side)
        made[index] = arrives <= change.slack + leaves < math.inf
        hole[index] = not (arrival_known and leaving_known)
    # Unless the files mark cancellations, they are dropped with the holes, and so is their chance.
    marked = any(run.skipped.all() for run in matched.runs.values())
    scores = []
    for planner, network in planners.items():
        in_time = np.zeros(len(changes))
        for index, change in enumerate(changes):
            if index % 2000 == 0:
                progress.step("Scoring single changes", index / len(changes))
            in_time[index] = chance_in_time(network, change)
        runs = np.array([1 - network.cancel_of(_line(network, it.onto)) for it in changes])
        for holes in TREATMENTS:
            promised = in_time if holes == "dropped" and not marked else in_time * runs
            scores.append(change_score(planner, holes, *treated(holes, promised, made, hole)))
    return tuple(scores)


def single_changes(network: Network, matched: Matched, progress: Progress) -> list[SingleChange]:
    """List the changes from each trip that ran onto other lines, at its stop or a walk away."""
    arrivals: list[Call] = []
    departures: dict[tuple[dt.date, StopIndex], list[Call]] = defaultdict(list)
    for run in matched.runs.values():
        pattern, times, ran = run.scheduled.pattern, run.scheduled.times.tolist(), run.recorded
        for call, side in events_of(pattern):
            event = Call(times[call][side], run, call, side)
            if side == DEPART and call not in pattern.no_pickup:
                departures[run.date, network.stop_index[pattern.stops[call]]].append(event)
            elif side == ARRIVE and ran and not (call in pattern.no_drop_off or run.skipped[call]):
                arrivals.append(event)
    for events in departures.values():
        events.sort(key=_time)
    date = matched.dates[0] if network.date_range else None
    onward = compile_day(network, date, 0).flat.footpaths.onward

    def from_arrival(off: Call) -> Iterator[SingleChange]:
        links = onward.of(network.stop_index[off.run.scheduled.pattern.stops[off.call]])
        for stop, seconds in zip(links["stop"].tolist(), links["seconds"].tolist(), strict=True):
            events, ready = departures.get((off.run.date, stop), []), off.time + seconds
            first = bisect.bisect_left(events, ready, key=_time)
            for onto in events[first : bisect.bisect_right(events, ready + MOST_SLACK, key=_time)]:
                if onto.run.scheduled.line is not off.run.scheduled.line:
                    yield SingleChange(off, onto, onto.time - ready)

    progress.step("Finding single changes")
    probe = arrivals[:: len(arrivals) // 1000 + 1]
    expected = sum(1 for off in probe for _ in from_arrival(off)) * len(arrivals)
    stride = expected // max(len(probe), 1) // _MOST_CHANGES + 1
    return [change for off in arrivals[::stride] for change in from_arrival(off)]


def chance_in_time(network: Network, change: SingleChange) -> float:
    """The chance of making the change, given that both vehicles run."""
    return _chance(_law(network, change.off), _law(network, change.onto), round(change.slack))


@functools.lru_cache(maxsize=2**16)
def _chance(arrival: Law, departure: Law, slack: int) -> float:
    arrives = even_delays(arrival)
    return float(
        arrives.searchsorted(even_delays(departure) + slack, "right").mean() / len(arrives)
    )


def _time(call: Call) -> int:
    return call.time


def _line(network: Network, call: Call) -> Line:
    return network.line(call.run.scheduled.line.id)


def _law(network: Network, at: Call) -> Law:
    line, pattern, trip = _line(network, at), at.run.scheduled.pattern, at.run.scheduled.trip
    if line is not at.run.scheduled.line:  # the planners compared have no laws of single trips
        trip = trip.changed(delay=None)
    days = day_type(at.run.date)
    return network.law_at(line, pattern, trip, at.call, EVENTS[at.side], at.time, days)
