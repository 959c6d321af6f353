"""How long work reports progress and learns that it is no longer wanted."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from surefoot.runtime.errors import CancelledError


@dataclass(frozen=True)
class Progress:
    """The link between long work and whoever waits for it.

    `listener` hears the stage, and the fraction done or None if that is unknown. `give_way` is
    called between steps, and may pause the work briefly so that a window stays responsive.
    """

    cancel: threading.Event = field(default_factory=threading.Event)
    listener: Callable[[str, float | None], None] | None = None
    give_way: Callable[[], None] = field(default=lambda: None)

    @property
    def cancelled(self) -> bool:
        return self.cancel.is_set()

    def report(self, stage: str, fraction: float | None = None) -> None:
        if self.listener is not None:
            self.listener(stage, fraction)

    def step(self, stage: str, fraction: float | None = None) -> None:
        """Give way, raise CancelledError if the work should stop, and report."""
        self.give_way()
        if self.cancelled:
            raise CancelledError
        self.report(stage, fraction)

    def silent(self) -> "Progress":
        """The same progress with no listener, for a part whose own stages would only be noise."""
        return Progress(self.cancel, None, self.give_way)
