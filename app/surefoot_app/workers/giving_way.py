"""Workers that run Python slow the window down: they share the interpreter's lock.

Painting gives that lock up thousands of times, and each time must win it back. So at the points
where background work looks for a cancel, it now and then calls on the event loop, and waits for
the answer. An idle loop answers at once; a busy one has the lock to itself until it is done.
A library's import, which can take a second, does so from one of its modules to the next.
"""

import sys
import threading
import time

from PySide6.QtCore import QObject, Qt, Signal

_WORK, _LONGEST_WAIT = 0.008, 0.05  # seconds


class Doorbell(QObject):
    _rung = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._rung.connect(self._answer, Qt.ConnectionType.QueuedConnection)
        self._answered = threading.Event()
        self._answered.set()

    def ring_and_wait(self) -> None:
        # A loop that has yet to answer the last ring may be waiting for this very thread.
        if self._answered.is_set():
            self._answered.clear()
            self._rung.emit()
            self._answered.wait(_LONGEST_WAIT)

    def _answer(self) -> None:
        self._answered.set()


class CourteousCancel(threading.Event):
    def __init__(self, bell: Doorbell) -> None:
        super().__init__()
        self._bell, self._next_call = bell, time.monotonic() + _WORK

    def is_set(self) -> bool:
        if not super().is_set() and time.monotonic() > self._next_call:
            self._bell.ring_and_wait()
            self._next_call = time.monotonic() + _WORK
        return super().is_set()


class _BetweenImports(threading.local):
    """A finder of modules that finds none."""

    cancel: threading.Event | None = None  # of the job that this thread is running

    def find_spec(self, *_: object, **__: object) -> None:
        if self.cancel is not None:
            self.cancel.is_set()


BETWEEN_IMPORTS = _BetweenImports()
sys.meta_path.insert(0, BETWEEN_IMPORTS)
