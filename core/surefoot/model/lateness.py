"""How real buses differ from the paper's: measured laws, and lateness that carries on."""

import datetime as dt
import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import msgspec

from surefoot.model.clock import MINUTE, check_minutes
from surefoot.model.delays import Law
from surefoot.runtime.errors import InputError

Event: TypeAlias = Literal["arrival", "departure"]
DayType: TypeAlias = Literal["weekday", "saturday", "sunday"]
DAY_TYPES: tuple[DayType, ...] = ("weekday", "saturday", "sunday")


def day_type(date: dt.date | None, days_on: int = 0) -> DayType | None:
    """The type of the service day so many days after the date, or None if there is no date."""
    return None if date is None else DAY_TYPES[max((date.weekday() + days_on) % 7 - 4, 0)]


class Carry(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """How closely a ride's lateness on arrival follows its lateness when boarded.

    The two are joined by a Gaussian copula. Its correlation starts at `correlation`, and falls
    by the factor e with every `minutes` of scheduled ride.
    """

    correlation: float
    minutes: float | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.correlation <= 1:
            raise InputError(f"A correlation must be from 0 to 1, not {self.correlation:g}.")
        if self.minutes is not None:
            check_minutes("The time over which lateness fades", self.minutes)
            if self.minutes == 0:
                raise InputError("The time over which lateness fades must be more than 0 min.")

    def over(self, seconds: float) -> float:
        """The correlation after a scheduled ride of this many seconds."""
        return self.correlation * (
            math.exp(-seconds / MINUTE / self.minutes) if self.minutes else 1
        )


@dataclass(frozen=True, slots=True)
class Fit:
    """A law learnt for one stop in one direction of a line."""

    direction: str  # as Pattern.direction_key
    stop: str
    event: Event | Literal["both"]
    start: int  # it holds for calls scheduled from this time of the service day on
    law: Law
    samples: int = 0  # its own observations; with none, it is borrowed from its neighbours
    observed: tuple[float, ...] = ()  # their quantiles in minutes, at evenly spaced levels
    days: DayType | None = None  # None: it holds on the days that have no laws of their own

    def __post_init__(self) -> None:
        if self.samples < 0 or not all(map(math.isfinite, self.observed)):
            raise InputError(f"The observations at stop “{self.stop}” are not counts and minutes.")


class Calibration(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """What a network's measured laws were learnt from."""

    records: int
    dates: tuple[dt.date, ...] = ()
