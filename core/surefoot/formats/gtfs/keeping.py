"""Keeps a copy of a feed while it is read, as one zip in memory."""

import io
import threading
import zipfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

from surefoot.formats.gtfs.findings import Findings
from surefoot.formats.gtfs.limits import MAX_KEPT_ZIP_BYTES, MAX_OTHER_FILE_BYTES, MAX_ROWS
from surefoot.formats.gtfs.source import Member
from surefoot.formats.text import read_bytes
from surefoot.model.sources import Source
from surefoot.runtime.errors import InputError

_HEAD_BYTES = 200
_OWN_FORMAT = b'"surefoot-'  # near the start of a network file or an exported plan


@contextmanager
def keeping(
    path: Path, members: dict[str, Member], findings: Findings
) -> Iterator[Callable[[], Source]]:
    """Yield a function that returns the feed as a Source.

    A zip is kept as it is. A folder is packed by another thread while the caller reads it.
    """
    path = path.resolve()
    if path.is_file() and path.stat().st_size <= MAX_KEPT_ZIP_BYTES:
        yield lambda: Source(path.stem, read_bytes(path), paths=(path,))
        return
    kept = [it for name, it in members.items() if name in MAX_ROWS or _belongs(it, findings)]
    paths = tuple(path / member.path for member in kept) if path.is_dir() else (path,)
    abandoned = threading.Event()
    with ThreadPoolExecutor(1) as packer:
        packed = packer.submit(_packed, kept, abandoned)
        try:
            yield lambda: Source(path.stem, packed.result(), paths=paths)
        finally:
            abandoned.set()


def _belongs(member: Member, findings: Findings) -> bool:
    """Whether to keep a file that is not read. Earlier exports often lie in a feed's folder."""
    name = member.path.name
    if name.lower().endswith(".zip"):
        return False
    if member.size > MAX_OTHER_FILE_BYTES:
        findings.note_file("dropped", name, "too large to keep for an export")
        return False
    try:
        with member.open() as file:
            return _OWN_FORMAT not in file.read(_HEAD_BYTES)
    except (OSError, InputError):
        findings.note_file("dropped", name, "cannot be read, so an export will lack it")
        return False


def _packed(members: Iterable[Member], abandoned: threading.Event) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for member in members:
            entry = archive.open(member.path.name, "w", force_zip64=True)
            with entry, closing(member.blocks()) as blocks:
                for block in blocks:
                    if abandoned.is_set():
                        return b""
                    entry.write(block)
    return packed.getvalue()
