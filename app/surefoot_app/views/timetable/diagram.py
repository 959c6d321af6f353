"""The time–distance diagram of a line. Trips can be picked there, and dragged in time."""

from dataclasses import dataclass

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QMouseEvent
from PySide6.QtWidgets import QSizePolicy

from surefoot.delays.law_preview import delay_quantile
from surefoot.model.clock import HOUR, LATEST_TIME, MINUTE, format_time
from surefoot.model.delays import Law
from surefoot.model.lines import DEPART
from surefoot.model.network import Network
from surefoot.model.words import counted
from surefoot_app.document.edits.lines import line_color
from surefoot_app.document.edits.trips import Timetable, shift_trips
from surefoot_app.document.workspace import Workspace
from surefoot_app.views.timetable.pattern_panel import PatternPanel
from surefoot_app.views.timetable.strings import (
    Drawing,
    StringChart,
    Strings,
    stop_heights,
    strings_of,
)
from surefoot_app.widgets.buttons import button_for, make_action
from surefoot_app.widgets.text import plain_label

BAND_LEVEL = 0.9
_HINT = "Drag a trip to move it. Bands: 9 in 10 arrive within them. Dashed: other directions."
_STEPS = {Qt.Key.Key_Left: -MINUTE, Qt.Key.Key_Right: MINUTE}
_NEIGHBOURS = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}


@dataclass(eq=False)
class _Drag:
    table: Timetable  # as it was when the drag began
    rows: list[int]
    grabbed: float
    latest: Network
    seconds: int = 0


class TimeDistancePanel(PatternPanel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "Time–distance diagram")
        self.chart = _DraggingChart(self)
        self.hint = plain_label(_HINT, muted=True)
        self.hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.hint.setContentsMargins(6, 1, 6, 1)
        self._worker = workspace.workers.worker("delay-bands", shown=False)
        self._bands: dict[Law, float] = {}
        self.zoom_actions = [
            make_action(
                self, "Zoom in", lambda: self.chart.zoom(0.5), None, "magnify-plus-outline"
            ),
            make_action(
                self, "Zoom out", lambda: self.chart.zoom(2), None, "magnify-minus-outline"
            ),
            make_action(self, "Whole day", self._show_day),
        ]
        for action in self.zoom_actions:
            self.top_row.addWidget(button_for(action, with_text=action.icon().isNull()))
        self.column.addWidget(self.chart, 1)
        self.column.addWidget(self.empty, 1)
        self.column.addWidget(self.hint)
        self.setFocusProxy(self.chart)

    def show_timetable(self) -> None:
        table = self.timetable
        for widget in (self.chart, self.hint):
            widget.setVisible(table is not None)
        for action in self.zoom_actions:
            action.setEnabled(table is not None)
        if table is None:
            return
        heights, rides, shown = stop_heights(table), self.rides(), self.shown_rows()
        strings = []
        for index, pattern in enumerate(table.line.patterns):
            others = self.passes_filter(pattern).nonzero()[0].tolist()
            rows = shown if index == table.index else others
            if made := strings_of(table, heights, index, rows):
                strings.append(made)
        names = [table.stop_name(call) for call in range(len(heights))]
        picked = set(self.workspace.selection.picked.trips)
        color = line_color(table.network, table.line)
        late = self._band_widths(table, shown)
        self.chart.show_drawing(
            Drawing(table.index, strings, late, heights, names, color, picked, rides)
        )

    def reveal(self) -> None:
        if (table := self.timetable) is None:
            return
        times = table.pattern.times[self.rows_of_interest()]
        depart = self.workspace.planning.question.depart
        first, last = (int(times.min()), int(times.max())) if times.size else (depart, depart)
        margin = max((last - first) // 2, min(2 * table.headway(), HOUR), 15 * MINUTE)
        self.chart.show_times(first - margin, last + margin)

    def say(self, text: str = "") -> None:
        self.hint.setText(text or _HINT)

    def _show_day(self) -> None:
        if (table := self.timetable) and (rows := self.shown_rows()):
            times = table.pattern.times[rows]
            self.chart.show_times(int(times.min()) - 15 * MINUTE, int(times.max()) + 15 * MINUTE)

    def _band_widths(self, table: Timetable, rows: list[int]) -> list[list[float]]:
        """Return the width in seconds of the delay band of each trip at each call.

        A law not seen before counts as 0 until a worker has computed its quantile.
        """
        calls, line = len(table.pattern.stops), table.line
        laws = [
            [table.network.law(line, trip, call) for call in range(calls if trip.delay else 1)]
            for trip in (table.pattern.trips[row] for row in rows)
        ]
        if missing := {law for each in laws for law in each} - self._bands.keys():
            self._worker.submit(
                lambda _: {law: delay_quantile(law, BAND_LEVEL) for law in missing}, self._learn
            )
        return [[self._bands.get(law, 0.0) for law in each] * (calls // len(each)) for each in laws]

    def _learn(self, bands: dict[Law, float]) -> None:
        self._bands.update(bands)
        self.refresh()


class _DraggingChart(StringChart):
    def __init__(self, panel: TimeDistancePanel) -> None:
        super().__init__()
        self._panel = panel
        self._drag: _Drag | None = None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        hit = (
            self.trip_at(event.position()) if event.button() == Qt.MouseButton.LeftButton else None
        )
        if hit is None:
            super().mousePressEvent(event)
            return
        panel, (strings, number) = self._panel, hit
        trip, picked = strings.ids[number], panel.workspace.selection.picked.trips
        self.setFocus()
        if self.drawing and strings.pattern != self.drawing.pattern:
            panel.pick_trips([trip], strings.pattern)  # the axis changes, so start no drag
            return
        if event.modifiers() & (
            Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier
        ):
            panel.pick_trips(
                [each for each in picked if each != trip] + [trip] * (trip not in picked)
            )
            return
        if trip not in picked:
            panel.pick_trips([trip])
        if table := panel.timetable:
            self._drag = _Drag(
                table, panel.picked_rows(), self.time_at(event.position()), table.network
            )

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._drag:
            self._drag_by(self._drag, self.time_at(event.position()) - self._drag.grabbed)
            return
        super().mouseMoveEvent(event)
        hit = None if event.buttons() != Qt.MouseButton.NoButton else self.trip_at(event.position())
        own = hit and self.drawing and hit[0].pattern == self.drawing.pattern
        shapes = Qt.CursorShape
        self.viewport().setCursor(
            shapes.SizeHorCursor
            if own
            else shapes.PointingHandCursor
            if hit
            else shapes.ArrowCursor
        )
        self._panel.say(self._describe(*hit) if hit else "")

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._drag:
            self._drag = None
        else:
            super().mouseReleaseEvent(event)

    def event(self, event: QEvent) -> bool:
        # Claim these keys from the window, whose Delete would remove the whole line.
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            cancels = self._drag is not None and event.key() == Qt.Key.Key_Escape
            if cancels or event.matches(QKeySequence.StandardKey.Delete):
                event.accept()
                return True
        return bool(super().event(event))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        panel, key = self._panel, Qt.Key(event.key())
        table, rows = panel.timetable, panel.picked_rows()
        if key == Qt.Key.Key_Escape and self._drag:
            self._drag_by(self._drag, 0)
            self._drag = None
            panel.say()
        elif event.matches(QKeySequence.StandardKey.Delete):
            panel.delete_picked()
        elif table and rows and key in _STEPS:
            self._drag_by(_Drag(table, rows, 0, table.network), _STEPS[key])
        elif table and key in _NEIGHBOURS and (shown := panel.shown_rows()):
            position = shown.index(panel.rows_of_interest()[0]) + _NEIGHBOURS[key] * bool(rows)
            panel.pick_trips([table.pattern.trips[shown[position % len(shown)]].id], reveal=True)
        else:
            event.ignore()

    def _drag_by(self, drag: _Drag, moved: float) -> None:
        """Shift the dragged trips by whole minutes, never to before 00:00.

        Each step is applied at once, so that the odds follow the drag.
        """
        document, table = self._panel.workspace.document, drag.table
        if document.network != drag.latest:  # something else edited it meanwhile
            self._drag = None
            return
        times = table.pattern.times[drag.rows]
        least, most = -(int(times.min()) // MINUTE), (LATEST_TIME - int(times.max())) // MINUTE
        seconds = min(max(round(moved / MINUTE), least), most) * MINUTE
        if seconds != drag.seconds:
            text = f"Shift {counted(len(drag.rows), 'trip')}"
            document.edit(text, shift_trips(table, drag.rows, seconds), gesture=drag)
            drag.seconds, drag.latest = seconds, document.network
            leaves = format_time(times[0, 0, DEPART] + seconds)
            self._panel.say(f"{seconds // MINUTE:+d} min: leaves {table.stop_name(0)} at {leaves}.")

    def _describe(self, strings: Strings, number: int) -> str:
        if (table := self._panel.timetable) is None:
            return ""
        pattern = table.line.patterns[strings.pattern]
        times = pattern.times[strings.rows[number]]
        first, last = (table.network.stop(pattern.stops[end]).label for end in (0, -1))
        ridden = ": your journey takes it" * (strings.ids[number] in self._panel.rides())
        return f"{format_time(times[0, 1])} {first} → {format_time(times[-1, 0])} {last}{ridden}"
