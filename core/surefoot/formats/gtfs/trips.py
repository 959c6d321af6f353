"""Reading trips.txt, which gives each trip's line, service, direction and shape."""

from collections.abc import Sequence

import polars as pl

from surefoot.formats.gtfs.feed import Feed
from surefoot.formats.gtfs.values import Index, not_among, unreadable, whole, yes_or_no

FILE = "trips.txt"


def read_trips(
    feed: Feed, lines: Sequence[str], services: Sequence[str], shapes: Sequence[str]
) -> pl.DataFrame:
    """Return the table of usable trips, with a column `line` that is a position in `lines`."""
    optional = "trip_headsign direction_id shape_id block_id wheelchair_accessible"
    table = feed.table(FILE, "route_id service_id trip_id", optional)
    table = feed.keyed(FILE, table, "trip_id")
    table = feed.drop(FILE, table, not_among("route_id", lines), "with an unknown route_id")
    what = "with a service_id that is in neither calendar file"
    table = feed.drop(FILE, table, not_among("service_id", services), what)
    direction = pl.when(whole("direction_id") <= 1).then(whole("direction_id"))
    what = "with a direction_id other than 0 or 1, ignored"
    feed.note("mended", FILE, table, unreadable("direction_id", direction), what)
    shape = pl.when(~not_among("shape_id", shapes)).then("shape_id")
    what = "with an unknown shape_id, drawn straight from stop to stop"
    feed.note("mended", FILE, table, unreadable("shape_id", shape), what)
    return table.with_columns(
        direction,
        shape,
        yes_or_no("wheelchair_accessible"),
        pl.col("trip_headsign", "block_id").fill_null(""),
        line=Index(lines).of(table["route_id"]),
    )
