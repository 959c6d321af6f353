"""The table model with trips down and stops across, and a last row for typing a new trip."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor, QFont

from surefoot.formats.sheets.timetable_cells import call_text, days_text
from surefoot.model.calendars import Calendar
from surefoot.model.delays import describe_law
from surefoot.model.lines import Trip
from surefoot.planning.results import Ride
from surefoot_app.document.edits.trips import Timetable
from surefoot_app.widgets.text import tooltip
from surefoot_app.widgets.theme import colors

Index: TypeAlias = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole

_ROOT = QModelIndex()
_HOW_TO_TYPE = "Type 8:05, or 8:05-8:07 for a wait, or a dash to skip the stop."


def delay_text(trip: Trip) -> str:
    if trip.delay is None:
        return "as the line"
    return "set for each stop" if isinstance(trip.delay, tuple) else describe_law(trip.delay)


class TripModel(QAbstractTableModel):
    """A read-only model. Entries go from the view to the document, and return by `show_trips`."""

    def __init__(self) -> None:
        super().__init__()
        self.table: Timetable | None = None
        self.rows: list[int] = []  # the pattern's row for each row of the table
        self.ids: list[str] = []
        self._rides: Mapping[str, Ride] = {}
        self._calendars: dict[str | None, Calendar] = {}
        self._shown: object = None
        self._bold = QFont()
        self._bold.setBold(True)

    def show_trips(
        self, table: Timetable | None, rows: Sequence[int], rides: Mapping[str, Ride]
    ) -> None:
        """Show these trips.

        The model is reset only if the stops change, since a reset would close the cell being typed
        in.
        """
        more, count = len(rows) - len(self.rows), len(self.rows)
        reset = not (table and self.table and table.pattern.stops == self.table.pattern.stops)
        if reset:
            self.beginResetModel()
        elif more > 0:
            self.beginInsertRows(_ROOT, count, count + more - 1)
        elif more < 0:
            self.beginRemoveRows(_ROOT, count + more, count - 1)
        self.table, self.rows, self._rides = table, list(rows), rides
        self.ids = [table.pattern.trips[row].id for row in rows] if table else []
        self._calendars = {each.id: each for each in table.network.calendars} if table else {}
        before, self._shown = self._shown, self._all_that_shows()
        if reset:
            self.endResetModel()
            return
        if more > 0:
            self.endInsertRows()
        elif more < 0:
            self.endRemoveRows()
        if before == self._shown:  # most edits are to something else, and painting cells is slow
            return
        self.dataChanged.emit(self.index(0, 0), self.index(len(rows), self.columnCount() - 1))
        self.headerDataChanged.emit(Qt.Orientation.Vertical, 0, len(rows))
        self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, self.columnCount() - 1)

    def _all_that_shows(self) -> object:
        if (table := self.table) is None:
            return None
        names = [table.stop_name(call) for call in range(self.columnCount())]
        rides = {trip: (r.pattern.stops, r.first, r.last) for trip, r in self._rides.items()}
        return table.pattern, table.date, self.rows, names, rides, self._calendars, colors()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if self.table is None or parent.isValid() else len(self.rows) + 1

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if self.table is None or parent.isValid() else len(self.table.pattern.stops)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _EDITABLE

    def text(self, position: int, call: int) -> str:
        if self.table is None or position >= len(self.rows):
            return ""
        return call_text(*self.table.pattern.times[self.rows[position], call].tolist())

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role not in _CELL_ROLES or self.table is None or not index.isValid():
            return None
        position, call = index.row(), index.column()
        if role == Role.TextAlignmentRole:
            return Qt.AlignmentFlag.AlignCenter
        trip = self._trip(position)
        if role == Role.DisplayRole and trip is None:
            return "" if call else "first time…"
        if role in (Role.DisplayRole, Role.EditRole):
            return self.text(position, call)
        if role == Role.ForegroundRole:
            runs = trip and trip.calendar in self.table.calendars_running
            return None if runs else QColor(colors().muted)
        if role == Role.ToolTipRole:
            return tooltip(self.table.stop_name(call), _HOW_TO_TYPE)
        ride = self._rides.get(trip.id) if trip else None
        if (
            ride
            and ride.pattern.stops == self.table.pattern.stops
            and ride.first <= call <= ride.last
        ):
            return self._bold if role == Role.FontRole else QColor(colors().warning_tint)
        return None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> Any:
        if self.table is None or role not in (Role.DisplayRole, Role.ToolTipRole):
            return None
        if orientation == Qt.Orientation.Horizontal:
            name = self.table.stop_name(section) if 0 <= section < self.columnCount() else ""
            return name if role == Role.DisplayRole else tooltip(name)
        if (trip := self._trip(section)) is None:
            return "New trip" if role == Role.DisplayRole else None
        days = days_text(self._calendars.get(trip.calendar)) if self._calendars else ""
        ridden = trip.id in self._rides
        if role == Role.DisplayRole:
            parts = [str(section + 1), days, "±" * (trip.delay is not None), "►" * ridden]
            return "  ".join(filter(None, parts))
        return tooltip(
            f"Trip {trip.id}" + f" to {trip.headsign}" * bool(trip.headsign),
            f"Days: {days}" + f" (calendar {trip.calendar})" * bool(trip.calendar) if days else "",
            f"{'± ' * (trip.delay is not None)}Delays: {delay_text(trip)}",
            "► Your journey takes this trip." * ridden,
        )

    def _trip(self, position: int) -> Trip | None:
        if self.table is None or not 0 <= position < len(self.rows):
            return None
        return self.table.pattern.trips[self.rows[position]]


_EDITABLE = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsEditable
_CELL_ROLES = {
    Role.DisplayRole, Role.EditRole, Role.TextAlignmentRole, Role.ForegroundRole,
    Role.ToolTipRole, Role.FontRole, Role.BackgroundRole,
}  # fmt: skip
