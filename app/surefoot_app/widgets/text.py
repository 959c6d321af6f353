"""Showing users' text as it is, where Qt would otherwise read it as markup."""

import html
from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QApplication, QLabel, QMessageBox, QWidget

from surefoot.runtime.errors import InputError
from surefoot_app.widgets.theme import colors, theme


def plain_label(text: str = "", muted: bool = False, wrap: bool = False) -> QLabel:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setWordWrap(wrap)
    if muted:
        label.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    return label


def tooltip(*paragraphs: str) -> str:
    lines = (html.escape(text).replace("\n", "<br>") for text in paragraphs if text)
    return f"<qt>{'<br>'.join(lines)}</qt>"


def menu_text(text: str) -> str:
    """Escape text for a menu, button or tab, where & and the tab character mark shortcuts."""
    return text.replace("&", "&&").replace("\t", " ")


def message_box(parent: QWidget, icon: QMessageBox.Icon, title: str, text: str) -> QMessageBox:
    box = QMessageBox(icon, title, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


def show_error(parent: QWidget, title: str, text: str) -> None:
    """Show an error without waiting for it to be closed.

    A nested event loop would let other results arrive in the middle of the caller's work.
    """
    message_box(parent, QMessageBox.Icon.Warning, title, text).open()


@contextmanager
def explaining_refusals() -> Iterator[None]:
    """Show an InputError in a message box, for gestures and commands that have no field."""
    try:
        yield
    except InputError as error:
        if (window := QApplication.activeWindow()) is None:
            raise
        if QApplication.activeModalWidget() is None:  # one box only: a drag fails at every move
            show_error(window, "That cannot be done", str(error))


class Refusal(QLabel):
    """Says why an entry was refused, next to where it was typed. Hidden while it has no reason."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setAccessibleName("Why the entry was refused")
        self.hide()
        self._restyle()
        theme().changed.connect(self._restyle)

    def say(self, reason: str = "") -> None:
        self.setText(reason)
        self.setVisible(bool(reason))

    def _restyle(self) -> None:
        self.setStyleSheet(
            f"color: {colors().danger}; background: {colors().base}; padding: 3px 6px;"
            f"border: 1px solid {colors().danger}; border-radius: 3px"
        )
