"""Running out of memory, as an error that users can read."""

import contextlib
from collections.abc import Iterator

from surefoot.runtime.errors import InputError


@contextlib.contextmanager
def within_memory(task: str) -> Iterator[None]:
    """For what is within the limits, but too much for this computer. Also a decorator."""
    try:
        yield
    except MemoryError:
        raise InputError(f"There is not enough memory to {task}.") from None
