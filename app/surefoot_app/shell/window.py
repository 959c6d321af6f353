"""The main window, which connects the views to the menus, the files and each other."""

from pathlib import Path

from PySide6.QtCore import QMimeData, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QWidget,
)

from surefoot.model.words import counted
from surefoot_app.document import commands
from surefoot_app.document.mode import Mode
from surefoot_app.shell.exports import Exports
from surefoot_app.shell.files import Files
from surefoot_app.shell.info import import_summary
from surefoot_app.shell.layout import ViewWindow
from surefoot_app.shell.menus import Menus
from surefoot_app.widgets.buttons import button_for, make_action
from surefoot_app.widgets.fields import Field
from surefoot_app.widgets.text import show_error
from surefoot_resources import ICON


class MainWindow(ViewWindow):
    closed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setWindowIcon(QIcon(str(ICON)))
        self.setAcceptDrops(True)
        self._may_close = False
        workspace = self.workspace
        self.files, self.exports = Files(workspace, self), Exports(workspace, self)
        self.menus = Menus(self, self.files, self.exports)
        self._editing: list[QAction] = []
        for widget in (self.map.view, self.browser.list):
            delete = make_action(widget, "Delete", lambda: commands.delete_picked(workspace), "Del")
            delete.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            widget.addAction(delete)
            self._editing.append(delete)
        every = make_action(
            self, "Select all", lambda: commands.pick_all_stops(workspace), "Ctrl+A"
        )
        every.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.map.view.addAction(every)
        self._editing.append(every)
        self._show_problems = make_action(
            self,
            "",
            lambda: self.show_view(self.problems),
            icon_name="alert-outline",
            tip="Show what looks doubtful",
        )
        self.problem_count = button_for(self._show_problems)
        self.odds_strip.row.addWidget(self.problem_count)

        self.files.told.connect(self.status.tell)
        self.files.feed_added.connect(self.map.view.fit)
        self.exports.told.connect(self.status.tell)
        self.summary.delays_wanted.connect(self._edit_default_delay)
        self.inspector.left.connect(self.map.view.setFocus)
        self.problems.counted.connect(self._count_problems)
        self.problems.trips_wanted.connect(self.show_timetable)
        workspace.workers.failed.connect(self._show_failure)
        workspace.document.opened.connect(self._greet)
        workspace.document.opened.connect(self._paint_in_turns)
        workspace.document.changed.connect(self._show_title)
        workspace.document.saved.connect(self._show_title)
        workspace.mode_changed.connect(self._allow_editing)
        self._allow_editing()
        self._count_problems(0)
        self._show_title()
        self.restore_layout()
        self.map.view.setFocus()

    def _allow_editing(self) -> None:
        for action in self._editing:
            action.setEnabled(self.workspace.mode is Mode.EDIT)

    def _edit_default_delay(self) -> None:
        self.workspace.set_mode(Mode.EDIT)
        self.inspector.edit_default_delay()

    def _greet(self) -> None:
        network = self.workspace.network
        self.status.tell(import_summary(network) if network.import_report else "")

    def _paint_in_turns(self) -> None:
        """Repaint the views one by one after opening a network, to avoid one long stall."""
        parts = (self.map, self.departures, self.summary, self.browser, self.inspector, self.tabs)
        views = [view for view in parts if view.isVisible()]
        for view in views:
            view.setUpdatesEnabled(False)
        if views:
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
        tabs = self.tabs_of[Mode.ANALYSE]
        tabs.setTabText(tabs.indexOf(self.problems), f"Problems ({count})" if count else "Problems")
        self._show_problems.setText(counted(count, "problem"))
        self.problem_count.setAccessibleName(self._show_problems.text())
        self.problem_count.setVisible(count > 0)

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
        self.save_layout()
        self.files.remember_journey()
        for dialog in self.findChildren(QDialog):
            dialog.hide()
        self.hide()  # first, since a worker that is compiling a kernel cannot stop at once
        self.workspace.workers.close()
        self.files.autosave.close()
        event.accept()
        self.closed.emit()

    def close_without_asking(self) -> None:
        self._may_close = True
        self.close()


def _dropped_path(data: QMimeData) -> Path | None:
    return next((Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()), None)
