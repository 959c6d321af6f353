"""The timetable of one pattern, with the buttons that edit it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QMenu, QSizePolicy

from surefoot.model.clock import MINUTE
from surefoot.model.network import Network
from surefoot.model.words import counted
from surefoot.runtime.errors import InputError
from surefoot_app.document.edits.trip_entry import enter_block
from surefoot_app.document.edits.trips import shift_trips
from surefoot_app.document.workspace import Workspace
from surefoot_app.views.timetable.exchange import Exchange
from surefoot_app.views.timetable.pattern_panel import PatternPanel
from surefoot_app.views.timetable.trip_dialogs import (
    DaysDialog,
    DelayDialog,
    DuplicateDialog,
    SeriesDialog,
    ShiftDialog,
    TripDialog,
)
from surefoot_app.views.timetable.trip_view import TripView
from surefoot_app.widgets.buttons import button_for, make_action, toolbar_for
from surefoot_app.widgets.text import plain_label, tooltip

Keys = QKeySequence.StandardKey


class TimetablePanel(PatternPanel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "Timetable")
        self.view = TripView(self._enter)
        self._syncing = self._typing = False
        self._steady_in: Network | None = None  # rows are not re-sorted while this is the network
        self.later_follow = QCheckBox("Move later stops")
        self.later_follow.setChecked(True)
        self.later_follow.setToolTip("A time you type moves the rest of its trip along with it")
        self.status = plain_label(muted=True)
        self.status.setAccessibleName("What was done")
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.status.setContentsMargins(6, 1, 6, 1)
        self.status.hide()
        self.exchange = Exchange(self, self.view, self._say)
        self._make_actions()
        self._lay_out()
        self.view.selectionModel().selectionChanged.connect(self._pick_selected)
        for signal in (self.view.left, self.date_filter.toggled, workspace.planning.asked):
            signal.connect(self._sort)
        self.view.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.view.customContextMenuRequested.connect(self._show_menu)
        workspace.document.changed.connect(self.status.hide)
        self.setFocusProxy(self.view)

    def _make_actions(self) -> None:
        def action(
            text: str,
            run: Callable[[], object],
            keys: str | Keys | None,
            icon: str | None,
            tip: str,
        ) -> QAction:
            made = make_action(self, text, run, keys, icon, tip)
            made.setIconText(text)  # or Qt would drop the ellipsis
            made.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            self.view.commands.append(made)
            return made

        def opening(dialog: Callable[..., TripDialog]) -> Callable[[], None]:
            return partial(self._open, dialog)

        delays = partial(DelayDialog, worker=self.workspace.workers.worker("trip-law", shown=False))
        self.add = action("New trip", self._new_trip, "Ins", "plus", "Type a new trip's first time")
        self.series = action(
            "Series…", opening(SeriesDialog), None, "playlist-plus", "Add trips at even intervals"
        )
        self.duplicate = action(
            "Duplicate…",
            opening(DuplicateDialog),
            "Ctrl+D",
            "content-duplicate",
            "Repeat the selected trips later",
        )
        self.shift = action(
            "Shift…",
            opening(ShiftDialog),
            None,
            "arrow-left-right",
            "Move the selected trips in time, whole or from a stop on",
        )
        self.remove = action(
            "Delete", self.delete, Keys.Delete, "delete-outline", "Delete the selected trips"
        )
        self.days = action(
            "Days…",
            opening(DaysDialog),
            None,
            "calendar-outline",
            "Choose the days on which the selected trips run",
        )
        self.delays = action(
            "Delays…",
            opening(delays),
            None,
            "timer-sand",
            "Give the selected trips delays of their own",
        )
        self.earlier = action("A minute earlier", partial(self._nudge, -MINUTE), "Alt+Up", None, "")
        self.later = action("A minute later", partial(self._nudge, MINUTE), "Alt+Down", None, "")
        self.copying = action(
            "Copy", self.copy, Keys.Copy, "content-copy", "Copy for a spreadsheet"
        )
        self.pasting = action(
            "Paste", self.paste, Keys.Paste, "content-paste", "Paste from a spreadsheet"
        )
        self.importing = action(
            "Import…", self.exchange.ask_import, None, None, "Read trips from a CSV or XLSX file"
        )
        self.exporting = action(
            "Export…", self.exchange.ask_export, None, None, "Save the trips shown as CSV"
        )

    def _lay_out(self) -> None:
        self.top_row.addWidget(self.later_follow)
        self.top_row.addWidget(toolbar_for(self.importing, self.exporting))
        row = QHBoxLayout()
        row.setContentsMargins(2, 0, 2, 1)
        row.setSpacing(0)
        edits = self.add, self.series, self.duplicate, self.shift, self.remove
        row.addWidget(toolbar_for(*edits, self.delays, self.days), 1)
        for action in (self.copying, self.pasting):
            row.addWidget(button_for(action, with_text=False))
        self.column.addLayout(row)
        self.column.addWidget(self.view, 1)
        self.column.addWidget(self.empty, 1)
        self.column.addWidget(self.status)

    def show_timetable(self) -> None:
        table, view, model = self.timetable, self.view, self.view.trips
        rows = self.shown_rows()
        if self._typing:
            self._steady_in = self.workspace.network
        if self._steady_in is self.workspace.network:
            rows = list(dict.fromkeys(self.rows_of(model.ids) + rows))
        (selected, columns), ids = view.selected(), model.ids
        held = {ids[position] for position in selected if position < len(ids)}
        self._syncing = True
        model.show_trips(table, rows, self.rides())
        view.fit_columns()
        picked = set(self.workspace.selection.picked.trips) & set(model.ids)
        if not self._typing and (picked != held or (picked and model.ids != ids)):
            positions = [position for position, trip in enumerate(model.ids) if trip in picked]
            view.select(positions, columns if picked == held else ())
        self._syncing = False
        view.setVisible(table is not None)
        self.days.setVisible(bool(self.workspace.network.calendars))
        for action in view.commands:
            always = (self.add, self.series, self.pasting, self.importing, self.exporting)
            action.setEnabled(table is not None and (bool(picked) or action in always))
        self.days.setEnabled(bool(picked and self.workspace.network.calendars))

    def reveal(self) -> None:
        model, rows = self.view.trips, self.rows_of_interest()
        if rows and not (self._typing or self.view.editor):
            position = min(map(model.rows.index, rows))
            ride = self.rides().get(model.ids[position])
            call = min(ride.first, model.columnCount() - 1) if ride else 0
            self.view.show_from(position, call)

    def copy(self) -> None:
        self.exchange.copy()

    def paste(self) -> None:
        self.exchange.paste(self.later_follow.isChecked())

    def delete(self) -> None:
        positions, calls = self.view.selected()
        if (count := self.delete_picked()) and positions:
            self.view.go_to(positions[0], calls[0])
            self._say(f"Deleted {counted(count, 'trip')}.")

    def _enter(self, position: int, call: int, text: str) -> None:
        if (table := self.timetable) is None:
            return
        rows = self.view.trips.rows[position:]
        entered = enter_block(table, rows, call, [[text]], self.later_follow.isChecked())
        self._typing = True
        try:
            self.workspace.document.edit(
                "Add trip" if entered.added else "Change time", entered.network
            )
        finally:
            self._typing = False
        if table.index not in entered.trips.values():
            self._say(f"It skips {table.stop_name(call)}, so it is listed as another direction.")
        elif entered.notes:
            self._say(*entered.notes)

    def _open(self, make: Callable[..., TripDialog]) -> None:
        if editor := self.view.editor:
            self.view.finish_typing(editor, 0, 0)
        if (table := self.timetable) is None or self.view.editor:
            return
        dialog = make(self, table, self.picked_rows())
        dialog.accepted.connect(lambda: self._take(dialog))
        self.workspace.document.changed.connect(dialog.reject)  # or OK would undo that change
        dialog.open()

    def _take(self, dialog: TripDialog) -> None:
        self.workspace.document.changed.disconnect(dialog.reject)
        if dialog.edited is not None:
            self.workspace.document.edit(dialog.windowTitle(), dialog.edited)
            ids = self.timetable.row_of if self.timetable else {}
            if new := [trip for trip in ids if trip not in dialog.table.row_of]:
                self.pick_trips(new, reveal=True)

    def _nudge(self, seconds: int) -> None:
        if (table := self.timetable) and (rows := self.picked_rows()):
            try:
                edited = shift_trips(table, rows, seconds)
            except InputError as error:
                self.view.refuse(str(error))
            else:
                self.workspace.document.edit(f"Shift {counted(len(rows), 'trip')}", edited)

    def _new_trip(self) -> None:
        self.view.setFocus()
        self.view.go_to(len(self.view.trips.rows), 0)
        self.view.edit(self.view.currentIndex())

    def _pick_selected(self) -> None:
        if not self._syncing:
            ids, self._steady_in = self.view.trips.ids, self.workspace.network
            self.pick_trips(
                ids[position] for position in self.view.selected()[0] if position < len(ids)
            )

    def _sort(self) -> None:
        if not self._typing:
            self._steady_in = None
            self.refresh()

    def _say(self, *sentences: str) -> None:
        self.status.setText(" ".join(sentences[:20]))
        self.status.setToolTip(tooltip(*sentences[:20]))
        self.status.show()

    def _show_menu(self, at: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addActions(self.view.commands)
        menu.popup(self.view.viewport().mapToGlobal(at))
