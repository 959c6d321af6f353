"""The map's geometry on screen at one position and zoom, for both painting and hit tests."""

from functools import cached_property
from typing import Any

import numpy as np
from PySide6.QtCore import QLineF, QPointF
from PySide6.QtGui import QPainter, QPolygonF

import pyqtgraph as pg  # isort: skip

from surefoot.model.network import Network
from surefoot.runtime.arrays import Floats
from surefoot_app.views.map.strands import project
from surefoot_app.views.map.streets import Path, Streets
from surefoot_app.views.map.viewport import Viewport, to_world

LANE = 4.0  # pixels from one line to the next on a shared street, where there is room
_STRAY = 1.5  # pixels that a simplified shape may be off
_MANY_STRANDS = 1800  # beyond this, only hairlines are fast enough
_FEW_STOPS, _MANY_STOPS = 60, 450
_GRAB = 10.0


class Frame:
    def __init__(self, network: Network, streets: Streets, viewport: Viewport) -> None:
        self.network, self.streets, self.viewport = network, streets, viewport
        self.stops = viewport.to_screen(to_world(network.positions, network.geographic))
        size = np.array([viewport.width, viewport.height])
        inside = ((self.stops > -_GRAB) & (self.stops < size + _GRAB)).all(axis=1)
        self.shown_stops = np.flatnonzero(inside)
        # The usual pixels between stops. Marks and lanes shrink with it, or they would pile up.
        self.spacing = streets.spacing * viewport.scale
        if len(network.stops) <= _FEW_STOPS:
            self.spacing = max(self.spacing, 32.0)
        self.roomy = len(self.shown_stops) <= _MANY_STOPS and self.spacing >= 12
        self.lane = min(LANE, self.spacing / 8)

        self._tolerance = max(t for t in streets.levels if t * viewport.scale <= _STRAY)
        self.level = streets.levels[self._tolerance]

    @cached_property
    def strands(self) -> np.ndarray:
        """The indices of the strands that may be in view, at the current level of detail."""
        level, viewport = self.level, self.viewport
        reach = (np.array([viewport.width, viewport.height]) / 2 + 20) / viewport.scale
        middle = np.array([viewport.x, viewport.y])
        low, high = middle - reach, middle + reach
        outside = np.zeros(len(level.starts), bool)
        for axis in (0, 1):
            one, other = level.starts[:, axis], level.ends[:, axis]
            outside |= (np.maximum(one, other) < low[axis]) | (np.minimum(one, other) > high[axis])
        return np.flatnonzero(~outside)

    @property
    def wide(self) -> bool:
        return len(self.strands) <= _MANY_STRANDS

    @cached_property
    def strand_ends(self) -> tuple[Floats, Floats]:
        starts = self.viewport.to_screen(self.level.starts.take(self.strands, axis=0))
        ends = self.viewport.to_screen(self.level.ends.take(self.strands, axis=0))
        aside = right_of(ends - starts) * (self.lane * self.level.lanes[self.strands])[:, None]
        return starts + aside, ends + aside

    def point(self, stop_id: str) -> QPointF:
        """Where a stop is on the screen, or a point at which a journey begins or ends."""
        stop = self.network.stop(stop_id)
        world = to_world(np.array([stop.x, stop.y], float), self.network.geographic)
        return QPointF(*self.viewport.to_screen(world))

    def trace(self, path: Path) -> Floats:
        """Return a path's points on screen, each piece moved sideways into its lane."""
        path = path.simplified(self._tolerance)
        points = self.viewport.to_screen(path.points)
        if len(points) < 2:
            return points
        aside = right_of(np.diff(points, axis=0)) * (self.lane * path.lanes)[:, None]
        return np.stack([points[:-1] + aside, points[1:] + aside], axis=1).reshape(-1, 2)

    def stop_at(self, pixel: QPointF, within: float = _GRAB) -> str | None:
        if len(self.shown_stops) == 0:
            return None
        away = np.hypot(*(self.stops[self.shown_stops] - pixel.toTuple()).T)
        near = self.shown_stops[np.argsort(away, kind="stable")[: np.count_nonzero(away <= within)]]
        stops = [self.network.stops[index] for index in near]
        # A station lies under its platforms, and nothing calls at it.
        return next((s.id for s in sorted(stops, key=lambda stop: stop.is_station)), None)

    def stops_within(self, corner: QPointF, opposite: QPointF) -> list[str]:
        low, high = np.sort([corner.toTuple(), opposite.toTuple()], axis=0)
        inside = ((self.stops >= low) & (self.stops <= high)).all(axis=1)
        return [self.network.stops[index].id for index in np.flatnonzero(inside)]

    def line_at(self, pixel: QPointF) -> str | None:
        nearest = _nearest(pixel, *self.strand_ends)
        line = (
            None
            if nearest is None
            else self.streets.line_ids[self.level.line[self.strands[nearest]]]
        )
        return line if line in self.network.line_index else None

    @cached_property
    def walk_ends(self) -> tuple[Floats, Floats]:
        index, walks = self.network.stop_index, self.network.walks
        return (
            self.stops[[index[walk.origin] for walk in walks]],
            self.stops[[index[walk.destination] for walk in walks]],
        )

    def walk_at(self, pixel: QPointF) -> tuple[str, str] | None:
        nearest = _nearest(pixel, *self.walk_ends)
        walk = None if nearest is None else self.network.walks[nearest]
        return (walk.origin, walk.destination) if walk else None


def _nearest(pixel: QPointF, starts: Floats, ends: Floats) -> int | None:
    if len(starts) == 0:
        return None
    _, away = project(np.array(pixel.toTuple()), starts, ends)
    return int(away.argmin()) if away.min() <= _GRAB * 0.7 else None


def right_of(directions: Floats) -> Floats:
    """Return unit vectors to the right of each direction, on a screen whose y grows downward."""
    lengths = np.maximum(np.hypot(directions[:, 0], directions[:, 1]), 1e-12)[:, None]
    return np.stack([-directions[:, 1], directions[:, 0]], axis=1) / lengths


def polygon(points: Floats) -> QPolygonF:
    made: QPolygonF = pg.functions.create_qpolygonf(len(points))
    pg.functions.ndarray_from_qpolygonf(made)[:] = points
    return made


def draw_lines(painter: QPainter, starts: Floats, ends: Floats) -> None:
    """Draw many line segments in one call, without making a Python object for each."""
    if len(starts):
        lines: Any = pg.Qt.internals.PrimitiveArray(QLineF, 4)
        lines.resize(len(starts))
        lines.ndarray()[:, :2], lines.ndarray()[:, 2:] = starts, ends
        painter.drawLines(*lines.drawargs())
