"""The Problems panel, which lists what is doubtful in the network. A click leads to each entry."""

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from surefoot.runtime.errors import SurefootError
from surefoot.studies.problems import Problem, find_problems
from surefoot_app.document.edits.lines import without_trips
from surefoot_app.document.selection import Picked
from surefoot_app.document.workspace import Workspace
from surefoot_app.widgets.text import plain_label
from surefoot_app.widgets.theme import icon

_SETTLE_MS = 400


class ProblemsPanel(QWidget):
    counted = Signal(int)
    trips_wanted = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._worker = workspace.workers.worker("problems", shown=False)
        self.problems: list[Problem] = []
        self._checked: tuple[object, object] = (None, None)
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setAlternatingRowColors(True)
        self.list.setAccessibleName("Problems")
        self.list.setFrameShape(QFrame.Shape.NoFrame)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentRowChanged.connect(self._lead_to)
        self.list.itemClicked.connect(self._lead_to)
        self.list.itemActivated.connect(self._show_trips)
        self._hint = plain_label(muted=True)
        self.show_trips = QPushButton("Show in the timetable")
        self.show_trips.clicked.connect(self._show_trips)
        self.repair = QPushButton("Remove the useless trip")
        self.repair.setToolTip(
            "The paper's footnote 2. Nobody's odds change, and it can be undone."
        )
        self.repair.clicked.connect(self._repair)
        footer = QHBoxLayout()
        footer.setContentsMargins(6, 2, 4, 2)
        footer.addWidget(self._hint, 1)
        footer.addWidget(self.show_trips)
        footer.addWidget(self.repair)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.list, 1)
        layout.addLayout(footer)
        self._timer = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._timer.timeout.connect(self._check)
        workspace.document.opened.connect(self._forget)
        workspace.document.changed.connect(self._schedule)
        workspace.planning.asked.connect(self._schedule)

    @property
    def up_to_date(self) -> bool:
        return not (self._timer.isActive() or self._worker.busy)

    def _forget(self) -> None:
        self._show([])

    def _schedule(self) -> None:
        network, date = self._workspace.network, self._workspace.planning.question.date
        checked_network, checked_date = self._checked
        if network is not checked_network or date != checked_date:
            self._checked = network, date
            self._worker.drop()
            self._timer.start()
            self._enable()

    def _check(self) -> None:
        network, date = self._workspace.network, self._workspace.planning.question.date
        self._worker.submit(
            lambda progress: find_problems(network, date, progress), self._show, self._fail
        )

    def _fail(self, error: SurefootError) -> None:
        self._show([Problem("error", str(error))])

    def _show(self, problems: list[Problem]) -> None:
        if problems != self.problems:
            self.problems, mark = problems, icon("alert-outline")
            self.list.blockSignals(True)
            self.list.clear()
            for problem in problems:
                self.list.addItem(QListWidgetItem(mark, problem.message))
            self.list.blockSignals(False)
            self.counted.emit(len(problems))
        self._hint.setText("Click one to see it." if problems else "Nothing looks doubtful.")
        self._enable()

    def _current(self) -> Problem | None:
        """Return the selected problem, or None if there is none or the list is out of date."""
        row = self.list.currentRow()
        return self.problems[row] if row >= 0 and self.up_to_date else None

    def _enable(self) -> None:
        problem = self._current()
        self.show_trips.setVisible(problem is not None and problem.line is not None)
        self.repair.setVisible(problem is not None and problem.removable)

    def _lead_to(self) -> None:
        self._enable()
        if (problem := self._current()) is not None:
            picked = Picked(stops=problem.stops, walk=problem.walk)
            if problem.line is not None:
                picked = Picked(line=problem.line, pattern=problem.pattern, trips=problem.trips)
            self._workspace.selection.pick(picked, reveal=True)

    def _show_trips(self) -> None:
        if (problem := self._current()) is not None and problem.line is not None:
            self.trips_wanted.emit()
            self._lead_to()

    def _repair(self) -> None:
        if (
            (problem := self._current()) is not None
            and problem.removable
            and problem.line is not None
        ):
            fewer = without_trips(self._workspace.network, problem.line, problem.trips[:1])
            self._workspace.document.edit("Remove overtaken trip", fewer)
