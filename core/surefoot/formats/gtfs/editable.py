"""A feed's tables as files to be edited, in which every byte that is not edited stays."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import cached_property
from typing import NamedTuple, TypeAlias

import polars as pl

from surefoot.formats.gtfs.encoding import editable_bytes
from surefoot.formats.gtfs.feed import Feed
from surefoot.formats.gtfs.ids import TABLE_CLUES
from surefoot.formats.gtfs.limits import MAX_ROWS
from surefoot.formats.gtfs.rows import MOST_LINES_IN_A_ROW, ROW, split_fields
from surefoot.runtime.errors import InputError

Cells: TypeAlias = Mapping[str, str]  # by column; a blank is ""


class _Added(NamedTuple):
    like: int | None  # the row that it starts as a copy of
    beside: int | None  # None: at the end of the file
    after: bool


class EditableTable:
    """One table, with the edits made so far.

    A row is known by its line number in the file, and an added row by a negative number.
    """

    def __init__(self, feed: Feed, file: str) -> None:
        self._feed, self.file = feed, file
        layout, self._first_row = feed.layout(file, TABLE_CLUES) or (None, 1)
        self._separator = layout.separator if layout else ","
        self.columns = list(layout.columns) if layout else []
        self._width = len(self.columns)  # of the file as it was
        self._changes: dict[int, dict[str, str]] = {}
        self._added: dict[int, _Added] = {}
        self._dropped: dict[int, str] = {}  # with the reason, if it needs one

    @property
    def edited(self) -> bool:
        return bool(self._changes or self._dropped)

    @cached_property
    def fields(self) -> pl.DataFrame:
        """The rows as they were: ROW, and then each column, named by its position."""
        if not self._width:
            return pl.DataFrame(schema={ROW: pl.Int32})
        return self._feed.fields(self.file, TABLE_CLUES)

    def original(self, *columns: str) -> pl.DataFrame:
        """Return ROW and these columns as they were. A blank cell or absent column is null."""
        known = self.columns[: self._width]
        blank = pl.repeat(None, pl.len(), dtype=pl.String)
        return self.fields.select(
            ROW, *((pl.col(str(known.index(c))) if c in known else blank).alias(c) for c in columns)
        )

    def current(self, *columns: str) -> pl.DataFrame:
        """Return ROW and these columns as they are after the edits, in no particular order."""
        table = self.original(*columns)
        changed = [
            row
            for row, cells in self._changes.items()
            if row < 0 or not cells.keys().isdisjoint(columns)
        ]
        if changed:
            copied = [(self._added[row].like or 0) if row < 0 else row for row in changed]
            rows = pl.DataFrame({ROW: copied}, schema={ROW: pl.Int32})
            old = rows.join(table, on=ROW, how="left", maintain_order="left").drop(ROW).rows()
            new = [
                (
                    row,
                    *(
                        self._changes[row].get(c, v) or None
                        for c, v in zip(columns, o, strict=True)
                    ),
                )
                for row, o in zip(changed, old, strict=True)
            ]
            kept = table.filter(~pl.col(ROW).is_in(changed))
            table = pl.concat([kept, pl.DataFrame(new, schema=table.schema, orient="row")])
        return table.filter(~pl.col(ROW).is_in(list(self._dropped))) if self._dropped else table

    def written(self, column: str) -> set[str]:
        """The values that edits have put in a column."""
        return {cells[column] for cells in self._changes.values() if cells.get(column)}

    def change(self, row: int, cells: Cells) -> None:
        self.columns += [c for c, value in cells.items() if value and c not in self.columns]
        if kept := {column: value for column, value in cells.items() if column in self.columns}:
            self._changes.setdefault(row, {}).update(kept)

    def add(
        self, cells: Cells, like: int | None = None, beside: int | None = None, after: bool = True
    ) -> int:
        """Add a row before or after the row `beside`, or else at the end, and return its number.

        The cells that are not given are those that the row `like` had, or else blank.
        """
        row = -1 - len(self._added)
        self._added[row], self._changes[row] = _Added(like, beside, after), {}
        self.change(row, cells)
        return row

    def drop(self, rows: Iterable[int], why: str = "") -> None:
        for row in rows:
            self._dropped.setdefault(row, why)

    def tally(self) -> Counter[str]:
        """Count the rows by what was done to them, such as "changed" or "added"."""
        kept = (row for row in self._changes if row not in self._dropped)
        counts = Counter("added" if row < 0 else "changed" for row in kept)
        return counts + Counter(
            f"dropped {why}".strip() for row, why in self._dropped.items() if row > 0
        )

    def headings(self) -> list[str]:
        """The names of the columns as the file spells them."""
        with closing(self._feed.lines(self.file)) as blocks:
            line = next(blocks).split(b"\n", self._first_row)[self._first_row - 2].decode()
        return [name.strip() for name in split_fields(line, self._separator)[0]]

    def to_bytes(self) -> bytes:
        """Write the file with its edits, in its own encoding if that can hold them."""
        member = self._feed.members.get(self.file)
        data = b"".join(member.blocks()) if member and self._width else b""
        data, code_page, wide = editable_bytes(data, self._feed.code_page)
        try:
            edited = self._edited(data, code_page)
        except UnicodeEncodeError:
            return self._edited(b"".join(self._feed.lines(self.file)), "utf-8")
        return edited.decode().encode(wide) if wide else edited

    def _edited(self, data: bytes, encoding: str) -> bytes:
        lines = data.rstrip(b"\0\x1a").splitlines(keepends=True)
        if not self._width:
            lines = [self._separator.join(self.columns).encode() + b"\n"]
        newline = _ending(lines[0]) or b"\n"
        if not _ending(lines[-1]):
            lines[-1] += newline
        text = _Text(self.fields, lines, self._separator, encoding, newline)

        def row_bytes(row: int, like: int | None) -> bytes:
            cells = {self.columns.index(c): v for c, v in self._changes.get(row, {}).items()}
            return text.row(like, cells, len(self.columns))

        inserted: dict[int, list[bytes]] = defaultdict(list)
        for row, (like, beside, after) in self._added.items():
            if row not in self._dropped:
                at = len(lines) if beside is None else text.end(beside) if after else beside - 1
                inserted[at].append(row_bytes(row, like))
        widened = self._width and self.columns[self._width :]
        rows = self.fields[ROW].to_list() if widened else [*self._changes, *self._dropped]
        result = [*lines, b""]
        for row in (row for row in rows if row > 0):
            new = b"" if row in self._dropped else row_bytes(row, row)
            result[row - 1 : text.end(row)] = [new] + [b""] * (text.end(row) - row)
        if widened:
            header = lines[self._first_row - 2]
            more = self._separator.join(["", *widened]).encode()
            result[self._first_row - 2] = header.rstrip(b"\r\n") + more + _ending(header)
        for at, added in inserted.items():
            result[at] = b"".join([*added, result[at]])
        return b"".join(result)


class _Text:
    """The lines of a file, from which rows are written with some of their cells replaced."""

    def __init__(
        self, fields: pl.DataFrame, lines: list[bytes], separator: str, encoding: str, end: bytes
    ) -> None:
        self._fields, self._lines, self._encoding, self._newline = fields, lines, encoding, end
        self._rows, self._separator = fields[ROW].to_numpy(), separator.encode()
        self._field = re.compile(rb'( *"(?:[^"]|"")*+" *|[^"%s]*+)%s' % ((self._separator,) * 2))

    def end(self, row: int) -> int:
        """The number of a row's last line, which is later if a quoted text runs over lines."""
        if self._lines[row - 1].count(b'"') % 2:
            following = self._rows[self._rows.searchsorted(row, side="right") :]
            limit = int(following[0]) - 1 if len(following) else len(self._lines)
            for last in range(row + 1, min(limit, row + MOST_LINES_IN_A_ROW) + 1):
                if self._lines[last - 1].count(b'"') % 2:
                    return last
        return row

    def row(self, like: int | None, cells: Mapping[int, str], width: int) -> bytes:
        fields, newline = ([], self._newline) if like is None else self._split(like)
        fields += [b""] * (width - len(fields))
        for at, value in cells.items():
            fields[at] = self._cell(value, fields[at].startswith(b'"'))
        return self._separator.join(fields) + newline

    def _split(self, row: int) -> tuple[list[bytes], bytes]:
        whole = b"".join(self._lines[row - 1 : self.end(row)])
        line = whole.rstrip(b"\r\n") + self._separator
        fields: list[bytes] = self._field.findall(line)
        if len(fields) >= self._fields.width or sum(map(len, fields)) + len(fields) != len(line):
            # The row has a stray quote or too many fields, so it is written as it was understood.
            _, *values = self._fields.row(int(self._rows.searchsorted(row)))
            fields = [self._cell(value or "", False) for value in values]
        return fields, _ending(whole)

    def _cell(self, value: str, quoted: bool) -> bytes:
        data = value.encode(self._encoding)
        if quoted or any(mark in data for mark in (self._separator, b'"', b"\n", b"\r")):
            return b'"' + data.replace(b'"', b'""') + b'"'
        return data


def _ending(line: bytes) -> bytes:
    return line[len(line.rstrip(b"\r\n")) :]


class EditableFeed:
    """A feed's tables, each of which is read only when something asks for its cells."""

    def __init__(self, feed: Feed) -> None:
        self.feed = feed
        self._tables: dict[str, EditableTable] = {}

    def __getitem__(self, file: str) -> EditableTable:
        """Return a table, which is empty if the feed lacks that file."""
        if file not in self._tables:
            self._tables[file] = EditableTable(self.feed, file)
        return self._tables[file]

    def tables(self) -> Iterator[EditableTable]:
        """Yield the files that are tables, those of extensions to GTFS included."""
        for file in dict.fromkeys([*self.feed.members, *self._tables]):
            if file in MAX_ROWS or file.endswith((".txt", ".csv")):
                try:
                    table = self[file]
                except InputError:
                    continue  # whatever it is, it is passed on unread
                if not set(TABLE_CLUES).isdisjoint(table.columns):
                    yield table

    def edited(self) -> Sequence[EditableTable]:
        return [table for table in self._tables.values() if table.edited]
