"""The bar in which the user sets the origin, destination, departure time and deadline."""

import datetime as dt

from PySide6.QtCore import QDate, QSignalBlocker
from PySide6.QtWidgets import QDateEdit, QHBoxLayout, QLabel, QWidget

from surefoot.model.days import default_date
from surefoot.model.places import Place
from surefoot_app.document.question import existing
from surefoot_app.document.workspace import Workspace
from surefoot_app.views.query.advanced import AdvancedDialog
from surefoot_app.widgets.buttons import button_for, make_action
from surefoot_app.widgets.fields import TimeField
from surefoot_app.widgets.place_picker import PlacePicker


class QueryBar(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._planning = workspace, workspace.planning
        planning = workspace.planning
        self.origin = PlacePicker("From", lambda: workspace.network)
        self.destination = PlacePicker("To", lambda: workspace.network)
        self.origin.chosen.connect(self._set_origin)
        self.destination.chosen.connect(self._set_destination)
        self.origin.emptied.connect(lambda: planning.ask(origin=None))
        self.destination.emptied.connect(lambda: planning.ask(destination=None))
        for picker in (self.origin, self.destination):
            workspace.document.opened.connect(picker.restore)
        self.depart = TimeField("Leave at", lambda time: planning.ask(depart=time))
        self.deadline = TimeField(
            "Be there by", lambda time: planning.ask(deadline=time), "any time"
        )
        self.depart.pop_up_refusals()
        self.deadline.pop_up_refusals()
        self.deadline.setToolTip("Leave it empty to plan for the earliest arrival on average.")
        self.date = QDateEdit()
        self.date.setCalendarPopup(True)
        self.date.setKeyboardTracking(False)
        self.date.setDisplayFormat("ddd d MMM yyyy")
        self.date.setAccessibleName("Date")
        self.date.dateChanged.connect(self._set_date)
        self.swap = make_action(
            self, "Swap start and destination", self._swap, "Ctrl+R", "swap-horizontal"
        )
        self.advanced = make_action(
            self,
            "Advanced…",
            self._show_advanced,
            "Ctrl+,",
            "tune-variant",
            "The paper's methods and utilities",
        )
        self.advanced_dialog: AdvancedDialog | None = None

        row = QHBoxLayout(self)
        row.setContentsMargins(8, 4, 6, 4)

        def add(caption: str, field: QWidget, stretch: int = 0) -> None:
            label = QLabel(caption)
            label.setBuddy(field)
            row.addWidget(label)
            row.addWidget(field, stretch)

        add("Fr&om", self.origin, 1)
        row.addWidget(button_for(self.swap, with_text=False))
        add("&To", self.destination, 1)
        row.addSpacing(10)
        add("&Leave", self.depart)
        row.addWidget(self.date)
        row.addSpacing(10)
        add("&Be there by", self.deadline)
        row.addSpacing(6)
        row.addWidget(button_for(self.advanced))
        self.setTabOrder(self.origin, self.destination)
        for signal in (planning.asked, planning.answered, workspace.document.changed):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        network, question = self._workspace.network, self._planning.question
        self.origin.show_place(existing(network, question.origin))
        self.destination.show_place(existing(network, question.destination))
        self.deadline.after = question.depart
        for field, value in ((self.depart, question.depart), (self.deadline, question.deadline)):
            if field.value != value or not field.text():
                field.show_value(value)
        self.date.setVisible(network.date_range is not None)
        if network.date_range is not None:
            first, last = network.date_range
            self.date.setToolTip(f"The timetable runs from {first} to {last}.")
            day = question.date or default_date(network) or first
            if self.date.date() != (wanted := QDate(day.year, day.month, day.day)):
                with QSignalBlocker(self.date):
                    self.date.setDate(wanted)
        usual = question.method == "guided" and question.utility is None
        self.advanced.setIconText("Advanced…" if usual else "Advanced (on)…")

    def _set_origin(self, place: Place) -> None:
        self._planning.ask(origin=place)

    def _set_destination(self, place: Place) -> None:
        self._planning.ask(destination=place)

    def _set_date(self, day: QDate) -> None:
        self._planning.ask(date=dt.date(max(day.year(), 1900), day.month(), day.day()))

    def _swap(self) -> None:
        question = self._planning.question
        self._planning.ask(origin=question.destination, destination=question.origin)

    def _show_advanced(self) -> None:
        self.advanced_dialog = self.advanced_dialog or AdvancedDialog(self._planning, self)
        self.advanced_dialog.show()
        self.advanced_dialog.raise_()
