"""The map widget: it pans, zooms and paints, and hands the left button to the current tool."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QHelpEvent,
    QHideEvent,
    QKeyEvent,
    QMouseEvent,
    QNativeGestureEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QToolTip, QWidget

from surefoot.model.network import Network
from surefoot.runtime.arrays import Floats
from surefoot_app.document.question import existing
from surefoot_app.document.workspace import Workspace
from surefoot_app.views.map.background import Background
from surefoot_app.views.map.canvas import Canvas
from surefoot_app.views.map.frame import Frame
from surefoot_app.views.map.gestures import GestureHandler
from surefoot_app.views.map.journey_layer import Stroke, strokes_for
from surefoot_app.views.map.scene import Look, Scene
from surefoot_app.views.map.streets import Streets, build_streets, drawn_alike
from surefoot_app.views.map.viewport import Viewport, from_world, to_world
from surefoot_app.widgets.focus import FocusRing
from surefoot_app.widgets.text import explaining_refusals, tooltip
from surefoot_app.widgets.theme import colors, theme

_DRAG_AFTER = 4  # pixels
_KEY_PAN = 60


class MapView(QWidget):
    menu_wanted = Signal(QPointF)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.viewport, self.streets = Viewport(), Streets()
        self.background = Background(self)
        self.tool, self.snap = GestureHandler(), True
        self.canvas = Canvas(self, self.background, self._scene)
        self._frame: Frame | None = None
        self._laid_out: Network | None = None  # what the streets are, or will be, built from
        self._strokes: list[Stroke] = []
        self._building = workspace.workers.worker("map", shown=False)
        self._tracing = workspace.workers.worker("journey", shown=False)
        self._pressed: QPointF | None = None
        self._last, self._modifiers = QPointF(), Qt.KeyboardModifier.NoModifier
        self._dragging = self._panning = False
        self._fitted: Floats | None = None  # kept in view through resizes, until the user moves
        self._shown_ends: object = None
        self.setAccessibleName("Map")
        self.setMouseTracking(True)
        FocusRing(self)
        self.setMinimumSize(300, 160)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        workspace.document.opened.connect(self._start_over)
        workspace.document.changed.connect(self._rebuild)
        workspace.insights.shown_changed.connect(self._trace_plan)
        workspace.selection.revealed.connect(self._reveal)
        for signal in (
            workspace.selection.changed,
            workspace.planning.asked,
            workspace.planning.dimmed,
            self.background.changed,
            theme().changed,
        ):
            signal.connect(self.canvas.refresh)

    @property
    def drawing(self) -> bool:
        """Whether a newer picture is on its way."""
        return self._building.busy or self._tracing.busy or self.canvas.busy

    @property
    def frame(self) -> Frame:
        self.viewport.width, self.viewport.height = self.width(), self.height()
        frame, network = self._frame, self.workspace.network
        if not (
            frame
            and frame.network is network
            and frame.streets is self.streets
            and frame.viewport == self.viewport
        ):
            frame = self._frame = Frame(network, self.streets, replace(self.viewport))
        return frame

    def position_at(self, world: Floats) -> tuple[float, float]:
        """Convert a world point to a stop's coordinates, on the grid if snapping is on."""
        if self.snap and not self.viewport.geographic:
            world = np.round(world / self.viewport.grid_step) * self.viewport.grid_step
        x, y = from_world(world, self.viewport.geographic).round(6).tolist()
        return x + 0.0, y + 0.0  # no negative zero

    def fit(self, world: Floats | None = None) -> None:
        network = self.workspace.network
        self._fitted = to_world(network.positions, network.geographic) if world is None else world
        self.viewport.width, self.viewport.height = self.width(), self.height()
        self.viewport.fit(self._fitted)
        self.update()

    def fit_journey(self) -> None:
        self.fit(np.vstack([s.path.points for s in self._strokes]) if self._strokes else None)

    def zoom(self, factor: float, about: QPointF | None = None) -> None:
        self._fitted = None
        self.viewport.zoom(factor, about)
        self.update()

    def pan(self, pixels: QPointF) -> None:
        self._fitted = None
        self.viewport.pan(pixels)
        self.update()

    def _start_over(self) -> None:
        self.canvas.clear()
        self._laid_out = None
        self.viewport = Viewport(self.workspace.network.geographic)
        self.streets, self._strokes, self._pressed, self._shown_ends = Streets(), [], None, None
        self.tool.reset()
        self.fit()

    def _rebuild(self) -> None:
        network, old = self.workspace.network, self.streets
        before, self._laid_out = self._laid_out, network
        if before is None or not drawn_alike(network, before):
            self._building.submit(
                lambda progress: build_streets(network, old, progress), self._show_streets
            )
        if before is None or before.stops is not network.stops or before.walks is not network.walks:
            self.canvas.refresh()

    def _show_streets(self, streets: Streets) -> None:
        if streets is not self.streets:
            self.streets = streets
            self._trace_plan()

    def _trace_plan(self) -> None:
        if (answer := self.workspace.planning.answer) is None:
            self._tracing.drop()
            self._show_strokes([], None)
            return
        streets, branches = self.streets, self.workspace.insights.branches()
        ends = answer.query.origin.stops, answer.query.destination.stops
        self._tracing.submit(
            lambda _: strokes_for(answer.network, streets, branches),
            lambda strokes: self._show_strokes(strokes, ends),
        )

    def _show_strokes(self, strokes: list[Stroke], ends: object) -> None:
        self._strokes = strokes
        if strokes and ends != self._shown_ends:
            self._shown_ends = ends
            points = np.vstack([stroke.path.points for stroke in strokes])
            extent = np.ptp(self.viewport.to_screen(points), axis=0)
            tiny = (extent / (self.width(), self.height())).max() < 0.6
            if not self.viewport.shows(points) or (tiny and not self.frame.roomy):
                self.fit(points)
        self.canvas.refresh()

    def _reveal(self) -> None:
        network, picked = self.workspace.network, self.workspace.selection.picked
        stops = [*picked.stops, *(picked.walk or ())]
        if picked.line is not None:
            stops += [s for pattern in network.line(picked.line).patterns for s in pattern.stops]
        world = to_world(
            network.positions[[network.stop_index[s] for s in stops]], network.geographic
        )
        if stops and not (self.viewport.shows(world) and self.frame.roomy):
            self.fit(world)

    def _scene(self) -> Scene:
        workspace = self.workspace
        question, network = workspace.planning.question, workspace.network
        places = {
            "A": existing(network, question.origin),
            "B": existing(network, question.destination),
        }
        return Scene(
            self.frame,
            Look(colors(), self.font(), self.devicePixelRatioF(), self.background.edition),
            workspace.selection.picked,
            self._strokes,
            workspace.planning.overdue,
            {letter: place.stops[0] for letter, place in places.items() if place},
            [stop for stop in question.adaptive if stop in network.stop_index],
        )

    def paintEvent(self, _: QPaintEvent) -> None:
        self.viewport.width, self.viewport.height = self.width(), self.height()
        self.background.fetch(self.viewport)
        self.canvas.refresh()
        with QPainter(self) as painter:
            self.canvas.paint(painter, self.viewport)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self.canvas.paint_margins(painter, self.viewport)
            self.tool.paint(painter)

    def hideEvent(self, _: QHideEvent) -> None:
        self.canvas.stop()  # no painter may be left open when the application ends

    def resizeEvent(self, _: QResizeEvent) -> None:
        if self._fitted is not None:
            self.fit(self._fitted)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(1.0018 ** event.angleDelta().y(), event.position())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() in (Qt.MouseButton.LeftButton, Qt.MouseButton.MiddleButton):
            self._pressed = self._last = event.position()
            self._modifiers = event.modifiers()
            self._dragging = self._panning = event.button() == Qt.MouseButton.MiddleButton

    @explaining_refusals()
    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at = event.position()
        if self._pressed is None:
            self.tool.hover(at)
            return
        if not self._dragging and (at - self._pressed).manhattanLength() > _DRAG_AFTER:
            self._dragging = True
            self._panning = not self.tool.begin_drag(self._pressed, self._modifiers)
        if self._panning:
            self.pan(at - self._last)
            self._last = at
        elif self._dragging:
            self.tool.drag(at)

    @explaining_refusals()
    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed, self._pressed = self._pressed, None
        if pressed is not None and not self._dragging:
            self.tool.click(pressed, self._modifiers)
        elif pressed is not None and not self._panning:
            self.tool.end_drag(event.position())
        self.update()

    @explaining_refusals()
    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.tool.double_click(event.position())

    @explaining_refusals()
    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        picked = self.workspace.selection.picked
        by_key = event.reason() == QContextMenuEvent.Reason.Keyboard and picked.stops
        if not self.tool.finish():
            self.menu_wanted.emit(
                self.frame.point(picked.stops[0]) if by_key else QPointF(event.pos())
            )

    @explaining_refusals()
    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key
        ways = {
            key.Key_Left: (1, 0),
            key.Key_Right: (-1, 0),
            key.Key_Up: (0, 1),
            key.Key_Down: (0, -1),
        }
        if self.tool.key(event):
            self.update()
        elif way := ways.get(key(event.key())):
            self.pan(QPointF(*way) * _KEY_PAN)
        else:
            super().keyPressEvent(event)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            QToolTip.showText(event.globalPos(), self.describe(QPointF(event.pos())), self)
            return True
        if (
            isinstance(event, QNativeGestureEvent)
            and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture
        ):
            self.zoom(1 + event.value(), event.position())
            return True
        return super().event(event)

    def describe(self, at: QPointF) -> str:
        network = self.workspace.network
        if (stop := self.frame.stop_at(at)) is not None:
            lines = [line.label for line in network.lines if stop in line.stops]
            return tooltip(network.stop(stop).label, f"Lines: {', '.join(lines) or 'none'}")
        if (line := self.frame.line_at(at)) is not None:
            return tooltip(f"Line {network.line(line).label}", network.line(line).long_name)
        return ""
