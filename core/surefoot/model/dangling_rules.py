"""Rules about lines and trips that a network does not have, or no longer has."""

from dataclasses import replace

from surefoot.model.network import Network
from surefoot.model.transfers import rule_names


def unknown_names(network: Network) -> tuple[set[str], set[str]]:
    """The ids of lines, and of trips, that transfers or continuations name in vain."""
    lines = {line for it in network.transfers for line in (it.from_line, it.to_line) if line}
    trips = {trip for it in network.transfers for trip in (it.from_trip, it.to_trip) if trip}
    trips |= {trip for it in network.continuations for trip in (it.from_trip, it.to_trip)}
    for line in network.lines if trips else ():
        trips.difference_update(name for trip in line.trips() for name in rule_names(trip.id))
    return lines - network.line_index.keys(), trips


def without_dangling_rules(network: Network) -> Network:
    """The network without such rules, which would come to life again if an id were reused."""
    lines, trips = unknown_names(network)
    if not (lines or trips):
        return network
    return replace(
        network,
        transfers=tuple(
            it
            for it in network.transfers
            if lines.isdisjoint((it.from_line, it.to_line))
            and trips.isdisjoint((it.from_trip, it.to_trip))
        ),
        continuations=tuple(
            it for it in network.continuations if trips.isdisjoint((it.from_trip, it.to_trip))
        ),
    )
