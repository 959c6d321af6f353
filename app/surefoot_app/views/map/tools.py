"""The map's tools, which decide what the left mouse button does."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QKeyEvent, QPainter

from surefoot.model.network import Network
from surefoot.model.places import Place, gazetteer_of, place_at
from surefoot.model.words import counted
from surefoot.runtime.arrays import Floats
from surefoot_app.document.commands import set_journey_end
from surefoot_app.document.edits.stops import add_stop, update_stops
from surefoot_app.document.selection import Picked
from surefoot_app.views.map.gestures import GestureHandler, Modifiers
from surefoot_app.views.map.network_layer import round_pen
from surefoot_app.views.map.strands import project
from surefoot_app.views.map.view import MapView
from surefoot_app.views.map.viewport import from_world, to_world
from surefoot_app.widgets.theme import colors, translucent

_REACH = 24.0  # pixels from a stop that count as a hit, where only a stop can be meant
_ADDING = Modifiers.ShiftModifier | Modifiers.ControlModifier


class Tool(GestureHandler):
    """A mode of the left mouse button, with the name, key, icon and hint that the panel shows."""

    name, shortcut, icon, cursor = "", "", "", Qt.CursorShape.CrossCursor

    def __init__(
        self, view: MapView, changed: Callable[[], None], done: Callable[[], None]
    ) -> None:
        """The tool calls `changed` when its hint changes, and `done` to go back to Select."""
        self.view, self.workspace = view, view.workspace
        self._changed, self._done = changed, done
        self.pointer: QPointF | None = None
        self.reset()

    def hint(self) -> str:
        raise NotImplementedError

    def hover(self, at: QPointF) -> None:
        self.pointer = at
        self.view.update()

    def key(self, event: QKeyEvent) -> bool:
        if event.key() == Qt.Key.Key_Escape:
            self.reset()
            self._done()
        return event.key() == Qt.Key.Key_Escape

    def paint(self, painter: QPainter) -> None:
        """Paint a ring where a click would land."""
        if (target := self.target()) is not None:
            painter.setPen(round_pen(colors().accent, 1.5))
            painter.setBrush(translucent(colors().accent, 0.15))
            painter.drawEllipse(target, 7, 7)

    def target(self) -> QPointF | None:
        if self.pointer is None or not self.view.underMouse():
            return None
        view = self.view
        if (stop := view.frame.stop_at(self.pointer)) is not None:
            return view.frame.point(stop)
        return self.screen(view.position_at(view.viewport.world_at(self.pointer)))

    def screen(self, position: tuple[float, float]) -> QPointF:
        viewport = self.view.viewport
        return QPointF(*viewport.to_screen(to_world(np.array(position), viewport.geographic)))


class SelectTool(Tool):
    name, shortcut, icon = "Select", "V", "cursor-default-outline"
    cursor = Qt.CursorShape.ArrowCursor

    def hint(self) -> str:
        return "Click to select, drag to move. Shift+drag selects many. Right-click for more."

    def reset(self) -> None:
        self._band: QPointF | None = None
        self._moving: dict[str, Floats] = {}  # each dragged stop's offset from the one held
        self._grip, self._gesture = np.zeros(2), object()
        self._before = self.workspace.network

    def click(self, at: QPointF, modifiers: Modifiers) -> None:
        selection, picked = self.workspace.selection, pick_at(self.view, at)
        if modifiers & _ADDING:
            old = selection.picked.stops
            picked = Picked(
                stops=tuple(s for s in (*old, *picked.stops) if (s in old) != (s in picked.stops))
            )
        selection.pick(picked)

    def double_click(self, at: QPointF) -> None:
        if pick_at(self.view, at) == Picked():
            self.view.zoom(2, at)
        else:
            self.workspace.selection.opened.emit()

    def begin_drag(self, at: QPointF, modifiers: Modifiers) -> bool:
        self.reset()
        frame, selection = self.view.frame, self.workspace.selection
        held = frame.stop_at(at)
        if modifiers & _ADDING:
            self._band = at
        # Among crowded stops any drag would begin on one, and is more likely meant to pan.
        elif held is not None and (frame.roomy or held in selection.picked.stops):
            if held not in selection.picked.stops:
                selection.pick(Picked(stops=(held,)))
            network = frame.network
            world = to_world(network.positions, network.geographic)
            anchor = world[network.stop_index[held]]
            self._moving = {
                s: world[network.stop_index[s]] - anchor for s in selection.picked.stops
            }
            self._grip = anchor - self.view.viewport.world_at(at)
        return self._band is not None or bool(self._moving)

    def drag(self, at: QPointF) -> None:
        self.hover(at)
        self.view.update()
        if self._moving:
            self._move_to(self.view.viewport.world_at(at) + self._grip)

    def _move_to(self, world: Floats) -> None:
        network = self.workspace.network
        anchor = to_world(np.array(self.view.position_at(world)), network.geographic)
        moves = {}
        for stop in self._moving.keys() & network.stop_index.keys():
            x, y = from_world(anchor + self._moving[stop], network.geographic).round(6).tolist()
            moves[stop] = {"x": x, "y": y}
        text = f"Move {counted(len(moves), 'stop')}"
        self.workspace.document.edit(text, update_stops(network, moves), self._gesture)

    def end_drag(self, at: QPointF) -> None:
        if self._band is not None:
            selection = self.workspace.selection
            stops = [*selection.picked.stops, *self.view.frame.stops_within(self._band, at)]
            selection.pick(Picked(stops=tuple(dict.fromkeys(stops))))
        self.reset()

    def hover(self, at: QPointF) -> None:
        self.pointer = at
        over = self.view.frame.stop_at(at) is not None
        self.view.setCursor(Qt.CursorShape.PointingHandCursor if over else self.cursor)

    def key(self, event: QKeyEvent) -> bool:
        if event.key() == Qt.Key.Key_Escape and self._moving:
            self.workspace.document.edit("Move back", self._before, self._gesture)
        elif event.key() == Qt.Key.Key_Escape:
            self.workspace.selection.clear()
        return super().key(event)

    def paint(self, painter: QPainter) -> None:
        if self._band is not None and self.pointer is not None:
            painter.setPen(round_pen(colors().accent, 1))
            painter.setBrush(translucent(colors().accent, 0.12))
            painter.drawRect(QRectF(self._band, self.pointer).normalized())


class JourneyTool(Tool):
    name, shortcut, icon = "Journey", "J", "map-marker-path"

    def hint(self) -> str:
        if self._end == "origin":
            return "Click the stop where you start."
        return "Now click the stop where you are going."

    def reset(self) -> None:
        self._end = "origin"

    def click(self, at: QPointF, modifiers: Modifiers) -> None:
        if (stop := self.view.frame.stop_at(at, _REACH)) is None:
            return
        end, self._end = self._end, "destination"
        if end == "origin":  # or the map would move to a half-chosen journey
            self.workspace.planning.ask(destination=None)
        set_journey_end(self.workspace, end, stop)
        self._changed() if end == "origin" else self._done()

    def target(self) -> QPointF | None:
        frame = self.view.frame
        if self.pointer is None or not self.view.underMouse():
            return None
        return None if (stop := frame.stop_at(self.pointer, _REACH)) is None else frame.point(stop)


class StopTool(Tool):
    name, shortcut, icon = "Add stop", "S", "map-marker-plus-outline"

    def hint(self) -> str:
        return "Click to add a stop; name it in the inspector. Esc when you have enough."

    def click(self, at: QPointF, modifiers: Modifiers) -> None:
        network, stop = stop_or_new(self.workspace.network, spot_at(self.view, at))
        self.workspace.document.edit("Add stop", network)
        self.workspace.selection.pick(Picked(stops=(stop,)))

    def double_click(self, at: QPointF) -> None:
        self.workspace.selection.opened.emit()


Spot = str | tuple[float, float]  # a stop, or where one is to be made


def spot_at(view: MapView, at: QPointF) -> Spot:
    return view.frame.stop_at(at) or view.position_at(view.viewport.world_at(at))


def place_under(view: MapView, at: QPointF) -> Place:
    """The place of the stop at this pixel, or else the very point."""
    network = view.workspace.network
    if (stop := view.frame.stop_at(at)) is not None:
        return gazetteer_of(network).around(stop)
    digits = 5 if network.geographic else 2  # to a few metres
    x, y = from_world(view.viewport.world_at(at), network.geographic).round(digits).tolist()
    return place_at(network, x + 0.0, y + 0.0)


def stop_or_new(network: Network, spot: Spot) -> tuple[Network, str]:
    if isinstance(spot, str):
        return network, network.platforms.get(spot, (spot,))[0]
    same = np.flatnonzero((network.positions == spot).all(axis=1))
    if len(same) == 0:
        network = add_stop(network, *spot)
    return network, network.stops[same[0] if len(same) else -1].id


def pick_at(view: MapView, at: QPointF) -> Picked:
    frame = view.frame
    if (stop := frame.stop_at(at)) is not None:
        return Picked(stops=(stop,))
    if (line_id := frame.line_at(at)) is not None:
        line, picked = frame.network.line(line_id), view.workspace.selection.picked
        world, away = view.viewport.world_at(at), []
        for pattern in line.patterns:
            points = frame.streets.path(frame.network, line, pattern).points
            away.append(project(world, points[:-1], points[1:])[1].min() * view.viewport.scale)
        near = [index for index, pixels in enumerate(away) if pixels <= min(away) + 2]
        # A second click goes on to the line's next direction on this street.
        later = [index for index in near if picked.line == line_id and index > picked.pattern]
        return Picked(line=line_id, pattern=next(iter(later or near), 0))
    return Picked(walk=frame.walk_at(at))
