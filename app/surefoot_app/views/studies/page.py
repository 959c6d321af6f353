"""The page for one experiment, with its settings, its Run button and its figure."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

from PySide6.QtWidgets import (
    QFormLayout,
    QHBoxLayout,
    QProgressBar,
    QPushButton,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from surefoot.formats.results.experiments import result_csv, result_json
from surefoot.formats.text import write_atomically
from surefoot.presentation.experiment_text import remarks
from surefoot.runtime.errors import CancelledError, SurefootError
from surefoot.runtime.progress import Progress
from surefoot.studies.experiments import Result
from surefoot_app.views.studies.figures import Figure
from surefoot_app.widgets.dialogs import ask_save_path
from surefoot_app.widgets.text import Refusal, plain_label
from surefoot_app.workers.worker import Worker

Work: TypeAlias = Callable[[Progress], Result]
_STEPS = 1000
_SIDE_WIDTH = 270


class Page(QWidget):
    """An experiment's page. Subclasses put their settings in `form`, and read them in `work`."""

    def __init__(self, name: str, about: str, worker: Worker) -> None:
        super().__init__()
        self.name, self.worker = name, worker
        self.figure, self.form, self.refusal = Figure(), QFormLayout(), Refusal()
        self.status = plain_label(wrap=True)
        self.bar = QProgressBar(textVisible=False)
        self.bar.setAccessibleName("Progress")
        self.run = _button("Run", self._start)
        self.cancel = _button("Cancel", worker.cancel)
        self.save_picture = _button("Export chart…", self._export_picture)
        self.save_runs = _button("Export data…", self._export_runs)

        side = QWidget()
        side.setFixedWidth(_SIDE_WIDTH)
        column = QVBoxLayout(side)
        column.setContentsMargins(0, 0, 6, 0)
        column.addWidget(plain_label(about, muted=True, wrap=True))
        column.addLayout(self.form)
        column.addLayout(_row(self.run, self.cancel))
        for widget in (self.bar, self.refusal, self.status):
            column.addWidget(widget)
        column.addStretch()
        column.addLayout(_row(self.save_picture, self.save_runs))
        layout = QHBoxLayout(self)
        layout.addWidget(side)
        layout.addWidget(self.figure, 1)
        worker.changed.connect(self._follow_worker)
        self._follow_worker()

    def work(self) -> Work:
        """Return the job to run for these settings, or raise SurefootError if they are refused."""
        raise NotImplementedError

    def add_number(self, caption: str, value: int, least: int, most: int) -> QSpinBox:
        box = QSpinBox(minimum=least, maximum=most, value=value)
        box.setGroupSeparatorShown(True)
        self.form.addRow(caption, box)
        return box

    def _start(self) -> None:
        self.refusal.say()
        try:
            self.worker.submit(self.work(), self.figure.show_result, self._show_failure)
        except SurefootError as error:
            self._show_failure(error)

    def _show_failure(self, error: SurefootError) -> None:
        if not isinstance(error, CancelledError):
            self.refusal.say(str(error))

    def _follow_worker(self) -> None:
        busy, fraction, result = self.worker.busy, self.worker.fraction, self.figure.result
        self.run.setEnabled(not busy)
        self.cancel.setEnabled(busy)
        for button in (self.save_picture, self.save_runs):
            button.setEnabled(result is not None and bool(result.runs))
        self.bar.setVisible(busy)
        self.bar.setRange(0, 0 if fraction is None else _STEPS)
        self.bar.setValue(round(_STEPS * (fraction or 0)))
        if busy:
            self.status.setText(f"{self.worker.stage or 'Starting'}…")
        else:
            self.status.setText("\n".join(remarks(result)) if result else "")

    def _export_picture(self) -> None:
        self._export("Export the chart", "PNG (*.png);;SVG (*.svg)", self.figure.save_picture)

    def _export_runs(self) -> None:
        def write(path: Path) -> None:
            assert self.figure.result is not None
            encode = result_json if path.suffix.lower() == ".json" else result_csv
            write_atomically(path, encode(self.figure.result))

        self._export("Export the runs", "CSV (*.csv);;JSON (*.json)", write)

    def _export(self, title: str, filters: str, write: Callable[[Path], None]) -> None:
        if path := ask_save_path(self, title, self.name, filters):
            self.refusal.say()
            try:
                write(path)
            except SurefootError as error:
                self._show_failure(error)


def _button(text: str, act: Callable[[], None]) -> QPushButton:
    button = QPushButton(text, autoDefault=False)
    button.clicked.connect(act)
    return button


def _row(*buttons: QPushButton) -> QHBoxLayout:
    row = QHBoxLayout()
    for button in buttons:
        row.addWidget(button)
    return row
