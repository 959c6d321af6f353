"""The Backtest panel, which compares promised odds with recorded days."""

from collections.abc import Callable, Iterable
from html import escape
from pathlib import Path

from PySide6.QtWidgets import (
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QProgressBar,
    QPushButton,
    QSpinBox,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from surefoot.delays.backtest.journeys import JOURNEYS, MOST_JOURNEYS, backtest
from surefoot.delays.backtest.scores import TREATMENTS, Backtest
from surefoot.formats.results.backtest import backtest_csv, backtest_json
from surefoot.formats.sheets.records import read_records
from surefoot.formats.text import write_atomically
from surefoot.model.network import Network
from surefoot.presentation import backtest_text as text
from surefoot.runtime.errors import CancelledError, SurefootError
from surefoot_app.document.workspace import Workspace
from surefoot_app.views.delays.charts import ReliabilityChart
from surefoot_app.views.delays.learning import ask_for_records
from surefoot_app.widgets.dialogs import ask_save_path
from surefoot_app.widgets.encoding_dialog import submit_reading
from surefoot_app.widgets.text import Refusal, plain_label

_SIDE_WIDTH = 270
_STEPS = 1000
_VIEWS = {
    "policy": "Arrival times, adapting",
    "route": "Arrival times, fixed route",
    "changes": "Single changes",
}
_ABOUT = (
    "Plans journeys with a change, travels them through what the vehicles really did, and counts "
    "the promises kept. Use days that the delays were not learnt from."
)


class BacktestPanel(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._worker = workspace, workspace.workers.worker("backtest", shown=False)
        self._paths: list[Path] = []
        self._tested: Network | None = None
        self.outcome: Backtest | None = None
        self.chart, self.refusal = ReliabilityChart(), Refusal()
        self.files, self.status = plain_label(wrap=True), plain_label(wrap=True)
        self.report = QTextBrowser(openLinks=False)
        self.report.setAccessibleName("Results")
        self.bar = QProgressBar(textVisible=False)
        self.bar.setAccessibleName("Progress")
        self.journeys = QSpinBox(minimum=1, maximum=MOST_JOURNEYS, value=JOURNEYS, singleStep=100)
        self.seed = QSpinBox(maximum=999_999)
        self.view, self.holes = self._box(_VIEWS.values()), self._box(map(str.title, TREATMENTS))
        self.choose = _button("Choose records…", lambda: self._choose(folder=False))
        self.choose_folder = _button("Choose a folder…", lambda: self._choose(folder=True))
        self.run, self.cancel = (
            _button("Run", self._start),
            _button("Cancel", self._worker.cancel),
        )
        self.export = _button("Export…", self._export)
        self._lay_out()
        self._worker.changed.connect(self._follow)
        workspace.document.changed.connect(self._follow)
        self._follow()

    def _box(self, texts: Iterable[str]) -> QComboBox:
        box = QComboBox()
        box.addItems(list(texts))
        box.currentIndexChanged.connect(self._draw)
        return box

    def _lay_out(self) -> None:
        side = QWidget()
        side.setFixedWidth(_SIDE_WIDTH)
        form, buttons = QFormLayout(side), QHBoxLayout()
        form.setContentsMargins(0, 0, 6, 0)
        about = plain_label(_ABOUT, muted=True, wrap=True)
        for widget in (about, self.choose, self.choose_folder, self.files):
            form.addRow(widget)
        form.addRow("Journeys", self.journeys)
        form.addRow("Seed", self.seed)
        buttons.addWidget(self.run)
        buttons.addWidget(self.cancel)
        form.addRow(buttons)
        form.addRow("Show", self.view)
        form.addRow("Holes", self.holes)
        for each in (self.export, self.bar, self.refusal, self.status):
            form.addRow(each)
        results = QVBoxLayout()
        results.addWidget(self.chart, 4)
        results.addWidget(self.report, 3)
        layout = QHBoxLayout(self)
        layout.addWidget(side)
        layout.addLayout(results, 1)

    def _choose(self, folder: bool) -> None:
        self._paths = ask_for_records(self, folder) or self._paths
        self._follow()

    def _start(self) -> None:
        network, paths = self._workspace.network, self._paths
        count, seed = self.journeys.value(), self.seed.value()

        def done(outcome: Backtest) -> None:
            self.outcome, self._tested = outcome, network
            self._draw()

        self.refusal.say()
        submit_reading(
            self._worker,
            self,
            lambda bar: backtest(network, read_records(network, paths, bar), bar, count, seed),
            done,
            self._show_failure,
        )

    def _show_failure(self, error: SurefootError) -> None:
        if not isinstance(error, CancelledError):
            self.refusal.say(str(error))

    def _follow(self) -> None:
        busy, fraction = self._worker.busy, self._worker.fraction
        self.files.setText(", ".join(path.name for path in self._paths) or "No files chosen")
        self.run.setEnabled(bool(self._paths) and not busy)
        self.cancel.setEnabled(busy)
        for widget in (self.view, self.holes, self.export):
            widget.setEnabled(self.outcome is not None)
        self.bar.setVisible(busy)
        self.bar.setRange(0, 0 if fraction is None else _STEPS)
        self.bar.setValue(round(_STEPS * (fraction or 0)))
        said = list(self.outcome.warnings) if self.outcome else []
        if self.outcome and self._tested is not self._workspace.network:
            said.insert(0, "The network has changed since this run.")
        self.status.setText(f"{self._worker.stage or 'Starting'}…" if busy else "\n\n".join(said))

    def _draw(self) -> None:
        if (outcome := self.outcome) is None:
            return
        view, holes = list(_VIEWS)[self.view.currentIndex()], TREATMENTS[self.holes.currentIndex()]
        if view == "changes":
            tables = [text.change_table(outcome, holes)]
            series = {it.planner: it.bins for it in outcome.changes if it.holes == holes}
        else:
            tables = [text.journey_table(outcome, holes), text.time_table(outcome, holes)]
            series = {
                it.planner: it.times
                for it in outcome.plans
                if it.holes == holes and (it.plan == view or it.planner == "timetable")
            }
        self.chart.show_series(_VIEWS[view], dict(series))
        lead = f"{text.headline(outcome)} {text.HOLES_TEXT[holes]}."
        notes = "<br>".join(map(escape, text.notes(outcome)))
        shown = "<br>".join(map(_table_html, tables))
        self.report.setHtml(f"<p>{escape(lead)}</p>{shown}<p>{notes}</p>")

    def _export(self) -> None:
        filters = "JSON (*.json);;CSV (*.csv);;Chart as PNG (*.png);;Chart as SVG (*.svg)"
        if self.outcome and (path := ask_save_path(self, "Export", "Backtest", filters)):
            self.refusal.say()
            try:
                if path.suffix.lower() in (".png", ".svg"):
                    self.chart.save_picture(path)
                else:
                    encode = backtest_csv if path.suffix.lower() == ".csv" else backtest_json
                    write_atomically(path, encode(self.outcome))
            except SurefootError as error:
                self._show_failure(error)


def _button(caption: str, act: Callable[[], None]) -> QPushButton:
    button = QPushButton(caption, autoDefault=False)
    button.clicked.connect(act)
    return button


def _table_html(table: text.Table) -> str:
    def row(cells: list[str], tag: str) -> str:
        return "".join(
            f"<{tag} align={'right' if at else 'left'}>{escape(cell)}</{tag}>"
            for at, cell in enumerate(cells)
        )

    rows = [row(table.header, "th"), *(row(cells, "td") for cells in table.rows)]
    return f"<table width='98%' cellpadding=2><tr>{'</tr><tr>'.join(rows)}</tr></table>"
