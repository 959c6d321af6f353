"""The decorator that makes a function a compiled kernel.

Numba's cache notices edits to a function's own file only, not to the kernels it calls. So the
cache lives in a folder named after all the kernels' sources. That folder is the user's, which
also serves installations that cannot be written to.
"""

import hashlib
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

_F = TypeVar("_F", bound=Callable[..., Any])


def _cache_folder() -> str:
    digest = hashlib.sha256(f"{numba.__version__} {sys.version}".encode())
    for source in sorted(Path(__file__).parent.parent.rglob("*.py")):
        if b"kernel\ndef " in (text := source.read_bytes().replace(b"\r", b"")):
            digest.update(text)
    base = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("surefoot") / "kernels"
    return str(Path(base) / digest.hexdigest()[:16])


_CACHE_FOLDER = _cache_folder()
_OPTIONS = {"nogil": True, "cache": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _F) -> _F:
    """Serial, since Numba's parallel mode aborts the process when two threads use it."""
    return _compiled(function, _OPTIONS)


def lean_kernel(function: _F) -> _F:
    """For one that makes no arrays or lists. It skips counting references to those it is given,
    which can cost more than the arithmetic.
    """
    return _compiled(function, _OPTIONS | {"_nrt": False})


def _compiled(function: _F, options: dict[str, Any]) -> _F:
    # Numba reads the setting as it decorates; the caller's own kernels keep theirs.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _CACHE_FOLDER
    try:
        return cast(_F, numba.njit(**options)(function))
    finally:
        numba.config.CACHE_DIR = theirs
