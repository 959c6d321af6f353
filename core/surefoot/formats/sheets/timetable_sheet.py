"""Writing a pattern's timetable as the rows of a spreadsheet, and reading trips from such rows."""

import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeAlias

from surefoot.formats.sheets.half_days import (
    Settled,
    TripCells,
    half_named,
    notes_on,
    settle,
    with_half,
)
from surefoot.formats.sheets.timetable_cells import (
    ANY_DAY,
    call_text,
    days_text,
    is_not_served,
    parse_call,
    parse_weekdays,
)
from surefoot.formats.sheets.timetable_stops import StopNames
from surefoot.model.clock import format_time
from surefoot.model.lines import Line, Pattern
from surefoot.model.names import fold
from surefoot.model.network import Network
from surefoot.runtime.errors import InputError

MAX_SHEET_CELLS = 1_000_000

Rows: TypeAlias = Sequence[Sequence[str]]
Days: TypeAlias = str | frozenset[int] | None  # a calendar's id, weekdays, or no calendar

_TRIP_HEADINGS = {"trip", "trips", "trip id", "trip no", "id", "run", "train", "journey"}
_DAYS_HEADINGS = {"days", "day", "calendar", "service id", "runs"}
_CORNER_HEADINGS = {"", "stop", "stops", "stop name", "station", "no", "line", "route"}
_NO_IDS = {"am", "pm", "a m", "p m"}
_DEPARTS = {"d", "dep", "depart", "departs", "departure"}
_WITH_ID = re.compile(r"(.*?)\s*\[(.+)\]", re.DOTALL)
_CLOCK = re.compile(r"\d[:h]\d\d")
_HEADER_WITHIN = 50


class SheetTrip(NamedTuple):
    id: str  # empty where the sheet gives none
    stops: tuple[str, ...]
    times: tuple[tuple[int, int], ...]
    header: tuple[str, ...]  # all the stops above it, served or not
    has_days: bool = False
    days: Days = None


class Sheet(NamedTuple):
    trips: list[SheetTrip]
    notes: list[str]  # what was left out, and what was guessed


def timetable_rows(network: Network, pattern: Pattern, rows: Iterable[int]) -> list[list[str]]:
    """Return a header row, and a row for each of these trips of the pattern."""
    days = {c.id: f"{days_text(c)} [{c.id}]" for c in network.calendars}
    table = [["Trip", *["Days"] * bool(days), *(network.stop(s).label for s in pattern.stops)]]
    for row in rows:
        trip = pattern.trips[row]
        calls = itertools.starmap(call_text, pattern.times[row].tolist())
        table.append([trip.id, *[days.get(trip.calendar or "", ANY_DAY)] * bool(days), *calls])
    return table


def names_stops(network: Network, line: Line, pattern: Pattern, rows: Rows) -> bool:
    """Return whether the rows have a header of stops, and are not just a block of times."""
    names = StopNames(network, line, pattern)
    words = [[cell for cell in row[:_HEADER_WITHIN] if not cell.isdigit()] for row in rows]
    return _count_stops(names, itertools.chain(*words[:_HEADER_WITHIN])) > 0


def has_trips(network: Network, line: Line, pattern: Pattern, rows: Rows) -> bool:
    """Return whether the rows name stops and have times, unlike a workbook's cover sheet."""
    times = (cell for row in rows for cell in row if _is_time(cell))
    return names_stops(network, line, pattern, rows) and len(list(itertools.islice(times, 2))) == 2


def read_timetable(network: Network, line: Line, pattern: Pattern, rows: Rows) -> Sheet:
    """Read the trips in a sheet whose stops run across or down.

    Where several stops have the same name, those of `pattern` are preferred.
    """
    width = max(map(len, rows), default=0)
    if width * len(rows) > MAX_SHEET_CELLS:
        raise InputError(f"A timetable can have at most {MAX_SHEET_CELLS:,} cells.")
    across = [[*row, *[""] * (width - len(row))] for row in rows]
    down = [list(column) for column in zip(*across, strict=True)]
    names = StopNames(network, line, pattern)

    def best_header(records: Rows) -> tuple[int, int]:
        """Score the best header by names before ids, since trips too may be numbered 1, 2, 3."""
        filled = itertools.islice(filter(any, records), _HEADER_WITHIN)
        counts = ((names.count_by_name(each), _count_stops(names, each)) for each in filled)
        return max(counts, default=(0, 0))

    stops_down = best_header(down) > best_header(across)
    reader = _Reader(network, names, down if stops_down else across, stops_down)
    reader.read()
    if reader.sheet.trips:
        return reader.sheet
    if not any(best_header(reader.records)):
        words = [cell for row in rows for cell in row if cell[:1].isalpha()]
        words = [word for word in words if fold(word) not in _TRIP_HEADINGS | _DAYS_HEADINGS]
        first, second = (network.stop(stop).label for stop in pattern.stops[:2])
        raise InputError(
            f"No row or column names stops such as “{first}” and “{second}”."
            + (f" The table has “{'”, “'.join(words[:6])}”." if words else "")
        )
    raise InputError("The table has no trips: no times, such as 8:05, follow the stops' names.")


def _count_stops(names: StopNames, cells: Iterable[str]) -> int:
    return len({tuple(found) for cell in cells if (found := names.candidates(cell))})


def _is_time(cell: str) -> bool:
    """Return whether a cell is a time. A bare 7 is more likely a count than seven o'clock."""
    try:
        parse_call(cell)
    except InputError:
        return False
    return len(cell) > 2


class _Reader:
    """Reads a sheet's trips.

    A record is a row, or a column if the stops run down, and a field is a position in a record.
    """

    def __init__(self, network: Network, names: StopNames, records: Rows, down: bool) -> None:
        self._names, self.records, self._down = names, records, down
        self._calendars = {calendar.id: calendar for calendar in network.calendars}
        self.sheet = Sheet([], [])
        self._settled: list[tuple[str, Settled]] = []

    def read(self) -> None:
        """Read the trips under each header. A sheet may have several, as for there and back."""
        headers = [n for n, record in enumerate(self.records) if self._is_header(record, 2)]
        headers = headers or [n for n, r in enumerate(self.records) if self._is_header(r, 1)][:1]
        for number, record in enumerate(self.records[: min(headers, default=0)]):
            if sum(bool(_CLOCK.search(cell)) for cell in record) > 1:
                self._leave_out(number, "comes before the stops' names")
        for start, end in itertools.pairwise([*headers, len(self.records)]):
            self._read_block(start, range(start + 1, end))
        self.sheet.notes[:0] = notes_on(self._settled)  # first, since they matter most

    def _is_header(self, record: Sequence[str], least: int) -> bool:
        times = sum(_is_time(cell) and not self._names.candidates(cell) for cell in record if cell)
        return times < 2 and _count_stops(self._names, record) >= least

    def _read_block(self, start: int, numbers: Iterable[int]) -> None:
        numbers = [number for number in numbers if any(self.records[number])]
        header = list(self.records[start])
        for field in range(1, len(header)):  # a departure often has no name of its own
            if not header[field] and any(fold(self.records[n][field]) in _DEPARTS for n in numbers):
                header[field] = header[field - 1]
        id_field = self._field_headed(header, _TRIP_HEADINGS, numbers)
        days_field = self._field_headed(header, _DAYS_HEADINGS, numbers)
        others = [field for field in range(len(header)) if field not in (id_field, days_field)]
        fields = [field for field in others if self._names.candidates(header[field])]
        trips = []
        for number in numbers:
            record = self.records[number]
            if any(_is_time(record[f]) or _CLOCK.match(record[f]) for f in fields):
                trips.append(number)
            elif half_named(record) is None:
                self._leave_out(number, "has no times")
        if not trips:
            return
        labels = [
            field
            for field in range(len(header))
            if field not in fields and self._is_labels(field, trips)
        ]
        self._check_unused(header, sorted(set(others) - {*fields, *labels}), trips)
        halves = self._trip_cells(start, numbers, set(trips), fields, labels, days_field)
        settled = dict(zip(trips, settle(halves), strict=True))
        self._settled += [(self._record_name(n, str.lower), it) for n, it in settled.items()]
        resolved = self._names.resolve([header[field] for field in fields])
        calls = [(stop, [fields[position] for position in group]) for stop, group in resolved]
        before: SheetTrip | None = None
        for number in trips:
            record = self.records[number]
            cells = dict(zip(fields, settled[number].cells, strict=True))
            trip = self._read_calls(number, cells, calls, before.times[0][1] if before else None)
            if id_field is not None and fold(record[id_field]) not in _NO_IDS:
                trip = trip._replace(id=record[id_field])
            if days_field is not None and record[days_field]:
                trip = self._with_days(trip, number, days_field)
            self.sheet.trips.append(before := trip)

    def _is_labels(self, field: int, trips: list[int]) -> bool:
        """Return whether a field holds only labels of the half of the day, such as PM."""
        cells = {self.records[number][field] for number in trips} - {""}
        return bool(cells) and all(half_named([cell]) is not None for cell in cells)

    def _trip_cells(
        self,
        start: int,
        numbers: list[int],
        trips: set[int],
        fields: list[int],
        labels: list[int],
        days_field: int | None,
    ) -> list[TripCells]:
        """Gather each trip's times with what the sheet says of their half of the day."""
        above = next((it for it in reversed(self.records[:start]) if any(it)), ())
        title = () if any(map(_CLOCK.search, above)) else above
        heading, days, follows = half_named([*title, *self.records[start]]), "", False
        # A field of labels after each stop marks that stop's times alone.
        each_has_one = all(field + 1 in labels for field in fields)
        found = []
        for number in numbers:
            record = self.records[number]
            if number not in trips:  # a heading, such as Saturdays, starts the day again
                heading, follows = half_named(record), False
                continue
            if days_field is not None and record[days_field] not in ("", days):
                days, follows = record[days_field], False
            cells = [record[field] for field in fields]
            if each_has_one:
                cells = [with_half(record[f], half_named([record[f + 1]])) for f in fields]
            label = half_named(cell for field, cell in enumerate(record) if field not in fields)
            found.append(TripCells(cells, label, heading, follows))
            heading, follows = heading if label is None else label, True
        return found

    def _field_headed(
        self, header: Sequence[str], headings: set[str], numbers: Sequence[int]
    ) -> int | None:
        for field, name in enumerate(header):
            if fold(name) in headings:
                timed = any(_is_time(self.records[number][field]) for number in numbers)
                if not (timed and self._names.candidates(name)):  # else a stop has that name
                    return field
        return None

    def _check_unused(self, header: Sequence[str], fields: list[int], trips: list[int]) -> None:
        unknown = []
        for field in fields:
            name, cells = header[field], [self.records[number][field] for number in trips]
            corner = fold(name) in _CORNER_HEADINGS
            if any(_is_time(cell) and not (corner and cell.isdigit()) for cell in cells):
                if not name:
                    raise InputError(f"{self._field_name(field)} has times, but no stop's name.")
                unknown.append(name)
            elif any(cells) and not corner:
                self.sheet.notes.append(f"“{name}” is not a stop, and was left out.")
        if unknown:
            raise self._names.unknown(unknown)

    def _read_calls(
        self,
        number: int,
        cells: dict[int, str],
        calls: list[tuple[str, list[int]]],
        near: int | None,
    ) -> SheetTrip:
        stops: list[str] = []
        times: list[tuple[int, int]] = []
        for stop, fields in calls:
            events: list[int] = []
            for field in fields:
                text = cells[field]
                if not text or is_not_served(text):
                    continue
                after = events[-1] if events else times[-1][1] if times else None
                try:
                    arrive, depart = parse_call(text, after, near)
                    for earlier, later in ((after or 0, arrive), (arrive, depart)):
                        if later < earlier:
                            raise InputError(
                                f"Time runs backward: {format_time(later)} follows "
                                f"{format_time(earlier)}."
                            )
                except InputError as error:
                    raise InputError(f"{self._cell_name(number, field)}: {error}") from None
                events += [arrive, depart]
            if events:
                stops.append(stop)
                times.append((events[0], events[-1]))
        if len(stops) < 2:
            raise InputError(f"{self._record_name(number)}: a trip needs times at two stops.")
        return SheetTrip("", tuple(stops), tuple(times), tuple(stop for stop, _ in calls))

    def _with_days(self, trip: SheetTrip, number: int, field: int) -> SheetTrip:
        if not self._calendars:
            note = "This network has no dates, so the days were left out."
            self.sheet.notes.extend({note} - set(self.sheet.notes))
            return trip
        try:
            return trip._replace(has_days=True, days=self._parse_days(self.records[number][field]))
        except InputError as error:
            raise InputError(f"{self._cell_name(number, field)}: {error}") from None

    def _parse_days(self, text: str) -> Days:
        if text in self._calendars:
            return text
        if both := _WITH_ID.fullmatch(text):
            text, calendar = both[1], self._calendars.get(both[2])
            # Where someone has rewritten the words, they count and the id is a leftover.
            if calendar and fold(text) in ("", fold(days_text(calendar))):
                return calendar.id
        return None if fold(text) == fold(ANY_DAY) else parse_weekdays(text)

    def _leave_out(self, number: int, why: str) -> None:
        text = next(filter(None, self.records[number]))
        self.sheet.notes.append(f"{self._record_name(number)} (“{text}”) {why}, and was left out.")

    def _record_name(self, number: int, case: Callable[[str], str] = str.capitalize) -> str:
        kind, name = ("column", _letters(number)) if self._down else ("row", number + 1)
        return f"{case(kind)} {name}"

    def _field_name(self, field: int) -> str:
        return f"Row {field + 1}" if self._down else f"Column {_letters(field)}"

    def _cell_name(self, number: int, field: int) -> str:
        row, column = (field, number) if self._down else (number, field)
        return f"Cell {_letters(column)}{row + 1}"


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
