"""Which views the main window has, and where they go."""

from PySide6.QtCore import QByteArray, QSettings, QSize, Qt
from PySide6.QtWidgets import (
    QMainWindow,
    QSplitter,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from surefoot_app.document.workspace import Workspace
from surefoot_app.shell.status import StatusBar
from surefoot_app.views.inspector import Inspector
from surefoot_app.views.inspector.browser import Browser
from surefoot_app.views.map.panel import MapPanel
from surefoot_app.views.query.delay_choice import DelayChoice
from surefoot_app.views.query.query_bar import QueryBar
from surefoot_app.views.results.arrival_panel import ArrivalPanel
from surefoot_app.views.results.leave_chart import LeaveChart
from surefoot_app.views.results.summary import SummaryPanel
from surefoot_app.views.results.timeline import TimelinePanel
from surefoot_app.views.studies.problems import ProblemsPanel
from surefoot_app.views.timetable.diagram import TimeDistancePanel
from surefoot_app.views.timetable.panel import TimetablePanel
from surefoot_app.widgets.theme import theme

THEME_SETTING = "window/theme"
_TITLE_BAR = QSize(4, 32)


class ViewWindow(QMainWindow):
    """A window with a workspace and all its views. `MainWindow` adds the menus and the files."""

    def __init__(self) -> None:
        super().__init__()
        self.workspace = workspace = Workspace(self)
        self.status = StatusBar(workspace.workers)
        self.query_bar, self.browser = QueryBar(workspace), Browser(workspace)
        self.inspector, self.map = Inspector(workspace), MapPanel(workspace)
        self.arrivals, self.timeline = ArrivalPanel(workspace), TimelinePanel(workspace)
        self.leave_chart, self.timetable = LeaveChart(workspace), TimetablePanel(workspace)
        self.diagram, self.problems = TimeDistancePanel(workspace), ProblemsPanel(workspace)
        self.delay_choice, self.summary = DelayChoice(workspace.document), SummaryPanel(workspace)
        self._lay_out()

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
        right = _stacked(self.delay_choice, self.summary)
        columns = _splitter(Qt.Orientation.Horizontal, (left, 0), (middle, 1), (right, 0))
        # Each with its sizes in a window of 1280×720.
        self._splitters = {
            "left": (left, [170, 460]),
            "middle": (middle, [365, 240]),
            "columns": (columns, [230, 710, 340]),
        }
        self.setCentralWidget(_stacked(self.query_bar, columns))
        self.setStatusBar(self.status)

    def reset_layout(self) -> None:
        for splitter, sizes in self._splitters.values():
            splitter.setSizes(sizes)

    def restore_layout(self) -> None:
        settings = QSettings()
        self.resize((self.screen().availableSize() - _TITLE_BAR).boundedTo(QSize(1440, 900)))
        self.reset_layout()
        if isinstance(geometry := settings.value("window/geometry"), QByteArray):
            self.restoreGeometry(geometry)
        for name, (splitter, _) in self._splitters.items():
            if isinstance(state := settings.value(f"window/{name}"), QByteArray):
                splitter.restoreState(state)

    def save_layout(self) -> None:
        settings = QSettings()
        settings.setValue("window/geometry", self.saveGeometry())
        for name, (splitter, _) in self._splitters.items():
            settings.setValue(f"window/{name}", splitter.saveState())

    def set_theme(self, mode: str) -> None:
        QSettings().setValue(THEME_SETTING, mode)
        theme().apply(mode)

    def show_timetable(self) -> TimetablePanel:
        self.tabs.setCurrentWidget(self.timetable)
        return self.timetable


def _stacked(bar: QWidget, body: QWidget) -> QWidget:
    both = QWidget()
    layout = QVBoxLayout(both)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(0)
    layout.addWidget(bar)
    layout.addWidget(body, 1)
    return both


def _splitter(orientation: Qt.Orientation, *parts: tuple[QWidget, int]) -> QSplitter:
    splitter = QSplitter(orientation)
    for index, (widget, stretch) in enumerate(parts):
        splitter.addWidget(widget)
        splitter.setStretchFactor(index, stretch)
    return splitter
