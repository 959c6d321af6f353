"""Splitting lines into fields. Polars parses regular lines, and the others are mended first."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from surefoot.formats.gtfs.findings import Findings
from surefoot.runtime.progress import Progress

MOST_LINES_IN_A_ROW = 20
ROW = "row"  # the column that holds each row's line number
_SHORT = "with too few fields, the rest taken as blank"


@dataclass(frozen=True)
class Layout:
    """Reads rows as a file's header lays them out."""

    file: str
    separator: str
    columns: tuple[str, ...]
    progress: Progress

    def parse(
        self, block: bytes, first_row: int, wanted: Sequence[str], log: Findings
    ) -> pl.DataFrame:
        """Parse a block into a table of row numbers and the wanted columns that the file has."""
        table = self._parse_plain(block, first_row)
        if table is None:
            table = self._parse_any(block, first_row, wanted, log)
        present = (name for name in wanted if name in self.columns)
        return table.select(ROW, *(pl.col(str(self.columns.index(n))).alias(n) for n in present))

    def _parse_plain(self, block: bytes, first_row: int) -> pl.DataFrame | None:
        """Parse a block quickly, or return None if it has quotes or rows of the wrong width."""
        if b'"' in block:
            return None
        if count_byte(block, self.separator) != count_byte(block, "\n") * (len(self.columns) - 1):
            return None
        try:
            table = self._read(block, None)
        except pl.exceptions.PolarsError:  # one row is long by as much as another is short
            return None
        return table.with_columns(pl.int_range(pl.len(), dtype=pl.Int32).alias(ROW) + first_row)

    def _parse_any(
        self, block: bytes, first_row: int, wanted: Sequence[str], log: Findings
    ) -> pl.DataFrame:
        lines = pl.Series([block.decode()]).str.split("\n").explode()
        width, sep = len(self.columns), self.separator
        field = f'(?:"(?:[^"]|"")*"|[^"{sep}]*)'
        filled = lines.str.strip_chars() != ""
        regular = lines.str.contains(f"^{field}(?:{sep}{field}){{{width - 1}}}$")
        if (filled & ~regular).any():
            lines = self._mended(lines, filled & ~regular, field, first_row, log)
            filled = lines.str.strip_chars() != ""
        body = (lines.filter(filled) + "\n").str.join("").cast(pl.Binary).item()
        columns = [str(index) for index, name in enumerate(self.columns) if name in wanted]
        rows = (filled.arg_true().cast(pl.Int32) + first_row).alias(ROW)
        return self._read(body, columns).with_columns(rows)

    def _mended(
        self, lines: pl.Series, irregular: pl.Series, field: str, first_row: int, log: Findings
    ) -> pl.Series:
        # Polars takes short rows as they are, and some feeds have millions of them.
        fewer = f"^{field}(?:{self.separator}{field}){{0,{len(self.columns) - 1}}}$"
        short = irregular & lines.str.contains(fewer)
        texts = lines.to_list()
        for index in (irregular & ~short).arg_true().to_list():
            self.progress.step("Mending rows")
            self._mend(texts, index, first_row + index, log)
        lines = pl.Series(texts)
        rows = (short & (lines != "")).arg_true().to_numpy() + first_row
        log.note("mended", self.file, _SHORT, rows)
        return lines

    def _read(self, body: bytes, columns: list[str] | None) -> pl.DataFrame:
        header = self.separator.join(map(str, range(len(self.columns)))) + "\n"
        return pl.read_csv(
            header.encode() + body, separator=self.separator, infer_schema=False, columns=columns
        )

    def _mend(self, lines: list[str], index: int, row: int, log: Findings) -> None:
        """Rewrite one line in place, no wider than the header and with its fields quoted."""
        if not lines[index]:  # it went into the row above
            return
        fields, stray = split_fields(lines[index], self.separator)
        if stray and (joined := self._take_continuation(lines, index)):
            fields = joined
            log.note("mended", self.file, "with a line break inside a field, read as a space", row)
        elif stray:
            log.note("mended", self.file, "with a stray quote", row)
        width = len(self.columns)
        if len(fields) < width:
            log.note("mended", self.file, _SHORT, row)
        elif len(fields) > width:
            fields = self._narrowed(fields, row, log)
        quoted = ('"' + field.replace('"', '""') + '"' if field else "" for field in fields)
        lines[index] = self.separator.join(quoted)

    def _narrowed(self, fields: list[str], row: int, log: Findings) -> list[str]:
        width = len(self.columns)
        # A separator with a space after it is prose, if joining at those gives the right width.
        if sum(field.startswith(" ") for field in fields[1:]) == len(fields) - width:
            log.note("mended", self.file, "with an unquoted comma in a text, kept in it", row)
            joined = fields[:1]
            for field in fields[1:]:
                joined.append(joined.pop() + self.separator + field if field[:1] == " " else field)
            return joined
        if any(field.strip() for field in fields[width:]):
            log.note("mended", self.file, "with too many fields, the last ones ignored", row)
        return fields[:width]

    def _take_continuation(self, lines: list[str], index: int) -> list[str] | None:
        """Join a row whose quoted text runs over several lines, and return its fields.

        The lines that it takes are cleared. Returns None if they do not make one row.
        """
        following = range(index + 1, min(index + MOST_LINES_IN_A_ROW, len(lines)))
        end = next((at for at in following if lines[at].count('"') % 2), None)
        if end is None:
            return None
        fields, stray = split_fields(" ".join(lines[index : end + 1]), self.separator)
        # Two stray quotes must not swallow the rows between them.
        whole = sum(map(self._is_whole_row, lines[index : end + 1]))
        if stray or len(fields) != len(self.columns) or whole > 1:
            return None
        lines[index + 1 : end + 1] = [""] * (end - index)
        return fields

    def _is_whole_row(self, line: str) -> bool:
        return len(split_fields(line, self.separator)[0]) == len(self.columns)


def count_byte(block: bytes, character: str) -> int:
    """Count a character in a block, several times quicker than `bytes.count` does."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(character)))


def split_fields(line: str, separator: str) -> tuple[list[str], bool]:
    """Split any line into fields, and say whether it has a quote that opens or closes none."""
    if '"' not in line:
        return line.split(separator), False
    fields, stray = [], False
    pattern = rf'(?: *+"((?:[^"]|"")*+)" *+|([^{separator}]*+)){separator}'
    for match in re.finditer(pattern, line + separator):
        quoted, bare = match.groups()
        if quoted is not None:
            fields.append(quoted.replace('""', '"'))
            continue
        stray |= '"' in bare
        opened = bare.lstrip()
        if opened.startswith('"') and opened.count('"') == 1:
            bare = opened[1:]
        elif opened.startswith('"') and opened.endswith('"'):
            bare = opened[1:-1]
        fields.append(bare)
    return fields, stray
