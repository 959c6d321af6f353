"""The timeline's rows on one clock axis, which show what to board for each time of arrival."""

from typing import NamedTuple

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
    QPaintEvent,
    QPen,
    QPolygonF,
    QWheelEvent,
)
from PySide6.QtWidgets import QToolTip, QWidget

from surefoot.model.clock import DAY, MINUTE
from surefoot.model.network import Network
from surefoot.model.wall_clock import PLAN_CLOCK
from surefoot.planning.results import Distribution, Rule
from surefoot.presentation import terminal, wording
from surefoot.presentation.tree import Text
from surefoot_app.document.edits.lines import line_color
from surefoot_app.widgets.charts import clock_ticks
from surefoot_app.widgets.focus import FocusRing
from surefoot_app.widgets.text import tooltip
from surefoot_app.widgets.theme import blend, colors, ink_on, translucent, visible

_NAMES = 150  # pixels for the stops' names
_RIGHT = 18
_MOVES = {
    Qt.Key.Key_Up: (-1, 0),
    Qt.Key.Key_Down: (1, 0),
    Qt.Key.Key_Left: (0, -1),
    Qt.Key.Key_Right: (0, 1),
}


def _as_on_bands(text: Text) -> str:
    """Write the text with lines named by their bare labels, as the bands do."""
    return terminal.plain(text, badge="{}")


class Row(NamedTuple):
    stop: str
    name: str
    note: str
    rules: tuple[Rule, ...]  # drawn in full colour
    rare: tuple[Rule, ...] = ()  # drawn faintly
    visit: Distribution | None = None
    origin: bool = False


class TimelineStrip(QWidget):
    """Draws the rows. Ctrl+wheel zooms, dragging pans, and the arrow keys go from rule to rule."""

    chosen = Signal(str, float)  # a stop and a time
    reached = Signal(QPointF)  # the arrow keys moved to the rule at this point

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._network = Network()
        self.rows: list[Row] = []
        self.start, self.end = 0.0, float(DAY)
        self._pressed: QPointF | None = None
        self._panned = False
        self.current: tuple[int, Rule] | None = None  # the row and rule that the keys are on
        FocusRing(self)

    def show_rows(
        self, network: Network, rows: list[Row], span: tuple[float, float] | None
    ) -> None:
        self.current = self.current if span is None and len(rows) == len(self.rows) else None
        self._network, self.rows = network, rows
        self.start, self.end = span or (self.start, self.end)
        self.setMinimumHeight(self._axis + len(rows) * self._row_height + 3)
        sentences = (
            _as_on_bands(wording.rule_sentence(network, r.name, rule))
            for r in rows
            for rule in r.rules[:20]
        )
        self.setAccessibleDescription(" ".join(sentences))
        self.update()

    @property
    def _axis(self) -> int:
        return self.fontMetrics().height() + 3

    @property
    def _row_height(self) -> int:
        return 2 * self.fontMetrics().height() + 6

    @property
    def _seconds_per_pixel(self) -> float:
        return (self.end - self.start) / max(1, self.width() - _NAMES - _RIGHT)

    def point_of(self, row: int, time: float) -> QPointF:
        """Return the point for this time, halfway up the row's band."""
        time = min(max(time, self.start), self.end)
        y = self._axis + (row + 0.75) * self._row_height
        return QPointF(_NAMES + (time - self.start) / self._seconds_per_pixel, y)

    def _under(self, point: QPointF) -> tuple[Row, Rule, float] | None:
        index = int((point.y() - self._axis) // self._row_height)
        if not (0 <= index < len(self.rows) and _NAMES <= point.x() <= self.width() - _RIGHT):
            return None
        row, time = self.rows[index], self.start + (point.x() - _NAMES) * self._seconds_per_pixel
        rules = (rule for rule in row.rules + row.rare if rule.since < time <= rule.until)
        return next(((row, rule, time) for rule in rules), None)

    def describe(self, point: QPointF) -> list[str]:
        under = self._under(point)
        return self._explain(*under, "Click") if under else []

    def _explain(self, row: Row, rule: Rule, time: float, gesture: str) -> list[str]:
        return [
            _as_on_bands(wording.rule_sentence(self._network, row.name, rule)),
            wording.rule_odds(rule),
            f"{gesture}: I am here now, at {rule.clock.text(time)}.",
        ]

    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colors().base)
            if not self.rows:
                return
            first = self.rows[0].rules + self.rows[0].rare
            clock = first[0].clock if first else PLAN_CLOCK
            for tick in clock_ticks(self.start, self.end, self.width() - _NAMES - _RIGHT):
                x = round(self.point_of(0, tick).x())
                painter.setPen(QColor(colors().grid))
                painter.drawLine(x, self._axis, x, self._axis + len(self.rows) * self._row_height)
                painter.setPen(QColor(colors().muted))
                painter.drawText(
                    QRectF(x - 50, 0, 100, self._axis),
                    Qt.AlignmentFlag.AlignCenter,
                    clock.text(tick),
                )
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for index, row in enumerate(self.rows):
                self._paint_row(painter, row, self._axis + index * self._row_height)
            if self.current is not None:
                index, rule = self.current
                reach = QPointF(0, self._row_height / 4)
                painter.setPen(QPen(QColor(colors().text), 2))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawRect(
                    QRectF(
                        self.point_of(index, rule.since) - reach,
                        self.point_of(index, rule.until) + reach,
                    )
                )

    def _paint_row(self, painter: QPainter, row: Row, top: float) -> None:
        metrics, half = self.fontMetrics(), self._row_height / 2
        for text, color, y in (
            (row.name, colors().text, top + 4),
            (row.note, colors().muted, top + half),
        ):
            painter.setPen(QColor(color))
            short = metrics.elidedText(text, Qt.TextElideMode.ElideRight, _NAMES - 12)
            painter.drawText(QRectF(6, y, _NAMES - 8, half), Qt.AlignmentFlag.AlignVCenter, short)
        for faint, rules in ((True, row.rare), (False, row.rules)):
            for rule in rules:
                left, right = self.point_of(0, rule.since).x(), self.point_of(0, rule.until).x()
                brief = right - left < _NAMES / 2 and self.start <= rule.since < self.end
                if row.origin and brief:  # the first step must be read, however short its band
                    self._paint_beside(painter, rule, QRectF(left, top + half, 4, half - 1))
                elif right > left:
                    gap = min(1.0, (right - left) / 4)
                    self._paint_band(
                        painter, rule, QRectF(left, top + half, right - left - gap, half - 1), faint
                    )
        if row.visit is not None:
            edges = np.arange(_NAMES, self.width() - _RIGHT + 1, 2.0)
            chances = row.visit.chances_between(
                self.start + (edges - _NAMES) * self._seconds_per_pixel
            )
            if len(chances) and chances.max() > 0:
                heights = top + half - 1 - (half - 3) * chances / chances.max()
                hill = [
                    QPointF(x, y) for x, y in zip(edges.tolist(), heights.tolist(), strict=False)
                ]
                ends = [QPointF(edges[-1], top + half - 1), QPointF(edges[0], top + half - 1)]
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(translucent(colors().text, 0.4))
                painter.drawPolygon(QPolygonF(hill + ends))

    def _paint_beside(self, painter: QPainter, rule: Rule, area: QRectF) -> None:
        self._paint_band(painter, rule, area, faint=False)
        painter.setPen(QColor(colors().text))
        painter.drawText(
            area.adjusted(8, 0, self.width(), 0),
            Qt.AlignmentFlag.AlignVCenter,
            _as_on_bands(wording.action_text(self._network, rule.action)),
        )

    def _paint_band(self, painter: QPainter, rule: Rule, area: QRectF, faint: bool) -> None:
        action = rule.action
        if action is None:
            painter.fillRect(area, QBrush(QColor(colors().border), Qt.BrushStyle.BDiagPattern))
            color, names = QColor(colors().base), ["nothing left"]
        elif action.ride is None:
            color, names = QColor(colors().muted), ["walk to the destination", "walk"]
        else:
            ride, walk = action.ride, "walk, " * bool(action.walk_to)
            color = visible(line_color(self._network, ride.line))
            when = (
                "" if ride.headway(self._network) else f" at {ride.board_clock.text(ride.departs)}"
            )
            timed = f"{ride.line.label}{when}"
            names = [
                f"{walk}{timed} to {self._network.stop(ride.alight).label}",
                walk + timed,
                timed,
                ride.line.label,
            ]
        if action is not None:
            color = blend(color, colors().base, 0.68 * faint)
            painter.fillRect(area, color)
        fitting = (n for n in names if self.fontMetrics().horizontalAdvance(n) + 4 <= area.width())
        painter.setPen(QColor(colors().muted) if faint or action is None else ink_on(color))
        painter.drawText(area, Qt.AlignmentFlag.AlignCenter, next(fitting, ""))

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            lines = self.describe(QPointF(event.pos()))
            QToolTip.showText(event.globalPos(), tooltip(*lines) if lines else "", self)
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in _MOVES and self.rows:
            self._move(*_MOVES[key])
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.current is not None:
            index, rule = self.current
            self.chosen.emit(self.rows[index].stop, self._time_in(rule))
        else:
            event.ignore()

    def focusOutEvent(self, _: QFocusEvent) -> None:
        self.current = None
        self.update()

    def _time_in(self, rule: Rule) -> float:
        """Pick a time at which the rule applies: its last whole minute, if it has a last one."""
        if rule.until == np.inf:
            return max(rule.since, self.start) // MINUTE * MINUTE + MINUTE
        minute = rule.until // MINUTE * MINUTE
        return minute if minute > rule.since else rule.until

    def _move(self, down: int, right: int) -> None:
        index, before = self.current or (-down if down > 0 else 0, None)
        index = min(max(index + down, 0), len(self.rows) - 1)
        row = self.rows[index]
        if not (rules := sorted(row.rules + row.rare, key=lambda rule: rule.since)):
            return
        if right and before in rules:
            rule = rules[min(max(rules.index(before) + right, 0), len(rules) - 1)]
        else:
            rule = max(rules, key=lambda rule: rule.probability)
        self.current, time = (index, rule), self._time_in(rule)
        if rule.until <= self.start or rule.since >= self.end:
            half = (self.end - self.start) / 2
            self.start, self.end = time - half, time + half
        point, lines = self.point_of(index, time), self._explain(row, rule, time, "Enter")
        self.reached.emit(point)
        self.setAccessibleDescription(" ".join(lines))
        QToolTip.showText(self.mapToGlobal(point.toPoint()), tooltip(*lines), self)
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            event.ignore()
            return
        about = self.start + (event.position().x() - _NAMES) * self._seconds_per_pixel
        span = self.end - self.start
        factor = min(max(0.998 ** event.angleDelta().y(), 5 * MINUTE / span), 3 * DAY / span)
        self.start, self.end = (about + (time - about) * factor for time in (self.start, self.end))
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed, self._panned = event.position(), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed is not None:
            moved = self._pressed.x() - event.position().x()
            if self._panned or abs(moved) > 4:
                shift = moved * self._seconds_per_pixel
                self.start, self.end = self.start + shift, self.end + shift
                self._pressed, self._panned = event.position(), True
                self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed, self._pressed = self._pressed, None
        if pressed is not None and not self._panned and (under := self._under(pressed)):
            row, _, time = under
            self.chosen.emit(row.stop, time // MINUTE * MINUTE)
