"""A network's stops, checked and indexed once for all the edits that leave them alone."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from surefoot.model.stops import Stop
from surefoot.runtime.arrays import Floats, read_only
from surefoot.runtime.errors import InputError


class StopTable(NamedTuple):
    by_id: Mapping[str, int]
    positions: Floats
    platforms: Mapping[str, tuple[str, ...]]
    timezones: frozenset[str]
    by_code: Mapping[str, list[str]]


def stop_table(stops: tuple[Stop, ...], geographic: bool) -> StopTable:
    """Check the stops and index them. Raises InputError for the first fault found."""
    ids = [stop.id for stop in stops]
    check_ids("stop", ids)
    index = dict(zip(ids, range(len(ids)), strict=True))
    positions = np.array([[stop.x for stop in stops], [stop.y for stop in stops]], np.float64).T
    if geographic and (off := (np.abs(positions) > (180, 90)).any(axis=1)).any():
        stop = stops[off.argmax()]
        raise InputError(
            f"Stop “{stop.id}” is off the globe: latitude {stop.y:g}, longitude {stop.x:g}."
        )
    platforms: dict[str, list[str]] = {}
    for stop in stops:
        if stop.station is None:
            continue
        if stop.station not in index:
            raise InputError(f"Stop “{stop.id}” names the unknown stop “{stop.station}”.")
        if stop.is_station or not stops[index[stop.station]].is_station:
            raise InputError(f"Stop “{stop.id}” cannot be a platform of “{stop.station}”.")
        platforms.setdefault(stop.station, []).append(stop.id)
    by_station = {station: tuple(found) for station, found in platforms.items()}
    zones = frozenset([stop.timezone for stop in stops if stop.timezone is not None])
    by_code: dict[str, list[str]] = {}
    for stop in stops:
        if stop.code:
            by_code.setdefault(stop.code.casefold(), []).append(stop.id)
    return StopTable(index, read_only(np.ascontiguousarray(positions)), by_station, zones, by_code)


def check_ids(kind: str, ids: list[str]) -> None:
    distinct = set(ids)
    if "" in distinct:
        raise InputError(f"A {kind} has an empty id.")
    if len(distinct) < len(ids):
        raise InputError(f"Two {kind}s have the id “{Counter(ids).most_common(1)[0][0]}”.")
