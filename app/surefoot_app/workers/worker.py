"""A worker runs one job at a time on a thread of its own. A newer job replaces an older one."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from surefoot.runtime.errors import CancelledError, SurefootError
from surefoot.runtime.progress import Progress
from surefoot_app.workers.giving_way import EventLoopPing

_Result = TypeVar("_Result")
_REPORT_EVERY = 0.05  # seconds

log = logging.getLogger(__name__)


@dataclass(eq=False)
class _Job:
    work: Callable[[Progress], Any]
    done: Callable[[Any], None]
    failed: Callable[[SurefootError], None] | None
    cancel: threading.Event
    reported: float = 0.0


class Worker(QObject):
    changed = Signal()  # `busy`, `stage` or `fraction` has changed
    unhandled = Signal(str)
    _progressed = Signal(object, str, object)
    _ended = Signal(object, object, object)

    def __init__(self, name: str, shown: bool, parent: QObject) -> None:
        super().__init__(parent)
        self.shown = shown
        self.stage = ""
        self.fraction: float | None = None
        self._current: _Job | None = None
        self._closed = False
        self._ping = EventLoopPing(self)
        self._thread = ThreadPoolExecutor(1, thread_name_prefix=f"surefoot-{name}")
        # Work starts once the window has been repainted, which it would otherwise slow down.
        self._starter = QTimer(self, singleShot=True, interval=0)
        self._starter.timeout.connect(self._start)
        self._progressed.connect(self._show_progress, Qt.ConnectionType.QueuedConnection)
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return self._current is not None

    def submit(
        self,
        work: Callable[[Progress], _Result],
        done: Callable[[_Result], None],
        failed: Callable[[SurefootError], None] | None = None,
    ) -> None:
        """Run `work` on the thread, then `done` or `failed` here. `work` must not touch widgets."""
        if self._closed:
            return
        if self._current is not None:
            self._current.cancel.set()
        self._current = _Job(work, done, failed, threading.Event())
        self.stage, self.fraction = "", None
        self._starter.start()
        self.changed.emit()

    def cancel(self) -> None:
        """Ask the job to stop. Whatever it has by then is still delivered."""
        if self._current is not None:
            self._current.cancel.set()

    def drop(self) -> None:
        """Stop the job, and never hear from it again."""
        self.cancel()
        self._current = None
        self.changed.emit()

    def close(self) -> None:
        self._closed = True
        self.drop()
        self._thread.shutdown()

    def _start(self) -> None:
        if self._current is not None:
            self._thread.submit(self._run, self._current)

    def _run(self, job: _Job) -> None:
        def report(stage: str, fraction: float | None) -> None:
            if fraction is None or time.monotonic() - job.reported > _REPORT_EVERY:
                job.reported = time.monotonic()
                self._progressed.emit(job, stage, fraction)

        self._ping.start_turn()
        progress = Progress(job.cancel, report, self._ping.give_way)
        try:
            if job.cancel.is_set():
                raise CancelledError
            # The result goes in a tuple, so that Qt does not convert a list or a dict on the way.
            self._ended.emit(job, (job.work(progress),), None)
        except SurefootError as error:
            self._ended.emit(job, None, error)
        except Exception as error:
            log.exception("A background job failed")
            message = f"Something went wrong inside Surefoot ({type(error).__name__}: {error})."
            self._ended.emit(job, None, SurefootError(message))

    def _show_progress(self, job: _Job, stage: str, fraction: float | None) -> None:
        if job is self._current:
            self.stage, self.fraction = stage, fraction
            self.changed.emit()

    def _deliver(self, job: _Job, result: tuple[Any] | None, error: SurefootError | None) -> None:
        if job is not self._current:
            return
        self._current = None
        if result is not None:
            job.done(result[0])
        elif job.failed is not None and error is not None:
            job.failed(error)
        elif not isinstance(error, CancelledError):
            self.unhandled.emit(str(error))
        self.changed.emit()


class Workers(QObject):
    """All the workers of one window."""

    changed = Signal()
    failed = Signal(str)  # an error of a job that has no handler of its own

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._workers: dict[str, Worker] = {}

    def worker(self, name: str, shown: bool = True) -> Worker:
        """The worker of this name. If `shown`, it reports in the status bar and obeys Cancel."""
        if name not in self._workers:
            worker = self._workers[name] = Worker(name, shown, self)
            worker.changed.connect(self.changed)
            worker.unhandled.connect(self.failed)
        return self._workers[name]

    @property
    def busy(self) -> bool:
        return any(worker.busy for worker in self._workers.values())

    def showing(self) -> list[Worker]:
        return [worker for worker in self._workers.values() if worker.busy and worker.shown]

    def cancel(self) -> None:
        for worker in self.showing():
            worker.cancel()

    def close(self) -> None:
        """Wait for every thread: one that outlives its window can crash the process."""
        for worker in self._workers.values():
            worker.drop()
        for worker in self._workers.values():
            worker.close()
