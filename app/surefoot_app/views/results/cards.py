"""The button that carries a plan's headline, and shows the plan when it is clicked."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QAbstractButton, QSizePolicy

from surefoot.planning.results import Outcome
from surefoot.presentation import wording
from surefoot.studies.plan_details import PLAN_NAMES
from surefoot_app.widgets.focus import FocusRing
from surefoot_app.widgets.text import tooltip
from surefoot_app.widgets.theme import colors, translucent

_EXPLANATIONS = {
    "route": "Keep to these lines, whatever happens. The paper's open-loop path.",
    "policy": "Look at the clock at each change, and choose again. The paper's adaptive policy.",
    "hybrid": "Choose again only at the stops that you marked. The paper's partial adaptivity.",
}
_PAD = 8


class PlanCard(QAbstractButton):
    def __init__(self, kind: str) -> None:
        super().__init__()
        self.kind = kind
        self.headline, self._details = "", [""]
        self.setText(PLAN_NAMES[kind])
        self.setCheckable(True)
        FocusRing(self)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def show_outcome(self, outcome: Outcome | None) -> None:
        self.setVisible(outcome is not None)
        if outcome is None:
            return
        self.headline = wording.headline(outcome)
        rows, self._details = len(self._details), wording.details(outcome)
        self.setAccessibleDescription("; ".join([self.headline, *self._details]))
        mean = outcome.clock.text(outcome.mean, up=True)
        self.setToolTip(
            tooltip(
                _EXPLANATIONS[self.kind],
                "Usually: half of all journeys arrive by then. Bad day: 19 in 20 do.",
                f"Mean arrival {mean}, with a penalty if stranded.",
            )
        )
        if rows != len(self._details):
            self.updateGeometry()
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(280, round(self.fontMetrics().height() * (1.3 + len(self._details))) + _PAD)

    def paintEvent(self, _: QPaintEvent) -> None:
        shade, line = colors(), self.fontMetrics().height()
        color = QColor(getattr(shade, self.kind))
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setOpacity(1 if self.isEnabled() else 0.45)
            outline = QRectF(self.rect()).adjusted(1, 1, -1, -1)
            edge = color if self.isChecked() else QColor(shade.border)
            painter.setPen(QPen(edge, 1.6 if self.isChecked() else 1))
            painter.setBrush(translucent(color, 0.1) if self.isChecked() else QColor(shade.base))
            painter.drawRoundedRect(outline, 6, 6)

            row = QRectF(_PAD + 2, _PAD / 2, self.width() - 2 * _PAD - 4, 1.3 * line)
            middle, bold = Qt.AlignmentFlag.AlignVCenter, QFont(self.font())
            bold.setBold(True)
            large = QFont(bold)
            large.setPointSizeF(bold.pointSizeF() * 1.15)
            painter.setFont(large)
            painter.setPen(color)
            painter.drawText(row, middle | Qt.AlignmentFlag.AlignRight, self.headline)
            room = int(row.width()) - QFontMetrics(large).horizontalAdvance(self.headline) - 6
            painter.setFont(bold)
            painter.setPen(QColor(shade.text))
            painter.drawText(
                row,
                middle,
                QFontMetrics(bold).elidedText(self.text(), Qt.TextElideMode.ElideRight, room),
            )
            painter.setFont(self.font())
            for index, text in enumerate(self._details):
                painter.setPen(QColor(shade.danger if index else shade.muted))
                painter.drawText(
                    QRectF(row.left(), row.bottom() + index * line - 1, row.width(), line),
                    middle,
                    text,
                )
