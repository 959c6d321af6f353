"""Moving trips to and from spreadsheets, by the clipboard or by file."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtGui import QGuiApplication

from surefoot.formats.sheets.tables import parse_table, read_table, table_bytes, table_text
from surefoot.formats.sheets.timetable_sheet import (
    Sheet,
    has_trips,
    names_stops,
    read_timetable,
    timetable_rows,
)
from surefoot.formats.text import write_atomically
from surefoot.model.words import counted
from surefoot.runtime.errors import CancelledError, InputError, SurefootError
from surefoot_app.document.edits.trip_entry import Entered, enter_block, merge_sheet
from surefoot_app.document.edits.trips import Timetable
from surefoot_app.document.selection import Picked
from surefoot_app.views.timetable.pattern_panel import PatternPanel
from surefoot_app.views.timetable.trip_view import TripView
from surefoot_app.widgets.dialogs import ask_open_paths, ask_save_path
from surefoot_app.widgets.encoding_dialog import submit_reading
from surefoot_app.widgets.text import show_error

_IMPORT, _EXPORT = "Import a timetable", "Export a timetable"
_SPREADSHEETS = "Spreadsheets (*.csv *.tsv *.txt *.xlsx *.xlsm);;All files (*)"


class Exchange:
    def __init__(self, panel: PatternPanel, view: TripView, say: Callable[..., None]) -> None:
        self._panel, self._view, self._say = panel, view, say
        self._workspace = panel.workspace
        self._reading = panel.workspace.workers.worker("timetable-import")
        self._writing = panel.workspace.workers.worker("timetable-export")
        panel.workspace.document.opened.connect(self._reading.drop)

    def copy(self) -> None:
        """Copy the selected cells, with the stops' names and trips' ids if all are selected."""
        model, (positions, calls) = self._view.trips, self._view.selected()
        positions = [position for position in positions if position < len(model.rows)]
        if (table := self._panel.timetable) is None or not positions:
            return
        rows = [[model.text(position, call) for call in calls] for position in positions]
        if len(rows) == len(model.rows) > 1 and len(calls) == model.columnCount():
            rows = timetable_rows(table.network, table.pattern, model.rows)
        QGuiApplication.clipboard().setText(table_text(rows))
        self._say(f"Copied {counted(len(positions), 'trip')}.")

    def paste(self, later_follow: bool) -> None:
        if (table := self._panel.timetable) is None:
            return
        try:
            cells = parse_table(QGuiApplication.clipboard().text())
            if names_stops(table.network, table.line, table.pattern, cells):
                sheet = read_timetable(table.network, table.line, table.pattern, cells)
                self._apply("Paste trips", table, merge_sheet(table, sheet), sheet.notes)
            else:
                positions, calls = self._view.selected()
                rows, call = (self._view.trips.rows[positions[0] :], calls[0]) if calls else ([], 0)
                self._apply(
                    "Paste times", table, enter_block(table, rows, call, cells, later_follow)
                )
        except InputError as error:
            self._view.refuse(f"Nothing was pasted. {error}")

    def ask_import(self) -> None:
        for path in ask_open_paths(self._panel, _IMPORT, _SPREADSHEETS):
            self.import_file(path)

    def ask_export(self) -> None:
        if table := self._panel.timetable:
            name = f"{table.line.label} to {table.stop_name(-1)}"
            if path := ask_save_path(self._panel, _EXPORT, name, "CSV (*.csv)"):
                self.export_file(path)

    def import_file(self, path: Path) -> None:
        if (table := self._panel.timetable) is None:
            return

        def read(_: object) -> tuple[Sheet, Entered]:
            where = table.network, table.line, table.pattern
            sheet = read_timetable(*where, read_table(path, partial(has_trips, *where)))
            return sheet, merge_sheet(table, sheet)

        def apply(result: tuple[Sheet, Entered]) -> None:
            sheet, entered = result
            if self._workspace.network is table.network:
                self._apply("Import a timetable", table, entered, sheet.notes)
            else:
                fail(InputError("The network was edited while the file was being read."))

        def fail(error: SurefootError) -> None:
            if not isinstance(error, CancelledError):
                show_error(self._panel, _IMPORT, f"Nothing was imported. {error}")

        submit_reading(self._reading, self._panel, read, apply, fail)

    def export_file(self, path: Path) -> None:
        if (table := self._panel.timetable) is None:
            return
        rows = self._panel.shown_rows()
        said = f"Saved {counted(len(rows), 'trip')} to {path.name}."
        if hidden := len(table.pattern.trips) - len(rows):
            said += f" Untick the date to include the {hidden} of other days."

        def write(_: object) -> None:
            write_atomically(path, table_bytes(timetable_rows(table.network, table.pattern, rows)))

        self._writing.submit(
            write,
            lambda _: self._say(said),
            lambda error: show_error(self._panel, _EXPORT, str(error)),
        )

    def _apply(
        self, text: str, table: Timetable, entered: Entered, notes: Sequence[str] = ()
    ) -> None:
        self._workspace.document.edit(text, entered.network)
        homes = list(entered.trips.values())
        index = table.index if table.index in homes else homes[0]
        trips = tuple(trip for trip, home in entered.trips.items() if home == index)
        self._workspace.selection.pick(Picked(line=table.line_id, pattern=index, trips=trips), True)
        same = len(homes) - entered.added - entered.changed
        counts = (entered.added, "added"), (entered.changed, "changed"), (same, "already there")
        summary = ", ".join(f"{counted(count, 'trip')} {what}" for count, what in counts if count)
        if elsewhere := len(homes) - len(trips):
            summary += f"; {elsewhere} with other stops, listed as another direction"
        self._say(f"{summary}.", *entered.notes, *notes)
