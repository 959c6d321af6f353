"""Numba, set up to keep what it compiles. This is imported only once a kernel is called."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import event

from surefoot.runtime.cache_folder import cache_folder, record_checksums
from surefoot.runtime.compile_time import COMPILING


class Compiler(event.Listener):  # type: ignore[misc]
    """Makes Numba's dispatchers, and listens to Numba to time its work and check what it saves."""

    def __init__(self) -> None:
        self.folder = None if numba.config.DISABLE_JIT else cache_folder(numba.__version__)
        self._compiled_anew = False
        event.register("numba:compiler_lock", self)  # held while compiling, loading or saving
        event.register("numba:compile", self)

    def dispatcher_for(self, function: Callable[..., Any], options: dict[str, Any]) -> Any:
        """The function as Numba calls it, cached in our folder or else not at all."""
        if (folder := self.folder) is not None:
            # Numba reads this setting as it decorates, so other code's caches stay where they are.
            usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
            try:
                with contextlib.suppress(RuntimeError):  # it found nowhere to write
                    dispatcher = numba.njit(cache=True, **options)(function)
                    if Path(dispatcher.stats.cache_path).is_relative_to(folder):
                        return dispatcher
            finally:
                numba.config.CACHE_DIR = usual
        return numba.njit(**options)(function)

    def on_start(self, _: Any) -> None:
        COMPILING.start()

    def on_end(self, ended: Any) -> None:
        self._compiled_anew |= ended.kind == "numba:compile"
        if COMPILING.depth == 1 and self._compiled_anew and (folder := self.folder):
            self._compiled_anew = False
            record_checksums(folder)
        COMPILING.stop()
