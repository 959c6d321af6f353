"""Where a network's lines call. It outlives edits to the trips, and to where the stops lie."""

import itertools
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from surefoot.runtime.arrays import Ints, Records, read_only
from surefoot.runtime.memo import Memo
from surefoot.timetable.indices import LineIndex

NONE = -1

# A call is one position of one pattern. `board` and `alight` are its stop, or NONE if not allowed.
CALL = np.dtype([("board", "i4"), ("alight", "i4"), ("line_stop", "i4"), ("pattern", "i4")])
# A line stop is one line at one stop. `width` bounds the number of stops that can be ridden to.
LINE_STOP = np.dtype([("stop", "i4"), ("line", "i4"), ("width", "i4")])
CallArray: TypeAlias = Records
LineStopArray: TypeAlias = Records


class Course(NamedTuple):
    """The part of a pattern that the layout depends on."""

    line: LineIndex
    stops: tuple[str, ...]
    no_pickup: frozenset[int]
    no_drop_off: frozenset[int]


@dataclass(frozen=True, eq=False)
class Layout:
    first_call: Ints  # of each pattern, and one past the last
    calls: CallArray
    line_stops: LineStopArray  # ordered by stop
    first_line_stop: Ints  # of each stop, and one past the last
    memo: Memo = field(default_factory=lambda: Memo(2), init=False)


def starts_of(counts: Ints | list[int]) -> Ints:
    """Return where each group starts when groups of these sizes are joined, and their total."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int32)


def lay_out(stop_ids: tuple[str, ...], courses: tuple[Course, ...]) -> Layout:
    """Number the calls and the line stops of these patterns."""
    index = dict(zip(stop_ids, itertools.count()))
    counts = np.array([len(course.stops) for course in courses], np.int32)
    called = itertools.chain.from_iterable(course.stops for course in courses)
    stops = np.fromiter(map(index.__getitem__, called), np.int64, counts.sum())
    lines = np.repeat(np.array([course.line for course in courses], np.int64), counts)
    line_count = lines.max(initial=0) + 1
    keys, line_stop = np.unique(stops * line_count + lines, return_inverse=True)
    line_stops = np.zeros(len(keys), LINE_STOP)
    line_stops["stop"], line_stops["line"] = np.divmod(keys, line_count)
    line_stops["width"] = np.bincount(line_stops["line"])[line_stops["line"]]

    calls, first_call = np.zeros(len(stops), CALL), starts_of(counts)
    calls["board"] = calls["alight"] = stops
    calls["line_stop"], calls["pattern"] = line_stop, np.repeat(np.arange(len(courses)), counts)
    placed = list(zip(first_call.tolist(), courses, strict=False))
    calls["board"][[first + at for first, course in placed for at in course.no_pickup]] = NONE
    calls["alight"][[first + at for first, course in placed for at in course.no_drop_off]] = NONE
    first_line_stop = starts_of(np.bincount(line_stops["stop"], minlength=len(stop_ids)).tolist())
    return Layout(
        read_only(first_call), read_only(calls), read_only(line_stops), read_only(first_line_stop)
    )
