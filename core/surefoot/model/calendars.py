"""The days on which trips run."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

from surefoot.runtime.errors import InputError

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


@dataclass(frozen=True)
class Calendar:
    """A weekly rule from `start` to `end`, both included, with dates added and removed."""

    id: str
    weekdays: frozenset[int] = frozenset()  # Monday is 0
    start: dt.date | None = None
    end: dt.date | None = None
    added: frozenset[dt.date] = frozenset()
    removed: frozenset[dt.date] = frozenset()

    def __post_init__(self) -> None:
        if (self.start is None) != (self.end is None) or (self.weekdays and self.start is None):
            raise InputError(f"Calendar “{self.id}” needs both a start and an end date.")
        if self.start and self.end and self.end < self.start:
            raise InputError(f"Calendar “{self.id}” ends before it starts.")

    def runs_on(self, day: dt.date) -> bool:
        if day in self.added or day in self.removed:
            return day in self.added
        if self.start is None or self.end is None:
            return False
        return self.start <= day <= self.end and day.weekday() in self.weekdays

    @cached_property
    def span(self) -> tuple[dt.date, dt.date] | None:
        """The first and last date that the calendar covers, or None if it never runs."""
        days = list(self.added)
        if self.weekdays and self.start and self.end:
            days += [self.start, self.end]
        return (min(days), max(days)) if days else None
