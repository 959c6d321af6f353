"""The gestures that the map hands to its current tool."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QKeyEvent, QPainter

Modifiers = Qt.KeyboardModifier


class GestureHandler:
    """All that the map knows of a tool. Each method does nothing unless a tool overrides it."""

    def reset(self) -> None:
        """Forget whatever was begun."""

    def finish(self) -> bool:
        """Complete whatever was begun, and return whether there was anything."""
        return False

    def click(self, at: QPointF, modifiers: Modifiers) -> None: ...

    def double_click(self, at: QPointF) -> None: ...

    def hover(self, at: QPointF) -> None: ...

    def begin_drag(self, at: QPointF, modifiers: Modifiers) -> bool:
        """Return True to take the drag. A drag that is not taken pans the map."""
        return False

    def drag(self, at: QPointF) -> None:
        self.hover(at)

    def end_drag(self, at: QPointF) -> None: ...

    def key(self, event: QKeyEvent) -> bool:
        """Return True if the key was used."""
        return False

    def paint(self, painter: QPainter) -> None: ...
