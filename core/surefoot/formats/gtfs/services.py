"""Reading calendar.txt and calendar_dates.txt, which give the days on which each service runs."""

import datetime as dt
from collections import defaultdict
from dataclasses import replace

import polars as pl

from surefoot.formats.gtfs.feed import Feed
from surefoot.formats.gtfs.values import date, whole
from surefoot.model.calendars import Calendar

WEEKLY, DATES = "calendar.txt", "calendar_dates.txt"
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ADDED, _REMOVED = 1, 2


def read_calendars(feed: Feed) -> tuple[Calendar, ...]:
    calendars = _weekly_rules(feed)
    for service, (added, removed) in _exceptions(feed).items():
        rule = calendars.get(service) or Calendar(service)
        calendars[service] = replace(rule, added=frozenset(added), removed=frozenset(removed))
    return tuple(calendars.values())


def _weekly_rules(feed: Feed) -> dict[str, Calendar]:
    table = feed.table(WEEKLY, f"service_id {' '.join(_DAYS)} start_date end_date")
    table = table.with_columns(date("start_date"), date("end_date"), *map(whole, _DAYS))
    start, end = pl.col("start_date"), pl.col("end_date")
    undated = start.is_null() | end.is_null()
    table = feed.drop(WEEKLY, table, undated, "with a date that is not written YYYYMMDD")
    table = feed.drop(WEEKLY, table, end < start, "with an end_date before the start_date")
    table = feed.keyed(WEEKLY, table, "service_id")
    odd = pl.any_horizontal(pl.col(_DAYS).fill_null(2) > 1)
    feed.note("mended", WEEKLY, table, odd, "with a weekday that is neither 0 nor 1, taken as 0")
    if WEEKLY in feed.members:
        feed.findings.read(WEEKLY, len(table), "weekly rule")
    return {
        service: Calendar(
            service, frozenset(day for day, flag in enumerate(flags) if flag == 1), first, last
        )
        for service, first, last, *flags in feed.rows(table, "service_id", start, end, *_DAYS)
    }


def _exceptions(feed: Feed) -> dict[str, tuple[list[dt.date], list[dt.date]]]:
    """Return, for each service, the dates that are added and the dates that are removed."""
    table = pl.concat(
        block.with_columns(date("date"), whole("exception_type"))
        for block in feed.blocks(DATES, "service_id date exception_type")
    )
    kind = pl.col("exception_type")
    for where, what in (
        (pl.col("service_id").is_null(), "with no service_id"),
        (pl.col("date").is_null(), "with a date that is not written YYYYMMDD"),
        (~kind.fill_null(0).is_in((_ADDED, _REMOVED)), "with an exception_type other than 1 or 2"),
        (
            ~pl.struct("service_id", "date").is_first_distinct(),
            "with the service_id and date of an earlier row",
        ),
    ):
        table = feed.drop(DATES, table, where, what)
    if DATES in feed.members:
        feed.findings.read(DATES, len(table), "date")
    # One object for each date: a national feed repeats each of them thousands of times.
    day_number = pl.col("date").to_physical().alias("day")
    days = dict(feed.rows(table.select("date").unique(), day_number, "date"))
    found: dict[str, tuple[list[dt.date], list[dt.date]]] = defaultdict(lambda: ([], []))
    for service, day, removed in feed.rows(table, "service_id", day_number, kind == _REMOVED):
        found[service][removed].append(days[day])
    return found
