"""The map's tools outside Edit. They never change the network."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QKeyEvent, QPainter

from surefoot_app.document.question import existing
from surefoot_app.document.selection import Picked
from surefoot_app.views.map import journey_layer
from surefoot_app.views.map.gestures import Modifiers
from surefoot_app.views.map.tools import Tool, pick_at, place_under

_LETTERS = {"origin": "A", "destination": "B"}


class InspectTool(Tool):
    cursor = Qt.CursorShape.ArrowCursor

    def hint(self) -> str:
        return "Click a stop or a line."

    def click(self, at: QPointF, modifiers: Modifiers) -> None:
        self.workspace.selection.pick(pick_at(self.view, at))

    def double_click(self, at: QPointF) -> None:
        self.view.zoom(2, at)

    def key(self, event: QKeyEvent) -> bool:
        if event.key() == Qt.Key.Key_Escape:
            self.workspace.selection.clear()
        return super().key(event)

    def target(self) -> QPointF | None:
        return None


class TravelTool(InspectTool):
    """A click sets the journey's missing end, or else asks which end. The pins can be dragged."""

    def hint(self) -> str:
        return {
            "origin": "Click where you start: a stop, or anywhere.",
            "destination": "Now click where you are going.",
            None: "Drag A or B, or click anywhere to start or end there.",
        }[self._missing_end()]

    def reset(self) -> None:
        self._held: str | None = None  # the end whose pin is being dragged

    def click(self, at: QPointF, modifiers: Modifiers) -> None:
        if end := self._missing_end():
            self.workspace.planning.ask(**{end: place_under(self.view, at)})
        else:
            self.workspace.selection.pick(Picked(stops=pick_at(self.view, at).stops))
            self.view.menu_wanted.emit(at)

    def hover(self, at: QPointF) -> None:
        self.pointer = at
        self.view.setCursor(Qt.CursorShape.OpenHandCursor if self._pin_at(at) else self.cursor)

    def begin_drag(self, at: QPointF, modifiers: Modifiers) -> bool:
        self._held = self._pin_at(at)
        return self._held is not None

    def drag(self, at: QPointF) -> None:
        self.pointer = at
        self.view.update()

    def end_drag(self, at: QPointF) -> None:
        end, self._held = self._held, None
        if end is not None:
            self.workspace.planning.ask(**{end: place_under(self.view, at)})

    def paint(self, painter: QPainter) -> None:
        if self._held is not None and self.pointer is not None:
            journey_layer.paint_pin(painter, self.pointer, _LETTERS[self._held])

    def _pins(self) -> dict[str, QPointF]:
        question, network = self.workspace.planning.question, self.workspace.network
        places = {end: existing(network, getattr(question, end)) for end in _LETTERS}
        return {end: self.view.frame.point(it.stops[0]) for end, it in places.items() if it}

    def _pin_at(self, at: QPointF) -> str | None:
        pins = self._pins()
        return next((end for end in pins if journey_layer.pin_area(pins[end]).contains(at)), None)

    def _missing_end(self) -> str | None:
        question, network = self.workspace.planning.question, self.workspace.network
        return next(
            (end for end in _LETTERS if not existing(network, getattr(question, end))), None
        )
