"""How long work reports progress and learns that it is no longer wanted."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from surefoot.runtime.errors import CancelledError


@dataclass(frozen=True)
class Progress:
    """A cancel flag, and a listener for (stage, fraction done or None if unknown)."""

    cancel: threading.Event = field(default_factory=threading.Event)
    listener: Callable[[str, float | None], None] | None = None

    @property
    def cancelled(self) -> bool:
        return self.cancel.is_set()

    def report(self, stage: str, fraction: float | None = None) -> None:
        if self.listener is not None:
            self.listener(stage, fraction)

    def step(self, stage: str, fraction: float | None = None) -> None:
        """Report, and raise CancelledError if the work should stop."""
        if self.cancelled:
            raise CancelledError
        self.report(stage, fraction)

    def silent(self) -> "Progress":
        """For a part of the work whose own stages would only be noise."""
        return Progress(self.cancel)
