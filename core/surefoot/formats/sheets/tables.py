"""Reading users' spreadsheets as rows of text, and writing rows as a CSV file.

Row n of a sheet is at index n − 1. Cells are stripped, an empty row is [], and rows may differ in
length.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from surefoot.formats.sheets.workbooks import MAX_CELLS, workbook_sheets
from surefoot.formats.text import decode, read_bytes, unpacked
from surefoot.runtime.errors import InputError
from surefoot.runtime.memory import within_memory

MAX_TABLE_BYTES = 256 * 2**20

_SEPARATORS = "\t;,|"  # a tie goes to the first: names often hold commas
_SAMPLE = 2**16
_DECLARED = re.compile(r'"?sep=([^\r\n"\w])"?[,;\t ]*(?=[\r\n]|\Z)', re.IGNORECASE)
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
# A spreadsheet that expects another separator starts a new cell in the middle of ours.
_CELL_START = r"(^|[;,\t\r\n])"
_FORMULA = r"""(?=['" ]*[=+\-@＝＋－＠])"""
_NEEDS_GUARD = re.compile(_CELL_START + _FORMULA)
_GUARDED = re.compile(_CELL_START + "'" + _FORMULA)
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # how exports stop Excel from converting a value


@within_memory("read this table")
def read_table(path: Path, fits: Callable[[list[list[str]]], object] = bool) -> list[list[str]]:
    """Read the rows of an XLSX workbook, or of a CSV file with any separator and encoding.

    Of a workbook's sheets it reads the first for which `fits` is true, or else the first of all.
    """
    data = read_bytes(path, MAX_TABLE_BYTES)
    try:
        data = unpacked(data, MAX_TABLE_BYTES)
        if data.startswith(_OLD_EXCEL):
            raise InputError("It is an old or locked Excel file. Save it as XLSX or CSV.")
        if data.startswith(b"PK\3\4"):
            first: list[list[str]] = []
            for sheet in workbook_sheets(data):
                if fits(rows := _cleaned(sheet, marked=True)):
                    return rows
                first = first or rows
            return first
        return parse_table(decode(data, path.name)[0])
    except InputError as error:
        raise InputError(f"Cannot read {path.name}. {error}") from None


def parse_table(text: str) -> list[list[str]]:
    """Split the text of a CSV file, or of a spreadsheet's clipboard, into rows of cells."""
    text = text.lstrip("\ufeff").rstrip("\0\x1a").replace("\r\r\n", "\n")
    if "\0" in text:
        raise InputError("It is not text. Save the table as CSV or XLSX.")
    if sum(map(text.count, _SEPARATORS + "\n\r")) > MAX_CELLS:
        raise InputError(f"The table has more than the limit of {MAX_CELLS:,} cells.")
    if declared := _DECLARED.match(text):
        text, separator = text[declared.end() :], declared[1]
    else:
        separator = max(_SEPARATORS, key=lambda each: _regular_cuts(text[:_SAMPLE], each))
    return _cleaned(_split(text, separator), marked="'" in text or "=" in text)


def table_bytes(rows: Iterable[Sequence[str | float | None]]) -> bytes:
    """Encode rows as a CSV file, with the byte-order mark that Excel needs to recognise UTF-8."""
    return table_text(rows, ",").encode("utf-8-sig", errors="replace")


def table_text(rows: Iterable[Sequence[str | float | None]], separator: str = "\t") -> str:
    """Join rows into text.

    A cell that a spreadsheet would run as a formula gets an apostrophe in front, which reading
    removes.
    """
    written = io.StringIO()
    csv.writer(written, delimiter=separator).writerows(
        [_NEEDS_GUARD.sub(r"\1'", cell) if isinstance(cell, str) else cell for cell in row]
        for row in rows
    )
    return written.getvalue()


def _split(text: str, separator: str) -> list[list[str]]:
    def read(lines: Iterable[str], strict: bool) -> list[list[str]]:
        return list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict))

    try:
        return read(io.StringIO(text, newline=""), strict=True)
    except csv.Error:
        pass
    rows = []  # line by line, so that a stray quote cannot swallow the rows after it
    for number, line in enumerate(io.StringIO(text, newline=""), 1):
        try:
            rows += read([line], strict=False)
        except csv.Error:
            raise InputError(f"Row {number} has a cell that is too long.") from None
    return rows


def _regular_cuts(sample: str, separator: str) -> int:
    """Score a separator by the most cuts that it makes in rows of any one width."""
    widths = Counter(len(row) for row in _split(sample, separator) if row)
    return max(((width - 1) * count for width, count in widths.items()), default=0)


def _cleaned(rows: list[list[str]], marked: bool) -> list[list[str]]:
    for index, row in enumerate(rows):
        cells = list(map(str.strip, map(_unmarked, row) if marked else row))
        rows[index] = cells if any(cells) else []
    while rows and not rows[-1]:
        rows.pop()
    return rows


def _unmarked(cell: str) -> str:
    if cell.startswith("=") and (kept := _KEPT_AS_TEXT.fullmatch(cell)):
        return kept[1]
    return _GUARDED.sub(r"\1", cell) if "'" in cell else cell
