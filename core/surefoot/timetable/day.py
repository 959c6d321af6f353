"""The timetable that one query sees.

A ride is a boarding connection with an alighting connection of the same run.

    connections  are ordered by departure, and `next` leads along the run
    departures   are the connections that can be boarded, grouped by line stop, in time order
"""

import datetime as dt
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from surefoot.model.lines import Line, Pattern, Trip
from surefoot.model.network import Network
from surefoot.runtime.arrays import Floats, Ints, Records, read_only
from surefoot.runtime.memo import Memo, Same, kept_by_owner
from surefoot.timetable.connections import SOURCE, ConnectionArray, group_by_line_stop
from surefoot.timetable.flat import FlatNetwork, flatten
from surefoot.timetable.footpaths import Footpaths
from surefoot.timetable.indices import ConnectionIndex, LineIndex, StopIndex
from surefoot.timetable.laws import PUNCTUAL, mean_delay
from surefoot.timetable.layout import NONE, LineStopArray
from surefoot.timetable.retiming import retime
from surefoot.timetable.revision import Edition, revise
from surefoot.timetable.runs import RunArray, list_runs, survey
from surefoot.timetable.transfer_pruning import UsefulTransfers, prune_transfers
from surefoot.timetable.virtual_stops import VirtualStops, no_virtual_stops


class Arrays(NamedTuple):
    """The part of a timetable that kernels read."""

    connections: ConnectionArray
    laws: Floats
    line_stops: LineStopArray
    first_line_stop: Ints  # of each stop, and one past the last
    first_departure: Ints  # of each line stop, and one past the last
    departures: Ints
    departure_times: Floats
    real_stops: Ints  # by stop, real or virtual
    sources: Records  # by connection; empty unless runs are joined or stops are split


class ConnectionInfo(NamedTuple):
    """A connection in the terms of the network."""

    line: Line
    pattern: Pattern
    trip: Trip
    times: Ints  # the trip's calls × (ARRIVE, DEPART)
    position: int  # of the call that the connection leaves
    day: int  # the run's service day, counted from the query's
    shift: int  # added to the trip's times, it gives the query's clock


@dataclass(frozen=True, eq=False)
class Timetable:
    """A network compiled for one day. Get one from `compile_day`."""

    flat: FlatNetwork
    arrays: Arrays
    runs: RunArray
    connection_times: Ints  # the connections' departures, contiguous for searching
    longest_gaps: Ints  # as in SortedConnections
    last_arrival: int | None  # None if the query sees no trip
    seen_laws: Ints  # the rows of the laws that apply to some ride
    largest_mean_delay: float
    mixed_lines: frozenset[LineIndex]  # lines on which rides may have different laws
    date: dt.date | None
    stops: VirtualStops
    footpaths: Footpaths  # between real and virtual stops
    buffer: float = 0.0  # the least seconds that `footpaths` give to a change
    # Where any line will do: by line stop, the one under which its departures are listed.
    listed_under: Ints | None = None
    memo: Memo = field(default_factory=Memo, init=False)

    @property
    def network(self) -> Network:
        """The twin of the network that was compiled: equal to it, but not the same object."""
        return self.flat.network

    @cached_property
    def transfers(self) -> UsefulTransfers:
        """The links worth taking to each call. Most edits leave them alone, so they are shared."""
        layout, gaps, inward = self.flat.layout, self.longest_gaps, self.footpaths.inward
        joined = len(self.arrays.sources) > 0
        return layout.memo.get(
            UsefulTransfers,
            (gaps.tobytes(), Same(inward), joined),
            lambda: prune_transfers(layout, gaps, inward, self.stops, joined),
        )

    def listing(self, line_stops: Ints) -> Ints:
        """The line stops under which the departures of these are listed, and routes know them."""
        return line_stops if self.listed_under is None else self.listed_under[line_stops]

    def first_connection_from(self, time: float) -> ConnectionIndex:
        """The first connection that departs at or after this time."""
        if not len(self.connection_times) or time > self.connection_times[-1]:
            return len(self.connection_times)
        return int(self.connection_times.searchsorted(np.int32(np.ceil(max(time, 0)))))

    def describe(self, connection: ConnectionIndex) -> ConnectionInfo:
        """Look up the line, pattern and trip that a connection belongs to."""
        record, sources = self.arrays.connections[connection], self.arrays.sources
        run = self.runs[(sources[connection] if len(sources) else record)["run"]]
        line, pattern, trip, times = self.flat.trip(index := int(run["trip"]))
        position = int(record["call"]) - int(self.flat.trips["first_call"][index])
        day, shift = int(run["day"]), int(run["shift"])
        return ConnectionInfo(line, pattern, trip, times, position, day, shift)


def compile_day(network: Network, date: dt.date | None, depart: int) -> Timetable:
    """Compile every trip that runs in the 24 hours from the departure, and earlier on that day.

    No ride arrives early in the result: see `early_arrivals.with_early_arrivals`. The network
    keeps the last few timetables, and a new one is made by revising the latest.
    """
    depart = 0 if date is None else depart
    key = Same(network.twin), date, depart
    return network.memo.get(Timetable, key, lambda: _compile(network, date, depart))


def _compile(network: Network, date: dt.date | None, depart: int) -> Timetable:
    last: Timetable | None = network.memo.latest(Timetable)
    flat = network.memo.get(
        FlatNetwork,
        Same(network.twin),
        lambda: (last and retime(last.flat, network)) or flatten(network),
    )
    runs = read_only(list_runs(flat, date, depart, network.memo))
    old = (
        Edition(last.flat, last.runs, last.arrays.connections, last.longest_gaps) if last else None
    )
    found = revise(old, flat, runs)
    seen_laws, last_arrival = survey(flat, runs, depart)
    stops = no_virtual_stops(len(network.stops))
    first, departures, times = group_by_line_stop(
        found.line_stops, found.times, len(flat.line_stops)
    )
    return Timetable(
        flat,
        Arrays(
            found.connections,
            flat.laws,
            flat.line_stops,
            flat.first_line_stop,
            read_only(first),
            read_only(departures),
            read_only(times),
            stops.real,
            read_only(np.zeros(0, SOURCE)),
        ),
        runs,
        found.times,
        read_only(found.longest_gaps),
        last_arrival,
        seen_laws,
        max([0.0, *(mean_delay(flat.law_list[row]) for row in seen_laws)]),
        frozenset(network.line_index[line.id] for line, p in flat.patterns if p.own_delays),
        date,
        stops,
        flat.footpaths,
    )


def arrange(
    flat: FlatNetwork, arrays: Arrays, first_hold: StopIndex, listed_under: Ints | None = None
) -> tuple[Arrays, Ints]:
    """Group new connections by line stop, but for held copies. Also returns their departures."""
    connections = arrays.connections
    times, boards = read_only(np.ascontiguousarray(connections["departs"])), connections["board"]
    by_call = np.ascontiguousarray(flat.calls["line_stop"])
    by_call = by_call if listed_under is None else listed_under[by_call]
    line_stops = by_call.take(connections["call"])
    line_stops[(boards == NONE) | (boards >= first_hold)] = NONE
    first, departures, by_time = group_by_line_stop(line_stops, times, len(flat.line_stops))
    grouped = arrays._replace(
        first_departure=read_only(first),
        departures=read_only(departures),
        departure_times=read_only(by_time),
    )
    return grouped, times


@kept_by_owner
def without_delays(timetable: Timetable) -> Timetable:
    """The timetable with every vehicle on time, as an ordinary planner sees it.

    Connections, line stops and rows of laws keep their indices.
    """
    laws = read_only(np.tile(timetable.arrays.laws[PUNCTUAL], (len(timetable.arrays.laws), 1)))
    return replace(timetable, arrays=timetable.arrays._replace(laws=laws))
