"""The base class of the inspector's pages."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtWidgets import QFormLayout, QLabel, QSizePolicy, QWidget

from surefoot.model.network import Network
from surefoot.runtime.errors import InputError
from surefoot_app.document.selection import Picked
from surefoot_app.document.workspace import Workspace
from surefoot_app.widgets.fields import Field
from surefoot_app.widgets.text import Refusal, plain_label

_Field = TypeVar("_Field", bound=Field)


class Page(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.fields: list[Field] = []
        self.form = QFormLayout(self)
        self.form.setContentsMargins(0, 0, 0, 0)
        self.form.setVerticalSpacing(4)
        self.form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.title = self.add_heading("")

    @property
    def network(self) -> Network:
        return self.workspace.network

    @property
    def picked(self) -> Picked:
        return self.workspace.selection.picked

    def refresh(self) -> None:
        raise NotImplementedError

    def edit(self, text: str, edited: Network) -> None:
        self.workspace.document.edit(text, edited)

    def attempt(self, refusal: Refusal, text: str, make: Callable[[], Network]) -> bool:
        """Apply the edit that `make` returns, or show why not in `refusal`. Return True if done."""
        try:
            self.edit(text, make())
        except InputError as error:
            refusal.say(str(error))
            return False
        refusal.say()
        return True

    def add_heading(self, text: str) -> QLabel:
        label = plain_label(text)
        font = label.font()
        font.setBold(True)
        label.setFont(font)
        label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        label.setContentsMargins(0, 5 if self.form.rowCount() else 0, 0, 0)
        self.form.addRow(label)
        return label

    def add_field(self, caption: str, field: _Field, tip: str = "") -> _Field:
        """Add a field to the form, with a row below it that says why an entry is refused."""
        refusal = Refusal()
        field.refused.connect(refusal.say)
        field.setToolTip(tip)
        self.form.addRow(caption, field)
        self.form.addRow(refusal)
        self.fields.append(field)
        return field
