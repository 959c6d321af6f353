"""Planning the journey again whenever the question or the network changes."""

import datetime as dt
import math
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from surefoot.model.clock import DAY, HOUR, MINUTE
from surefoot.model.days import default_date
from surefoot.model.network import Network
from surefoot.model.places import place_of_stop
from surefoot.planning.answer import Answer
from surefoot.planning.departures import arriving_by, leave_time
from surefoot.planning.planner import solve
from surefoot.planning.query import Query
from surefoot.runtime.errors import CancelledError, SurefootError
from surefoot.runtime.progress import Progress
from surefoot_app.document.document import Document
from surefoot_app.document.question import Question, Timing, usual_preferences
from surefoot_app.workers.worker import Workers

_GRACE_MS = 250  # dimming an answer sooner would flicker, and the repaint would delay the next
_CLOCK_MS = 15_000
_LESSER_CHANCES = (0.5, 0.01)  # tried in turn if no departure is as sure as was asked for
_ROUND_TO = 5 * MINUTE


class Planning(QObject):
    asked = Signal()  # the question changed
    answered = Signal()  # `answer` or `message` changed
    staled = Signal()  # `stale` changed
    dimmed = Signal()  # `overdue` changed

    def __init__(self, document: Document, workers: Workers) -> None:
        super().__init__(document)
        self._document, self._worker = document, workers.worker("plan")
        self.question = Question()
        self.answer: Answer | None = None
        self.stale = False  # `answer` belongs to an earlier question or network
        self.overdue = False  # it has been stale for long enough to be dimmed
        self.message = ""  # why there is no answer
        self.journey_start: Question | None = None  # what was asked before "I am here now"
        self._grace = QTimer(self, singleShot=True, interval=_GRACE_MS)
        self._grace.timeout.connect(self._follow_stale)
        self._chosen = False  # the user has picked a departure, which the clock must leave alone
        self.clock = QTimer(self, interval=_CLOCK_MS)
        self.clock.timeout.connect(self._follow_clock)
        self.clock.start()
        document.opened.connect(self._forget)
        document.changed.connect(self.replan)

    @property
    def eve(self) -> dt.date | None:
        """The day before the one asked about, if the answer leaves then to arrive in time."""
        if self.answer is None or self.stale or self.question.timing is not Timing.ARRIVE:
            return None
        resolved, asked = (
            self.answer.resolved,
            self.question.date or default_date(self.answer.network),
        )
        day = resolved.origin_clock.date or resolved.date
        return day if day and asked and day < asked and self.answer.network.date_range else None

    def ask(self, **changes: Any) -> None:
        """Change the question. A time or a day to leave, or no deadline, means "leave at"."""
        question = replace(self.question, **changes)
        dated = "date" in changes and question.timing is Timing.NOW
        aimless = question.deadline is None and question.timing is Timing.ARRIVE
        if aimless or ("timing" not in changes and ("depart" in changes or dated)):
            question = replace(question, timing=Timing.LEAVE)
        if question.origin != self.question.origin:
            self.journey_start = None
        self._set(question)

    def set_timing(self, timing: Timing) -> None:
        """Ask in another way, with times that suit the journey on screen."""
        question, answer = self.question, self.answer
        depart, deadline = question.depart, question.deadline
        if timing is Timing.ARRIVE and (deadline is None or deadline < depart):
            outcome = answer.policy.outcome if answer else None
            late = outcome.clock.shown(outcome.bad_day) if outcome and outcome.bad_day else None
            deadline = math.ceil((late or depart + HOUR) / _ROUND_TO) * _ROUND_TO
        elif timing is Timing.NOW:
            deadline = deadline if question.timing is Timing.NOW else None
        elif question.timing is Timing.ARRIVE and answer is not None:
            ready = answer.resolved.origin_clock.shown(answer.resolved.request.depart)
            depart = int(ready // MINUTE * MINUTE)
        self.ask(timing=timing, depart=depart, deadline=deadline)

    def show_departure(self, answer: Answer) -> None:
        """Show another departure for the same question."""
        if not self.stale and answer is not self.answer:
            self._chosen = True
            self._show(answer)

    def continue_from(self, stop_id: str, time: float) -> None:
        """Replan from this stop and time ("I'm here now"), remembering how the journey began."""
        if stop_id in self._document.network.stop_index:
            self.journey_start = self.journey_start or self.question
            origin = place_of_stop(self._document.network, stop_id)
            if self.answer is not None and stop_id in self.answer.network.stop_index:
                time = self.answer.resolved.clock_at(stop_id).shown(time)
            depart = max(0, round(time))
            self._set(replace(self.question, origin=origin, timing=Timing.LEAVE, depart=depart))

    def back_to_start(self) -> None:
        if start := self.journey_start:
            self.journey_start = None
            self._set(
                replace(
                    self.question, origin=start.origin, timing=start.timing, depart=start.depart
                )
            )

    def replan(self) -> None:
        network = self._document.network
        if (question := self.question.brought_up_to_date(network)) != self.question:
            self.question = question
            self.asked.emit()
        query, self._chosen = question.query(network), False
        if query is None:
            self._worker.drop()
            drawn = any(line.patterns for line in network.lines) or network.walks
            self._show(
                None,
                "Choose where you start and where you are going: type above, or click the map."
                if drawn
                else "Draw a line in Edit, then choose where you start and where you are going.",
            )
            return
        self._set_stale(True)
        self._worker.submit(
            lambda progress: _solve(network, question, query, progress), self._show, self._fail
        )

    def _set(self, question: Question) -> None:
        if question.timing is Timing.LEAVE and (eve := self.eve):  # its times count from that day
            deadline = None if question.deadline is None else question.deadline + DAY
            question = replace(question, date=eve, deadline=deadline)
        before, question = self.question, question.brought_up_to_date(self._document.network)
        self.question = question
        self.asked.emit()
        if question.timing is not Timing.ARRIVE:  # only there does the confidence pick the answer
            before = replace(before, confidence=question.confidence)
        if question != before:
            self.replan()

    def _follow_clock(self) -> None:
        """For someone who leaves now, move on once the departure on screen has gone."""
        now, answer = self.question.brought_up_to_date(self._document.network), self.answer
        if now == self.question or self._chosen or self.stale:
            return
        past_midnight = now.depart < self.question.depart
        if (
            past_midnight
            or answer is None
            or answer.resolved.origin_clock.shown(leave_time(answer)) < now.depart
        ):
            self.replan()

    def _forget(self) -> None:
        before, preferences = self.question, usual_preferences(self._document.network)
        if preferences and before.preferences:  # they are the traveller's, but the lines are not
            preferences = replace(before.preferences, avoid=())
        depart = before.depart if before.timing is Timing.LEAVE else Question.depart
        self.question = Question(
            depart=depart, confidence=before.confidence, preferences=preferences
        )
        self.journey_start = None
        self._show(None)
        self.asked.emit()

    def _fail(self, error: SurefootError) -> None:
        cancelled = isinstance(error, CancelledError)
        self._show(None, "Cancelled. Press F5 to plan again." if cancelled else str(error))

    def _show(self, answer: Answer | None, message: str = "") -> None:
        self.answer, self.message = answer, message
        self._set_stale(False)
        self.answered.emit()

    def _set_stale(self, stale: bool) -> None:
        if stale != self.stale:
            self.stale = stale
            self.staled.emit()
            self._grace.start() if stale else self._follow_stale()

    def _follow_stale(self) -> None:
        if self.overdue != self.stale:
            self.overdue = self.stale
            self.dimmed.emit()


def _solve(network: Network, question: Question, query: Query, progress: Progress) -> Answer:
    chances = (question.confidence, *_LESSER_CHANCES) if question.timing is Timing.ARRIVE else ()
    in_time = (it for chance in chances for it in arriving_by(network, query, chance, progress))
    answer = next(in_time, None) or solve(network, query, progress)
    answer.work_out_curves()
    return answer
