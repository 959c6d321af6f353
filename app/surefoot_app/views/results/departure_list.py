"""The list of departures. Choosing one shows its plan."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from surefoot.model.words import long_date
from surefoot.planning.answer import Answer
from surefoot.planning.leave_by import latest, with_minute_in_hand
from surefoot.presentation import wording
from surefoot.presentation.tree import Link, Span, Target, Text
from surefoot_app.document.departures import EARLIER, LATER
from surefoot_app.document.question import Timing
from surefoot_app.document.workspace import Workspace
from surefoot_app.views.results.departure_rows import UNLIKELY, Row, RowPainter, row_of
from surefoot_app.views.results.markup import Markup, target_of
from surefoot_app.widgets.buttons import button_for, make_action
from surefoot_app.widgets.dimmer import Dimmer
from surefoot_app.widgets.focus import FocusRing
from surefoot_app.widgets.text import plain_label, tooltip
from surefoot_app.widgets.theme import theme

_ROWS_IN_SIGHT = 4


class DepartureList(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._planning, self._departures = workspace.planning, workspace.departures
        self._insights = workspace.insights
        self._rows: dict[Answer, Row] = {}
        self.list = QListWidget()
        self.list.setAccessibleName("Departures")
        self.list.setFrameShape(QFrame.Shape.NoFrame)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._painter = RowPainter(self.list)
        self.list.setItemDelegate(self._painter)
        self.list.setFixedHeight(_ROWS_IN_SIGHT * self._painter.height)
        self.list.currentRowChanged.connect(self._choose)
        FocusRing(self.list)
        extend = self._departures.extend
        self.more = {
            EARLIER: make_action(self, "Earlier", lambda: extend(EARLIER), "Alt+Up", "chevron-up"),
            LATER: make_action(self, "Later", lambda: extend(LATER), "Alt+Down", "chevron-down"),
        }
        self.buttons = {way: button_for(action) for way, action in self.more.items()}
        self.caption = plain_label(muted=True)
        self.caption.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.caption.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.advice = QLabel(wordWrap=True, textFormat=Qt.TextFormat.RichText)
        self.advice.setTextInteractionFlags(Qt.TextInteractionFlag.TextBrowserInteraction)
        self.advice.setAccessibleName("How to be in time")
        self.advice.setContentsMargins(4, 0, 4, 4)
        self.advice.linkActivated.connect(self._follow_link)
        footer = QHBoxLayout()
        footer.setContentsMargins(0, 0, 6, 0)
        for button in self.buttons.values():
            footer.addWidget(button)
        footer.addWidget(self.caption, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 4, 2, 0)
        layout.setSpacing(0)
        layout.addWidget(self.advice)
        layout.addWidget(self.list)
        layout.addLayout(footer)
        self.dimmer = Dimmer(self, self._planning)
        self._departures.changed.connect(self._refresh)
        self._insights.changed.connect(self._advise)
        theme().changed.connect(self._advise)
        self.hide()

    @property
    def rows(self) -> list[Row]:
        return self._painter.rows

    def _choose(self, row: int) -> None:
        if row >= 0:
            self._planning.show_departure(list(self._rows)[row])

    def _follow_link(self, address: str) -> None:
        self._planning.ask(depart=target_of(address).number)

    def _refresh(self) -> None:
        departures, answer = self._departures, self._planning.answer
        answers, grown = departures.answers, list(self._rows) != departures.answers
        with QSignalBlocker(self.list):
            if grown:
                self._rows = {it: self._rows.get(it) or row_of(it) for it in answers}
                self._painter.rows = list(self._rows.values())
                self.list.clear()
                for row in self.rows:
                    QListWidgetItem(row.spoken, self.list).setToolTip(tooltip(row.spoken))
            self.list.setCurrentRow(answers.index(answer) if answer in answers else -1)
        if grown and departures.newest in answers:
            self.list.scrollToItem(self.list.item(answers.index(departures.newest)))
        for way, action in self.more.items():
            action.setEnabled(bool(answers) and way not in departures.exhausted)
        timed = answer is not None and answer.resolved.deadline is not None
        odds = "chance on time" if timed else "on a bad day"
        if any(it.worth_adapting for it in answers):
            odds += ", if you adapt"
        self.caption.setText("Looking for more…" if departures.busy else odds)
        self.setVisible(bool(answers))
        self._advise()

    def _advise(self) -> None:
        answer = self._planning.answer
        text = self._advice(answer) if answer else ""
        self.advice.setVisible(bool(text))
        if answer and text:
            self.advice.setText(Markup(answer.network).text(text))

    def _advice(self, answer: Answer) -> Text:
        """Say so if no listed departure is in time, and offer the one that would be."""
        question, deadline = self._planning.question, answer.resolved.deadline
        best = max((it.policy.outcome.on_time or 0 for it in self._rows), default=0)
        if deadline is None:
            return ""
        due = wording.time(deadline, answer.resolved.destination_clock)
        if eve := self._planning.eve:
            return Span("strong", f"These leave the day before, {long_date(eve)}.")
        if question.timing is Timing.ARRIVE:
            sure = wording.chance(question.confidence)
            doubt = Span("strong", ("⚠ No departure is ", sure, " sure to arrive by ", due, "."))
            return doubt if best < question.confidence - 1e-9 else ""
        if best >= UNLIKELY:
            return ""
        late = Span("strong", ("⚠ Too late for ", due, "."))
        offers = found.policy if (found := self._insights.details.leave_by) else ()
        if (offer := latest(offers, question.confidence) or latest(offers, UNLIKELY)) is None:
            return late
        clock, time = answer.resolved.origin_clock, with_minute_in_hand(offer.time, 0)
        minute = max(0, int(clock.shown(time) // 60 * 60))
        link = Link(Target("leave", minute), ("Leave by ", wording.time(time, clock)))
        return late, " ", link, " to make it: ", wording.chance(offer.on_time), "."
