"""Making up unused ids for new stops, lines and trips."""

import itertools
from collections.abc import Container, Iterable

from surefoot.model.clock import format_time
from surefoot.model.network import Network


def first_free_number(prefix: str, taken: Container[str]) -> int:
    return next(number for number in itertools.count(1) if f"{prefix}{number}" not in taken)


def feed_ids(network: Network) -> set[str]:
    """The ids of the stops and lines that the network's feeds came with, deleted ones included.

    A new thing must not take one, or an export would give it the old one's codes and fares.
    """
    return {it for source in network.sources for it in source.ids}


def new_trip_ids(network: Network, line_id: str, starts: Iterable[int]) -> list[str]:
    """Make an unused trip id for each start time, from the line's id and that time."""
    taken = {trip.id for line in network.lines for trip in line.trips()}
    ids = []
    for start in starts:
        name = f"{line_id}-{format_time(start).replace(':', '')}"
        if name in taken:
            name += f".{first_free_number(f'{name}.', taken)}"
        taken.add(name)
        ids.append(name)
    return ids
