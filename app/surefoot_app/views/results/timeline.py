"""The policy timeline: the stops that the journey may reach, and any one stop's whole day."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QFrame,
    QHBoxLayout,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from surefoot.planning.answer import Answer
from surefoot.planning.instructions import guide_to
from surefoot.planning.results import Rule, by_feeder
from surefoot.presentation import wording
from surefoot_app.document.workspace import Workspace
from surefoot_app.views.results.timeline_rows import Row, journey_rows, whole_day_row
from surefoot_app.views.results.timeline_strip import TimelineStrip
from surefoot_app.widgets.text import plain_label
from surefoot_app.widgets.theme import theme


class TimelinePanel(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.journey = TimelineStrip("What to board at each stop of the journey")
        self.whole_day = TimelineStrip("What to board at the selected stop, all day", movable=True)
        self.show_rare = QCheckBox()
        self.show_rare.toggled.connect(self._refresh)
        hint = plain_label(
            "Each stop has its own times. Bands: what to take. Hills: when you are likely there.",
            muted=True,
        )
        hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        hint.setToolTip(
            "Hover for the rule. In a stop’s whole day, drag to pan; Ctrl and the wheel zoom."
        )
        scroll = QScrollArea(widgetResizable=True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setWidget(self.journey)
        scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.journey.reached.connect(lambda point: scroll.ensureVisible(0, round(point.y()), 0, 30))
        footer = QHBoxLayout()
        footer.setContentsMargins(6, 0, 4, 0)
        footer.addWidget(hint, 1)
        footer.addWidget(self.show_rare)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addWidget(scroll, 1)
        layout.addWidget(self.whole_day)
        layout.addLayout(footer)
        for strip in (self.journey, self.whole_day):
            strip.chosen.connect(workspace.planning.continue_from)
        insights = workspace.insights
        for signal in (
            insights.changed,
            insights.shown_changed,
            workspace.selection.changed,
            theme().changed,
        ):
            signal.connect(self._refresh)

    def showEvent(self, _: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        answer, shown = self._workspace.planning.answer, self._workspace.insights.shown
        rows: list[Row] = []
        folded = 0
        if answer and answer.policy.first.action:
            plan = (answer.hybrid if shown == "hybrid" else None) or answer.policy
            guide = guide_to(plan, "likely")
            folded = guide.folded
            if self.show_rare.isChecked():
                guide = guide_to(plan, "all")
            rows = journey_rows(answer, guide, plan.outcome)
        self.show_rare.setText(f"Rare rules ({folded})")
        self.journey.show_rows(answer.network if answer else self._workspace.network, rows)
        self._show_whole_day(answer)

    def _show_whole_day(self, answer: Answer | None) -> None:
        picked, by_stop = (
            self._workspace.selection.picked.stops,
            self._workspace.insights.rules_by_stop,
        )
        rules: tuple[Rule, ...] = (
            by_stop.get(picked[0], ()) if by_stop is not None and len(picked) == 1 else ()
        )
        # Where rules differ by the vehicle left, the day is shown for the likeliest of them.
        rules = max(by_feeder(rules).values(), key=wording.share_of, default=())
        self.whole_day.setVisible(bool(rules))
        if answer and rules:
            row = whole_day_row(answer.network, picked[0], rules, answer.query.depart)
            for before in self.whole_day.rows:
                row = row._replace(scale=before.scale) if before.stops == row.stops else row
            self.whole_day.show_rows(answer.network, [row])
