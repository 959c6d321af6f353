"""Closed lists: the rules by which one partial route makes another needless."""

from collections.abc import Callable

import numpy as np

from surefoot.routing.distribution import Distribution, still_due
from surefoot.routing.exact.dominance import ROUNDING, SLACK
from surefoot.routing.exact.routes.labels import Extender, Label
from surefoot.routing.exact.routes.legs import boarding_options
from surefoot.routing.objective import TIE
from surefoot.routing.search import Undominated
from surefoot.runtime.arrays import Floats, Records
from surefoot.runtime.jit import lean_kernel
from surefoot.timetable.feeders import Onward, onward_from
from surefoot.timetable.indices import StopIndex

_SAMPLES = 32
# A label's chances of being too late for the instants from `first` on, in values[start:end].
# Before those it is surely too late, and after them only if stranded.
_ENTRY = np.dtype(
    [("stranded", "f8"), ("first", "i4"), ("start", "i4"), ("end", "i4"), ("rides", "i4")]
)


class ByDominance:
    """The closed list of §4, which prunes a route that another stochastically dominates.

    A route with more rides prunes none with fewer, since they may come to tie.

    To dominate, a route must not be behind at a few sample times. That rules out most rivals in
    one array operation, and the real test is left with the rest.
    """

    def __init__(
        self, extender: Extender, test: Callable[[Distribution, Distribution, float], bool]
    ) -> None:
        self._extender, self._test = extender, test
        self._kept: dict[tuple[StopIndex, ...], tuple[Floats, Floats, list[Distribution]]] = {}

    def admit(self, path: Label) -> bool:
        """Keep the path and return True, unless a route kept at the same place dominates it."""
        arrival, negligible = (
            self._extender.arrival(path),
            self._extender.request.objective.negligible,
        )
        place = path.stop, *arrival.feeders
        if place not in self._kept:
            times = arrival.parts["time"]
            self._kept[place] = (
                np.linspace(times.min(), times.max(), _SAMPLES),
                np.zeros((0, _SAMPLES + 1)),
                [],
            )
        times, samples, rivals = self._kept[place]
        sample = np.append(arrival.cdf(times), -path.rides)
        for index in np.flatnonzero((samples >= sample - 1e-9).all(axis=1)).tolist():
            if self._test(rivals[index], arrival, negligible):
                return False
        rivals.append(arrival)
        self._kept[place] = times, np.vstack([samples, sample]), rivals
        return True


def by_expectation(extender: Extender) -> Undominated[Label]:
    """Make a closed list that keeps only the earliest mean arrival at each stop or feeder."""
    return Undominated(
        lambda label: _place(extender, label), lambda a, b: a.score[1] <= b.score[1] + TIE
    )


def _place(extender: Extender, label: Label) -> tuple[StopIndex, ...]:
    """Where a route ends. Two can be compared only if they go on under the same rules."""
    if extender.request.real(label.stop) in extender.request.timetable.stops.ways:
        return label.stop, *extender.arrival(label).feeders
    return (label.stop,)


class NoPruning:
    """A closed list that refuses only a loop that takes no time, which could repeat for ever."""

    def __init__(self, extender: Extender) -> None:
        self._extender = extender

    def admit(self, path: Label) -> bool:
        """Return True unless the path has come back to a stop with its arrival unchanged."""
        earlier = path.parent
        while earlier is not None and earlier.earliest == path.earliest:
            if earlier.stop == path.stop and _same(
                self._extender.arrival(earlier), self._extender.arrival(path)
            ):
                return False
            earlier = earlier.parent
        return True


def _same(one: Distribution, other: Distribution) -> bool:
    return (
        one.feeders.keys() == other.feeders.keys()
        and one.parts[["time", "law"]].tolist() == other.parts[["time", "law"]].tolist()
        and bool(np.allclose(one.parts["weight"], other.parts["weight"], rtol=1e-12, atol=0))
    )


class AtDepartures:
    """A closed list that tests dominance only at the instants when something leaves.

    Nothing else matters to a route that rides on.

    This prunes more than full dominance does. With `only_equal` it prunes just the routes that
    make the same connections with the same chances, which is sound on any network.
    """

    def __init__(self, extender: Extender, only_equal: bool = False) -> None:
        self._extender, self._only_equal = extender, only_equal
        # Most stops are reached only once, and need no front to compare routes in.
        self._alone: dict[tuple[StopIndex, ...], Label] = {}
        self._fronts: dict[tuple[StopIndex, ...], _Front] = {}
        self._mixed: dict[tuple[StopIndex, ...], list[Label]] = {}

    def admit(self, path: Label) -> bool:
        """Keep the path and return True, unless a route kept at the same place is as good."""
        place = _place(self._extender, path)
        first = self._alone.setdefault(place, path)
        if first is path:
            return True
        if len(place) > 2:
            return self._is_new(place, first, path)
        if place not in self._fronts:
            request = self._extender.request
            view = Onward(request.timetable.arrays, request.links(path.stop))
            view = onward_from(request.timetable, place[1]) if place[1:] else view
            self._fronts[place] = _Front(np.unique(boarding_options(*view, request.depart)[0]))
            self._add(place, first)
        return self._add(place, path)

    def _is_new(self, place: tuple[StopIndex, ...], first: Label, path: Label) -> bool:
        """Keep a route that ends in several feeders, unless an equal one is already kept.

        Each feeder has its own onward departures, so dominance cannot be tested there.
        """
        kept, arrival = self._mixed.setdefault(place, [first]), self._extender.arrival
        if any(old.rides <= path.rides and _same(arrival(old), arrival(path)) for old in kept):
            return False
        kept.append(path)
        return True

    def _add(self, place: tuple[StopIndex, ...], label: Label) -> bool:
        arrival = self._extender.arrival(label)
        return self._fronts[place].add(
            arrival, label.rides, self._extender.request.objective.negligible, self._only_equal
        )


class _Front:
    def __init__(self, instants: Floats) -> None:
        self._instants = instants
        self._entries, self._values = np.zeros(8, _ENTRY), np.empty(0)
        self._count = self._used = 0

    def add(self, arrival: Distribution, rides: int, negligible: float, only_equal: bool) -> bool:
        if self._count == len(self._entries):
            self._entries = np.resize(self._entries, 2 * self._count)
        if self._used + len(self._instants) > len(self._values):
            self._values = np.resize(self._values, 2 * self._used + 2 * len(self._instants))
        used = _add_unless_dominated(
            self._instants,
            self._entries[: self._count + 1],
            self._values,
            self._used,
            arrival.parts,
            arrival.laws,
            arrival.stranded,
            rides,
            negligible,
            only_equal,
        )
        if used >= 0:
            self._count, self._used = self._count + 1, used
        return used >= 0


@lean_kernel
def _add_unless_dominated(
    instants: Floats,
    entries: Records,
    values: Floats,
    used: int,
    parts: Records,
    laws: Floats,
    stranded: float,
    rides: int,
    negligible: float,
    only_equal: bool,
) -> int:
    """Write an arrival into the last of `entries`, and compare it with the others.

    Return how many values are then in use, or −1 if another entry dominates it.
    """
    new, first = entries[-1], 0
    while first < len(instants) and instants[first] < parts[0].time:
        first += 1
    for part in parts:
        while first > 0 and instants[first - 1] >= part.time:
            first -= 1
    new.stranded, new.first, new.start, new.rides = stranded, first, used, rides
    for index in range(first, len(instants)):
        due = still_due(parts, laws, instants[index])
        if due <= negligible:
            break
        values[used], used = due + stranded, used + 1
    new.end = used
    for old in entries[:-1]:
        if (
            old.rides <= rides
            and _never_later(old, new, values, len(instants), SLACK * negligible)
            and (
                not only_equal or _never_later(new, old, values, len(instants), SLACK * negligible)
            )
        ):
            return -1
    return used


@lean_kernel
def _never_later(one: Records, other: Records, values: Floats, count: int, slack: float) -> bool:
    end = max(one.first + one.end - one.start, other.first + other.end - other.start)
    for instant in range(other.first, min(end + 1, count)):
        if _late(one, values, instant) > _late(other, values, instant) * ROUNDING + slack:
            return False
    return True


@lean_kernel
def _late(entry: Records, values: Floats, instant: int) -> float:
    if instant < entry.first:
        return 1.0
    at = entry.start + instant - entry.first
    return float(values[at] if at < entry.end else entry.stranded)
