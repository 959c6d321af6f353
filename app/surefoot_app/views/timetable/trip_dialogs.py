"""The dialogs that edit trips. Each previews what it will do, or says why it cannot."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLayout,
    QVBoxLayout,
    QWidget,
)

from surefoot.formats.sheets.timetable_cells import ANY_DAY, DAY_NAMES, days_text
from surefoot.model.calendars import Calendar
from surefoot.model.clock import DAY, HOUR, MINUTE, check_minutes, format_time
from surefoot.model.delays import Law
from surefoot.model.lines import ARRIVE, DEPART
from surefoot.model.network import Network
from surefoot.model.words import counted, long_date
from surefoot.runtime.errors import InputError
from surefoot_app.document.edits import trips
from surefoot_app.document.edits.trips import Timetable
from surefoot_app.views.timetable.trip_model import delay_text
from surefoot_app.widgets.fields import Field, NumberField, TimeField
from surefoot_app.widgets.law_editor import LawEditor
from surefoot_app.widgets.text import Refusal, plain_label
from surefoot_app.workers.worker import Worker

_TIMES_LISTED = 24
_WIDTH = 380


class TripDialog(QDialog):
    """A dialog that edits trips. Once it is accepted, `edited` holds the edited network."""

    def __init__(
        self, parent: QWidget, title: str, verb: str, table: Timetable, rows: Sequence[int]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAccessibleName(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.table, self.rows = table, list(rows)
        self.edited: Network | None = None
        self.form = QFormLayout()
        self.preview, self.refusal = plain_label(wrap=True), Refusal()
        self.preview.setAccessibleName("Preview")
        self.preview.setFixedWidth(_WIDTH)
        self._buttons = buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.ok = buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)

    def open(self) -> None:
        # Laid out only now that the form is full, so that the keyboard starts in its first field.
        layout = QVBoxLayout()
        layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        layout.addLayout(self.form)
        for widget in (self.preview, self.refusal, self._buttons):
            layout.addWidget(widget)
        self.setLayout(layout)
        self.ok.setDefault(True)
        self.try_out()
        super().open()

    def attempt(self) -> tuple[Network, str]:
        """Return the edited network and the text of the preview, or raise InputError."""
        raise NotImplementedError

    def try_out(self) -> None:
        if self.layout() is None:  # not open yet
            return
        try:
            self.edited, preview = self.attempt()
            self.refusal.say()
        except InputError as error:
            self.edited, preview = None, ""
            self.refusal.say(str(error))
        self.preview.setText(preview)
        self.ok.setEnabled(self.edited is not None)

    def accept(self) -> None:
        self.try_out()
        if self.edited is not None:
            super().accept()

    def add_row(self, caption: str, *parts: QWidget | str) -> None:
        row = QHBoxLayout()
        for part in parts:
            row.addWidget(plain_label(part) if isinstance(part, str) else part)
            if isinstance(part, Field):
                part.textChanged.connect(self.try_out)
        row.addStretch()
        self.form.addRow(caption, row)


def _field(kind: type[NumberField] | type[TimeField], name: str, value: float) -> Field:
    field = kind(name, lambda _: None)
    field.setFixedWidth(field.fontMetrics().horizontalAdvance("00:00:00") + 18)
    field.show_value(value)
    field.selectAll()
    return field


def _typed(field: Field) -> float:
    return float(field.read(field.text().strip()))


def _listed(times: Sequence[int]) -> str:
    texts = list(map(format_time, times))
    if len(texts) > _TIMES_LISTED:
        texts[_TIMES_LISTED - 3 : -2] = ["…"]
    return ", ".join(texts)


class SeriesDialog(TripDialog):
    def __init__(self, parent: QWidget, table: Timetable, rows: Sequence[int]) -> None:
        super().__init__(parent, "Add a series of trips", "Add", table, rows)
        headway = table.headway()
        starts = table.starts[self.rows or table.running(table.pattern)]
        first = int(starts.max()) + headway if len(starts) else 6 * HOUR
        self.every = _field(NumberField, "Minutes between trips", headway / MINUTE)
        self.first = _field(TimeField, "First departure", first)
        self.last = _field(TimeField, "Last departure", first + (HOUR if len(starts) else 3 * HOUR))
        self.add_row("Every", self.every, "min from", self.first, "to", self.last)
        self.replacing = QCheckBox("Replace the trips that leave in that time")
        self.replacing.toggled.connect(self.try_out)
        self.form.addRow(self.replacing)

    def attempt(self) -> tuple[Network, str]:
        table, first, last = self.table, int(_typed(self.first)), int(_typed(self.last))
        if last < first - DAY / 2:  # past midnight
            last += DAY
        within = table.running(table.pattern) & (table.starts >= first) & (table.starts <= last)
        replaced = within.nonzero()[0].tolist() if self.replacing.isChecked() else []
        starts = trips.series_starts(first, last, _typed(self.every))
        taken = set() if replaced else set(table.starts[within].tolist())
        new = [start for start in starts if start not in taken]
        if not new:
            raise InputError("All of these trips are in the timetable already.")
        preview = f"{counted(len(new), 'trip')} from {table.stop_name(0)}: {_listed(new)}."
        if replaced:
            preview += f"\nThey take the place of {counted(len(replaced), 'trip')}."
        elif len(new) < len(starts):
            preview += f"\nAlready in the timetable: {_listed(sorted(taken & set(starts)))}."
        return trips.add_series(table, new, replaced), preview


class _MinutesDialog(TripDialog):
    def __init__(
        self, parent: QWidget, verb: str, table: Timetable, rows: Sequence[int], minutes: float
    ) -> None:
        super().__init__(parent, f"{verb} {counted(len(rows), 'trip')}", verb, table, rows)
        self.minutes = _field(NumberField, "Minutes later", minutes)
        self.add_row("", self.minutes, "min later (a minus sign for earlier)")

    def seconds(self) -> int:
        check_minutes("The change", abs(_typed(self.minutes)))
        return round(_typed(self.minutes) * MINUTE)


class DuplicateDialog(_MinutesDialog):
    def __init__(self, parent: QWidget, table: Timetable, rows: Sequence[int]) -> None:
        starts = table.starts[list(rows)]
        later = int(starts.max() - starts.min()) + table.headway()
        if int(starts.min()) + later in table.starts:  # halfway to the next, not on top of it
            later = table.headway() // 2
        super().__init__(parent, "Duplicate", table, rows, max(1, later // MINUTE))

    def attempt(self) -> tuple[Network, str]:
        table, seconds = self.table, self.seconds()
        edited = trips.duplicate_trips(table, self.rows, seconds)
        starts = _listed((table.starts[self.rows] + seconds).tolist())
        return edited, f"New from {table.stop_name(0)}: {starts}."


class ShiftDialog(_MinutesDialog):
    def __init__(self, parent: QWidget, table: Timetable, rows: Sequence[int]) -> None:
        super().__init__(parent, "Shift", table, rows, 1)
        self.part = QComboBox()
        self.part.setAccessibleName("What to shift")
        later = range(1, len(table.pattern.stops))
        self.part.addItems(["The whole trip", *(f"From {table.stop_name(n)} on" for n in later)])
        self.part.setMaximumWidth(_WIDTH - 20)
        self.part.currentIndexChanged.connect(self.try_out)
        self.add_row("", self.part)

    def attempt(self) -> tuple[Network, str]:
        table, seconds, call = self.table, self.seconds(), self.part.currentIndex()
        edited = trips.shift_trips(table, self.rows, seconds, call)
        times = table.pattern.times[self.rows, call, ARRIVE if call else DEPART]
        return edited, f"Then at {table.stop_name(call)}: {_listed((times + seconds).tolist())}."


class DelayDialog(TripDialog):
    def __init__(
        self, parent: QWidget, table: Timetable, rows: Sequence[int], worker: Worker
    ) -> None:
        super().__init__(parent, f"Delays of {counted(len(rows), 'trip')}", "Apply", table, rows)
        self.editor = LawEditor(worker, self._choose, inherit="As the line")
        self.form.addRow(self.editor)
        self.finished.connect(worker.drop)
        own = table.pattern.trips[rows[0]].delay
        self._choose(None if isinstance(own, tuple) else own)

    def _choose(self, law: Law | None) -> None:
        self.editor.show_law(law, self.table.network.law(self.table.line))
        self.try_out()

    def accept(self) -> None:
        for field in self.editor.fields:
            field.commit()
        if self.editor.refusal.isHidden():
            super().accept()

    def attempt(self) -> tuple[Network, str]:
        now = dict.fromkeys(delay_text(self.table.pattern.trips[row]) for row in self.rows)
        edited = trips.update_trips(self.table, self.rows, delay=self.editor.law)
        return edited, f"Until now: {next(iter(now)) if len(now) == 1 else 'various delays'}."


class DaysDialog(TripDialog):
    def __init__(self, parent: QWidget, table: Timetable, rows: Sequence[int]) -> None:
        super().__init__(parent, f"Days of {counted(len(rows), 'trip')}", "Apply", table, rows)
        own = {trip.calendar for trip in table.line.trips()}
        self._calendars = sorted(table.network.calendars, key=lambda each: each.id not in own)
        self.calendar = QComboBox()
        self.calendar.setAccessibleName("Calendar")
        self.calendar.setMaximumWidth(_WIDTH - 70)
        self.calendar.addItem("The days ticked below")
        for each in self._calendars:
            self.calendar.addItem(
                f"{days_text(each)} ({each.id}{', this line' * (each.id in own)})"
            )
        self.calendar.addItem(ANY_DAY)
        self.weekdays = [QCheckBox(name[:3]) for name in DAY_NAMES]
        for box, name in zip(self.weekdays, DAY_NAMES, strict=True):
            box.setAccessibleName(name)
            box.clicked.connect(self._tick)
        self.form.addRow("Calendar", self.calendar)
        week = QHBoxLayout()
        for box in self.weekdays:
            week.addWidget(box)
        self.form.addRow(week)
        self.calendar.currentIndexChanged.connect(self._choose)
        ids = [*(each.id for each in self._calendars), None]
        self.calendar.setCurrentIndex(1 + ids.index(table.pattern.trips[rows[0]].calendar))

    def _chosen(self) -> Calendar | None:
        return [None, *self._calendars, None][self.calendar.currentIndex()]

    def _choose(self) -> None:
        if self.calendar.currentIndex():
            chosen = self._chosen()
            days = (
                chosen.weekdays or {date.weekday() for date in chosen.added} if chosen else range(7)
            )
            for day, box in enumerate(self.weekdays):
                box.setChecked(day in days)
        self.try_out()

    def _tick(self) -> None:
        self.calendar.setCurrentIndex(0)
        self.try_out()

    def attempt(self) -> tuple[Network, str]:
        ticked = frozenset(day for day, box in enumerate(self.weekdays) if box.isChecked())
        chosen = self._chosen()
        days = (chosen.id if chosen else None) if self.calendar.currentIndex() else ticked
        after = replace(self.table, network=trips.set_days(self.table, self.rows, days))
        name = after.pattern.trips[self.rows[0]].calendar
        calendar = next((each for each in after.network.calendars if each.id == name), None)
        preview = days_text(calendar)
        if calendar and (span := calendar.span):
            preview += f", from {long_date(span[0])} to {long_date(span[1])}"
            if calendar.weekdays and (exceptions := len(calendar.added | calendar.removed)):
                preview += f", with {counted(exceptions, 'exception')}"
        if after.date:
            runs = "Runs" if name in after.calendars_running else "Does not run"
            preview += f".\n{runs} on {long_date(after.date)}"
        return after.network, f"{preview}."
