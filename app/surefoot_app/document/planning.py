"""Planning the journey again whenever the question or the network changes."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from surefoot.model.network import Network
from surefoot.model.places import place_of_stop
from surefoot.planning.answer import Answer
from surefoot.planning.planner import solve
from surefoot.planning.query import Query
from surefoot.runtime.errors import CancelledError, SurefootError
from surefoot.runtime.progress import Progress
from surefoot_app.document.document import Document
from surefoot_app.document.question import Question
from surefoot_app.workers.worker import Workers

_GRACE_MS = 250  # dimming an answer sooner would flicker, and the repaint would delay the next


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
        document.opened.connect(self._forget)
        document.changed.connect(self.replan)

    def ask(self, **changes: Any) -> None:
        question = replace(self.question, **changes)
        if question.origin != self.question.origin:
            self.journey_start = None
        self._set(question)

    def continue_from(self, stop_id: str, time: float) -> None:
        """Replan from this stop and time ("I'm here now"), remembering how the journey began."""
        if stop_id in self._document.network.stop_index:
            self.journey_start = self.journey_start or self.question
            origin = place_of_stop(self._document.network, stop_id)
            if self.answer is not None and stop_id in self.answer.network.stop_index:
                time = self.answer.resolved.clock_at(stop_id).shown(time)
            self._set(replace(self.question, origin=origin, depart=max(0, round(time))))

    def back_to_start(self) -> None:
        if start := self.journey_start:
            self.journey_start = None
            self._set(replace(self.question, origin=start.origin, depart=start.depart))

    def replan(self) -> None:
        network = self._document.network
        query = self.question.query(network)
        if query is None:
            self._worker.drop()
            drawn = any(line.patterns for line in network.lines) or network.walks
            self._show(
                None,
                "Choose where you start and where you are going: type above, or use the map’s "
                "Journey tool."
                if drawn
                else "Draw a line on the map, then choose where you start and where you are going.",
            )
            return
        self._set_stale(True)
        self._worker.submit(
            lambda progress: _solve(network, query, progress), self._show, self._fail
        )

    def _set(self, question: Question) -> None:
        before, self.question = self.question, question
        self.asked.emit()
        if replace(question, confidence=before.confidence) != before:
            self.replan()

    def _forget(self) -> None:
        self.question = Question(depart=self.question.depart, confidence=self.question.confidence)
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


def _solve(network: Network, query: Query, progress: Progress) -> Answer:
    answer = solve(network, query, progress)
    answer.work_out_curves()
    return answer
