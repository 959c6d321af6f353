"""The network. An edit makes a new one that shares whatever did not change."""

import copy
import datetime as dt
import itertools
import zoneinfo
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from surefoot.model.calendars import Calendar
from surefoot.model.clock import check_minutes
from surefoot.model.delay_models import OWN_LAWS, DelayModel, OwnLaws, PaperModel, Punctual, Typical
from surefoot.model.delays import Law, NoDelay, as_exponential, is_punctual
from surefoot.model.geometry import distances
from surefoot.model.lateness import Calibration, Carry, DayType, Event
from surefoot.model.limits import check_size
from surefoot.model.lines import STAGES, USUAL_STAGE, Line, Pattern, Trip, check_cancel
from surefoot.model.points import read_point
from surefoot.model.report import Finding
from surefoot.model.sources import Source
from surefoot.model.stop_table import StopTable, check_ids, stop_table
from surefoot.model.stops import Stop, Walk, Walking
from surefoot.model.transfers import Continuation, Pathway, Transfer
from surefoot.model.typical import TripLaws, typical_laws
from surefoot.runtime.arrays import Floats
from surefoot.runtime.errors import InputError
from surefoot.runtime.memo import Memo, Same


@dataclass(frozen=True, slots=True)
class Stranded:
    """What it costs to have nothing left to board: arriving at `at`, late by `mean` on average.

    A query raises both where needed, so that riding is never worse than being stranded.
    """

    at: int | None = None
    mean: float | None = None  # minutes

    def __post_init__(self) -> None:
        if self.mean is not None:
            check_minutes("The mean time stranded", self.mean)


@dataclass(frozen=True, slots=True)
class Agency:
    """An operator, kept so that a feed can be written back."""

    id: str
    name: str
    url: str = ""


@dataclass(frozen=True, repr=False)
class Network:
    """Stops, lines and walks. Get one from `surefoot.load`; its attributes are not public."""

    name: str = ""
    stops: tuple[Stop, ...] = ()
    lines: tuple[Line, ...] = ()
    walks: tuple[Walk, ...] = ()
    geographic: bool = False
    delay: Law | None = None
    delay_assumed: bool = False  # nobody chose `delay`: it is the default for a feed
    change: float = 0.0  # minutes, at stops that do not say otherwise
    max_walk: float | None = None  # minutes; None: the time that `walking` allows, or no limit
    walking: Walking | None = None
    transfers: tuple[Transfer, ...] = ()
    continuations: tuple[Continuation, ...] = ()
    pathways: tuple[Pathway, ...] = ()
    # As in version 1 of the file: plain transfers also settle a journey's first and last walk, and
    # a station's platforms are joined only where other stops would be.
    version_1_changes: bool = False
    stranded: Stranded = Stranded()
    calendars: tuple[Calendar, ...] = ()
    timezone: str | None = None
    # The publisher vouches for the timetable only between these dates.
    valid_from: dt.date | None = None
    valid_until: dt.date | None = None
    agencies: tuple[Agency, ...] = ()
    # These three apply to the lines that have none of their own.
    departure: Law | None = None
    carry: Carry | None = None
    cancel: float = 0.0
    calibration: Calibration | None = None
    delay_model: DelayModel = OWN_LAWS  # whether all those laws apply, or others in their place
    import_report: tuple[Finding, ...] = field(default=(), compare=False)
    sources: tuple[Source, ...] = field(default=(), compare=False)
    # What has been compiled from this network. `dataclasses.replace` hands it on, so that all the
    # edited versions share one bounded cache, and each can build on the work done for the last.
    memo: Memo = field(default_factory=Memo, compare=False)

    def __post_init__(self) -> None:
        check_size(len(self.stops), len(self.lines))
        check_minutes("The change time", self.change)
        check_cancel(self.cancel)
        if self.max_walk is not None:
            check_minutes("The longest walk", self.max_walk)
        _ = self._stop_table  # which checks the stops
        check_ids("line", [line.id for line in self.lines])
        # Lines remember their hashes, so an edit need not look at every trip of a city.
        hashes = (line.id_hashes for line in self.lines)
        if not np.diff(np.sort(np.concatenate([[hash("")], *hashes]))).all():
            check_ids("trip", [trip.id for line in self.lines for trip in line.trips()])
        check_ids("calendar", [calendar.id for calendar in self.calendars])
        self._check_references()
        for zone in {self.timezone, *self._stop_table.timezones}:
            if zone is not None:
                check_timezone(zone)
        if self._stop_table.timezones and self.timezone is None:
            raise InputError("Stops can have time zones only if the network has one.")

    def __repr__(self) -> str:
        return f"<Network {self.name!r}: {len(self.stops)} stops, {len(self.lines)} lines>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A copied or unpickled network starts with an empty memo of its own."""
        vars(self).update(state, memo=Memo())

    @cached_property
    def twin(self) -> "Network":
        """An equal network that does not share the memo, for things in the memo to refer to."""
        return copy.copy(self)

    @cached_property
    def _stop_table(self) -> StopTable:
        key = Same(self.stops), self.geographic
        return self.memo.get(StopTable, key, lambda: stop_table(self.stops, self.geographic))

    @cached_property
    def stop_index(self) -> Mapping[str, int]:
        return self._stop_table.by_id

    @property
    def positions(self) -> Floats:
        """The stops' coordinates, as an array of stops × (x, y)."""
        return self._stop_table.positions

    @property
    def platforms(self) -> Mapping[str, tuple[str, ...]]:
        """The platforms of each station that has any."""
        return self._stop_table.platforms

    @property
    def stop_timezones(self) -> frozenset[str]:
        """The time zones that stops have of their own."""
        return self._stop_table.timezones

    @cached_property
    def line_index(self) -> Mapping[str, int]:
        return {line.id: index for index, line in enumerate(self.lines)}

    @cached_property
    def trips_by_calendar(self) -> Mapping[str | None, int]:
        counts: Counter[str | None] = Counter()
        for line in self.lines:
            counts.update(line.trips_by_calendar)
        return counts

    @cached_property
    def date_range(self) -> tuple[dt.date, dt.date] | None:
        """The first and last date of the calendars in use; None if no trip depends on a date."""
        used = (c for c in self.calendars if c.id in self.trips_by_calendar)
        spans = [span for calendar in used if (span := calendar.span)]
        return (min(s[0] for s in spans), max(s[1] for s in spans)) if spans else None

    def stop(self, stop_id: str) -> Stop:
        """The stop with this id. Coordinates give a point, on the clock of the nearest stop."""
        if stop_id in self.stop_index or not (point := read_point(stop_id, self.geographic)):
            return self.stops[self.stop_index[stop_id]]
        if not self.stop_timezones:
            return point
        metres = distances(self.positions, np.array([point.x, point.y]), self.geographic)
        return replace(point, timezone=self.stops[int(metres.argmin())].timezone)

    def stops_with_code(self, code: str) -> Iterable[str]:
        """The ids of the stops that have this code on their signs."""
        return self._stop_table.by_code.get(code.strip().casefold(), ())

    def line(self, line_id: str) -> Line:
        return self.lines[self.line_index[line_id]]

    def law(self, line: Line, trip: Trip | None = None, call: int = -1) -> Law:
        """The most specific delay law, leaving aside those that differ from stop to stop."""
        if trip is None or trip.delay is None:
            return self.laws_of(line).arrival[USUAL_STAGE]
        return self._as_modelled(trip.delay[call] if isinstance(trip.delay, tuple) else trip.delay)

    def law_at(
        self,
        line: Line,
        pattern: Pattern,
        trip: Trip,
        call: int,
        event: Event,
        time: int,
        days: DayType | None = None,
    ) -> Law:
        """The law of a call at `time` of its service day: the trip's, else the stop's or line's."""
        if event == "arrival" and trip.delay is not None:
            return self.law(line, trip, call)
        if self.is_measured(line) and (fits := line.fits_at(pattern, call, event, days)):
            return next((fit for fit in reversed(fits) if fit.start <= time), fits[0]).law
        laws = self.laws_of(line, self.headway_of(line, pattern, trip))
        return (laws.arrival if event == "arrival" else laws.departure)[int(pattern.stages[call])]

    def carry_of(self, line: Line, pattern: Pattern, trip: Trip) -> Carry:
        """How closely a trip's lateness on arrival follows its lateness when boarded."""
        return self.laws_of(line, self.headway_of(line, pattern, trip)).carry

    def cancel_of(self, line: Line) -> float:
        """The chance that a trip of the line does not run."""
        return self.laws_of(line).cancel

    def is_measured(self, line: Line) -> bool:
        """Whether the line has measured laws, and they apply."""
        return bool(line.measured) and isinstance(self.delay_model, OwnLaws)

    def headway_of(self, line: Line, pattern: Pattern, trip: Trip) -> int:
        """The minutes of the headway within which a trip comes at random; 0 if it keeps a time.

        Only typical delays have such a wait, and only where no law was set by hand.
        """
        if not (trip.approximate and isinstance(self.delay_model, Typical)):
            return 0
        by_hand = trip.delay or (not line.measured and (line.delay or line.departure))
        return 0 if by_hand else pattern.headways.get(trip.id, 0)

    def laws_of(self, line: Line, headway: int = 0) -> TripLaws:
        """How the line's trips run wherever no measured law and none of their own applies."""
        model, own = self.delay_model, self.own_laws_of(line)
        if isinstance(model, OwnLaws):
            return own
        if not isinstance(model, Typical):
            return _throughout(self._as_modelled(own.arrival[0]))
        typical = typical_laws(line.mode, model.factor, headway)
        if line.measured:  # its own laws were learnt too, so none was set by hand
            return typical
        return TripLaws(
            own.arrival if line.delay else typical.arrival,
            own.departure if line.departure else typical.departure,
            line.carry or typical.carry,
            typical.cancel if line.cancel is None else line.cancel,
        )

    def own_laws_of(self, line: Line) -> TripLaws:
        """The line's or else the network's own laws, be they in use or not."""
        return _throughout(
            line.delay or self.delay,
            line.departure or self.departure,
            line.carry or self.carry,
            self.cancel if line.cancel is None else line.cancel,
        )

    def _as_modelled(self, law: Law) -> Law:
        if isinstance(self.delay_model, Punctual):
            return NoDelay()
        return as_exponential(law) if isinstance(self.delay_model, PaperModel) else law

    @cached_property
    def has_day_types(self) -> bool:
        """Whether some measured law holds on one type of day alone."""
        return any(line.day_types and self.is_measured(line) for line in self.lines)

    @cached_property
    def has_stochastic_departures(self) -> bool:
        """Whether any vehicle may fail to leave on schedule, or has measured laws."""
        return any(self.is_measured(line) or _deviates(self.laws_of(line)) for line in self.lines)

    @cached_property
    def has_own_departures(self) -> bool:
        """Whether the network's own laws go beyond the paper's model, be they in use or not."""
        return any(line.measured or _deviates(self.own_laws_of(line)) for line in self.lines)

    def _check_references(self) -> None:
        calendars = {calendar.id for calendar in self.calendars} | {None}
        if not calendars.issuperset(self.trips_by_calendar):
            trip = next(
                t for line in self.lines for t in line.trips() if t.calendar not in calendars
            )
            raise InputError(f"Trip “{trip.id}” names the unknown calendar “{trip.calendar}”.")
        for line in self.lines:
            self._check_known(f"Line “{line.id}”", line.stops)
        for what, links in (
            ("A walk", self.walks),
            ("A transfer", self.transfers),
            ("A pathway", self.pathways),
        ):
            self._check_known(what, (s for link in links for s in (link.origin, link.destination)))

    def _check_known(self, what: str, stop_ids: Iterable[str]) -> None:
        unknown = next(itertools.filterfalse(self.stop_index.__contains__, stop_ids), None)
        if unknown is not None:
            raise InputError(f"{what} names the unknown stop “{unknown}”.")


def _throughout(
    arrival: Law | None, departure: Law | None = None, carry: Carry | None = None, cancel: float = 0
) -> TripLaws:
    """Laws that are the same at every stage of a trip."""
    arriving, leaving = ((law or NoDelay(),) * len(STAGES) for law in (arrival, departure))
    return TripLaws(arriving, leaving, carry or Carry(0.0), cancel)


def _deviates(laws: TripLaws) -> bool:
    return laws.cancel > 0 or not all(map(is_punctual, laws.departure))


def check_timezone(name: str) -> None:
    try:
        zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"“{name}” is not a time zone. Write one like Europe/Vilnius.") from None
