"""Painting the network itself: the grid, lines, walks, stops and the scale bar."""

import math
from collections.abc import Iterator

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPixmap

from surefoot.runtime.arrays import Floats
from surefoot_app.views.map.frame import Frame, draw_lines, right_of
from surefoot_app.views.map.viewport import Viewport
from surefoot_app.widgets.theme import blend, colors, visible

STOP_RADIUS = 4.0
_ARROW_EVERY = 170.0  # pixels
_FAINT = 0.62


def round_pen(
    color: QColor | str, width: float, style: Qt.PenStyle = Qt.PenStyle.SolidLine
) -> QPen:
    return QPen(QColor(color), width, style, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin)


def paint_grid(painter: QPainter, viewport: Viewport) -> None:
    step, (left, top) = viewport.grid_step, viewport.world_at(QPointF(0, 0))
    gap = step * viewport.scale
    painter.setPen(QPen(QColor(colors().grid), 0))
    for x in np.arange(-left % step * viewport.scale, viewport.width, gap):
        painter.drawLine(round(x), 0, round(x), viewport.height)
    for y in np.arange(top % step * viewport.scale, viewport.height, gap):
        painter.drawLine(0, round(y), viewport.width, round(y))


def paint_lines(painter: QPainter, frame: Frame, faint: bool) -> Iterator[None]:
    """Paint the network's lines, yielding wherever the drawing may pause."""
    streets, (starts, ends) = frame.streets, frame.strand_ends
    bounds = np.searchsorted(frame.level.color[frame.strands], np.arange(len(streets.colors) + 1))
    # Qt draws square ends and hairlines many times faster than round or wide ones.
    cap = Qt.PenCapStyle.RoundCap if len(starts) < 300 else Qt.PenCapStyle.SquareCap
    arrows = _arrows(frame) if frame.spacing >= 16 else None
    width = max(1.5, 0.65 * frame.lane) if frame.wide else 0
    at_once = 200 if frame.wide else 4000
    for index in np.flatnonzero(np.diff(bounds)):
        own = slice(bounds[index], bounds[index + 1])
        color = blend(visible(streets.colors[index]), colors().map, _FAINT * faint)
        painter.setPen(QPen(color, width, Qt.PenStyle.SolidLine, cap))
        for first in range(own.start, own.stop, at_once):
            some = slice(first, min(first + at_once, own.stop))
            draw_lines(painter, starts[some], ends[some])
            yield
        if arrows is not None:
            strand, tips, wings = arrows
            mine = slice(*np.searchsorted(strand, (own.start, own.stop)))
            painter.setPen(QPen(color, min(width, 1.6), Qt.PenStyle.SolidLine, cap))
            draw_lines(painter, tips[mine], wings[mine])


def _arrows(frame: Frame) -> tuple[np.ndarray, Floats, Floats]:
    """Lay out an arrow for each served direction of long strands, and at intervals on short ones.

    Returns the strand and the two ends of each arrow stroke, sorted by strand.
    """
    level, (starts, ends) = frame.level, frame.strand_ends
    lengths = np.hypot(*(ends - starts).T)
    along = level.along[frame.strands] * frame.viewport.scale / _ARROW_EVERY
    strands, tips, directions = [], [], []
    for served, sign, share in ((level.forward, 1, 0.66), (level.backward, -1, 0.34)):
        passes_mark = np.floor(along + share + lengths / _ARROW_EVERY) > np.floor(along + share)
        chosen = np.flatnonzero(
            served[frame.strands] & ((lengths > 45) | passes_mark & (lengths > 6))
        )
        strands.append(chosen)
        tips.append(starts[chosen] + share * (ends - starts)[chosen])
        directions.append(sign * (ends - starts)[chosen])
    starts, ends = _chevrons(np.concatenate(tips), np.concatenate(directions), 1.1 * frame.lane)
    strand = np.tile(np.concatenate(strands), 2)
    order = np.argsort(strand)
    return strand[order], starts[order], ends[order]


def draw_chevrons(painter: QPainter, tips: Floats, directions: Floats, size: float) -> None:
    draw_lines(painter, *_chevrons(tips, directions, size))


def _chevrons(tips: Floats, directions: Floats, size: float) -> tuple[Floats, Floats]:
    right = right_of(directions)
    back = tips + size * np.stack([-right[:, 1], right[:, 0]], axis=1)
    wings = np.vstack([back + 0.8 * size * right, back - 0.8 * size * right])
    return np.vstack([tips, tips]), wings


def paint_walks(painter: QPainter, frame: Frame, faint: bool) -> None:
    starts, ends = frame.walk_ends
    color = blend(colors().muted, colors().map, 0.5 * faint)
    pairs = {(walk.origin, walk.destination) for walk in frame.network.walks}
    one_way = np.array([(w.destination, w.origin) not in pairs for w in frame.network.walks], bool)
    once = one_way | np.array([w.origin < w.destination for w in frame.network.walks], bool)
    painter.setPen(round_pen(color, 1.8, Qt.PenStyle.DotLine))
    draw_lines(painter, starts[once], ends[once])
    painter.setPen(round_pen(color, 1.5))
    draw_chevrons(painter, (0.4 * starts + 0.6 * ends)[one_way], (ends - starts)[one_way], 5)


def paint_stops(painter: QPainter, frame: Frame, faint: bool) -> None:
    points = frame.stops[frame.shown_stops]
    edge = blend(colors().text, colors().map, 0.55 if faint else 0.2)
    if not frame.roomy:
        if frame.spacing < 4:  # the stops would hide the lines
            return
        painter.setPen(QPen(blend(edge, colors().map, 0.25), 0))
        draw_lines(painter, points - [0.8, 0], points + np.array([0.8, 0]))
        return
    radius = min(STOP_RADIUS, 1 + frame.spacing / 11)
    # The mark is drawn once and then copied, which is quicker than drawing each circle.
    ratio, half = painter.device().devicePixelRatioF(), math.ceil(radius) + 1
    mark = QPixmap(QSize(2 * half, 2 * half) * ratio)
    mark.setDevicePixelRatio(ratio)
    mark.fill(Qt.GlobalColor.transparent)
    with QPainter(mark) as stamp:
        stamp.setRenderHint(QPainter.RenderHint.Antialiasing)
        stamp.setPen(QPen(edge, 1.4 if radius == STOP_RADIUS and len(points) < 150 else 1.0))
        stamp.setBrush(QColor(colors().base))
        stamp.drawEllipse(QPointF(half, half), radius, radius)
    for x, y in (points - half).tolist():
        painter.drawPixmap(QPointF(x, y), mark)


def paint_scale_bar(painter: QPainter, viewport: Viewport) -> QRectF:
    """Paint the scale bar in the lower left corner, and return the area that it covers."""
    most = 90 * viewport.metres_per_pixel
    decade = 10 ** math.floor(math.log10(most))
    metres = max(n * decade for n in (1, 2, 5) if n * decade <= most * (1 + 1e-9))
    left, right, y = 10.0, 10 + metres / viewport.metres_per_pixel, viewport.height - 9.0
    painter.setPen(QPen(QColor(colors().muted), 1.2))
    painter.drawPolyline(
        [QPointF(left, y - 4), QPointF(left, y), QPointF(right, y), QPointF(right, y - 4)]
    )
    text = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
    painter.drawText(QPointF(right + 5, y + 1), text)
    return QRectF(0, y - 14, right + 10 + painter.fontMetrics().horizontalAdvance(text), 24)
