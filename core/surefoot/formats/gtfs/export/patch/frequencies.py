"""Keeps in frequencies.txt as many of a headway's trips as are still alike after an edit."""

import itertools
from collections import Counter
from collections.abc import Container, Hashable, Mapping, Sequence

import numpy as np

from surefoot.formats.gtfs.editable import EditableTable
from surefoot.formats.gtfs.export.headways import FeedTrip
from surefoot.formats.gtfs.export.tables import time_text
from surefoot.formats.gtfs.rows import ROW
from surefoot.formats.gtfs.values import times, whole
from surefoot.model.clock import DAY, parse_time
from surefoot.model.lines import DEPART


def patch_headway(
    table: EditableTable,
    template: FeedTrip,
    runs: Sequence[FeedTrip],
    edited: Mapping[str, FeedTrip],
    untouched: Container[str],
) -> tuple[FeedTrip | None, set[str]]:
    """Return the new template, if any trip is left to it, and the ids of the trips that it makes.

    `runs` are the template's trips as they were read, and `edited` those of them that remain. The
    template stays as it is while any trip does, and otherwise follows the commonest edit.
    """
    old = {run.trip.id: run for run in runs}

    def shift(trip_id: str) -> int:
        return int(old[trip_id].times[0, DEPART] - template.times[0, DEPART])

    def labels(run: FeedTrip) -> Hashable:
        same_exactness = run.trip.approximate == old[run.trip.id].trip.approximate
        return same_exactness and (
            id(run.pattern),
            run.trip.changed(id="", delay=None, approximate=False),
        )

    kinds = {
        it: (labels(run), (run.times - shift(it)).tobytes())
        for it, run in edited.items()
        if labels(run)
    }
    if not kinds:
        return None, set()
    counts = Counter(kinds.values())
    # The latest is taken, since the first arrival of a trip at 00:00 may have been cut short.
    best = max(kinds, key=lambda it: (it in untouched, counts[kinds[it]], shift(it)))
    model, new_times = edited[best], edited[best].times - shift(best)
    kept = {
        it
        for it in kinds
        if kinds[it][0] == kinds[best][0]
        and np.array_equal(np.maximum(new_times + shift(it), 0), edited[it].times)
        and new_times[0, DEPART] + shift(it) >= 0
    }
    moved = int(model.times[0, DEPART] - old[best].times[0, DEPART])
    _patch_windows(table, template.trip.id, {_start(it): it in kept for it in old}, moved)
    if best in untouched:
        return template, kept
    trip = model.trip.changed(id=template.trip.id)
    return model._replace(trip=trip, times=new_times - min(0, new_times.min())), kept


def _start(trip_id: str) -> int:
    """The departure in frequencies.txt that a trip was made for, which its id ends with."""
    return parse_time(trip_id.rpartition("@")[2].rstrip("+"))


def _patch_windows(table: EditableTable, trip_id: str, kept: dict[int, bool], moved: int) -> None:
    """Cut the windows around the departures that are not kept, and move them by `moved` seconds."""
    rows = table.original("trip_id", "start_time", "end_time", "headway_secs", "exact_times")
    rows = rows.filter(trip_id=trip_id).with_columns(whole("headway_secs"), whole("exact_times"))
    starts, ends = (times(rows[column]).tolist() for column in ("start_time", "end_time"))
    others = rows.select(ROW, "headway_secs", "exact_times").rows()
    for start, end, (row, headway, exact) in zip(starts, ends, others, strict=True):
        end += DAY * (0 <= end < start - DAY // 2)  # as the import mends a window past midnight
        made = range(start, end, headway) if start >= 0 and headway else range(0)
        if not made or made[-1] not in kept:
            continue  # the import could not use this row
        stretches = [list(it) for stays, it in itertools.groupby(made, kept.get) if stays]
        if not stretches:
            table.drop([row])
        for at, stretch in enumerate(stretches):
            # An exact window must end before the next departure would be due.
            stop = end if stretch[-1] == made[-1] else stretch[-1] + (1 if exact == 1 else headway)
            limits = ("start_time", start, stretch[0] + moved), ("end_time", end, stop + moved)
            cells = {column: time_text(new) for column, was, new in limits if new != was}
            if at:
                table.add(cells, like=row, beside=row)
            else:
                table.change(row, cells)
