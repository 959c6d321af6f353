"""Lines, their patterns and their trips."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

import msgspec
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from surefoot.model.clock import LATEST_TIME, MINUTE, format_time
from surefoot.model.delays import Law
from surefoot.model.lateness import Carry, DayType, Event, Fit
from surefoot.runtime.arrays import Floats, Ints, read_only
from surefoot.runtime.errors import InputError

ARRIVE, DEPART = 0, 1
BUS = 3  # GTFS route_type
# A trip's stages are its first stop, and the times since then up to and beyond these limits.
_STAGE_LIMITS = (15 * MINUTE, 45 * MINUTE)
STAGES = range(len(_STAGE_LIMITS) + 2)
USUAL_STAGE = 2  # the one that stands for a whole line
_LONGEST_HEADWAY = 120  # minutes


Request: TypeAlias = Literal["phone", "driver"]  # phone the operator, or signal to the driver


class Notice(msgspec.Struct, frozen=True, gc=False):
    """What a traveller must be told about one call of a trip."""

    headsign: str = ""  # the sign at this call, in place of the trip's
    pickup: Request | None = None  # how to ask the vehicle to stop; None: it stops anyway
    drop_off: Request | None = None


NO_NOTICE = Notice()


class Trip(msgspec.Struct, frozen=True, gc=False):
    """What is known of a trip besides its times, which its pattern holds.

    There can be millions, so the garbage collector is told to leave them alone.
    """

    id: str
    calendar: str | None = None  # None: it runs once, on the day asked
    delay: Law | tuple[Law, ...] | None = None  # one law, or one for each call
    headsign: str = ""
    approximate: bool = False  # made from a headway that the operator does not keep exactly
    block: str = ""  # the trips of one block on one day are run by the same vehicle
    notices: tuple[Notice, ...] = ()  # one for each call, or none
    wheelchair: bool | None = None  # whether it can carry one; None: not known

    def notice(self, call: int) -> Notice:
        return self.notices[call] if self.notices else NO_NOTICE

    def notices_for(self, calls: Iterable[int | None]) -> tuple[Notice, ...]:
        """The notices of a trip that makes these of this trip's calls. None is a new call."""
        if not self.notices:
            return ()
        return tuple(NO_NOTICE if call is None else self.notices[call] for call in calls)

    def changed(self, **fields: Any) -> "Trip":
        return msgspec.structs.replace(self, **fields)


class TimeOrderError(InputError):
    """A trip's times run backward at `call` of the trip in `row`."""

    def __init__(self, message: str, row: int, call: int) -> None:
        super().__init__(message)
        self.row, self.call = row, call


@dataclass(frozen=True, eq=False)
class Pattern:
    """A sequence of stops, and the trips that call at exactly those."""

    stops: tuple[str, ...]
    trips: tuple[Trip, ...]
    times: Ints  # trips × calls × (ARRIVE, DEPART), in seconds
    no_pickup: frozenset[int] = frozenset()  # positions in `stops`
    no_drop_off: frozenset[int] = frozenset()
    direction: int | None = None  # GTFS direction_id
    shape: Floats | None = None  # points × (x, y): the path along the street

    def __post_init__(self) -> None:
        calls = len(self.stops)
        if calls < 2:
            raise InputError("A pattern needs at least two stops.")
        object.__setattr__(self, "times", _checked_times(self.times, self.trips, self.stops))
        if any(not 0 <= call < calls for call in self.no_pickup | self.no_drop_off):
            raise InputError(f"Pickup and drop-off positions must be from 0 to {calls - 1}.")
        for trip in (self.trips[row] for row in self.own_delays):
            if isinstance(trip.delay, tuple) and len(trip.delay) != calls:
                raise InputError(
                    f"Trip “{trip.id}” has {len(trip.delay)} delay laws for {calls} stops."
                )
        if any(0 < len(trip.notices) != calls for trip in self.trips):
            raise InputError(f"A trip with notices needs one for each of its {calls} stops.")
        if self.shape is not None:
            if len(self.shape) < 2 or not np.isfinite(self.shape).all():
                raise InputError("A shape needs at least two points, all finite.")
            read_only(self.shape)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Pattern):
            return NotImplemented
        return (
            (self.stops, self.trips, self.no_pickup, self.no_drop_off, self.direction)
            == (other.stops, other.trips, other.no_pickup, other.no_drop_off, other.direction)
            and np.array_equal(self.times, other.times)
            and np.array_equal(
                () if self.shape is None else self.shape, () if other.shape is None else other.shape
            )
        )

    def __hash__(self) -> int:
        return hash((self.stops, len(self.trips)))

    @property
    def direction_key(self) -> str:
        """A name that is the same for all of a line's patterns that run the same way."""
        return f"to {self.stops[-1]}" if self.direction is None else str(self.direction)

    @cached_property
    def own_delays(self) -> tuple[int, ...]:
        """The rows of the trips that have delay laws of their own."""
        return tuple([row for row, trip in enumerate(self.trips) if trip.delay is not None])

    @cached_property
    def stages(self) -> Ints:
        """How far into the trip each call is, as one of STAGES. The middle trip speaks for all."""
        times = self.times[len(self.trips) // 2, :, DEPART]
        stages = 1 + np.searchsorted(_STAGE_LIMITS, times - times[0]).astype(np.int32)
        stages[0] = 0
        return read_only(stages)

    @cached_property
    def headways(self) -> Mapping[str, int]:
        """The whole minutes between vehicles, for each trip that keeps a headway and not a time.

        It is the median of the three nearest gaps, which leaves out a break in the service.
        """
        rows: dict[str | None, list[int]] = {}
        for row in [row for row, trip in enumerate(self.trips) if trip.approximate]:
            rows.setdefault(self.trips[row].calendar, []).append(row)
        found: dict[str, int] = {}
        for same_days in rows.values():
            same_days.sort(key=self.times[:, 0, DEPART].tolist().__getitem__)
            gaps = np.diff(self.times[same_days, 0, DEPART]) / MINUTE
            if len(gaps):
                near = sliding_window_view(np.pad(gaps, (1, 2), "reflect"), 3)
                minutes = np.median(near, axis=1).round().clip(1, _LONGEST_HEADWAY).astype(int)
                ids = [self.trips[row].id for row in same_days]
                found.update(zip(ids, minutes.tolist(), strict=True))
        return found


def _checked_times(given: ArrayLike, trips: tuple[Trip, ...], stops: tuple[str, ...]) -> Ints:
    times = np.asarray(given).reshape(len(trips), len(stops), 2)
    in_order = times.reshape(len(trips), 2 * len(stops))
    outside = (in_order < 0) | (in_order > LATEST_TIME)
    if outside.any():
        trip = trips[int(outside.any(axis=1).argmax())]
        raise InputError(f"Trip “{trip.id}” would run before 00:00 or after 30 days.")
    backward = in_order[:, 1:] < in_order[:, :-1]
    if backward.any():
        row, step = (int(index) for index in np.argwhere(backward)[0])
        call = (step + 1) // 2
        raise TimeOrderError(
            f"Time runs backward in trip “{trips[row].id}” at stop “{stops[call]}”: "
            f"{format_time(in_order[row, step + 1])} follows {format_time(in_order[row, step])}.",
            row,
            call,
        )
    return read_only(np.ascontiguousarray(times, dtype=np.int32))


def check_cancel(probability: float | None) -> None:
    if probability is not None and not 0 <= probability <= 1:
        raise InputError(f"The chance of cancellation must be from 0 to 1, not {probability:g}.")


@dataclass(frozen=True)
class Line:
    id: str
    name: str = ""
    patterns: tuple[Pattern, ...] = ()
    delay: Law | None = None
    color: str | None = None  # "#rrggbb"
    long_name: str = ""
    mode: int = BUS  # GTFS route_type
    agency: str | None = None
    departure: Law | None = None  # how late it leaves
    carry: Carry | None = None
    cancel: float | None = None  # the probability that a trip does not run
    measured: tuple[Fit, ...] = ()

    def __post_init__(self) -> None:
        check_cancel(self.cancel)
        if self.color is not None and not re.fullmatch(r"#[0-9a-fA-F]{6}", self.color):
            raise InputError(f"The colour of line “{self.id}” must be written as #rrggbb.")

    @property
    def label(self) -> str:
        return self.name or self.long_name or self.id

    @cached_property
    def stops(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(itertools.chain.from_iterable(p.stops for p in self.patterns)))

    @cached_property
    def trips_by_calendar(self) -> Counter[str | None]:
        return Counter([trip.calendar for pattern in self.patterns for trip in pattern.trips])

    @cached_property
    def calendar_codes(self) -> Ints:
        """The position of each trip's calendar in `trips_by_calendar`."""
        codes = dict(zip(self.trips_by_calendar, itertools.count()))
        return np.array([codes[trip.calendar] for p in self.patterns for trip in p.trips], np.int32)

    @cached_property
    def id_hashes(self) -> np.ndarray:
        return np.array([hash(trip.id) for p in self.patterns for trip in p.trips], np.int64)

    @cached_property
    def has_blocks(self) -> bool:
        return any(trip.block for pattern in self.patterns for trip in pattern.trips)

    @cached_property
    def block_hashes(self) -> np.ndarray:
        """A number for each trip's block, which is 0 for a trip that has none."""
        return np.array([hash(trip.block) if trip.block else 0 for trip in self.trips()], np.int64)

    @cached_property
    def _fits(self) -> dict[tuple[str, str, str, DayType | None], list[Fit]]:
        found: dict[tuple[str, str, str, DayType | None], list[Fit]] = {}
        for fit in sorted(self.measured, key=lambda fit: fit.start):
            for event in ("arrival", "departure") if fit.event == "both" else (fit.event,):
                found.setdefault((fit.direction, fit.stop, event, fit.days), []).append(fit)
        return found

    @cached_property
    def day_types(self) -> frozenset[DayType]:
        """The types of day that have measured laws of their own at some stop."""
        return frozenset(fit.days for fit in self.measured if fit.days)

    def fits_at(
        self, pattern: Pattern, call: int, event: Event, days: DayType | None = None
    ) -> list[Fit]:
        """The laws measured for a call on a type of day, by time of day.

        The first also holds before its start.
        """
        spot = pattern.direction_key, pattern.stops[call], event
        return self._fits.get((*spot, days)) or self._fits.get((*spot, None), [])

    def trips(self) -> Iterable[Trip]:
        return (trip for pattern in self.patterns for trip in pattern.trips)
