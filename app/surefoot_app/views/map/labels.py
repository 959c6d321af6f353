"""Placing labels so that none covers another, a stop, or if possible a line."""

import functools
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPixmap, QStaticText

from surefoot.runtime.arrays import Floats, Ints
from surefoot_app.widgets.theme import ink_on

_CELL = 4
_WIDEST = 170
_SAME_NAME_WITHIN = 110
_TELLING_LETTERS = 26  # names that agree in this many letters look the same once shortened
_HALO = ((-2, 0), (2, 0), (0, -2), (0, 2), (-1, -1), (-1, 1), (1, -1), (1, 1))
# The offsets that a label may take, as fractions of its own size, in order of preference.
_SIDES = ((0, -0.5), (-0.5, -1), (-0.5, 0), (-1, -0.5), (0, -1), (0, 0), (-1, -1), (-1, 0))


class Style(NamedTuple):
    color: str
    background: str  # of the halo, or of the badge
    bold: bool = False
    badge: bool = False


class Label(NamedTuple):
    area: QRectF
    picture: QPixmap


class Labels:
    """Takes labels in order of importance, and leaves out those that find no room."""

    def __init__(self, font: QFont, pixel_ratio: float, width: int, height: int) -> None:
        self._size = width, height
        shape = (height // _CELL + 1, width // _CELL + 1)
        self._taken, self._busy = np.zeros(shape, bool), np.zeros(shape, np.uint8)
        self._font, self._ratio = font.toString(), pixel_ratio
        self._names: dict[str, list[tuple[float, float]]] = {}
        self.placed: list[Label] = []

    def reserve(self, area: QRectF) -> None:
        whole = area.toAlignedRect() & QRect(0, 0, *self._size)
        self._taken[_cells(whole.x(), whole.y(), whole.width(), whole.height())] = True

    def reserve_points(self, points: Floats) -> None:
        self._taken[self._cells_at(points)] = True

    def _cells_at(self, points: Floats) -> tuple[Ints, Ints]:
        x, y = points[:, 0], points[:, 1]
        inside = (x >= 0) & (x < self._size[0]) & (y >= 0) & (y < self._size[1])
        return y[inside].astype(np.int32) // _CELL, x[inside].astype(np.int32) // _CELL

    def avoid_lines(self, starts: Floats, ends: Floats, weight: int) -> None:
        """Make labels avoid these segments. Call it in rising order of `weight`, which wins."""
        if len(starts):
            steps = int(min(np.abs(ends - starts).max() / _CELL + 2, 10_000 / len(starts) + 2, 200))
            shares = np.linspace(0, 1, steps)[:, None, None]
            self._busy[self._cells_at((starts + shares * (ends - starts)).reshape(-1, 2))] = weight

    def add(
        self, text: str, at: QPointF, style: Style, gap: float = 6, fussy: bool = False
    ) -> bool:
        """Place a label near `at`, and return whether there was room.

        A `fussy` label is left out rather than laid over the journey.
        """
        # This runs a hundred times a frame, so it keeps to plain numbers.
        at_x, at_y, others = at.x(), at.y(), self._names.setdefault(text[:_TELLING_LETTERS], [])
        if any(abs(x - at_x) + abs(y - at_y) < _SAME_NAME_WITHIN for x, y in others):
            return False
        picture, width, height = _picture(text, self._font, style, self._ratio)
        best, least = None, 20 if fussy else 10**9
        for across, down in _SIDES if gap else ((-0.5, -0.5),):
            x = round(at_x + across * width + (2 * across + 1) * gap)
            y = round(at_y + down * height + (2 * down + 1) * gap * 0.7)
            if not (0 <= x <= self._size[0] - width and 0 <= y <= self._size[1] - height):
                continue
            cells = _cells(x, y, width, height)
            # Bytes are used because a NumPy call costs more than the work on so few cells.
            if 1 in self._taken[cells].tobytes():
                continue
            if (cost := sum(self._busy[cells].tobytes())) < least:
                best, least = (x, y), cost
                if cost == 0:
                    break
        if best is not None:
            self._taken[_cells(*best, width, height)] = True
            others.append((at_x, at_y))
            self.placed.append(Label(QRectF(*best, width, height), picture))
        return best is not None


def _cells(x: int, y: int, width: int, height: int) -> tuple[slice, slice]:
    """Return the rows and columns of the grid cells under an area that starts within the map."""
    rows = slice(y // _CELL, (y + height - 1) // _CELL + 1)
    columns = slice(x // _CELL, (x + width - 1) // _CELL + 1)
    return rows, columns


@functools.lru_cache(maxsize=2000)
def _picture(text: str, font_name: str, style: Style, ratio: float) -> tuple[QPixmap, int, int]:
    """Render a label, and return its picture with its width and height."""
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
    letters, background = QStaticText(text), QColor(style.background)
    letters.setTextFormat(Qt.TextFormat.PlainText)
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
                painter.drawStaticText(QPointF(margin, 0) + QPointF(*aside), letters)
        painter.setPen(ink_on(background) if style.badge else QColor(style.color))
        painter.drawStaticText(QPointF(margin, 0), letters)
    return picture, size.width(), size.height()
