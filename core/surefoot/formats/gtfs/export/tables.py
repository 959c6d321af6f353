"""Building the rows of each GTFS file, from a network that has been fitted to GTFS."""

import datetime as dt
import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from surefoot.formats.gtfs.export.fitting import one_line
from surefoot.formats.gtfs.export.headways import FeedTrip
from surefoot.formats.gtfs.export.transfers import (
    PATHWAY_COLUMNS,
    TRANSFER_COLUMNS,
    pathway_rows,
    transfer_rows,
)
from surefoot.model.calendars import Calendar
from surefoot.model.clock import HOUR, MINUTE
from surefoot.model.lines import Line
from surefoot.model.network import Network
from surefoot.model.stops import Stop
from surefoot.runtime.progress import Progress

Row: TypeAlias = Sequence[object]  # None is written as a blank

_ADDED, _REMOVED = 1, 2
_BARRED, _BOARDING = 1, {None: 0, "phone": 2, "driver": 3}

_YES_OR_NO = {True: 1, False: 2, None: None}


class Table(NamedTuple):
    file: str
    columns: str
    rows: Iterable[Row]


def tables(network: Network, trips: list[FeedTrip], progress: Progress) -> Iterator[Table]:
    yield Table(
        "agency.txt",
        "agency_id agency_name agency_url agency_timezone",
        ((it.id, it.name, one_line(it.url), network.timezone) for it in network.agencies),
    )
    yield Table(
        "stops.txt",
        "stop_id stop_name stop_lat stop_lon location_type parent_station platform_code "
        "stop_code stop_timezone wheelchair_boarding",
        map(_stop, network.stops),
    )
    yield Table(
        "routes.txt",
        "route_id agency_id route_short_name route_long_name route_type route_color "
        "route_text_color",
        map(_route, network.lines),
    )
    yield Table(
        "calendar.txt",
        "service_id monday tuesday wednesday thursday friday saturday sunday start_date end_date",
        (
            (it.id, *(int(day in it.weekdays) for day in range(7)), _date(it.start), _date(it.end))
            for it in network.calendars
            if it.start and it.end
        ),
    )
    yield Table(
        "calendar_dates.txt",
        "service_id date exception_type",
        (row for calendar in network.calendars for row in _exceptions(calendar)),
    )
    yield Table("transfers.txt", TRANSFER_COLUMNS, transfer_rows(network))
    yield Table("pathways.txt", PATHWAY_COLUMNS, pathway_rows(network))
    yield from trip_tables(trips, progress)


def trip_tables(trips: list[FeedTrip], progress: Progress) -> Iterator[Table]:
    yield from _trips_and_shapes(trips, progress)
    yield Table(
        "frequencies.txt",
        "trip_id start_time end_time headway_secs exact_times",
        (
            (it.trip.id, time_text(start), time_text(end), headway, int(exact))
            for it in trips
            for start, end, headway, exact in it.windows
        ),
    )
    yield Table(
        "stop_times.txt",
        "trip_id arrival_time departure_time stop_id stop_sequence pickup_type drop_off_type "
        "stop_headsign",
        _calls(trips, progress),
    )


def _stop(stop: Stop) -> Row:
    name, position = one_line(stop.name) or stop.id, map(_degrees, (stop.y, stop.x))
    labels = (
        one_line(stop.platform),
        one_line(stop.code),
        stop.timezone,
        _YES_OR_NO[stop.wheelchair],
    )
    return stop.id, name, *position, int(stop.is_station), stop.station, *labels


def _route(line: Line) -> Row:
    long_name = one_line(line.long_name)
    name = one_line(line.name) or ("" if long_name else line.id)
    color = text_color = None
    if line.color:
        color = line.color[1:].upper()
        red, green, blue = bytes.fromhex(color)
        text_color = "000000" if 0.3 * red + 0.59 * green + 0.11 * blue > 127 else "FFFFFF"
    return line.id, line.agency, name, long_name, line.mode, color, text_color


def _exceptions(calendar: Calendar) -> Iterator[Row]:
    for day in sorted(calendar.added | calendar.removed):
        yield calendar.id, _date(day), _ADDED if day in calendar.added else _REMOVED


def _trips_and_shapes(trips: list[FeedTrip], progress: Progress) -> Iterator[Table]:
    numbers: dict[bytes, int] = {}  # equal paths are written once
    rows: list[Row] = []
    for line, pattern, trip, _, _ in trips:
        shape = None
        if pattern.shape is not None:
            points = np.asarray(pattern.shape, np.float64).tobytes()
            shape = numbers.setdefault(points, len(numbers) + 1)
        sign = one_line(trip.headsign)
        course, access = (pattern.direction, shape, trip.block), _YES_OR_NO[trip.wheelchair]
        rows.append((line.id, trip.calendar, trip.id, sign, *course, access))
    yield Table(
        "trips.txt",
        "route_id service_id trip_id trip_headsign direction_id shape_id block_id "
        "wheelchair_accessible",
        rows,
    )
    yield point_rows(numbers, progress)


def point_rows(shapes: Mapping[bytes, object], progress: Progress) -> Table:
    """Build shapes.txt from the id of each array of points."""
    columns = "shape_id shape_pt_lat shape_pt_lon shape_pt_sequence"
    return Table("shapes.txt", columns, _points(shapes, progress))


def _points(shapes: Mapping[bytes, object], progress: Progress) -> Iterator[Row]:
    for done, (points, name) in enumerate(shapes.items()):
        progress.step("Writing shapes.txt", done / len(shapes))
        for sequence, (x, y) in enumerate(np.frombuffer(points).reshape(-1, 2).tolist(), 1):
            yield name, _degrees(y), _degrees(x), sequence


def _calls(trips: list[FeedTrip], progress: Progress) -> Iterator[Row]:
    time = functools.cache(time_text)
    for done, (_, pattern, trip, times, _) in enumerate(trips):
        if done % 500 == 0:
            progress.step("Writing stop_times.txt", done / len(trips))
        for at, (arrive, depart) in enumerate(times.tolist()):
            notice = trip.notice(at)
            on = _BARRED if at in pattern.no_pickup else _BOARDING[notice.pickup]
            off = _BARRED if at in pattern.no_drop_off else _BOARDING[notice.drop_off]
            sign = notice.headsign and one_line(notice.headsign)
            yield trip.id, time(arrive), time(depart), pattern.stops[at], at + 1, on, off, sign


def time_text(time: int) -> str:
    return f"{time // HOUR:02d}:{time % HOUR // MINUTE:02d}:{time % MINUTE:02d}"


def _date(day: dt.date) -> str:
    return day.isoformat().replace("-", "")


def _degrees(value: float) -> str:
    """Format a coordinate in full and with no exponent, which one near Greenwich would get."""
    return np.format_float_positional(value, trim="0")
