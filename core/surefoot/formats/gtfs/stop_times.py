"""Reading stop_times.txt into calls, sorted by trip and stop sequence."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from surefoot.formats.gtfs.calls import NO_DROP_OFF, NO_PICKUP, Calls
from surefoot.formats.gtfs.feed import Feed
from surefoot.formats.gtfs.notices import NoticeCodes
from surefoot.formats.gtfs.rows import ROW
from surefoot.formats.gtfs.values import BLANK, UNKNOWN, UNREADABLE, Index, number, times, whole
from surefoot.runtime.arrays import Ints

FILE = "stop_times.txt"
_REQUIRED = "trip_id arrival_time|departure_time stop_id stop_sequence"
_FLEXIBLE = "location_id location_group_id start_pickup_drop_off_window end_pickup_drop_off_window"
_OPTIONAL = f"stop_headsign pickup_type drop_off_type shape_dist_traveled {_FLEXIBLE}"
_FORBIDDEN, _LAST_BOARDING_TYPE = 1, 3


def read_calls(feed: Feed, trips: Index, stops: Index, notices: NoticeCodes) -> Calls:
    parts = [
        _arrays(feed, block, trips, stops, notices)
        for block in feed.blocks(FILE, _REQUIRED, _OPTIONAL)
    ]
    sequence, *columns = (np.concatenate(column) for column in zip(*parts, strict=True))
    del parts
    calls = Calls(*columns)
    del columns
    feed.step("Sorting the stop times")
    key = (calls.trip.astype(np.int64) << 32) | sequence
    if (key[1:] < key[:-1]).any():
        order = np.argsort(key, kind="stable")
        calls, key = calls.take(order), key[order]
    return _without_repeats(feed, calls, key)


def _arrays(
    feed: Feed, block: pl.DataFrame, trips: Index, stops: Index, notices: NoticeCodes
) -> list[NDArray[Any]]:
    """Convert a block of rows to arrays: the sequence numbers, then the fields of `Calls`."""
    flexible = pl.any_horizontal(pl.col(_FLEXIBLE.split()).is_not_null())
    block = feed.drop(FILE, block, flexible, "of flexible service", "not used")
    block = block.with_columns(
        _sequence(block),
        _travelled(feed, block),
        trip=trips.of_runs(block["trip_id"]),
        stop=stops.of(block["stop_id"]),
    )
    block = feed.drop(FILE, block, pl.col("trip") == UNKNOWN, "of an unknown or dropped trip")
    block = feed.drop(
        FILE, block, pl.col("stop_sequence").is_null(), "with no usable stop_sequence"
    )
    pickup, drop_off = (_boarding_types(feed, block, c) for c in ("pickup_type", "drop_off_type"))
    return [
        block["stop_sequence"].to_numpy().astype(np.uint32),
        *(block[column].to_numpy() for column in (ROW, "trip", "stop")),
        _times(feed, block),
        (pickup == _FORBIDDEN) * np.uint8(NO_PICKUP)
        | (drop_off == _FORBIDDEN) * np.uint8(NO_DROP_OFF),
        block["shape_dist_traveled"].to_numpy(),
        notices.encode(block["stop_headsign"], pickup, drop_off),
    ]


def _sequence(block: pl.DataFrame) -> pl.Series | pl.Expr:
    plain = block["stop_sequence"].cast(pl.UInt32, strict=False)  # several times quicker
    return whole("stop_sequence") if plain.has_nulls() else plain


def _travelled(feed: Feed, block: pl.DataFrame) -> pl.Series:
    texts = block["shape_dist_traveled"]
    if texts.null_count() == len(texts):
        return texts.cast(pl.Float64)
    values = block.select(number(texts.name)).to_series()
    unread = block[ROW].filter(texts.is_not_null() & values.is_null()).to_numpy()
    feed.findings.note("mended", FILE, "with an unreadable shape_dist_traveled, ignored", unread)
    return values


def _times(feed: Feed, block: pl.DataFrame) -> Ints:
    arrive, depart = times(block["arrival_time"]), times(block["departure_time"])
    unread = block[ROW].to_numpy()[(arrive == UNREADABLE) | (depart == UNREADABLE)]
    feed.findings.note("mended", FILE, "with a time that is not H:MM:SS, taken as blank", unread)
    either = np.maximum(np.maximum(arrive, depart), BLANK)
    return np.column_stack([np.where(time < 0, either, time) for time in (arrive, depart)])


def _boarding_types(feed: Feed, block: pl.DataFrame, column: str) -> NDArray[np.uint8]:
    texts = block[column]
    forbidden = texts.eq_missing(str(_FORBIDDEN))
    if (forbidden | (texts == "0")).all():
        return forbidden.to_numpy().astype(np.uint8)
    kind = block.select(
        pl.when(whole(column) <= _LAST_BOARDING_TYPE).then(whole(column))
    ).to_series()
    odd = block[ROW].filter(texts.is_not_null() & kind.is_null()).to_numpy()
    feed.findings.note("mended", FILE, f"with an unknown {column}, taken as allowed", odd)
    return kind.fill_null(0).to_numpy().astype(np.uint8)


def _without_repeats(feed: Feed, calls: Calls, key: NDArray[np.int64]) -> Calls:
    """Drop each call that repeats the trip, sequence number and stop of an earlier one."""
    shared = np.flatnonzero(key[1:] == key[:-1]) + 1
    if not len(shared):
        return calls
    places = pl.DataFrame({"key": key, "stop": calls.stop}).to_struct()
    repeated = ~places.is_first_distinct().to_numpy()
    what = "with the trip, stop and stop_sequence of an earlier row"
    feed.findings.note("dropped", FILE, what, calls.row[repeated])
    what = "with the stop_sequence of another stop, kept in the file's order"
    feed.findings.note("mended", FILE, what, calls.row[shared[~repeated[shared]]])
    return calls.without(repeated)
