"""The list of departures around the answer, which grows by one search at a time."""

from PySide6.QtCore import QObject, QTimer, Signal

from surefoot.planning.answer import Answer
from surefoot.planning.departures import earlier_than, later_than
from surefoot.runtime.progress import Progress
from surefoot_app.document.planning import Planning
from surefoot_app.document.question import Timing
from surefoot_app.workers.worker import Workers

EARLIER, LATER = -1, 1
_SETTLE_MS = 150  # while something is being dragged, only the answer itself matters
_MORE = 3
_MOST = 16  # each departure keeps its search's memory


class Departures(QObject):
    changed = Signal()

    def __init__(self, planning: Planning, workers: Workers) -> None:
        super().__init__(planning)
        self._planning, self._worker = planning, workers.worker("departures", shown=False)
        self.answers: list[Answer] = []  # in order of leaving
        self.exhausted: set[int] = set()  # the directions in which there are no more
        self.newest: Answer | None = None  # the last that the user asked to see
        self._wanted: list[int] = []  # a direction for each departure that is still to be found
        self._on_request = False
        self._timer = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._timer.timeout.connect(self._find_next)
        planning.answered.connect(self._start_over)
        planning.staled.connect(self._stop_if_stale)

    @property
    def busy(self) -> bool:
        return bool(self._wanted)

    def extend(self, direction: int) -> None:
        """Add a few departures, EARLIER or LATER than those listed."""
        if self.answers and not self._planning.stale:
            self._wanted, self._on_request = [direction] * _MORE, True
            self._find_next()

    def _stop(self) -> None:
        self._timer.stop()
        self._worker.drop()
        self._wanted = []

    def _stop_if_stale(self) -> None:
        if self._planning.stale:
            self._stop()

    def _start_over(self) -> None:
        answer = self._planning.answer
        if answer not in self.answers:
            self._stop()
            self.answers = [answer] if answer and answer.policy.first.action else []
            self.exhausted, self.newest, self._on_request = set(), None, False
            if self.answers:
                arriving = self._planning.question.timing is Timing.ARRIVE
                self._wanted = [LATER, EARLIER, EARLIER] if arriving else [LATER] * _MORE
                self._timer.start()
        self.changed.emit()

    def _find_next(self) -> None:
        self._timer.stop()
        self._wanted = [way for way in self._wanted if way not in self.exhausted]
        if self._wanted:
            later = self._wanted[0] == LATER
            search, edge = (
                (later_than, self.answers[-1]) if later else (earlier_than, self.answers[0])
            )

            def work(progress: Progress) -> Answer | None:
                if found := next(search(edge, progress), None):
                    found.work_out_curves()
                return found

            # The search fails where it passes the timetable's first or last day.
            self._worker.submit(work, self._add, lambda _: self._add(None))
        self.changed.emit()

    def _add(self, found: Answer | None) -> None:
        direction = self._wanted.pop(0)
        if found is None:
            self.exhausted.add(direction)
        else:
            grown = [*self.answers, found] if direction == LATER else [found, *self.answers]
            if len(grown) > _MOST:
                self.exhausted.discard(-direction)
            self.answers = grown[-_MOST:] if direction == LATER else grown[:_MOST]
            self.newest = found if self._on_request else None
        self._find_next()
