"""Reading tables of scheduled and actual times, in Surefoot's columns or those of TIDES."""

import contextlib
import functools
import operator
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from surefoot.delays.records.matching import Matched, match
from surefoot.delays.records.visits import (
    EMPTY,
    RecordFile,
    RowNotes,
    Status,
    UnusableRowError,
    Visit,
)
from surefoot.formats.sheets.half_days import half_named, lacks_halves, with_half
from surefoot.formats.sheets.record_cells import CellReader, day_comes_first, split_stamp
from surefoot.formats.sheets.tables import read_table
from surefoot.model.network import Network
from surefoot.model.report import Finding
from surefoot.runtime.errors import InputError
from surefoot.runtime.progress import Progress

SUFFIXES = (".csv", ".tsv", ".xlsx")  # of the files that are read from a folder


class _Row(NamedTuple):
    """The cells of one row, by what they mean. A column that the file lacks is empty."""

    date: str
    line: str
    trip: str
    performed: str
    stop: str
    sequence: str
    order: str
    status: str
    service: str
    boarded: str
    alighted: str
    scheduled: str
    scheduled_arrival: str
    scheduled_departure: str
    actual: str
    arrival: str
    departure: str


# The headings that each column may have, best first. Case, spaces and underscores do not count.
_SHARED_NAMES = {
    "date": ("service_date", "date"),
    "line": ("route_id", "route", "line"),
    "trip": ("trip_id_scheduled", "trip_id", "trip"),
    "performed": ("trip_id_performed",),
    "status": ("schedule_relationship",),
}
_VISIT_NAMES = _SHARED_NAMES | {
    "stop": ("stop_id", "stop"),
    "sequence": ("scheduled_stop_sequence", "stop_sequence"),
    "order": ("trip_stop_sequence",),
    "boarded": ("boarding_1",),
    "alighted": ("alighting_1",),
    "scheduled": ("scheduled", "scheduled_time"),
    "actual": ("actual", "actual_time"),
    "scheduled_arrival": ("schedule_arrival_time", "scheduled_arrival_time", "scheduled_arrival"),
    "scheduled_departure": (
        "schedule_departure_time",
        "scheduled_departure_time",
        "scheduled_departure",
    ),
    "arrival": ("actual_arrival_time", "actual_arrival"),
    "departure": ("actual_departure_time", "actual_departure"),
}
_TRIP_NAMES = _SHARED_NAMES | {
    "stop": ("trip_start_stop_id",),
    "service": ("trip_type",),
    "scheduled_departure": ("schedule_trip_start",),
    "departure": ("actual_trip_start",),
}
_SCHEDULED = ("scheduled", "scheduled_arrival", "scheduled_departure")
_ACTUAL = ("actual", "arrival", "departure")
_STATUS: dict[str, Status] = {
    **dict.fromkeys(["skipped", "canceled", "cancelled"], "skipped"),
    **dict.fromkeys(["scheduled", "schedulemodified", "missing", "missingdata", "nodata"], "made"),
    **dict.fromkeys(["added", "unscheduled", "duplicated"], "added"),
}
_WHOLE = re.compile(r"(\d{1,9})(?:[.,]0+)?", re.ASCII)
_HEADER_WITHIN = 50


def read_records(network: Network, paths: Sequence[Path], progress: Progress) -> Matched:
    """Read files of records, or folders of them, and find their calls in the timetable."""
    files = [read_file(path, network.timezone, progress) for path in _files(paths)]
    return match(network, files, progress)


def _files(paths: Sequence[Path]) -> list[Path]:
    """Put in place of each folder the tables that it holds. Its subfolders are not searched."""
    files = []
    for path in paths:
        try:
            found = sorted(filter(_is_table, path.iterdir())) if path.is_dir() else [path]
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from None
        if not found:
            kinds = ", ".join(SUFFIXES)
            raise InputError(f"The folder {path} has no file of records ({kinds}, or gzipped).")
        files += found
    return files


def _is_table(path: Path) -> bool:
    name = path.name.lower().removesuffix(".gz")
    hidden = name.startswith((".", "~$"))  # such as the lock files of spreadsheets
    return name.endswith(SUFFIXES) and not hidden and path.is_file()


def read_file(path: Path, timezone: str | None, progress: Progress) -> RecordFile:
    progress.step(f"Reading {path.name}")
    table = read_table(path, functools.partial(_has_header, path))
    start, columns, whole_trips = _header(table, path)
    header, notes, visits = table[start], RowNotes(path.name), []
    dated = [columns[key] for key in ("date", *_ACTUAL, *_SCHEDULED) if key in columns]
    texts = {row[at]: None for row in table[start + 1 :] for at in dated if at < len(row)}
    try:
        cells = CellReader(day_comes_first(texts), timezone)
    except InputError as error:
        raise InputError(f"Cannot read {path.name}. {error}") from None
    blanks = [""] * len(header)
    timed = [columns[key] for key in (*_ACTUAL, *_SCHEDULED) if key in columns]
    doubts = _mark_halves(table[start + 1 :], timed, path.name)
    pick = operator.itemgetter(*(columns.get(field, -1) for field in _Row._fields))
    for number, row in enumerate(table[start + 1 :], start + 2):
        if number % 5000 == 0:
            progress.step(f"Reading {path.name}", number / len(table))
        if row and row != header:
            fields = _Row._make(pick(row + blanks))
            try:
                if any(row[len(header) :]):
                    raise UnusableRowError("with more cells than the header")
                visits.append(_visit(number, fields, cells, whole_trips))
            except UnusableRowError as error:
                notes.add("dropped", error.cause, number, error.example)
                visits += _unreadable(number, fields, cells)
    return RecordFile(path.name, visits, (*doubts, *notes.findings()), whole_trips)


def _mark_halves(rows: list[list[str]], timed: list[int], file: str) -> list[Finding]:
    """Add to the times the am or pm that has a column of its own, or report that it is missing."""
    clocks = (split_stamp(row[at])[1] for row in rows for at in timed if at < len(row))
    sample = [row for row in rows[:_HEADER_WITHIN] if row]
    labels = [
        at
        for at in range(min(map(len, sample), default=0))
        if all(_key(row[at]) in ("am", "pm") for row in sample)
    ]
    if not labels:
        doubt = "no time is after 12:59 or says pm, so 1:00 to 11:59 were taken as before noon"
        return [Finding("mended", file, doubt, 0)] if lacks_halves(clocks) else []
    for at in timed:
        label = at + 1 if at + 1 in labels else labels[0]
        for row in rows:
            if max(at, label) < len(row):
                row[at] = with_half(row[at], half_named([row[label]]))
    return []


def _has_header(path: Path, table: list[list[str]]) -> bool:
    try:
        _header(table, path)
    except InputError:
        return False
    return True


@functools.lru_cache(maxsize=256)
def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def _header(table: list[list[str]], path: Path) -> tuple[int, dict[str, int], bool]:
    """Find the header's row and its columns, and whether it is that of a trips_performed table."""
    fewest = ["service_date", "trip_id", "stop_id", "actual"]
    for start, row in enumerate(table[:_HEADER_WITHIN]):
        keys = [_key(cell) for cell in row]
        columns = _columns(keys, _VISIT_NAMES)
        needs = {
            "service_date": ("date",),
            "trip_id": ("trip", "performed", *_SCHEDULED),
            "stop_id": ("stop", "sequence", "order"),
            "actual": _ACTUAL,
        }
        lacking = [name for name, fields in needs.items() if columns.keys().isdisjoint(fields)]
        whole_trips = lacking == ["stop_id", "actual"] and "performed" in columns
        if whole_trips or not lacking:
            columns = _columns(keys, _TRIP_NAMES) if whole_trips else columns
            if twice := [row[at] for at in columns.values() if keys.count(keys[at]) > 1]:
                raise InputError(f"{path.name} has two columns called “{twice[0]}”.")
            return start, columns, whole_trips
        fewest = min(fewest, lacking, key=len)
    raise InputError(
        f"{path.name} has no column called {' or '.join(fewest)}. It needs a header row with "
        "service_date, trip_id, stop_id and actual, or that of a TIDES stop_visits or "
        "trips_performed table."
    )


def _columns(keys: list[str], headings: Mapping[str, tuple[str, ...]]) -> dict[str, int]:
    return {
        field: keys.index(_key(name))
        for field, names in headings.items()
        for name in reversed(names)
        if _key(name) in keys
    }


def _visit(number: int, row: _Row, cells: CellReader, whole_trip: bool = False) -> Visit:
    date = cells.date(row.date)
    status = _STATUS.get(_key(row.status), "unstated")
    if status == "added" and not whole_trip:
        raise UnusableRowError("marked as extra to the timetable", row.status)
    if _key(row.service) not in ("", "na", "nan", "inservice"):  # such as a run to the depot
        status = "added"
    elif status == "unstated" and (whole_trip or _whole(row.boarded) or _whole(row.alighted)):
        status = "made"
    due = cells.times(date, row.scheduled, row.scheduled_arrival, row.scheduled_departure)
    actual = cells.times(date, row.actual, row.arrival, row.departure)
    others = due.other_readings or actual.other_readings
    if not (actual.local or due.given or whole_trip):
        cause = "in UTC with no scheduled time, while the network has no time zone"
        raise UnusableRowError(cause, row.actual or row.arrival or row.departure)
    return Visit(
        number,
        date,
        row.line if row.line not in EMPTY else "",
        row.trip if row.trip not in EMPTY else "",
        row.performed,
        row.stop,
        _whole(row.sequence),
        _whole(row.order),
        due.seconds,
        actual.seconds,
        status,
        actual.one_time,
        actual.dated,
        due.local and actual.local,
        others and others | (actual.other_readings or {}),
    )


def _unreadable(number: int, row: _Row, cells: CellReader) -> list[Visit]:
    """Keep the sign that a trip ran from a row whose actual time cannot be used, if it has one."""
    with contextlib.suppress(UnusableRowError):
        if row.actual or row.arrival or row.departure:
            visit = _visit(number, row._replace(actual="", arrival="", departure=""), cells)
            return [replace(visit, status="unreadable")]
    return []


@functools.lru_cache(maxsize=4096)
def _whole(text: str) -> int | None:
    found = _WHOLE.fullmatch(text)
    return int(found[1]) if found else None
