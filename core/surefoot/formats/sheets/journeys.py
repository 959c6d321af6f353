"""Reading a table of journeys, and making the cells that hold their odds."""

import datetime as dt
import functools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from surefoot.delays.records.visits import UnusableRowError
from surefoot.formats.sheets.half_days import TripCells, half_named, notes_on, settle
from surefoot.formats.sheets.record_cells import CellReader, day_comes_first, split_stamp
from surefoot.formats.sheets.tables import read_table
from surefoot.formats.sheets.timetable_cells import parse_cell_time
from surefoot.model.clock import DAY, LATEST_TIME, format_time
from surefoot.model.names import fold
from surefoot.planning.answer import Answer
from surefoot.planning.results import Outcome
from surefoot.runtime.errors import InputError

# The headings that each column may have, best first, once the words of _FILLERS are left out.
_NAMES = {
    "from": "from, origin, start, source, departure place, start place, origin place, from place",
    "to": "to, destination, end, dest, arrival place, end place, destination place, to place",
    "depart": "depart, departure, leave, departs, departing, leaving, leaves, dep, time, "
    "departure time, depart time, leave time, leaving time, start time, dep time, time departure, "
    "from time, departure date time, date time, datetime, earliest departure, depart after",
    "deadline": "deadline, be there by, arrive by, arrival by, deadline time, latest arrival, "
    "latest arrival time, arrive by time, arrive before, due by",
    "date": "date, day, departure date, depart date, date departure, start date, departure day",
}
_FILLERS = {"of", "at", "the", "and", "id", "name", "travel", "journey", "trip", "service"}
_FILLERS |= {"planned", "desired", "hh", "mm", "ss", "yyyy", "dd", "optional", "local"}
_PLACES = {"stop", "station", "place", "location", "point"}
_A_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:[T ].*)?|20\d{6}")
_A_TIME = re.compile(r"\d\d?:\d\d(?::\d\d)?(?: ?[ap]\.?m\.?)?", re.IGNORECASE)
_NEEDED = ("from", "to", "depart")
_FIGURES = ("on_time", "median", "p95", "mean_seconds", "stranded")
ODDS_COLUMNS = (
    *(f"{plan}_{figure}" for plan in ("route", "policy") for figure in _FIGURES),
    "lines",
    "optimal",
    "note",
    "error",
)


class JourneyRow(NamedTuple):
    number: int  # in the file
    cells: list[str]
    fields: dict[str, str]  # by the keys of _NAMES; empty where not given
    notes: tuple[str, ...] = ()  # what had to be guessed
    error: str = ""  # why it cannot be planned


class Journeys(NamedTuple):
    header: list[str]
    rows: list[JourneyRow]
    notes: list[str]  # about the columns


def read_journeys(path: Path) -> Journeys:
    """Return the table's header and the journeys below it. Unknown columns are kept."""
    table = read_table(path, _find_header)
    if (found := _find_header(table)) is None:
        raise InputError(f"{path.name} needs a header row with the columns from, to and depart.")
    start, columns = found
    header, rows = table[start], list(_rows(table, start, columns))
    unused = [at for at in range(len(header)) if at not in columns.values()]
    notes = [*_column_notes(header, columns, unused, rows)]
    return Journeys(header, _with_plain_times(rows, unused), notes)


def _find_header(table: list[list[str]]) -> tuple[int, dict[str, int]] | None:
    for start, header in enumerate(table):
        if len(header) < len(_NEEDED):
            continue
        headings, columns = list(map(_heading, header)), dict[str, int]()
        for key, names in _NAMES.items():
            # Of two that mean the same, the one written just as in the manual comes first.
            found = [
                (fold(header[at]) != name, rank, at)
                for rank, name in enumerate(names.split(", "))
                for at, heading in enumerate(headings)
                if heading == name
            ]
            columns |= {key: min(found)[2]} if found else {}
        if all(key in columns for key in _NEEDED):
            return start, columns
    return None


@functools.lru_cache(maxsize=1024)
def _heading(cell: str) -> str:
    words = fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell)).split()
    if words in (["travel", "time"], ["journey", "time"], ["trip", "time"]):  # a duration
        return ""
    return " ".join("place" if word in _PLACES else word for word in words if word not in _FILLERS)


def _rows(table: list[list[str]], start: int, columns: dict[str, int]) -> Iterator[JourneyRow]:
    width = len(table[start])
    for number, row in enumerate(table[start + 1 :], start + 2):
        if any(cell.strip() for cell in row):
            cells = (row + [""] * width)[:width]
            fields = {key: cells[columns[key]].strip() if key in columns else "" for key in _NAMES}
            yield JourneyRow(number, cells, fields)


def _column_notes(
    header: list[str], columns: dict[str, int], unused: list[int], rows: list[JourneyRow]
) -> Iterator[str]:
    """Name the columns that look like dates or deadlines, but whose headings do not say so."""
    for at in unused:
        cells = [row.cells[at] for row in rows if row.cells[at]]
        for key, form in (("date", _A_DATE), ("deadline", _A_TIME)):
            if key not in columns and cells and all(map(form.fullmatch, cells)):
                yield f"The column “{header[at]}” was not used. If it is the {key}, call it so."


def _with_plain_times(rows: list[JourneyRow], unused: list[int]) -> list[JourneyRow]:
    """Rewrite the rows' dates as YYYY-MM-DD, and their times with no date and on a sure clock."""
    texts = (row.fields[key] for row in rows for key in ("date", "depart", "deadline"))
    reader = CellReader(day_comes_first(texts), None)
    trips = [
        TripCells(
            [split_stamp(row.fields[key])[1] for key in ("depart", "deadline")],
            half_named(row.cells[at] for at in unused if len(row.cells[at]) <= len("p.m.")),
            follows=False,
        )
        for row in rows
    ]
    read = []
    for row, settled in zip(rows, settle(trips), strict=True):
        try:
            fields = row.fields | _dated(row.fields, reader, *settled.cells)
            read.append(row._replace(fields=fields, notes=tuple(notes_on([("", settled)]))))
        except InputError as error:
            read.append(row._replace(error=str(error)))
    return read


def _dated(
    fields: dict[str, str], reader: CellReader, depart: str, deadline: str
) -> dict[str, str]:
    """Settle a row's date, which may be in its own cell or with a time, and count from it."""

    def read(text: str) -> dt.date | None:
        try:
            return reader.date(text) if text else None
        except UnusableRowError:
            raise InputError(f"“{text}” is not a date. Write it as 2026-08-20.") from None

    own = read(fields["date"])
    leaves, due = (read(split_stamp(fields[key])[0]) for key in ("depart", "deadline"))
    if (day := own or leaves or due) is None:
        return {"depart": depart, "deadline": deadline}
    if leaves and leaves != day and (leaves - day).days != 1:  # a night bus may be on either day
        raise InputError(f"The departure is on {leaves}, but the date is {day}.")
    day = leaves or day
    if due and not (own or leaves) and parse_cell_time(deadline) < parse_cell_time(depart):
        day -= dt.timedelta(1)  # only the deadline has a date, and it is past midnight
    if due:
        due_at = parse_cell_time(deadline) % DAY + (due - day).days * DAY
        if not parse_cell_time(depart) <= due_at <= LATEST_TIME:
            raise InputError(f"The deadline, {fields['deadline']}, is not in the 30 days ahead.")
        deadline = format_time(due_at)
    return {"date": day.isoformat(), "depart": depart, "deadline": deadline}


def odds_cells(answer: Answer, notes: Sequence[str] = ()) -> list[str | float]:
    route = answer.route
    return [
        *_figures(route.outcome if route else None),
        *_figures(answer.policy.outcome),
        " > ".join(leg.line.label for leg in route.rides) if route else "",
        ("yes" if route.optimal else "no") if route else "",
        " ".join(
            [
                *notes,
                *([answer.no_route.message] if answer.no_route else []),
                *answer.resolved.notes,
            ]
        ),
        "",
    ]


def error_cells(message: str) -> list[str | float]:
    return [*[""] * (len(ODDS_COLUMNS) - 1), " ".join(message.split())]


def _figures(outcome: Outcome | None) -> list[str | float]:
    if outcome is None:
        return [""] * len(_FIGURES)
    return [
        "" if outcome.on_time is None else round(outcome.on_time, 6),
        *(
            "" if time is None else format_time(max(0, outcome.clock.shown(time)))
            for time in (outcome.usual, outcome.bad_day)
        ),
        round(outcome.mean, 1),
        round(outcome.stranded, 6),
    ]
