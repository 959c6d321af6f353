"""Opens the feeds that a network keeps as one feed, with their clashing ids changed."""

import io
from collections import Counter, defaultdict
from collections.abc import Sequence

import polars as pl

from surefoot.formats.gtfs.editable import EditableFeed, EditableTable
from surefoot.formats.gtfs.feed import Feed
from surefoot.formats.gtfs.ids import id_columns
from surefoot.formats.gtfs.rows import ROW
from surefoot.formats.gtfs.source import Member, zipped_members
from surefoot.model.sources import Source
from surefoot.runtime.progress import Progress

# These need no agency_id while a feed has one agency, but do once it has several.
_OF_AN_AGENCY = ("agency.txt", "routes.txt", "fare_attributes.txt")
_ONE_ROW = "feed_info.txt"
_TRANSLATIONS = "translations.txt"
_TRANSLATED_TEXT = ("table_name", "field_name", "language", "field_value")


def source_ids(source: Source, progress: Progress) -> dict[str, set[str]]:
    """Return every id in a source by its kind, as the network knows it, read or not."""
    found: dict[str, set[str]] = defaultdict(set)
    for table in _opened(source, progress)[0].tables():
        if table.file == "stop_times.txt":  # it is large, and defines nothing
            continue
        for column, kind, where in id_columns(table.columns):
            ids = table.original(column, "table_name").filter(where)[column].unique().drop_nulls()
            renamed = source.renamed.get(kind, {})
            found[kind].update(renamed.get(it, it) for it in ids.to_list())
    return found


def merged_members(
    sources: Sequence[Source], notes: list[str], progress: Progress
) -> tuple[dict[str, Member], dict[str, Member]]:
    """Return the files of all the sources as one feed, and any other files by their paths."""
    if len(sources) == 1 and not sources[0].renamed:
        return zipped_members(sources[0].archive, sources[0].name)
    parts: dict[str, list[pl.DataFrame]] = defaultdict(list)
    headings: dict[tuple[str, str], str] = {}
    others: dict[str, Member] = {}
    for source in sources:
        feed, unread = _opened(source, progress)
        tables = {table.file: table for table in feed.tables()}
        for file, table in tables.items():
            progress.step(f"Joining {file}")
            if file == _ONE_ROW and file in parts:
                notes.append(f"{file} can describe only one feed, so {source.name}'s is left out.")
                continue
            names = _distinct(table.columns)
            for name, heading in zip(names, table.headings(), strict=False):
                headings.setdefault((file, name), heading)
            cells = table.fields.drop(ROW).rename({str(at): n for at, n in enumerate(names)})
            parts[file].append(_renamed(_with_agency(cells, table, feed), source))
        unread |= {it.path.name: it for file, it in feed.feed.members.items() if file not in tables}
        for path, member in unread.items():
            if path in others:
                notes.append(f"Two feeds have a file {path}: one is put in {source.name}/.")
            others[f"{source.name}/{path}" if path in others else path] = member
    return {file: _member(file, tables, headings) for file, tables in parts.items()}, others


def _opened(source: Source, progress: Progress) -> tuple[EditableFeed, dict[str, Member]]:
    members, others = zipped_members(source.archive, source.name)
    return EditableFeed(Feed(members, progress.silent(), source.encoding)), others


def _distinct(columns: list[str]) -> list[str]:
    """Name the columns so that Polars can tell them apart, and takes none for a pattern."""
    seen: Counter[str] = Counter()
    names = []
    for column in columns:
        names.append(
            column if column.isidentifier() and not seen[column] else f"{seen[column]}:{column}"
        )
        seen[column] += 1
    return names


def _with_agency(cells: pl.DataFrame, table: EditableTable, feed: EditableFeed) -> pl.DataFrame:
    agencies = feed["agency.txt"].original("agency_id")["agency_id"].fill_null("")
    if table.file not in _OF_AN_AGENCY or len(agencies) != 1:
        return cells
    return cells.with_columns(table.original("agency_id")["agency_id"].fill_null(agencies[0]))


def _renamed(cells: pl.DataFrame, source: Source) -> pl.DataFrame:
    for column, kind, where in id_columns(cells.columns):
        if ids := source.renamed.get(kind):
            new = pl.when(where).then(pl.col(column).replace(dict(ids))).otherwise(column)
            cells = cells.with_columns(new.alias(column))
    return cells


def _member(file: str, parts: list[pl.DataFrame], headings: dict[tuple[str, str], str]) -> Member:
    table = pl.concat(parts, how="diagonal")
    if file == _TRANSLATIONS and set(_TRANSLATED_TEXT) <= set(table.columns):
        # Two feeds may both translate one text, which a feed may do only once.
        first = pl.struct(_TRANSLATED_TEXT).is_first_distinct()
        table = table.filter(first | pl.col("field_value").is_null())
    header = pl.DataFrame({name: [headings.get((file, name), name)] for name in table.columns})
    text = io.BytesIO()
    pl.concat([header, table]).write_csv(text, include_header=False)
    return Member.of(file, text.getvalue())
