"""The editor that chooses a delay law and shows a picture of it."""

import re
from collections.abc import Callable
from typing import Any

import msgspec
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from surefoot.delays.law_preview import LawPreview, preview_law
from surefoot.model.delays import (
    Empirical,
    Exponential,
    Gamma,
    Law,
    Lognormal,
    NoDelay,
    Uniform,
    describe_law,
)
from surefoot_app.widgets.fields import Choice, NumberField
from surefoot_app.widgets.text import Refusal, plain_label, tooltip
from surefoot_app.widgets.theme import colors, translucent
from surefoot_app.workers.worker import Worker

_STARTERS: dict[str, Law] = {
    "Always on time": NoDelay(),
    "Exponential": Exponential(2.0),
    "Uniform": Uniform(0.0, 5.0),
    "Gamma": Gamma(3.0, 2.0),
    "Lognormal": Lognormal(3.0, 2.0),
    "Empirical": Empirical((-1.0, 0.0, 1.0, 3.0, 8.0)),
}
_CAPTIONS = {"mean": "Mean", "sd": "SD", "low": "From", "high": "to", "minutes": "Quantiles"}


class _Numbers(NumberField):
    """A number field that takes a list separated by spaces, while its value is a list."""

    def read(self, text: str) -> Any:
        if not isinstance(self.value, tuple):
            return super().read(text)
        return tuple(map(super().read, re.split(r"[;,]?\s+|;", text)))

    def write(self, value: Any) -> str:
        return " ".join(map(super().write, value if isinstance(value, tuple) else [value]))


class LawEditor(QWidget):
    """Hands the chosen law to `accept`, or None if the user picks the choice named `inherit`."""

    def __init__(
        self,
        worker: Worker,
        accept: Callable[[Law | None], object],
        inherit: str = "",
        verb: str = "arrive",
    ) -> None:
        super().__init__()
        self._worker, self._accept, self._verb = worker, accept, verb
        self.law: Law | None = None
        self._previewed: Law | None = None
        self.kind = Choice("Arrival delays" if verb == "arrive" else "Departure delays")
        self.kind.addItems([inherit] * bool(inherit) + list(_STARTERS))
        self.kind.activated.connect(self._choose_kind)
        self.refusal, self.picture = Refusal(), _LawPicture()
        self.summary = plain_label(muted=True, wrap=True)
        # Its text comes later, from a worker, and must not move what is around it.
        self.summary.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self._unit = plain_label("min")
        self._captions = [plain_label(), plain_label()]
        self.fields = [
            _Numbers("", lambda value: self._set_number(0, value)),
            NumberField("", lambda value: self._set_number(1, value)),
        ]
        numbers = QHBoxLayout()
        for caption, field in zip(self._captions, self.fields, strict=True):
            field.refused.connect(self.refusal.say)
            numbers.addWidget(caption)
            numbers.addWidget(field)
        numbers.addWidget(self._unit)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        layout.addWidget(self.kind)
        layout.addLayout(numbers)
        for widget in (self.refusal, self.picture, self.summary):
            layout.addWidget(widget)

    def show_law(self, law: Law | None, inherited: Law | None = None) -> None:
        self.law = law
        kinds = [name for name, starter in _STARTERS.items() if type(starter) is type(law)]
        self.kind.setCurrentIndex(self.kind.findText(kinds[0]) if kinds else 0)
        names = () if law is None else law.__struct_fields__
        self._unit.setVisible(bool(names))
        for index, (caption, field) in enumerate(zip(self._captions, self.fields, strict=True)):
            caption.setVisible(index < len(names))
            field.setVisible(index < len(names))
            if index < len(names):
                caption.setText(_CAPTIONS[names[index]])
                field.setAccessibleName(f"Delay: {names[index]}, in minutes")
                field.show_value(getattr(law, names[index]))
        shown = law or inherited or NoDelay()
        self.kind.setToolTip(tooltip(f"How late vehicles {self._verb}: {describe_law(shown)}."))
        if shown != self._previewed:
            self._previewed = shown
            self._worker.submit(lambda _: preview_law(shown), self._show_preview)

    def _choose_kind(self) -> None:
        starter = _STARTERS.get(self.kind.currentText())
        if type(starter) is not type(self.law):
            self._accept(starter)

    def _set_number(self, index: int, value: float | tuple[float, ...]) -> None:
        if self.law is not None:
            numbers = list(msgspec.structs.astuple(self.law))
            numbers[index] = value
            self._accept(type(self.law)(*numbers))

    def _show_preview(self, preview: LawPreview) -> None:
        self.summary.setText(preview.sentence(self._verb))
        self.picture.show_preview(preview)


class _LawPicture(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(58)
        self.setAccessibleName("How likely each delay is")
        self._preview: LawPreview | None = None

    def show_preview(self, preview: LawPreview) -> None:
        self._preview = preview
        self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        if (preview := self._preview) is None:
            return
        area = QRectF(self.rect()).adjusted(2, 3, -2, -self.fontMetrics().height())
        first, last = preview.minutes[0], preview.minutes[-1]

        def x(minutes: float) -> float:
            return float(area.left() + area.width() * (minutes - first) / (last - first))

        outline = [area.bottomLeft()]
        for left, right, height in zip(
            preview.minutes, preview.minutes[1:], preview.heights, strict=False
        ):
            outline.append(QPointF(x((left + right) / 2), area.bottom() - height * area.height()))
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(translucent(colors().accent, 1), 1.5))
            painter.setBrush(translucent(colors().accent, 0.25))
            painter.drawPolygon(QPolygonF([*outline, area.bottomRight()]))
            painter.setPen(QPen(translucent(colors().muted, 1), 1, Qt.PenStyle.DashLine))
            mark = x(preview.nine_in_ten)
            painter.drawLine(QPointF(mark, area.top()), QPointF(mark, area.bottom()))
            align = Qt.AlignmentFlag
            painter.drawText(self.rect(), align.AlignBottom | align.AlignLeft, f"{first:g}")
            painter.drawText(
                self.rect(), align.AlignBottom | align.AlignRight, f"{last:g} min late"
            )
