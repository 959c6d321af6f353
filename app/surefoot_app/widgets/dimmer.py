"""Dimming a view of the answer while a newer one is awaited."""

from PySide6.QtWidgets import QGraphicsOpacityEffect, QWidget

from surefoot_app.document.planning import Planning

_STALE_OPACITY = 0.45


class Dimmer(QGraphicsOpacityEffect):
    def __init__(self, view: QWidget, planning: Planning) -> None:
        super().__init__(view, opacity=_STALE_OPACITY)
        self._planning = planning
        view.setGraphicsEffect(self)
        planning.dimmed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        self.setEnabled(self._planning.overdue)
