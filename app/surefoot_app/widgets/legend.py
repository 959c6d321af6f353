"""A chart's legend in rows above it, where it covers no curve however many there are."""

from typing import Any

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter

import pyqtgraph as pg  # isort: skip

from surefoot_app.widgets.theme import colors

_SAMPLE, _GAP = 22, 14  # pixels


class Legend(pg.GraphicsWidget):  # type: ignore[misc]
    def __init__(self, plot_item: Any) -> None:
        super().__init__()
        self._entries: list[tuple[str, Any]] = []
        self.places: list[QRectF] = []
        plot_item.layout.removeItem(plot_item.titleLabel)
        plot_item.layout.addItem(self, 0, 1)
        self._layout = plot_item.layout

    def describe(self, items: list[Any]) -> None:
        """List these curves and scatter plots by name. Of those that share a name, the first."""
        named = {item.name(): item for item in reversed(items)}
        self._entries = [(item.name(), item) for item in items if named[item.name()] is item]
        self._arrange()

    def resizeEvent(self, _: object) -> None:
        self._arrange()

    def _arrange(self) -> None:
        metrics, x, y = QFontMetrics(self.font()), 0, 0
        self.places = []
        for name, _ in self._entries:
            width = _SAMPLE + 4 + metrics.horizontalAdvance(name)
            if x and x + width > self.size().width():
                x, y = 0, y + metrics.height()
            self.places.append(QRectF(x, y, width + 1, metrics.height()))
            x += width + _GAP
        self._layout.setRowFixedHeight(0, y + metrics.height())
        self.update()

    def paint(self, painter: QPainter, *_: object) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(self.font())
        for (name, item), place in zip(self._entries, self.places, strict=True):
            start = QPointF(place.left(), place.center().y())
            if isinstance(item, pg.ScatterPlotItem):
                painter.save()
                painter.translate(start + QPointF(_SAMPLE / 2, 0))
                look = (item.opts[part] for part in ("symbol", "size", "pen"))
                pg.graphicsItems.ScatterPlotItem.drawSymbol(painter, *look, pg.mkBrush(None))
                painter.restore()
            else:
                painter.setPen(item.opts["pen"])
                painter.drawLine(start, start + QPointF(_SAMPLE, 0))
            painter.setPen(QColor(colors().text))
            text = place.adjusted(_SAMPLE + 4, 0, 0, 0)
            painter.drawText(text, Qt.AlignmentFlag.AlignVCenter, name)
