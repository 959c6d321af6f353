"""Reading a feed's files as tables of trimmed text, in which a blank is null."""

import re
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import chain
from typing import Any

import polars as pl

from surefoot.formats.gtfs.encoding import Recoder
from surefoot.formats.gtfs.findings import Findings
from surefoot.formats.gtfs.garbling import with_names_mended
from surefoot.formats.gtfs.limits import MAX_COLUMNS, MAX_ROWS
from surefoot.formats.gtfs.rows import ROW, Layout, count_byte, split_fields
from surefoot.formats.gtfs.source import REQUIRED_FILES, Member
from surefoot.model.report import Verdict
from surefoot.runtime.errors import InputError
from surefoot.runtime.progress import Progress

_SEPARATORS = ",;\t"
_MOST_LINES_ABOVE_HEADER = 10
_ROWS_AT_ONCE = 5000
_SPACES = " \t\u00a0\u202f\u3000\u200b\ufeff"
# A fault in these files does not stop the import, since the timetable is right without them.
_DISPENSABLE = (
    "agency.txt",
    "feed_info.txt",
    "shapes.txt",
    "translations.txt",
    "transfers.txt",
    "pathways.txt",
)


class Feed:
    """A feed's open files, with the import report and the progress of reading them."""

    def __init__(
        self, members: dict[str, Member], progress: Progress, code_page: str | None = None
    ) -> None:
        self.members = members
        self.findings = Findings()
        self._progress = progress
        self._recoder = Recoder(self.findings, code_page)
        self._bytes_read = 0
        self._bytes_in_all = sum(m.size for name, m in members.items() if name in MAX_ROWS)

    def step(self, stage: str) -> None:
        # Building the network from the tables takes about a fifth of the time.
        self._progress.step(stage, 0.8 * min(1.0, self._bytes_read / max(1, self._bytes_in_all)))

    def unreported(self) -> "Feed":
        """The same feed, for reading a file again without reporting its faults twice."""
        return Feed(self.members, self._progress.silent(), self.code_page)

    def table(self, file: str, required: str, optional: str = "") -> pl.DataFrame:
        """Read a file into a table with the named columns and ROW.

        `required` and `optional` are names separated by spaces. Of required names joined by |, any
        one will do. An absent file gives no rows.
        """
        return pl.concat(self.blocks(file, required, optional), rechunk=True)

    def blocks(self, file: str, required: str, optional: str = "") -> Iterator[pl.DataFrame]:
        """Read a file as `table` does, but in one or more parts, to save memory."""
        wanted = required.replace("|", " ").split() + optional.split()
        yield pl.DataFrame(schema={ROW: pl.Int32} | dict.fromkeys(wanted, pl.String))
        for layout, row, block in self._parts(file, required.split(), wanted):
            if block:
                table = layout.parse(block, row, wanted, self.findings)
                table = table if block.isascii() else with_names_mended(table, file, self.findings)
                yield _tidied(table, block, wanted)

    def layout(self, file: str, clues: Sequence[str]) -> tuple[Layout, int] | None:
        """Find the header that has most of the columns `clues`, and the next row's number."""
        with closing(self._parts(file, (), clues)) as parts:
            return next(((layout, row) for layout, row, _ in parts), None)

    def fields(self, file: str, clues: Sequence[str]) -> pl.DataFrame:
        """Read all of a file that has a `layout`, with each column named by its position."""
        tables = []
        for layout, row, block in self._parts(file, (), clues):
            names = tuple(map(str, range(len(layout.columns))))
            table = replace(layout, columns=names).parse(block or b"\n", row, names, Findings())
            tables.append(_tidied(table, block, names))
        return pl.concat(tables)

    def lines(self, file: str) -> Generator[bytes]:
        """Yield a file as UTF-8, in blocks of whole lines."""
        if file in self.members:
            with closing(self.members[file].blocks()) as raw:
                yield from self._recoder.lines(file, raw)

    @property
    def code_page(self) -> str | None:
        """The encoding of the files read so far that are not Unicode."""
        return self._recoder.code_page

    def _parts(
        self, file: str, required: Sequence[str], wanted: Sequence[str]
    ) -> Generator[tuple[Layout, int, bytes]]:
        """Yield the blocks below the header, each with the layout and its first row's number."""
        if file not in self.members:
            return
        with closing(self.lines(file)) as blocks:
            header = self._header(file, next(blocks, b""), required, wanted)
            if header is None:
                return
            layout, row, rest = header
            most = MAX_ROWS.get(file, max(MAX_ROWS.values()))
            for block in chain([rest], blocks):
                self._bytes_read += len(block)
                self.step(f"Reading {file}")
                first_row, row = row, row + count_byte(block, "\n")
                if row - 2 > most:
                    raise InputError(f"{file} has more than the limit of {most:,} rows.")
                yield layout, first_row, block

    def note(
        self, verdict: Verdict, file: str, table: pl.DataFrame, where: pl.Expr, what: str
    ) -> None:
        self.findings.note(verdict, file, what, table.filter(where)[ROW].to_numpy())

    def drop(
        self,
        file: str,
        table: pl.DataFrame,
        where: pl.Expr,
        what: str,
        verdict: Verdict = "dropped",
    ) -> pl.DataFrame:
        """Remove the rows that `where` picks, and note them in the import report."""
        picked = table.select(where.fill_null(False)).to_series()
        if not picked.any():
            return table
        self.findings.note(verdict, file, what, table[ROW].filter(picked).to_numpy())
        if verdict == "dropped" and "stop_name" in table.columns:
            gone = table.filter(picked)
            self.findings.name_stops(
                what, pl.concat([gone["stop_id"], gone["stop_name"]]).drop_nulls()
            )
        return table.filter(~picked)

    def keyed(self, file: str, table: pl.DataFrame, key: str) -> pl.DataFrame:
        """Drop the rows whose `key` is blank or repeats that of an earlier row."""
        table = self.drop(file, table, pl.col(key).is_null(), f"with no {key}")
        repeated = ~pl.col(key).is_first_distinct()
        return self.drop(file, table, repeated, f"with the {key} of an earlier row")

    def rows(self, table: pl.DataFrame, *columns: str | pl.Expr) -> Iterator[tuple[Any, ...]]:
        """Yield the rows as tuples, converted a few at a time so that other threads can run."""
        for part in table.select(*columns).iter_slices(_ROWS_AT_ONCE):
            self._progress.silent().step("")
            yield from part.rows()

    def _header(
        self, file: str, block: bytes, required: Sequence[str], wanted: Sequence[str]
    ) -> tuple[Layout, int, bytes] | None:
        """Find the header.

        Return its layout, the next row's number and the rest of the block, or None if the file is
        to be skipped.
        """
        if not block.strip():
            if file in REQUIRED_FILES:
                raise InputError(f"{file} is empty.")
            return None
        lines = block.split(b"\n", _MOST_LINES_ABOVE_HEADER)
        candidates = [
            (
                Layout(file, separator, _names(line.decode(), separator), self._progress.silent()),
                index,
            )
            for index, line in enumerate(lines[:-1])
            for separator in _SEPARATORS
        ]
        layout, index = max(candidates, key=lambda c: len(set(wanted) & set(c[0].columns)))
        if len(layout.columns) > MAX_COLUMNS:
            raise InputError(f"{file} has more than the limit of {MAX_COLUMNS} columns.")
        choices = (names.split("|") for names in required)
        if missing := [" or ".join(it) for it in choices if set(it).isdisjoint(layout.columns)]:
            cause = f"has no column {' and no '.join(missing)}"
            if file not in _DISPENSABLE:
                raise InputError(f"{file} {cause}.")
            self.findings.note_file("dropped", file, f"the whole file, which {cause}")
            return None
        above = [number for number, line in enumerate(lines[:index], 1) if line.strip()]
        self.findings.note("dropped", file, "above the header", above)
        for name in wanted:
            if layout.columns.count(name) > 1:
                self.findings.note_file("not used", file, f"the second column named {name}")
        return layout, index + 2, b"\n".join(lines[index + 1 :])


def _names(line: str, separator: str) -> tuple[str, ...]:
    fields = split_fields(line.lstrip(_SPACES.replace("\t", "")), separator)[0]
    return tuple(re.sub(r"[ -]", "_", field.strip(_SPACES).lower()) for field in fields)


def _tidied(table: pl.DataFrame, block: bytes, wanted: Sequence[str]) -> pl.DataFrame:
    texts = pl.exclude(ROW)
    if not block.isascii() or any(mark in block for mark in (b" ", b"\t", b'"')):
        trimmed = texts.str.strip_chars(_SPACES)
        table = table.with_columns(pl.when(trimmed != "").then(trimmed).name.keep())
    if all(table.drop(ROW).null_count().row(0)):
        table = table.filter(pl.any_horizontal(texts.is_not_null()))
    blank = pl.lit(None, pl.String)
    return table.select(ROW, *(n if n in table.columns else blank.alias(n) for n in wanted))
