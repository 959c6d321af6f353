import datetime as dt
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QToolButton

from surefoot.formats.sheets.timetable_cells import call_text
from surefoot.model.calendars import Calendar
from surefoot.model.delays import Exponential
from surefoot.model.lines import Line, Pattern, Trip
from surefoot.model.network import Network
from surefoot.model.places import place_of_stop
from surefoot.model.stops import Stop


def pattern(stops, **starts):
    times = np.add.outer(
        [60 * start for start in starts.values()], [[0, 0], [600, 600], [1500, 1500]]
    )
    return Pattern(tuple(stops), tuple(map(Trip, starts)), times[:, : len(stops)])


@pytest.fixture
def town():
    """Line 1 leaves Mill Road at 08:00, 08:30 and 09:00. Its trips are not stored in order."""
    names = {"A": "Mill Road", "B": "Station", "C": "Harbour", "D": "Depot"}
    return Network(
        stops=tuple(Stop(key, x, 0, name) for x, (key, name) in enumerate(names.items())),
        lines=(
            Line("1", patterns=(pattern("ABC", b=510, a=480, c=540), pattern("CBA", r=600))),
            Line("2", patterns=(pattern("CD", x=420, y=570),)),
        ),
        delay=Exponential(2),
    )


@pytest.fixture
def dated(town):
    """Trip b runs on Sundays, and the rest of line 1's first pattern from Monday to Friday."""
    year = dt.date(2026, 1, 1), dt.date(2026, 12, 31)
    line, there = town.lines[0], town.lines[0].patterns[0]
    trips = tuple(t.changed(calendar="sun" if t.id == "b" else "week") for t in there.trips)
    line = replace(line, patterns=(replace(there, trips=trips), line.patterns[1]))
    calendars = Calendar("week", frozenset(range(5)), *year), Calendar("sun", frozenset({6}), *year)
    return replace(town, lines=(line, town.lines[1]), calendars=calendars)


class User:
    def __init__(self, qtbot, workspace):
        self.qtbot, self.workspace = qtbot, workspace

    def show(self, widget):
        self.qtbot.addWidget(widget)
        widget.resize(740, 230)
        with self.qtbot.waitActive(widget):
            widget.show()
            widget.activateWindow()
        return widget

    def press(self, key, modifier=Qt.NoModifier):
        self.qtbot.keyClick(QApplication.focusWidget(), key, modifier)
        QApplication.processEvents()

    def type(self, text):
        for letter in text:
            self.press({"\n": Qt.Key_Return, "\t": Qt.Key_Tab}.get(letter, letter))

    def click(self, parent, text):
        [button] = [each for each in parent.findChildren(QToolButton) if each.text() == text]
        assert button.isVisible()
        self.qtbot.mouseClick(button, Qt.LeftButton)
        if dialog := QApplication.activeModalWidget():
            self.qtbot.waitUntil(dialog.isActiveWindow)
        return dialog

    def plan(self, origin, destination, **more):
        ends = (place_of_stop(self.workspace.network, stop) for stop in (origin, destination))
        self.workspace.planning.ask(origin=next(ends), destination=next(ends), **more)
        self.wait()

    def wait(self):
        self.qtbot.waitUntil(lambda: not self.workspace.workers.busy, timeout=60_000)

    def times(self, index=0):
        """Line 1's trips as the document has them, in time order."""
        trips = self.workspace.network.line("1").patterns[index].times.tolist()
        return [" ".join(call_text(*call) for call in trip) for trip in sorted(trips)]

    def trip(self, name):
        return next(trip for trip in self.workspace.network.line("1").trips() if trip.id == name)

    @property
    def steps(self):
        return self.workspace.document.undo_stack.count()


@pytest.fixture
def user(qtbot, workspace, town):
    workspace.document.open(town)
    return User(qtbot, workspace)
