"""Reading the dates, clock times and timestamps in a table of recorded times."""

import contextlib
import datetime as dt
import functools
import re
from collections.abc import Iterable
from typing import NamedTuple
from zoneinfo import ZoneInfo

import msgspec

from surefoot.delays.records.visits import Times, UnusableRowError
from surefoot.model.clock import DAY, HOUR, parse_typed_time
from surefoot.runtime.errors import InputError

_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)\.?|(\d{4})(\d\d)(\d\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)", re.ASCII)
_NAMED_MONTH = ("%d %b %Y", "%d %b %y", "%d %B %Y", "%b %d %Y", "%B %d %Y")
_SERIAL = re.compile(r"[3-6]\d{4}(?:[.,]\d+)?", re.ASCII)  # a spreadsheet's day number
_SHARE_OF_DAY = re.compile(r"[01][.,]\d{3,}", re.ASCII)
_DAY_ZERO = dt.datetime(1899, 12, 30)
_STAMP = re.compile(
    r"""(?P<date>.{6,}?) (?:T|,?\s+)
        (?P<clock>\d\d?:\d\d (?::\d\d (?:[.,]\d+)?)? (?:\s*[ap]\.?m\.?)?)
        \s* (?P<zone>Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_FRACTION = re.compile(r"(?<=:\d\d:\d\d)[.,]\d+", re.ASCII)
_LONGEST = 64
_SMALL_HOURS = 6 * HOUR  # a time before this may belong to the morning after the service date
_NO_TIME = frozenset(["", "na", "nan", "n/a", "#n/a", "null", "none", "nat", "\\n", "-", "–", "—"])


def date_part(text: str) -> str:
    return split_stamp(text)[0] or text


def split_stamp(text: str) -> tuple[str, str]:
    """Split a cell into its date, if it has one, and the rest."""
    if (stamp := _STAMP.fullmatch(text) if len(text) <= _LONGEST else None) is None:
        return "", text
    return stamp["date"], text[stamp.start("clock") :]


def day_comes_first(cells: Iterable[str]) -> bool:
    """Return whether the file writes the day before the month, so that 1/2/2022 is in February.

    Raises InputError if its dates contradict each other, or if none of them settles it.
    """
    orders, doubtful = set(), []
    for text in cells:
        if found := _YEAR_LAST.fullmatch(date_part(text)):
            first, second = int(found[1]), int(found[3])
            if found[2] == "." or first > 12 >= second:
                orders.add(True)
            elif second > 12 >= first:
                orders.add(False)
            elif first != second:
                doubtful.append(found[0])
    if len(orders) > 1:
        raise InputError("Some dates have the day first and some the month. Write 2026-08-20.")
    if doubtful and not orders:
        raise InputError(
            f"The date “{doubtful[0]}” could have the day or the month first, and no other date "
            "settles it. Write the dates as 2026-08-20."
        )
    return True in orders


class _Time(NamedTuple):
    """What a cell says of a time."""

    seconds: float  # of the service day
    dated: bool = False  # the cell included a date
    local: bool = True  # false if it is in UTC, while the network has no time zone
    other: float | None = None  # what else it may mean, on a night when the clocks change


class CallTimes(msgspec.Struct, frozen=True, gc=False):
    """The scheduled or the actual times of a call. `dated` and `local` are as for one time."""

    seconds: Times
    given: bool
    one_time: bool  # arriving is not told from leaving
    dated: bool
    local: bool
    other_readings: dict[float, float] | None


class CellReader:
    def __init__(self, day_first: bool, timezone: str | None) -> None:
        self._day_first = day_first
        self._zone = ZoneInfo(timezone) if timezone else None
        self._dates: dict[str, dt.date] = {}
        self._time = functools.lru_cache(maxsize=2**16)(self._read_time)
        self.times = functools.lru_cache(maxsize=2**16)(self._read_times)

    def date(self, text: str) -> dt.date:
        if text not in self._dates:
            try:
                date = self._date(date_part(text))
            except ValueError:
                date = dt.date.min
            if not 1900 <= date.year <= 9000:
                raise _unreadable("date", text)
            self._dates[text] = date
        return self._dates[text]

    def _read_times(self, day: dt.date, either: str, arrival: str, departure: str) -> CallTimes:
        came, left = self._time(arrival, day), self._time(departure, day)
        one_time, both = not (came or left), self._time(either, day)
        came, left = came or both, left or both
        first, last = came or left, left or came
        if first is None or last is None:
            return CallTimes((None, None), False, True, False, True, None)
        others = {it.seconds: it.other for it in (first, last) if it.other is not None}
        seconds = came.seconds if came else None, left.seconds if left else None
        local = first.local and last.local
        return CallTimes(seconds, True, one_time, last.dated, local, others or None)

    def _read_time(self, text: str, day: dt.date) -> _Time | None:
        """Read a time of the service day, or return None if the cell says that there is none."""
        if text.lower() in _NO_TIME:
            return None
        try:
            if (moment := self._moment(text)) is None:
                return self._on_the_clock(_clock(text), day)
        except ValueError:
            raise _unreadable("time", text) from None
        first, second = (self._since_start(moment.replace(fold=fold), day) for fold in (0, 1))
        local = self._zone is not None or not text.upper().endswith(("Z", "UTC", "GMT"))
        return _Time(first, True, local, None if second == first else second)

    def _on_the_clock(self, seconds: int, day: dt.date) -> _Time:
        """A bare time may count from the start of the service day, or be the clock on the wall."""
        if not _clocks_change(self._zone, day):
            return _Time(seconds)
        for days in (0, 1) if seconds < _SMALL_HOURS else (0,):
            wall = dt.datetime.combine(day, dt.time()) + dt.timedelta(days, seconds)
            for fold in (0, 1):
                other = self._since_start(wall.replace(fold=fold), day) - days * DAY
                if other != seconds:
                    return _Time(seconds, other=other)
        return _Time(seconds)

    def _date(self, text: str) -> dt.date:
        if found := _YEAR_FIRST.fullmatch(text):
            return dt.date(*(int(part) for part in found.groups() if part))
        if found := _YEAR_LAST.fullmatch(text):
            day, month = (found[1], found[3]) if self._day_first else (found[3], found[1])
            return dt.date(int(found[4]) + 2000 * (len(found[4]) == 2), int(month), int(day))
        if _SERIAL.fullmatch(text):
            return _from_serial(text).date()
        for form in _NAMED_MONTH:
            with contextlib.suppress(ValueError):
                return dt.datetime.strptime(re.sub(r"[-,.\s]+", " ", text), form).date()
        raise ValueError(text)

    def _moment(self, text: str) -> dt.datetime | None:
        if len(text) > _LONGEST:
            raise ValueError(text)
        if _SERIAL.fullmatch(text):
            return _from_serial(text)
        if (stamp := _STAMP.fullmatch(text)) is None:
            return None
        zone = None
        if written := (stamp["zone"] or "").upper():
            zone = dt.UTC if written.isalpha() else dt.time.fromisoformat(f"00:00{written}").tzinfo
        midnight = dt.datetime.combine(self.date(stamp["date"]), dt.time(), zone)
        return midnight + dt.timedelta(seconds=_clock(stamp["clock"]))

    def _since_start(self, moment: dt.datetime, day: dt.date) -> float:
        """Return the seconds since the service day began, 12 hours before its noon as in GTFS."""
        if self._zone is None:
            return (
                moment.replace(tzinfo=None) - dt.datetime.combine(day, dt.time())
            ).total_seconds()
        noon = dt.datetime.combine(day, dt.time(12), self._zone)
        moment = moment if moment.tzinfo else moment.replace(tzinfo=self._zone)
        return moment.timestamp() - noon.timestamp() + DAY / 2


@functools.lru_cache(maxsize=1024)
def _clocks_change(zone: ZoneInfo | None, day: dt.date) -> bool:
    """Whether the clocks change in the night before the day, or in the two after it."""
    noon = dt.datetime.combine(day, dt.time(12), zone)
    return (noon - dt.timedelta(1)).utcoffset() != (noon + dt.timedelta(2)).utcoffset()


def _unreadable(what: str, text: str) -> UnusableRowError:
    if text.startswith("="):
        cause = "with a formula that has no stored value (save the file from a spreadsheet)"
        return UnusableRowError(cause, text)
    return UnusableRowError(f"with a {what} that cannot be read", text)


def _from_serial(text: str) -> dt.datetime:
    return _DAY_ZERO + dt.timedelta(seconds=round(float(text.replace(",", ".")) * DAY))


@functools.lru_cache(maxsize=2**16)
def _clock(text: str) -> int:
    if _SHARE_OF_DAY.fullmatch(text):
        return round(float(text.replace(",", ".")) * DAY)
    if text.isdigit():  # 805 might be a time, seconds after midnight or a delay
        raise ValueError(text)
    return parse_typed_time(_FRACTION.sub("", text.zfill(8) if text.count(":") == 2 else text))
