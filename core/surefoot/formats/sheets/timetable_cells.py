"""Reading and writing single cells of a timetable: the time of a call, or the days of a trip."""

import re
from collections.abc import Collection

from surefoot.model.calendars import Calendar
from surefoot.model.clock import DAY, HOUR, format_time, parse_typed_time, roll_past
from surefoot.runtime.errors import InputError

DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
ANY_DAY = "Any day"  # a trip with no calendar

_SAME_NIGHT = 4 * HOUR
_NOT_SERVED = re.compile(r"[-‐‑‒–—―−|¦.…·_ ]+|n/?a", re.IGNORECASE)
_DWELL = re.compile(r"(?<=\S)\s*[-–—/\n]\s*(?=\d)")
_SHARE_OF_DAY = re.compile(r"[01][.,]\d{5,}")  # a spreadsheet's time that has lost its format
_DAY_WORDS = {
    "daily": "mon-sun",
    "every day": "mon-sun",
    "weekday": "mon-fri",
    "weekend": "sat-sun",
}


def call_text(arrive: int, depart: int) -> str:
    return format_time(arrive) + (f"–{format_time(depart)}" if depart != arrive else "")


def is_not_served(text: str) -> bool:
    return _NOT_SERVED.fullmatch(text) is not None


def parse_call(text: str, after: int | None = None, near: int | None = None) -> tuple[int, int]:
    """Read a call's arrival and departure from text such as 8:10 or 8:10–8:12.

    `after` is when the trip left the stop before. Without one, a time in the small hours belongs to
    the night of the time `near`, if that is close.
    """
    first, *rest = map(parse_cell_time, call_parts(text))
    arrive = same_night(first, near) if after is None else roll_past(first, after)
    return arrive, roll_past(rest[0], arrive) if rest else arrive


def same_night(time: int, near: int | None) -> int:
    """Move a time past midnight if that brings it close to `near`.

    Beside a trip at 23:50, 00:10 becomes 24:10, but 05:30 stays in the morning.
    """
    if near is not None and abs(roll_past(time, near) - near) <= _SAME_NIGHT:
        return roll_past(time, near)
    return time


def call_parts(text: str) -> list[str]:
    """Split a cell into its arrival and its departure, if it has both."""
    return _DWELL.split(text, maxsplit=1)


def parse_cell_time(text: str) -> int:
    if _SHARE_OF_DAY.fullmatch(text):
        return round(float(text.replace(",", ".")) * DAY)
    return parse_typed_time(text)


def days_text(calendar: Calendar | None) -> str:
    if calendar is None:
        return ANY_DAY
    if calendar.weekdays:
        return weekdays_text(calendar.weekdays)
    if len(calendar.added) == 1:
        return str(min(calendar.added))
    return f"{len(calendar.added)} dates"


def weekdays_text(weekdays: Collection[int]) -> str:
    if len(weekdays) == len(DAY_NAMES):
        return "Daily"
    parts = []
    for first in sorted(day for day in weekdays if day - 1 not in weekdays):
        last = next(day for day in range(first, 7) if day + 1 not in weekdays)
        parts.append("–".join(DAY_NAMES[day][:3] for day in sorted({first, last})))
    return ", ".join(parts)


def parse_weekdays(text: str) -> frozenset[int]:
    """Read weekdays (Monday is 0) from text such as "Mon–Fri", "Sat, Sun" or "daily"."""
    plain = re.sub(r"\s*(?:[-–—]|\bto\b)\s*", "-", text.lower())
    for word, meaning in _DAY_WORDS.items():
        plain = re.sub(rf"\b{word}s?\b", meaning, plain)

    def day(word: str) -> int:
        for number, name in enumerate(DAY_NAMES):
            if len(word) >= 2 and f"{name.lower()}s".startswith(word):
                return number
        raise InputError(f"“{text}” does not name days. Try Mon–Fri, or Sat, Sun.")

    days: set[int] = set()
    for part in re.split(r"(?:[\s,;/&+]|\band\b)+", plain.replace(".", "").strip()):
        start, _, end = part.partition("-")
        first, last = day(start), day(end or start)
        days.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    return frozenset(days)
