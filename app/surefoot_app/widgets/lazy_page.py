"""A page that is built when it is first shown, so that it does not slow the window's opening."""

from collections.abc import Callable
from functools import cached_property

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget


class LazyPage(QWidget):
    def __init__(self, build: Callable[[], QWidget]) -> None:
        super().__init__()
        self._build = build

    @cached_property
    def content(self) -> QWidget:
        content, layout = self._build(), QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(content)
        return content

    def showEvent(self, _: QShowEvent) -> None:
        self.content.show()
