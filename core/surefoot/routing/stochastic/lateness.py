"""Every connection's laws of leaving and arriving, as tables over the normal score of its lateness."""

import functools
import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import scipy  # it loads its slow parts only when they are used

from surefoot.model.clock import LATEST_TIME, MINUTE
from surefoot.model.delays import Empirical, Law, Uniform
from surefoot.model.lateness import Event
from surefoot.runtime.arrays import Floats, Ints, Records, read_only
from surefoot.runtime.jit import lean_kernel
from surefoot.runtime.memo import kept_by_owner
from surefoot.timetable.day import Timetable
from surefoot.timetable.flat import FlatNetwork
from surefoot.timetable.laws import LawTable, exceeded_with, law_array

REACH = 4.25  # standard deviations each way
_POINTS = 1089
SCORES = np.linspace(-REACH, REACH, _POINTS)
_LEVELS: Floats = np.array([NormalDist().cdf(score) for score in SCORES])
# The approximate search lumps lateness into bins, with these normal scores as their edges.
EDGES = np.array([-3.3, -2.5, -2, -1.6, -1.2, -0.8, -0.4, 0, 0.4, 0.8, 1.2, 1.6, 2, 2.4, 2.8, 3.4])
BINS = len(EDGES) - 1
MASSES = np.diff([0, *map(NormalDist().cdf, EDGES[1:-1]), 1])
CORRELATIONS = 50  # steps from 0 to 1

LINE = np.dtype([("cancel", "f8"), ("correlation", "f8"), ("fade", "f8")])
_KEY_STRIDE = 2 * LATEST_TIME


class Lateness(NamedTuple):
    connections: Records
    leaving: Ints  # by connection: the row of its departure's law
    arriving: Ints
    line: Ints
    lines: Records
    delays: np.ndarray  # law × SCORES, in seconds
    edges: Floats  # law × EDGES


class _Lookup(NamedTuple):
    keys: np.ndarray  # call × _KEY_STRIDE + the time from which a law holds
    rows: Ints

    def at(self, calls: Ints, times: Ints) -> Ints:
        return self.rows[
            np.searchsorted(self.keys, calls * np.int64(_KEY_STRIDE) + times, "right") - 1
        ]


@kept_by_owner
def lateness_of(timetable: Timetable) -> Lateness:
    flat, connections = timetable.flat, timetable.arrays.connections
    leaving, arriving, own, lines, delays, edges = _tables(flat)
    runs = timetable.runs[connections["run"]]
    by_stop = arriving.at(connections["call"] + 1, connections["arrives"] - runs["shift"])
    return Lateness(
        connections,
        read_only(leaving.at(connections["call"], connections["departs"] - runs["shift"])),
        read_only(np.where(own[runs["trip"]], connections["law"], by_stop)),
        read_only(flat.line_stops["line"][flat.calls["line_stop"][connections["call"]]]),
        lines,
        delays,
        edges,
    )


@kept_by_owner
def _tables(flat: FlatNetwork) -> tuple[_Lookup, _Lookup, np.ndarray, Records, np.ndarray, Floats]:
    network, table = flat.network, LawTable()
    for law in flat.law_list:  # so that the timetable's rows are rows here too
        table.row(law)

    def lookup(event: Event) -> _Lookup:
        keys, rows = [0][:0], [0][:0]
        for (line, pattern), first in zip(flat.patterns, flat.first_call.tolist(), strict=False):
            otherwise = network.law(line) if event == "arrival" else network.departure_law(line)
            for call in range(len(pattern.stops)):
                fits = line.fits_at(pattern, call, event)
                keys += [
                    (first + call) * _KEY_STRIDE + t for t in (0, *(f.start for f in fits[1:]))
                ]
                rows += [table.row(fit.law) for fit in fits] or [table.row(otherwise)]
        return _Lookup(np.array(keys, np.int64), np.array(rows, np.int32))

    leaving, arriving = lookup("departure"), lookup("arrival")
    own = np.zeros(len(flat.trips), bool)
    for (_, pattern), first in zip(flat.patterns, flat.first_trip.tolist(), strict=False):
        own[[first + row for row in pattern.own_delays]] = True
    lines = np.zeros(len(network.lines), LINE)
    for index, line in enumerate(network.lines):
        carry = network.carry_of(line)
        lines[index] = (
            network.cancel_of(line),
            carry.correlation,
            (carry.minutes or math.inf) * MINUTE,
        )
    delays = np.stack([_delays(law) for law in table.rows])
    edges = delays[:, np.searchsorted(SCORES, EDGES - 1e-9)].astype(np.float64, order="C")
    return leaving, arriving, own, read_only(lines), read_only(delays), read_only(edges)


@functools.lru_cache(maxsize=30_000)
def _delays(law: Law) -> np.ndarray:
    if isinstance(law, Empirical | Uniform):
        minutes = law.minutes if isinstance(law, Empirical) else (law.low, law.high)
        seconds = np.interp(_LEVELS, np.linspace(0, 1, len(minutes)), minutes) * MINUTE
    else:
        row = law_array([law])
        seconds = np.array([exceeded_with(row, 0, chance) for chance in _LEVELS[::-1].tolist()])
    return np.asarray(seconds, np.float32)


@functools.cache
def transitions() -> Floats:
    """correlation × the bin on arriving × the bin on leaving."""
    levels = np.cumsum(MASSES)[:, None] - MASSES[:, None] * (np.arange(16) + 0.5) / 16
    correlation = np.linspace(0, 1, CORRELATIONS + 1)[:, None, None, None]
    spread = np.sqrt(np.maximum(1 - correlation**2, 1e-9))
    edges = np.array([-np.inf, *EDGES[1:-1], np.inf])
    below = scipy.special.ndtr(
        (edges - correlation * scipy.special.ndtri(levels)[..., None]) / spread
    )
    return read_only(np.ascontiguousarray(np.diff(below, axis=-1).mean(axis=2).swapaxes(1, 2)))


@lean_kernel
def delay_at(delays: np.ndarray, law: int, score: float) -> float:
    position = (min(max(score, -REACH), REACH - 1e-9) + REACH) * ((_POINTS - 1) / (2 * REACH))
    index = int(position)
    return float(
        delays[law, index] + (position - index) * (delays[law, index + 1] - delays[law, index])
    )


@lean_kernel
def carry_over(line: Records, seconds: float) -> float:
    return float(line.correlation * math.exp(-seconds / line.fade))
