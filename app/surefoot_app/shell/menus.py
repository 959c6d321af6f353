"""The main window's menu bar, and the commands behind its entries."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QApplication, QMenu

from surefoot_app.document import commands
from surefoot_app.document.mode import Mode
from surefoot_app.shell import info
from surefoot_app.shell.exports import Exports
from surefoot_app.shell.files import Files, recent_files
from surefoot_app.shell.grid_dialog import GridDialog
from surefoot_app.shell.layout import ViewWindow
from surefoot_app.views.delays.learning import Learning
from surefoot_app.widgets.buttons import make_action
from surefoot_app.widgets.fields import Field
from surefoot_app.widgets.text import menu_text
from surefoot_app.widgets.theme import MODES, theme
from surefoot_resources import EXAMPLES

Key = QKeySequence.StandardKey


def _add(
    menu: QMenu, text: str, run: Callable[[], object], shortcut: str | Key | None = None
) -> QAction:
    def finish_typing_and_run() -> None:
        if isinstance(field := QApplication.focusWidget(), Field):
            field.commit()
        run()

    action = make_action(menu, text, finish_typing_and_run, shortcut)
    menu.addAction(action)
    return action


class Menus(QObject):
    def __init__(self, window: ViewWindow, files: Files, exports: Exports) -> None:
        super().__init__(window)
        self._window, self._workspace = window, window.workspace
        self._files, self._exports = files, exports
        self._need_answer: list[QAction] = []
        for title, fill in (
            ("&File", self._file),
            ("&Edit", self._edit),
            ("&View", self._view),
            ("&Journey", self._journey),
            ("&Network", self._network),
            ("&Help", self._help),
        ):
            menu = QMenu(title, window)
            window.menuBar().addMenu(menu)
            fill(menu)
        planning = self._workspace.planning
        self._workspace.mode_changed.connect(self._enable)
        for signal in (planning.answered, planning.staled, self._workspace.document.changed):
            signal.connect(self._enable)
        self._enable()

    def _enable(self) -> None:
        planning = self._workspace.planning
        for action in self._need_answer:
            action.setEnabled(planning.answer is not None and not planning.stale)
        for action in self._editing:
            action.setEnabled(self._workspace.mode is Mode.EDIT)
        self._report.setEnabled(bool(self._workspace.network.import_report))

    def _file(self, menu: QMenu) -> None:
        files, exports = self._files, self._exports
        new = QMenu("&New", menu)
        menu.addMenu(new)
        _add(new, "&Blank network", files.new_blank, Key.New)
        _add(new, "&Random grid…", self._ask_for_grid)
        new.addSeparator()
        for example in EXAMPLES:
            _add(new, f"Example: {example.title}", partial(files.open_example, example))
        _add(menu, "&Open…", files.ask_to_open, Key.Open)
        _add(menu, "Open GTFS &folder…", files.ask_to_open_folder)
        _add(menu, "A&dd feed…", files.ask_to_add_feed)
        _add(menu, "Add feed fo&lder…", files.ask_to_add_folder)
        self._recent = QMenu("Open &recent", menu)
        self._recent.aboutToShow.connect(self._list_recent)
        menu.addMenu(self._recent)
        menu.addSeparator()
        _add(menu, "&Save", files.save, Key.Save)
        _add(menu, "Save &as…", lambda: files.save(ask=True), "Ctrl+Shift+S")
        _add(menu, "Export &GTFS…", lambda: exports.export_feed(files.opened_feeds))
        menu.addSeparator()
        self._need_answer += [
            _add(menu, "&Export plan…", exports.export_plan, "Ctrl+E"),
            _add(menu, "Save &travel card…", exports.export_card),
            _add(menu, "&Print travel card…", exports.print_card, Key.Print),
        ]
        menu.addSeparator()
        _add(menu, "&Quit", self._window.close, "Ctrl+Q").setMenuRole(QAction.MenuRole.QuitRole)

    def _ask_for_grid(self) -> None:
        dialog = GridDialog(self._window)
        dialog.chosen.connect(self._files.new_grid)
        dialog.open()

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in recent_files():
            _add(
                self._recent,
                menu_text(f"{path.name}  —  {path.parent}"),
                partial(self._files.open, path),
            )
        if self._recent.isEmpty():
            self._recent.addAction("Nothing yet").setEnabled(False)

    def _edit(self, menu: QMenu) -> None:
        stack, window = self._workspace.document.undo_stack, self._window
        undo, redo = stack.createUndoAction(menu, "&Undo"), stack.createRedoAction(menu, "&Redo")
        undo.setShortcuts(Key.Undo)
        redo.setShortcuts(
            list(dict.fromkeys([*QKeySequence.keyBindings(Key.Redo), QKeySequence("Ctrl+Y")]))
        )
        menu.addActions([undo, redo])
        menu.addSeparator()
        # These shortcuts belong to the widget that has the focus. The menu only shows their names.
        self._editing = [
            _add(menu, "&Copy trips\tCtrl+C", lambda: window.show_timetable().copy()),
            _add(menu, "&Paste trips\tCtrl+V", lambda: window.show_timetable().paste()),
            _add(menu, "&Delete\tDel", self._delete),
            _add(
                menu, "Select &all stops\tCtrl+A", lambda: commands.pick_all_stops(self._workspace)
            ),
        ]
        menu.addSeparator()
        menu.addActions([*window.map.tool_actions.values(), window.map.snap])

    def _delete(self) -> None:
        timetable = self._window.timetable
        if timetable.isAncestorOf(QApplication.focusWidget() or self._window):
            timetable.delete()
        else:
            commands.delete_picked(self._workspace)

    def _view(self, menu: QMenu) -> None:
        window = self._window
        menu.addActions(list(window.mode_switch.mode_actions.values()))
        menu.addSeparator()
        menu.addActions(window.map.view_actions)
        menu.addActions([window.map.street_map, window.map.street_map_source])
        menu.addSeparator()
        views = [entry for views in window.views.values() for entry in views.items()]
        for number, (title, view) in enumerate(views, 1):
            _add(menu, title, partial(window.show_view, view), f"Ctrl+{number}")
        menu.addSeparator()
        themes, group = QMenu("&Theme", menu), QActionGroup(menu)
        menu.addMenu(themes)
        for mode in MODES:
            action = _add(themes, mode.capitalize(), partial(window.set_theme, mode))
            action.setCheckable(True)
            action.setChecked(mode == theme().mode)
            group.addAction(action)
        _add(menu, "&Reset the layout", window.reset_layout)

    def _journey(self, menu: QMenu) -> None:
        window, planning = self._window, self._workspace.planning
        _add(menu, "&Choose the start", window.query_bar.origin.setFocus, Key.Find)
        menu.addAction(window.query_bar.swap)
        _add(menu, "Save the &start as…", window.query_bar.origin.offer_names)
        _add(menu, "Save the &destination as…", window.query_bar.destination.offer_names)
        menu.addSeparator()
        menu.addActions(list(window.departures.more.values()))
        _add(menu, "Plan &again", planning.replan, "F5")
        _add(menu, "Cancel the &work", self._workspace.workers.cancel, "Ctrl+.")
        menu.addSeparator()
        menu.addActions(window.arrivals.chart_actions)
        self._need_answer.append(
            _add(menu, "Copy as &text", self._exports.copy_text, "Ctrl+Shift+C")
        )
        menu.addSeparator()
        _add(menu, "&Unmark the adaptive stops", lambda: planning.ask(adaptive=()))
        menu.addActions([window.query_bar.options, window.query_bar.advanced])

    def _network(self, menu: QMenu) -> None:
        window = self._window
        _add(menu, "&Settings", self._show_settings)
        self._report = _add(
            menu, "&Import report", lambda: info.show_import_report(window, self._workspace.network)
        )
        menu.addSeparator()
        learning = Learning(window, self._workspace)
        learning.fits_wanted.connect(lambda: window.show_view(window.measured))
        _add(menu, "&Learn delays…", learning.ask)
        _add(menu, "Learn from a &folder…", learning.ask_folder)
        _add(menu, "&Measured delays", lambda: window.show_view(window.measured))
        _add(menu, "&Backtest", lambda: window.show_view(window.backtest))
        menu.addSeparator()
        _add(menu, "&Experiments", lambda: window.show_view(window.experiments))

    def _show_settings(self) -> None:
        self._workspace.selection.clear()
        self._workspace.selection.opened.emit()

    def _help(self, menu: QMenu) -> None:
        _add(menu, "Surefoot &help", lambda: info.show_help(self._window), "F1")
        about = _add(menu, "&About Surefoot", lambda: info.show_about(self._window))
        about.setMenuRole(QAction.MenuRole.AboutRole)
