"""The main window: where the views go."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QMimeData, QSettings, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QMainWindow,
    QSplitter,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from surefoot_app.document import commands
from surefoot_app.document.workspace import Workspace
from surefoot_app.shell.exports import Exports
from surefoot_app.shell.files import Files
from surefoot_app.shell.info import import_summary
from surefoot_app.shell.menus import Menus
from surefoot_app.shell.status import StatusBar
from surefoot_app.views.inspector import Inspector
from surefoot_app.views.inspector.browser import Browser
from surefoot_app.views.map.panel import MapPanel
from surefoot_app.views.query.query_bar import QueryBar
from surefoot_app.views.results.arrival_panel import ArrivalPanel
from surefoot_app.views.results.leave_chart import LeaveChart
from surefoot_app.views.results.summary import SummaryPanel
from surefoot_app.views.results.timeline import TimelinePanel
from surefoot_app.views.studies.problems import ProblemsPanel
from surefoot_app.views.timetable.diagram import TimeDistancePanel
from surefoot_app.views.timetable.panel import TimetablePanel
from surefoot_app.widgets.buttons import make_action
from surefoot_app.widgets.fields import Field
from surefoot_app.widgets.text import show_error
from surefoot_app.widgets.theme import theme
from surefoot_resources import ICON

THEME_SETTING = "window/theme"
_TITLE_BAR = QSize(4, 32)


class MainWindow(QMainWindow):
    closed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setWindowIcon(QIcon(str(ICON)))
        self.setAcceptDrops(True)
        self._may_close = False
        self.workspace = workspace = Workspace(self)
        self.files, self.exports = Files(workspace, self), Exports(workspace, self)
        self.status = StatusBar(workspace.workers)
        self.query_bar, self.browser = QueryBar(workspace), Browser(workspace)
        self.inspector, self.map = Inspector(workspace), MapPanel(workspace)
        self.arrivals, self.timeline = ArrivalPanel(workspace), TimelinePanel(workspace)
        self.leave_chart, self.timetable = LeaveChart(workspace), TimetablePanel(workspace)
        self.diagram, self.problems = TimeDistancePanel(workspace), ProblemsPanel(workspace)
        self.summary = SummaryPanel(workspace)
        self._lay_out()
        self.menus = Menus(self)
        for widget in (self.map.view, self.browser.list):
            delete = make_action(widget, "Delete", lambda: commands.delete_picked(workspace), "Del")
            delete.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            widget.addAction(delete)
        every = make_action(
            self, "Select all", lambda: commands.pick_all_stops(workspace), "Ctrl+A"
        )
        every.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.map.view.addAction(every)

        self.files.told.connect(self.status.tell)
        self.exports.told.connect(self.status.tell)
        self.summary.delays_wanted.connect(self.inspector.edit_default_delay)
        self.inspector.left.connect(self.map.view.setFocus)
        self.problems.counted.connect(self._count_problems)
        self.problems.trips_wanted.connect(self.show_timetable)
        workspace.workers.failed.connect(self._show_failure)
        workspace.document.opened.connect(self._greet)
        workspace.document.opened.connect(self._paint_in_turns)
        workspace.document.changed.connect(self._show_title)
        workspace.document.saved.connect(self._show_title)
        self._show_title()
        self._restore_layout()
        self.map.view.setFocus()

    def _lay_out(self) -> None:
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.setAccessibleName("Views")
        for view, title in (
            (self.arrivals, "Arrival chances"),
            (self.timeline, "Policy timeline"),
            (self.leave_chart, "When to leave"),
            (self.timetable, "Timetable"),
            (self.diagram, "Time–distance"),
            (self.problems, "Problems"),
        ):
            self.tabs.addTab(view, title)
        left = _splitter(Qt.Orientation.Vertical, (self.browser, 1), (self.inspector, 1))
        middle = _splitter(Qt.Orientation.Vertical, (self.map, 2), (self.tabs, 1))
        columns = _splitter(Qt.Orientation.Horizontal, (left, 0), (middle, 1), (self.summary, 0))
        # Each with its sizes in a window of 1280×720.
        self._splitters = {
            "left": (left, [170, 460]),
            "middle": (middle, [365, 240]),
            "columns": (columns, [230, 710, 340]),
        }
        body = QWidget()
        layout = QVBoxLayout(body)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.query_bar)
        layout.addWidget(columns, 1)
        self.setCentralWidget(body)
        self.setStatusBar(self.status)

    def reset_layout(self) -> None:
        for splitter, sizes in self._splitters.values():
            splitter.setSizes(sizes)

    def _restore_layout(self) -> None:
        settings = QSettings()
        self.resize((self.screen().availableSize() - _TITLE_BAR).boundedTo(QSize(1440, 900)))
        self.reset_layout()
        if isinstance(geometry := settings.value("window/geometry"), QByteArray):
            self.restoreGeometry(geometry)
        for name, (splitter, _) in self._splitters.items():
            if isinstance(state := settings.value(f"window/{name}"), QByteArray):
                splitter.restoreState(state)

    def set_theme(self, mode: str) -> None:
        QSettings().setValue(THEME_SETTING, mode)
        theme().apply(mode)

    def show_timetable(self) -> TimetablePanel:
        self.tabs.setCurrentWidget(self.timetable)
        return self.timetable

    def _greet(self) -> None:
        network = self.workspace.network
        self.status.tell(import_summary(network) if network.import_report else "")

    def _paint_in_turns(self) -> None:
        """Filling every view and then painting them all would be one long stall."""
        views = (self.map, self.summary, self.browser, self.inspector, self.tabs)
        for view in views:
            view.setUpdatesEnabled(False)
        self._paint_next(*views)

    def _paint_next(self, view: QWidget, *others: QWidget) -> None:
        def paint() -> None:
            view.setUpdatesEnabled(True)
            if others:
                self._paint_next(*others)

        QTimer.singleShot(1, self, paint)

    def _show_title(self) -> None:
        document = self.workspace.document
        self.setWindowTitle(f"{document.title.replace('[*]', '[*][*]')}[*] – Surefoot")
        self.setWindowModified(document.modified)

    def _count_problems(self, count: int) -> None:
        self.tabs.setTabText(
            self.tabs.indexOf(self.problems), f"Problems ({count})" if count else "Problems"
        )

    def _show_failure(self, message: str) -> None:
        show_error(self, "That did not work", message)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped_path(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if path := _dropped_path(event.mimeData()):
            event.acceptProposedAction()
            self.files.open(path)

    def closeEvent(self, event: QCloseEvent) -> None:
        if isinstance(field := QApplication.focusWidget(), Field):
            field.commit()
        if self.workspace.document.modified and not self._may_close:
            event.ignore()
            self.files.after_settling_changes(self.close_without_asking)
            return
        settings = QSettings()
        settings.setValue("window/geometry", self.saveGeometry())
        for name, (splitter, _) in self._splitters.items():
            settings.setValue(f"window/{name}", splitter.saveState())
        for dialog in self.findChildren(QDialog):
            dialog.hide()
        self.hide()  # a kernel that is being compiled cannot be interrupted
        self.workspace.workers.close()
        self.files.autosave.close()
        event.accept()
        self.closed.emit()

    def close_without_asking(self) -> None:
        self._may_close = True
        self.close()


def _splitter(orientation: Qt.Orientation, *parts: tuple[QWidget, int]) -> QSplitter:
    splitter = QSplitter(orientation)
    for index, (widget, stretch) in enumerate(parts):
        splitter.addWidget(widget)
        splitter.setStretchFactor(index, stretch)
    return splitter


def _dropped_path(data: QMimeData) -> Path | None:
    return next((Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()), None)
