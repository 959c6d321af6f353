"""Which laws each vehicle follows: how late it leaves and arrives, and whether it runs at all."""

import functools
import math
from typing import NamedTuple

import numpy as np

from surefoot.model.clock import MINUTE
from surefoot.model.delays import Empirical, Law, Uniform
from surefoot.model.lateness import DAY_TYPES, Event, day_type
from surefoot.model.lines import Line, Pattern
from surefoot.model.network import Network
from surefoot.routing.stochastic import normal
from surefoot.routing.stochastic.cdf import Cdf, from_knots, simplified
from surefoot.runtime.arrays import Flags, Floats, Ints, Records, read_only
from surefoot.runtime.jit import inner_kernel, kernel, lean_kernel
from surefoot.runtime.memo import kept_by_owner
from surefoot.timetable.day import Timetable
from surefoot.timetable.flat import FlatNetwork
from surefoot.timetable.indices import ConnectionIndex, LawIndex
from surefoot.timetable.laws import PUNCTUAL, LawTable, exceeded_with, law_array
from surefoot.timetable.layout import NONE, starts_of

FINEST = 3e-4  # the tolerance to which laws are kept, and to which reported odds are computed

# A connection with its laws. `following` is the same run's next row in a corridor.
VEHICLE = np.dtype(
    [(name, "i4") for name in ("connection", "departs", "arrives", "board", "alight", "line_stop")]
    + [(name, "i4") for name in ("leaving", "arriving", "following")]
    + [(name, "f4") for name in ("cancel", "correlation", "fade")]
)
# A vehicle worth taking from `board` to `alight`, which are connections, if it comes by `give_up`.
# `runs` is the chance that it does run, and `carry` the correlation of its lateness at both ends.
# `row` is its place in the corridor, or NONE on a fixed route.
CHOICE = np.dtype(
    [(name, "f8") for name in ("give_up", "runs", "carry")]
    + [(name, "i4") for name in ("board", "alight", "departs", "arrives", "target")]
    + [(name, "i4") for name in ("leaving", "arriving", "row")],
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
    sources: Records  # as in the timetable's arrays
    days: Ints  # by run: the position of its service day's type in _DAYS
    # The trips of a pattern that keep a headway have other laws, in further rows of `services`.
    service_shifts: Ints  # by trip: what to add to a call's index to get its row
    services: Records
    first_band: Ints  # by 2 × that row + _ARRIVAL or _DEPARTURE, and one past the last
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
    own_run, wait, held = connection.run, 0, False
    if len(lateness.sources):
        source = lateness.sources[index]
        own_run, wait, held = source.run, source.wait, source.hold != NONE
    run = lateness.runs[own_run]
    row = connection.call + lateness.service_shifts[run.trip]
    service = lateness.services[row]
    vehicle.connection, vehicle.line_stop = index, service.line_stop
    vehicle.departs, vehicle.arrives = connection.departs, connection.arrives
    vehicle.board, vehicle.alight = connection.board, connection.alight
    vehicle.cancel, vehicle.correlation = service.cancel, service.correlation
    vehicle.fade = service.fade
    days, time = lateness.days[own_run], connection.departs - run.shift
    vehicle.leaving = _law_at(lateness, row, _DEPARTURE, days, time)
    if held:  # it stands at the stop until the traveller is on board
        vehicle.leaving, vehicle.cancel = PUNCTUAL, 0.0
    vehicle.arriving = connection.law
    if not lateness.own_laws[run.trip]:
        time = connection.arrives - run.shift - wait
        vehicle.arriving = _law_at(lateness, row + 1, _ARRIVAL, days, time)


@inner_kernel
def _law_at(lateness: Lateness, row: int, event: int, days: int, time: int) -> LawIndex:
    first, at = lateness.first_band[2 * row + event], lateness.first_band[2 * row + event + 1] - 1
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
    choice.target, choice.give_up, choice.row = last.alight, give_up, NONE
    choice.runs, choice.carry = 1.0 - first.cancel, carry_over(first, last)


def lateness_of(timetable: Timetable) -> tuple[Lateness, Laws]:
    """The laws of a day's vehicles. The work is done once for all days of the network."""
    laws, *by_call = _tables(timetable.flat)
    arrays, runs = timetable.arrays, timetable.runs
    return Lateness(arrays.connections, runs, arrays.sources, _days(timetable), *by_call), laws


@kept_by_owner
def _days(timetable: Timetable) -> Ints:
    week = [_DAYS.index(day_type(timetable.date, days_on)) for days_on in range(7)]
    return np.array(np.take(week, timetable.runs["day"] % 7), np.int32)


@kept_by_owner
def _tables(flat: FlatNetwork) -> tuple[Laws, Ints, Records, Ints, Records, Flags]:
    network, table = flat.network, LawTable()
    for law in flat.law_list:  # so that the timetable's rows are rows here too
        table.row(law)

    groups, shifts = _trip_groups(flat)
    own_laws = np.zeros(len(flat.trips), bool)
    for (_, pattern), first in zip(flat.patterns, flat.first_trip.tolist(), strict=False):
        own_laws[[first + row for row in pattern.own_delays]] = True
    services, counts, bands = [], [], []
    for number, headway in groups:
        line, pattern = flat.patterns[number]
        usual, calls = network.laws_of(line, headway), np.empty(len(pattern.stops), _SERVICE)
        calls["cancel"], calls["correlation"] = usual.cancel, usual.carry.correlation
        calls["fade"] = (usual.carry.minutes or math.inf) * MINUTE
        calls["line_stop"] = flat.calls["line_stop"][flat.first_call[number] :][: len(calls)]
        by_stage = [list(map(table.row, laws)) for laws in (usual.arrival, usual.departure)]
        rows = np.transpose(by_stage)[pattern.stages].ravel()
        own_counts, own_bands = _bands(network, line, pattern, rows, table)
        services.append(calls)
        counts.append(own_counts)
        bands.append(own_bands)
    cdfs = [_cdf_of(law) for law in table.rows]
    return (
        Laws(starts_of([len(cdf) for cdf in cdfs]), np.concatenate(cdfs)),
        shifts,
        np.concatenate([np.zeros(0, _SERVICE), *services]),
        starts_of(np.concatenate([np.zeros(0, int), *counts])),
        np.concatenate([np.zeros(0, int), *bands], axis=None).astype(np.int32).view(_BAND),
        own_laws,
    )


def _trip_groups(flat: FlatNetwork) -> tuple[list[tuple[int, int]], Ints]:
    """The groups of trips that share their laws, as (pattern, headway), and the service shifts."""
    groups = [(number, 0) for number in range(len(flat.patterns))]
    shifts, used = np.zeros(len(flat.trips), np.int32), len(flat.calls)
    for number, (line, pattern) in enumerate(flat.patterns):
        if pattern.headways:
            headways = np.array([flat.network.headway_of(line, pattern, t) for t in pattern.trips])
            for headway in np.unique(headways[headways > 0]).tolist():
                trips = flat.first_trip[number] + np.flatnonzero(headways == headway)
                shifts[trips] = used - flat.first_call[number]
                groups.append((number, headway))
                used += len(pattern.stops)
    return groups, shifts


def _bands(
    network: Network, line: Line, pattern: Pattern, otherwise: Ints, table: LawTable
) -> tuple[Ints, Ints]:
    """How many bands each call's arrival and departure has, and the bands as rows of _BAND.

    `otherwise` is the law of each of those events if none was measured.
    """
    if not network.is_measured(line):
        return np.ones_like(otherwise), np.column_stack(np.broadcast_arrays(_ANY_DAY, 0, otherwise))
    counts: list[int] = []
    bands: list[tuple[int, int, int]] = []
    for index, row in enumerate(otherwise.tolist()):
        own = _event_bands(line, pattern, index // 2, _EVENTS[index % 2], row, table)
        bands += own
        counts.append(len(own))
    return np.array(counts), np.array(bands)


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
