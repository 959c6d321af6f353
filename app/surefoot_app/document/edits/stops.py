"""Edits that add, change and delete stops and walks."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from surefoot.model.clock import MINUTE
from surefoot.model.geometry import distances
from surefoot.model.lines import Line
from surefoot.model.network import Network
from surefoot.model.stops import Stop, Walk, Walking
from surefoot.runtime.errors import InputError
from surefoot_app.document.edits.ids import feed_ids, first_free_number
from surefoot_app.document.edits.patterns import keep_calls


def add_stop(network: Network, x: float, y: float) -> Network:
    """Append a stop at this position, with a free id and a name to match."""
    number = first_free_number("S", feed_ids(network) | network.stop_index.keys())
    return replace(network, stops=(*network.stops, Stop(f"S{number}", x, y, f"Stop {number}")))


def update_stops(network: Network, changes: Mapping[str, Mapping[str, Any]]) -> Network:
    stops = list(network.stops)
    for stop_id, fields in changes.items():
        stops[network.stop_index[stop_id]] = replace(network.stop(stop_id), **fields)
    return replace(network, stops=tuple(stops))


def delete_stops(network: Network, stop_ids: Collection[str]) -> Network:
    """Delete stops, with their walks and transfers.

    Lines run on past them, and the platforms of a deleted station become plain stops.
    """
    gone = set(stop_ids)

    def mend(line: Line) -> Line:
        if all(gone.isdisjoint(pattern.stops) for pattern in line.patterns):
            return line
        patterns = (
            pattern
            if gone.isdisjoint(pattern.stops)
            else keep_calls(
                pattern, [n for n, stop in enumerate(pattern.stops) if stop not in gone]
            )
            for pattern in line.patterns
        )
        return replace(line, patterns=tuple(filter(None, patterns)))

    return replace(
        network,
        stops=tuple(
            replace(stop, station=None) if stop.station in gone else stop
            for stop in network.stops
            if stop.id not in gone
        ),
        lines=tuple(map(mend, network.lines)),
        walks=tuple(w for w in network.walks if gone.isdisjoint((w.origin, w.destination))),
        pathways=tuple(p for p in network.pathways if gone.isdisjoint((p.origin, p.destination))),
        transfers=tuple(t for t in network.transfers if gone.isdisjoint((t.origin, t.destination))),
    )


def find_walk(network: Network, origin: str, destination: str) -> Walk | None:
    ends = origin, destination
    return next((walk for walk in network.walks if (walk.origin, walk.destination) == ends), None)


def walking_minutes(network: Network, origin: str, destination: str) -> float:
    start, end = network.positions[[network.stop_index[origin], network.stop_index[destination]]]
    metres = float(distances(start, end, network.geographic))
    return float(max(1, round(metres / (network.walking or Walking()).speed / MINUTE)))


def set_walk(
    network: Network, origin: str, destination: str, minutes: float | None, both_ways: bool
) -> Network:
    """Add or change a walk, or remove it if `minutes` is None."""
    if origin == destination:
        raise InputError("A walk needs two different stops.")
    pairs = [(origin, destination), (destination, origin)][: 1 + both_ways]
    new = {} if minutes is None else {pair: Walk(*pair, minutes) for pair in pairs}
    kept = [
        new.pop(pair, None) if (pair := (walk.origin, walk.destination)) in pairs else walk
        for walk in network.walks
    ]
    return replace(network, walks=(*filter(None, kept), *new.values()))
