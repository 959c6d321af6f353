"""Reading agency.txt and feed_info.txt, which give the operators, time zone and feed's name."""

from typing import NamedTuple

import polars as pl

from surefoot.formats.gtfs.feed import Feed
from surefoot.formats.gtfs.rows import ROW
from surefoot.model.network import Agency, check_timezone
from surefoot.runtime.errors import InputError

FILE = "agency.txt"


class Operators(NamedTuple):
    agencies: tuple[Agency, ...]
    timezone: str | None
    name: str  # blank if the feed gives none


def read_operators(feed: Feed) -> Operators:
    table = feed.table(FILE, "agency_name", "agency_id agency_url agency_timezone")
    # The id is optional, and stays blank where a feed has a single agency.
    table = feed.keyed(FILE, table.with_columns(pl.exclude(ROW).fill_null("")), "agency_id")
    agencies = tuple(
        Agency(*row) for row in feed.rows(table, "agency_id", "agency_name", "agency_url")
    )
    feed.findings.read(FILE, len(agencies), "operator")
    # A publisher is often a software vendor, so a sole agency's name comes first.
    publishers = feed.table("feed_info.txt", "feed_publisher_name")["feed_publisher_name"]
    names = [agencies[0].name] if len({agency.name for agency in agencies}) == 1 else []
    names += publishers.drop_nulls().head(1).to_list()
    return Operators(agencies, _timezone(feed, table), next(filter(None, names), ""))


def _timezone(feed: Feed, table: pl.DataFrame) -> str | None:
    zones = table["agency_timezone"]
    zone = next(filter(_is_timezone, zones.unique(maintain_order=True)), None)
    if zone is None:
        message = "no known time zone, so the clocks are taken never to change"
        feed.findings.note_file("mended", FILE, message)
        return None
    other = pl.col("agency_timezone") != zone
    feed.note("mended", FILE, table, other, f"with another time zone, taken as {zone}")
    return str(zone)


def _is_timezone(name: str) -> bool:
    try:
        check_timezone(name)
    except InputError:
        return False
    return True
