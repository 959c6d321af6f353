"""Numba, set up to keep what it compiles. It is imported only once a kernel is called."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import event

from surefoot.runtime.cache_folder import cache_folder
from surefoot.runtime.compile_time import COMPILING
from surefoot.runtime.kernel_cache import KernelCache
from surefoot.runtime.prefetch import teach_prefetch


class _CompileTimer(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        COMPILING.start()

    def on_end(self, _: object) -> None:
        COMPILING.stop()


event.register("numba:compiler_lock", _CompileTimer())
teach_prefetch()
_CACHE_FOLDER = cache_folder(numba.__version__)


def dispatcher_for(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    dispatcher = numba.njit(**options)(function)
    if _CACHE_FOLDER is not None:
        dispatcher._cache = KernelCache(_CACHE_FOLDER, function)
    return dispatcher
