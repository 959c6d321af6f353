"""Reading frequencies.txt, which says when the trips that run by a headway start."""

from typing import NamedTuple

import numpy as np
import polars as pl

from surefoot.formats.gtfs.calls import Calls
from surefoot.formats.gtfs.feed import Feed
from surefoot.formats.gtfs.limits import MAX_GENERATED_CALLS, MAX_GENERATED_TRIPS
from surefoot.formats.gtfs.rows import ROW
from surefoot.formats.gtfs.values import Index, times, whole
from surefoot.model.clock import DAY, LATEST_TIME
from surefoot.model.lines import DEPART
from surefoot.runtime.arrays import Flags, Ints
from surefoot.runtime.errors import InputError

FILE = "frequencies.txt"


class Runs(NamedTuple):
    """The departures made from one trip, which itself is only their template."""

    starts: Ints
    shifts: Ints  # from the template's times to each run's
    exact: Flags


def read_runs(feed: Feed, trips: Index, calls: Calls) -> dict[int, Runs]:
    """Return the runs of each template trip, keyed by its position in the table of trips.

    A template with no usable row in frequencies.txt has no runs.
    """
    table = feed.table(FILE, "trip_id start_time end_time headway_secs", "exact_times")
    first, last = calls.bounds[:-1], calls.bounds[1:] - 1
    templates = pl.DataFrame(
        {
            "trip": calls.trip[first],
            "calls": last - first + 1,
            "leaves": calls.times[first, DEPART],
            "ends": calls.times[last, DEPART],
        }
    )
    table = table.with_columns(
        trip=trips.of(table["trip_id"]),
        start=pl.Series(times(table["start_time"])).cast(pl.Int64),
        end=pl.Series(times(table["end_time"])).cast(pl.Int64),
        headway=whole("headway_secs"),
        exact=whole("exact_times").eq_missing(1),
    ).join(templates, on="trip", how="left", maintain_order="left")
    unknown = pl.col("calls").is_null()
    table = feed.drop(FILE, table, unknown, "of an unknown or dropped trip")
    no_runs = Runs(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0, np.bool_))
    runs = {trip: no_runs for (trip,) in feed.rows(table, "trip")}
    departures = _departures(feed, _usable_windows(feed, table))
    starts, shifts, exact = (departures[name].to_numpy() for name in ("start", "shift", "exact"))
    at = 0
    for count, trip in feed.rows(departures["trip"].rle().struct.unnest(), "len", "value"):
        runs[trip] = Runs(starts[at : at + count], shifts[at : at + count], exact[at : at + count])
        at += count
    if FILE in feed.members:
        feed.findings.read(FILE, len(departures), "departure")
    return runs


def _usable_windows(feed: Feed, table: pl.DataFrame) -> pl.DataFrame:
    start, end = pl.col("start"), pl.col("end")
    table = feed.drop(FILE, table, (start < 0) | (end < 0), "with a time that is not H:MM:SS")
    what = "with a headway_secs that is not a whole number above 0"
    table = feed.drop(FILE, table, pl.col("headway").fill_null(0) == 0, what)
    wraps = (end < start - DAY // 2) & (end + DAY > start)
    feed.note("mended", FILE, table, wraps, "with an end_time after midnight, moved past 24:00")
    table = table.with_columns(end + DAY * wraps.cast(pl.Int64))
    table = feed.drop(
        FILE, table, end <= start, "with an end_time that is not after the start_time"
    )
    too_late = end + pl.col("ends") - pl.col("leaves") > LATEST_TIME
    table = feed.drop(FILE, table, too_late, "with trips that would run for over 30 days")
    what = "with no exact times: the odds treat the headway as a timetable, unless they are typical"
    feed.note("read", FILE, table, ~pl.col("exact"), what)
    return table


def _departures(feed: Feed, windows: pl.DataFrame) -> pl.DataFrame:
    start, end, headway = pl.col("start"), pl.col("end"), pl.col("headway")
    count = ((end - start + headway - 1) // headway).cast(pl.Float64)
    trips, calls = (windows.select(n.sum()).item() for n in (count, count * pl.col("calls")))
    if trips > MAX_GENERATED_TRIPS or calls > MAX_GENERATED_CALLS:
        raise InputError(
            f"{FILE} would make {trips:,.0f} trips with {calls:,.0f} calls. The limits are "
            f"{MAX_GENERATED_TRIPS:,} trips and {MAX_GENERATED_CALLS:,} calls."
        )
    runs = windows.select(ROW, "trip", "leaves", "exact", start=pl.int_ranges(start, end, headway))
    runs = runs.explode("start").sort("trip", "start", ROW)
    first = pl.struct("trip", "start").is_first_distinct()
    what = "that an earlier row makes too"
    feed.findings.note("dropped", FILE, what, runs.filter(~first)[ROW].to_numpy(), "departure")
    return runs.filter(first).with_columns(
        start.cast(pl.Int32), shift=(start - pl.col("leaves")).cast(pl.Int32)
    )
