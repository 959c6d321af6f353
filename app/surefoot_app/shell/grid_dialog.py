"""The dialog that sets up a random grid like those of the paper."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QHBoxLayout,
    QSpinBox,
    QWidget,
)

from surefoot.runtime.errors import InputError
from surefoot.studies.grids import MAX_SIZE, GridSpec
from surefoot_app.widgets.text import Refusal, plain_label

_DEFAULT = GridSpec(10)


class GridDialog(QDialog):
    chosen = Signal(GridSpec)

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("New random grid")
        self._form = form = QFormLayout(self)
        form.addRow(
            plain_label("Buses run east and north. Each edge draws its own figures.", muted=True)
        )
        self.stops = QSpinBox(minimum=2, maximum=MAX_SIZE, value=_DEFAULT.size)
        form.addRow("Stops each &way (n)", self.stops)
        self.trip_time = self._range("Trip time (m)", _DEFAULT.trip_time, 0)
        self.delay = self._range("Mean delay (λ)", _DEFAULT.delay, 1)
        self.headway = self._range("Headway (f)", _DEFAULT.headway, 0)
        self.seed = QSpinBox(maximum=999_999)
        form.addRow("&Seed", self.seed)
        self.refusal = Refusal()
        form.addRow(self.refusal)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self._choose)
        buttons.rejected.connect(self.reject)
        form.addRow(buttons)
        self.finished.connect(self.deleteLater)

    def _range(
        self, caption: str, values: tuple[float, float], decimals: int
    ) -> list[QDoubleSpinBox]:
        boxes, row = [], QHBoxLayout()
        for end, value in zip(("from", "to"), values, strict=True):
            boxes.append(QDoubleSpinBox(decimals=decimals, maximum=120, suffix=" min", value=value))
            boxes[-1].setAccessibleName(f"{caption}, {end}")
            row.addWidget(plain_label(end))
            row.addWidget(boxes[-1], 1)
        self._form.addRow(caption, row)
        return boxes

    def _choose(self) -> None:
        m, delay, f = (
            [box.value() for box in boxes] for boxes in (self.trip_time, self.delay, self.headway)
        )
        try:
            spec = GridSpec(
                self.stops.value(),
                self.seed.value(),
                (int(m[0]), int(m[1])),
                (delay[0], delay[1]),
                (int(f[0]), int(f[1])),
            )
        except InputError as error:
            self.refusal.say(str(error))
        else:
            self.accept()
            self.chosen.emit(spec)
