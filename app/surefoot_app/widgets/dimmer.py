"""Dimming a view of the answer while a newer one is awaited."""

from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from surefoot_app.document.planning import Planning
from surefoot_app.widgets.overlay import Overlay

_VEIL_OPACITY = 0.55


class Dimmer(Overlay):
    """A veil over a view. An opacity effect would leave a scroll area's old picture showing."""

    def __init__(self, view: QWidget, planning: Planning) -> None:
        super().__init__(view)
        self._planning = planning
        planning.dimmed.connect(self._follow)
        planning.answered.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        self.setVisible(self._planning.overdue and self._planning.answer is not None)
        self.raise_()

    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setOpacity(_VEIL_OPACITY)
            painter.fillRect(self.rect(), self.palette().window())
