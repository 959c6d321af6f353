"""What a row of the list of departures says, and how it is painted."""

import math
from typing import NamedTuple

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter
from PySide6.QtWidgets import QListWidget, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from surefoot.model import words
from surefoot.model.clock import MINUTE
from surefoot.planning.answer import Answer
from surefoot.planning.branches import policy_branches
from surefoot.planning.departures import leave_time
from surefoot.planning.results import RideLeg
from surefoot.presentation.itinerary import span_of, without_reboarding
from surefoot_app.document.edits.lines import line_color
from surefoot_app.widgets.theme import colors, ink_on, visible

UNLIKELY = 0.5  # a smaller chance of being on time is marked as a warning
_GAP = 10
_Index = QModelIndex | QPersistentModelIndex
_LEFT = Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignLeft
_RIGHT = Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight


class Row(NamedTuple):
    times: str
    duration: str
    lines: tuple[tuple[str, str], ...]  # each line's name and colour; none for a walk
    odds: str
    risky: bool

    @property
    def spoken(self) -> str:
        lines = ", then ".join(name for name, _ in self.lines) or "on foot"
        return "; ".join(filter(None, (self.times, self.duration, lines, self.odds)))


def setting_off_time(answer: Answer) -> float:
    """The time at which the traveller is told to leave, on the plan's clock."""
    if answer.route is None:
        return leave_time(answer)
    leaves = span_of(answer, answer.route)[0]
    return min(leaves, leave_time(answer)) if answer.worth_adapting else leaves


def row_of(answer: Answer) -> Row:
    """Sum up a departure by its fixed route, with the policy's odds if adapting pays."""
    route, leaves = answer.route, setting_off_time(answer)
    outcome = route.outcome if route and not answer.worth_adapting else answer.policy.outcome
    if route is None:
        usual = outcome.usual
        rides = [it.ride for it in policy_branches(answer) if it.main and it.ride]
        used = [ride.line for ride in sorted(rides, key=lambda ride: ride.departs)]
    else:
        usual = route.outcome.usual
        used = [it.line for it in without_reboarding(route.itinerary) if isinstance(it, RideLeg)]
    times, duration = answer.resolved.origin_clock.text(leaves), ""
    if usual is not None:
        times += f" → {outcome.clock.text(usual, up=True)}"
        # It is the difference between the two times as they are shown.
        minutes = math.ceil(usual / MINUTE - 1e-6) - math.floor(leaves / MINUTE + 1e-6)
        duration = words.duration(minutes * MINUTE)
    lines = tuple((line.label, line_color(answer.network, line)) for line in used)
    if outcome.on_time is not None:
        odds, risky = words.percent(outcome.on_time), outcome.on_time < UNLIKELY
    elif outcome.bad_day is not None:
        odds, risky = outcome.clock.text(outcome.bad_day, up=True), False
    else:
        odds, risky = "stranded", True
    return Row(times, duration, lines, f"⚠ {odds}" if risky else odds, risky)


class RowPainter(QStyledItemDelegate):
    """Paints `rows` in columns that line up. The chosen row has a bar beside it."""

    def __init__(self, view: QListWidget) -> None:
        super().__init__(view)
        self.rows: list[Row] = []
        self.height = view.fontMetrics().height() + 10

    def sizeHint(self, option: QStyleOptionViewItem, index: _Index) -> QSize:
        return QSize(100, self.height)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        row, shade, area = self.rows[index.row()], colors(), option.rect.adjusted(_GAP, 0, -6, 0)
        bold = QFont(option.font)
        bold.setBold(True)
        painter.save()
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(option.rect, QColor(shade.tint))
            painter.fillRect(QRect(option.rect.topLeft(), QSize(4, self.height)), shade.accent)
        for column, font, ink, side in (
            ("odds", bold, shade.danger if row.risky else shade.text, _RIGHT),
            ("times", bold, shade.text, _LEFT),
            ("duration", option.font, shade.muted, _LEFT),
        ):
            painter.setFont(font)
            painter.setPen(QColor(ink))
            painter.drawText(area, side, getattr(row, column))
            metrics = QFontMetrics(font)
            taken = max(metrics.horizontalAdvance(getattr(it, column)) for it in self.rows) + _GAP
            area.adjust(*((taken, 0, 0, 0) if side == _LEFT else (0, 0, -taken, 0)))
        if row.lines:
            painter.setFont(bold)
            _paint_lines(painter, area, row.lines)
        else:
            painter.drawText(area, _LEFT, "on foot")
        painter.restore()


def _paint_lines(painter: QPainter, area: QRect, lines: tuple[tuple[str, str], ...]) -> None:
    """Paint a badge for each line. The longest names are cut short until all of them fit."""
    metrics, padding = painter.fontMetrics(), 8
    between = metrics.horizontalAdvance("›") + 4
    widths = [metrics.horizontalAdvance(name) + 1 for name, _ in lines]
    room = area.width() - len(lines) * (padding + between) + between
    most = max(widths)
    while most > 0 and sum(min(width, most) for width in widths) > room:
        most -= 1
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    box = area.adjusted(0, 4, 0, -4)
    for place, ((name, color), width) in enumerate(zip(lines, widths, strict=True)):
        if place:
            box.setWidth(between)
            painter.setPen(QColor(colors().muted))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, "›")
            box.translate(between, 0)
        box.setWidth(min(width, most) + padding)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(fill := visible(color))
        painter.drawRoundedRect(box, 3, 3)
        painter.setPen(ink_on(fill))
        short = metrics.elidedText(name, Qt.TextElideMode.ElideRight, most)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, short)
        box.translate(box.width(), 0)
