"""Mends or drops the rows that refer to something that an edit removed."""

from collections.abc import Collection, Mapping

import polars as pl

from surefoot.formats.gtfs.editable import EditableFeed, EditableTable
from surefoot.formats.gtfs.ids import DEFINED_IN, KIND_OF, id_columns
from surefoot.formats.gtfs.rows import ROW
from surefoot.formats.gtfs.transfers import IN_SEAT
from surefoot.formats.gtfs.values import whole

# Things that go with the last row that used them. A fare with no rules would hold for every ride.
_USED_IN = {"shape": ("trips.txt", "shape_id"), "fare": ("fare_rules.txt", "fare_id")}
_CALL_COLUMNS = [(f"{end}trip_id", f"{end}stop_id") for end in ("", "from_", "to_")]
_WITH_ITS_CALL = "with a deleted call"


def defined_ids(files: EditableFeed, kind: str, current: bool = True) -> set[str]:
    """Return the ids of this kind that the feed defines, after its edits or else before them."""
    return {it for file, column in DEFINED_IN[kind] for it in _ids(files[file], column, current)}


def mend_references(files: EditableFeed) -> None:
    """Drop the rows that name a deleted thing, then those that named these, and so on."""
    stops = files["stops.txt"]
    if stops.edited and "stop_access" in stops.columns:  # only a station's platforms may have one
        alone = stops.current("parent_station", "stop_access").filter(
            pl.col("parent_station").is_null()
        )
        had = stops.original("parent_station").drop_nulls()
        for row in alone.drop_nulls("stop_access").join(had, on=ROW)[ROW]:
            stops.change(row, {"stop_access": ""})
    handled: dict[str, set[str]] = {kind: set() for kind in DEFINED_IN}
    while any((gone := {k: _gone(files, k) - handled[k] for k in DEFINED_IN}).values()):
        for table in files.tables():
            for column, kind, where in id_columns(table.columns):
                if ids := gone.get(kind):
                    named = where & pl.col(column).is_in(list(ids))
                    rows = table.current(column, "table_name").filter(named)[ROW]
                    unused = (table.file, column) in DEFINED_IN[kind] and kind in _USED_IN
                    table.drop(rows, "as no longer used" if unused else f"with a deleted {kind}")
        for kind, ids in gone.items():
            handled[kind] |= ids


def _gone(files: EditableFeed, kind: str) -> set[str]:
    gone: set[str] = set()
    if kind in _USED_IN and (users := files[_USED_IN[kind][0]]).edited:
        column = _USED_IN[kind][1]
        gone = _ids(users, column, current=False) - _ids(users, column, current=True)
    # A network's own rules may outlive the lines and trips that they name.
    rules = files["transfers.txt"]
    named = {it for c in rules.columns if KIND_OF.get(c) == kind for it in rules.written(c)}
    if named or any(files[file].edited for file, _ in DEFINED_IN[kind]):
        gone |= (named | defined_ids(files, kind, current=False)) - defined_ids(files, kind)
    return gone


def _ids(table: EditableTable, column: str, current: bool) -> set[str]:
    cells = table.current(column) if current else table.original(column)
    return set(cells[column].unique().drop_nulls().to_list())


def mend_call_references(
    files: EditableFeed,
    renumbered: Mapping[tuple[str, int], int | None],
    abandoned: Collection[tuple[str, str]],
) -> None:
    """Mend the rows that name a call by its trip, and by its stop or its sequence number."""
    if not renumbered:
        return
    stations = dict(files["stops.txt"].original("stop_id", "parent_station").drop(ROW).rows())
    pairs = {(trip, it) for trip, stop in abandoned for it in (stop, stations.get(stop)) if it}
    for table in files.tables():
        if table.file == "stop_times.txt":
            continue
        if table.file == "translations.txt":
            cells = table.current("record_id", "record_sub_id", "table_name")
            _renumber(table, cells.filter(table_name="stop_times").drop("table_name"), renumbered)
        elif {"trip_id", "stop_sequence"} <= set(table.columns):
            _renumber(table, table.current("trip_id", "stop_sequence"), renumbered)
        for trip, stop in _CALL_COLUMNS:
            if pairs and {trip, stop} <= set(table.columns):
                cells = table.current(trip, stop, "transfer_type").with_columns(
                    whole("transfer_type")
                )
                for row, *call, kind in cells.iter_rows():
                    if tuple(call) in pairs and (kind or 0) >= IN_SEAT:
                        table.change(row, {stop: ""})  # the trips alone say enough
                    elif tuple(call) in pairs:
                        table.drop([row], _WITH_ITS_CALL)


def _renumber(
    table: EditableTable, calls: pl.DataFrame, renumbered: Mapping[tuple[str, int], int | None]
) -> None:
    """`calls` has the columns ROW, a trip and a sequence number."""
    column = calls.columns[2]
    for row, trip, sequence in calls.with_columns(whole(column)).iter_rows():
        if (number := renumbered.get((trip, sequence), sequence)) is None and sequence is not None:
            table.drop([row], _WITH_ITS_CALL)
        elif number != sequence:
            table.change(row, {column: str(number)})
