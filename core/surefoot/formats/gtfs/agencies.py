"""Reading agency.txt and feed_info.txt, which give the operators, time zone, name and dates."""

import datetime as dt
from typing import NamedTuple

import polars as pl

from surefoot.formats.gtfs.feed import Feed
from surefoot.formats.gtfs.rows import ROW
from surefoot.formats.gtfs.values import date, unreadable
from surefoot.model.network import Agency, check_timezone
from surefoot.runtime.errors import InputError

FILE, INFO = "agency.txt", "feed_info.txt"


class Operators(NamedTuple):
    agencies: tuple[Agency, ...]
    timezone: str | None
    name: str  # blank if the feed gives none
    valid_from: dt.date | None
    valid_until: dt.date | None


def read_operators(feed: Feed) -> Operators:
    table = feed.table(FILE, "agency_name|agency_timezone", "agency_id agency_url")
    # The id is optional, and stays blank where a feed has a single agency.
    table = feed.keyed(FILE, table.with_columns(pl.exclude(ROW).fill_null("")), "agency_id")
    agencies = tuple(
        Agency(*row) for row in feed.rows(table, "agency_id", "agency_name", "agency_url")
    )
    feed.findings.read(FILE, len(agencies), "operator")
    # A publisher is often a software vendor, so a sole agency's name comes first.
    info = feed.table(INFO, "feed_publisher_name|feed_start_date|feed_end_date")
    publishers = info["feed_publisher_name"]
    names = [agencies[0].name] if len({agency.name for agency in agencies}) == 1 else []
    names += publishers.drop_nulls().head(1).to_list()
    name = next(filter(None, names), "")
    return Operators(agencies, _timezone(feed, table), name, *_validity(feed, info))


def _validity(feed: Feed, info: pl.DataFrame) -> tuple[dt.date | None, dt.date | None]:
    start, end = date("feed_start_date"), date("feed_end_date")
    odd = unreadable("feed_start_date", start) | unreadable("feed_end_date", end)
    feed.note("mended", INFO, info, odd, "with a date that is not YYYYMMDD, ignored")
    first, last = info.select(start.min(), end.max()).row(0)
    return first, last


def _timezone(feed: Feed, table: pl.DataFrame) -> str | None:
    zones = table["agency_timezone"]
    zone = next(filter(is_timezone, zones.unique(maintain_order=True)), None)
    if zone is None:
        message = "no known time zone, so the clocks are taken never to change"
        feed.findings.note_file("mended", FILE, message)
        return None
    other = pl.col("agency_timezone") != zone
    feed.note("mended", FILE, table, other, f"with another time zone, taken as {zone}")
    return str(zone)


def is_timezone(name: str) -> bool:
    try:
        check_timezone(name)
    except InputError:
        return False
    return True
