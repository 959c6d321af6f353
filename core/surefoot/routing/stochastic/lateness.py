"""Which laws each vehicle follows: how late it leaves and arrives, and whether it runs at all."""

import functools
import math
from typing import NamedTuple

import numpy as np

from surefoot.model.clock import MINUTE
from surefoot.model.delays import Empirical, Law, Uniform
from surefoot.model.lateness import DAY_TYPES, Event, day_type
from surefoot.model.lines import Line, Pattern
from surefoot.routing.stochastic import normal
from surefoot.routing.stochastic.cdf import Cdf, from_knots, simplified
from surefoot.runtime.arrays import Flags, Floats, Ints, Records, read_only
from surefoot.runtime.jit import inner_kernel, kernel, lean_kernel
from surefoot.runtime.memo import kept_by_owner
from surefoot.timetable.day import Timetable
from surefoot.timetable.flat import FlatNetwork
from surefoot.timetable.indices import CallIndex, ConnectionIndex, LawIndex
from surefoot.timetable.laws import LawTable, exceeded_with, law_array
from surefoot.timetable.layout import starts_of

FINEST = 3e-4  # the tolerance to which laws are kept, and to which reported odds are computed

# A connection with its laws. `following` is the same run's next row in a corridor.
VEHICLE = np.dtype(
    [(name, "i4") for name in ("connection", "departs", "arrives", "board", "alight", "line_stop")]
    + [(name, "i4") for name in ("leaving", "arriving", "following")]
    + [(name, "f4") for name in ("cancel", "correlation", "fade")]
)
# A vehicle worth taking from `board` to `alight`, which are connections, if it comes by `give_up`.
# `runs` is the chance that it does run, and `carry` the correlation of its lateness at both ends.
CHOICE = np.dtype(
    [(name, "f8") for name in ("give_up", "runs", "carry", "penalty")]
    + [(name, "i4") for name in ("board", "alight", "departs", "arrives", "target")]
    + [(name, "i4") for name in ("leaving", "arriving")],
    align=True,
)
# A law that holds for the calls scheduled from `start` of their service day on, on the type of day
# at `days` in _DAYS. Of an event's bands, the last that applies is the one that holds.
_BAND = np.dtype([("days", "i4"), ("start", "i4"), ("law", "i4")])
_DAYS = (None, *DAY_TYPES)
_ANY_DAY = 0
_SERVICE = np.dtype([("line_stop", "i4"), ("cancel", "f4"), ("correlation", "f4"), ("fade", "f4")])
_LEAST_DELAY = 0.002  # seconds
_ARRIVAL, _DEPARTURE = 0, 1
_EVENTS: tuple[Event, Event] = ("arrival", "departure")

# The levels at which a law is drawn: densely in the middle, and far out into the late tail.
_BODY = normal.levels_at(np.linspace(-2.4, 2.4, 49))
_TAILS = normal.levels_at(-np.concatenate([np.linspace(-5, 4, 145), np.linspace(4.25, 7, 12)]))


class Laws(NamedTuple):
    """Delay laws as CDFs in seconds, one after the other."""

    first_knot: Ints  # by law, and one past the last
    knots: Floats


class Lateness(NamedTuple):
    """What tells the laws of any connection of one timetable."""

    connections: Records
    runs: Records
    days: Ints  # by run: the position of its service day's type in _DAYS
    services: Records  # by call
    first_band: Ints  # by 2 × call + _ARRIVAL or _DEPARTURE, and one past the last
    bands: Records
    own_laws: Flags  # by trip: whether it has arrival laws that outrank all others


@kernel
def law_cdf(laws: Laws, law: LawIndex) -> Cdf:
    """One law's CDF of the delay."""
    return laws.knots[laws.first_knot[law] : laws.first_knot[law + 1]]


@lean_kernel
def describe_vehicle(lateness: Lateness, index: ConnectionIndex, vehicle: Records) -> None:
    """Fill in a VEHICLE record, but for `following`."""
    connection = lateness.connections[index]
    run, service = lateness.runs[connection.run], lateness.services[connection.call]
    vehicle.connection, vehicle.line_stop = index, service.line_stop
    vehicle.departs, vehicle.arrives = connection.departs, connection.arrives
    vehicle.board, vehicle.alight = connection.board, connection.alight
    vehicle.cancel, vehicle.correlation = service.cancel, service.correlation
    vehicle.fade = service.fade
    days, time = lateness.days[connection.run], connection.departs - run.shift
    vehicle.leaving = _law_at(lateness, connection.call, _DEPARTURE, days, time)
    vehicle.arriving = connection.law
    if not lateness.own_laws[run.trip]:
        time = connection.arrives - run.shift
        vehicle.arriving = _law_at(lateness, connection.call + 1, _ARRIVAL, days, time)


@inner_kernel
def _law_at(lateness: Lateness, call: CallIndex, event: int, days: int, time: int) -> LawIndex:
    first, at = lateness.first_band[2 * call + event], lateness.first_band[2 * call + event + 1] - 1
    while at > first:
        band = lateness.bands[at]
        if band.start <= time and (band.days == days or band.days == _ANY_DAY):
            break
        at -= 1
    return int(lateness.bands[at].law)


@inner_kernel
def carry_over(first: Records, last: Records) -> float:
    """The correlation of lateness on boarding the vehicle `first` and on leaving it as `last`."""
    return float(first.correlation * math.exp((first.departs - last.arrives) / first.fade))


@lean_kernel
def describe_choice(first: Records, last: Records, give_up: float, choice: Records) -> None:
    """Fill in the CHOICE record of the ride between two VEHICLE records."""
    choice.board, choice.departs, choice.leaving = first.connection, first.departs, first.leaving
    choice.alight, choice.arrives, choice.arriving = last.connection, last.arrives, last.arriving
    choice.target, choice.give_up, choice.penalty = last.alight, give_up, 0.0
    choice.runs, choice.carry = 1.0 - first.cancel, carry_over(first, last)


def lateness_of(timetable: Timetable) -> tuple[Lateness, Laws]:
    """The laws of a day's vehicles. The work is done once for all days of the network."""
    laws, *by_call = _tables(timetable.flat)
    runs = timetable.runs
    return Lateness(timetable.arrays.connections, runs, _days(timetable), *by_call), laws


@kept_by_owner
def _days(timetable: Timetable) -> Ints:
    week = [_DAYS.index(day_type(timetable.date, days_on)) for days_on in range(7)]
    return np.array(np.take(week, timetable.runs["day"] % 7), np.int32)


@kept_by_owner
def _tables(flat: FlatNetwork) -> tuple[Laws, Records, Ints, Records, Flags]:
    network, table = flat.network, LawTable()
    for law in flat.law_list:  # so that the timetable's rows are rows here too
        table.row(law)

    services, own_laws = np.zeros(len(flat.calls), _SERVICE), np.zeros(len(flat.trips), bool)
    services["line_stop"] = flat.calls["line_stop"]
    counts: list[int] = []
    bands: list[tuple[int, int, int]] = []
    for number, (line, pattern) in enumerate(flat.patterns):
        own_laws[[flat.first_trip[number] + row for row in pattern.own_delays]] = True
        carry = network.carry_of(line)
        calls = services[flat.first_call[number] : flat.first_call[number + 1]]
        calls["cancel"], calls["correlation"] = network.cancel_of(line), carry.correlation
        calls["fade"] = (carry.minutes or math.inf) * MINUTE
        otherwise = table.row(network.law(line)), table.row(network.departure_law(line))
        for call in range(len(pattern.stops)):
            for event, row in zip(_EVENTS, otherwise, strict=True):
                own = _event_bands(line, pattern, call, event, row, table)
                bands += own
                counts.append(len(own))
    cdfs = [_cdf_of(law) for law in table.rows]
    laws = Laws(starts_of([len(cdf) for cdf in cdfs]), np.concatenate(cdfs))
    return laws, services, starts_of(counts), np.array(bands, _BAND), own_laws


def _event_bands(
    line: Line, pattern: Pattern, call: int, event: Event, otherwise: int, table: LawTable
) -> list[tuple[int, int, int]]:
    """The rows of _BAND for one arrival or departure. Unmeasured, its law is `otherwise`."""
    bands = [] if line.fits_at(pattern, call, event) else [(_ANY_DAY, 0, otherwise)]
    for days in (None, *sorted(line.day_types)):
        fits = [fit for fit in line.fits_at(pattern, call, event, days) if fit.days == days]
        starts = [0, *(fit.start for fit in fits[1:])]
        bands += [(_DAYS.index(days), starts[n], table.row(fit.law)) for n, fit in enumerate(fits)]
    return bands


@functools.lru_cache(maxsize=30_000)
def _cdf_of(law: Law) -> Cdf:
    """A law's CDF in seconds, with knots close enough together for `boarding` to work on."""
    if isinstance(law, Empirical | Uniform):
        minutes = law.minutes if isinstance(law, Empirical) else (law.low, law.high)
        given = np.linspace(0, 1, max(len(minutes), 2))
        levels = given if len(given) > len(_BODY) else np.union1d(given, _BODY)
        seconds = np.interp(levels, given[: len(minutes)], minutes) * MINUTE
    else:
        row, levels = law_array([law]), np.append(0, 1 - _TAILS)
        seconds = np.array([exceeded_with(row, 0, chance) for chance in (1, *_TAILS.tolist())])
        levels[-1] = 1.0
        if seconds[-1] > 0:  # a skewed law has much of its chance too near 0 to tell from a tie
            seconds = np.maximum(seconds, _LEAST_DELAY)
    return read_only(simplified(from_knots(seconds.round(6), levels), FINEST))
