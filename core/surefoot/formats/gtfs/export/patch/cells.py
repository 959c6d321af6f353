"""Turns the rows of a plain export into cells, and finds the cells that must be written."""

from collections.abc import Iterator

from surefoot.formats.gtfs.editable import Cells, EditableTable
from surefoot.formats.gtfs.export.tables import Table

# In these columns a blank means 0.
_ZERO_BY_DEFAULT = ("location_type", "pickup_type", "drop_off_type", "exact_times")


def cells_of(table: Table) -> Iterator[dict[str, str]]:
    columns = table.columns.split()
    for row in table.rows:
        yield dict(zip(columns, ("" if it is None else str(it) for it in row), strict=True))


def differing(old: Cells, new: Cells) -> dict[str, str]:
    return {column: value for column, value in new.items() if old.get(column) != value}


def needed(cells: Cells, table: EditableTable) -> dict[str, str]:
    """Leave out the cells of a new row that would add a column just to state its default."""
    return {
        column: value
        for column, value in cells.items()
        if column in table.columns or not (column in _ZERO_BY_DEFAULT and value == "0")
    }
