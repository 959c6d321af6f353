"""The inspector's page for a walk."""

from PySide6.QtWidgets import QCheckBox, QPushButton

from surefoot_app.document import commands
from surefoot_app.document.edits.stops import find_walk, set_walk
from surefoot_app.document.workspace import Workspace
from surefoot_app.views.inspector.page import Page
from surefoot_app.widgets.fields import NumberField
from surefoot_app.widgets.text import plain_label


class WalkPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.title.setText("Walk")
        self._ends = plain_label(wrap=True)
        self.form.addRow(self._ends)
        self.minutes = self.add_field(
            "Minutes", NumberField("Walk time in minutes", self._set_minutes)
        )
        self.both_ways = QCheckBox("Both ways")
        self.both_ways.clicked.connect(self._set_both_ways)
        self.delete = QPushButton("Delete")
        self.delete.clicked.connect(self._delete)
        self.form.addRow(self.both_ways)
        self.form.addRow(self.delete)

    def refresh(self) -> None:
        start, end = self.picked.walk or ("", "")
        there, back = find_walk(self.network, start, end), find_walk(self.network, end, start)
        assert there is not None
        self._ends.setText(f"{self.network.stop(start).label} → {self.network.stop(end).label}")
        self.minutes.show_value(there.minutes)
        self.both_ways.setChecked(back is not None)
        differs = back is not None and back.minutes != there.minutes
        self.both_ways.setText(
            f"Both ways ({back.minutes:g} min back)" if back and differs else "Both ways"
        )

    def _set_minutes(self, minutes: float) -> None:
        if self.picked.walk:
            start, end = self.picked.walk
            there, back = find_walk(self.network, start, end), find_walk(self.network, end, start)
            alike = there is not None and back is not None and there.minutes == back.minutes
            self.edit("Set walk time", set_walk(self.network, start, end, minutes, both_ways=alike))

    def _set_both_ways(self, wanted: bool) -> None:
        if self.picked.walk and self.picked.walk[0] != self.picked.walk[1]:
            start, end = self.picked.walk
            back = self.minutes.value if wanted else None
            self.edit(
                "Set walk direction", set_walk(self.network, end, start, back, both_ways=False)
            )

    def _delete(self) -> None:
        commands.delete_picked(self.workspace)
