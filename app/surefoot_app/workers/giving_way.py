"""Pausing a worker while the window is busy, since the two share the interpreter's lock.

Painting gives that lock up thousands of times, and each time must win it back from any worker
that runs Python. So a worker now and then pings the event loop, and waits for the answer. An idle
loop answers at once; a busy one has the lock to itself until it is done.
"""

import threading
import time

from PySide6.QtCore import QObject, Qt, Signal

_WORK_BETWEEN_PINGS, _LONGEST_WAIT = 0.008, 0.05  # seconds


class EventLoopPing(QObject):
    """Lets one worker thread wait until the event loop has caught up."""

    _pinged = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._pinged.connect(self._answer, Qt.ConnectionType.QueuedConnection)
        self._answered = threading.Event()
        self._answered.set()
        self._next_ping = 0.0

    def start_turn(self) -> None:
        """Let the worker run for a while before it next gives way."""
        self._next_ping = time.monotonic() + _WORK_BETWEEN_PINGS

    def give_way(self) -> None:
        """If the worker has had its turn, wait a short time for the event loop to become idle."""
        # A loop that has yet to answer the last ping may be waiting for this very thread.
        if time.monotonic() >= self._next_ping and self._answered.is_set():
            self._answered.clear()
            self._pinged.emit()
            self._answered.wait(_LONGEST_WAIT)
            self.start_turn()

    def _answer(self) -> None:
        self._answered.set()
