"""The base of the timetable and the diagram, which chooses the line and pattern to show."""

import datetime as dt
from collections.abc import Callable, Iterable

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QIcon, QPixmap, QShowEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QVBoxLayout, QWidget

from surefoot.model.days import default_date
from surefoot.model.lines import Pattern
from surefoot.model.words import counted, long_date
from surefoot.planning.results import Ride
from surefoot_app.document.edits.lines import line_color
from surefoot_app.document.edits.trips import Timetable, delete_trips
from surefoot_app.document.selection import Picked
from surefoot_app.document.workspace import Workspace
from surefoot_app.widgets.text import plain_label, tooltip
from surefoot_app.widgets.theme import theme


class PatternPanel(QWidget):
    """Shows one pattern.

    Subclasses implement `show_timetable` and `reveal`, which are never called while the panel is
    hidden.
    """

    def __init__(self, workspace: Workspace, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.workspace = workspace
        self.timetable: Timetable | None = None
        self._kept: tuple[str, int] | None = None
        self._default_date: dt.date | None = None
        self._listed_lines: list[tuple[str, str, str]] = []
        self._to_reveal = False
        self._journey: tuple[str, ...] = ()
        self.line_chooser = _chooser("Line", 9, self._choose_line)
        self.pattern_chooser = _chooser("Direction", 12, self._choose_pattern)
        self.date_filter = QCheckBox()
        self.date_filter.setChecked(True)
        self.date_filter.setAccessibleName("Only the trips that run on the journey's date")
        self.date_filter.toggled.connect(self._reveal_soon)
        self.empty = plain_label("Draw a line on the map to give it a timetable.", muted=True)
        self.empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.top_row = QHBoxLayout()
        self.top_row.setContentsMargins(3, 2, 3, 1)
        self.top_row.setSpacing(4)
        self.top_row.addWidget(self.line_chooser, 2)
        self.top_row.addWidget(self.pattern_chooser, 5)
        self.top_row.addWidget(self.date_filter)
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.setSpacing(0)
        self.column.addLayout(self.top_row)
        workspace.document.opened.connect(self._start_over)
        workspace.selection.changed.connect(self._follow_selection)
        workspace.selection.revealed.connect(self._reveal_soon)
        for signal in (workspace.document.changed, workspace.planning.answered, theme().changed):
            signal.connect(self.refresh)

    def show_timetable(self) -> None:
        raise NotImplementedError

    def reveal(self) -> None:
        """Bring `rows_of_interest` into sight."""
        raise NotImplementedError

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.refresh()

    def refresh(self) -> None:
        if not self.isVisible():
            return
        before, network, wanted = self.timetable, self.workspace.network, self._wanted()
        self.timetable = table = wanted and Timetable(network, *wanted, self._date())
        self._kept = wanted
        self._fill_choosers()
        self.empty.setVisible(table is None)
        self.show_timetable()
        moved = before is None or (before.line_id, before.index) != wanted
        journey, self._journey = self._journey, tuple(self.rides())
        following = journey != self._journey and self.workspace.selection.picked == Picked()
        if table and (moved or following or self._to_reveal):
            self._to_reveal = False
            self.reveal()

    def rides(self) -> dict[str, Ride]:
        """Return the current journey's rides, by trip id."""
        if (answer := self.workspace.planning.answer) is None:
            return {}
        first = answer.policy.first.action
        rides = [leg.ride for leg in answer.route.rides] if answer.route else [first and first.ride]
        return {ride.trip.id: ride for ride in rides if ride}

    def rows_of(self, trip_ids: Iterable[str]) -> list[int]:
        row_of = self.timetable.row_of if self.timetable else {}
        return [row_of[trip] for trip in trip_ids if trip in row_of]

    def picked_rows(self) -> list[int]:
        return self.rows_of(self.workspace.selection.picked.trips)

    def rows_of_interest(self) -> list[int]:
        """Return the selected rows, else the journey's, else the next trip after it leaves."""
        if rows := self.picked_rows() or self.rows_of(self.rides()):
            return rows
        table, rows = self.timetable, self.shown_rows()
        depart = self.workspace.planning.question.depart
        return [row for row in rows if table and table.starts[row] >= depart][:1] or rows[-1:]

    def shown_rows(self) -> list[int]:
        """Return the rows to list, in time order.

        The date filter never hides a trip that is selected or part of the journey.
        """
        if (table := self.timetable) is None:
            return []
        shown = self.passes_filter(table.pattern)
        shown[self.picked_rows() + self.rows_of(self.rides())] = True
        order = np.argsort(table.starts, kind="stable")
        return list(order[shown[order]].tolist())

    def passes_filter(self, pattern: Pattern) -> np.ndarray:
        if self.timetable and self.date_filter.isChecked():
            return self.timetable.running(pattern)
        return np.ones(len(pattern.trips), bool)

    def pick_trips(
        self, trip_ids: Iterable[str], index: int | None = None, reveal: bool = False
    ) -> None:
        if table := self.timetable:
            index = table.index if index is None else index
            picked = Picked(line=table.line_id, pattern=index, trips=tuple(trip_ids))
            self.workspace.selection.pick(picked, reveal)

    def delete_picked(self) -> int:
        """Delete the selected trips, and return how many there were."""
        rows = self.picked_rows()
        if self.timetable and rows:
            edited = delete_trips(self.timetable, rows)
            self.workspace.document.edit(f"Delete {counted(len(rows), 'trip')}", edited)
        return len(rows)

    def _wanted(self) -> tuple[str, int] | None:
        network, picked = self.workspace.network, self.workspace.selection.picked
        choices = [
            (ride.line.id, index)
            for ride in self.rides().values()
            for index, pattern in enumerate(ride.line.patterns)
            if pattern is ride.pattern
        ]
        if self._kept:
            choices.insert(len(choices) if picked == Picked() else 0, self._kept)
        choices += [(line.id, 0) for line in network.lines]
        for line_id, index in choices:
            if line_id in network.line_index and index < len(network.line(line_id).patterns):
                return line_id, index
        return None

    def _date(self) -> dt.date | None:
        network, planning = self.workspace.network, self.workspace.planning
        if network.date_range is None:
            return None
        if date := planning.question.date or (planning.answer and planning.answer.resolved.date):
            return date
        self._default_date = self._default_date or default_date(network)
        return self._default_date

    def _follow_selection(self) -> None:
        picked = self.workspace.selection.picked
        if picked.line is not None:
            self._kept = picked.line, picked.pattern
        self.refresh()

    def _reveal_soon(self) -> None:
        self._to_reveal = True
        self.refresh()

    def _start_over(self) -> None:
        self.timetable = self._kept = self._default_date = None

    def _choose_line(self, position: int) -> None:
        line = self.workspace.network.line(self._listed_lines[position][0])
        ridden = [ride.pattern.stops for ride in self.rides().values() if ride.line.id == line.id]
        merits = [(p.stops in ridden, int(self.passes_filter(p).sum()) > 0) for p in line.patterns]
        self.workspace.selection.pick(Picked(line=line.id, pattern=merits.index(max(merits))))

    def _choose_pattern(self, position: int) -> None:
        self.pick_trips((), position)

    def _fill_choosers(self) -> None:
        network, table = self.workspace.network, self.timetable
        lines = [
            (
                line.id,
                " ".join(dict.fromkeys([line.label, line.long_name])),
                line_color(network, line),
            )
            for line in network.lines
            if line.patterns
        ]
        if lines != self._listed_lines:
            self._listed_lines = lines
            self.line_chooser.clear()
            for _, text, color in lines:
                swatch = QPixmap(10, 10)
                swatch.fill(QColor(color))
                self.line_chooser.addItem(QIcon(swatch), text)
            _widen_list(self.line_chooser)
        texts = [self._describe(pattern) for pattern in table.line.patterns] if table else []
        if texts != [self.pattern_chooser.itemText(n) for n in range(self.pattern_chooser.count())]:
            self.pattern_chooser.clear()
            self.pattern_chooser.addItems(texts)
            _widen_list(self.pattern_chooser)
        self.line_chooser.setEnabled(table is not None)
        self.pattern_chooser.setEnabled(table is not None)
        self.date_filter.setVisible(bool(table and table.date))
        if table:
            self.line_chooser.setCurrentIndex([key for key, _, _ in lines].index(table.line_id))
            self.pattern_chooser.setCurrentIndex(table.index)
            for chooser in (self.line_chooser, self.pattern_chooser):
                chooser.setToolTip(tooltip(f"{chooser.accessibleName()}: {chooser.currentText()}"))
        if table and (date := table.date):
            self.date_filter.setText(f"{date:%a} {date.day} {date:%b}")
            self.date_filter.setToolTip(f"Show only the trips that run on {long_date(date)}")

    def _describe(self, pattern: Pattern) -> str:
        first, last = (self.workspace.network.stop(pattern.stops[end]).label for end in (0, -1))
        shown, trips = int(self.passes_filter(pattern).sum()), len(pattern.trips)
        count = f"{shown} of " * (shown < trips) + counted(trips, "trip")
        return f"{first} → {last} ({len(pattern.stops)} stops, {count})"


def _chooser(name: str, letters: int, choose: Callable[[int], None]) -> QComboBox:
    chooser = QComboBox()
    chooser.setAccessibleName(name)
    chooser.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    chooser.setMinimumContentsLength(letters)
    chooser.activated.connect(choose)
    return chooser


def _widen_list(chooser: QComboBox) -> None:
    texts = map(chooser.itemText, range(chooser.count()))
    widest = max(map(chooser.fontMetrics().horizontalAdvance, texts), default=0)
    chooser.view().setMinimumWidth(min(widest + 50, 640))
