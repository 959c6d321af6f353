"""Reading transfers.txt: the rules for changing vehicles, and for staying on board."""

from collections.abc import Sequence

import polars as pl

from surefoot.formats.gtfs.feed import Feed
from surefoot.formats.gtfs.rows import ROW
from surefoot.formats.gtfs.values import not_among, unreadable, whole
from surefoot.model.clock import LATEST_TIME, MINUTE
from surefoot.model.transfers import DEFAULT_HOLD, Continuation, Transfer

FILE = "transfers.txt"
RECOMMENDED, TIMED, MINIMUM_TIME, FORBIDDEN, IN_SEAT, NOT_IN_SEAT = range(6)
_ENDS = ("from_stop_id", "to_stop_id")
_ROUTES = ("from_route_id", "to_route_id")
_TRIPS = ("from_trip_id", "to_trip_id")


def read_transfers(
    feed: Feed, stop_ids: Sequence[str], line_ids: Sequence[str], trip_ids: pl.Series
) -> tuple[tuple[Transfer, ...], tuple[Continuation, ...]]:
    optional = " ".join([*_ENDS, *_ROUTES, *_TRIPS, "min_transfer_time"])
    table = feed.table(FILE, "transfer_type", optional)
    kind = whole("transfer_type")
    odd = unreadable("transfer_type", kind) | (kind > NOT_IN_SEAT)
    table = feed.drop(FILE, table, odd, "with an unknown transfer_type")
    table = table.with_columns(kind=kind.fill_null(RECOMMENDED))
    for columns, known, what in ((_ROUTES, line_ids, "route"), (_TRIPS, trip_ids, "trip")):
        unknown = (pl.col(name).is_not_null() & not_among(name, known) for name in columns)
        table = feed.drop(FILE, table, pl.any_horizontal(unknown), f"with an unknown {what}")
    transfers = _changes(feed, table.filter(pl.col("kind") < IN_SEAT), stop_ids)
    continuations = _continuations(feed, table.filter(pl.col("kind") >= IN_SEAT))
    if FILE in feed.members:
        feed.findings.read(FILE, len(transfers) + len(continuations), "transfer")
    return transfers, continuations


def _changes(feed: Feed, table: pl.DataFrame, stop_ids: Sequence[str]) -> tuple[Transfer, ...]:
    unknown = pl.any_horizontal(not_among(end, stop_ids) for end in _ENDS)
    table = feed.drop(FILE, table, unknown, "with an unknown stop")

    kind, given = pl.col("kind"), whole("min_transfer_time")
    forbidden = kind == FORBIDDEN
    seconds = pl.when(given.is_between(0, LATEST_TIME) & ~forbidden).then(given)
    expected = (kind == MINIMUM_TIME) | (pl.col("min_transfer_time").is_not_null() & ~forbidden)
    what = "with no usable min_transfer_time, given the time of the walk"
    feed.note("mended", FILE, table, expected & seconds.is_null(), what)

    table = table.with_columns(forbidden=forbidden, seconds=seconds, held=kind == TIMED)
    strictest = [True, False, True, False]
    table = table.sort("forbidden", "held", "seconds", ROW, descending=strictest, nulls_last=True)
    repeated = ~pl.struct(*_ENDS, *_ROUTES, *_TRIPS).is_first_distinct()
    what = "for a pair of stops that has another rule, at least as strict"
    table = feed.drop(FILE, table, repeated, what).sort(ROW)
    hold = pl.when("held").then(DEFAULT_HOLD)
    return tuple(
        Transfer(origin, destination, None if time is None else time / MINUTE, *rest)
        for origin, destination, time, *rest in feed.rows(
            table, *_ENDS, "seconds", "forbidden", hold, *_ROUTES, *_TRIPS
        )
    )


def _continuations(feed: Feed, table: pl.DataFrame) -> tuple[Continuation, ...]:
    what = "about staying in one's seat that do not name both trips"
    table = feed.drop(FILE, table, pl.any_horizontal(pl.col(_TRIPS).is_null()), what)
    table = table.sort("kind", ROW, descending=[True, False])
    what = "for a pair of trips that has another rule, at least as strict"
    table = feed.drop(FILE, table, ~pl.struct(_TRIPS).is_first_distinct(), what).sort(ROW)
    return tuple(Continuation(*row) for row in feed.rows(table, *_TRIPS, pl.col("kind") == IN_SEAT))
