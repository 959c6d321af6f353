"""Turning typed, pasted or imported times into trips.

Each trip goes to the pattern that has exactly the stops it serves.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surefoot.formats.sheets.half_days import TripCells, long_ride_note, notes_on, settle
from surefoot.formats.sheets.timetable_cells import is_not_served, parse_call
from surefoot.formats.sheets.timetable_sheet import MAX_SHEET_CELLS, Rows, Sheet, SheetTrip
from surefoot.formats.sheets.timetable_stops import calls_in_order
from surefoot.model.calendars import Calendar
from surefoot.model.lines import DEPART, Pattern, Trip
from surefoot.model.network import Network
from surefoot.runtime.errors import InputError
from surefoot_app.document.edits.ids import new_trip_ids
from surefoot_app.document.edits.trips import Timetable, calendar_for


class Entered(NamedTuple):
    network: Network
    trips: dict[str, int]  # each trip that was entered, and the pattern it is in now
    added: int
    changed: int
    notes: tuple[str, ...] = ()  # about times that may be in the wrong half of the day


class _Entry(NamedTuple):
    trip: Trip  # a new one may have no id yet
    stops: tuple[str, ...]
    times: np.ndarray
    old: tuple[int, int] | None = None  # the pattern and row that it replaces


def enter_block(
    table: Timetable, rows: Sequence[int], call: int, block: Rows, later_follow: bool
) -> Entered:
    """Write a block of cells over the trips in `rows`, starting at the column of `call`.

    Further rows of the block become new trips. A blank cell keeps its time, or with `later_follow`
    its interval from the cell before.
    """
    block = _fitted([cells for cells in block if any(cells)], call, len(table.pattern.stops))
    entries: list[_Entry] = []
    running = table.pattern.times[table.running(table.pattern), call, DEPART]
    near = int(running.max()) if len(running) else None
    settled = settle([TripCells(cells) for cells in block])
    for number, (cells, _, _) in enumerate(settled):
        row = rows[number] if number < len(rows) else None
        try:
            entries.append(_read_cells(table, row, call, cells, later_follow, near))
        except InputError as error:
            raise InputError(f"Row {number + 1}: " * (len(block) > 1) + str(error)) from None
        near = int(entries[-1].times[0, DEPART])
    entered = _place(table, entries, table.network.calendars)
    notes = notes_on((f"row {n}" * (len(block) > 1), it) for n, it in enumerate(settled, 1))
    return entered._replace(notes=(*notes, *entered.notes))


def merge_sheet(table: Timetable, sheet: Sheet) -> Entered:
    """Add a sheet's trips to the line.

    A trip that the line already has, by its id or else by its times, is updated instead.
    """
    patterns, calendars = table.line.patterns, list(table.network.calendars)
    by_id, by_times = {}, defaultdict(list)
    for index, pattern in enumerate(patterns):
        for row, trip in enumerate(pattern.trips):
            by_id[trip.id] = index, row
            by_times[pattern.stops, pattern.times[row].tobytes()].append((index, row))

    def named(given: SheetTrip) -> tuple[int, int] | None:
        # Sheets for the two directions may both number their trips 1, 2, 3.
        old = by_id.get(given.id)
        if old and (_within(given.header, s := patterns[old[0]].stops) or _within(s, given.header)):
            return by_id.pop(given.id)
        return None

    olds = list(map(named, sheet.trips))
    claimed = set(olds)
    taken = {trip.id for line in table.network.lines for trip in line.trips()}
    entries = []
    for given, old in zip(sheet.trips, olds, strict=True):
        times = np.array(given.times, np.int64)
        calendar = calendar_for(table.network, calendars, given.days)
        alike = {calendar} if given.has_days else table.calendars_running
        for index, row in by_times[given.stops, times.astype(np.int32).tobytes()]:
            if (
                not old
                and (index, row) not in claimed
                and patterns[index].trips[row].calendar in alike
            ):
                claimed.add(old := (index, row))
        if old:
            trip = _refitted(patterns[old[0]], old[1], given.stops)
        else:
            model = table.model(given.times[0][DEPART])[0]
            headsign = model.headsign if given.stops[-1] == table.pattern.stops[-1] else ""
            trip = Trip("" if given.id in taken else given.id, model.calendar, None, headsign)
            if given.stops == table.pattern.stops:
                trip = trip.changed(notices=model.notices)
            taken.add(given.id)
        trip = trip.changed(calendar=calendar) if given.has_days else trip
        entries.append(_Entry(trip, given.stops, times, old))
    return _place(table, entries, calendars)


def _fitted(block: Rows, call: int, calls: int) -> Rows:
    width = max((n + 1 for cells in block for n, cell in enumerate(cells) if cell), default=0)
    if not width:
        raise InputError("There are no times to enter.")
    if len(block) * calls > MAX_SHEET_CELLS:
        raise InputError(f"A timetable can have at most {MAX_SHEET_CELLS:,} cells.")
    if call + width <= calls:
        return [cells[:width] for cells in block]
    if call == 0 and len(block) == calls:  # the block has stops in rows, so transpose it
        return [[cells[n] if n < len(cells) else "" for cells in block] for n in range(width)]
    raise InputError(
        f"{width} columns do not fit the {calls - call} from here to the last stop. "
        "Start further left, or copy the stops' names too."
    )


def _read_cells(
    table: Timetable,
    row: int | None,
    call: int,
    cells: Sequence[str],
    follow: bool,
    near: int | None,
) -> _Entry:
    pattern = table.pattern
    given = {call + n: cell for n, cell in enumerate(cells) if cell and not is_not_served(cell)}
    skipped = {call + n for n, cell in enumerate(cells) if is_not_served(cell)}
    served = [each for each in range(len(pattern.stops)) if each not in skipped]
    stops = tuple(pattern.stops[each] for each in served)
    if len(served) < 2:
        raise InputError("A trip needs times at two stops.")
    if row is not None:
        trip, times = _refitted(pattern, row, stops), pattern.times[row].astype(np.int64)
    elif given:
        first = min(given)
        trip, times = table.model(parse_call(given[first], near=near)[DEPART], first)
        trip = trip.changed(notices=trip.notices_for(served))
    else:
        raise InputError("A new trip needs a time.")
    after = None
    for each in served:
        if each in given:
            arrive, depart = parse_call(given[each], after, int(times[each, DEPART]))
            if follow or row is None:
                times[each + 1 :] += depart - times[each, DEPART]
            times[each] = arrive, depart
        after = int(times[each, DEPART])
    table.refilled(Pattern(stops, (), times[:0]), [trip], times[served])  # raises on bad times
    return _Entry(trip, stops, times[served], None if row is None else (table.index, row))


def _within(stops: Sequence[str], longer: Sequence[str]) -> list[int] | None:
    return calls_in_order(longer, [(stop,) for stop in stops])


def _refitted(pattern: Pattern, row: int, stops: tuple[str, ...]) -> Trip:
    """Return the trip in `row`, with its calls' delay laws and notices refitted to `stops`."""
    trip = pattern.trips[row]
    if not (isinstance(trip.delay, tuple) or trip.notices):
        return trip
    calls = _within(stops, pattern.stops) or [
        pattern.stops.index(stop) if stop in pattern.stops else -1 for stop in stops
    ]
    if isinstance(trip.delay, tuple):
        trip = trip.changed(delay=tuple(trip.delay[call] for call in calls))
    return trip.changed(notices=trip.notices_for(None if call < 0 else call for call in calls))


def _empty_pattern(patterns: Sequence[Pattern], stops: tuple[str, ...]) -> Pattern:
    """Make a pattern with no trips.

    It inherits the direction and boarding rules of the first pattern that includes its stops.
    """
    empty = Pattern(stops, (), np.empty((0, len(stops), 2), np.int32))
    for parent in patterns:
        if calls := _within(stops, parent.stops):
            no_pickup, no_drop_off = (
                frozenset(new for new, old in enumerate(calls) if old in barred)
                for barred in (parent.no_pickup, parent.no_drop_off)
            )
            return replace(
                empty, no_pickup=no_pickup, no_drop_off=no_drop_off, direction=parent.direction
            )
    return empty


def _place(table: Timetable, entries: Sequence[_Entry], calendars: Sequence[Calendar]) -> Entered:
    network, patterns = table.network, list(table.line.patterns)
    ids = _ids(table, entries)
    contents: dict[int, dict[str, tuple[Trip, np.ndarray]]] = {}

    def content(index: int) -> dict[str, tuple[Trip, np.ndarray]]:
        if index not in contents:
            pairs = zip(patterns[index].trips, patterns[index].times, strict=True)
            contents[index] = {trip.id: (trip, times) for trip, times in pairs}
        return contents[index]

    placed, changed = {}, 0
    for entry, name in zip(entries, ids, strict=True):
        trip, stops, times = entry.trip, entry.stops, entry.times
        source, _ = entry.old or (table.index, None)
        homes = [source, table.index, *range(len(patterns))]
        home = next((index for index in homes if patterns[index].stops == stops), len(patterns))
        if home == len(patterns):
            patterns.append(_empty_pattern([patterns[index] for index in homes], stops))
        placed[name] = home
        if entry.old:
            was, were = content(source)[name]
            changed += not (home == source and was == trip and np.array_equal(were, times))
            if home != source:
                del content(source)[name]
        content(home)[name] = trip.changed(id=name), times
    for index, trips in contents.items():
        pairs = list(trips.values())
        if len(pairs) > len(patterns[index].trips):
            pairs.sort(key=lambda pair: int(pair[1][0, DEPART]))
        patterns[index] = table.refilled(
            patterns[index], [t for t, _ in pairs], [t for _, t in pairs]
        )
    line = replace(table.line, patterns=tuple(patterns))
    lines = tuple(line if each.id == line.id else each for each in network.lines)
    edited = replace(network, lines=lines, calendars=tuple(calendars))
    notes = filter(None, (long_ride_note(entry.times.ravel().tolist()) for entry in entries))
    added = sum(entry.old is None for entry in entries)
    return Entered(edited, placed, added, changed, tuple(notes)[:1])


def _ids(table: Timetable, entries: Sequence[_Entry]) -> list[str]:
    given = {entry.trip.id for entry in entries}
    starts = [int(entry.times[0, DEPART]) for entry in entries if not entry.trip.id]
    skipped: list[int] = []  # asked for first, to use up names that the same sheet brings
    made: list[str] = []
    while starts:
        made = new_trip_ids(table.network, table.line_id, skipped + starts)[len(skipped) :]
        if given.isdisjoint(made):
            break
        skipped += [start for start, name in zip(starts, made, strict=True) if name in given]
    return [entry.trip.id or made.pop(0) for entry in entries]
