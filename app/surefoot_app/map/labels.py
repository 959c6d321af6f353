"""Placing labels so that none covers another, a stop, or if possible a line."""

import functools
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPixmap

from surefoot.model.arrays import Floats, Ints
from surefoot_app.widgets.theme import ink_on

_CELL = 4
_WIDEST = 170
_SAME_NAME_WITHIN = 110
_TELLING_LETTERS = 26  # about as many as are shown
_HALO = ((-2, 0), (2, 0), (0, -2), (0, 2), (-1, -1), (-1, 1), (1, -1), (1, 1))
# Where a label may go, as shares of its own size; the earlier are preferred.
_SIDES = ((0, -0.5), (-0.5, -1), (-0.5, 0), (-1, -0.5), (0, -1), (0, 0), (-1, -1), (-1, 0))


class Style(NamedTuple):
    color: str
    background: str  # of the halo, or of the badge
    bold: bool = False
    badge: bool = False


class Labels:
    """Takes labels in order of importance, and leaves out those that find no room."""

    def __init__(self, painter: QPainter, width: int, height: int) -> None:
        self._painter, self._size = painter, (width, height)
        shape = (height // _CELL + 1, width // _CELL + 1)
        self._taken, self._busy = np.zeros(shape, bool), np.zeros(shape, np.uint8)
        self._names: dict[str, list[QPointF]] = {}
        self.placed: list[tuple[str, QRectF]] = []

    def reserve(self, area: QRectF) -> None:
        self._taken[self._cells(area)] = True

    def reserve_points(self, points: Floats) -> None:
        self._taken[self._cells_at(points)] = True

    def _cells_at(self, points: Floats) -> tuple[Ints, Ints]:
        cells = (points // _CELL).clip(-1, 10**6).astype(np.int32)
        cells = cells[((cells >= 0) & (cells < self._busy.shape[::-1])).all(axis=1)]
        return cells[:, 1], cells[:, 0]

    def avoid_lines(self, starts: Floats, ends: Floats, weight: int) -> None:
        if len(starts):
            steps = int(min(np.abs(ends - starts).max() / _CELL + 2, 20_000 / len(starts) + 2, 200))
            shares = np.linspace(0, 1, steps)[:, None, None]
            points = (starts + shares * (ends - starts)).reshape(-1, 2)
            np.maximum.at(self._busy, self._cells_at(points), weight)

    def add(
        self, text: str, at: QPointF, style: Style, gap: float = 6, fussy: bool = False
    ) -> bool:
        """A `fussy` label would rather be left out than lie on the journey."""
        name = text[:_TELLING_LETTERS]
        others = self._names.get(name, ())
        if any((other - at).manhattanLength() < _SAME_NAME_WITHIN for other in others):
            return False
        ratio = self._painter.device().devicePixelRatioF()
        picture = _picture(text, self._painter.font().toString(), style, ratio)
        size, best, least = picture.deviceIndependentSize(), None, 20 if fussy else 10**9
        for across, down in _SIDES if gap else ((-0.5, -0.5),):
            x = at.x() + across * size.width() + (2 * across + 1) * gap
            y = at.y() + down * size.height() + (2 * down + 1) * gap * 0.7
            if (
                x < 0
                or y < 0
                or x + size.width() > self._size[0]
                or y + size.height() > self._size[1]
            ):
                continue
            area = QRectF(QPointF(round(x), round(y)), size)
            cells = self._cells(area)
            if not self._taken[cells].any() and (cost := int(self._busy[cells].sum())) < least:
                best, least = area, cost
                if cost == 0:
                    break
        if best is not None:
            self.reserve(best)
            self._painter.drawPixmap(best.topLeft(), picture)
            self._names.setdefault(name, []).append(at)
            self.placed.append((text, best))
        return best is not None

    def _cells(self, area: QRectF) -> tuple[slice, slice]:
        rows = slice(max(0, int(area.top()) // _CELL), max(0, int(area.bottom() - 1) // _CELL + 1))
        return rows, slice(
            max(0, int(area.left()) // _CELL), max(0, int(area.right() - 1) // _CELL + 1)
        )


@functools.lru_cache(maxsize=2000)
def _picture(text: str, font_name: str, style: Style, ratio: float) -> QPixmap:
    font = QFont()
    font.fromString(font_name)
    font.setPointSizeF(font.pointSizeF() * 0.92)
    font.setBold(style.bold or style.badge)
    metrics = QFontMetricsF(font)
    text = metrics.elidedText(" ".join(text.split()), Qt.TextElideMode.ElideRight, _WIDEST)
    margin = 4 if style.badge else 2
    size = QSizeF(metrics.horizontalAdvance(text) + 2 * margin, metrics.height()).toSize()
    picture = QPixmap(size * ratio)
    picture.setDevicePixelRatio(ratio)
    picture.fill(Qt.GlobalColor.transparent)
    baseline, background = QPointF(margin, metrics.ascent()), QColor(style.background)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(font)
        if style.badge:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(background)
            painter.drawRoundedRect(QRectF(0, 0, size.width(), size.height()), 4, 4)
        else:
            painter.setPen(background)
            for aside in _HALO:  # many times faster than stroking the letters' outlines
                painter.drawText(baseline + QPointF(*aside), text)
        painter.setPen(ink_on(background) if style.badge else QColor(style.color))
        painter.drawText(baseline, text)
    return picture
