"""Reading a date as people type it, in English or in the user's own language and order."""

import contextlib
import datetime as dt
import re

from PySide6.QtCore import QLocale

from surefoot.model.names import fold
from surefoot.runtime.errors import InputError

_DAYS_AWAY = {"yesterday": -1, "today": 0, "tomorrow": 1}
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th|er)\b", re.IGNORECASE)
_FORMS = QLocale.FormatType.LongFormat, QLocale.FormatType.ShortFormat
_LEAST_LETTERS = 3  # of a name that is cut short


def read_date(text: str, today: dt.date, near: dt.date, locale: QLocale) -> dt.date:
    """Read "tomorrow", "friday", "24 Dec", "24.12.", "12/24/26" or "2026-12-24".

    Numbers are in the locale's order, unless only the other order makes a date. A date with no
    year is the one nearest to `near`, and a weekday is the first from `near` on.
    """
    plain = _ORDINAL.sub("", text)
    numbers = re.findall(r"\d+", plain)
    words = [fold(word) for word in re.findall(r"[^\d\s.,/-]+", plain)]
    if len(words) == 1 and not numbers and words[0] in _DAYS_AWAY:
        return today + dt.timedelta(_DAYS_AWAY[words[0]])
    if not numbers and (weekday := _named(words, locale, ("dayName", "standaloneDayName"), 7)):
        return near + dt.timedelta((weekday - near.isoweekday()) % 7)
    month = _named(words, locale, ("monthName", "standaloneMonthName"), 12)
    for year, month_number, day in _readings(numbers, month, locale):
        years = [year + 2000 * (year < 100)] if year else [near.year + it for it in (0, 1, -1)]
        dates = []
        for each in years:
            with contextlib.suppress(ValueError, OverflowError):
                dates.append(dt.date(each, month_number, day))
        if dates and 1900 <= (date := min(dates, key=lambda it: abs(it - near))).year <= 9000:
            return date
    raise InputError(f"“{text}” is not a date. Try tomorrow, friday, 24 Dec or 2026-12-24.")


def _readings(numbers: list[str], month: int | None, locale: QLocale) -> list[tuple[int, int, int]]:
    """The year, month and day that the numbers may be, the likeliest first. Year 0 is none."""
    if len(numbers) == 1 and len(whole := numbers[0]) == 8:
        numbers = [whole[:4], whole[4:6], whole[6:]]
    if any(len(number) > 4 for number in numbers):
        return []
    pattern, values = locale.dateFormat(QLocale.FormatType.ShortFormat), list(map(int, numbers))
    year, year_first = 0, False
    if len(values) == (2 if month else 3):
        usual = pattern.find("y") < pattern.find("M") and len(numbers[-1]) < 4
        year_first = len(numbers[0]) == 4 or usual
        year = values.pop(0 if year_first else -1)
    if month and len(values) == 1:
        return [(year, month, values[0])]
    if len(values) != 2:
        return []
    month_first, day_first = (year, values[0], values[1]), (year, values[1], values[0])
    if year_first:
        return [month_first]
    return [month_first, day_first][:: 1 if pattern.find("M") < pattern.find("d") else -1]


def _named(words: list[str], locale: QLocale, getters: tuple[str, ...], count: int) -> int | None:
    """The number of the month or weekday that one of the words names, the last word first."""
    for word in reversed(words):
        for language in (locale, QLocale.c()):
            found = {
                number
                for number in range(1, count + 1)
                for name in (
                    fold(getattr(language, it)(number, form)) for it in getters for form in _FORMS
                )
                if word
                and (word == name or (len(word) >= _LEAST_LETTERS and name.startswith(word)))
            }
            if len(found) == 1:
                return found.pop()
    return None
