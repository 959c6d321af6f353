"""Edits that add, change and delete lines and their patterns."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from surefoot.model.clock import HOUR, MINUTE
from surefoot.model.geometry import distances
from surefoot.model.lines import ARRIVE, DEPART, Line, Pattern, Trip
from surefoot.model.network import Network
from surefoot.runtime.arrays import Ints
from surefoot_app.document.edits.ids import feed_ids, first_free_number, new_trip_ids

BUS_SPEED = 20 / 3.6  # metres a second along the straight line, stops included
LONGEST_HOP = 12 * HOUR
LINE_COLORS = (
    "#d6372f", "#2f6fd6", "#23924a", "#e0820f", "#8a4fd0", "#0e9aa7",
    "#c2378f", "#7d8a12", "#9a5b34", "#5560c9", "#d9607a", "#4f7f8c",
)  # fmt: skip


@dataclass(frozen=True)
class Service:
    """The headway and hours of service that a newly drawn line gets."""

    headway: int = 15 * MINUTE
    first: int = 6 * HOUR
    last: int = 22 * HOUR
    both_ways: bool = True


def line_color(network: Network, line: Line) -> str:
    return line.color or LINE_COLORS[network.line_index.get(line.id, 0) % len(LINE_COLORS)]


def run_seconds(network: Network, stops: Sequence[str]) -> Ints:
    """Estimate the seconds from each stop to the next by distance, rounded to whole minutes."""
    points = network.positions[[network.stop_index[stop] for stop in stops]]
    metres = distances(points[:-1], points[1:], network.geographic)
    seconds = np.round(metres / BUS_SPEED / MINUTE) * MINUTE
    hops: Ints = np.clip(seconds, MINUTE, LONGEST_HOP).astype(np.int32)
    return hops


def add_line(network: Network, stops: Sequence[str], service: Service) -> Network:
    """Append a line through `stops`, with a free number, a little-used colour and its trips."""
    taken = feed_ids(network) | {n for line in network.lines for n in (line.id, line.name)}
    number = str(first_free_number("", taken))
    used = [line_color(network, line) for line in network.lines]
    line = Line(number, number, color=min(LINE_COLORS, key=used.count))
    return add_directions(replace(network, lines=(*network.lines, line)), number, stops, service)


def add_directions(
    network: Network, line_id: str, stops: Sequence[str], service: Service
) -> Network:
    for sequence in (stops, stops[::-1])[: 1 + service.both_ways]:
        network = add_pattern(network, line_id, sequence, service)
    return network


def add_pattern(network: Network, line_id: str, stops: Sequence[str], service: Service) -> Network:
    starts = range(service.first, service.last + 1, service.headway)
    offsets = np.concatenate([[0], np.cumsum(run_seconds(network, stops))])
    times = np.add.outer(starts, np.stack([offsets, offsets], axis=1))
    trips = tuple(map(Trip, new_trip_ids(network, line_id, starts)))
    patterns = (*network.line(line_id).patterns, Pattern(tuple(stops), trips, times))
    return update_line(network, line_id, patterns=patterns)


def add_return(network: Network, line_id: str, index: int) -> Network:
    """Add a pattern's return direction.

    Each outward trip gets a return trip that starts at the same time, with the running times in
    reverse order.
    """
    line = network.line(line_id)
    out = line.patterns[index]
    starts = out.times[:, 0, DEPART]
    times = np.maximum(
        0, (starts + out.times[:, -1, ARRIVE])[:, None, None] - out.times[:, ::-1, ::-1]
    )
    ids = new_trip_ids(network, line_id, starts.tolist())
    trips = tuple(Trip(new, trip.calendar) for new, trip in zip(ids, out.trips, strict=True))
    return update_line(
        network, line_id, patterns=(*line.patterns, Pattern(out.stops[::-1], trips, times))
    )


def update_line(network: Network, line_id: str, **changes: Any) -> Network:
    lines = list(network.lines)
    lines[network.line_index[line_id]] = replace(network.line(line_id), **changes)
    return replace(network, lines=tuple(lines))


def with_pattern(network: Network, line_id: str, index: int, pattern: Pattern | None) -> Network:
    """Replace one pattern of a line, or remove it if `pattern` is None."""
    patterns = list(network.line(line_id).patterns)
    patterns[index : index + 1] = [] if pattern is None else [pattern]
    return update_line(network, line_id, patterns=tuple(patterns))


def without_trips(network: Network, line_id: str, trip_ids: Collection[str]) -> Network:
    def thinned(pattern: Pattern) -> Pattern:
        rows = [row for row, trip in enumerate(pattern.trips) if trip.id not in trip_ids]
        trips = tuple(pattern.trips[row] for row in rows)
        return (
            pattern
            if trips == pattern.trips
            else replace(pattern, trips=trips, times=pattern.times[rows])
        )

    return update_line(
        network, line_id, patterns=tuple(map(thinned, network.line(line_id).patterns))
    )


def delete_line(network: Network, line_id: str) -> Network:
    # A default colour depends on the line's position, so the later lines' colours are pinned.
    # In a feed that would publish colours that nobody chose.
    gone = network.line_index[line_id]
    later = (
        line if line.color or network.sources else replace(line, color=line_color(network, line))
        for line in network.lines[gone + 1 :]
    )
    return replace(network, lines=(*network.lines[:gone], *later))
