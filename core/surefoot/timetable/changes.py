"""Compiles the ways of changing vehicles into a timetable, so that both engines obey them.

    staying seated   the runs of one vehicle are joined into one
    transfer rules   stops are split into virtual stops
    a held vehicle   is copied for each minute that it may wait

`Arrays.sources` then leads from each connection back to its trip.
"""

import math
from dataclasses import replace

import numpy as np

from surefoot.model.clock import MINUTE
from surefoot.runtime.arrays import Ints, copied, read_only
from surefoot.runtime.errors import InputError
from surefoot.runtime.memo import kept_by_owner
from surefoot.timetable.connections import MOST_TRIPS_SEATED, SOURCE
from surefoot.timetable.day import Timetable, arrange
from surefoot.timetable.flat import FlatNetwork
from surefoot.timetable.indices import LineIndex
from surefoot.timetable.layout import NONE, LineStopArray
from surefoot.timetable.stop_splitting import Hold, StopSplitter
from surefoot.timetable.through_trips import (
    courses_of,
    has_through_trips,
    join_runs,
    rest_of_rides,
    through_pairs,
)
from surefoot.timetable.transfer_rules import rules_of

MAX_COPIED_CONNECTIONS = 40_000_000


def with_changes(timetable: Timetable) -> Timetable:
    """The timetable with its through trips, its rules for lines and trips, and its holds."""
    return _compiled(timetable) or timetable


@kept_by_owner
def _compiled(timetable: Timetable) -> Timetable | None:
    flat = timetable.flat
    pairs = np.zeros((0, 2), np.int32)
    if has_through_trips(flat):
        pairs = through_pairs(flat, timetable.runs)
    has_rules = bool(rules_of(flat).targets)
    if not (has_rules or len(pairs)):
        return None
    day, stops, footpaths = _Day(timetable, pairs), timetable.stops, timetable.footpaths
    if has_rules:
        trips = timetable.runs["trip"][day.sources["run"]]
        split = StopSplitter(flat, day.connections, trips, len(timetable.connection_times))
        stops, footpaths = split.stops, split.footpaths
        day.hold(split.holds, stops.first_hold)
    day.sort()

    reach = _lines_in_reach(flat, timetable.runs["trip"][pairs])
    first_line_stop = np.pad(
        flat.first_line_stop, (0, len(stops.real) - stops.first_virtual), "edge"
    )
    given = timetable.arrays._replace(
        connections=read_only(day.connections),
        line_stops=_widened(flat.line_stops, reach),
        first_line_stop=read_only(first_line_stop),
        real_stops=stops.real,
        sources=read_only(day.sources),
    )
    arrays, times = arrange(flat, given, stops.first_hold)
    return replace(
        timetable,
        arrays=arrays,
        runs=read_only(day.runs),
        connection_times=times,
        mixed_lines=timetable.mixed_lines | _with_other_laws(timetable, reach),
        stops=stops,
        footpaths=footpaths,
    )


class _Day:
    """A day's connections while they are joined and copied. Each copy is a run of its own."""

    def __init__(self, timetable: Timetable, pairs: Ints) -> None:
        self.connections, self.runs = copied(timetable.arrays.connections), timetable.runs
        trip_runs = timetable.arrays.connections["run"].astype(np.intp)
        first, following, self._depth = join_runs(self.connections, pairs, len(self.runs))
        by_run = np.zeros(len(self.runs), SOURCE)
        by_run["run"], by_run["hold"] = np.arange(len(by_run)), NONE
        by_run["course"] = courses_of(timetable.flat, self.runs, following)
        self.sources = by_run.take(trip_runs)
        self._scheduled = len(trip_runs)
        branches = pairs[(following[pairs[:, 0]] != pairs[:, 1]) & (first[pairs[:, 0]] != NONE)]
        if len(branches):
            self._branch(first[branches[:, 0]], first[branches[:, 1]])

    def _branch(self, feeders: Ints, onward: Ints) -> None:
        """Add the carriages of trains that split or join: on in one trip, and off in the next."""
        heads, head_counts = rest_of_rides(self.connections, feeders, 1)
        tails, tail_counts = rest_of_rides(self.connections, onward, MOST_TRIPS_SEATED - 1)
        numbers = np.arange(len(feeders))
        owners = np.append(np.repeat(numbers, head_counts), np.repeat(numbers, tail_counts))
        order = np.argsort(owners, kind="stable")
        added = self._copy(np.append(heads, tails)[order], head_counts + tail_counts)
        self.connections["alight"][added][order < len(heads)] = NONE
        self.connections["board"][added][order >= len(heads)] = NONE
        self.sources["course"][added] = -1 - owners[order]

    def hold(self, holds: list[Hold], first_stop: int) -> None:
        """Copy each held vehicle for every wait, to be boarded only at that hold's stop."""
        copies = [
            (connection, stop, minutes * MINUTE, most)
            for stop, (connection, most) in enumerate(holds, first_stop)
            for minutes in range(math.ceil(most / MINUTE) + 1)
        ]
        boards, stops, waits, most = np.array(copies, np.int32).reshape(-1, 4).T.copy()
        rows, counts = rest_of_rides(self.connections, boards, MOST_TRIPS_SEATED)
        added = self._copy(rows, counts)
        new, firsts = self.connections[added], np.cumsum(counts) - counts
        self.sources["wait"][added] = later = np.repeat(waits, counts)
        self.sources["hold"][added] = np.repeat(most, counts)
        new["departs"] += later
        new["arrives"] += later
        new["departs"][firsts] -= np.maximum(waits - most, 0)  # a hold may end within a minute
        new["board"] = NONE
        new["board"][firsts] = stops

    def _copy(self, rows: Ints, counts: Ints) -> slice:
        """Append these connections as new runs of so many each, and return where they now are."""
        start, ends = len(self.connections), np.cumsum(counts)
        if start + len(rows) > self._scheduled + MAX_COPIED_CONNECTIONS:
            raise InputError(
                f"Held and through vehicles need more than {MAX_COPIED_CONNECTIONS:,} "
                "connections a day. Shorten the holds."
            )
        every = np.append(np.arange(start), rows)
        self.connections, self.sources = self.connections.take(every), self.sources.take(every)
        new = self.connections[start:]
        new["run"] = len(self.runs) + np.repeat(np.arange(len(counts)), counts)
        new["next"] = np.arange(start + 1, len(every) + 1)
        new["next"][ends - 1] = NONE
        copied_runs = self.runs.take(self.sources["run"][rows[ends - counts]])
        self.runs = np.concatenate([self.runs, copied_runs])
        return slice(start, None)

    def sort(self) -> None:
        """Restore the order by departure. At one instant a vehicle's earlier trip comes first."""
        onward, count = self.connections["next"], len(self.connections)
        if count == self._scheduled and not ((onward != NONE) & (onward < np.arange(count))).any():
            return
        depth = self._depth[self.sources["run"]]
        depth[self._scheduled :] = 0  # copies were made in order
        order = np.argsort(
            (self.connections["departs"].astype(np.int64) << 32) + depth, kind="stable"
        )
        places = np.full(count + 1, NONE, np.int32)
        places[order] = np.arange(count)
        self.connections, self.sources = self.connections.take(order), self.sources.take(order)
        self.connections["next"] = places[self.connections["next"]]


def _lines_in_reach(flat: FlatNetwork, trips: Ints) -> dict[LineIndex, set[LineIndex]]:
    """For each line whose trips go on as others, the lines that one ride on it can come to use."""
    lines = flat.line_stops["line"][flat.calls["line_stop"][flat.trips["first_call"][trips]]]
    onward: dict[LineIndex, set[LineIndex]] = {}
    for one, other in set(map(tuple, lines[lines[:, 0] != lines[:, 1]].tolist())):
        onward.setdefault(one, {one}).add(other)
    reach = onward
    for _ in range(MOST_TRIPS_SEATED - 2):
        reach = {a: own.union(*(onward.get(b, ()) for b in own)) for a, own in reach.items()}
    return reach


def _widened(line_stops: LineStopArray, reach: dict[LineIndex, set[LineIndex]]) -> LineStopArray:
    widths = np.bincount(line_stops["line"])
    wider = widths.copy()
    for line, others in reach.items():
        wider[line] = widths[list(others)].sum()
    found = line_stops.copy()
    found["width"] = wider[found["line"]]
    return read_only(found)


def _with_other_laws(
    timetable: Timetable, reach: dict[LineIndex, set[LineIndex]]
) -> set[LineIndex]:
    """The lines on which a ride may end under another law than the line's own."""
    network = timetable.network
    return {
        line
        for line, others in reach.items()
        if others & timetable.mixed_lines
        or len({network.law(network.lines[other]) for other in others}) > 1
    }
