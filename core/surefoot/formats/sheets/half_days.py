"""Settles whether a sheet's times from 1:00 to 12:59 are before or after noon, where none says.

The evidence, best first, is an am or pm elsewhere in the trip, a label such as PM beside or above
it, and the order of the trips. What is moved, and what stays in doubt, is always told.
"""

import itertools
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from surefoot.formats.sheets.timetable_cells import call_parts, parse_cell_time
from surefoot.model.clock import DAY, HOUR, MINUTE, format_time, roll_past
from surefoot.runtime.errors import InputError

AM, PM = 0, DAY // 2  # when each half of the day starts

_HALF = DAY // 2
_SMALL_HOURS = range(HOUR, 5 * HOUR)
_NEXT_TRIP = 4 * HOUR  # a trip this soon after the last surely follows it
_DISORDER = 2 * HOUR  # trips that start further along the line are listed out of order
_LONG_RIDE = 10 * HOUR
_LISTED = 3
_MARKED = re.compile(r"\d\s*[ap]\.?\s*(?:m\.?)?$", re.IGNORECASE)
_WORDS = {"am": AM, "morning": AM, "mornings": AM, "pm": PM, "afternoon": PM, "afternoons": PM}
_WORDS |= {"evening": PM, "evenings": PM}
_AROUND_A_LABEL = re.compile(r"trips?|services?|times|peak|(?:week|satur|sun)(?:day|end)s?|\d+")
_ADVICE = "To be sure, write am or pm, or use the 24-hour clock."


class TripCells(NamedTuple):
    """The cells that hold one trip's times, in the order of its calls."""

    cells: Sequence[str]
    label: int | None = None  # AM or PM, where a cell of the trip's own says so
    heading: int | None = None  # the same, from the last label above it
    follows: bool = True  # it continues the list of the trip before it


class Settled(NamedTuple):
    cells: list[str]  # with the times that were moved written on the 24-hour clock
    moved: str  # such as "1:20 as 13:20"; empty if no time was moved
    doubt: str  # a time that was left before noon for want of evidence


class _Time(NamedTuple):
    cell: int
    text: str
    seconds: int

    @property
    def marked(self) -> bool:
        return _MARKED.search(self.text) is not None

    @property
    def sure(self) -> bool:
        return self.marked or not HOUR <= self.seconds < 13 * HOUR


def half_named(cells: Iterable[str]) -> int | None:
    """Return AM or PM if the cells that are labels, such as "PM" or "Morning trips", agree."""
    halves = set()
    for cell in cells:
        words = re.findall(r"[^\W_]+", re.sub(r"\b([ap])\. ?m\b", r"\1m", cell.lower()))
        words = [word for word in words if not _AROUND_A_LABEL.fullmatch(word)]
        if len(words) == 1 and words[0] in _WORDS and not _MARKED.search(cell):
            halves.add(_WORDS[words[0]])
    return halves.pop() if len(halves) == 1 else None


def with_half(cell: str, half: int | None) -> str:
    """Add am or pm to a cell whose time has neither and could be either."""
    times = _times([cell])
    if half is None or len(times) != 1 or times[0].sure:
        return cell
    return f"{cell} {'pm' if half == PM else 'am'}"


def lacks_halves(cells: Iterable[str]) -> bool:
    """Whether these look like times on a 12-hour clock of which none says am or pm."""
    early, seen = False, set()
    for cell in cells:
        for time in () if cell in seen else _times([cell]):
            if time.sure:
                return False
            early |= time.seconds in _SMALL_HOURS and not time.text.startswith("0")
        seen.add(cell)
    return early


def settle(trips: Sequence[TripCells]) -> list[Settled]:
    """Put each trip's times in the right half of the day. Other cells stay as they are."""
    times = [_times(trip.cells) for trip in trips]
    all_day = any(time.sure and not time.marked for each in times for time in each)
    placed = [_by_own_marks(each) for each in times]
    if not all_day:
        _place_before_marks(trips, times, placed)
    uses_marks = any(placed)
    settled, before = [], None
    for trip, written, seconds in zip(trips, times, placed, strict=True):
        before, doubt = before if trip.follows else None, False
        if not seconds and written:
            start, doubt = _start(trip, written, before, all_day)
            doubt |= uses_marks and not all_day and start is None and before is None
            as_written = all_day and start is None
            seconds = [it.seconds for it in written] if as_written else _around(written, 0, start)
        before = seconds[0] if seconds else before
        settled.append(_rewritten(trip.cells, written, seconds, doubt))
    return settled


def notes_on(named: Iterable[tuple[str, Settled]]) -> list[str]:
    """Tell what was moved and what is in doubt. Each trip comes with a name, such as "row 4"."""
    moved, doubts = [], []
    for name, trip in named:
        where = f" ({name})" if name else ""
        moved += [trip.moved + where] * bool(trip.moved)
        doubts += [trip.doubt + where] * bool(trip.doubt)
    notes = [f"Read {_listed(moved)}."] * bool(moved)
    notes += [f"Read {_listed(doubts)} as before noon, which may be wrong."] * bool(doubts)
    return [*notes, _ADVICE] if notes else []


def long_ride_note(times: Sequence[int]) -> str:
    """Warn if a trip's times, in order, have a gap that suggests the wrong half of the day."""
    for earlier, later in itertools.pairwise(times):
        if later - earlier >= _LONG_RIDE:
            return (
                f"A trip goes from {format_time(earlier)} straight to {format_time(later)}. "
                "Is one of them 12 hours out?"
            )
    return ""


def _listed(texts: list[str]) -> str:
    more = len(texts) - _LISTED
    return ", ".join(texts[:_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def _times(cells: Sequence[str]) -> list[_Time]:
    times = []
    for index, cell in enumerate(cells):
        try:
            times += [_Time(index, text, parse_cell_time(text)) for text in call_parts(cell)]
        except InputError:  # it is blank or a dash, or else the reader will refuse it
            continue
    return times


def _by_own_marks(times: list[_Time]) -> list[int]:
    """The trip's times in seconds if one of them says am or pm, and otherwise none."""
    marked = next((index for index, time in enumerate(times) if time.marked), None)
    return [] if marked is None else _around(times, marked, times[marked].seconds)


def _around(times: list[_Time], known: int, seconds: int | None) -> list[int]:
    """Place a trip's other times around a known one. With no `seconds`, that is as written."""
    longest = _HALF // 2 if seconds is None else _LONG_RIDE
    placed = [times[known].seconds if seconds is None else seconds]
    for time in times[known + 1 :]:
        last, written = placed[-1], roll_past(time.seconds, placed[-1])
        step = (time.seconds - last) % _HALF
        # A step that is too long is taken backward, so that a slip is refused and not hidden.
        near = last + step - _HALF * (step > longest)
        keep = time.sure or 0 <= written - last < _LONG_RIDE or near < 0
        placed.append(written if keep else near)
    for time in reversed(times[:known]):
        step = (placed[0] - time.seconds) % (DAY if time.sure else _HALF)
        placed.insert(0, placed[0] - step + _HALF * (step > longest and not time.sure))
    return [time + DAY * (min(placed) < 0) for time in placed]


def _place_before_marks(
    trips: Sequence[TripCells], times: list[list[_Time]], placed: list[list[int]]
) -> None:
    """Place the unmarked trips that lead up to the first marked one, as in 1:20, 2:20, 3:20 pm."""
    first = next((index for index, seconds in enumerate(placed) if seconds), 0)
    for index in reversed(range(first)):
        trip, after = trips[index], placed[index + 1][0]
        labelled = trip.label is not None or trip.heading is not None
        if labelled or not (times[index] and trips[index + 1].follows):
            return
        gap = (after - times[index][0].seconds) % _HALF
        if gap > min(_NEXT_TRIP, after):
            return
        placed[index] = _around(times[index], 0, after - gap)


def _start(
    trip: TripCells, times: list[_Time], before: int | None, all_day: bool
) -> tuple[int | None, bool]:
    """Return when a trip with no am or pm starts (None: as written), and whether that is in doubt.

    `before` is the start of the trip before. `all_day` means that the sheet has 24-hour times.
    """
    written = times[0].seconds
    if any(time.sure for time in times):
        return None, False
    following = None
    if before is not None:
        following = before - _DISORDER + (written - before + _DISORDER) % _HALF
    soon = before is not None and following is not None and 0 <= following <= before + _NEXT_TRIP
    # One label cannot be true of a whole trip that passes twelve o'clock.
    passes_twelve = written % _HALF > times[-1].seconds % _HALF
    if trip.label is not None and not (soon and passes_twelve):
        return written % _HALF + trip.label, False
    if soon and (not all_day or trip.heading is not None):
        assert before is not None and following is not None
        unordered = following == written and before - written > 30 * MINUTE
        padded = times[0].text.startswith("0")
        return None if following == written else following, unordered and not padded
    if trip.heading is not None:
        return written % _HALF + trip.heading, False
    early = written in _SMALL_HOURS
    if before is None or following is None:
        return None, early and not all_day
    if all_day:
        return None, early and 10 * HOUR <= before < 17 * HOUR
    if following == written:
        return None, False
    # A leading zero suggests the 24-hour clock, and a list that is merely out of order.
    if following < DAY and (early or before >= PM) and not times[0].text.startswith("0"):
        return following, False
    return None, written < PM


def _rewritten(
    cells: Sequence[str], times: list[_Time], seconds: list[int], doubt: bool
) -> Settled:
    pairs = list(zip(times, seconds, strict=True))
    moved = [(time, now) for time, now in pairs if (now - time.seconds) % DAY]
    texts = list(cells)
    for cell in {time.cell for time, _ in moved}:
        texts[cell] = "–".join(format_time(now) for time, now in pairs if time.cell == cell)
    example = f"{moved[0][0].text} as {format_time(moved[0][1])}" if moved else ""
    return Settled(texts, example, times[0].text if doubt else "")
