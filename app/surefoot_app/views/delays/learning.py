"""The command Network ▸ Learn delays, and the report that it shows afterwards."""

from html import escape
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QTextBrowser, QVBoxLayout, QWidget

from surefoot.delays.calibration.fitting import Learnt, learn
from surefoot.formats.sheets.records import read_records
from surefoot.model.network import Network
from surefoot.runtime.errors import CancelledError, SurefootError
from surefoot_app.document.workspace import Workspace
from surefoot_app.widgets.dialogs import ask_folder, ask_open_paths
from surefoot_app.widgets.encoding_dialog import submit_reading
from surefoot_app.widgets.text import show_error

_HEADINGS = {"dropped": "Rows not matched", "mended": "Rows mended", "not used": "Rows not used"}


def ask_for_records(parent: QWidget, folder: bool = False) -> list[Path]:
    if folder:
        chosen = ask_folder(parent, "Choose a folder of recorded times")
        return [chosen] if chosen else []
    filters = "Recorded times (*.csv *.txt *.tsv *.xlsx *.gz);;All files (*)"
    return ask_open_paths(parent, "Choose files of recorded times", filters, many=True)


class Learning(QObject):
    fits_wanted = Signal()

    def __init__(self, window: QWidget, workspace: Workspace) -> None:
        super().__init__(window)
        self._window, self._workspace = window, workspace
        self._worker = workspace.workers.worker("learning")
        workspace.document.opened.connect(self._worker.drop)

    def ask(self) -> None:
        if paths := ask_for_records(self._window):
            self.start(paths)

    def ask_folder(self) -> None:
        if paths := ask_for_records(self._window, folder=True):
            self.start(paths)

    def start(self, paths: list[Path]) -> None:
        network = self._workspace.network
        submit_reading(
            self._worker,
            self._window,
            lambda progress: learn(network, read_records(network, paths, progress), progress),
            lambda learnt: self._apply(network, paths, learnt),
            self._show_failure,
        )

    def _apply(self, before: Network, paths: list[Path], learnt: Learnt) -> None:
        if self._workspace.network is not before:  # applying it would undo what was edited since
            self.start(paths)
            return
        self._workspace.document.edit("Learn delays", learnt.network)
        report = LearntReport(self._window, learnt)
        report.accepted.connect(self.fits_wanted)
        report.show()

    def _show_failure(self, error: SurefootError) -> None:
        if not isinstance(error, CancelledError):
            show_error(self._window, "No delays were learnt", str(error))


class LearntReport(QDialog):
    def __init__(self, window: QWidget, learnt: Learnt) -> None:
        super().__init__(window)
        self.setWindowTitle("Delays learnt")
        self.page = QTextBrowser(openLinks=False)
        self.page.setAccessibleName("What was learnt")
        self.page.document().setDocumentMargin(12)
        parts = [f"<p>{escape(sentence)}</p>" for sentence in learnt.summary]
        for verdict, heading in _HEADINGS.items():
            if found := [escape(str(it)) for it in learnt.findings if it.verdict == verdict]:
                parts.append(f"<h3>{heading}</h3><ul><li>{'</li><li>'.join(found)}</li></ul>")
        self.page.setHtml("".join(parts))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.look = buttons.addButton("Show the &fits", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.finished.connect(self.deleteLater)
        layout = QVBoxLayout(self)
        layout.addWidget(self.page)
        layout.addWidget(buttons)
        self.resize(680, 420)
