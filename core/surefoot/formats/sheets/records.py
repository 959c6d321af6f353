"""Reading tables of scheduled and actual times, in Surefoot's columns or TIDES `stop_visits`."""

import datetime as dt
import re
from collections.abc import Sequence
from pathlib import Path

from surefoot.delays.records.matching import Matched, match
from surefoot.delays.records.visits import RecordFile, RowNotes, Status, UnusableRowError, Visit
from surefoot.formats.sheets.record_cells import CellReader, day_comes_first, is_utc
from surefoot.formats.sheets.tables import read_table
from surefoot.model.network import Network
from surefoot.runtime.errors import InputError
from surefoot.runtime.progress import Progress

SUFFIXES = (".csv", ".tsv", ".xlsx")  # of the files that are read from a folder

# The headings that each column may have, best first. Case, spaces and underscores do not count.
_NAMES = {
    "date": ("service_date", "date"),
    "line": ("route_id", "route", "line"),
    "trip": ("trip_id_scheduled", "trip_id", "trip_id_performed", "trip"),
    "stop": ("stop_id", "stop"),
    "sequence": ("scheduled_stop_sequence", "stop_sequence", "trip_stop_sequence"),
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
    "status": ("schedule_relationship",),
}
_ACTUAL = ("actual", "arrival", "departure")
_SCHEDULED = ("scheduled", "scheduled_arrival", "scheduled_departure")
_NO_TIME = frozenset(["", "na", "nan", "n/a", "#n/a", "null", "none", "nat", "\\n", "-", "–", "—"])
_STATUS: dict[str, Status] = {
    "skipped": "skipped",
    "canceled": "skipped",
    "cancelled": "skipped",
    "missing": "missing",
    "missingdata": "missing",
    "nodata": "missing",
}
_EXTRA = ("added", "unscheduled", "duplicated")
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
    table = read_table(path)
    start, columns = _header(table, path)
    header, notes, visits = table[start], RowNotes(path.name), []
    dated = [columns[key] for key in ("date", *_ACTUAL, *_SCHEDULED) if key in columns]
    texts = dict.fromkeys(row[at] for row in table[start + 1 :] for at in dated if at < len(row))
    try:
        cells = CellReader(day_comes_first(texts), timezone)
    except InputError as error:
        raise InputError(f"Cannot read {path.name}. {error}") from None
    for number, row in enumerate(table[start + 1 :], start + 2):
        if number % 5000 == 0:
            progress.step(f"Reading {path.name}", number / len(table))
        if row and row != header:
            fields = {key: row[at] if at < len(row) else "" for key, at in columns.items()}
            try:
                if any(row[len(header) :]):
                    raise UnusableRowError("with more cells than the header")
                visits.append(_visit(number, fields, cells, timezone))
            except UnusableRowError as error:
                notes.add("dropped", error.cause, number, error.example)
    return RecordFile(path.name, visits, notes.findings())


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def _header(table: list[list[str]], path: Path) -> tuple[int, dict[str, int]]:
    fewest = ["service_date", "trip_id", "stop_id", "actual"]
    for start, row in enumerate(table[:_HEADER_WITHIN]):
        keys = [_key(cell) for cell in row]
        columns = {
            field: keys.index(_key(name))
            for field, names in _NAMES.items()
            for name in reversed(names)
            if _key(name) in keys
        }
        needs = {
            "service_date": ("date",),
            "trip_id": ("trip", *_SCHEDULED),
            "stop_id": ("stop", "sequence"),
            "actual": _ACTUAL,
        }
        lacking = [name for name, fields in needs.items() if columns.keys().isdisjoint(fields)]
        if not lacking:
            if twice := [row[at] for at in columns.values() if keys.count(keys[at]) > 1]:
                raise InputError(f"{path.name} has two columns called “{twice[0]}”.")
            return start, columns
        fewest = min(fewest, lacking, key=len)
    raise InputError(
        f"{path.name} has no column called {' or '.join(fewest)}. It needs a header row with "
        "service_date, trip_id, stop_id and actual, or that of a TIDES stop_visits table."
    )


def _visit(number: int, fields: dict[str, str], cells: CellReader, timezone: str | None) -> Visit:
    date = cells.date(fields["date"])
    status = _key(fields["status"]) if "status" in fields else ""
    if status in _EXTRA:
        raise UnusableRowError("marked as extra to the timetable", fields["status"])
    times, dated = _times(fields, date, cells)
    if timezone is None and times.keys().isdisjoint(_SCHEDULED):
        for key in times:
            if is_utc(fields[key]):
                cause = "in UTC with no scheduled time, while the network has no time zone"
                raise UnusableRowError(cause, fields[key])
    planned, actual = times.get("scheduled"), times.get("actual")
    sequence = _WHOLE.fullmatch(fields.get("sequence", ""))
    return Visit(
        number,
        date,
        fields.get("line", ""),
        fields.get("trip", ""),
        fields.get("stop", ""),
        int(sequence[1]) if sequence else None,
        (times.get("scheduled_arrival", planned), times.get("scheduled_departure", planned)),
        (times.get("arrival", actual), times.get("departure", actual)),
        _STATUS.get(status, "scheduled"),
        one_time="arrival" not in times and "departure" not in times,
        dated=dated,
    )


def _times(
    fields: dict[str, str], date: dt.date, cells: CellReader
) -> tuple[dict[str, float], bool]:
    times, dated = {}, False
    for key in (*_SCHEDULED, *_ACTUAL):
        if key in fields and fields[key].lower() not in _NO_TIME:
            times[key], dated = cells.time(fields[key], date)
    return times, dated
