"""The one place where users' files are read, decoded and written."""

import codecs
import contextlib
import gzip
import io
import itertools
import os
import re
import shutil
import uuid
import zlib
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from surefoot.formats import code_pages
from surefoot.runtime.errors import InputError, SurefootError

MAX_FILE_BYTES = 2**30

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_WORDS = 12
_BEYOND_ASCII = re.compile(rb'[^,;\t|"\r\n]{0,30}[\x80-\xff][^,;\t"\r\n]{0,30}')


class Guess(NamedTuple):
    """A file that was read in an encoding that may be wrong."""

    file: str
    encoding: str
    samples: tuple[bytes, ...]  # a few of the cells whose reading depends on it
    chosen: bool = False  # the user named the encoding, but some bytes are not valid in it

    def shown(self, encoding: str) -> list[str]:
        return [sample.decode(encoding, errors="replace").strip() for sample in self.samples]

    def __str__(self) -> str:
        name = code_pages.describe(self.encoding)
        if self.chosen or self.encoding == "utf-8":
            return f"{self.file} has bytes that are not valid in {name}. They were replaced."
        examples = ", ".join(f"“{text}”" for text in self.shown(self.encoding)[:2])
        return f"{self.file} is not Unicode. It was read as {name}, which is a guess: {examples}."


_DECODING: ContextVar[tuple[str | None, list[Guess]] | None] = ContextVar("decoding", default=None)


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        if path.stat().st_size > limit:
            raise InputError(f"{path.name} is larger than the limit of {limit >> 20:,} MiB.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def unpacked(data: bytes, limit: int) -> bytes:
    """Return the content of gzipped data, and any other data as it is."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError("It is gzipped, but damaged or cut short.") from None
    if len(content) > limit:
        raise InputError(f"It unpacks to more than the limit of {limit >> 20:,} MiB.")
    return content


@contextlib.contextmanager
def decoding(encoding: str | None = None) -> Iterator[list[Guess]]:
    """Read the files that are not Unicode in `encoding`, and collect the guesses made about them.

    It holds for every reader that this thread calls in the block, so none can guess in silence.
    """
    guesses: list[Guess] = []
    token = _DECODING.set((None if encoding is None else _codec_name(encoding), guesses))
    try:
        yield guesses
    finally:
        _DECODING.reset(token)


def _codec_name(encoding: str) -> str:
    name = str(encoding).strip().lower()
    name = {text.lower(): key for key, text in code_pages.NAMES.items()}.get(name, name)
    try:
        bytes(range(256)).decode(name, errors="replace")
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        known = ", ".join(map(code_pages.describe, list(code_pages.NAMES)[:8]))
        raise InputError(f"“{encoding}” is not an encoding. Some are: {known}.") from None


def decode(data: bytes, file: str = "The file") -> tuple[str, str | None]:
    """Return the decoded text, and the name of its encoding if that is in doubt."""
    chosen, _ = _DECODING.get() or (None, [])
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data and (chosen or "").startswith(("utf-16", "utf-32")):
        encoding = chosen
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8"), None
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise InputError(
                f"The file starts as {encoding.upper()}, but is damaged at byte {error.start}."
            ) from None
    encoding, sure = code_page_of(data, file)
    return data.decode(encoding, errors="replace"), None if sure else encoding


def code_page_of(data: bytes, file: str) -> tuple[str, bool]:
    """Return the encoding of text that is not valid Unicode, and whether that is beyond doubt."""
    chosen, guesses = _DECODING.get() or (None, [])
    if chosen is not None:
        with contextlib.suppress(UnicodeDecodeError):
            data.decode(chosen)
            return chosen, True
    encoding = chosen or ("utf-8" if _is_mostly_utf8(data) else code_pages.guess_code_page(data))
    lines = itertools.islice(itertools.filterfalse(bytes.isascii, io.BytesIO(data)), 200)
    cells = dict.fromkeys(cell for line in lines for cell in _BEYOND_ASCII.findall(line[:9999]))
    guesses.append(Guess(file, encoding, tuple(cells)[:_SAMPLE_WORDS], chosen is not None))
    return encoding, False


def _is_mostly_utf8(data: bytes) -> bool:
    """A legacy code page seldom makes UTF-8 by chance, so if most of it is, a byte went astray."""
    text = data.decode("utf-8", errors="replace")
    damaged = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", errors="ignore")) - damaged > damaged


def write_atomically(path: Path, data: bytes) -> None:
    """Replace the file in one step, so that a failure leaves the old one whole."""
    target = path.resolve()  # keeps a symbolic link a link
    draft = target.parent / f".surefoot-{uuid.uuid4().hex[:12]}.tmp"
    try:
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise PermissionError(0, "it is not a file that may be overwritten")
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise SurefootError(f"Cannot write {path}: {error.strerror}.") from None
