"""Writing walks and change times as transfers, the only form that GTFS has for them."""

import math
from dataclasses import replace

import numpy as np
import polars as pl

from surefoot.formats.feed_defaults import FEED_CHANGE
from surefoot.formats.gtfs.limits import MAX_ROWS
from surefoot.model.clock import LATEST_TIME, MINUTE, seconds
from surefoot.model.network import Network
from surefoot.model.stops import Transfer, Walking
from surefoot.model.words import counted
from surefoot.runtime.errors import InputError
from surefoot.timetable.footpaths import build_footpaths

_MOST_TRANSFERS = MAX_ROWS["transfers.txt"]


def with_walks_as_transfers(fitted: Network, original: Network, notes: list[str]) -> Network:
    """Add a transfer wherever the feed, opened with the defaults, would differ from `original`."""
    rows = {(t.origin, t.destination): _in_whole_seconds(t) for t in original.transfers}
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
        rows[row.origin, row.destination] = _in_whole_seconds(row)
    if len(rows) > given:
        notes.append(
            "GTFS has no walks or change times. Where they differ from a feed's defaults they "
            f"are written as {counted(len(rows) - given, 'transfer')}."
        )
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
