"""A chart over the clock that reads out its curves under the pointer."""

from html import escape
from typing import Any

from PySide6.QtCore import QEvent, QPointF, Signal

import pyqtgraph as pg  # isort: skip

from surefoot.model.clock import MINUTE
from surefoot_app.widgets.charts import Chart, pen
from surefoot_app.widgets.theme import colors, translucent


class ReadoutChart(Chart):
    minute_chosen = Signal(int)

    def __init__(self, name: str, legend_offset: tuple[int, int]) -> None:
        super().__init__(name)
        self._legend = self.plot_item.addLegend(offset=legend_offset, verSpacing=-7)
        self._filled = False
        self._crosshair, self.readout = pg.InfiniteLine(), pg.TextItem()
        self.readout.setZValue(20)
        self._legend.setZValue(-200)
        for item in (self._crosshair, self.readout):
            item.hide()
            self.plot_item.vb.addItem(item, ignoreBounds=True)
        self.scene().sigMouseMoved.connect(self._read_at)
        self.scene().sigMouseClicked.connect(self._click)

    def readings(self, minute: int) -> list[tuple[str, str]]:
        """Lines of text, each with its colour."""
        raise NotImplementedError

    def start_drawing(self, filled: bool) -> None:
        self._filled = filled
        self.plot_item.clear()
        self.plot_item.getAxis("bottom").setStyle(showValues=filled)
        self._legend.setVisible(filled)
        self._legend.setLabelTextColor(colors().text)
        self._crosshair.setPen(pen(colors().muted, 1))
        self.readout.fill = pg.mkBrush(translucent(colors().base, 0.94))
        self.readout.border = pen(colors().border, 1)
        self._read_at(None)

    def leaveEvent(self, event: QEvent) -> None:
        self._read_at(None)
        super().leaveEvent(event)

    def _minute_at(self, point: QPointF | None) -> int | None:
        box = self.plot_item.vb
        if point is None or not (self._filled and box.sceneBoundingRect().contains(point)):
            return None
        return max(0, round(float(box.mapSceneToView(point).x()) / MINUTE) * MINUTE)

    def _click(self, event: Any) -> None:
        if event.double() and (minute := self._minute_at(event.scenePos())) is not None:
            self.minute_chosen.emit(minute)

    def _read_at(self, point: QPointF | None) -> None:
        minute = self._minute_at(point)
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
