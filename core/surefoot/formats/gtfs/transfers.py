"""Reading transfers.txt, for the rules between two stops that hold for every vehicle."""

from collections.abc import Sequence

import polars as pl

from surefoot.formats.gtfs.feed import Feed
from surefoot.formats.gtfs.rows import ROW
from surefoot.formats.gtfs.values import not_among, unreadable, whole
from surefoot.model.clock import LATEST_TIME, MINUTE
from surefoot.model.stops import Transfer

FILE = "transfers.txt"
_RECOMMENDED, _TIMED, _MINIMUM_TIME, _FORBIDDEN, _IN_SEAT, _NOT_IN_SEAT = range(6)
_NARROWING = ("from_route_id", "to_route_id", "from_trip_id", "to_trip_id")
_ENDS = ("from_stop_id", "to_stop_id")


def read_transfers(feed: Feed, stop_ids: Sequence[str]) -> tuple[Transfer, ...]:
    optional = " ".join([*_ENDS, *_NARROWING, "min_transfer_time"])
    table = feed.table(FILE, "transfer_type", optional)
    kind = whole("transfer_type")
    for where, what in (
        (kind.is_in((_IN_SEAT, _NOT_IN_SEAT)), "about staying in one's seat (types 4 and 5)"),
        (pl.any_horizontal(pl.col(_NARROWING).is_not_null()), "for particular routes or trips"),
        (kind == _TIMED, "for timed transfers (type 1)"),
    ):
        table = feed.drop(FILE, table, where, what, "not used")
    odd = unreadable("transfer_type", kind) | (kind > _NOT_IN_SEAT)
    table = feed.drop(FILE, table, odd, "with an unknown transfer_type")
    unknown = pl.any_horizontal(not_among(end, stop_ids) for end in _ENDS)
    table = feed.drop(FILE, table, unknown, "with an unknown stop")

    forbidden = kind.fill_null(_RECOMMENDED) == _FORBIDDEN
    given = whole("min_transfer_time")
    seconds = pl.when(given.is_between(0, LATEST_TIME) & ~forbidden).then(given)
    expected = (kind == _MINIMUM_TIME) | (pl.col("min_transfer_time").is_not_null() & ~forbidden)
    what = "with no usable min_transfer_time, given the time of the walk"
    feed.note("mended", FILE, table, expected & seconds.is_null(), what)

    table = table.with_columns(forbidden=forbidden, seconds=seconds)
    table = table.sort("forbidden", "seconds", ROW, descending=[True, True, False], nulls_last=True)
    what = "for a pair of stops that has another rule, at least as strict"
    table = feed.drop(FILE, table, ~pl.struct(_ENDS).is_first_distinct(), what).sort(ROW)
    if FILE in feed.members:
        feed.findings.read(FILE, len(table), "transfer")
    return tuple(
        Transfer(origin, destination, None if time is None else time / MINUTE, barred)
        for origin, destination, time, barred in feed.rows(table, *_ENDS, "seconds", "forbidden")
    )
