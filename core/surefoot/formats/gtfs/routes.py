"""Reading routes.txt into lines that have no patterns yet."""

import polars as pl

from surefoot.formats.gtfs.feed import Feed
from surefoot.formats.gtfs.values import not_among, unreadable, whole
from surefoot.model.lines import BUS, Line
from surefoot.model.network import Agency

FILE = "routes.txt"


def read_lines(feed: Feed, agencies: tuple[Agency, ...]) -> list[Line]:
    optional = "agency_id route_short_name route_long_name route_type route_color"
    table = feed.keyed(FILE, feed.table(FILE, "route_id", optional), "route_id")
    mode = whole("route_type")
    feed.note("mended", FILE, table, mode.is_null(), "with no usable route_type, taken as a bus")
    color = "#" + pl.col("route_color").str.to_lowercase().str.extract("^#?([0-9a-f]{6})$")
    what = "with a route_color that is not six hex digits, ignored"
    feed.note("mended", FILE, table, unreadable("route_color", color), what)
    unknown = not_among("agency_id", [agency.id for agency in agencies])
    wrong = unknown & pl.col("agency_id").is_not_null()
    feed.note("mended", FILE, table, wrong, "with an unknown agency_id, ignored")
    sole_agency = agencies[0].id if len(agencies) == 1 else None
    lines = [
        Line(route_id, name or "", color=tint, long_name=long or "", mode=kind, agency=agency)
        for route_id, name, long, tint, kind, agency in feed.rows(
            table,
            "route_id",
            "route_short_name",
            "route_long_name",
            color.alias("color"),
            mode.fill_null(BUS),
            pl.when(~unknown).then("agency_id").otherwise(pl.lit(sole_agency, pl.String)),
        )
    ]
    feed.findings.read(FILE, len(lines), "line")
    return lines
