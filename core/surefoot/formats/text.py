"""The one place where users' files are read, decoded and written."""

import codecs
import os
import shutil
import uuid
from pathlib import Path

import charset_normalizer

from surefoot.model.errors import InputError, SurefootError

MAX_FILE_BYTES = 2**30

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
_LEGACY = [_WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_LEGACY += ["cp932", "gb18030", "cp949", "big5"]


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path.name} is larger than the limit of 1 GiB.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def decode(data: bytes) -> tuple[str, str | None]:
    """The text, and the name of its encoding if that had to be guessed."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8"), None
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise InputError(
                f"The file starts as {encoding.upper()}, but is damaged at byte {error.start}."
            ) from None
    encoding = _guess_legacy(data)
    return data.decode(encoding, errors="replace"), encoding


def _guess_legacy(data: bytes) -> str:
    """The likeliest Windows code page, with the Western one favoured where the text allows it."""
    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:2000])
    matches = charset_normalizer.from_bytes(sample, cp_isolation=_LEGACY)
    best = matches.best()
    if best is None or any(
        _WESTERN in match.could_be_from_charset and match.chaos <= best.chaos for match in matches
    ):
        return _WESTERN
    return best.encoding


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
