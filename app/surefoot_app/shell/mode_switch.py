"""The buttons that switch between Travel, Edit and Analyse."""

from functools import partial

from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QHBoxLayout, QWidget

from surefoot_app.document.mode import Mode
from surefoot_app.document.workspace import Workspace
from surefoot_app.widgets.buttons import button_for, make_action
from surefoot_app.widgets.theme import colors, theme

_TIPS = {
    Mode.TRAVEL: "Plan a journey",
    Mode.EDIT: "Change the stops, lines and timetable",
    Mode.ANALYSE: "Check the network and its delays",
}


class ModeSwitch(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.mode_actions = {
            mode: make_action(
                self, mode.value, partial(workspace.set_mode, mode), f"Alt+{number}", tip=tip
            )
            for number, (mode, tip) in enumerate(_TIPS.items(), 1)
        }
        self.buttons = {mode: button_for(action) for mode, action in self.mode_actions.items()}
        group, row = QActionGroup(self), QHBoxLayout(self)
        row.setContentsMargins(6, 4, 6, 4)
        row.setSpacing(2)
        for mode, action in self.mode_actions.items():
            action.setCheckable(True)
            group.addAction(action)
            row.addWidget(self.buttons[mode])
        workspace.mode_changed.connect(self._refresh)
        theme().changed.connect(self._restyle)
        self._refresh()
        self._restyle()

    def _refresh(self) -> None:
        self.mode_actions[self._workspace.mode].setChecked(True)

    def _restyle(self) -> None:
        shade = colors()
        self.setStyleSheet(
            f"QToolButton {{ color: {shade.text}; font-weight: 600; padding: 3px 4px;"
            "border: 1px solid transparent; border-radius: 4px }"
            f"QToolButton:hover {{ background: {shade.tint} }}"
            f"QToolButton:checked {{ color: {shade.base}; background: {shade.accent} }}"
            f"QToolButton:focus {{ border: 1px dotted {shade.text} }}"
        )
