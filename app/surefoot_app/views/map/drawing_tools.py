"""The tools that draw lines and walks. Each drawing, with its new stops, is one undo step."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QKeyEvent, QPainter

from surefoot.model.lines import Line
from surefoot.model.network import Network
from surefoot_app.document.edits.lines import Service, add_directions, add_line
from surefoot_app.document.edits.stops import find_walk, set_walk, walking_minutes
from surefoot_app.document.selection import Picked
from surefoot_app.views.map.gestures import Modifiers
from surefoot_app.views.map.network_layer import round_pen
from surefoot_app.views.map.tools import Spot, Tool, spot_at, stop_or_new
from surefoot_app.widgets.theme import colors, translucent


class _JoiningTool(Tool):
    style = Qt.PenStyle.SolidLine

    def reset(self) -> None:
        self._spots: list[Spot] = []

    def spots(self) -> list[Spot]:
        """Return the spots clicked so far, without stops that an undo has since removed."""
        known = self.workspace.network.stop_index
        return [spot for spot in self._spots if not isinstance(spot, str) or spot in known]

    def click(self, at: QPointF, modifiers: Modifiers) -> None:
        spot = spot_at(self.view, at)
        if self._spots[-1:] != [spot]:
            self._spots.append(spot)
        self._changed()

    def take_stops(self) -> tuple[Network, list[str]]:
        network, stops = self.workspace.network, [""]
        for spot in self.spots():
            network, stop = stop_or_new(network, spot)
            stops += [stop] * (stop != stops[-1])
        self.reset()
        self._changed()
        return network, stops[1:]

    def paint(self, painter: QPainter) -> None:
        frame = self.view.frame
        points = [frame.point(s) if isinstance(s, str) else self.screen(s) for s in self.spots()]
        painter.setPen(round_pen(colors().accent, 3, self.style))
        painter.drawPolyline(points)
        if points and (target := self.target()) is not None:
            painter.setPen(round_pen(translucent(colors().accent, 0.5), 2, Qt.PenStyle.DashLine))
            painter.drawLine(points[-1], target)
        painter.setPen(round_pen(colors().accent, 2))
        painter.setBrush(translucent(colors().base, 1))
        for point in points:
            painter.drawEllipse(point, 4.5, 4.5)
        super().paint(painter)


class LineTool(_JoiningTool):
    name, shortcut, icon = "Draw line", "L", "vector-polyline"
    service = Service()

    def hint(self) -> str:
        if len(self._spots) < 2 and (line := self._line_without_stops()):
            return f"Click the stops of line {line.label} in order."
        if len(self._spots) < 2:
            return "Click stops in order. Empty space makes a new stop."
        return "Double-click or Enter finishes. Backspace goes back."

    def _line_without_stops(self) -> Line | None:
        """Return the selected line if it has no stops yet, in which case it is the one to draw."""
        network, picked = self.workspace.network, self.workspace.selection.picked.line
        return next((x for x in network.lines if x.id == picked and not x.patterns), None)

    def double_click(self, at: QPointF) -> None:
        self.click(at, Modifiers.NoModifier)
        self.finish()

    def finish(self) -> bool:
        begun = bool(self._spots)
        network, stops = self.take_stops()
        if len(stops) > 1:
            if line := self._line_without_stops():
                network = add_directions(network, line.id, stops, self.service)
            else:
                network = add_line(network, stops, self.service)
            self.workspace.document.edit("Draw line", network)
            self.workspace.selection.pick(Picked(line=(line or network.lines[-1]).id))
        return begun

    def key(self, event: QKeyEvent) -> bool:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            return self.finish()
        if self._spots and event.key() in (Qt.Key.Key_Backspace, Qt.Key.Key_Escape):
            del self._spots[-1 if event.key() == Qt.Key.Key_Backspace else 0 :]
            self._changed()
            return True
        return super().key(event)


class WalkTool(_JoiningTool):
    name, shortcut, icon = "Draw walk", "W", "walk"
    style = Qt.PenStyle.DotLine

    def hint(self) -> str:
        if self._spots:
            return "Now click the stop where the walk ends."
        return "Click two stops to join them on foot, both ways."

    def click(self, at: QPointF, modifiers: Modifiers) -> None:
        super().click(at, modifiers)
        if len(self.spots()) == 2:
            network, stops = self.take_stops()
            if len(stops) == 2:
                start, end = stops
                known = find_walk(network, start, end) or find_walk(network, end, start)
                minutes = known.minutes if known else walking_minutes(network, start, end)
                self.workspace.document.edit(
                    "Draw walk", set_walk(network, start, end, minutes, True)
                )
                self.workspace.selection.pick(Picked(walk=(start, end)))
