"""The row that chooses what the odds rest on, and how punctual a city with typical delays is."""

from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLabel, QSlider, QWidget

from surefoot.model.delay_models import OWN_LAWS, DelayModel, PaperModel, Punctual, Typical
from surefoot.model.network import Network
from surefoot_app.document.document import Document
from surefoot_app.widgets.text import plain_label, tooltip

FACTORS = (0.25, 0.35, 0.5, 0.6, 0.7, 0.85, 1.0, 1.2, 1.5, 1.75, 2.0, 2.5, 3.0)
_TIPS = {
    "Typical": "As real buses and trains run elsewhere: early, late and sometimes cancelled.",
    "Measured": "As learnt from this network’s own records.",
    "As set": "As set for this network and its lines in the editor.",
    "Paper’s model": "Vehicles always leave on time, and may arrive late.",
    "None": "Every vehicle keeps to the timetable.",
}


class DelayChoice(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._drag: object = None  # while the slider is held, so that a drag is one undo step
        self.kind = QComboBox()
        self.kind.setAccessibleName("The delays that the odds rest on")
        self.kind.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.kind.activated.connect(self._choose)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, len(FACTORS) - 1)
        self.slider.setPageStep(1)
        self.slider.setMinimumWidth(50)
        self.slider.setAccessibleName("Lateness compared with a typical city")
        self.slider.setToolTip("To the left, more punctual than typical. To the right, less.")
        self.slider.sliderPressed.connect(self._begin_drag)
        self.slider.valueChanged.connect(self._set_factor)
        self.factor = plain_label(muted=True)
        self.factor.setMinimumWidth(self.factor.fontMetrics().horizontalAdvance(_as_late(0.85)))
        caption = QLabel("Dela&ys")
        caption.setBuddy(self.kind)
        row = QHBoxLayout(self)
        row.setContentsMargins(4, 2, 6, 0)
        row.addWidget(caption)
        row.addWidget(self.kind)
        row.addWidget(self.slider, 1)
        row.addWidget(self.factor)
        row.addStretch()
        document.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        network = self._document.network
        model, offered = network.delay_model, _models_of(network)
        if list(offered) != [self.kind.itemText(row) for row in range(self.kind.count())]:
            self.kind.clear()
            for row, name in enumerate(offered):
                self.kind.addItem(name)
                self.kind.setItemData(row, tooltip(_TIPS[name]), Qt.ItemDataRole.ToolTipRole)
        self.kind.setCurrentIndex(list(offered.values()).index(model))
        self.kind.setToolTip(tooltip(_TIPS[self.kind.currentText()]))
        for widget in (self.slider, self.factor):
            widget.setVisible(isinstance(model, Typical))
        if isinstance(model, Typical):
            self.factor.setText(_as_late(model.factor))
            nearest = min(FACTORS, key=lambda factor: abs(factor - model.factor))
            with QSignalBlocker(self.slider):
                self.slider.setValue(FACTORS.index(nearest))

    def _choose(self) -> None:
        self._set("Choose delays", _models_of(self._document.network)[self.kind.currentText()])

    def _begin_drag(self) -> None:
        self._drag = object()

    def _set_factor(self, step: int) -> None:
        gesture = self._drag if self.slider.isSliderDown() else None
        self._set("Set punctuality", Typical(FACTORS[step]), gesture)

    def _set(self, text: str, model: DelayModel, gesture: object = None) -> None:
        self._document.edit(text, replace(self._document.network, delay_model=model), gesture)


def _models_of(network: Network) -> dict[str, DelayModel]:
    """The choices by name. Own laws that only make arrivals late are the paper's model already."""
    model = network.delay_model
    offered: dict[str, DelayModel] = {"Typical": model if isinstance(model, Typical) else Typical()}
    apart = network.has_own_departures or isinstance(model, PaperModel)
    if apart:
        offered["Measured" if any(it.measured for it in network.lines) else "As set"] = OWN_LAWS
    return offered | {"Paper’s model": PaperModel() if apart else OWN_LAWS, "None": Punctual()}


def _as_late(factor: float) -> str:
    return f"{factor:g}× as late"
