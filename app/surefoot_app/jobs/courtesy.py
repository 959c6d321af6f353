"""Workers that run Python slow the window down: they share the interpreter's lock.

Painting gives that lock up thousands of times, and each time must win it back. So at the points
where background work looks for a cancel, it also waits for the event loop to fall idle.
"""

import threading

from PySide6.QtCore import QAbstractEventDispatcher

_LONGEST_WAIT = 0.03  # seconds, so that work goes on under a steady drag

_idle = threading.Event()
_idle.set()


def watch(dispatcher: QAbstractEventDispatcher) -> None:
    dispatcher.awake.connect(lambda: _idle.clear())
    dispatcher.aboutToBlock.connect(lambda: _idle.set())


class CourteousCancel(threading.Event):
    def is_set(self) -> bool:
        if not (super().is_set() or _idle.is_set()):
            _idle.wait(_LONGEST_WAIT)
        return super().is_set()
