"""Patches trips.txt, and what hangs on a trip: its calls, shape, headway and transfers."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from surefoot.formats.gtfs.editable import Cells, EditableFeed
from surefoot.formats.gtfs.export.fitting import unused_id
from surefoot.formats.gtfs.export.headways import FeedTrip
from surefoot.formats.gtfs.export.patch.blocks import with_workable_blocks
from surefoot.formats.gtfs.export.patch.calls import CallPatcher
from surefoot.formats.gtfs.export.patch.cells import cells_of, differing, needed
from surefoot.formats.gtfs.export.patch.changes import trip_changes
from surefoot.formats.gtfs.export.patch.references import defined_ids, mend_call_references
from surefoot.formats.gtfs.export.tables import point_rows, trip_tables
from surefoot.formats.gtfs.original import Original
from surefoot.formats.gtfs.rows import ROW
from surefoot.model.network import Network
from surefoot.runtime.progress import Progress


class _Rows(NamedTuple):
    """A trip as a plain export writes it."""

    trip: dict[str, str]
    calls: Sequence[Cells]
    windows: Sequence[Cells]


def patch_trips(
    original: Original, before: Network, after: Network, notes: list[str], progress: Progress
) -> None:
    changes = trip_changes(original, before, after, notes, progress)
    changes = with_workable_blocks(original, after, changes, notes)
    files, table, shapes = original.files, original.files["trips.txt"], _Shapes(original)
    calls = CallPatcher(original, {old.trip.id for old, new, _ in changes if old and new})
    copies: dict[str, list[FeedTrip]] = defaultdict(list)
    for done, (old, new, unedited) in enumerate(changes):
        progress.step("Writing the edited trips", done / len(changes))
        if new is None:
            assert old is not None
            table.drop([original.trip_row(old.trip.id)])
            continue
        now = _rows(new, shapes.id_for(new, old), progress)
        for window in now.windows:
            files["frequencies.txt"].add(needed(window, files["frequencies.txt"]))
        if old is None:
            table.add(now.trip)
            calls.add(now.calls)
            continue
        was, row = (
            _rows(old, original.shape_id(old.trip.id), progress),
            original.trip_row(old.trip.id),
        )
        if new.trip.id == old.trip.id:
            table.change(row, differing(was.trip, now.trip))
        else:
            table.add(differing(was.trip, now.trip), like=row, beside=row)
            copies[old.trip.id].append(new)
        calls.patch(old, new, was.calls, now.calls, old.times if unedited is None else unedited)
    _copy_transfers(files, copies, after)
    mend_call_references(files, calls.renumbered, calls.abandoned)


def _rows(trip: FeedTrip, shape_id: str, progress: Progress) -> _Rows:
    tables = {table.file: table for table in trip_tables([trip], progress.silent())}
    (row,) = cells_of(tables["trips.txt"])
    calls, windows = (list(cells_of(tables[f])) for f in ("stop_times.txt", "frequencies.txt"))
    return _Rows(row | {"shape_id": shape_id}, calls, windows)


def _copy_transfers(
    files: EditableFeed, copies: dict[str, list[FeedTrip]], network: Network
) -> None:
    """Give each trip that left a headway the rules that named the headway's template."""
    table, ends = files["transfers.txt"], ("from_trip_id", "to_trip_id")
    if not copies:
        return

    def serving(trip: str | None, stop: str | None) -> list[str | None]:
        places = {stop, *network.platforms.get(stop or "", ())}
        calling = (
            it for it in copies.get(trip or "", ()) if not stop or places & {*it.pattern.stops}
        )
        return [trip, *(it.trip.id for it in calling)]

    rules = table.current("from_stop_id", "to_stop_id", *ends)
    taken = set(rules.drop(ROW).rows())
    about_copied = pl.any_horizontal(pl.col(ends).is_in(list(copies))) & (pl.col(ROW) > 0)
    for row, *stops, first, second in rules.filter(about_copied).sort(ROW).rows():
        for pair in itertools.product(*map(serving, (first, second), stops)):
            if (*stops, *pair) not in taken:
                table.add({end: it or "" for end, it in zip(ends, pair, strict=True)}, row, row)


class _Shapes:
    """Finds the id of a pattern's shape, adding the shape to the feed if it is new."""

    def __init__(self, original: Original) -> None:
        self._original = original
        self._ids = {points.tobytes(): name for name, points in original.tables.shapes.items()}

    def id_for(self, new: FeedTrip, old: FeedTrip | None) -> str:
        if (shape := new.pattern.shape) is None:
            return ""
        if old and old.pattern.shape is not None and np.array_equal(shape, old.pattern.shape):
            return self._original.shape_id(old.trip.id)
        if (points := np.asarray(shape, np.float64).tobytes()) not in self._ids:
            files = self._original.files
            name = self._ids[points] = unused_id(new.trip.id, defined_ids(files, "shape"))
            for cells in cells_of(point_rows({points: name}, Progress())):
                files["shapes.txt"].add(cells)
        return self._ids[points]
