"""Running out of memory, as an error that users can read."""

import contextlib
from collections.abc import Iterator

from surefoot.runtime.errors import InputError


@contextlib.contextmanager
def within_memory(task: str) -> Iterator[None]:
    """Turn a MemoryError into an InputError that names the task. This also works as a decorator."""
    try:
        yield
    except MemoryError:
        raise InputError(f"There is not enough memory to {task}.") from None
