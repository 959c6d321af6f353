"""Numba, set up to keep what it compiles. It is imported only once a kernel is called.

Numba's cache notices edits to a function's own file only, not to the kernels it calls. So the
cache lives in a folder named after all the kernels' sources. That folder is the user's, which
also serves installations that cannot be written to.
"""

import contextlib
import hashlib
import os
import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import event
from numba.core.caching import FunctionCache, UserProvidedCacheLocator
from numba.core.runtime import rtsys

from surefoot.timetable.compile_time import COMPILING
from surefoot.timetable.prefetch import teach_prefetch

# These have no kernels, but go into them.
_COMPILED_IN = ("jit.py", "prefetch.py", "layout.py", "lines.py")
_LAST_USED = "surefoot-last-used"
_KEPT_UNUSED = 90 * 86400  # seconds


def _cache_folder() -> Path | None:
    """None if it cannot be written to: then every start compiles."""
    digest = hashlib.sha256(f"{numba.__version__} {sys.version}".encode())
    for source in sorted(Path(__file__).parent.parent.rglob("*.py")):
        text = source.read_bytes().replace(b"\r", b"")
        if b"kernel\ndef " in text or source.name in _COMPILED_IN:
            digest.update(text)
    base = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("surefoot") / "kernels"
    folder = Path(base).absolute() / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _LAST_USED).write_bytes(b"")
    except OSError:
        return None
    _prune(folder)
    return folder


def _prune(in_use: Path) -> None:
    """Remove other versions' caches that are long unused. A folder without the mark is not ours."""
    oldest_kept = (in_use / _LAST_USED).stat().st_mtime - _KEPT_UNUSED
    with contextlib.suppress(OSError):  # another copy may be at the same task
        for mark in list(in_use.parent.glob(f"*/{_LAST_USED}")):
            if mark.stat().st_mtime < oldest_kept:
                shutil.rmtree(mark.parent, ignore_errors=True)


class _Locator(UserProvidedCacheLocator):  # type: ignore[misc]
    """Numba's own go by where the source lies, and in a frozen build by which program runs.

    This one lets every copy of the same kernels share one cache, wherever it is moved.
    """

    def __init__(self, function: Callable[..., Any], source: str) -> None:
        super().__init__(function, source)
        self._module = function.__module__

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> "_Locator":
        return cls(function, source)

    def get_cache_path(self) -> str:
        return f"{_CACHE_FOLDER}{os.sep}{self._module}"

    def get_source_stamp(self) -> None:
        """The folder's name already stands for the sources."""


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Before it loads a kernel, Numba's own imports all that it can compile, SciPy included.

    That takes longer than the loading. Machine code needs only the runtime.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except OSError:  # on Windows, while another copy writes it
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk costs only the next start's time
            super().save_overload(signature, compiled)


class _CompileTimer(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        COMPILING.start()

    def on_end(self, _: object) -> None:
        COMPILING.stop()


event.register("numba:compiler_lock", _CompileTimer())
teach_prefetch()
_CACHE_FOLDER = _cache_folder()


def dispatcher_for(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    dispatcher = numba.njit(**options)(function)
    if _CACHE_FOLDER is not None:
        # Numba reads the setting as it makes a cache; the caller's own kernels keep theirs.
        theirs = numba.config.CACHE_LOCATOR_CLASSES
        numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{_Locator.__name__}"
        try:
            dispatcher._cache = _QuickCache(function)
        finally:
            numba.config.CACHE_LOCATOR_CLASSES = theirs
    return dispatcher
