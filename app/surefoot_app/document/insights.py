"""The details that are worked out once an answer is on screen, and which plan is being shown."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from surefoot.planning import branches
from surefoot.planning.alternatives import find_alternatives
from surefoot.planning.answer import Answer
from surefoot.planning.comparison import Comparison, compare
from surefoot.planning.leave_by import LeaveBy, find_leave_by
from surefoot.planning.planner import rules_by_stop
from surefoot.planning.results import Route, Rule
from surefoot.presentation.plan_text import plans_to_show
from surefoot.simulation.travellers import TRAVELLERS
from surefoot.studies.plan_details import PlanDetails, simulate_all
from surefoot_app.document.document import Document
from surefoot_app.document.planning import Planning
from surefoot_app.workers.worker import Workers

_SETTLE_MS = 150  # while a stop or a deadline is being dragged, only the answer itself matters
_SECONDS_FOR_ALTERNATIVES = 1.5


class Insights(QObject):
    changed = Signal()  # `details` or `rules_by_stop` gained something
    shown_changed = Signal()  # there is a new answer, or another of its plans is shown

    def __init__(self, document: Document, planning: Planning, workers: Workers) -> None:
        super().__init__(planning)
        self._planning = planning
        self._worker, self._simulating = (
            workers.worker("insights", shown=False),
            workers.worker("simulate"),
        )
        self.details = PlanDetails()
        self.rules_by_stop: Mapping[str, tuple[Rule, ...]] | None = None
        self.pinned: Answer | None = None
        self.shown = "route"  # or policy, or hybrid
        self._alternative: Route | None = None
        self._timer = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._timer.timeout.connect(self._find_leave_by)
        planning.answered.connect(self._start_over)
        planning.staled.connect(self._stop_if_stale)
        planning.asked.connect(self._follow_confidence)
        document.opened.connect(self.unpin)

    @property
    def busy(self) -> bool:
        return self._timer.isActive() or self._worker.busy

    @property
    def route(self) -> Route | None:
        """Return the alternative that the user chose, or else the recommended route."""
        answer = self._planning.answer
        return self._alternative or (answer.route if answer else None)

    def show(self, kind: str, alternative: Route | None = None) -> None:
        self.shown, self._alternative = kind, alternative
        self.shown_changed.emit()

    def branches(self) -> list[branches.Branch]:
        if (answer := self._planning.answer) is None:
            return []
        if self.shown == "hybrid" and answer.hybrid:
            return branches.hybrid_branches(answer, answer.hybrid)
        if self.shown == "policy" or self.route is None:
            return branches.policy_branches(answer)
        fallbacks = branches.policy_branches(answer) if self.route is answer.route else []
        return branches.with_fallbacks(branches.route_branches(self.route), fallbacks)

    def simulate(self) -> None:
        if (answer := self._planning.answer) is not None and not self._planning.stale:
            self._simulating.submit(
                lambda progress: simulate_all(answer, progress, TRAVELLERS, 0),
                lambda simulations: self._add(simulations=simulations),
            )

    def pin(self) -> None:
        self.pinned = self._planning.answer
        self._add(comparison=self._comparison())

    def unpin(self) -> None:
        self.pinned = None
        self._add(comparison=None)

    def _comparison(self) -> Comparison | None:
        answer = self._planning.answer
        return compare(self.pinned, answer) if self.pinned and answer else None

    def _add(self, **found: Any) -> None:
        self.details = replace(self.details, **found)
        self.changed.emit()

    def _follow_confidence(self) -> None:
        if self.details.confidence != self._planning.question.confidence:
            self._add(confidence=self._planning.question.confidence)

    def _stop_if_stale(self) -> None:
        if self._planning.stale:
            self._stop()

    def _stop(self) -> None:
        self._timer.stop()
        self._worker.drop()
        self._simulating.drop()

    def _start_over(self) -> None:
        self._stop()
        answer = self._planning.answer
        self.details = PlanDetails(
            confidence=self.details.confidence, comparison=self._comparison()
        )
        self.rules_by_stop = None
        if answer is not None:
            self._timer.start()
        self.show(self.shown if answer is None or self.shown in plans_to_show(answer) else "route")

    # The details are worked out one after another, the most wanted first.

    def _find_leave_by(self) -> None:
        answer = self._planning.answer
        if answer is None:
            return

        def done(found: LeaveBy | None) -> None:
            self._find_rules(answer)
            self._add(leave_by=found)

        wanted = answer.resolved.deadline is not None
        self._worker.submit(
            lambda progress: find_leave_by(answer, progress) if wanted else None, done
        )

    def _find_rules(self, answer: Answer) -> None:
        def done(rules: Mapping[str, tuple[Rule, ...]]) -> None:
            self.rules_by_stop = rules
            self._worker.submit(
                lambda progress: find_alternatives(answer, progress, _SECONDS_FOR_ALTERNATIVES),
                lambda found: self._add(alternatives=found),
            )
            self.changed.emit()

        self._worker.submit(lambda progress: rules_by_stop(answer, progress), done)
