"""Recorded calls as a file gives them, and what was wrong with its rows."""

import datetime as dt
from collections import defaultdict
from typing import Literal, NamedTuple, TypeAlias

from surefoot.model.report import Finding, Verdict
from surefoot.model.words import counted

Status: TypeAlias = Literal["scheduled", "skipped", "missing"]
Times: TypeAlias = tuple[float | None, float | None]  # by ARRIVE and DEPART

_ROWS_LISTED = 5


class Visit(NamedTuple):
    """One row of a file. Times are seconds of the service day, and absent text is empty."""

    row: int
    date: dt.date
    line: str
    trip: str
    stop: str
    sequence: int | None
    scheduled: Times
    actual: Times
    status: Status = "scheduled"
    one_time: bool = False  # the file does not tell arriving from leaving
    dated: bool = False  # the actual times are timestamps, so their day is not in doubt


class RecordFile(NamedTuple):
    name: str
    visits: list[Visit]
    findings: tuple[Finding, ...] = ()


class RowNotes:
    """Groups one file's rows by what was done with them and why, for the report."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._rows: dict[tuple[Verdict, str], list[int]] = defaultdict(list)
        self._examples: dict[str, tuple[int, str]] = {}

    def add(self, verdict: Verdict, cause: str, row: int, example: str = "") -> None:
        self._rows[verdict, cause].append(row)
        if example:
            self._examples[cause] = min(self._examples.get(cause, (row, example)), (row, example))

    def findings(self) -> tuple[Finding, ...]:
        found = []
        for (verdict, cause), rows in self._rows.items():
            message = f"{counted(len(rows), 'row')} {cause}"
            if cause in self._examples:
                message += f", such as “{self._examples[cause][1][:60]}”"
            first = tuple(sorted(rows)[:_ROWS_LISTED])
            found.append(Finding(verdict, self._file, message, len(rows), first))
        return tuple(sorted(found, key=lambda finding: (finding.verdict, finding.rows)))


class UnusableRowError(Exception):
    """A row cannot be used. `cause` is worded to follow a count, such as “12 rows”."""

    def __init__(self, cause: str, example: str = "") -> None:
        super().__init__(cause)
        self.cause, self.example = cause, example
