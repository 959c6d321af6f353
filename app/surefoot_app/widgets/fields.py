"""Fields that take a value as people type it, and say why when they cannot."""

import math
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QWheelEvent
from PySide6.QtWidgets import QComboBox, QLineEdit, QToolTip

from surefoot.model.clock import MINUTE, format_time, parse_typed_time
from surefoot.runtime.errors import InputError
from surefoot_app.widgets.text import tooltip
from surefoot_app.widgets.theme import colors


class Choice(QComboBox):
    """A combo box for a narrow, scrolling panel.

    Long entries do not widen it, and the wheel scrolls the panel instead of changing the choice.
    """

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Entry(QLineEdit):
    """A line edit that leaves Undo and Redo to the window, unless it holds unentered typing."""

    def event(self, event: QEvent) -> bool:
        keys = QKeySequence.StandardKey
        if (
            isinstance(event, QKeyEvent)
            and event.type() == QEvent.Type.ShortcutOverride
            and (event.matches(keys.Undo) or event.matches(keys.Redo))
            and not self.isModified()
        ):
            return False
        return super().event(event)

    def show_refusal(self, reason: str) -> None:
        """Mark the text as refused, or with no reason remove the mark."""
        self.setStyleSheet(f"QLineEdit {{ border: 2px solid {colors().danger} }}" * bool(reason))
        self.setAccessibleDescription(reason)


class Field(Entry):
    """A field that reads its text and hands the value to `accept`, on Enter or on losing focus.

    If either step raises InputError, the text stays and is marked. Escape brings the old one back.
    """

    refused = Signal(str)  # the reason; empty once all is well again

    def __init__(self, name: str, accept: Callable[[Any], object]) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self._accept, self._shown, self._reason = accept, "", ""
        self.value: Any = None
        self.editingFinished.connect(self.commit)

    def read(self, text: str) -> Any:
        return text

    def write(self, value: Any) -> str:
        return str(value)

    def show_value(self, value: Any) -> None:
        self.value, self._shown = value, "" if value is None else self.write(value)
        if self.text() != self._shown:
            self.setText(self._shown)
            self.setCursorPosition(0)
        self.setModified(False)
        self._mark("")

    def commit(self) -> None:
        if self.text() == self._shown:
            self._mark("")
            return
        before = self.value, self._shown
        try:
            value = self.read(self.text().strip())
            self.value, self._shown = value, self.text()
            self._accept(value)
        except InputError as error:
            self.value, self._shown = before
            self._mark(str(error))
        else:
            self.show_value(self.value)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.text() != self._shown:
            self.show_value(self.value)
        else:
            super().keyPressEvent(event)

    def _mark(self, reason: str) -> None:
        if reason or self._reason:
            self._reason = reason
            self.show_refusal(reason)
            self.refused.emit(reason)

    def pop_up_refusals(self) -> None:
        """Show refusals in a pop-up, for a field that has no room for a `Refusal` beside it."""
        self.refused.connect(self._pop_up)

    def _pop_up(self, reason: str) -> None:
        below = self.mapToGlobal(self.rect().bottomLeft())
        QToolTip.showText(below, tooltip(reason) if reason else "", self)


class NumberField(Field):
    """A field for a number. If it has a `blank` placeholder, it may be left empty to mean None."""

    def __init__(self, name: str, accept: Callable[[Any], object], blank: str = "") -> None:
        super().__init__(name, accept)
        self.setPlaceholderText(blank)

    def read(self, text: str) -> float | None:
        if not text and self.placeholderText():
            return None
        try:
            number = float(text.replace(",", ".").replace("−", "-"))
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise InputError(f"“{text}” is not a number." if text else "A number is needed here.")
        return number

    def write(self, value: float) -> str:
        return f"{value:.9g}"


class TimeField(Field):
    """A field for a time. The arrow keys step by a minute, and Page Up and Page Down by ten."""

    def __init__(self, name: str, accept: Callable[[Any], object], blank: str = "") -> None:
        super().__init__(name, accept)
        self.after: int | None = None  # a time long before this one is on the next day
        self.setPlaceholderText(blank)
        self.setFixedWidth(
            self.fontMetrics().horizontalAdvance(max(blank, "00:00:00", key=len)) + 18
        )

    def read(self, text: str) -> int | None:
        return None if not text and self.placeholderText() else parse_typed_time(text, self.after)

    def write(self, value: int) -> str:
        return format_time(value)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key
        steps = {key.Key_Up: 1, key.Key_Down: -1, key.Key_PageUp: 10, key.Key_PageDown: -10}
        start = self.after if self.value is None else self.value
        if (step := steps.get(key(event.key()))) and start is not None:
            self.setText(self.write(max(0, start + step * MINUTE)))
            self.commit()
        else:
            super().keyPressEvent(event)
