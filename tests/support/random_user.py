"""A user who does things at random, faster than the window can answer."""

import random
import time
from collections import Counter
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPoint, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QFileDialog,
    QLineEdit,
    QMenu,
    QMessageBox,
    QToolButton,
)

from support import window as user
from support.drawn import at
from support.window import CTRL, PLAIN, SHIFT, Key
from surefoot.planning.planner import solve
from surefoot.runtime.progress import Progress
from surefoot_app.document import commands
from surefoot_app.document.mode import Mode
from surefoot_app.document.question import Timing
from surefoot_app.document.selection import Picked
from surefoot_app.views.timetable.trip_view import TripView
from surefoot_app.widgets.fields import TimeField
from surefoot_resources import EXAMPLES

PATIENCE = 0.4  # seconds; a plan that takes longer is overtaken by the next action
TIMES = ("8:00", "8:07", "815", "8:40", "9:30", "7:55", "0:00", "0:20", "23:59", "25:10", "", "x")
TEXTS = ("0", "0.5", "1", "2", "3", "7", "12", "40", "-1", "1e9", "nan", "", "<b>&", "1 2 5")
DATES = ("today", "tomorrow", "fri", "24 Dec", "3.4.", "2026-08-20", "31/2", "1900-01-01", "", "x")
PLACES = ("home", "work", "2, 3", "54.01, 25.001", "-1,-1", "95, 200", "1e9,0")
MAP_KEYS = (Key.Key_Return, Key.Key_Escape, Key.Key_Backspace, Key.Key_Left, Key.Key_Up)
MENU_ITEMS = {
    "Edit": ("Undo", "Undo", "Undo", "Redo", "Redo", "Copy", "Paste", "Delete", "Snap"),
    "View": ("Zoom in", "Zoom out", "Fit the network", "Fit the journey", "Reset"),
    "Journey": ("Swap", "Plan again", "Cancel", "Baselines", "Simulate", "Pin", "All", "Copy"),
}
HABITS = {
    "use_map": 16, "use_map_menu": 3, "select": 8, "inspect": 14, "edit_trips": 8, "use_menu": 16,
    "ask": 10, "use_advanced": 4, "mark_adaptive": 2, "use_view": 7, "use_side_panel": 6,
    "wait": 2, "open": 1.5, "change_theme": 0.15, "switch_mode": 3, "set_timing": 3,
    "use_departures": 5, "use_options": 3, "save_place": 1,
}  # fmt: skip


class RandomUser:
    def __init__(self, window, seed, files):
        self.window, self.workspace, self.files = window, window.workspace, files
        self.planning = window.workspace.planning
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.seen = Counter()
        QTimer(window, interval=100, timeout=self.leave_file_dialog).start()

    def leave_file_dialog(self):
        """Cancel any file dialog, whose own event loop would block the action that opened it."""
        if isinstance(dialog := QApplication.activeModalWidget(), QFileDialog):
            self.seen["file dialogs"] += 1
            dialog.reject()

    def run(self, steps):
        user.wait_until(lambda: self.planning.answer)
        for step in range(steps):
            self.seen["while solving"] += self.planning.stale
            getattr(self, self.random.choices(list(HABITS), list(HABITS.values()))[0])()
            self.check_answer_is_current()
            self.window.setUpdatesEnabled(step % 12 == 0)  # painting is most of the time
            QApplication.processEvents()
            self.window.setUpdatesEnabled(False)
            self.answer_dialogs()
            self.check_answer_is_current()
            if step % 60 == 0:
                self.compare_with_a_fresh_solve()
        return self.seen

    def check_answer_is_current(self):
        answer, network = self.planning.answer, self.workspace.network
        if self.planning.stale:
            assert self.workspace.workers.worker("plan").busy, "stale, and nothing will replace it"
        elif answer is not None:
            assert answer.network is network
            asked, listed = self.planning.question.query(network), self.workspace.departures.answers
            if self.planning.question.timing is not Timing.ARRIVE and len(listed) < 2:
                assert answer.query == asked
            # The departures of a list differ from the question in their time of leaving alone.
            for each in (answer, *listed):
                assert each.network is network
                day = {"date": asked.date, "deadline": asked.deadline} if self.planning.eve else {}
                assert replace(each.query, depart=asked.depart, **day) == asked
            self.seen["current"] += 1

    def compare_with_a_fresh_solve(self):
        self.wait()
        if self.planning.stale or (shown := self.planning.answer) is None:
            return
        network = self.workspace.network
        fresh = solve(network, shown.query, Progress())
        for kind in ("policy", "route", "hybrid"):
            plans = getattr(shown, kind), getattr(fresh, kind)
            # A search that was cut short may have stopped anywhere.
            if all(plan and getattr(plan, "optimal", True) for plan in plans):
                np.testing.assert_equal(*((p.outcome.mean, p.outcome.on_time) for p in plans))
                self.seen["compared"] += 1

    def answer_dialogs(self):
        while popup := QApplication.activePopupWidget():
            popup.close()
        for _ in range(50):
            if (dialog := QApplication.activeModalWidget()) is None:
                if QApplication.activeWindow() is self.window:
                    return
                self.window.activateWindow()
                QApplication.processEvents()  # which may bring another message
            elif isinstance(dialog, QMessageBox):
                assert "inside Surefoot" not in dialog.text(), dialog.text()
                self.seen[dialog.windowTitle()] += 1
                discard = dialog.button(QMessageBox.StandardButton.Discard)
                discard.click() if discard else dialog.reject()
            else:
                self.fill_in(dialog, buttons=False)
                QTest.keyClick(dialog, Key.Key_Return)
                if dialog.isVisible():
                    dialog.reject()
        raise AssertionError(f"no way back to the window from {QApplication.activeWindow()}")

    def somewhere(self, widget):
        return QPoint(
            self.random.randint(1, widget.width()), self.random.randint(1, widget.height())
        )

    def on_the_map(self):
        view, stops = self.window.map.view, self.workspace.network.stops
        if stops and not self.workspace.network.geographic and self.random.random() < 0.7:
            stop = self.pick(stops)
            if view.rect().contains((point := at(self.window, stop.x, stop.y)).toPoint()):
                return point
        return self.somewhere(view)

    def use_mouse(self, widget, where):
        how = self.pick(("click", "click", "click", "drag", "drag", "double"))
        if how == "click":
            user.click(widget, where(), self.pick((PLAIN, PLAIN, SHIFT)))
        elif how == "drag":
            user.drag(widget, where(), where())
        else:
            user.double_click(widget, where())

    def fill_in(self, parent, buttons=True):
        kinds = (QLineEdit, QComboBox, QAbstractButton)[: 2 + buttons]
        found = [w for kind in kinds for w in parent.findChildren(kind) if w.isVisible()]
        if not (usable := [widget for widget in found if widget.isEnabled()]):
            return
        widget = self.pick(usable)
        if isinstance(widget, QLineEdit):
            user.type_into(widget, self.pick(TIMES if isinstance(widget, TimeField) else TEXTS))
        elif isinstance(widget, QComboBox):
            QTest.keyClick(widget, self.pick((Key.Key_Up, Key.Key_Down, Key.Key_Down)))
        elif not (isinstance(widget, QToolButton) and widget.menu()):
            widget.click()

    def use_map(self):
        view = self.window.map.view
        if self.random.random() < 0.4:
            self.workspace.set_mode(Mode.EDIT)
            self.pick(list(self.window.map.tool_actions.values())).trigger()
        network, editing = self.workspace.network, self.workspace.mode is Mode.EDIT
        self.use_mouse(view, self.on_the_map)
        if self.random.random() < 0.3:
            QTest.keyClick(view, self.pick(MAP_KEYS))
        assert editing or self.workspace.network is network
        if not editing and isinstance(menu := QApplication.activePopupWidget(), QMenu):
            self.pick(menu.actions()).trigger()

    def use_map_menu(self):
        self.window.map.view.menu_wanted.emit(self.on_the_map())
        if isinstance(menu := QApplication.activePopupWidget(), QMenu):
            self.pick(menu.actions()).trigger()

    def select(self):
        network = self.workspace.network
        lines = [Picked(line=line.id) for line in network.lines]
        stops = [Picked(stops=(stop.id,)) for stop in network.stops]
        self.workspace.selection.pick(self.pick(self.pick((lines, lines, stops, [])) or [Picked()]))

    def inspect(self):
        self.workspace.set_mode(Mode.EDIT)
        self.fill_in(self.window.inspector)

    def edit_trips(self):
        panel = self.window.show_timetable()
        table = panel.findChild(TripView)
        if not table.isVisible():
            self.select()
            return
        table.setFocus()
        user.click(table.viewport(), self.somewhere(table.viewport()), self.pick((PLAIN, SHIFT)))
        how = self.pick(("type", "type", "key", "action"))
        if how == "type":
            for letter in self.pick(TIMES):
                QTest.keyClicks(QApplication.focusWidget() or table, letter)
            user.press(Key.Key_Return)
        elif how == "key":
            user.press(*self.pick([(Key.Key_Delete,), (Key.Key_Plus,), (Key.Key_D, CTRL)]))
        else:
            # Those that end in a file dialog would do nothing.
            actions = [a for a in table.commands if not a.text().startswith(("Import", "Export"))]
            self.pick(actions).trigger()

    def use_menu(self):
        title = self.pick(list(MENU_ITEMS))
        opener = user.entry(self.window.menuBar(), title)
        menu = next(m for m in self.window.findChildren(QMenu) if m.menuAction() is opener)
        user.entry(menu, self.pick(MENU_ITEMS[title])).trigger()

    def ask(self):
        bar, stops = self.window.query_bar, self.workspace.network.stops
        field = self.pick((bar.origin, bar.destination, bar.depart, bar.deadline, bar.date))
        if not field.isVisible():
            return
        if isinstance(field, TimeField) or field is bar.date:
            user.type_into(field, self.pick(DATES if field is bar.date else TIMES))
        elif self.random.random() < 0.15:
            user.type_into(field, self.pick(PLACES))
        elif stops:
            end = "origin" if field is bar.origin else "destination"
            commands.set_journey_end(self.workspace, end, self.pick(stops).id)

    def switch_mode(self):
        user.click(self.pick(list(self.window.mode_switch.buttons.values())))

    def set_timing(self):
        box = self.window.query_bar.timing
        QTest.keyClick(box, self.pick((Key.Key_Up, Key.Key_Down, Key.Key_Down)))
        self.seen[box.currentText()] += 1

    def use_departures(self):
        self.workspace.set_mode(Mode.TRAVEL)
        self.wait()
        panel = self.window.departures
        if panel.isVisible():
            user.click(self.pick(list(panel.buttons.values())))
            end = time.monotonic() + self.pick((0, 5 * PATIENCE, 5 * PATIENCE))
            user.wait_until(lambda: not self.workspace.departures.busy or time.monotonic() > end)
            before = self.planning.answer
            if panel.rows:
                user.click_row(panel.list, self.random.randrange(len(panel.rows)))
            self.seen["departures"] += self.planning.answer is not before

    def use_options(self):
        bar = self.window.query_bar
        user.click(bar.options_button)
        dialog = bar.options_dialog
        self.fill_in(dialog)
        if dialog.avoided.count() and self.random.random() < 0.3:
            dialog.avoided.setCurrentRow(self.random.randrange(dialog.avoided.count()))
            QTest.keyClick(dialog.avoided, Key.Key_Space)
        for each in (dialog, bar.advanced_dialog or dialog):
            each.close()

    def save_place(self):
        bar = self.window.query_bar
        self.pick((bar.origin, bar.destination)).star.trigger()
        if isinstance(menu := QApplication.activePopupWidget(), QMenu):
            self.pick(menu.actions()).trigger()

    def use_advanced(self):
        bar = self.window.query_bar
        bar.advanced.trigger()
        dialog = bar.advanced_dialog
        self.fill_in(dialog, buttons=False)
        if dialog.curve.isVisible():
            self.use_mouse(dialog.curve.viewport(), lambda: self.somewhere(dialog.curve))
        dialog.close()
        if self.planning.question.time_limit > 1:  # or the slow methods would hold the test up
            self.planning.ask(time_limit=0.2)

    def mark_adaptive(self):
        if stops := self.workspace.network.stops:
            commands.set_adaptive(
                self.workspace, (self.pick(stops).id,), self.random.random() < 0.8
            )

    def use_view(self):
        view = self.pick([view for own in self.window.views.values() for view in own.values()])
        self.window.show_view(view)
        QApplication.processEvents()
        widget = view.childAt(view.rect().center())
        if widget is not None and view not in (self.window.timetable, self.window.experiments):
            self.use_mouse(widget, lambda: self.somewhere(widget))
            QTest.keyClick(widget, self.pick((Key.Key_Right, Key.Key_Down, Key.Key_Return)))

    def use_side_panel(self):
        self.workspace.set_mode(Mode.TRAVEL)
        summary = self.window.summary
        if cards := [card for card in summary.cards.values() if card.isVisible()]:
            user.click(self.pick(cards))
        if links := user.links_in(summary.details):
            summary.follow_link(self.pick(links))
            self.seen["links"] += 1

    def wait(self):
        end, for_details = time.monotonic() + PATIENCE, self.random.random() < 0.2

        def waiting():
            return self.planning.stale or (for_details and self.workspace.insights.busy)

        user.wait_until(lambda: not waiting() or time.monotonic() > end)

    def open(self):
        files = self.window.files
        what = self.pick([*EXAMPLES, *EXAMPLES, *self.files, None])
        if what is None:
            files.new_blank()
        elif what in self.files:
            files.open(what)
        else:
            files.open_example(what)

    def change_theme(self):
        user.use_menu(self.window, "View", "Theme", self.pick(("Light", "Dark")))
