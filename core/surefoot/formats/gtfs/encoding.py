"""Turns a file's bytes into blocks of whole lines in UTF-8, each line ended by a line feed."""

import codecs
from collections.abc import Iterable, Iterator

from surefoot.formats.gtfs.findings import Findings
from surefoot.formats.gtfs.limits import MAX_LINE_BYTES, MAX_WIDE_TEXT_BYTES
from surefoot.formats.gtfs.rows import MOST_LINES_IN_A_ROW
from surefoot.formats.gtfs.source import BLOCK_BYTES
from surefoot.formats.text import code_page_of, decode
from surefoot.runtime.errors import InputError


class Recoder:
    """Converts a feed's files to UTF-8.

    It guesses a code page only once for the whole feed, so that ids agree between files.
    """

    def __init__(self, findings: Findings, code_page: str | None = None) -> None:
        self._findings = findings
        self.code_page = code_page
        self._sure = code_page is not None

    def lines(self, file: str, blocks: Iterator[bytes]) -> Iterator[bytes]:
        for block in _whole_lines(file, _unmarked(file, blocks)):
            yield block if _is_utf8(block) else self._from_legacy(file, block)

    def _from_legacy(self, file: str, block: bytes) -> bytes:
        lines = block.split(b"\n")
        foreign = [index for index, line in enumerate(lines) if not line.isascii()]
        legacy = [index for index in foreign if not _is_utf8(lines[index])]
        # A few legacy lines pass for UTF-8 by chance. If half do, the file mixes the two.
        if 2 * len(legacy) > len(foreign):
            legacy = foreign
        if self.code_page is None:
            sample = b"\n".join(lines[index] for index in legacy)
            self.code_page, self._sure = code_page_of(sample, file)
        for index in legacy:
            lines[index] = lines[index].decode(self.code_page, errors="replace").encode()
        how = f"not UTF-8: read as {self.code_page}"
        if self._sure:
            self._findings.note_file("read", file, f"{how}, as asked")
        else:
            self._findings.note_file("mended", file, f"{how}, which is a guess", guessed=True)
        return b"\n".join(lines)


def editable_bytes(data: bytes, code_page: str | None) -> tuple[bytes, str, str | None]:
    """Return a file's bytes in a form in which separators and line breaks are single bytes.

    With them come their encoding, and the UTF-16 or UTF-32 that they were converted from, if any.
    """
    if not _is_wide(data):
        return data, "utf-8" if _is_utf8(data) else code_page or "utf-8", None
    big_endian = data.startswith((codecs.BOM_UTF16_BE, b"\0"))
    bits = 32 if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)) else 16
    wide = f"utf-{bits}-{'be' if big_endian else 'le'}"
    return data.decode(wide).encode(), "utf-8", wide


def _is_wide(data: bytes) -> bool:
    return data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in data[:2]


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _unmarked(file: str, blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Yield the blocks without a byte-order mark, converting UTF-16 or UTF-32 to UTF-8."""
    first = next(blocks, b"")
    if not _is_wide(first):
        yield first.removeprefix(codecs.BOM_UTF8)
        yield from blocks
        return
    # Such files come from spreadsheets, so they are small enough to decode in one piece.
    parts = [first]
    for block in blocks:
        parts.append(block)
        if sum(map(len, parts)) > MAX_WIDE_TEXT_BYTES:
            raise InputError(f"{file} is over the limit of 256 MiB for UTF-16. Save it as UTF-8.")
    try:
        text = decode(b"".join(parts))[0]
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    for start in range(0, len(text), BLOCK_BYTES):
        yield text[start : start + BLOCK_BYTES].encode()


def _whole_lines(file: str, blocks: Iterable[bytes]) -> Iterator[bytes]:
    """Cut the blocks anew so that each holds whole lines.

    A block is held back until the next comes, so that a last line with no line break can join it.
    """
    ready = rest = b""
    for block in filter(None, blocks):
        if ready:
            yield _with_line_feeds(ready)
        data = rest + block
        end = _last_row_end(data)
        ready, rest = data[:end], data[end:]
        if len(rest) > MAX_LINE_BYTES:
            raise InputError(f"{file} has a row longer than the limit of 1 MiB.")
    # Old editors end a file with Ctrl-Z, and some exports pad it with zeros.
    if last := _with_line_feeds(ready + rest.rstrip(b"\0\x1a")):
        yield last if last.endswith(b"\n") else last + b"\n"


def _last_row_end(data: bytes) -> int:
    """Return the position just past the last line break that is not inside quotes."""
    newline = b"\n" if b"\n" in data else b"\r"
    # A carriage return at the very end may be half of a pair.
    last = end = data.rfind(newline, 0, len(data) - (newline == b"\r")) + 1
    quotes = data.count(b'"', 0, end) if b'"' in data else 0
    for _ in range(MOST_LINES_IN_A_ROW):
        if quotes % 2 == 0:
            return end
        start = data.rfind(newline, 0, end - 1) + 1
        quotes, end = quotes - data.count(b'"', start, end), start
    return last


def _with_line_feeds(data: bytes) -> bytes:
    if b"\r" not in data:
        return data
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
