"""Groups each line's trips into patterns."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import polars as pl

from surefoot.formats.gtfs.calls import NO_DROP_OFF, NO_PICKUP, Calls
from surefoot.formats.gtfs.feed import Feed
from surefoot.formats.gtfs.frequencies import Runs
from surefoot.formats.gtfs.notices import NoticeCodes
from surefoot.model.clock import HOUR, MINUTE
from surefoot.model.lines import DEPART, Pattern, Trip
from surefoot.runtime.arrays import Floats, Ints


class _Key(NamedTuple):
    """What the trips of one pattern share."""

    line: int
    direction: int | None
    shape: str | None
    stops: bytes
    barred: bytes


@dataclass
class _Group:
    """The trips of one pattern, with each one's first call and the seconds to add to its times."""

    trips: list[Trip] = field(default_factory=list)
    first_calls: list[int] = field(default_factory=list)
    shifts: list[int] = field(default_factory=list)

    def add(self, trip: Trip, first_call: int, shift: int) -> None:
        self.trips.append(trip)
        self.first_calls.append(first_call)
        self.shifts.append(shift)


@dataclass(frozen=True)
class Tables:
    """The tables of a feed once they are mended. Every trip in `calls` is fit to run."""

    trips: pl.DataFrame
    calls: Calls
    runs: Mapping[int, Runs]
    stop_ids: Sequence[str]
    shapes: Mapping[str, Floats]
    notices: NoticeCodes


def build_patterns(feed: Feed, tables: Tables) -> dict[int, list[Pattern]]:
    """Return each line's patterns, keyed by the line's position, those with most trips first."""
    patterns: dict[int, list[Pattern]] = defaultdict(list)
    groups = _grouped(feed, tables)
    for key in sorted(groups, key=lambda key: -len(groups[key].trips)):
        feed.step("Building the lines")
        patterns[key.line].append(_pattern(key, groups[key], tables))
    return patterns


def _grouped(feed: Feed, tables: Tables) -> dict[_Key, _Group]:
    calls = tables.calls
    starts, ends = calls.bounds[:-1], calls.bounds[1:]
    table = tables.trips[calls.trip[starts]].with_columns(
        index=pl.Series(calls.trip[starts]), start=pl.Series(starts), end=pl.Series(ends)
    )
    taken = {trip_id for (trip_id,) in feed.rows(table, "trip_id")} if tables.runs else set()
    texts: dict[str, str] = {}  # one object for each service, headsign and block
    groups: dict[_Key, _Group] = defaultdict(_Group)
    noticed = calls.notice.any()
    columns = "index start end line direction_id shape_id trip_id service_id trip_headsign block_id"
    rows = feed.rows(table, *columns.split(), "wheelchair_accessible")
    for index, start, end, line, direction, shape, trip_id, service, sign, block, access in rows:
        stops, barred = calls.stop[start:end].tobytes(), calls.barred[start:end].tobytes()
        key = _Key(line, direction, shape, stops, barred)
        trip = Trip(
            trip_id,
            texts.setdefault(service, service),
            None,
            texts.setdefault(sign, sign),
            block=texts.setdefault(block, block),
            wheelchair=access,
        )
        if noticed and (notices := tables.notices.of_trip(calls.notice[start:end])):
            trip = trip.changed(notices=notices)
        if index not in tables.runs:
            groups[key].add(trip, start, 0)
            continue
        feed.step("Building the lines")
        for run, shift in _generated(trip, tables.runs[index], taken):
            groups[key].add(run, start, shift)
    return groups


def _generated(template: Trip, runs: Runs, taken: set[str]) -> Iterator[tuple[Trip, int]]:
    columns = runs.starts.tolist(), runs.shifts.tolist(), runs.exact.tolist()
    for start, shift, exact in zip(*columns, strict=True):
        clock = f"{start // HOUR:02d}:{start % HOUR // MINUTE:02d}:{start % MINUTE:02d}"
        trip_id = f"{template.id}@{clock}"
        while trip_id in taken:  # a generated id may clash with one of the feed's own
            trip_id += "+"
        yield template.changed(id=trip_id, approximate=not exact), shift


def _pattern(key: _Key, group: _Group, tables: Tables) -> Pattern:
    stops = np.frombuffer(key.stops, np.int32).tolist()
    first, shift = np.array(group.first_calls), np.array(group.shifts, np.int32)
    order = np.argsort(tables.calls.times[first, DEPART] + shift, kind="stable")
    times: Ints = tables.calls.times.take(first[order, None] + np.arange(len(stops)), axis=0)
    if shift.any():
        # A run that leaves at 00:00 cannot have reached its first stop earlier.
        times = np.maximum(times + shift[order, None, None], 0)
    return Pattern(
        stops=tuple(tables.stop_ids[stop] for stop in stops),
        trips=tuple(group.trips[index] for index in order.tolist()),
        times=times,
        no_pickup=frozenset(at for at, bits in enumerate(key.barred) if bits & NO_PICKUP),
        no_drop_off=frozenset(at for at, bits in enumerate(key.barred) if bits & NO_DROP_OFF),
        direction=key.direction,
        shape=None if key.shape is None else tables.shapes[key.shape],
    )
