"""Painting a plan: its rides in their lines' colours, and its fallbacks dashed."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPen

from surefoot.model.network import Network
from surefoot.planning.branches import Branch
from surefoot.runtime.arrays import Floats
from surefoot_app.document.edits.lines import line_color
from surefoot_app.views.map.frame import Frame, polygon
from surefoot_app.views.map.network_layer import draw_chevrons, round_pen
from surefoot_app.views.map.streets import Path, Streets
from surefoot_app.views.map.viewport import to_world
from surefoot_app.widgets.theme import colors, ink_on, visible

PIN_RADIUS = 9.0


class Stroke(NamedTuple):
    branch: Branch
    path: Path
    color: str | None  # None for a walk


def strokes_for(network: Network, streets: Streets, branches: list[Branch]) -> list[Stroke]:
    """Make a stroke for each branch of a plan that was made on `network`.

    The likeliest come last, so that they are painted on top.
    """
    strokes = []
    for branch in sorted(branches, key=lambda branch: (branch.main, branch.probability)):
        if ride := branch.ride:
            path = streets.stretch(network, ride.line, ride.pattern, ride.first, ride.last)
            strokes.append(Stroke(branch, path, line_color(network, ride.line)))
        else:
            ends = np.array([(stop.x, stop.y) for stop in map(network.stop, branch.ends)], float)
            strokes.append(Stroke(branch, Path.straight(to_world(ends, network.geographic)), None))
    return strokes


def paint_stroke(
    painter: QPainter, points: Floats, color: QColor, width: float, dashed: bool = False
) -> None:
    """Paint a polyline outlined in the map's colour, with arrows if it is wide enough."""
    shape = polygon(points)
    painter.setPen(round_pen(colors().map, width + 2.5))
    painter.drawPolyline(shape)
    pen = round_pen(color, width)
    if dashed:
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
        pen.setDashPattern([8 / width, 4 / width])
    painter.setPen(pen)
    painter.drawPolyline(shape)
    if width >= 5 and not dashed:
        total = np.hypot(*np.diff(points, axis=0).T).sum()
        painter.setPen(round_pen(ink_on(color), 1.3))
        draw_chevrons(painter, *along(points, np.arange(22, total - 8, max(48, total / 200))), 2.6)


def along(points: Floats, distances: Floats) -> tuple[Floats, Floats]:
    """Return the points at these distances along a polyline, and its directions there."""
    steps = np.diff(points, axis=0)
    lengths = np.hypot(*steps.T)
    reached = np.cumsum(lengths)
    piece = np.minimum(np.searchsorted(reached, distances), len(steps) - 1)
    back = (reached[piece] - distances) / np.maximum(lengths[piece], 1e-9)
    return points[piece + 1] - back[:, None] * steps[piece], steps[piece]


def paint_branch(painter: QPainter, frame: Frame, stroke: Stroke) -> Floats:
    """Paint one ride or walk, the wider the likelier it is, and return its points on screen."""
    branch, color = stroke.branch, stroke.color
    points, width = frame.trace(stroke.path), 1.5 + 4.5 * branch.probability**0.5
    if len(points) < 2:
        return points
    if color is None:
        painter.setPen(round_pen(colors().text, min(width, 3.2), Qt.PenStyle.DotLine))
        painter.drawPolyline(polygon(points))
    else:
        paint_stroke(painter, points, visible(color), width, dashed=not branch.main)
    return points


def paint_change(painter: QPainter, at: QPointF, radius: float) -> None:
    painter.setPen(QPen(QColor(colors().text), 2))
    painter.setBrush(QColor(colors().base))
    painter.drawEllipse(at, radius, radius)


def pin_area(at: QPointF) -> QRectF:
    return QRectF(at.x() - PIN_RADIUS, at.y() - PIN_RADIUS, 2 * PIN_RADIUS, 2 * PIN_RADIUS)


def paint_pin(painter: QPainter, at: QPointF, letter: str) -> None:
    area = pin_area(at)
    painter.save()
    painter.setPen(QPen(QColor(colors().map), 1.5))
    painter.setBrush(QColor(colors().text))
    painter.drawEllipse(area)
    font = QFont(painter.font())
    font.setBold(True)
    font.setPixelSize(11)
    painter.setFont(font)
    painter.drawText(area, Qt.AlignmentFlag.AlignCenter, letter)
    painter.restore()


def paint_adaptive_mark(painter: QPainter, at: QPointF) -> None:
    corners = np.array([(0, -12), (12, 0), (0, 12), (-12, 0)]) + np.array(at.toTuple())
    painter.setPen(round_pen(colors().hybrid, 2.2))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawPolygon(polygon(corners))
