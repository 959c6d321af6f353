"""Clock times, as seconds after midnight. They may pass 24:00."""

import datetime as dt
import numbers
import re
import unicodedata

from surefoot.runtime.errors import InputError

MINUTE = 60
HOUR = 3600
DAY = 86400
LATEST_TIME = 30 * DAY

_WRITTEN = re.compile(r"\s*(\d{1,3}):([0-5]\d)(?::([0-5]\d))?\s*", re.ASCII)
_TYPED = re.compile(
    r"""(?: (?P<hour>\d{1,3}) \s*[:.h]\s* (?P<minute>\d\d) (?:[:.](?P<second>\d\d)(?:[.,]0+)?)?
          | (?P<run_on>\d{3,4})
          | (?P<bare_hour>\d{1,2}) \s*h? )
        \s* (?:(?P<half>[ap])\.?\s*(?:m\.?)?)?""",
    re.VERBOSE | re.ASCII,
)


def parse_time(text: str) -> int:
    """Read `H:MM` or `H:MM:SS`, the form that files use."""
    match = _WRITTEN.fullmatch(text)
    if match is None:
        raise InputError(f"“{text}” is not a time. Write H:MM or H:MM:SS, such as 8:05.")
    return int(match[1]) * HOUR + int(match[2]) * MINUTE + int(match[3] or 0)


def parse_typed_time(text: str, after: float | None = None) -> int:
    """Read a time as people type it: 8:05, 805, 8.05, 8h05, 8:05 pm or 25:10.

    A time more than twelve hours before `after` is taken to be on the next day.
    """
    match = _TYPED.fullmatch(unicodedata.normalize("NFKC", text).strip().lower())
    if match is None:
        raise InputError(f"“{text}” is not a time. Try 8:05, 805, 8:05 pm or 25:10.")
    if match["run_on"]:
        hour, minute = divmod(int(match["run_on"]), 100)
    else:
        hour, minute = int(match["hour"] or match["bare_hour"]), int(match["minute"] or 0)
    second = int(match["second"] or 0)
    if minute > 59 or second > 59:
        raise InputError(f"“{text}” is not a time: minutes and seconds go up to 59.")
    if match["half"]:
        if not 1 <= hour <= 12:
            raise InputError(f"“{text}” is not a time: with am or pm, the hour is 1 to 12.")
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    time = hour * HOUR + minute * MINUTE + second
    return time if after is None else roll_past(time, after)


def to_time(value: str | float, after: float | None = None) -> int:
    """Read a caller's time, which is text as people type it or seconds after midnight."""
    if isinstance(value, str):
        value = parse_typed_time(value, after)
    if not (isinstance(value, numbers.Real) and 0 <= float(value) <= LATEST_TIME):
        raise InputError(f"A time is text such as 08:05, or seconds up to 30 days, not {value!r}.")
    return round(float(value))


def roll_past(time: int, after: float) -> int:
    """Move `time` on by whole days until it is at most twelve hours before `after`."""
    while time < after - DAY / 2:
        time += DAY
    return time


def format_time(time: float) -> str:
    """Write `HH:MM`, with `:SS` where the seconds are not zero. `parse_time` reads it back."""
    minutes, second = divmod(round(time), 60)
    text = f"{minutes // 60:02d}:{minutes % 60:02d}"
    return f"{text}:{second:02d}" if second else text


def parse_date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text.strip())
    except ValueError:
        raise InputError(f"“{text}” is not a date. Write it as 2026-08-20.") from None


def seconds(minutes: float) -> float:
    """Convert minutes to seconds, rounded so that 4.1 minutes is 246 s and exact ties stay ties."""
    return round(float(minutes * MINUTE), 6)


def check_minutes(what: str, minutes: float) -> None:
    """Refuse a duration that is negative, not a number, or longer than any timetable."""
    if minutes < 0:
        raise InputError(f"{what} cannot be negative, but is {minutes:g} min.")
    if not minutes <= LATEST_TIME / MINUTE:
        raise InputError(f"{what} must be a number of minutes up to 30 days, not {minutes:g}.")
