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
from surefoot.model.transfers import DEFAULT_HOLD, Transfer
from surefoot.model.words import counted
from surefoot.runtime.errors import InputError
from surefoot.timetable.footpaths import build_footpaths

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
        transfers=tuple(rows.values()),
    )
    differing = (
        _links(original)
        .join(_links(as_read), on=["origin", "target"], how="full", coalesce=True)
        .filter(pl.col("seconds").ne_missing(pl.col("seconds_right")))
        .sort("origin", "target")
    )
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


def _links(network: Network) -> pl.DataFrame:
    """Tabulate the seconds of every walk and change between stops.

    Stations are left out, since a row on a station would apply to its platforms.
    """
    start, links = build_footpaths(network).onward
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
