"""The panel with the arrival chart and its buttons."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from surefoot.formats.sheets.tables import table_bytes
from surefoot.formats.text import write_atomically
from surefoot.model.clock import DAY, MINUTE
from surefoot.planning.deadlines import policies_by_deadline
from surefoot.presentation.curves import BASELINE_NAMES, Curve, curve_table, curves_of
from surefoot.runtime.errors import SurefootError
from surefoot.runtime.progress import Progress
from surefoot_app.document.workspace import Workspace
from surefoot_app.views.results.arrival_chart import ArrivalChart
from surefoot_app.widgets.buttons import button_for, make_action
from surefoot_app.widgets.dialogs import ask_save_path
from surefoot_app.widgets.text import show_error

_DEADLINES = 40


class ArrivalPanel(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._planning, self._insights = workspace.planning, workspace.insights
        self._worker = workspace.workers.worker("deadlines")
        self.chart = ArrivalChart()
        self.chart.setToolTip("Drag the red line, or double-click, to set the deadline.")
        self.chart.minute_chosen.connect(self._set_deadline)
        self.baselines = self._toggle(
            "Baselines", "chart-multiline", "Add the routes that simpler planners would give"
        )
        self.baselines.triggered.connect(self._refresh)
        self.pin = self._toggle(
            "Pin", "pin-outline", "Keep this result, to compare with after an edit"
        )
        self.pin.triggered.connect(self._pin)
        self.simulate = make_action(
            self, "Simulate", self._insights.simulate, None, "dice-multiple-outline",
            "Send 100,000 travellers through each plan, as a check",
        )  # fmt: skip
        self.each_deadline = make_action(
            self, "All deadlines", self._plan_each_deadline, None, "timer-sand",
            "Find the best policy for each deadline in view",
        )  # fmt: skip
        self.export = make_action(
            self, "Export…", self._export, None, "tray-arrow-down", "Save as PNG, SVG or CSV"
        )
        self.chart_actions = [
            self.baselines,
            self.simulate,
            self.pin,
            self.each_deadline,
            self.export,
        ]
        side = QVBoxLayout()
        side.setSpacing(0)
        for action in self.chart_actions:
            button = button_for(action)
            button.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
            side.addWidget(button, alignment=Qt.AlignmentFlag.AlignLeft)
        side.addStretch()
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 2, 0)
        layout.setSpacing(2)
        layout.addWidget(self.chart, 1)
        layout.addLayout(side)
        self._insights.shown_changed.connect(self._refresh)
        self._insights.changed.connect(self._refresh)
        self._planning.dimmed.connect(self._dim)
        self._planning.staled.connect(self._forget_deadlines)
        self._refresh()

    def _toggle(self, text: str, icon: str, tip: str) -> QAction:
        action = make_action(self, text, lambda: None, None, icon, tip)
        action.setCheckable(True)
        return action

    def _refresh(self) -> None:
        answer, insights = self._planning.answer, self._insights
        curves = curves_of(answer, insights.details) if answer else []
        if not self.baselines.isChecked():
            curves = [curve for curve in curves if curve.kind not in BASELINE_NAMES]
        if answer and insights.route and insights.route is not answer.route:
            curves.append(Curve("alternative", "This alternative", insights.route.outcome))
        self.chart.show_curves(
            curves, insights.details, answer.resolved.deadline if answer else None
        )
        self.pin.setChecked(insights.pinned is not None)
        for action in self.chart_actions:
            action.setEnabled(bool(curves) or action.isChecked())

    def _dim(self) -> None:
        self.chart.plot_item.vb.childGroup.setOpacity(0.45 if self._planning.overdue else 1)

    def _forget_deadlines(self) -> None:
        self._worker.drop()
        self.chart.best_by_deadline = None

    def _set_deadline(self, deadline: int) -> None:
        self._planning.ask(deadline=max(0, deadline - DAY) if self._planning.eve else deadline)

    def _pin(self) -> None:
        self._insights.pin() if self.pin.isChecked() else self._insights.unpin()

    def _plan_each_deadline(self) -> None:
        if (answer := self._planning.answer) is None:
            return
        start, end = (
            max(0, int(time // MINUTE)) for time in self.chart.plot_item.vb.viewRange()[0]
        )
        times = [
            minute * MINUTE for minute in range(start, end + 1, 1 + (end - start) // _DEADLINES)
        ]

        def work(progress: Progress) -> list[float]:
            walls = [round(answer.resolved.network_wall(time)) for time in times]
            found = policies_by_deadline(answer.network, answer.query, walls, progress)
            return [policy.outcome.on_time or 0.0 for _, policy in found]

        def done(chances: list[float]) -> None:
            self.chart.best_by_deadline = times, chances
            self.chart.redraw()

        self._worker.submit(work, done)

    def _export(self) -> None:
        filters = "PNG picture (*.png);;SVG picture (*.svg);;CSV table (*.csv)"
        if path := ask_save_path(self, "Export the chart", "arrival-chances", filters):
            self.save(path)

    def save(self, path: Path) -> None:
        try:
            if path.suffix.lower() != ".csv":
                self.chart.save_picture(path)
            elif self.chart.curves:
                write_atomically(path, table_bytes(curve_table(self.chart.curves)))
        except SurefootError as error:
            show_error(self, "The chart was not saved", str(error))
