"""Ids for new things."""

import itertools
from collections.abc import Container, Iterable

from surefoot.model.clock import format_time
from surefoot.model.network import Network


def first_free_number(prefix: str, taken: Container[str]) -> int:
    return next(number for number in itertools.count(1) if f"{prefix}{number}" not in taken)


def new_trip_ids(network: Network, line_id: str, starts: Iterable[int]) -> list[str]:
    """Named after the line and the first departure, and unique in the network."""
    taken = {trip.id for line in network.lines for trip in line.trips()}
    ids = []
    for start in starts:
        name = f"{line_id}-{format_time(start).replace(':', '')}"
        if name in taken:
            name += f".{first_free_number(f'{name}.', taken)}"
        taken.add(name)
        ids.append(name)
    return ids
