"""The slim strip that keeps the journey's odds in sight while the network is edited."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QLabel, QSizePolicy, QWidget

from surefoot.planning.answer import Answer
from surefoot.presentation import wording
from surefoot.presentation.plan_text import plans_to_show
from surefoot.presentation.tree import Badge, Span, Text, joined
from surefoot.studies.plan_details import PLAN_NAMES
from surefoot_app.document.mode import Mode
from surefoot_app.document.workspace import Workspace
from surefoot_app.views.results.departure_rows import setting_off_time
from surefoot_app.views.results.markup import Markup
from surefoot_app.views.results.summary import WORKING
from surefoot_app.widgets.buttons import button_for, make_action
from surefoot_app.widgets.dimmer import Dimmer
from surefoot_app.widgets.theme import theme

_GAP = Span("muted", " \xa0 · \xa0 ")


class OddsStrip(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._planning = workspace, workspace.planning
        self.odds = QLabel(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        self.odds.setAccessibleName("The journey’s odds")
        self.odds.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.dimmer = Dimmer(self.odds, self._planning)
        show = make_action(
            self, "Show the plan", lambda: workspace.set_mode(Mode.TRAVEL), None, "map-marker-path"
        )
        self.show_plan = button_for(show)
        self.row = QHBoxLayout(self)
        self.row.setContentsMargins(10, 0, 6, 2)
        self.row.addWidget(self.odds, 1)
        self.row.addWidget(self.show_plan)
        for signal in (workspace.insights.changed, self._planning.answered, theme().changed):
            signal.connect(self._refresh)
        self._planning.dimmed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        answer = self._planning.answer
        waiting = WORKING if self._planning.stale else self._planning.message
        text = self._text(answer) if answer else Span("muted", waiting)
        self.odds.setText(Markup(answer.network if answer else self._workspace.network).text(text))

    def _text(self, answer: Answer) -> Text:
        parts: list[Text] = []
        if answer.route is not None:
            leaves = setting_off_time(answer)
            parts.append(("Leave ", wording.time(leaves, answer.resolved.origin_clock)))
            badges = [Badge(leg.line) for leg in answer.route.rides]
            parts.append(joined(" › ", badges) if badges else "On foot")
        elif answer.no_route is not None:
            parts.append(answer.no_route.message)
        pinned = self._workspace.insights.pinned
        for kind in plans_to_show(answer):
            plan, before = getattr(answer, kind), getattr(pinned, kind, None)
            if plan is not None and plan.outcome.arrival.total:
                was = f" (pinned: {wording.headline(before.outcome)})" if before else ""
                headline = Span("strong", wording.headline(plan.outcome))
                parts.append((f"{PLAN_NAMES[kind]}: ", headline, Span("muted", was)))
        return joined(_GAP, parts)
