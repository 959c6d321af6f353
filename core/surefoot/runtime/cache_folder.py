"""Where compiled kernels are kept.

A kernel holds copies of the kernels, constants and layouts that it uses. So the cache's folder is
named after all of their sources. It is the user's, which also serves installations that cannot be
written to.
"""

import contextlib
import hashlib
import os
import shutil
import sys
from pathlib import Path

import platformdirs

_LAYERS = ("runtime", "model", "timetable", "routing")  # the kernels, and all that they can import
_LAST_USED = "surefoot-last-used"
_KEPT_UNUSED = 90 * 86400  # seconds


def cache_folder(numba_version: str) -> Path | None:
    """None if it cannot be written to: then every start compiles."""
    digest = hashlib.sha256(f"{numba_version} {sys.version}".encode())
    for layer in _LAYERS:
        for source in sorted((Path(__file__).parents[1] / layer).rglob("*.py")):
            digest.update(source.read_bytes().replace(b"\r", b""))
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
