"""The one place where users' files are read, decoded and written."""

import codecs
import gzip
import io
import os
import re
import shutil
import uuid
import zlib
from collections import Counter
from pathlib import Path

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
_WESTERN = "cp1252"
_LEGACY = [_WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_LEGACY += ["cp932", "gb18030", "cp949", "big5"]
# The letters beyond ASCII of the languages that each Latin code page serves, one word a language.
_ALPHABETS = {
    _WESTERN: "àâæçéèêëîïôœùûüÿ äöüßé áéíñóúü áàâãçéêíóôõú àèéìòù àçèéíïòóúü æøåéô åäöé "
    "áæðéíóöøúýþ äöõüšž",
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű čćđšž ăâîşţ",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž äöõüšž",
    "cp1254": "âçğıİîöşûü",
}
_PUNCTUATION = "\u00a0–—‘’“”„«»…°·´€"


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


def decode(data: bytes) -> tuple[str, str | None]:
    """Return the decoded text, and the name of its encoding if that had to be guessed."""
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
    # A legacy code page seldom makes UTF-8 by chance, so if most of it is, a byte has gone astray.
    text = data.decode("utf-8", errors="replace")
    damaged = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", errors="ignore")) - damaged > damaged:
        return text, "utf-8"
    encoding = _guess_legacy(data)
    return data.decode(encoding, errors="replace"), encoding


def _guess_legacy(data: bytes) -> str:
    """Guess the Windows code page, favouring the Western one where the text allows it."""
    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:2000])
    if latin := _guess_latin(sample):
        return latin
    import charset_normalizer  # slow to import, and seldom needed

    matches = charset_normalizer.from_bytes(sample, cp_isolation=_LEGACY)
    best = matches.best()
    if best is None or any(
        _WESTERN in match.could_be_from_charset and match.chaos <= best.chaos for match in matches
    ):
        return _WESTERN
    return best.encoding


def _guess_latin(sample: bytes) -> str | None:
    """Return the code page in which the accented letters are those of one language, if any.

    Names of places are too unlike prose for charset-normalizer to tell these code pages apart.
    """
    counts = Counter(byte for byte in sample if byte > 127)
    beside_ascii = re.findall(rb"(?<=[A-Za-z])[\x80-\xff]|[\x80-\xff](?=[A-Za-z])", sample)
    if 2 * len(beside_ascii) < counts.total():
        return None

    def fitting(code_page: str) -> int:
        return max(
            sum(counts[byte] for byte in set(letters.encode(code_page, errors="ignore")))
            for alphabet in _ALPHABETS[code_page].split()
            for letters in [alphabet + alphabet.upper() + _PUNCTUATION]
        )

    best = max(_ALPHABETS, key=fitting)  # a tie goes to the first
    return best if fitting(best) >= 0.9 * counts.total() else None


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
