"""Recorded calls as a file gives them, and what was wrong with its rows."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias, TypeVar

import msgspec

from surefoot.model.clock import DAY
from surefoot.model.report import Finding, Verdict
from surefoot.model.words import counted
from surefoot.runtime.arrays import Floats

# A call that was "made" is known to have been, even if its row has no time. An "unreadable" one
# has a time that was already reported as such, and an "added" one is not in the timetable.
Status: TypeAlias = Literal["unstated", "made", "skipped", "unreadable", "added"]
Times: TypeAlias = tuple[float | None, float | None]  # by ARRIVE and DEPART

EMPTY = ("", "NA", "NaN")  # the ways in which TIDES writes an empty cell
_ROWS_LISTED = 5
_Time = TypeVar("_Time", float, Floats)


def apart(time: _Time, other: _Time) -> _Time:
    """The seconds from `other` to `time`, the shorter way round a 24-hour clock."""
    return (time - other + DAY / 2) % DAY - DAY / 2


class Visit(msgspec.Struct, frozen=True, gc=False):
    """One row of a file. Times are seconds of the service day, and absent text is empty."""

    row: int
    date: dt.date
    line: str
    trip: str  # the timetable's id
    performed: str  # the operator's own id for the trip, which need not be the timetable's
    stop: str
    sequence: int | None  # the timetable's number for the call
    order: int | None  # its place among the calls that were really made
    scheduled: Times
    actual: Times
    status: Status = "unstated"
    one_time: bool = False  # the file does not tell arriving from leaving
    dated: bool = False  # the actual times are timestamps, so their day is not in doubt
    local: bool = True  # false for times in UTC on a network with no time zone
    other_readings: Mapping[float, float] | None = None  # of times near a change of the clocks

    def readings(self, time: float) -> tuple[float, ...]:
        """What one of the row's times may mean."""
        others = self.other_readings
        return (time, others[time]) if others and time in others else (time,)

    def gap(self, given: Times, times: Sequence[int]) -> float:
        """The least difference between some of the row's times and a call's; 0 if it has none."""
        if given[0] == times[0] or given[1] == times[1]:
            return 0.0
        read = [it for time in given if time is not None for it in self.readings(time)]
        return min([abs(apart(each, time)) for each in read for time in times], default=0.0)


class RecordFile(NamedTuple):
    """A table of visits. Each row of a TIDES trips_performed table is the start of its trip."""

    name: str
    visits: list[Visit]
    findings: tuple[Finding, ...] = ()
    whole_trips: bool = False  # it is a trips_performed table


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
