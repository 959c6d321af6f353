"""A network's patterns and trips as flat arrays, before any day is chosen."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from surefoot.model.arrays import Floats, Ints, Records, read_only
from surefoot.model.delays import Law
from surefoot.model.lines import Line, Pattern, Trip
from surefoot.model.memo import remember
from surefoot.model.network import Network
from surefoot.timetable.footpaths import Footpaths, build_footpaths
from surefoot.timetable.laws import LawTable, law_array

NONE = -1

# One position of one pattern. `board` and `alight` are its stop, or NONE where that is not allowed.
CALL = np.dtype([("board", "i4"), ("alight", "i4"), ("slot", "i4"), ("pattern", "i4")])
# A slot is one line at one stop. `width` bounds the number of stops that can be ridden to.
SLOT = np.dtype([("stop", "i4"), ("line", "i4"), ("width", "i4")])
# `times` counts calls into FlatNetwork.times. `law` is a row of the laws if it is 0 or more;
# otherwise the laws of the calls start at call_laws[~law].
TRIP = np.dtype(
    [("times", "i8"), ("first_call", "i4"), ("calls", "i4"), ("calendar", "i4"), ("law", "i4")]
)


@dataclass(frozen=True, eq=False)
class FlatNetwork:
    network: Network
    patterns: tuple[tuple[Line, Pattern], ...]
    first_trip: Ints  # of each pattern
    first_call: Ints  # of each pattern
    calls: Records
    slots: Records  # ordered by stop
    first_slot: Ints  # of each stop, and one past the last
    trips: Records
    times: Ints  # every call of every trip × (arrive, depart)
    call_laws: Ints
    law_list: tuple[Law, ...]  # what the rows of `laws` were made from
    laws: Floats
    footpaths: Footpaths

    def trip(self, index: int) -> tuple[Line, Pattern, Trip, Ints]:
        number = self.calls["pattern"][self.trips["first_call"][index]]
        line, pattern = self.patterns[number]
        row = index - self.first_trip[number]
        return line, pattern, pattern.trips[row], pattern.times[row]


@remember(3)
def flatten(network: Network) -> FlatNetwork:
    patterns = tuple((line, p) for line in network.lines for p in line.patterns if p.trips)
    call_counts = np.array([len(pattern.stops) for _, pattern in patterns], np.int32)
    trip_counts = np.array([len(pattern.trips) for _, pattern in patterns], np.int32)
    first_call, first_trip = _starts(call_counts), _starts(trip_counts)
    calls, slots = _calls_and_slots(network, patterns, call_counts)

    trips = np.zeros(first_trip[-1], TRIP)
    trips["calls"] = np.repeat(call_counts, trip_counts)
    trips["first_call"] = np.repeat(first_call[:-1], trip_counts)
    trips["times"] = np.cumsum(trips["calls"], dtype=np.int64) - trips["calls"]
    trips["calendar"] = (
        _calendar_indices(network, patterns, trip_counts) if network.calendars else NONE
    )
    table = LawTable()
    line_law = {line.id: table.row(network.law(line)) for line in network.lines}
    trips["law"] = np.repeat([line_law[line.id] for line, _ in patterns], trip_counts)
    call_laws: list[int] = []
    for (_, pattern), first in zip(patterns, first_trip.tolist(), strict=False):
        for row in pattern.own_delays:
            delay = pattern.trips[row].delay
            if isinstance(delay, tuple):
                trips["law"][first + row] = ~len(call_laws)
                call_laws.extend(map(table.row, delay))
            elif delay is not None:
                trips["law"][first + row] = table.row(delay)

    times = [np.zeros((0, 2), np.int32), *(pattern.times.reshape(-1, 2) for _, pattern in patterns)]
    first_slot = np.searchsorted(slots["stop"], np.arange(len(network.stops) + 1))
    return FlatNetwork(
        network,
        patterns,
        first_trip,
        first_call,
        read_only(calls),
        read_only(slots),
        read_only(first_slot.astype(np.int32)),
        read_only(trips),
        read_only(np.concatenate(times)),
        read_only(np.array(call_laws, np.int32)),
        tuple(table.rows),
        law_array(table.rows),
        _footpaths(
            network.stops,
            network.walks,
            network.transfers,
            network.walking,
            network.max_walk,
            network.change,
            network.geographic,
        ),
    )


@remember(3)
def _footpaths(*parts: Any) -> Footpaths:
    """Keyed on just what walking depends on, so that it outlives edits to the timetable."""
    names = ("stops", "walks", "transfers", "walking", "max_walk", "change", "geographic")
    return build_footpaths(Network(**dict(zip(names, parts, strict=True))))


def _starts(counts: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int32)


def _calls_and_slots(
    network: Network, patterns: tuple[tuple[Line, Pattern], ...], counts: Ints
) -> tuple[Records, Records]:
    index = network.stop_index
    called = itertools.chain.from_iterable(pattern.stops for _, pattern in patterns)
    stops = np.fromiter(map(index.__getitem__, called), np.int64, counts.sum())
    lines = np.repeat([network.line_index[line.id] for line, _ in patterns], counts)
    keys, slot = np.unique(stops * len(network.lines) + lines.astype(np.int64), return_inverse=True)
    slots = np.zeros(len(keys), SLOT)
    slots["stop"], slots["line"] = np.divmod(keys, max(1, len(network.lines)))
    slots["width"] = np.bincount(slots["line"])[slots["line"]]

    calls = np.zeros(len(stops), CALL)
    calls["board"] = calls["alight"] = stops
    calls["slot"], calls["pattern"] = slot, np.repeat(np.arange(len(patterns)), counts)
    for (_, pattern), first in zip(patterns, _starts(counts).tolist(), strict=False):
        for position in pattern.no_pickup:
            calls["board"][first + position] = NONE
        for position in pattern.no_drop_off:
            calls["alight"][first + position] = NONE
    return calls, slots


def _calendar_indices(
    network: Network, patterns: tuple[tuple[Line, Pattern], ...], counts: Ints
) -> Ints:
    index: dict[str | None, int] = {c.id: number for number, c in enumerate(network.calendars)}
    used = [pattern.calendar_codes for _, pattern in patterns]
    numbers = np.array([index.get(name, NONE) for names, _ in used for name in names], np.int32)
    first = _starts(np.array([len(names) for names, _ in used], np.int32))[:-1]
    codes = np.concatenate([np.zeros(0, np.int32), *(codes for _, codes in used)])
    return numbers.take(codes + np.repeat(first, counts))
