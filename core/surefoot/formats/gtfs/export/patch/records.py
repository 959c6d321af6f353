"""Patches the files in which each row stands alone, such as stops.txt and transfers.txt."""

import itertools
from collections import defaultdict
from collections.abc import Iterable

import polars as pl

from surefoot.formats.gtfs.editable import Cells, EditableFeed, EditableTable
from surefoot.formats.gtfs.export.fitting import unused_id
from surefoot.formats.gtfs.export.patch.cells import cells_of, differing, needed
from surefoot.formats.gtfs.export.tables import Table, tables
from surefoot.formats.gtfs.rows import ROW
from surefoot.formats.gtfs.transfers import IN_SEAT
from surefoot.formats.gtfs.values import date, whole
from surefoot.model.network import Network
from surefoot.runtime.progress import Progress

_Key = tuple[str, ...]
_PLACES = ("from_stop_id", "to_stop_id", "from_route_id", "to_route_id")
# The columns that tell a file's rows apart, where that is not its first column.
_KEYS: dict[str, _Key] = {
    "feed_info.txt": (),
    "calendar_dates.txt": ("service_id", "date"),
    "transfers.txt": (*_PLACES, "from_trip_id", "to_trip_id"),
    "pathways.txt": _PLACES[:2],
}


def patch_records(files: EditableFeed, before: Network, after: Network, progress: Progress) -> None:
    for old, new in zip(tables(before, [], progress), tables(after, [], progress), strict=True):
        progress.step(f"Finding the edits to {new.file}")
        old_rows, new_rows = set(map(tuple, old.rows)), list(map(tuple, new.rows))
        key = _KEYS.get(new.file, tuple(new.columns.split()[:1]))
        was = _keyed(old._replace(rows=old_rows.difference(new_rows)), key)
        now = _keyed(new._replace(rows=[row for row in new_rows if row not in old_rows]), key)
        if (
            new.file == "routes.txt"
            and "agency_id" not in files[new.file].columns
            and len(after.agencies) == 1
        ):
            now = {name: {**cells, "agency_id": ""} for name, cells in now.items()}  # it is implied
        if new.file == "pathways.txt":
            _add_pathways(files[new.file], (now[it] for it in now if it not in was))
        elif was or now:
            _patch(files[new.file], key, was, now)


def _keyed(table: Table, key: _Key) -> dict[_Key, Cells]:
    return {tuple(cells[column] for column in key): cells for cells in cells_of(table)}


def _patch(table: EditableTable, key: _Key, was: dict[_Key, Cells], now: dict[_Key, Cells]) -> None:
    rows = _rows_by_key(table, key)
    for gone in was.keys() - now.keys():
        table.drop(rows.get(gone, ()))
    for name, cells in now.items():
        if name not in rows:
            table.add(needed(cells, table))
        for row in rows.get(name, ()):
            table.change(row, differing(was[name], cells) if name in was else needed(cells, table))


def _rows_by_key(table: EditableTable, key: _Key) -> dict[_Key, list[int]]:
    cells = table.original(*key, "transfer_type")
    if "date" in key:
        cells = cells.with_columns(date("date").dt.strftime("%Y%m%d"))
    if table.file == "transfers.txt":  # a rule on staying seated is known by its trips alone
        changing = whole("transfer_type").fill_null(0) < IN_SEAT
        cells = cells.with_columns(pl.when(changing).then(pl.col(_PLACES)))
    found = defaultdict(list)
    for row, *name in cells.select(ROW, *key).fill_null("").iter_rows():
        found[tuple(name)].append(row)
    return found


def _add_pathways(table: EditableTable, added: Iterable[Cells]) -> None:
    """Add new pathways. The old ones were worked out from several rows each, and so stay."""
    numbers = itertools.count(1)
    for cells in added:
        taken = table.original("pathway_id")["pathway_id"]
        table.add({**cells, "pathway_id": unused_id(f"way-{next(numbers)}", taken)})
