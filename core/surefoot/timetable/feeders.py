"""What a fixed route can board after a feeder, whose rules differ from one departure to another."""

from typing import NamedTuple

import numpy as np

from surefoot.runtime.arrays import Floats, Ints, read_only
from surefoot.runtime.memo import Memo, kept_by_owner
from surefoot.timetable.connections import group_by_line_stop
from surefoot.timetable.day import Arrays, Timetable
from surefoot.timetable.footpaths import LinkArray
from surefoot.timetable.indices import ConnectionIndex, StopIndex
from surefoot.timetable.layout import NONE

_FEEDERS_KEPT = 256


class Onward(NamedTuple):
    """The timetable as one feeder's travellers see it."""

    # It lists only the departures that they may take, each by the last time to get off for it.
    arrays: Arrays
    links: LinkArray  # to the real stops of those departures; they take no more time


def onward_from(timetable: Timetable, feeder: StopIndex) -> Onward:
    kept = timetable.memo.get(Onward, None, lambda: Memo(_FEEDERS_KEPT))
    return kept.get(Onward, feeder, lambda: _onward(timetable, feeder))


def change_seconds(timetable: Timetable, stop: StopIndex, boards: Ints) -> Floats:
    """The time from getting off at a stop to boarding each connection; infinite if one may not."""
    links = dict(timetable.footpaths.onward.of(stop)[["stop", "seconds"]].tolist())
    stops = timetable.arrays.connections["board"][boards].tolist()
    return np.array([links.get(board, np.inf) for board in stops])


def hold_of(timetable: Timetable, connection: ConnectionIndex) -> int | None:
    """The most seconds that a connection's vehicle waits, or None if it is not a held copy."""
    sources = timetable.arrays.sources
    hold = sources["hold"].item(connection) if len(sources) else NONE
    return None if hold == NONE else hold


def _onward(timetable: Timetable, feeder: StopIndex) -> Onward:
    arrays, (first, departures, _) = timetable.arrays, _by_boarding_stop(timetable)
    links = timetable.footpaths.onward.of(feeder)
    stops = links["stop"]
    boards = np.concatenate([departures[:0], *(departures[first[s] : first[s + 1]] for s in stops)])
    times = timetable.connection_times[boards] - np.repeat(links["seconds"], np.diff(first)[stops])
    calls, sources = arrays.connections["call"][boards], arrays.sources[boards]
    # A held vehicle is there only as its copies, of which the clock picks one.
    keys, held = (
        sources["run"] * np.int64(len(timetable.flat.calls)) + calls,
        sources["hold"] != NONE,
    )
    kept = np.flatnonzero(held | ~np.isin(keys, keys[held]) | (sources["course"] < 0))
    line_stops = timetable.listing(timetable.flat.calls["line_stop"][calls[kept]])
    order = kept[np.lexsort((boards[kept], times[kept], line_stops))]
    starts = np.zeros(len(arrays.line_stops) + 1, np.int32)
    np.cumsum(np.bincount(line_stops, minlength=len(arrays.line_stops)), out=starts[1:])
    ways = timetable.stops.ways[int(timetable.stops.real[feeder])].copy()
    ways["seconds"] = 0.0
    seen = arrays._replace(
        first_departure=read_only(starts),
        departures=read_only(boards[order]),
        departure_times=read_only(times[order]),
    )
    return Onward(seen, read_only(ways))


@kept_by_owner
def _by_boarding_stop(timetable: Timetable) -> tuple[Ints, Ints, Floats]:
    stops = np.ascontiguousarray(timetable.arrays.connections["board"])
    return group_by_line_stop(stops, timetable.connection_times, len(timetable.stops.real))
