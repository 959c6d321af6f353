"""The table of trips, with a spreadsheet's keys. It refuses an entry at the cell that has it."""

from collections.abc import Callable, Sequence

import numpy as np
from PySide6.QtCore import (
    QAbstractItemModel,
    QEvent,
    QItemSelection,
    QItemSelectionModel,
    QObject,
    QPoint,
    Qt,
    QTimer,
    Signal,
)
from PySide6.QtGui import (
    QAction,
    QFocusEvent,
    QGuiApplication,
    QKeyEvent,
    QKeySequence,
    QResizeEvent,
)
from PySide6.QtWidgets import (
    QAbstractButton,
    QHeaderView,
    QLineEdit,
    QStyledItemDelegate,
    QTableView,
    QWidget,
)

from surefoot.model.clock import MINUTE
from surefoot.model.lines import ARRIVE, DEPART
from surefoot.runtime.errors import InputError
from surefoot_app.views.timetable.trip_model import Index, TripModel
from surefoot_app.widgets.text import Refusal

Key, Select = Qt.Key, QItemSelectionModel.SelectionFlag

_STEPS = {
    Key.Key_Return: (1, 0), Key.Key_Enter: (1, 0), Key.Key_Down: (1, 0), Key.Key_Up: (-1, 0),
    Key.Key_Tab: (0, 1), Key.Key_Backtab: (0, -1),
}  # fmt: skip
_FADE_MS = 4000
_WIDEST_NAME = 104  # pixels


class TripView(QTableView):
    """The table's view.

    It hands each entry's row, column and text to `enter`, which may refuse it by raising
    InputError.
    """

    left = Signal()  # the keyboard focus left the table

    def __init__(self, enter: Callable[[int, int, str], None]) -> None:
        super().__init__()
        self._enter = enter
        self.trips = TripModel()
        self.trips.setParent(self)
        self.commands: list[QAction] = []  # their shortcuts work only here
        self.refusal = Refusal()
        self.refusal.setParent(self)
        self.refusal.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setAccessibleName("Trips and their times")
        self.setModel(self.trips)
        self.setItemDelegate(_TimeDelegate(self))
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)  # Tab moves on while typing, and otherwise leaves
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        height = self.fontMetrics().height() + 4
        across, down = self.horizontalHeader(), self.verticalHeader()
        across.setFixedHeight(height + 2)
        across.setTextElideMode(Qt.TextElideMode.ElideRight)
        down.setMinimumSectionSize(height)
        down.setDefaultSectionSize(height)
        down.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        for header, name in ((across, "Stops"), (down, "Trips")):
            header.setHighlightSections(False)
            header.setAccessibleName(name)
        self._widths: list[int] = []
        # The click that ends a refused entry must not also take away the reason.
        self._fade = QTimer(self, singleShot=True, interval=_FADE_MS)
        self._fade.timeout.connect(self.refuse)
        self.selectionModel().currentChanged.connect(self._fade_refusal)
        self.trips.modelReset.connect(self.refuse)
        for corner in self.findChildren(QAbstractButton):
            corner.setAccessibleName("Select all")

    @property
    def editor(self) -> QLineEdit | None:
        editor = self.indexWidget(self.currentIndex())
        return editor if isinstance(editor, QLineEdit) else None

    def selected(self) -> tuple[list[int], list[int]]:
        """Return the rows and the columns that have a selected cell."""
        selection = self.selectionModel().selection()
        ranges = [selection.at(number) for number in range(selection.count())]
        rows = {row for each in ranges for row in range(each.top(), each.bottom() + 1)}
        columns = {column for each in ranges for column in range(each.left(), each.right() + 1)}
        return sorted(rows), sorted(columns)

    def select(self, rows: Sequence[int], columns: Sequence[int] = ()) -> None:
        """Select these cells, or whole rows if no columns are given, and move the cursor there."""
        first, last = (columns[0], columns[-1]) if columns else (0, self.trips.columnCount() - 1)
        selection, start = QItemSelection(), 0
        for end, row in enumerate(rows, 1):
            if end == len(rows) or rows[end] != row + 1:
                selection.select(self.trips.index(rows[start], first), self.trips.index(row, last))
                start = end
        self.selectionModel().select(selection, Select.ClearAndSelect)
        if rows and self.currentIndex().row() not in rows:
            column = min(max(self.currentIndex().column(), first), last)
            self.selectionModel().setCurrentIndex(
                self.trips.index(rows[0], column), Select.NoUpdate
            )

    def go_to(self, row: int, column: int) -> None:
        index = self.trips.index(max(0, min(row, len(self.trips.rows))), column)
        self.selectionModel().setCurrentIndex(index, Select.ClearAndSelect)
        self.scrollTo(index)

    def show_from(self, row: int, column: int) -> None:
        """Scroll so that the row is in the middle and the column is at the left."""
        self.updateGeometries()
        self.scrollTo(self.trips.index(row, column), QTableView.ScrollHint.PositionAtCenter)
        self.horizontalScrollBar().setValue(self.horizontalHeader().sectionPosition(column))

    def fit_columns(self) -> None:
        """Make each column wide enough for its times.

        A width set by hand stays until the widths needed change.
        """
        if (table := self.trips.table) is None:
            return
        times, width = table.pattern.times, self.fontMetrics().horizontalAdvance
        waits = (times[..., ARRIVE] != times[..., DEPART]).any(axis=0)
        seconds = np.any(times % MINUTE, axis=(0, 2))
        widths = [
            max(
                width("–".join(["00:00:00" if seconds[call] else "00:00"] * (1 + int(waits[call]))))
                * 8
                // 7,
                min(width(table.stop_name(call)), _WIDEST_NAME),
                0 if call else width("first time…"),
            )
            + 14
            for call in range(len(table.pattern.stops))
        ]
        if widths != self._widths:
            self._widths = widths
            for call, pixels in enumerate(widths):
                self.setColumnWidth(call, pixels)

    def reset(self) -> None:
        super().reset()
        self._widths = []

    def refuse(self, reason: str = "") -> None:
        self._fade.stop()
        self.refusal.say(reason)
        if not reason:
            return
        width = min(self.fontMetrics().horizontalAdvance(reason) + 24, 440, self.width() - 8)
        self.refusal.resize(width, self.refusal.heightForWidth(width))
        cell = self.visualRect(self.currentIndex()).translated(self.viewport().pos())
        room = self.rect().bottomRight() - self.refusal.rect().bottomRight()
        y = (
            cell.bottom() + 2
            if cell.bottom() + 2 <= room.y()
            else cell.top() - self.refusal.height()
        )
        self.refusal.move(QPoint(max(0, min(cell.left(), room.x())), max(0, min(y, room.y()))))
        self.refusal.raise_()

    def commit(self, editor: QLineEdit) -> bool:
        """Enter the text typed in a cell, and return False if it was refused."""
        (row, column), text = editor.property("cell"), editor.text().strip()
        if editor.isModified() and text and text != self.trips.text(row, column):
            editor.setModified(False)
            try:
                self._enter(row, column, text)
            except InputError as error:
                editor.setModified(True)
                editor.setAccessibleDescription(str(error))
                self.refuse(str(error))
                return False
        self.refuse()
        return True

    def finish_typing(self, editor: QLineEdit, down: int, across: int) -> None:
        row, column = editor.property("cell")
        if not self.commit(editor):
            editor.selectAll()
            return
        if self.editor is editor:
            self.closeEditor(editor, QStyledItemDelegate.EndEditHint.NoHint)
        self.setFocus()
        columns = self.trips.columnCount()
        self.go_to(*divmod(max(0, (row + down) * columns + column + across), columns))
        if across:
            self.edit(self.currentIndex())

    def event(self, event: QEvent) -> bool:
        # Claim the table's keys, since the window's menus may have the same shortcuts.
        overriding = event.type() == QEvent.Type.ShortcutOverride
        if (
            overriding
            and isinstance(event, QKeyEvent)
            and (self._command(event) or _is_ours(event))
        ):
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        self.refuse()
        if command := self._command(event):
            command.trigger()
        elif event.key() in (Key.Key_Return, Key.Key_Enter) and self.currentIndex().isValid():
            self.edit(self.currentIndex())
        else:
            super().keyPressEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if self.editor is None and event.reason() != Qt.FocusReason.PopupFocusReason:
            self.left.emit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.refuse(self.refusal.text())

    def _command(self, event: QKeyEvent) -> QAction | None:
        keys = QKeySequence(event.keyCombination())
        return next((action for action in self.commands if keys in action.shortcuts()), None)

    def _fade_refusal(self) -> None:
        self._fade.start()


def _is_ours(event: QKeyEvent) -> bool:
    """Return whether the key is Select All, or one that starts typing in a cell."""
    typed = bool(event.text()) and event.text().isprintable()
    plain = not event.modifiers() & (
        Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier
    )
    return (typed and plain) or event.matches(QKeySequence.StandardKey.SelectAll)


def _has_several_cells() -> bool:
    text = QGuiApplication.clipboard().text().strip()
    return "\t" in text or "\n" in text


class _TimeDelegate(QStyledItemDelegate):
    def __init__(self, view: TripView) -> None:
        super().__init__(view)
        self._view = view

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        # A new answer may arrive in the middle of typing.
        if isinstance(editor, QLineEdit) and editor.property("cell") is None:
            editor.setProperty("cell", [index.row(), index.column()])
            editor.setAccessibleName("Time")
            editor.setAlignment(Qt.AlignmentFlag.AlignCenter)
            super().setEditorData(editor, index)

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        if isinstance(editor, QLineEdit):
            self._view.commit(editor)

    def eventFilter(self, editor: QObject, event: QEvent) -> bool:
        pressed = event.type() == QEvent.Type.KeyPress
        if pressed and isinstance(event, QKeyEvent) and isinstance(editor, QLineEdit):
            if step := _STEPS.get(Key(event.key())):
                self._view.finish_typing(editor, *step)
                return True
            self._view.refuse()
            if event.matches(QKeySequence.StandardKey.Paste) and _has_several_cells():
                self.closeEditor.emit(editor, QStyledItemDelegate.EndEditHint.RevertModelCache)
                self._view.keyPressEvent(event)
                return True
        return super().eventFilter(editor, event)
