"""The inspector's page for a line: its name, colour and delays, and each direction's stops."""

from typing import Any

from PySide6.QtGui import QColor
from PySide6.QtWidgets import QColorDialog, QPushButton

from surefoot.model.delays import Law
from surefoot.model.lines import Line
from surefoot_app.document.edits.lines import delete_line, line_color, update_line
from surefoot_app.document.workspace import Workspace
from surefoot_app.views.inspector.departures import DepartureRows
from surefoot_app.views.inspector.page import Page
from surefoot_app.views.inspector.pattern_editor import PatternEditor
from surefoot_app.widgets.fields import Field
from surefoot_app.widgets.law_editor import LawEditor
from surefoot_app.widgets.text import plain_label
from surefoot_app.widgets.theme import swatch


class LinePage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.name = self.add_field(
            "Name", Field("Line name", lambda t: self._set("Rename line", name=t))
        )
        self.long_name = self.add_field(
            "About", Field("Line description", lambda t: self._set("Describe line", long_name=t))
        )
        self.color = QPushButton()
        self.color.setAccessibleName("Line colour")
        self.color.clicked.connect(self._choose_color)
        self.form.addRow("Colour", self.color)
        self.add_heading("Stops")
        self.patterns = PatternEditor(self)
        self.form.addRow(self.patterns)
        self.add_heading("Arrives late by")
        self.delay = LawEditor(
            workspace.workers.worker("line law", shown=False), self._set_delay, "As the network"
        )
        self.form.addRow(self.delay)
        self.departures = DepartureRows(self, self._set, of_line=True)
        self._measured = plain_label(muted=True, wrap=True)
        self.forget = QPushButton("Forget measured delays")
        self.forget.clicked.connect(self._forget)
        self.form.addRow(self._measured)
        self.form.addRow(self.forget)
        self.delete = QPushButton("Delete line")
        self.delete.clicked.connect(self._delete)
        self.form.addRow(self.delete)

    @property
    def line(self) -> Line:
        return self.network.line(self.picked.line or "")

    def refresh(self) -> None:
        line = self.line
        self.title.setText(f"Line {line.label}")
        self.name.setPlaceholderText(line.id)
        self.name.show_value(line.name)
        self.long_name.show_value(line.long_name)
        self.color.setIcon(swatch(line_color(self.network, line)))
        self.color.setText(line_color(self.network, line))
        self.delay.show_law(line.delay, self.network.law(line))
        self.departures.refresh(line)
        self._measured.setText(
            "Where a stop has measured delays, those apply."
            if self.network.is_measured(line)
            else "These delays are not in use until you choose Measured."
        )
        for widget in (self._measured, self.forget):
            self.form.setRowVisible(widget, bool(line.measured))
        self.patterns.refresh()

    def _set(self, text: str, **changes: Any) -> None:
        if self.picked.line is not None:
            self.edit(text, update_line(self.network, self.picked.line, **changes))

    def _set_delay(self, law: Law | None) -> None:
        self._set("Set delays", delay=law)

    def _forget(self) -> None:
        self._set("Forget measured delays", measured=())

    def _choose_color(self) -> None:
        dialog = QColorDialog(QColor(self.color.text()), self)
        dialog.colorSelected.connect(self._set_color)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _set_color(self, color: QColor) -> None:
        self._set("Set colour", color=color.name())

    def _delete(self) -> None:
        self.edit("Delete line", delete_line(self.network, self.line.id))
