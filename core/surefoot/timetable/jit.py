"""The decorator that makes a function a compiled kernel.

Numba's cache notices edits to a function's own file only, not to the kernels it calls. So the
cache lives in a folder named after all the kernels' sources. That folder is the user's, which
also serves installations that cannot be written to.

In kernels, `+ 0` widens a 32-bit index, so that what it is passed to is compiled only once.
"""

import contextlib
import hashlib
import os
import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core.caching import UserProvidedCacheLocator

_F = TypeVar("_F", bound=Callable[..., Any])
_LAST_USED = "surefoot-last-used"
_KEPT_UNUSED = 90 * 86400  # seconds


def _cache_folder() -> Path | None:
    """None if it cannot be written to: then every start compiles."""
    digest = hashlib.sha256(f"{numba.__version__} {sys.version}".encode())
    digest.update(Path(__file__).read_bytes().replace(b"\r", b""))
    for source in sorted(Path(__file__).parent.parent.rglob("*.py")):
        if b"kernel\ndef " in (text := source.read_bytes().replace(b"\r", b"")):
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


_CACHE_FOLDER = _cache_folder()
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _F) -> _F:
    """Serial, since Numba's parallel mode aborts the process when two threads use it."""
    return _compiled(function, _OPTIONS)


def lean_kernel(function: _F) -> _F:
    """For one that makes no arrays or lists. It skips counting references to those it is given,
    which can cost more than the arithmetic.
    """
    return _compiled(function, _OPTIONS | {"_nrt": False})


def inner_kernel(function: _F) -> _F:
    """A lean one that is copied into its callers: in the hottest loops a call costs too much."""
    return _compiled(function, _OPTIONS | {"_nrt": False, "forceinline": True})


def _compiled(function: _F, options: dict[str, Any]) -> _F:
    # Numba reads the setting as it decorates; the caller's own kernels keep theirs.
    theirs = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{_Locator.__name__}"
    try:
        return cast(_F, numba.njit(cache=_CACHE_FOLDER is not None, **options)(function))
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = theirs
