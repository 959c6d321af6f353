"""Groups each line's trips into patterns."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from surefoot.formats.gtfs.calls import NO_DROP_OFF, NO_PICKUP, Calls
from surefoot.formats.gtfs.feed import Feed
from surefoot.formats.gtfs.frequencies import Runs
from surefoot.model.arrays import Floats
from surefoot.model.clock import HOUR, MINUTE
from surefoot.model.lines import DEPART, Pattern, Trip


class _Key(NamedTuple):
    """What the trips of one pattern share."""

    line: int
    direction: int | None
    shape: str | None
    stops: bytes
    barred: bytes


class _Member(NamedTuple):
    trip: Trip
    first_call: int
    shift: int


@dataclass(frozen=True)
class Timetable:
    """The tables of a feed once they are mended. Every trip in `calls` is fit to run."""

    trips: pl.DataFrame
    calls: Calls
    runs: Mapping[int, Runs]
    stop_ids: Sequence[str]
    shapes: Mapping[str, Floats]


def build_patterns(feed: Feed, timetable: Timetable) -> dict[int, list[Pattern]]:
    """By position of the line; the patterns with most trips come first."""
    patterns: dict[int, list[Pattern]] = defaultdict(list)
    groups = _grouped(feed, timetable)
    for key in sorted(groups, key=lambda key: -len(groups[key])):
        feed.step("Building the lines")
        patterns[key.line].append(_pattern(key, groups[key], timetable))
    return patterns


def _grouped(feed: Feed, timetable: Timetable) -> dict[_Key, list[_Member]]:
    calls = timetable.calls
    starts, ends = calls.bounds[:-1], calls.bounds[1:]
    table = timetable.trips[calls.trip[starts]].with_columns(
        index=pl.Series(calls.trip[starts]), start=pl.Series(starts), end=pl.Series(ends)
    )
    taken = {trip_id for (trip_id,) in feed.rows(table, "trip_id")} if timetable.runs else set()
    texts: dict[str, str] = {}  # one object for each service and headsign
    groups: dict[_Key, list[_Member]] = defaultdict(list)
    columns = "index start end line direction_id shape_id trip_id service_id trip_headsign"
    for index, start, end, line, direction, shape, trip_id, service, sign in feed.rows(
        table, *columns.split()
    ):
        stops, barred = calls.stop[start:end].tobytes(), calls.barred[start:end].tobytes()
        key = _Key(line, direction, shape, stops, barred)
        trip = Trip(trip_id, texts.setdefault(service, service), None, texts.setdefault(sign, sign))
        if index not in timetable.runs:
            groups[key].append(_Member(trip, start, 0))
        elif len(timetable.runs[index].starts):
            groups[key].extend(_generated(trip, start, timetable.runs[index], taken))
    return groups


def _generated(template: Trip, first_call: int, runs: Runs, taken: set[str]) -> Iterator[_Member]:
    for start, shift, exact in zip(*(column.tolist() for column in runs), strict=True):
        clock = f"{start // HOUR:02d}:{start % HOUR // MINUTE:02d}:{start % MINUTE:02d}"
        trip_id = f"{template.id}@{clock}"
        while trip_id in taken:  # generated ids differ among themselves, but not from the feed's
            trip_id += "+"
        trip = Trip(trip_id, template.calendar, None, template.headsign, not exact)
        yield _Member(trip, first_call, shift)


def _pattern(key: _Key, members: list[_Member], timetable: Timetable) -> Pattern:
    stops = np.frombuffer(key.stops, np.int32).tolist()
    trips, first_calls, shifts = zip(*members, strict=True)
    first, shift = np.array(first_calls), np.array(shifts, np.int32)
    order = np.argsort(timetable.calls.times[first, DEPART] + shift, kind="stable")
    times = timetable.calls.times.take(first[order, None] + np.arange(len(stops)), axis=0)
    if shift.any():
        # A run that leaves at 00:00 cannot have reached its first stop earlier.
        times = np.maximum(times + shift[order, None, None], 0)
    return Pattern(
        stops=tuple(timetable.stop_ids[stop] for stop in stops),
        trips=tuple(trips[index] for index in order.tolist()),
        times=times,
        no_pickup=frozenset(at for at, bits in enumerate(key.barred) if bits & NO_PICKUP),
        no_drop_off=frozenset(at for at, bits in enumerate(key.barred) if bits & NO_DROP_OFF),
        direction=key.direction,
        shape=None if key.shape is None else timetable.shapes[key.shape],
    )
