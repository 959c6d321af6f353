"""Drawing trips as lines through time and distance, as on a railway's string chart."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPolygonF, QResizeEvent

import pyqtgraph as pg  # isort: skip

from surefoot.model.clock import DAY, HOUR, LATEST_TIME, MINUTE
from surefoot.model.geometry import distances
from surefoot.model.lines import ARRIVE
from surefoot.model.names import fold
from surefoot.planning.results import Ride
from surefoot.runtime.arrays import Floats
from surefoot_app.document.edits.trips import Timetable
from surefoot_app.widgets.charts import Chart, pen
from surefoot_app.widgets.theme import colors, translucent, visible

_REACH = 6  # pixels from a trip that still count as on it
_NAME_WIDTH = 120
_CROWDED = 40  # more trips than this in sight are drawn thinner


class Strings(NamedTuple):
    """The drawn lines of some trips of a pattern. A call has two points: arrival and departure."""

    pattern: int
    rows: Sequence[int]
    ids: list[str]
    calls: Sequence[int]  # those that have a place on the axis
    times: Floats  # trips × points
    heights: Floats  # one for each point


class Drawing(NamedTuple):
    pattern: int
    strings: list[Strings]
    late: list[list[float]]  # the bands' widths, for the strings of `pattern`
    heights: Floats
    names: list[str]
    color: str
    picked: set[str]
    rides: Mapping[str, Ride]


def stop_heights(table: Timetable) -> Floats:
    """Return how far along the pattern each call is, from 0 to 1."""
    network = table.network
    points = network.positions[[network.stop_index[stop] for stop in table.pattern.stops]]
    hops = distances(points[:-1], points[1:], network.geographic)
    along = np.cumsum([0, *np.maximum(hops, hops.mean() / 10 or 1)])  # stops may share a position
    heights: Floats = along / along[-1]
    return heights


def strings_of(
    table: Timetable, heights: Floats, index: int, rows: Sequence[int]
) -> Strings | None:
    """Lay out these trips of pattern `index`, or return None if there is nothing to draw.

    Other patterns' stops are matched to the axis by name, since the way back uses other stops.
    """
    pattern = table.line.patterns[index]
    calls: Sequence[int] = range(len(pattern.stops))
    if index != table.index:
        places: dict[str, list[float]] = {}
        for call, height in enumerate(heights):
            places.setdefault(fold(table.stop_name(call)), []).append(height)
        found = [places.get(fold(table.network.stop(stop).label), []) for stop in pattern.stops]
        calls = [call for call in calls if found[call] and np.ptp(found[call]) < 0.1]
        heights = np.array([found[call][0] for call in calls])
    if len(calls) < 2 or not rows:
        return None
    times = pattern.times[list(rows)][:, list(calls)].reshape(len(rows), -1).astype(np.float64)
    ids = [pattern.trips[row].id for row in rows]
    return Strings(index, rows, ids, calls, times, np.repeat(heights, 2))


def _polygon(x: Floats, y: Floats) -> QPolygonF:
    polygon: QPolygonF = pg.functions.create_qpolygonf(len(x))
    points = pg.functions.ndarray_from_qpolygonf(polygon)
    points[:, 0], points[:, 1] = x, y
    return polygon


class _Trips(pg.GraphicsObject):  # type: ignore[misc]
    """A single graphics item for all trips, which paints only those in sight."""

    def __init__(self) -> None:
        super().__init__()
        self.drawing: Drawing | None = None

    def boundingRect(self) -> QRectF:
        return QRectF(self.viewRect() or QRectF())

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, *_: object) -> None:
        if (drawing := self.drawing) is None:
            return
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for strings in sorted(drawing.strings, key=lambda each: each.pattern == drawing.pattern):
            self._paint_strings(painter, drawing, strings)
        for strings in drawing.strings:
            for number, trip in enumerate(strings.ids):
                if trip in drawing.rides:
                    self._paint_ride(painter, strings, number, drawing.rides[trip])

    def _paint_strings(self, painter: QPainter, drawing: Drawing, strings: Strings) -> None:
        view, times, heights = self.boundingRect(), strings.times, strings.heights
        seen = np.flatnonzero((times[:, 0] <= view.right()) & (times[:, -1] + HOUR >= view.left()))
        color, own = visible(drawing.color), strings.pattern == drawing.pattern
        if own:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(translucent(color, 0.2))
            around = np.concatenate([heights, heights[:1:-2]])
            for number in seen:
                late = times[number, 2 + ARRIVE :: 2] + drawing.late[number][1:]
                painter.drawPolygon(_polygon(np.concatenate([times[number], late[::-1]]), around))
        usual = (
            pen(color, 1 if len(seen) > _CROWDED else 1.6)
            if own
            else pen(translucent(colors().muted, 0.55), 1, Qt.PenStyle.DashLine)
        )
        bold = pen(
            colors().text, 1 if len(seen) > _CROWDED and len(drawing.picked) > _CROWDED else 2.5
        )
        for number in seen:
            painter.setPen(bold if strings.ids[number] in drawing.picked else usual)
            painter.drawPolyline(_polygon(times[number], heights))

    def _paint_ride(self, painter: QPainter, strings: Strings, number: int, ride: Ride) -> None:
        on = np.flatnonzero(
            [ride.first <= call <= ride.last for call in np.repeat(strings.calls, 2)]
        )[1:-1]
        if not len(on):
            return
        # The trip is drawn in pixel coordinates, so that its ends are round.
        transform = painter.transform()
        path = transform.map(_polygon(strings.times[number, on], strings.heights[on]))
        painter.save()
        painter.resetTransform()
        painter.setPen(pen(translucent(colors().route, 0.45), 7))
        painter.drawPolyline(path)
        painter.setPen(pen(colors().route, 2))
        painter.setBrush(translucent(colors().base, 1))
        for end in (path.first(), path.last()):
            painter.drawEllipse(end, 4, 4)
        painter.setPen(pen(colors().route, 1))
        painter.drawText(
            path.first() + QPointF(-8 - painter.fontMetrics().horizontalAdvance("You"), 10), "You"
        )
        painter.restore()


class StringChart(Chart):
    def __init__(self) -> None:
        self._trips = _Trips()
        super().__init__("Trips by time and distance", percent_axis=False)
        self.plot_item.addItem(self._trips, ignoreBounds=True)
        self.plot_item.layout.setContentsMargins(2, 2, 6, 0)
        self.plot_item.invertY(True)
        self.plot_item.setMouseEnabled(y=False)
        self.plot_item.setYRange(-0.06, 1.06, padding=0)
        self.plot_item.setLimits(
            xMin=-HOUR, xMax=LATEST_TIME + HOUR, minXRange=5 * MINUTE, maxXRange=3 * DAY
        )

    @property
    def drawing(self) -> Drawing | None:
        return self._trips.drawing

    def show_drawing(self, drawing: Drawing) -> None:
        self._trips.drawing = drawing
        self._label_stops()
        self._trips.update()

    def show_times(self, first: float, last: float) -> None:
        self.plot_item.setXRange(first, last, padding=0)

    def zoom(self, factor: float) -> None:
        self.plot_item.vb.scaleBy(x=factor)

    def time_at(self, position: QPointF) -> float:
        return float(self.plot_item.vb.mapSceneToView(self.mapToScene(position.toPoint())).x())

    def position_of(self, time: float, height: float) -> QPointF:
        return QPointF(
            self.viewportTransform().map(self.plot_item.vb.mapViewToScene(QPointF(time, height)))
        )

    def trip_at(self, position: QPointF) -> tuple[Strings, int] | None:
        """Find the nearest trip within reach of the pointer, preferring the pattern shown."""
        drawing = self.drawing
        if not drawing or not self.plot_item.vb.sceneBoundingRect().contains(
            self.mapToScene(position.toPoint())
        ):
            return None
        origin = self.position_of(0, 0)
        scale = self.position_of(HOUR, 1) - origin
        hits = []
        for strings in drawing.strings:
            x = strings.times * (scale.x() / HOUR) + (origin.x() - position.x())
            y = strings.heights * scale.y() + (origin.y() - position.y())
            dx, dy = np.diff(x), np.diff(y)
            share = np.clip(-(x[:, :-1] * dx + y[:-1] * dy) / np.maximum(dx**2 + dy**2, 1e-9), 0, 1)
            away = np.hypot(x[:, :-1] + share * dx, y[:-1] + share * dy).min(axis=1)
            if away.min() <= _REACH:
                hits.append(
                    (
                        (strings.pattern != drawing.pattern, away.min()),
                        (strings, int(away.argmin())),
                    )
                )
        return min(hits, key=lambda hit: hit[0])[1] if hits else None

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._label_stops()

    def _label_stops(self) -> None:
        """Label the axis with the two end stops, and as many stops between as have room."""
        if (drawing := self.drawing) is None:
            return
        metrics, heights = self.fontMetrics(), drawing.heights
        room = metrics.height() * 0.9 * 1.12 / max(self.height() - 2 * metrics.height(), 1)
        calls = [0]
        for call, height in enumerate(heights):
            if heights[calls[-1]] + room <= height <= 1 - room:
                calls.append(call)
        ticks = [
            (
                heights[call],
                metrics.elidedText(drawing.names[call], Qt.TextElideMode.ElideRight, _NAME_WIDTH),
            )
            for call in (*calls, -1)
        ]
        axis = self.plot_item.getAxis("left")
        axis.setStyle(hideOverlappingLabels=False, textFillLimits=[(0, 9)])
        axis.setWidth(max(metrics.horizontalAdvance(name) for _, name in ticks) + 10)
        axis.setTicks([ticks])
