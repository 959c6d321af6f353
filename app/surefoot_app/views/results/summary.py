"""The side panel: how sure each plan is, when to leave, and the plan that is chosen."""

from html import escape
from urllib.parse import unquote

from PySide6.QtCore import Qt, QUrl, Signal
from PySide6.QtWidgets import (
    QButtonGroup,
    QComboBox,
    QFrame,
    QGraphicsOpacityEffect,
    QHBoxLayout,
    QLabel,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from surefoot.model import words
from surefoot.planning.alternatives import SIMPLER
from surefoot.planning.answer import Answer
from surefoot.planning.leave_by import latest
from surefoot.presentation import details_text as details_text
from surefoot.presentation import plan_text
from surefoot.studies.plan_details import PLAN_NAMES
from surefoot_app.document.workspace import Workspace
from surefoot_app.views.results.cards import PlanCard
from surefoot_app.views.results.markup import Markup, box, heading, muted, warning
from surefoot_app.widgets.focus import FocusRing
from surefoot_app.widgets.text import plain_label
from surefoot_app.widgets.theme import colors, theme

CONFIDENCES = (0.5, 0.8, 0.9, 0.95, 0.99, 0.999)
_STALE_OPACITY = 0.45


class SummaryPanel(QWidget):
    delays_wanted = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._planning, self._insights = workspace.planning, workspace.insights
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
        # A bar that came and went would have the text wrapped anew, twice with every answer.
        self.details.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        FocusRing(self.details)
        self.details.document().setDocumentMargin(8)
        self.details.anchorClicked.connect(self._follow_anchor)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(2, 4, 6, 2)
        layout.setSpacing(4)
        for card in self.cards.values():
            group.addButton(card)
            layout.addWidget(card)
        layout.addWidget(self._leave_row)
        layout.addWidget(self.details, 1)
        self._dimmer = QGraphicsOpacityEffect(self, opacity=_STALE_OPACITY)
        self._dimmer.setEnabled(False)
        self.setGraphicsEffect(self._dimmer)
        self.setMinimumWidth(300)

        for signal in (self._insights.changed, self._insights.shown_changed, theme().changed):
            signal.connect(self._refresh)
        self._planning.dimmed.connect(self._dim)
        self._refresh()

    @property
    def dimmed(self) -> bool:
        return self._dimmer.isEnabled()

    def follow_link(self, link: str) -> None:
        verb, _, rest = link.partition(":")
        alternatives = self._insights.details.alternatives
        if verb == "here":
            time, _, stop = rest.partition(":")
            self._planning.continue_from(unquote(stop), int(time))
        elif verb == "leave":
            self._planning.ask(depart=int(rest))
        elif verb == "route" and alternatives:
            self._insights.show("route", alternatives.routes[int(rest)].route)
            self.details.verticalScrollBar().setValue(0)
        elif verb == "delays":
            self.delays_wanted.emit()
        elif verb == "back":
            self._planning.back_to_start()
        else:
            self._unfolded ^= {verb}
            self._refresh()

    def _follow_anchor(self, url: QUrl) -> None:
        self.follow_link(bytes(url.toEncoded().data()).decode())

    def _choose_card(self, card: PlanCard) -> None:
        self._insights.show(card.kind)

    def _choose_confidence(self, index: int) -> None:
        self._planning.ask(confidence=CONFIDENCES[index])

    def _dim(self) -> None:
        self._dimmer.setEnabled(self._planning.overdue)
        if self._planning.answer is None:
            self._refresh()

    def _refresh(self) -> None:
        answer, insights = self._planning.answer, self._insights
        for kind, card in self.cards.items():
            plan = insights.route if kind == "route" else getattr(answer, kind, None)
            card.show_outcome(plan.outcome if plan and plan.outcome.arrival.total else None)
        recommended = answer is None or insights.route is answer.route
        self.cards["route"].setText(PLAN_NAMES["route"] if recommended else "This alternative")
        self.cards[insights.shown].setChecked(True)
        self._leave_row.setVisible(answer is not None and answer.resolved.deadline is not None)
        if answer is None:
            waiting = "Working it out…" if self._planning.stale else self._planning.message
            self.details.setHtml(f"<p>{muted(escape(waiting))}</p>")
            return
        markup = Markup(answer)
        self._show_leave_by(markup, answer)
        self._show_details("".join(self._sections(markup, answer)))

    def _show_details(self, html: str) -> None:
        bar = self.details.verticalScrollBar()
        scrolled = bar.value()
        self.details.setHtml(html)
        bar.setValue(scrolled)

    def _show_leave_by(self, markup: Markup, answer: Answer) -> None:
        details = self._insights.details
        self.confidence.setCurrentText(words.percent(details.confidence))
        if details.leave_by is None:
            # It keeps its height meanwhile, or the plan below would jump with every edit.
            self.leave_by.setMinimumHeight(self.leave_by.height() * self.leave_by.isVisible())
            self.leave_by.setText(muted("working out when to leave…"))
            return
        self.leave_by.setMinimumHeight(0)
        adapting = self._insights.shown == "policy"
        departures = details.leave_by.policy if adapting else details.leave_by.route
        text = markup.sentence(details_text.leave_by_text(markup, departures, details.confidence))
        if (departure := latest(departures, details.confidence)) is not None:
            phrase = f"leave by {words.clock(departure.time)}"
            target = f"leave:{int(departure.time // 60 * 60)}"
            text = text.replace(phrase, markup.link(target, f"<b>{phrase}</b>"), 1)
        self.leave_by.setText(text)

    def _sections(self, markup: Markup, answer: Answer) -> list[str]:
        insights, details, parts = self._insights, self._insights.details, []
        if start := self._planning.journey_start:
            name = escape(start.origin.name if start.origin else "the start")
            parts.append(f"<p>{markup.link('back:', f'‹ Back to the journey from {name}')}</p>")
        if answer.assumed:
            change = markup.link("delays:", "Change…")
            parts.append(warning(f"<small>{escape(answer.basis)} {change}</small>"))
        if details.comparison:
            lines = "<br>".join(
                map(markup.sentence, details_text.comparison_lines(markup, details.comparison))
            )
            parts.append(box(f"<b>Since you pinned it</b><br>{lines}", colors().tint))
        parts += self._plan(markup, answer)
        if details.simulations:
            parts.append(heading("Simulated"))
            for kind, run in details.simulations.items():
                parts.append(f"<p>{PLAN_NAMES[kind]}: {details_text.simulation_text(run)}.</p>")
        if insights.shown == "route" and details.alternatives and details.alternatives.routes:
            parts.append(
                markup.alternatives(details.alternatives, insights.route, "all" in self._unfolded)
            )
        notes = answer.resolved.notes + answer.caveats + (() if answer.assumed else (answer.basis,))
        return parts + [f"<p><small>{muted(escape(note))}</small></p>" for note in notes]

    def _plan(self, markup: Markup, answer: Answer) -> list[str]:
        insights, rare = self._insights, "rare" in self._unfolded
        route, proof = insights.route, []
        if insights.shown == "policy" and answer.policy.first.action:
            parts = [markup.policy(rare)]
        elif insights.shown == "hybrid" and answer.hybrid and answer.hybrid.outcome.arrival.total:
            parts = [markup.hybrid(rare)]
            proof = plan_text.proof_text(answer, answer.hybrid.optimal, answer.hybrid.gap)
        elif route is not None:
            parts = [markup.route(route), self._simpler(markup, answer)]
            if route is answer.route:
                proof = plan_text.proof_text(answer, route.optimal, route.gap)
        else:
            why = answer.no_route.message if answer.no_route else ""
            parts = [f"<p><b>No route.</b> {escape(why)}</p>"]
        return parts + [warning(escape(text)) for text in proof]

    def _simpler(self, markup: Markup, answer: Answer) -> str:
        alternatives = self._insights.details.alternatives
        simpler = alternatives.with_role(SIMPLER) if alternatives else None
        if alternatives is None or simpler is None or self._insights.route is not answer.route:
            return ""
        name = markup.sentence(details_text.route_name(markup, simpler.route))
        link = markup.link(f"route:{alternatives.routes.index(simpler)}", name)
        return f"<p><b>Simpler, and about as good:</b> {link}</p>"
