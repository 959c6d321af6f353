"""A clock for time limits, which should not count the compiling of kernels."""

import threading
import time

from numba.core import event


class _CompileTimer(event.Listener, threading.local):  # type: ignore[misc]
    depth, began, seconds = 0, 0.0, 0.0

    def on_start(self, _: object) -> None:
        self.began = self.began if self.depth else time.monotonic()
        self.depth += 1

    def on_end(self, _: object) -> None:
        self.depth -= 1
        self.seconds += 0 if self.depth else time.monotonic() - self.began


_TIMER = _CompileTimer()
event.register("numba:compiler_lock", _TIMER)


def working_clock() -> float:
    """Seconds that stand still while this thread compiles."""
    return time.monotonic() - _TIMER.seconds
