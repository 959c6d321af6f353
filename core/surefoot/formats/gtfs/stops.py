"""Reading stops.txt into stops, stations and their platforms."""

from collections.abc import Container
from dataclasses import replace

import polars as pl

from surefoot.formats.gtfs.agencies import is_timezone
from surefoot.formats.gtfs.feed import Feed
from surefoot.formats.gtfs.values import not_among, number, unreadable, whole, yes_or_no
from surefoot.model.stops import Stop

FILE = "stops.txt"
_STOP, _STATION = 0, 1
_INSIDE_A_STATION = (2, 3, 4)
_FAR_FROM_ZERO = 2.0  # degrees


def read_stops(feed: Feed) -> list[Stop]:
    optional = "stop_name location_type parent_station platform_code stop_timezone stop_code"
    optional += " wheelchair_boarding"
    table = feed.keyed(FILE, feed.table(FILE, "stop_id stop_lat stop_lon", optional), "stop_id")
    kind = whole("location_type")
    what = "of entrances, nodes and boarding areas"
    table = feed.drop(FILE, table, kind.is_in(_INSIDE_A_STATION), what, "not used")
    odd = unreadable("location_type", kind) | (kind > _STATION)
    feed.note("mended", FILE, table, odd, "with an unknown location_type, taken as a stop")
    table = table.with_columns(is_station=kind.fill_null(_STOP) == _STATION)
    table = _with_positions(feed, _with_stations(feed, table))
    zones = [zone for zone in table["stop_timezone"].drop_nulls().unique() if is_timezone(zone)]
    known = pl.when(~not_among("stop_timezone", zones)).then("stop_timezone")
    what = "with an unknown stop_timezone, ignored"
    feed.note("mended", FILE, table, unreadable("stop_timezone", known), what)
    table = table.with_columns(
        known,
        yes_or_no("wheelchair_boarding"),
        pl.col("stop_name", "platform_code", "stop_code").fill_null(""),
    )
    columns = (
        "stop_id x y stop_name parent_station is_station platform_code stop_timezone stop_code"
    )
    rows = feed.rows(table, *columns.split(), "wheelchair_boarding")
    stops = [
        Stop(stop_id, x, y, name, None, station, is_station, platform, zone, code, (), access)
        for stop_id, x, y, name, station, is_station, platform, zone, code, access in rows
    ]
    feed.findings.read(FILE, len(stops), "stop")
    return stops


def with_own_timezones(feed: Feed, stops: list[Stop], timezone: str | None) -> list[Stop]:
    """Keep only the time zones that differ from the feed's. A platform has its station's."""
    zones = {stop.id: stop.timezone for stop in stops if stop.timezone}
    if not zones:
        return stops
    if timezone is None:
        feed.findings.note_file("not used", FILE, "stop_timezone, since the feed has no time zone")

    def settled(stop: Stop) -> Stop:
        zone = zones.get(stop.station or stop.id, stop.timezone)
        zone = None if timezone in (None, zone) else zone
        return stop if zone == stop.timezone else replace(stop, timezone=zone)

    return list(map(settled, stops))


def platform_for(station: Stop, taken: Container[str]) -> Stop:
    """Make a platform for the trips that call at the station itself."""
    platform_id = f"{station.id}:platform"
    while platform_id in taken:
        platform_id += "+"
    return replace(station, id=platform_id, station=station.id, is_station=False)


def _with_stations(feed: Feed, table: pl.DataFrame) -> pl.DataFrame:
    stations = table.filter("is_station")["stop_id"]
    parent = pl.col("parent_station")
    wrong = parent.is_not_null() & (not_among("parent_station", stations) | pl.col("is_station"))
    feed.note("mended", FILE, table, wrong, "with a parent_station that cannot be one, ignored")
    return table.with_columns(pl.when(~wrong).then(parent))


def _with_positions(feed: Feed, table: pl.DataFrame) -> pl.DataFrame:
    x, y = pl.col("x"), pl.col("y")
    table = table.with_columns(x=number("stop_lon"), y=number("stop_lat"))
    # 0, 0 stands for "unknown", unless the rest of the network lies there too.
    reach = pl.max_horizontal(x.abs(), y.abs())
    filler = (reach == 0) & (reach.filter(reach > 0).min() > _FAR_FROM_ZERO).fill_null(False)
    placed = ((x.abs() <= 180) & (y.abs() <= 90) & ~filler).fill_null(False)
    table = table.with_columns(pl.when(placed).then(x), pl.when(placed).then(y), placed=placed)
    family = pl.coalesce("parent_station", "stop_id")
    table = table.with_columns(
        axis.fill_null(axis.filter("is_station").first().over(family)).fill_null(
            axis.mean().over(family)
        )
        for axis in (x, y)
    )
    what = "with no usable position, placed with the rest of the station"
    feed.note("mended", FILE, table, ~pl.col("placed") & x.is_not_null(), what)
    return feed.drop(FILE, table, x.is_null(), "with no usable stop_lat and stop_lon")
