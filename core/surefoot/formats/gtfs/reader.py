"""Reads a feed's tables in turn and makes one network of them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from surefoot.formats.gtfs import stop_times, trips
from surefoot.formats.gtfs.agencies import read_operators
from surefoot.formats.gtfs.calls import Calls
from surefoot.formats.gtfs.feed import Feed
from surefoot.formats.gtfs.frequencies import Runs, read_runs
from surefoot.formats.gtfs.keeping import keeping
from surefoot.formats.gtfs.limits import MAX_ROWS
from surefoot.formats.gtfs.notices import NoticeCodes
from surefoot.formats.gtfs.pathways import read_pathways
from surefoot.formats.gtfs.patterns import Tables, build_patterns
from surefoot.formats.gtfs.routes import read_lines
from surefoot.formats.gtfs.rows import ROW
from surefoot.formats.gtfs.services import read_calendars
from surefoot.formats.gtfs.shapes import read_shapes
from surefoot.formats.gtfs.source import open_members
from surefoot.formats.gtfs.stops import platform_for, read_stops, with_own_timezones
from surefoot.formats.gtfs.timing import mend_times
from surefoot.formats.gtfs.transfers import read_transfers
from surefoot.formats.gtfs.translations import with_translations
from surefoot.formats.gtfs.values import UNKNOWN, Index
from surefoot.model.dangling_rules import without_dangling_rules
from surefoot.model.network import Network
from surefoot.model.stops import Stop
from surefoot.runtime.errors import InputError
from surefoot.runtime.progress import Progress

# What an unread file is about, by the start of its name.
_UNUSED = {
    "fares": ("fare", "timeframes", "rider_", "areas", "stop_areas", "networks", "route_networks"),
    "flexible service": ("location", "booking_rules"),
    "the levels of stations": ("levels",),
}


def read_gtfs(path: Path, progress: Progress) -> Network:
    """Read a GTFS zip or folder. The network's `import_report` says what was mended or left out.

    Raises InputError if the feed cannot be used at all, and CancelledError if cancelled.
    """
    progress.step("Opening the feed", 0.0)
    with open_members(path) as members:
        feed = Feed(members, progress)
        with keeping(path, members, feed.findings) as kept:
            network, _ = read_feed(feed, path.resolve().stem)
            ids = frozenset([*network.stop_index, *network.line_index])
            return replace(network, sources=(replace(kept(), encoding=feed.code_page, ids=ids),))


def read_feed(feed: Feed, default_name: str) -> tuple[Network, Tables]:
    """Read an open feed. The tables say which of its rows each trip and call came from."""
    stops = read_stops(feed)  # first, since its names are the best clue to a legacy code page
    operators = read_operators(feed)
    stops = with_own_timezones(feed, stops, operators.timezone)
    stops = with_translations(feed, stops)
    lines = read_lines(feed, operators.agencies)
    calendars = read_calendars(feed)
    shapes = read_shapes(feed)
    table = trips.read_trips(
        feed, [line.id for line in lines], [calendar.id for calendar in calendars], list(shapes)
    )
    transfers, continuations = read_transfers(
        feed, [stop.id for stop in stops], [line.id for line in lines], table["trip_id"]
    )
    pathways = read_pathways(feed, stops)
    trip_index = Index(table["trip_id"])
    notices = NoticeCodes()
    calls = stop_times.read_calls(feed, trip_index, Index([stop.id for stop in stops]), notices)

    feed.step("Checking the times")
    positions = np.array([(stop.x, stop.y) for stop in stops]).reshape(-1, 2)
    calls = mend_times(calls, positions, feed.findings)
    # Calls at unknown stops are dropped only now, since their times anchor blanks and headways.
    runs = read_runs(feed, trip_index, calls)
    calls = _rideable(feed, calls, table)
    calls = _without_idle_templates(feed, calls, runs, table)
    calls, stops = _at_platforms(feed, calls, stops)
    tables = Tables(table, calls, runs, [s.id for s in stops], shapes, notices)
    patterns = build_patterns(feed, tables)
    if not patterns:
        raise InputError(_why_empty(feed))

    feed.step("Checking the network")
    feed.findings.read(trips.FILE, len(calls.bounds) - 1, "trip")
    feed.findings.read(stop_times.FILE, len(calls), "call")
    _note_unused_files(feed)
    network = Network(
        name=operators.name or default_name,
        stops=tuple(stops),
        lines=tuple(
            replace(line, patterns=tuple(patterns.get(at, ()))) for at, line in enumerate(lines)
        ),
        geographic=True,
        transfers=transfers,
        continuations=continuations,
        pathways=pathways,
        calendars=calendars,
        timezone=operators.timezone,
        valid_from=operators.valid_from,
        valid_until=operators.valid_until,
        agencies=operators.agencies,
        import_report=feed.findings.report(),
    )
    return without_dangling_rules(network), tables  # rules about dropped trips go with them


def _rideable(feed: Feed, calls: Calls, table: pl.DataFrame) -> Calls:
    """Drop the calls at unknown stops, and the trips that then have fewer than two calls."""
    unknown = calls.stop == UNKNOWN
    what = "with an unknown or dropped stop"
    feed.findings.note("dropped", stop_times.FILE, what, calls.row[unknown])
    calls = calls.without(unknown)
    lengths = np.zeros(len(table), np.int64)
    lengths[calls.trip[calls.bounds[:-1]]] = np.diff(calls.bounds)
    what = "left with fewer than two usable stop times"
    feed.findings.note("dropped", trips.FILE, what, table[ROW].to_numpy()[lengths < 2], "trip")
    return calls.without((lengths < 2)[calls.trip])


def _without_idle_templates(
    feed: Feed, calls: Calls, runs: dict[int, Runs], table: pl.DataFrame
) -> Calls:
    """Drop template trips that have no usable headway, since their own times are no departure."""
    idle = [trip for trip, made in runs.items() if not len(made.starts)]
    if not idle:
        return calls
    what = "with no usable headway in frequencies.txt"
    feed.findings.note("dropped", trips.FILE, what, table[ROW].to_numpy()[idle], "trip")
    return calls.without(np.isin(calls.trip, idle))


def _at_platforms(feed: Feed, calls: Calls, stops: list[Stop]) -> tuple[Calls, list[Stop]]:
    """Move calls at a station to a platform made for it, since nothing can call at a station."""
    at_station = np.array([stop.is_station for stop in stops], np.bool_)[calls.stop]
    if not at_station.any():
        return calls, stops
    what = "with a station for a stop, moved to a platform made for it"
    feed.findings.note("mended", stop_times.FILE, what, calls.row[at_station])
    stations = np.unique(calls.stop[at_station])
    taken = {stop.id for stop in stops}
    platforms = [platform_for(stops[station], taken) for station in stations]
    moved = np.arange(len(stops), dtype=np.int32)
    moved[stations] = len(stops) + np.arange(len(stations))
    return replace(calls, stop=moved[calls.stop]), stops + platforms


def _note_unused_files(feed: Feed) -> None:
    for name, member in sorted(feed.members.items()):
        if name not in MAX_ROWS:
            topics = (topic for topic, starts in _UNUSED.items() if name.startswith(starts))
            feed.findings.note_file("not used", member.path.name, next(topics, "the whole file"))


def _why_empty(feed: Feed) -> str:
    causes = [str(f) for f in feed.findings.report() if f.rows and f.verdict != "read"]
    listed = "; ".join(causes) or "trips.txt and stop_times.txt have no rows"
    return f"The feed has no trip that can be used. {listed}."
