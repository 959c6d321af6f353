"""The bar in which the user says where from, where to and when."""

from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLabel, QWidget

from surefoot.model.days import default_date
from surefoot_app.document.question import Timing
from surefoot_app.document.workspace import Workspace
from surefoot_app.views.query.advanced import AdvancedDialog
from surefoot_app.views.query.end_picker import EndPicker
from surefoot_app.views.query.options import OptionsDialog, changed_options
from surefoot_app.views.query.time_fields import ClockField, DateField
from surefoot_app.widgets.buttons import button_for, make_action


class QueryBar(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._planning = workspace, workspace.planning
        planning = workspace.planning
        self.origin = EndPicker("From", "origin", workspace)
        self.destination = EndPicker("To", "destination", workspace)
        self.timing = QComboBox()
        self.timing.setAccessibleName("When")
        self.timing.addItems([timing.value for timing in Timing])
        self.timing.textActivated.connect(lambda text: planning.set_timing(Timing(text)))
        self.depart = ClockField("Leave at", lambda time: planning.ask(depart=time))
        self.deadline = ClockField(
            "Arrive by", lambda time: planning.ask(deadline=time), "any time"
        )
        self.deadline.setToolTip("Leave it empty to plan for the earliest arrival on average.")
        self.date = DateField(lambda: workspace.network, lambda day: planning.ask(date=day))
        self.swap = make_action(
            self, "Swap start and destination", self._swap, "Ctrl+R", "swap-horizontal"
        )
        self.options = make_action(
            self, "Options…", self._show_options, "Ctrl+Shift+O", "tune-variant",
            "Changes, walking, lines to avoid and wheelchair access",
        )  # fmt: skip
        self.advanced = make_action(
            self,
            "Advanced…",
            self._show_advanced,
            "Ctrl+,",
            tip="The paper's methods and utilities",
        )
        self.options_button = button_for(self.options)
        self.options_dialog: OptionsDialog | None = None
        self.advanced_dialog: AdvancedDialog | None = None

        row = QHBoxLayout(self)
        row.setContentsMargins(8, 4, 6, 4)
        row.setSpacing(4)

        def add(caption: str, field: QWidget, stretch: int = 0) -> QLabel:
            label = QLabel(caption)
            label.setBuddy(field)
            row.addWidget(label)
            row.addWidget(field, stretch)
            return label

        add("Fr&om", self.origin, 1)
        row.addWidget(button_for(self.swap, with_text=False))
        add("&To", self.destination, 1)
        row.addSpacing(8)
        row.addWidget(self.timing)
        row.addWidget(self.depart)
        self._by = add("arrive &by", self.deadline)
        row.addWidget(self.date)
        row.addWidget(self.options_button)
        self.setTabOrder(self.origin, self.destination)
        for signal in (planning.asked, planning.answered, workspace.document.changed):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        network, question = self._workspace.network, self._planning.question
        arriving = question.timing is Timing.ARRIVE
        self.timing.setCurrentText(question.timing.value)
        self.depart.setVisible(not arriving)
        self._by.setVisible(not arriving)
        self.deadline.after = None if arriving else question.depart
        self.date.setVisible(network.date_range is not None)
        day = question.date or default_date(network)
        for field, value in (
            (self.depart, question.depart),
            (self.deadline, question.deadline),
            (self.date, day),
        ):
            if field.value != value or not field.text():
                field.show_value(value)
        if network.date_range is not None:
            first, last = network.date_range
            self.date.setToolTip(f"The timetable runs from {first} to {last}.")
        changed = changed_options(network, question)
        self.options.setIconText(f"Options ({changed})" if changed else "Options")

    def _swap(self) -> None:
        question = self._planning.question
        self._planning.ask(origin=question.destination, destination=question.origin)

    def _show_options(self) -> None:
        self.options_dialog = self.options_dialog or OptionsDialog(
            self._workspace, self.advanced, self
        )
        self.options_dialog.show()
        self.options_dialog.raise_()
        self.options_dialog.activateWindow()

    def _show_advanced(self) -> None:
        self.advanced_dialog = self.advanced_dialog or AdvancedDialog(self._planning, self)
        self.advanced_dialog.show()
        self.advanced_dialog.raise_()
