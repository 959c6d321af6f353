"""Writing transfers and pathways. Walks and change times become transfers, for want of better."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from surefoot.formats.feed_defaults import FEED_CHANGE
from surefoot.formats.gtfs.limits import MAX_ROWS
from surefoot.formats.gtfs.transfers import (
    FORBIDDEN,
    IN_SEAT,
    MINIMUM_TIME,
    NOT_IN_SEAT,
    RECOMMENDED,
    TIMED,
)
from surefoot.model.clock import LATEST_TIME, MINUTE, seconds
from surefoot.model.network import Network
from surefoot.model.stops import Walking
from surefoot.model.transfers import DEFAULT_HOLD, Pathway, Transfer
from surefoot.model.words import counted
from surefoot.runtime.errors import InputError
from surefoot.timetable.footpaths import Links, build_footpaths

_MOST_TRANSFERS = MAX_ROWS["transfers.txt"]
_WALKWAY = 1

TRANSFER_COLUMNS = (
    "from_stop_id to_stop_id transfer_type min_transfer_time "
    "from_route_id to_route_id from_trip_id to_trip_id"
)
PATHWAY_COLUMNS = "pathway_id from_stop_id to_stop_id pathway_mode is_bidirectional traversal_time"


def transfer_rows(network: Network) -> Iterator[tuple[object, ...]]:
    """The rows of transfers.txt, with the columns TRANSFER_COLUMNS."""
    for rule in network.transfers:
        time = None if rule.minutes is None or rule.forbidden else round(seconds(rule.minutes))
        kind = RECOMMENDED if time is None else MINIMUM_TIME
        kind = FORBIDDEN if rule.forbidden else kind if rule.hold is None else TIMED
        yield rule.origin, rule.destination, kind, time, *rule.scope[2:]
    for it in network.continuations:
        kind = IN_SEAT if it.stay_seated else NOT_IN_SEAT
        yield None, None, kind, None, None, None, it.from_trip, it.to_trip


def pathway_rows(network: Network) -> Iterator[tuple[object, ...]]:
    """The rows of pathways.txt, with the columns PATHWAY_COLUMNS."""
    for number, way in enumerate(network.pathways, 1):
        yield number, way.origin, way.destination, _WALKWAY, 0, max(1, round(seconds(way.minutes)))


def with_walks_as_transfers(fitted: Network, original: Network, notes: list[str]) -> Network:
    """Add a transfer wherever the feed, opened with the defaults, would differ from `original`."""
    rows = {t.scope: _in_whole_seconds(t) for t in original.transfers}
    as_read = replace(
        fitted,
        stops=tuple(replace(stop, change=None) for stop in fitted.stops),
        walks=(),
        walking=Walking(),
        max_walk=None,
        change=FEED_CHANGE,
        version_1_changes=False,
        transfers=tuple(rows.values()),
    )
    wanted, found = build_footpaths(original), build_footpaths(as_read)
    ends = _differing(original, wanted.first_walks, found.first_walks)
    pathways = _as_pathways(original, ends.filter(pl.col("origin") != pl.col("target")), notes)
    if pathways:
        as_read = replace(as_read, pathways=as_read.pathways + pathways)
        found = build_footpaths(as_read)
    differing = _differing(original, wanted.onward, found.onward)
    if len(rows) + len(differing) > _MOST_TRANSFERS:
        raise InputError(
            f"The walks would take more than {_MOST_TRANSFERS:,} rows of transfers.txt. "
            "Lower the walk radius or the longest walk."
        )
    given, ids = len(rows), [stop.id for stop in original.stops]
    for origin, target, time in differing.select("origin", "target", "seconds").iter_rows():
        minutes = None if time is None else min(time, LATEST_TIME) / MINUTE
        row = Transfer(ids[origin], ids[target], minutes, forbidden=time is None)
        rows[row.scope] = _in_whole_seconds(row)
    if len(rows) > given:
        notes.append(
            "GTFS has no walks or change times. Where they differ from a feed's defaults they "
            f"are written as {counted(len(rows) - given, 'transfer')}."
        )
    if any(rule.hold not in (None, DEFAULT_HOLD) for rule in original.transfers):
        notes.append("GTFS does not say how long a vehicle is held, so that is left out.")
    if (differing["seconds"] % 1 > 0).any():
        notes.append("Transfer times are rounded up to whole seconds.")
    return replace(as_read, transfers=tuple(rows.values()))


def _as_pathways(network: Network, walks: pl.DataFrame, notes: list[str]) -> tuple[Pathway, ...]:
    """Make pathways of the walks that differ, since no transfer serves a journey's ends.

    Platforms get none, because a station with any pathway must have them to all its parts.
    """
    stops, rows = network.stops, walks.select("origin", "target", "seconds").iter_rows()
    found = tuple(
        Pathway(stops[origin].id, stops[target].id, math.ceil(min(time, LATEST_TIME)) / MINUTE)
        for origin, target, time in (rows if len(walks) <= MAX_ROWS["pathways.txt"] else ())
        if time is not None and not (stops[origin].station or stops[target].station)
    )
    if found:
        notes.append(
            "GTFS has no walks. Where they differ from a feed's defaults they are written as "
            f"{counted(len(found), 'pathway')}."
        )
    if lost := len(walks) - len(found):
        notes.append(
            f"For {counted(lost, 'pair')} of stops, a journey's first or last walk will follow a "
            "feed's defaults, since transfers govern only changes."
        )
    return found


def _differing(network: Network, wanted: Links, found: Links) -> pl.DataFrame:
    """The pairs of stops whose links differ, with the `seconds` wanted: null for no link."""
    return (
        _table(network, wanted)
        .join(_table(network, found), on=["origin", "target"], how="full", coalesce=True)
        .filter(pl.col("seconds").ne_missing(pl.col("seconds_right")))
        .sort("origin", "target")
    )


def _table(network: Network, grouped: Links) -> pl.DataFrame:
    """Tabulate the seconds of links between stops.

    Stations are left out, since a row on a station would apply to its platforms.
    """
    start, links = grouped
    origin = np.repeat(np.arange(len(network.stops), dtype=np.int32), np.diff(start))
    is_stop = np.array([stop.id not in network.platforms for stop in network.stops])
    kept = is_stop[origin] & is_stop[links["stop"]]
    return pl.DataFrame(
        {"origin": origin[kept], "target": links["stop"][kept], "seconds": links["seconds"][kept]}
    )


def _in_whole_seconds(transfer: Transfer) -> Transfer:
    """Round a transfer's time up, so that a punctual traveller makes just the same connections."""
    if transfer.minutes is None:
        return transfer
    return replace(transfer, minutes=math.ceil(seconds(transfer.minutes)) / MINUTE)
