"""The side panel: how sure each plan is, when to leave, and the plan that is chosen."""

from collections.abc import Iterator

from PySide6.QtCore import Qt, QUrl, Signal
from PySide6.QtWidgets import (
    QButtonGroup,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from surefoot.model import words
from surefoot.planning.answer import Answer
from surefoot.planning.planner import is_warm
from surefoot.presentation import details_text, itinerary, plan_text
from surefoot.presentation.tree import Block, Link, Paragraph, Span, Target
from surefoot.studies.plan_details import PLAN_NAMES
from surefoot_app.document.workspace import Workspace
from surefoot_app.views.results.cards import PlanCard
from surefoot_app.views.results.markup import Markup, target_of
from surefoot_app.widgets.dimmer import Dimmer
from surefoot_app.widgets.focus import FocusRing
from surefoot_app.widgets.text import plain_label
from surefoot_app.widgets.theme import theme

CONFIDENCES = (0.5, 0.8, 0.9, 0.95, 0.99, 0.999)
_MOST_ALTERNATIVES = 8
WORKING = "Working it out…"
_COMPILING = (
    f"{WORKING} The first time after installing, this takes a minute or two, while the solvers "
    "are compiled for your computer."
)


class SummaryPanel(QWidget):
    delays_wanted = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._planning, self._insights = workspace.planning, workspace.insights
        self._document = workspace.document
        self._unfolded: set[str] = set()
        self.cards = {kind: PlanCard(kind) for kind in PLAN_NAMES}
        group = QButtonGroup(self)
        group.buttonClicked.connect(self._choose_card)
        self.confidence = QComboBox()
        self.confidence.setAccessibleName("How sure you want to be")
        self.confidence.addItems([words.percent(level) for level in CONFIDENCES])
        self.confidence.activated.connect(self._choose_confidence)
        self.leave_by = QLabel(wordWrap=True, textFormat=Qt.TextFormat.RichText)
        self.leave_by.setTextInteractionFlags(Qt.TextInteractionFlag.TextBrowserInteraction)
        self.leave_by.setAccessibleName("When to leave")
        self.leave_by.linkActivated.connect(self.follow_link)
        self._leave_row = QWidget()
        row = QHBoxLayout(self._leave_row)
        row.setContentsMargins(2, 0, 0, 0)
        row.addWidget(plain_label("For"))
        row.addWidget(self.confidence)
        row.addWidget(self.leave_by, 1)
        self.details = QTextBrowser(openLinks=False)
        self.details.setAccessibleName("The plan")
        self.details.setFrameShape(QFrame.Shape.NoFrame)
        self.details.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        # If the scroll bar came and went, the text would be wrapped anew twice with every answer.
        self.details.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        FocusRing(self.details)
        self.details.document().setDocumentMargin(8)
        self.details.anchorClicked.connect(self._follow_anchor)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 4, 2, 2)
        layout.setSpacing(4)
        for card in self.cards.values():
            group.addButton(card)
            layout.addWidget(card)
        layout.addWidget(self._leave_row)
        layout.addWidget(self.details, 1)
        self._dimmer = Dimmer(self, self._planning)
        self.setMinimumWidth(300)

        for signal in (self._insights.changed, self._insights.shown_changed, theme().changed):
            signal.connect(self._refresh)
        self._planning.dimmed.connect(self._tell_of_waiting)
        self._refresh()

    @property
    def dimmed(self) -> bool:
        return not self._dimmer.isHidden()

    def follow_link(self, address: str) -> None:
        target, alternatives = target_of(address), self._insights.details.alternatives
        if target.verb == "here":
            self._planning.continue_from(target.stop, target.number)
        elif target.verb == "leave":
            self._planning.ask(depart=target.number)
        elif target.verb == "route" and alternatives:
            self._insights.show("route", alternatives.routes[target.number].route)
            self.details.verticalScrollBar().setValue(0)
        elif target.verb == "delays":
            self.delays_wanted.emit()
        elif target.verb == "back":
            self._planning.back_to_start()
        else:
            self._unfolded ^= {target.verb}
            self._refresh()

    def _follow_anchor(self, url: QUrl) -> None:
        self.follow_link(bytes(url.toEncoded().data()).decode())

    def _choose_card(self, card: PlanCard) -> None:
        self._insights.show(card.kind)

    def _choose_confidence(self, index: int) -> None:
        self._planning.ask(confidence=CONFIDENCES[index])

    def _tell_of_waiting(self) -> None:
        if self._planning.answer is None:
            self._refresh()

    def _refresh(self) -> None:
        answer, insights = self._planning.answer, self._insights
        worth_showing = plan_text.plans_to_show(answer) if answer else []
        for kind, card in self.cards.items():
            plan = insights.route if kind == "route" else getattr(answer, kind, None)
            useful = kind in worth_showing and plan and plan.outcome.arrival.total
            card.show_outcome(plan.outcome if plan and useful else None)
        recommended = answer is None or insights.route is answer.route
        self.cards["route"].setText(PLAN_NAMES["route"] if recommended else "This alternative")
        self.cards[insights.shown].setChecked(True)
        self._leave_row.setVisible(answer is not None and answer.resolved.deadline is not None)
        markup = Markup(answer.network if answer else self._document.network)
        if answer is None:
            working = WORKING if is_warm(self._document.network) else _COMPILING
            waiting = working if self._planning.stale else self._planning.message
            self.details.setHtml(markup.blocks([Paragraph(Span("muted", waiting))]))
            return
        self._show_leave_by(markup, answer)
        self._show_details(markup.blocks(self._blocks(answer)))

    def _show_details(self, html: str) -> None:
        bar = self.details.verticalScrollBar()
        scrolled = bar.value()
        self.details.setHtml(html)
        bar.setValue(scrolled)

    def _show_leave_by(self, markup: Markup, answer: Answer) -> None:
        details = self._insights.details
        self.confidence.setCurrentText(words.percent(details.confidence))
        if details.leave_by is None:
            # The label keeps its height meanwhile, or the plan below would jump with every edit.
            self.leave_by.setMinimumHeight(self.leave_by.height() * self.leave_by.isVisible())
            self.leave_by.setText(markup.text(Span("muted", "working out when to leave…")))
            return
        self.leave_by.setMinimumHeight(0)
        text = details_text.leave_by_text(answer, details, self._insights.shown)
        self.leave_by.setText(markup.text(text))

    def _blocks(self, answer: Answer) -> Iterator[Block]:
        insights, details = self._insights, self._insights.details
        if start := self._planning.journey_start:
            name = start.origin.name if start.origin else "the start"
            yield Paragraph(Link(Target("back"), f"‹ Back to the journey from {name}"))
        if answer.assumed:
            change = Link(Target("delays"), "Change…")
            yield Paragraph(Span("small", (answer.basis, " ", change)), "warning")
        else:
            yield Paragraph(Span("small", Span("muted", answer.basis)))
        yield from (Paragraph(note, "warning") for note in answer.advice)
        yield from details_text.comparison_section(details, "Since you pinned it")
        yield from self._plan(answer)
        yield from details_text.simulation_section(details)
        if insights.shown == "route":
            yield from details_text.alternatives_section(
                answer, details, insights.route, _MOST_ALTERNATIVES, "all_routes" in self._unfolded
            )
        for note in answer.notes:
            if note not in (answer.basis, *answer.advice):
                yield Paragraph(note, "note")

    def _plan(self, answer: Answer) -> list[Block]:
        """The plan that is chosen, or the route if that plan has no steps to follow."""
        insights, rare = self._insights, "rare_rules" in self._unfolded
        if insights.shown != "route" and (
            rules := plan_text.plan_blocks(answer, insights.shown, rare)
        ):
            return rules
        if insights.route is None:
            return [plan_text.no_route(answer)]
        if insights.route is not answer.route:
            return list(itinerary.route_blocks(answer, insights.route))
        simpler = details_text.simpler_route(answer, insights.details)
        return [*plan_text.plan_blocks(answer, "route"), *simpler]
