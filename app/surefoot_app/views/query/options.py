"""The Options dialog, which holds the traveller's preferences."""

from dataclasses import asdict, replace
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from surefoot.model.modes import MODES
from surefoot.model.names import fold
from surefoot.model.network import Network
from surefoot.model.preferences import MOST_MINUTES, Preferences
from surefoot_app.document.edits.lines import line_color
from surefoot_app.document.question import Question, usual_preferences
from surefoot_app.document.workspace import Workspace
from surefoot_app.widgets.theme import swatch

_KEY = Qt.ItemDataRole.UserRole
_MINUTES = {
    "change_cost": (
        "&Fewer changes: each must save",
        "With a deadline, half as many points of the chance.",
    ),
    "walk": ("&Longest walk at either end", "Also the longest journey that is all on foot."),
    "buffer": ("Least &time to change", "The odds count this time as needed at every change."),
}
_SWITCHES = {
    "any_line": ("Take whichever line comes f&irst", "Of the lines that serve the same ride."),
    "wheelchair": (
        "&Wheelchair",
        "Leaves out the stops and trips that are known not to be accessible.",
    ),
}


def changed_options(network: Network, question: Question) -> int:
    """Count the options, and the advanced settings, that are not as usual for this network."""
    own, usual = question.preferences, usual_preferences(network)
    changed = int((own is None) != (usual is None))
    if own is not None:
        differing = asdict(own).items() - asdict(Preferences()).items()
        changed = max(changed, len(differing))
    return changed + (question.method != "guided") + (question.utility is not None)


class OptionsDialog(QDialog):
    """A dialog that is not modal, so that the answer follows each change."""

    def __init__(self, workspace: Workspace, advanced: QAction, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Options")
        self._workspace, self._planning = workspace, workspace.planning
        self._preferences = Preferences()  # kept while they are off
        self._listed: object = None  # the lines that `avoided` shows
        self.enabled = QCheckBox("&Plan with my preferences")
        self.enabled.setToolTip("Without them, only the time of arrival counts, as in the paper.")
        self.enabled.clicked.connect(lambda: self._change())
        self._body = QWidget()
        form = QFormLayout(self._body)
        form.setContentsMargins(0, 0, 0, 0)
        self.minutes = {name: QSpinBox(suffix=" min", maximum=MOST_MINUTES) for name in _MINUTES}
        for name, box in self.minutes.items():
            box.setKeyboardTracking(False)
            box.setToolTip(_MINUTES[name][1])
            box.valueChanged.connect(partial(self._set, name))
            form.addRow(_MINUTES[name][0], box)
        self.switches = {name: QCheckBox(text) for name, (text, _) in _SWITCHES.items()}
        for name, switch in self.switches.items():
            switch.setToolTip(_SWITCHES[name][1])
            switch.toggled.connect(partial(self._set, name))
            form.addRow(switch)
        self.search = QLineEdit(placeholderText="Find a line", clearButtonEnabled=True)
        self.search.textChanged.connect(self._filter)
        self.avoided = QListWidget()
        self.avoided.setAccessibleName("Lines and modes to avoid")
        self.avoided.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.avoided.itemChanged.connect(self._avoid)
        form.addRow("A&void these lines and modes", self.search)
        form.addRow(self.avoided)

        buttons, role = (
            QDialogButtonBox(QDialogButtonBox.StandardButton.Close),
            QDialogButtonBox.ButtonRole,
        )
        self.reset = buttons.addButton("&Reset", role.ResetRole)
        self.reset.clicked.connect(self._reset)
        buttons.addButton("&Advanced…", role.ResetRole).clicked.connect(advanced.trigger)
        buttons.rejected.connect(self.close)
        layout = QVBoxLayout(self)
        for widget in (self.enabled, self._body, buttons):
            layout.addWidget(widget)
        for button in buttons.buttons():
            button.setProperty("autoDefault", False)  # Enter commits a field instead
        workspace.planning.asked.connect(self._refresh)
        workspace.document.changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        own = self._planning.question.preferences
        self._preferences = shown = own or self._preferences
        self.enabled.setChecked(own is not None)
        self._body.setEnabled(own is not None)
        for name, box in self.minutes.items():
            with QSignalBlocker(box):
                box.setValue(round(getattr(shown, name)))
        for name, switch in self.switches.items():
            with QSignalBlocker(switch):
                switch.setChecked(getattr(shown, name))
        with QSignalBlocker(self.avoided):
            self._list_lines()
            for item in self._items():
                avoided = item.data(_KEY) in shown.avoid
                item.setCheckState(Qt.CheckState.Checked if avoided else Qt.CheckState.Unchecked)

    def _list_lines(self) -> None:
        network = self._workspace.network
        if network.lines is self._listed:
            return
        self._listed = network.lines
        self.avoided.clear()
        used = {line.mode for line in network.lines}
        modes = [mode for mode, route_types in MODES.items() if used & route_types]
        for mode in modes if len(modes) > 1 else ():
            QListWidgetItem(f"Every {mode}", self.avoided).setData(_KEY, mode)
        for line in network.lines:
            text = f"{line.label}  {line.long_name}" if line.long_name != line.label else line.label
            item = QListWidgetItem(swatch(line_color(network, line)), text, self.avoided)
            item.setData(_KEY, line.id)
        self._filter()

    def _items(self) -> list[QListWidgetItem]:
        return [self.avoided.item(row) for row in range(self.avoided.count())]

    def _filter(self) -> None:
        wanted = fold(self.search.text())
        for item in self._items():
            item.setHidden(wanted not in fold(item.text()))

    def _avoid(self) -> None:
        ticked = (it for it in self._items() if it.checkState() == Qt.CheckState.Checked)
        self._change(avoid=tuple(item.data(_KEY) for item in ticked))

    def _set(self, name: str, value: object) -> None:
        self._change(**{name: value})

    def _change(self, **changes: Any) -> None:
        self._preferences = replace(self._preferences, **changes)
        self._planning.ask(preferences=self._preferences if self.enabled.isChecked() else None)

    def _reset(self) -> None:
        self._preferences = Preferences()
        self._planning.ask(preferences=usual_preferences(self._workspace.network))
