"""One picture of the map: the layers in order, then the labels.

Painting yields wherever it may pause.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QFont, QPainter

from surefoot.runtime.arrays import Floats
from surefoot_app.document.edits.lines import line_color
from surefoot_app.document.selection import Picked
from surefoot_app.views.map import journey_layer, network_layer
from surefoot_app.views.map.frame import Frame
from surefoot_app.views.map.journey_layer import Stroke
from surefoot_app.views.map.labels import Labels, Style
from surefoot_app.views.map.network_layer import round_pen
from surefoot_app.widgets.theme import Colors, colors, translucent, visible

_PIXELS_PER_LABEL = 5500  # of the map's area
_FEW_LINES = 30


class Look(NamedTuple):
    colors: Colors
    font: QFont
    pixel_ratio: float
    background: int  # the street map's edition


@dataclass(eq=False)
class Scene:
    frame: Frame
    look: Look
    picked: Picked
    strokes: list[Stroke]
    stale: bool
    pins: dict[str, str]  # letter → stop
    adaptive: list[str]
    _traces: list[Floats] = field(default_factory=list)
    _picked_trace: Floats = field(default_factory=lambda: np.zeros((0, 2)))

    @property
    def _faint(self) -> bool:
        return bool(self.strokes) or self.picked.line is not None

    def stands_on(self, other: "Scene") -> bool:
        """Return whether `paint_ground` would paint the same for both scenes."""
        mine, theirs = self.frame, other.frame
        return (
            (mine.viewport, self.look, self._faint) == (theirs.viewport, other.look, other._faint)
            and mine.streets is theirs.streets
            and mine.network.stops is theirs.network.stops
            and mine.network.walks is theirs.network.walks
        )

    def looks_like(self, other: "Scene") -> bool:
        return (
            self.frame is other.frame
            and self.strokes is other.strokes
            and (self.look, self.picked, self.stale) == (other.look, other.picked, other.stale)
            and (self.pins, self.adaptive) == (other.pins, other.adaptive)
        )

    def labelled_like(self, other: "Scene") -> bool:
        """Return whether both have the same labels, as after an edit that changes only the odds."""
        return (
            self.stands_on(other)
            and (self.picked, self.pins) == (other.picked, other.pins)
            and self._course == other._course
        )

    @cached_property
    def _course(self) -> tuple[object, ...]:
        strokes = {
            (path.points.tobytes(), color, ends, main, ride and ride.line.label)
            for (ends, ride, _, main), path, color in self.strokes
        }
        return strokes, [line.label for line in self.frame.network.lines]

    def paint_ground(self, painter: QPainter) -> Iterator[None]:
        if not self.frame.network.geographic:
            network_layer.paint_grid(painter, self.frame.viewport)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        network_layer.paint_walks(painter, self.frame, self._faint)
        yield from network_layer.paint_lines(painter, self.frame, self._faint)

    def paint(self, painter: QPainter) -> Iterator[None]:
        frame = self.frame
        painter.setOpacity(0.3 if self.picked.line is not None else 0.6 if self.stale else 1)
        for stroke in self.strokes:
            self._traces.append(journey_layer.paint_branch(painter, frame, stroke))
            yield
        painter.setOpacity(1)
        self._paint_picked_link(painter)
        yield
        network_layer.paint_stops(painter, frame, self._faint)
        yield
        for stop, main in self._changes().items():
            journey_layer.paint_change(painter, frame.point(stop), 5.0 if main else 3.5)
        for stop in self.adaptive:
            journey_layer.paint_adaptive_mark(painter, frame.point(stop))
        painter.setPen(round_pen(colors().accent, 2))
        painter.setBrush(translucent(colors().accent, 0.25))
        for stop in self.picked.stops:
            radius = 12 if stop in self.pins.values() else 8
            painter.drawEllipse(frame.point(stop), radius, radius)
        for letter, stop in self.pins.items():
            journey_layer.paint_pin(painter, frame.point(stop), letter)

    def _changes(self) -> dict[str, bool]:
        """Map each stop where the plan boards or alights to whether it is on the main branch."""
        found: dict[str, bool] = {}
        for stroke in reversed(self.strokes):
            for stop in stroke.branch.ends:
                if stop in self.frame.network.stop_index:
                    found.setdefault(stop, stroke.branch.main)
        return found

    def _paint_picked_link(self, painter: QPainter) -> None:
        frame, picked, network = self.frame, self.picked, self.frame.network
        if picked.walk:
            painter.setPen(round_pen(colors().accent, 4, Qt.PenStyle.DotLine))
            painter.drawLine(*map(frame.point, picked.walk))
        if picked.line is not None and (line := network.line(picked.line)).patterns:
            path = frame.streets.path(network, line, line.patterns[picked.pattern])
            color = visible(line_color(network, line))
            self._picked_trace = frame.trace(path)
            journey_layer.paint_stroke(painter, self._picked_trace, color, 6)

    def label(self, labels: Labels) -> Iterator[None]:
        """Place the labels, the most important first. `paint` must have run before."""
        frame, network, picked = self.frame, self.frame.network, self.picked
        traces, changes = self._traces, self._changes()
        for stop in self.pins.values():
            labels.reserve(journey_layer.pin_area(frame.point(stop)).adjusted(3, 3, -3, -3))
        if frame.roomy:
            labels.avoid_lines(*frame.strand_ends, weight=1)
            labels.reserve_points(frame.stops[frame.shown_stops])
        for points in (*traces, self._picked_trace):
            labels.avoid_lines(points[:-1], points[1:], weight=10)
        # Badges come first: they must lie on their line, while a name can go to any side.
        for stroke, points in zip(self.strokes[::-1], traces[::-1], strict=True):
            if stroke.branch.ride and stroke.color and len(points) > 1:
                self._badge_along(labels, stroke.branch.ride.line.label, stroke.color, points)
                yield
        strong = Style(colors().text, colors().map, bold=True)
        main = [stop for stop, is_main in changes.items() if is_main]
        for stop in dict.fromkeys([*self.pins.values(), *picked.stops[:20], *main]):
            if stop in network.stop_index:  # a point's coordinates would only be clutter
                labels.add(network.stop(stop).label, frame.point(stop), strong, gap=12)
            yield
        if len(network.lines) <= _FEW_LINES and frame.roomy:
            yield from self._badge_termini(labels)

        plain = Style(colors().muted if self.strokes else colors().text, colors().map)
        line = None if picked.line is None else network.line(picked.line)
        on_line = line.patterns[picked.pattern].stops if line and line.patterns else ()
        room = frame.viewport.width * frame.viewport.height // _PIXELS_PER_LABEL
        others = self._busiest(2 * room if frame.roomy else room // 2)
        for stop in list(dict.fromkeys([*changes, *on_line, *others]))[: 2 * room]:
            labels.add(network.stop(stop).label, frame.point(stop), plain, fussy=True)
            yield

    def _busiest(self, count: int) -> list[str]:
        """Choose stops to label: the best served in each part of the screen, then the others."""
        frame = self.frame
        shown = frame.shown_stops
        served = frame.streets.lines_at(frame.network)[shown]
        order = np.argsort(-served, kind="stable")
        # Cells are tied to the world, so that labels stay put while the map is dragged.
        origin = frame.viewport.to_screen(np.zeros(2))
        cells = ((frame.stops[shown[order]] - origin) // (150, 80)).astype(np.int64) @ (1, 2**32)
        leaders = np.sort(np.unique(cells, return_index=True)[1])
        ranked = np.concatenate([order[leaders], np.delete(order, leaders)])
        return [frame.network.stops[index].id for index in shown[ranked[:count]]]

    def _badge_along(self, labels: Labels, name: str, color: str, points: Floats) -> None:
        total = np.hypot(*np.diff(points, axis=0).T).sum()
        style = Style("", visible(color).name(), badge=True)
        places, _ = journey_layer.along(points, total * np.array([0.5, 0.35, 0.65, 0.2, 0.8]))
        if total > 40:
            any(labels.add(name, QPointF(*place), style, gap=0) for place in places)

    def _badge_termini(self, labels: Labels) -> Iterator[None]:
        network = self.frame.network
        for line in network.lines:
            style = Style("", visible(line_color(network, line)).name(), badge=True)
            if line.patterns:
                points = self.frame.trace(self.frame.streets.path(network, line, line.patterns[0]))
                total = np.hypot(*np.diff(points, axis=0).T).sum()
                if total > 90:
                    for place in journey_layer.along(points, np.array([28, total - 28]))[0]:
                        labels.add(line.label, QPointF(*place), style, gap=0, fussy=True)
                    yield
