"""A chart over the clock that reads out its curves under the pointer or the arrow keys."""

from html import escape
from typing import Any

from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent

import pyqtgraph as pg  # isort: skip

from surefoot.model.clock import MINUTE
from surefoot.model.wall_clock import WallClock
from surefoot_app.widgets.charts import Chart, pen
from surefoot_app.widgets.legend import Legend
from surefoot_app.widgets.theme import colors, translucent


class ReadoutChart(Chart):
    minute_chosen = Signal(int)

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.legend = Legend(self.plot_item)
        self.plot_item.layout.setContentsMargins(4, 2, 14, 2)
        self._filled = False
        self._crosshair, self.readout = pg.InfiniteLine(), pg.TextItem()
        self.readout.setZValue(20)
        for item in (self._crosshair, self.readout):
            item.hide()
            self.plot_item.vb.addItem(item, ignoreBounds=True)
        self.scene().sigMouseMoved.connect(self._read_at)
        self.scene().sigMouseClicked.connect(self._click)

    @property
    def clock(self) -> WallClock:
        """The wall clock by which the chart's times are read."""
        clock: WallClock = self.plot_item.getAxis("bottom").clock
        return clock

    def choose(self, minute: int) -> None:
        """Emit `minute_chosen` with the time on the wall, which is how a question holds it."""
        self.minute_chosen.emit(max(0, round(self.clock.shown(minute))))

    def readings(self, minute: int) -> list[tuple[str, str]]:
        """Return the readout's lines for this minute, each as its text and its colour."""
        raise NotImplementedError

    def start_drawing(self, filled: bool) -> None:
        self._filled = filled
        self.plot_item.clear()
        self.plot_item.getAxis("bottom").setStyle(showValues=filled)
        self.legend.describe([])
        self._crosshair.setPen(pen(colors().muted, 1))
        self.readout.fill = pg.mkBrush(translucent(colors().base, 0.94))
        self.readout.border = pen(colors().border, 1)
        self._read(None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Left and Right move the readout, by ten minutes with Shift. Enter chooses its minute."""
        step = {Qt.Key.Key_Left: -MINUTE, Qt.Key.Key_Right: MINUTE}.get(Qt.Key(event.key()))
        reading, minute = self.readout.isVisible(), int(self._crosshair.value())
        if step and self._filled:
            start, end = self.plot_item.vb.viewRange()[0]
            step *= 10 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1
            time = min(max(minute + step, start), end) if reading else (start + end) / 2
            self._read(max(0, round(time / MINUTE) * MINUTE))
        elif reading and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.choose(minute)
        else:
            event.ignore()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._read(None)
        super().focusOutEvent(event)

    def leaveEvent(self, event: QEvent) -> None:
        self._read(None)
        super().leaveEvent(event)

    def _minute_at(self, point: QPointF) -> int | None:
        box = self.plot_item.vb
        if not (self._filled and box.sceneBoundingRect().contains(point)):
            return None
        return max(0, round(float(box.mapSceneToView(point).x()) / MINUTE) * MINUTE)

    def _click(self, event: Any) -> None:
        if event.double() and (minute := self._minute_at(event.scenePos())) is not None:
            self.choose(minute)

    def _read_at(self, point: QPointF) -> None:
        self._read(self._minute_at(point))

    def _read(self, minute: int | None) -> None:
        for item in (self._crosshair, self.readout):
            item.setVisible(minute is not None)
        if minute is not None:
            lines = (
                f'<span style="color:{c}">{escape(text)}</span>'
                for text, c in self.readings(minute)
            )
            start, end = self.plot_item.vb.viewRange()[0]
            self._crosshair.setValue(minute)
            self.readout.setHtml("<br>".join(lines))
            self.readout.setAnchor((1.03 if minute > (start + end) / 2 else -0.03, 0.5))
            self.readout.setPos(minute, 0.55)
