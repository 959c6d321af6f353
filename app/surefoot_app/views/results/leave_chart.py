"""The chart of the chance of being on time, against the time of leaving."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent

import pyqtgraph as pg  # isort: skip

from surefoot.model import words
from surefoot.model.clock import DAY, MINUTE
from surefoot.planning.leave_by import Departure, latest
from surefoot.studies.plan_details import PLAN_NAMES
from surefoot_app.document.workspace import Workspace
from surefoot_app.views.results.arrival_chart import plan_pen
from surefoot_app.views.results.readout_chart import ReadoutChart
from surefoot_app.widgets.charts import pen
from surefoot_app.widgets.theme import colors


class LeaveChart(ReadoutChart):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__("Chance of being on time, by time of leaving")
        self._planning, self._insights = workspace.planning, workspace.insights
        self._drawn: object = ()
        self._sides: dict[str, tuple[Departure, ...]] = {}
        self.minute_chosen.connect(self._leave_at)
        self._insights.changed.connect(self._refresh)
        self._insights.shown_changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._refresh()

    def _refresh(self) -> None:
        details = self._insights.details
        state = self._planning.answer, details.leave_by, details.confidence
        if self.isVisible() and state != self._drawn:
            self._drawn = state
            self.redraw()

    def redraw(self) -> None:
        answer, details, shade = self._planning.answer, self._insights.details, colors()
        leave_by = details.leave_by
        found = answer is not None and leave_by is not None and bool(leave_by.policy)
        self.start_drawing(found)
        self._sides = {}
        if answer is None or leave_by is None or not found:
            if answer is not None and answer.resolved.deadline is None:
                self._say("Set “arrive by” to see when you must leave.")
            elif leave_by is not None:
                self._say("Nothing that day arrives in time.")
            return
        self._sides = {"route": leave_by.route, "policy": leave_by.policy}
        self.plot_item.getAxis("bottom").show_on(answer.resolved.origin_clock)
        end = leave_by.policy[-1].time
        for kind, departures in self._sides.items():
            edges = [leave_by.since, *(departure.time for departure in departures), end + DAY]
            levels = [*(departure.on_time for departure in departures), 0.0]
            self.curve(edges, levels, plan_pen(kind), stepMode="center", name=PLAN_NAMES[kind])
            if (best := latest(departures, details.confidence)) is not None:
                brush, symbol = getattr(shade, kind), "o" if kind == "route" else "d"
                self.plot_item.addItem(
                    pg.ScatterPlotItem(
                        [best.time], [best.on_time], symbol=symbol, size=10, brush=brush, pen=None
                    )
                )
        self.legend.describe([item for item in self.plot_item.listDataItems() if item.name()])
        dotted = pen(shade.muted, 1, Qt.PenStyle.DotLine)
        wanted = f"{words.percent(details.confidence)} wanted"
        for angle, at, text, position in (
            (0, details.confidence, wanted, 0.93),
            (90, answer.query.depart, "you leave", 0.5),
        ):
            options = {"color": shade.muted, "position": position, "anchors": [(0.5, 0), (0.5, 0)]}
            line = pg.InfiniteLine(at, angle, dotted, label=text, labelOpts=options)
            self.plot_item.addItem(line, ignoreBounds=True)
        safest = (
            latest(leave_by.route, max(d.on_time for d in leave_by.route) - 0.005)
            if leave_by.route
            else None
        )
        start = max(leave_by.since, (safest.time if safest else end) - 20 * MINUTE)
        self.plot_item.setXRange(start, end + max(5 * MINUTE, 0.15 * (end - start)), padding=0)

    def _say(self, text: str) -> None:
        item = pg.TextItem(text, colors().muted, anchor=(0.5, 0.5))
        item.setPos(0.5, 0.62)
        self.plot_item.addItem(item)
        self.plot_item.setXRange(0, 1)

    def _leave_at(self, minute: int) -> None:
        self._planning.ask(depart=minute)

    def readings(self, minute: int) -> list[tuple[str, str]]:
        leaving = f"Leaving at {self.clock.text(minute)} (double-click or Enter tries it)"
        readings = [(leaving, colors().text)]
        for kind, departures in self._sides.items():
            chance = next((d.on_time for d in departures if d.time >= minute), 0.0)
            readings.append(
                (f"{words.percent(chance)} · {PLAN_NAMES[kind]}", getattr(colors(), kind))
            )
        return readings
