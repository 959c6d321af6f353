"""Reading a table of journeys, and making the cells that hold their odds."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from surefoot.delays.records.visits import UnusableRowError
from surefoot.formats.sheets.record_cells import CellReader, day_comes_first
from surefoot.formats.sheets.tables import read_table
from surefoot.model.clock import format_time
from surefoot.model.places import fold
from surefoot.planning.answer import Answer
from surefoot.planning.results import Outcome
from surefoot.runtime.errors import InputError

_NAMES = {
    "from": ("from", "origin", "start"),
    "to": ("to", "destination"),
    "depart": ("depart", "departure", "leave"),
    "deadline": ("deadline", "be there by", "arrive by"),
    "date": ("date", "day"),
}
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


def read_journeys(path: Path) -> tuple[list[str], list[JourneyRow]]:
    """Return the table's header and the journeys below it. Unknown columns are kept."""
    table = read_table(path)
    for start, header in enumerate(table):
        folded = [fold(cell) for cell in header]
        columns = {
            k: folded.index(n) for k, names in _NAMES.items() for n in names[::-1] if n in folded
        }
        if all(key in columns for key in _NEEDED):
            return header, _with_iso_dates(list(_rows(table, start, columns)))
    raise InputError(f"{path.name} needs a header row with the columns from, to and depart.")


def _rows(table: list[list[str]], start: int, columns: dict[str, int]) -> Iterator[JourneyRow]:
    width = len(table[start])
    for number, row in enumerate(table[start + 1 :], start + 2):
        if any(cell.strip() for cell in row):
            cells = (row + [""] * width)[:width]
            fields = {key: cells[columns[key]].strip() if key in columns else "" for key in _NAMES}
            yield JourneyRow(number, cells, fields)


def _with_iso_dates(rows: list[JourneyRow]) -> list[JourneyRow]:
    """Rewrite the rows' dates as YYYY-MM-DD. One that cannot be read is left to fail its row."""
    reader = CellReader(day_comes_first(row.fields["date"] for row in rows), None)
    for row in rows:
        with contextlib.suppress(UnusableRowError):
            row.fields["date"] = reader.date(row.fields["date"]).isoformat()
    return rows


def odds_cells(answer: Answer) -> list[str | float]:
    route = answer.route
    return [
        *_figures(route.outcome if route else None),
        *_figures(answer.policy.outcome),
        " > ".join(leg.line.label for leg in route.rides) if route else "",
        ("yes" if route.optimal else "no") if route else "",
        answer.no_route.message if answer.no_route else " ".join(answer.resolved.notes),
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
