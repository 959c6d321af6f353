"""The timeline's rows, which show what to board for each time of arrival, and where that leads."""

import math

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QBrush,
    QColor,
    QFocusEvent,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QPen,
    QPolygonF,
    QWheelEvent,
)
from PySide6.QtWidgets import QToolTip, QWidget

from surefoot.model.clock import DAY, MINUTE
from surefoot.model.network import Network
from surefoot.presentation import instructions, terminal
from surefoot_app.document.edits.lines import line_color
from surefoot_app.views.results.timeline_rows import Band, Row, Scale, band_labels, landing
from surefoot_app.widgets.charts import clock_ticks
from surefoot_app.widgets.focus import FocusRing
from surefoot_app.widgets.text import tooltip
from surefoot_app.widgets.theme import blend, colors, ink_on, translucent, visible

_NAMES = 130, 260  # the least and the most pixels for the stops' names
_RIGHT = 12
_JOIN = 12  # pixels between rows, in which the joins run
_MOVES = {
    Qt.Key.Key_Up: (-1, 0),
    Qt.Key.Key_Down: (1, 0),
    Qt.Key.Key_Left: (0, -1),
    Qt.Key.Key_Right: (0, 1),
}


class TimelineStrip(QWidget):
    """Draws the rows. The arrow keys go from band to band.

    If it is `movable`, its rows have a plain scale, which Ctrl+wheel zooms and dragging pans.
    """

    chosen = Signal(str, float)  # a stop and a time
    reached = Signal(QPointF)  # the arrow keys moved to the band at this point

    def __init__(self, name: str, movable: bool = False) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMouseTracking(True)
        self._network, self._movable = Network(), movable
        self.rows: list[Row] = []
        self._longest_name = 0
        self._pressed: QPointF | None = None
        self._panned = False
        self.current: tuple[int, Band] | None = None  # the row and band that the keys are on
        self._hovered: Band | None = None
        FocusRing(self)

    def show_rows(self, network: Network, rows: list[Row]) -> None:
        if self.current and not any(self.current[1] in row.bands for row in rows):
            self.current = None
        self._network, self.rows, self._hovered = network, rows, None
        texts = (text for row in rows for text in (row.name, row.note))
        self._longest_name = max(map(self.fontMetrics().horizontalAdvance, texts), default=0)
        self.setMinimumHeight(len(rows) * self._row_height + 4)
        sentences = (self._sentence(row, band) for row in rows for band in row.bands[:20])
        self.setAccessibleDescription(" ".join(sentences))
        self.update()

    @property
    def _line(self) -> int:
        return self.fontMetrics().height() + 2

    @property
    def _row_height(self) -> int:
        return 2 * self._line + 2 + _JOIN * (not self._movable)

    @property
    def _left(self) -> int:
        return max(_NAMES[0], min(self._longest_name + 18, _NAMES[1], self.width() // 3))

    @property
    def _room(self) -> int:
        return max(1, self.width() - self._left - _RIGHT)

    def point_of(self, row: int, time: float) -> QPointF:
        """Return the point for this time, halfway up the row's bands."""
        x = self._left + self._room * self.rows[row].scale.place_of(time)
        return QPointF(x, 3 + row * self._row_height + 1.5 * self._line)

    def area_of(self, row: int, band: Band) -> QRectF:
        reach = QPointF(0, self._line / 2 + 1)
        return QRectF(self.point_of(row, band.start) - reach, self.point_of(row, band.end) + reach)

    def label_of(self, row: int, band: Band) -> str:
        """The longest of a band's labels that fits on it."""
        room, width = self.area_of(row, band).width() - 6, self.fontMetrics().horizontalAdvance
        labels = band_labels(self._network, band.instruction) if room > 0 else []
        return next((label for label in labels if width(label) <= room), "")

    def _under(self, point: QPointF) -> tuple[Row, Band, float] | None:
        index, place = int(point.y() // self._row_height), (point.x() - self._left) / self._room
        if not (0 <= index < len(self.rows) and 0 <= place <= 1):
            return None
        row = self.rows[index]
        time = row.scale.time_at(place)
        return next(((row, it, time) for it in row.bands if it.start <= time <= it.end), None)

    def describe(self, point: QPointF) -> list[str]:
        if under := self._under(point):
            return self._explain(*under, "Click")
        rows = self.rows[int(point.y() // self._row_height) :][:1] if point.x() < self._left else []
        return [text for row in rows for text in (row.name, row.note)]

    def _sentence(self, row: Row, band: Band) -> str:
        # Before a band starts nobody is there, and its instruction may not be the best.
        each = band.instruction._replace(since=band.start)
        if row is self.rows[0] and not self._movable:
            each = each._replace(since=-math.inf, until=band.start)
        return terminal.plain(instructions.sentence(self._network, row.name, each), badge="{}")

    def _explain(self, row: Row, band: Band, time: float, gesture: str) -> list[str]:
        return [
            self._sentence(row, band),
            instructions.odds_text(band.instruction),
            f"{gesture}: I am here now, at {row.clock.text(time)}.",
        ]

    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colors().base)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            bands = [(index, band) for index, row in enumerate(self.rows) for band in row.bands]
            singled_out = self._hovered or (self.current and self.current[1])
            for index in range(len(self.rows)):
                self._paint_hill(painter, index)
            for index, band in bands:
                if not band.faint:
                    self._paint_join(painter, index, band, 0.2 if singled_out else 0.8)
            for index, band in bands:
                self._paint_band(painter, index, band)
            for index in range(len(self.rows)):
                self._paint_texts(painter, index)
            for index, band in bands:
                if band == singled_out:
                    self._paint_join(painter, index, band, 1.0)
            if self.current is not None:
                painter.setPen(QPen(QColor(colors().text), 2))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawRect(self.area_of(*self.current))

    def _paint_hill(self, painter: QPainter, index: int) -> None:
        """Draw when the traveller is likely to be there: equal areas are equally likely."""
        row = self.rows[index]
        if row.visit is None:
            return
        xs = np.arange(0, self._room + 1, 3.0)
        chances = row.visit.chances_between(np.interp(xs / self._room, *row.scale[::-1]))
        if not (len(chances) and chances.max() > 0):
            return
        foot = self.point_of(index, 0).y() + (-1 if row.bands else 1) * (self._line / 2 + 1)
        heights = foot - self._line * chances / chances.max()
        hill = map(QPointF, (xs + self._left).tolist(), [*heights.tolist(), foot])
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(translucent(colors().text, 0.16 if row.bands else 0.35))
        painter.drawPolygon(QPolygonF([QPointF(self._left, foot), *hill]))

    def _paint_texts(self, painter: QPainter, index: int) -> None:
        """Write a row's name and note, and those of its times that do not run into each other."""
        row, metrics, top = self.rows[index], self.fontMetrics(), 2 + index * self._row_height
        for line, (text, color) in enumerate(
            [(row.name, colors().text), (row.note, colors().muted)]
        ):
            # Names that begin alike, as with their town, are told apart by their ends.
            short = metrics.elidedText(text, Qt.TextElideMode.ElideMiddle, self._left - 14)
            painter.setPen(QColor(color))
            area = QRectF(6, top + line * self._line, self._left - 8, self._line)
            painter.drawText(area, Qt.AlignmentFlag.AlignVCenter, short)
        ticks = clock_ticks(row.scale.times[0], row.scale.times[-1], self._room) * self._movable
        written: list[QRectF] = []
        for time, text in row.marks or [(tick, row.clock.text(tick)) for tick in ticks]:
            x, width = self.point_of(index, time).x(), metrics.horizontalAdvance(text) + 6
            left = min(max(x - width / 2, self._left - 3), self._left + self._room - width + 3)
            area = QRectF(left, top, width, self._line - 2)
            if not any(area.intersects(other) for other in written):
                written.append(area)
                painter.fillRect(area.adjusted(2, 1, -2, -1), translucent(colors().base, 0.7))
                painter.setPen(QColor(colors().text))
                painter.drawText(area, Qt.AlignmentFlag.AlignCenter, text)
                foot = top + self._line * (1 if row.bands else 2)
                painter.drawLine(QPointF(x, area.bottom() - 1), QPointF(x, foot + 1))

    def _color(self, band: Band) -> QColor:
        ride = band.instruction.ride
        return visible(line_color(self._network, ride.line)) if ride else QColor(colors().muted)

    def _paint_join(self, painter: QPainter, index: int, band: Band, opacity: float) -> None:
        """Draw an arrow from a band to the row where it leads, as thick as it is likely."""
        if self._movable or not (found := landing(self.rows, band.instruction)):
            return
        (target, due), area = found, self.area_of(index, band)
        if math.isnan(due):
            visit = self.rows[target].visit
            due = (visit and visit.quantile(visit.total / 2)) or 0.0
        # The arrow ends clear of the time that is written at the row's start.
        clear = self._left + self.fontMetrics().horizontalAdvance("00:00") + 12
        end = self.point_of(target, due) - QPointF(0, self._line / 2 + 1)
        end.setX(max(end.x(), clear))
        start = QPointF(
            min(max(end.x(), area.left() + area.width() / 4), area.right() - area.width() / 4),
            area.bottom(),
        )
        bend, path = QPointF(0, _JOIN + self._line / 2), QPainterPath(start)
        path.cubicTo(start + bend, end - bend - QPointF(0, _JOIN), end - QPointF(0, 5))
        color = translucent(self._color(band).name(), opacity)
        painter.strokePath(path, QPen(color, 1 + 2 * min(1.0, band.instruction.probability)))
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(color)
        painter.drawPolygon(QPolygonF([end, end + QPointF(-4, -7), end + QPointF(4, -7)]))

    def _paint_band(self, painter: QPainter, index: int, band: Band) -> None:
        area = self.area_of(index, band)
        if area.width() <= 0:
            return
        area.setWidth(area.width() - min(1.0, area.width() / 4))
        color = blend(self._color(band), colors().base, 0.68 * band.faint)
        stranded = band.instruction.rule.action is None
        hatching = QBrush(QColor(colors().border), Qt.BrushStyle.BDiagPattern)
        painter.fillRect(area, hatching if stranded else QBrush(color))
        painter.setPen(QColor(colors().muted) if band.faint or stranded else ink_on(color))
        painter.drawText(area, Qt.AlignmentFlag.AlignCenter, self.label_of(index, band))

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            lines = self.describe(QPointF(event.pos()))
            QToolTip.showText(event.globalPos(), tooltip(*lines) if lines else "", self)
            return True
        if event.type() == QEvent.Type.Leave:
            self._hover(None)
        return super().event(event)

    def _hover(self, band: Band | None) -> None:
        if band is not self._hovered and not self._movable:
            self._hovered = band
            self.update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in _MOVES and self.rows:
            self._move(*_MOVES[key])
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.current is not None:
            row, band = self.rows[self.current[0]], self.current[1]
            self.chosen.emit(row.stops[0], _time_in(row, band))
        else:
            event.ignore()

    def focusOutEvent(self, _: QFocusEvent) -> None:
        self.current = None
        self.update()

    def _move(self, down: int, right: int) -> None:
        index, before = self.current or (-down if down > 0 else 0, None)
        index = min(max(index + down, 0), len(self.rows) - 1)
        row = self.rows[index]
        if not row.bands:
            return
        if right and before in row.bands:
            band = row.bands[min(max(row.bands.index(before) + right, 0), len(row.bands) - 1)]
        else:
            band = max(row.bands, key=lambda band: band.instruction.probability)
        self.current, time = (index, band), _time_in(row, band)
        start, end = row.scale.times[0], row.scale.times[-1]
        if self._movable and not start <= time <= end:
            self._rescale(time - (end - start) / 2, time + (end - start) / 2)
        point, lines = self.point_of(index, time), self._explain(row, band, time, "Enter")
        self.reached.emit(point)
        self.setAccessibleDescription(" ".join(lines))
        QToolTip.showText(self.mapToGlobal(point.toPoint()), tooltip(*lines), self)
        self.update()

    def _rescale(self, start: float, end: float) -> None:
        self.rows = [row._replace(scale=Scale((start, end))) for row in self.rows]
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if not (
            self._movable and self.rows and event.modifiers() & Qt.KeyboardModifier.ControlModifier
        ):
            event.ignore()
            return
        start, end = (scale := self.rows[0].scale).times
        about, span = scale.time_at((event.position().x() - self._left) / self._room), end - start
        factor = min(max(0.998 ** event.angleDelta().y(), 5 * MINUTE / span), 3 * DAY / span)
        self._rescale(about + (start - about) * factor, about + (end - about) * factor)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed, self._panned = event.position(), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        under = self._under(event.position())
        self._hover(under[1] if under else None)
        if self._pressed is not None and self._movable and self.rows:
            moved = self._pressed.x() - event.position().x()
            if self._panned or abs(moved) > 4:
                start, end = self.rows[0].scale.times
                shift = moved * (end - start) / self._room
                self._pressed, self._panned = event.position(), True
                self._rescale(start + shift, end + shift)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed, self._pressed = self._pressed, None
        if pressed is not None and not self._panned and (under := self._under(pressed)):
            row, band, time = under
            minute = time // MINUTE * MINUTE
            self.chosen.emit(
                row.stops[0], minute if minute > band.start else _time_in(row, band, time)
            )


def _time_in(row: Row, band: Band, near: float = math.inf) -> float:
    """Pick a time at which the band applies: if it can, the whole minute near `near`."""
    if band.end == math.inf:
        return max(band.start, row.scale.times[0]) // MINUTE * MINUTE + MINUTE
    minute = min(band.end, near + MINUTE) // MINUTE * MINUTE
    return minute if minute >= band.start and minute > band.instruction.since else band.end
