"""The inspector's page for one stop or several."""

from typing import Any

from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QLabel, QPushButton

from surefoot.model.words import counted
from surefoot_app.document import commands
from surefoot_app.document.edits.stops import update_stops
from surefoot_app.document.workspace import Workspace
from surefoot_app.views.inspector.holds import HoldEditor
from surefoot_app.views.inspector.page import Page
from surefoot_app.widgets.fields import Field, NumberField
from surefoot_app.widgets.text import plain_label


class StopPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.name = self.add_field(
            "Name", Field("Stop name", lambda t: self._set("Rename stop", name=t))
        )
        self.east = self.add_field(
            "x", NumberField("x or longitude", lambda n: self._set("Move stop", x=n))
        )
        self.north = self.add_field(
            "y", NumberField("y or latitude", lambda n: self._set("Move stop", y=n))
        )
        self.change = self.add_field(
            "Change (min)",
            NumberField(
                "Change time in minutes",
                lambda n: self._set("Set change time", change=n),
                "default",
            ),
            "What it takes to get from one vehicle to another here.",
        )
        self.adaptive = QCheckBox("Adapt here")
        self.adaptive.setToolTip(
            "Adds a plan that looks at the clock only at such stops: the paper's hybrid."
        )
        self.adaptive.clicked.connect(self._set_adaptive)
        self.start, self.go = QPushButton("Start here"), QPushButton("Go here")
        self.start.clicked.connect(self._start_here)
        self.go.clicked.connect(self._go_here)
        self.delete = QPushButton("Delete")
        self.delete.clicked.connect(self._delete)
        self._lines = plain_label(muted=True, wrap=True)
        ends = QHBoxLayout()
        ends.addWidget(self.start)
        ends.addWidget(self.go)
        self.form.addRow(self._lines)
        self.form.addRow(ends)
        self.form.addRow(self.adaptive)
        self.form.addRow(self.delete)
        self.holds = HoldEditor(self)
        workspace.planning.asked.connect(self._show_adaptive)

    def refresh(self) -> None:
        network, stops = self.network, [self.network.stop(stop) for stop in self.picked.stops]
        stop, single = stops[0], len(stops) == 1
        kind = "Station" if stop.is_station else "Stop"
        self.title.setText(f"{kind} {stop.id}" if single else counted(len(stops), "stop"))
        captions = ("Longitude", "Latitude") if network.geographic else ("x", "y")
        for field, caption, value in zip(
            (self.east, self.north), captions, (stop.x, stop.y), strict=True
        ):
            field.show_value(value)
            if isinstance(label := self.form.labelForField(field), QLabel):
                label.setText(caption)
        self.name.setPlaceholderText(stop.id)
        self.name.show_value(stop.name)
        same = len({each.change for each in stops}) == 1
        self.change.setPlaceholderText("default" if same else "various")
        self.change.show_value(stop.change if same else None)
        for widget in (self.name, self.east, self.north, self._lines):
            self.form.setRowVisible(widget, single)
        self.start.setEnabled(single)
        self.go.setEnabled(single)
        here = set(network.platforms.get(stop.id, (stop.id,)))
        lines = [
            line for line in network.lines if any(here.intersection(p.stops) for p in line.patterns)
        ]
        labels = ", ".join(line.label for line in lines)
        self._lines.setText(f"Lines: {labels}" if lines else "No line calls here.")
        self.holds.refresh(lines if single else [])
        self._show_adaptive()

    def _show_adaptive(self) -> None:
        self.adaptive.setChecked(
            set(self.picked.stops) <= set(self.workspace.planning.question.adaptive)
        )

    def _set(self, text: str, **changes: Any) -> None:
        self.edit(text, update_stops(self.network, dict.fromkeys(self.picked.stops, changes)))

    def _set_adaptive(self, adaptive: bool) -> None:
        commands.set_adaptive(self.workspace, self.picked.stops, adaptive)

    def _start_here(self) -> None:
        commands.set_journey_end(self.workspace, "origin", self.picked.stops[0])

    def _go_here(self) -> None:
        commands.set_journey_end(self.workspace, "destination", self.picked.stops[0])

    def _delete(self) -> None:
        commands.delete_picked(self.workspace)
