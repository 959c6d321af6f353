"""The folder in which Numba keeps the compiled kernels.

A kernel holds copies of the kernels, constants and layouts that it uses, but Numba notices only a
change to the kernel's own file. So the folder is named after all of their sources. It is in the
user's cache, which also serves installations that cannot be written to.

Numba would run damaged machine code without noticing, so each kernel's files get a checksum.
"""

import contextlib
import hashlib
import os
import shutil
import sys
import zlib
from collections import defaultdict
from pathlib import Path

import platformdirs

# These hold the kernels, and all that kernels can import.
KERNEL_LAYERS = ("runtime", "model", "timetable", "routing")
_LAST_USED = "surefoot-last-used"
_KEPT_UNUSED = 90 * 86400  # seconds


def cache_folder(numba_version: str) -> Path | None:
    """Prepare the folder for use. Returns None if it cannot be written to."""
    package = Path(__file__).parents[1]
    # Numba shares nothing between two copies of the source, or two programs of a standalone build.
    copy = sys.executable if getattr(sys, "frozen", False) else package
    digest = hashlib.sha256(os.fsencode(f"{numba_version} {sys.version} {copy}"))
    for layer in KERNEL_LAYERS:
        for source in sorted((package / layer).rglob("*.py")):
            digest.update(source.read_bytes())
    base = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("surefoot") / "kernels"
    folder = Path(base).absolute() / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _LAST_USED).write_bytes(b"")
        _discard_damaged(folder)
    except OSError:
        return None
    _prune(folder)
    return folder


def record_checksums(folder: Path) -> None:
    """Write a checksum for each kernel that has been saved since its last one."""
    for record, files in _saved_kernels(folder).items():
        with contextlib.suppress(OSError):  # the next start then compiles this kernel again
            saved = max(file.stat().st_mtime for file in files)
            if not record.exists() or saved >= record.stat().st_mtime:
                record.write_bytes(_checksum(files))


def _discard_damaged(folder: Path) -> None:
    """Delete each kernel that does not match its checksum. Numba compiles whatever is missing."""
    for record, files in _saved_kernels(folder).items():
        with contextlib.suppress(OSError):
            if record.read_bytes() == _checksum(files):
                continue
        for file in files:
            file.unlink(missing_ok=True)


def _saved_kernels(folder: Path) -> dict[Path, list[Path]]:
    """The index and data files of each kernel, by the file that holds their checksum."""
    found = defaultdict(list)
    for file in sorted(folder.glob("*/*.nb[ic]")):
        found[file.with_name(f"{file.name.rpartition('.py')[0]}.crc")].append(file)
    return found


def _checksum(files: list[Path]) -> bytes:
    return b"".join(zlib.crc32(file.read_bytes()).to_bytes(4) for file in files)


def _prune(in_use: Path) -> None:
    """Remove other versions' caches that are long unused. A folder without the mark is not ours."""
    with contextlib.suppress(OSError):  # another copy may be at the same task
        oldest_kept = (in_use / _LAST_USED).stat().st_mtime - _KEPT_UNUSED
        for mark in list(in_use.parent.glob(f"*/{_LAST_USED}")):
            if mark.stat().st_mtime < oldest_kept:
                shutil.rmtree(mark.parent, ignore_errors=True)
