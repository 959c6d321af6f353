"""Which views the main window has, and where they go in each mode."""

from PySide6.QtCore import QByteArray, QSettings, QSize, Qt
from PySide6.QtWidgets import (
    QApplication,
    QHBoxLayout,
    QMainWindow,
    QSplitter,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from surefoot_app.document.mode import Mode
from surefoot_app.document.workspace import Workspace
from surefoot_app.shell.mode_switch import ModeSwitch
from surefoot_app.shell.status import StatusBar
from surefoot_app.views.delays.backtest import BacktestPanel
from surefoot_app.views.delays.measured import MeasuredPanel
from surefoot_app.views.inspector import Inspector
from surefoot_app.views.inspector.browser import Browser
from surefoot_app.views.map.panel import MapPanel
from surefoot_app.views.query.delay_choice import DelayChoice
from surefoot_app.views.query.query_bar import QueryBar
from surefoot_app.views.results.arrival_panel import ArrivalPanel
from surefoot_app.views.results.departure_list import DepartureList
from surefoot_app.views.results.leave_chart import LeaveChart
from surefoot_app.views.results.odds_strip import OddsStrip
from surefoot_app.views.results.summary import SummaryPanel
from surefoot_app.views.results.timeline import TimelinePanel
from surefoot_app.views.studies.experiments import ExperimentsPanel
from surefoot_app.views.studies.problems import ProblemsPanel
from surefoot_app.views.timetable.diagram import TimeDistancePanel
from surefoot_app.views.timetable.panel import TimetablePanel
from surefoot_app.widgets.lazy_page import LazyPage
from surefoot_app.widgets.theme import theme

THEME_SETTING = "window/theme"
_TITLE_BAR = QSize(4, 32)
# The sizes of each splitter's parts in a window of 1280×720. Those of other modes have none.
_SIZES = {
    Mode.TRAVEL: {"columns": [440, 0, 840, 0], "middle": [385, 245, 0]},
    Mode.EDIT: {"columns": [0, 250, 1030, 0], "middle": [350, 0, 250], "lists": [170, 430]},
    Mode.ANALYSE: {"columns": [0, 0, 360, 920]},
}


class ViewWindow(QMainWindow):
    """A window with a workspace and all its views. `MainWindow` adds the menus and the files."""

    def __init__(self) -> None:
        super().__init__()
        self.workspace = workspace = Workspace(self)
        self.status, self.mode_switch = StatusBar(workspace.workers), ModeSwitch(workspace)
        self.query_bar, self.browser = QueryBar(workspace), Browser(workspace)
        self.inspector, self.map = Inspector(workspace), MapPanel(workspace)
        self.arrivals, self.timeline = ArrivalPanel(workspace), TimelinePanel(workspace)
        self.leave_chart, self.timetable = LeaveChart(workspace), TimetablePanel(workspace)
        self.diagram, self.problems = TimeDistancePanel(workspace), ProblemsPanel(workspace)
        self.delay_choice, self.summary = DelayChoice(workspace.document), SummaryPanel(workspace)
        self.odds_strip, self.departures = OddsStrip(workspace), DepartureList(workspace)
        self.measured = LazyPage(lambda: MeasuredPanel(workspace))
        self.backtest = LazyPage(lambda: BacktestPanel(workspace))
        self.experiments = LazyPage(lambda: ExperimentsPanel(workspace.workers))
        self.views: dict[Mode, dict[str, QWidget]] = {
            Mode.TRAVEL: {
                "Arrival chances": self.arrivals,
                "Policy timeline": self.timeline,
                "When to leave": self.leave_chart,
            },
            Mode.EDIT: {"Timetable": self.timetable, "Time–distance": self.diagram},
            Mode.ANALYSE: {
                "Problems": self.problems,
                "Measured delays": self.measured,
                "Backtest": self.backtest,
                "Experiments": self.experiments,
            },
        }
        self._sizes = {mode: dict(sizes) for mode, sizes in _SIZES.items()}
        self._laid_out_for = workspace.mode
        self._lay_out()
        self._show_mode()
        workspace.mode_changed.connect(self._change_mode)

    @property
    def tabs(self) -> QTabWidget:
        """The tabs of the current mode."""
        return self.tabs_of[self.workspace.mode]

    def show_view(self, view: QWidget) -> None:
        """Bring one of `views` to the front, in the mode that has it."""
        mode = next(mode for mode, views in self.views.items() if view in views.values())
        self.tabs_of[mode].setCurrentWidget(view)
        self.workspace.set_mode(mode)

    def show_timetable(self) -> TimetablePanel:
        self.show_view(self.timetable)
        return self.timetable

    def _lay_out(self) -> None:
        self.tabs_of = tabs = {mode: _tabs(views) for mode, views in self.views.items()}
        tabs[Mode.TRAVEL].setCornerWidget(self.delay_choice)
        down, across = Qt.Orientation.Vertical, Qt.Orientation.Horizontal
        answer = _stacked(self.departures, self.summary)
        lists = _splitter(down, (self.browser, 1), (self.inspector, 1))
        middle = _splitter(down, (self.map, 2), (tabs[Mode.TRAVEL], 1), (tabs[Mode.EDIT], 1))
        columns = _splitter(across, (answer, 0), (lists, 0), (middle, 1), (tabs[Mode.ANALYSE], 1))
        self.splitters = {"lists": lists, "middle": middle, "columns": columns}
        self._own_parts: dict[Mode, tuple[QWidget, ...]] = {
            Mode.TRAVEL: (answer, tabs[Mode.TRAVEL]),
            Mode.EDIT: (self.odds_strip, lists, tabs[Mode.EDIT]),
            Mode.ANALYSE: (tabs[Mode.ANALYSE],),
        }
        top = QWidget()
        row = QHBoxLayout(top)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(0)
        row.addWidget(self.mode_switch)
        row.addWidget(self.query_bar, 1)
        self.setCentralWidget(_stacked(top, self.odds_strip, columns))
        self.setStatusBar(self.status)

    def _change_mode(self) -> None:
        focused = QApplication.focusWidget()
        self._keep_sizes()
        self._show_mode()
        if focused is not None and not focused.isVisible():
            self.map.view.setFocus()

    def _show_mode(self) -> None:
        self._laid_out_for = current = self.workspace.mode
        # The others go first, or the window would grow to hold both.
        for mode in sorted(Mode, key=lambda mode: mode is current):
            for part in self._own_parts[mode]:
                part.setVisible(mode is current)
        for name, sizes in self._sizes[current].items():
            self.splitters[name].setSizes(sizes)

    def _keep_sizes(self) -> None:
        if self.isVisible():
            kept = self._sizes[self._laid_out_for]
            kept.update({name: self.splitters[name].sizes() for name in kept})

    def reset_layout(self) -> None:
        self._sizes = {mode: dict(sizes) for mode, sizes in _SIZES.items()}
        self._show_mode()

    def restore_layout(self) -> None:
        settings = QSettings()
        self.resize((self.screen().availableSize() - _TITLE_BAR).boundedTo(QSize(1440, 900)))
        if isinstance(geometry := settings.value("window/geometry"), QByteArray):
            self.restoreGeometry(geometry)
        for mode, kept in self._sizes.items():
            for name, usual in kept.items():
                saved = str(settings.value(f"window/{mode.value}/{name}")).split()
                if len(saved) == len(usual) and all(map(str.isdecimal, saved)):
                    kept[name] = [min(int(size), 2**16) for size in saved]
        self._show_mode()

    def save_layout(self) -> None:
        settings = QSettings()
        settings.setValue("window/geometry", self.saveGeometry())
        self._keep_sizes()
        for mode, kept in self._sizes.items():
            for name, sizes in kept.items():
                settings.setValue(f"window/{mode.value}/{name}", " ".join(map(str, sizes)))

    def set_theme(self, mode: str) -> None:
        QSettings().setValue(THEME_SETTING, mode)
        theme().apply(mode)


def _tabs(views: dict[str, QWidget]) -> QTabWidget:
    tabs = QTabWidget(documentMode=True)
    tabs.setAccessibleName("Views")
    for title, view in views.items():
        tabs.addTab(view, title)
    return tabs


def _stacked(*parts: QWidget) -> QWidget:
    """Put the parts one below another. The last takes the spare height."""
    stack = QWidget()
    layout = QVBoxLayout(stack)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(0)
    for part in parts:
        layout.addWidget(part, int(part is parts[-1]))
    return stack


def _splitter(orientation: Qt.Orientation, *parts: tuple[QWidget, int]) -> QSplitter:
    splitter = QSplitter(orientation)
    for index, (widget, stretch) in enumerate(parts):
        splitter.addWidget(widget)
        splitter.setStretchFactor(index, stretch)
    return splitter
