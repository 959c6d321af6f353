"""The dialog that sets the server of the street map."""

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from surefoot.runtime.errors import InputError
from surefoot_app.views.map.background import Background
from surefoot_app.views.map.tiles import TileSource
from surefoot_app.widgets.text import Refusal, plain_label

Button = QDialogButtonBox.StandardButton


class SourceDialog(QDialog):
    def __init__(self, background: Background, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Street map source")
        self.setMinimumWidth(520)
        self._background = background
        self.url, self.attribution, self.refusal = QLineEdit(), QLineEdit(), Refusal()
        buttons = QDialogButtonBox(Button.Ok | Button.Cancel | Button.RestoreDefaults)
        buttons.accepted.connect(self._choose)
        buttons.rejected.connect(self.reject)
        buttons.button(Button.RestoreDefaults).clicked.connect(lambda: self._show(TileSource()))
        form = QFormLayout(self)
        note = "While the street map is on, this server sees which area you look at."
        form.addRow(plain_label(note, muted=True))
        form.addRow("Tile &address", self.url)
        form.addRow("A&ttribution", self.attribution)
        form.addRow(self.refusal)
        form.addRow(buttons)
        self.finished.connect(self.deleteLater)
        self._show(background.source)

    def _show(self, source: TileSource) -> None:
        self.url.setText(source.url)
        self.attribution.setText(source.attribution)
        self.refusal.say()

    def _choose(self) -> None:
        try:
            source = TileSource(self.url.text().strip(), self.attribution.text().strip())
        except InputError as error:
            self.refusal.say(str(error))
        else:
            self._background.use(source)
            self.accept()
