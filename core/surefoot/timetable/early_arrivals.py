"""Rides that may arrive early, though never before they were boarded.

Such a ride's law depends on where it began, and it may be over before its last connection is due to
leave. So each boarding gets a chain of connections of its own, which all depart when it does. A
connection then `arrives` at the earliest possible time, with a delay from there that is never
negative, and the engines need know nothing of this.
"""

import math
from dataclasses import replace

import numpy as np

from surefoot.model.clock import seconds
from surefoot.model.delays import least_minutes
from surefoot.runtime.arrays import Ints, read_only
from surefoot.runtime.errors import InputError
from surefoot.runtime.jit import kernel
from surefoot.runtime.memo import kept_by_owner
from surefoot.timetable.connections import CONNECTION, MOST_TRIPS_SEATED, ConnectionArray
from surefoot.timetable.day import Timetable, arrange
from surefoot.timetable.laws import law_row, stacked
from surefoot.timetable.layout import NONE

MAX_RIDES = 40_000_000


def with_early_arrivals(timetable: Timetable) -> Timetable:
    """The timetable with a chain of connections for each boarding, if any law allows earliness."""
    return _chained(timetable) or timetable


@kept_by_owner
def _chained(timetable: Timetable) -> Timetable | None:
    """Build the chained timetable, or return None if no ride can be early."""
    flat, plain = timetable.flat, timetable.arrays.connections
    least = np.array([math.floor(min(0, seconds(least_minutes(law)))) for law in flat.law_list])
    if not least.any():
        return None
    lengths = _connections_to_go(plain)
    if lengths.sum(dtype=np.int64) > MAX_RIDES:
        raise InputError(f"Early arrivals can be worked out for up to {MAX_RIDES:,} rides a day.")
    connections, rows = _chains(plain, lengths)
    early = np.maximum(least[connections["law"]], connections["departs"] - connections["arrives"])
    keys, laws = np.unique(early * len(least) + connections["law"], return_inverse=True)
    added = [law_row(flat.law_list[key % len(least)], key // len(least)) for key in keys.tolist()]
    connections["arrives"] += early
    connections["law"] = laws + 1
    lines = flat.line_stops["line"][flat.calls["line_stop"][connections["call"][early < 0]]]
    sources = timetable.arrays.sources
    chained = timetable.arrays._replace(
        connections=read_only(connections),
        laws=stacked([flat.laws[0], *added]),
        sources=read_only(sources.take(rows)) if len(sources) else sources,
    )
    arrays, times = arrange(flat, chained, timetable.stops.first_hold)
    return replace(
        timetable,
        arrays=arrays,
        connection_times=times,
        seen_laws=np.arange(1, len(added) + 1, dtype=np.int32),
        mixed_lines=timetable.mixed_lines.union(np.unique(lines).tolist()),
    )


@kernel
def _connections_to_go(connections: ConnectionArray) -> Ints:
    """Count, for each connection that can be boarded, those that its run has from there on."""
    counts = np.zeros(len(connections), np.int32)
    for first in range(len(connections)):
        index, trips = first, MOST_TRIPS_SEATED * (connections[first].board != NONE)
        while index != NONE and trips:
            counts[first] += 1
            call, index = connections[index].call, connections[index].next
            trips -= index != NONE and connections[index].call != call + 1
    return counts


@kernel
def _chains(connections: ConnectionArray, lengths: Ints) -> tuple[ConnectionArray, Ints]:
    """Copy the rest of the run for each boarding, as a chain that can be boarded only there.

    Also returns the connection that each is a copy of.
    """
    chains: ConnectionArray = np.empty(lengths.sum(), CONNECTION)
    rows, used = np.empty(len(chains), np.int32), 0
    for first in range(len(connections)):
        source = first
        for step in range(lengths[first]):
            chains[used], rows[used] = connections[source], source
            connection = chains[used]
            connection.departs = connections[first].departs
            connection.board = NONE if step else connection.board
            source, used = connection.next, used + 1
            connection.next = used if step + 1 < lengths[first] else NONE
    return chains, rows
