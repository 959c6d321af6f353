"""A clock for time limits, which should not count the compiling of kernels."""

import threading
import time


class _Stopwatch(threading.local):
    """Adds up one thread's time between `start` and `stop`, which may be nested."""

    depth, began, seconds = 0, 0.0, 0.0

    def start(self) -> None:
        self.began = self.began if self.depth else time.monotonic()
        self.depth += 1

    def stop(self) -> None:
        self.depth -= 1
        self.seconds += 0 if self.depth else time.monotonic() - self.began


COMPILING = _Stopwatch()


def working_clock() -> float:
    """Read a clock, in seconds, that stands still while this thread compiles."""
    return time.monotonic() - COMPILING.seconds
