"""Gives every call a time, and every trip times that run forward."""

from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from surefoot.formats.gtfs.calls import Calls
from surefoot.formats.gtfs.findings import Findings
from surefoot.formats.gtfs.stop_times import FILE
from surefoot.formats.gtfs.values import BLANK
from surefoot.model.clock import DAY, LATEST_TIME
from surefoot.model.geometry import distances
from surefoot.model.lines import ARRIVE, DEPART
from surefoot.runtime.arrays import Flags, Floats, Ints


def mend_times(calls: Calls, positions: Floats, log: Findings) -> Calls:
    calls = _in_order(calls, log)
    calls = _between_timed_ends(calls, log)
    return _interpolated(calls, positions, log)


def _in_order(calls: Calls, log: Findings) -> Calls:
    """Move times past midnight on to 24:00 and later, and drop trips that still run backward."""
    timed = calls.without(calls.times[:, ARRIVE] == BLANK)
    suspects = timed.trip[(_steps(timed) < 0).nonzero()[0] // 2]
    if not len(suspects):
        return calls
    picked = np.flatnonzero(np.isin(calls.trip, suspects) & (calls.times[:, ARRIVE] != BLANK))
    timed = calls.take(picked)
    # Each step is taken the short way round the clock, but no time is ever moved back.
    turns = np.cumsum(-np.rint(_steps(timed) / DAY)).astype(np.int64).reshape(-1, 2)
    days = turns - np.repeat(turns[timed.bounds[:-1], ARRIVE], np.diff(timed.bounds))[:, None]
    moved = timed.times + DAY * np.maximum(days, 0)
    rolled = replace(timed, times=np.minimum(moved, LATEST_TIME).astype(np.int32))
    wrong = ((_steps(rolled).reshape(-1, 2) < 0) | (moved > LATEST_TIME)).any(axis=1)
    lost = timed.trip[wrong]
    what = "with times that run backward"
    log.note("dropped", FILE, what, _first_rows(timed, wrong), "trip")
    wrapped = (days > 0).any(axis=1) & ~np.isin(timed.trip, lost)
    what = "with times that start again at midnight, moved past 24:00"
    log.note("mended", FILE, what, _first_rows(timed, wrapped), "trip")
    times = calls.times.copy()
    times[picked] = rolled.times
    return replace(calls, times=times).without(np.isin(calls.trip, lost))


def _steps(calls: Calls) -> Ints:
    """Return the seconds from the previous time to each arrival and departure; 0 at trip starts."""
    times = calls.times.ravel()
    steps = np.zeros_like(times)
    np.subtract(times[1:], times[:-1], out=steps[1:])
    steps[2 * calls.bounds[:-1]] = 0
    return steps


def _first_rows(calls: Calls, where: Flags) -> Ints:
    """Return, for each trip, the file's row number of the first call that `where` picks."""
    rows: Ints = calls.row[where][np.unique(calls.trip[where], return_index=True)[1]]
    return rows


def _timed_neighbours(blank: Flags) -> tuple[NDArray[np.intp], ...]:
    """Return the indices of the blank calls, and of the nearest timed call before and after each.

    Those may be in another trip. Past either end of the feed, they are -1 or the number of calls.
    """
    blanks = np.flatnonzero(blank)
    timed = np.concatenate([[-1], np.flatnonzero(~blank), [len(blank)]])
    following = np.searchsorted(timed, blanks)
    return blanks, timed[following - 1], timed[following]


def _between_timed_ends(calls: Calls, log: Findings) -> Calls:
    blank = calls.times[:, ARRIVE] == BLANK
    if not blank.any():
        return calls
    blanks, before, after = _timed_neighbours(blank)
    trip = np.append(calls.trip, -1)
    outside = np.zeros_like(blank)
    outside[blanks] = (trip[before] != trip[blanks]) | (trip[after] != trip[blanks])
    what = "with no time, before a trip's first time or after its last"
    log.note("dropped", FILE, what, calls.row[outside])
    return calls.without(outside)


def _interpolated(calls: Calls, positions: Floats, log: Findings) -> Calls:
    blank = calls.times[:, ARRIVE] == BLANK
    if not blank.any():
        return calls
    blanks, before, after = _timed_neighbours(blank)
    # A stop that is UNKNOWN (-1) indexes this extra last row, and so has no position.
    places = np.vstack([positions, [np.nan, np.nan]])

    def straight(start: NDArray[np.intp]) -> Floats:
        return distances(places[calls.stop[start]], places[calls.stop[start + 1]], True)

    def along_shape(start: NDArray[np.intp]) -> Floats:
        return calls.travelled[start + 1] - calls.travelled[start]

    share = (blanks - before) / (after - before)
    for measure in (straight, along_shape):  # where both are usable, the later one wins
        better = _shares(measure(blanks - 1), measure(after - 1), blanks - before == 1)
        share = np.where(np.isnan(better), share, better)
    start, end = calls.times[before, DEPART], calls.times[after, ARRIVE]
    times = calls.times.copy()
    times[blanks] = np.rint(start + share * (end - start))[:, None]
    log.note("mended", FILE, "with no time, interpolated by distance", calls.row[blanks])
    return replace(calls, times=times)


def _shares(hop_in: Floats, last_hop: Floats, opens_gap: Flags) -> Floats:
    """Return how far through its gap each blank call lies, or NaN if the lengths are unusable."""
    gap = pl.Series(opens_gap).cum_sum()
    hops = pl.DataFrame({"gap": gap, "hop": hop_in, "last": last_hop})
    hop, last = (pl.when(pl.col(n) >= 0).then(n).otherwise(np.nan) for n in ("hop", "last"))
    share = hop.cum_sum().over("gap") / (hop.sum().over("gap") + last)
    return hops.select(share.clip(0, 1)).to_series().to_numpy()
