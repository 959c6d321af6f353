"""Patches the rows of stop_times.txt, keeping blank times and sequence numbers where it can."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from surefoot.formats.gtfs.editable import Cells
from surefoot.formats.gtfs.export.headways import FeedTrip
from surefoot.formats.gtfs.export.patch.cells import differing, needed
from surefoot.formats.gtfs.export.tables import time_text
from surefoot.formats.gtfs.original import Original, matched_calls
from surefoot.formats.gtfs.rows import ROW
from surefoot.formats.gtfs.values import times, whole
from surefoot.model.lines import ARRIVE, DEPART
from surefoot.runtime.arrays import Ints

_TIMES = ("arrival_time", "departure_time")
_SEQUENCE, _DISTANCE = "stop_sequence", "shape_dist_traveled"


class _Listed(NamedTuple):
    """A row of the file. A time that is blank or unreadable is negative."""

    row: int
    sequence: int
    times: tuple[int, int]


@dataclass
class _Call:
    """A row to be written. One that has no `sequence` yet is put in at a new place in the trip."""

    cells: dict[str, str]
    source: _Listed | None
    sequence: int | None


class CallPatcher:
    """Edits the calls of the trips `listed`, and adds those of new trips."""

    def __init__(self, original: Original, listed: Collection[str]) -> None:
        self._original, self._listed = original, listed
        self._table = original.files["stop_times.txt"]
        self.renumbered: dict[tuple[str, int], int | None] = {}  # None: the call is gone
        self.abandoned: set[tuple[str, str]] = set()  # trips, and stops that they no longer serve

    @cached_property
    def _rows(self) -> dict[str, list[_Listed]]:
        """Each trip's rows in their order, those that the import passed over included."""
        table = self._table.original("trip_id", _SEQUENCE, *_TIMES)
        table = table.filter(pl.col("trip_id").is_in(list(self._listed)))
        table = table.with_columns(whole(_SEQUENCE)).drop_nulls(_SEQUENCE).sort(_SEQUENCE, ROW)
        pairs = zip(*(times(table[column]).tolist() for column in _TIMES), strict=True)
        found = defaultdict(list)
        keys = table.select("trip_id", ROW, _SEQUENCE).iter_rows()
        for (trip, row, sequence), pair in zip(keys, pairs, strict=True):
            found[trip].append(_Listed(row, sequence, pair))
        return found

    def add(self, calls: Sequence[Cells]) -> None:
        for cells in calls:
            self._table.add(self._new_cells(cells, exact=True))

    def patch(
        self,
        old: FeedTrip,
        new: FeedTrip,
        was: Sequence[Cells],
        now: Sequence[Cells],
        unedited: Ints,
    ) -> None:
        """Edit the rows of `old` into those of `new`, or copy them if that has another id."""
        listed = {it.row: it for it in self._rows[old.trip.id]}
        read = [listed[row] for row in self._original.call_rows(old.trip.id).tolist()]
        matches = matched_calls(old.pattern.stops, new.pattern.stops)
        spare = {old.pattern.stops[at]: at for at in range(len(read)) if at not in matches}
        edits = _time_edits(matches, unedited, new.times)
        calls = []
        for at, (match, cells) in enumerate(zip(matches, now, strict=True)):
            if match is not None:
                changed = differing(was[match], cells)
                for column, time in zip(_TIMES, read[match].times, strict=True):
                    if time < 0:
                        changed.pop(column, None)
                    # A blank is filled if its time was set by hand, or now starts or ends the trip.
                    ends = at in (0, len(now) - 1) and match not in (0, len(read) - 1)
                    if time < 0 and (edits[at] or ends):
                        changed[column] = cells[column]
                call = _Call(changed, read[match], read[match].sequence)
            elif (moved := spare.pop(new.pattern.stops[at], None)) is not None:
                changed = differing(was[moved], cells) | {it: cells[it] for it in _TIMES}
                call = _Call(changed | {_DISTANCE: ""}, read[moved], None)
            else:
                call = _Call(self._new_cells(cells, exact=at in (0, len(now) - 1)), None, None)
            call.cells.pop(_SEQUENCE, None)
            calls.append(call)
        calls = _with_unread(calls, list(listed.values()), read, matches, old.times, new.times)
        numbers = _numbered([call.sequence for call in calls])
        for call, number in zip(calls, numbers, strict=True):
            if call.source is None or number != call.source.sequence:
                call.cells[_SEQUENCE] = str(number)
        if new.trip.id != old.trip.id:
            for call in calls:
                cells = call.cells | {"trip_id": new.trip.id}
                self._table.add(cells, like=call.source and call.source.row)
            return
        self._write(calls, read[0].row)
        kept = {it.source.row: n for it, n in zip(calls, numbers, strict=True) if it.source}
        self._table.drop(listed.keys() - kept.keys())
        self.renumbered |= {
            (old.trip.id, it.sequence): kept.get(row)
            for row, it in listed.items()
            if kept.get(row) != it.sequence
        }
        self.abandoned |= {(old.trip.id, s) for s in spare if s not in new.pattern.stops}

    def _write(self, calls: list[_Call], first_row: int) -> None:
        previous = None
        for call in calls:
            if call.source and call.sequence is not None:
                previous = call.source.row
                self._table.change(previous, call.cells)
                continue
            like = call.source and call.source.row
            self._table.add(call.cells, like, previous or first_row, after=previous is not None)
            self._table.drop([like] if like else [])

    def _new_cells(self, cells: Cells, exact: bool) -> dict[str, str]:
        timepoint = {"timepoint": str(int(exact))} if "timepoint" in self._table.columns else {}
        return needed({**cells, **timepoint}, self._table)


def _time_edits(matches: list[int | None], old: Ints, new: Ints) -> list[bool]:
    """For each call, whether its time was set, rather than moved along with the call before."""
    moves = [None if m is None else (new[at] - old[m]).tolist() for at, m in enumerate(matches)]
    return [
        bool(move and before and any(move) and move != [before[DEPART]] * 2)
        for before, move in zip([None, *moves], moves, strict=False)
    ]


def _with_unread(
    calls: list[_Call],
    listed: list[_Listed],
    read: list[_Listed],
    matches: list[int | None],
    old: Ints,
    new: Ints,
) -> list[_Call]:
    """Put back the rows that the import passed over, with their times moved like their neighbours'.

    Left as they were, they could make the trip run backward.
    """
    if len(listed) == len(read):
        return calls
    places = {read[match].row: (at, match) for at, match in enumerate(matches) if match is not None}
    following: dict[int, list[_Call]] = defaultdict(list)
    at, move = -1, int(new[0, DEPART] - old[0, DEPART])
    for it in listed:
        if it.row in places:
            at, match = places[it.row]
            move = int(new[at, DEPART] - old[match, DEPART])
        elif it not in read:
            earliest = new[at, DEPART] if at >= 0 else 0
            latest = new[at + 1, ARRIVE] if at + 1 < len(new) else None
            moved = np.clip(np.add(it.times, move), earliest, latest).tolist()
            cells = {
                column: time_text(time)
                for column, was, time in zip(_TIMES, it.times, moved, strict=True)
                if 0 <= was != time and not np.array_equal(old, new)
            }
            following[at].append(_Call(cells, it, it.sequence))
    return following[-1] + [it for at, call in enumerate(calls) for it in (call, *following[at])]


def _numbered(sequences: list[int | None]) -> list[int]:
    """Number the new calls within the gaps, and push later numbers on only where there is none."""
    if None not in sequences:
        return [it for it in sequences if it is not None]
    numbers: list[int] = []
    for at, own in enumerate(sequences):
        least = numbers[-1] + 1 if numbers else 0
        if own is None:
            later = ((n - at, it) for n, it in enumerate(sequences) if n > at and it is not None)
            waiting, following = next(later, (0, None))
            own = least if following is None else least + (following - least) // (waiting + 1)
        numbers.append(max(least, own))
    return numbers
