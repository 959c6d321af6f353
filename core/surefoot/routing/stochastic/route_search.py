"""The search for a fixed route, guided by the policy's values.

No route beats the policy, so its value at a stop bounds every route that leads there. In a city
that bound is loose, and a plain best-first search would never get past the first leg. So the
search dives: it follows the most promising leg to the end, and only then turns to the best that it
left behind. It stops when none of those can win, or after a set number of legs.

The bound favours short legs, which leave more to adapt. So the first dives are guided by the values
of a traveller who may take only one ride, then two, and so on.
"""

import heapq
import itertools
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from surefoot.routing.costs import effort_in_seconds
from surefoot.routing.plans import Position, Step, Steps, Stretch
from surefoot.routing.search import Budget
from surefoot.routing.stochastic.cdf import TIME, Cdf, between, quantile, surely_at, total
from surefoot.routing.stochastic.corridor import Corridor
from surefoot.routing.stochastic.grid import (
    Bins,
    Grid,
    expected_value,
    is_fine,
    value_of_arriving,
    with_changes,
)
from surefoot.routing.stochastic.legs import Alighting, Legs, everyone
from surefoot.routing.stochastic.values import Values
from surefoot.runtime.arrays import Floats, Ints, Records
from surefoot.runtime.jit import kernel, lean_kernel
from surefoot.timetable.indices import StopIndex
from surefoot.timetable.layout import NONE

# A possible next step, with an optimistic estimate of the value that it leads to.
_OPTION = np.dtype(
    [("value", "f8"), ("link", "i4"), ("line_stop", "i4"), ("target", "i4")], align=True
)
_RIDDEN_AT_ONCE = 3  # options of each partial route; the others wait in the queue


class Effort(NamedTuple):
    """How hard to search."""

    legs: int  # how many may be ridden in all, once a route is known
    tolerance: float


def usual_effort(grid: Grid) -> Effort:
    """Enough to search a small network to the end, and to answer in a city at once."""
    return Effort(1500, 5e-4) if is_fine(grid) else Effort(45, 1e-2)


class _Path(NamedTuple):
    value: float  # no route that goes on from here does better
    stop: StopIndex
    steps: Steps
    arrival: Cdf
    spent: float  # the part of the value that is settled: effort, and being stranded
    alighting: Alighting  # the same arrival, by feeder
    to_go: float  # the part of the value that the stop's values give
    rides: int  # including one that was left where the search began


class RouteSearch:
    """Finds routes from one stop. They end at the destination, or at the first `adaptive` stop."""

    def __init__(
        self,
        values: Values,
        budget: Budget,
        effort: Effort,
        adaptive: frozenset[StopIndex] = frozenset(),
        most_rides: float = np.inf,
        slack: float = 0.0,
    ) -> None:
        """Routes within `slack` of the best are kept too."""
        self._values, self._budget, self._effort = values, budget, effort
        self._adaptive, self._most_rides, self._slack = adaptive, most_rides, slack
        self._scope, self._grid, self._legs = values.scope, values.scope.grid, Legs(values.scope)
        self._found: dict[Stretch, float] = {}
        self._limit = self._grid.stranded - self._grid.tie  # what is no better is of no interest
        self._queue: list[tuple[float, int, _Path, Step | None]] = []
        self._order, timetable = itertools.count(), values.scope.request.timetable
        self._listing = timetable.listing(np.arange(len(timetable.flat.line_stops), dtype=np.int32))
        self._paths: dict[Steps, _Path] = {}
        self._seen: dict[tuple[float, ...], float] = {}

    def run(
        self, stop: StopIndex, arrival: Cdf, known: Steps | None = None
    ) -> list[tuple[Stretch, float]]:
        """The routes found, with their values, the best first. `known` is one to start with."""
        self._start = stop
        rides = int(stop != self._scope.request.origin)
        root = _Path(-np.inf, stop, (), arrival, 0.0, {stop: arrival}, 0.0, rides)
        if known is not None:
            end = root
            for step in known:
                end = self._ride(end, step)
            self._offer_endings(end)
        for rides in range(1, 1 + int(min(len(self._values.by_rides), self._most_rides))):
            if not self._adaptive and not self._budget.is_spent(0):
                self._dive_within(root, rides)
        path: _Path | None = root
        while path is not None and not self._budget.is_spent(len(self._queue)):
            children = sorted(self._extend(path), key=lambda child: child.value)
            for child in children[1:]:
                heapq.heappush(self._queue, (child.value, next(self._order), child, None))
            path = children[0] if children else self._next_in_queue()
        return sorted(self._found.items(), key=lambda found: found[1])

    def _dive_within(self, path: _Path, rides: int) -> None:
        """Follow the most promising legs of a traveller who may take only so many more rides."""
        self._offer_endings(path)
        if rides and len(path.arrival) and path.stop not in self._scope.request.destinations:
            links = self._scope.request.ways(path.stop)
            options = self._ranked_steps(path, links, self._values.by_rides[rides - 1])
            for _, step in options[: 1 if path.steps else 2]:
                self._dive_within(self._ride(path, step), rides - 1)

    def _next_in_queue(self) -> _Path | None:
        most = self._effort.legs * (1 if self._found else 10)
        while self._queue and self._queue[0][0] < self._limit and len(self._paths) < most:
            _, _, path, step = heapq.heappop(self._queue)
            if step is None:
                return path
            if self._is_hopeful(child := self._ride(path, step)):
                heapq.heappush(self._queue, (child.value, next(self._order), child, None))
        return None

    def _extend(self, path: _Path) -> Iterator[_Path]:
        """Offer the ways to end the route here, and ride its most promising next steps."""
        request = self._scope.request
        self._budget.expanded += 1
        self._offer_endings(path)
        decides = path.stop in self._adaptive or path.stop in request.destinations
        if decides or len(path.steps) >= self._most_rides:
            return
        links = request.ways(path.stop)
        if self._adaptive:
            deciding = self._adaptive.intersection(request.walks(path.stop))
            links = links[np.isin(links["stop"], list(deciding), invert=True)]
        options = self._ranked_steps(path, links, self._values.worth.on_average)
        for rank, (value, step) in enumerate(options):
            if rank >= _RIDDEN_AT_ONCE:
                heapq.heappush(self._queue, (value, next(self._order), path, step))
            elif self._is_hopeful(child := self._ride(path, step)):
                yield child

    def _ranked_steps(self, path: _Path, links: Records, worth: Floats) -> list[tuple[float, Step]]:
        """The next steps that may still win, each with its estimate, the most promising first."""
        options = self._next_steps(path, links, worth)
        self._budget.generated += len(options)
        options = options[options["value"] < self._limit - path.spent]
        options = options[np.argsort(options["value"], kind="stable")[: self._effort.legs]]
        seconds, on_foot = links["seconds"].tolist(), links["on_foot"].tolist()
        fields = options[["value", "link", "line_stop", "target"]].tolist()
        steps = (
            (self._priced(path.spent + value, path.rides), Step(seconds[link], on_foot[link], *leg))
            for value, link, *leg in fields
        )
        return list(itertools.takewhile(lambda option: option[0] < self._limit, steps))

    def _priced(self, value: float, changes: int) -> float:
        if not self._grid.objective.change_seconds or changes <= 0:
            return value
        return with_changes(self._grid, value, float(changes))

    def _changes_to_go_on(self, stop: StopIndex, rides: int) -> int:
        """The changes of a path that are not in the values of the stop where it ends."""
        return rides - (self._scope.request.walk_to_goal(stop) < np.inf)

    def _next_steps(self, path: _Path, links: Records, worth: Floats) -> Records:
        """The _OPTION records of a path, each with the number of one of `links`."""
        scope, request = self._scope, self._scope.request
        stops = request.timetable.stops
        estimate = partial(
            _options, scope.corridor, self._grid, scope.bins, worth, stops.real, self._listing
        )
        is_split = request.real(path.stop) in stops.ways
        if not is_split and links["stop"].max(initial=0) < stops.first_virtual:
            return estimate(links.copy(), path.arrival)
        # A line's departures may be shared among virtual stops. The best that any of them offers
        # the first to arrive bounds what the line does.
        numbers = {stop: number for number, stop in enumerate(links["stop"].tolist())}
        gains: dict[tuple[int, int, int], float] = defaultdict(float)
        for stop, arrival in path.alighting.items():
            own, best = request.links(stop), dict[tuple[int, int, int], float]()
            reals = stops.real[own["stop"]].tolist()
            for value, link, *leg in estimate(own.copy(), surely_at(arrival[0, TIME])).tolist():
                if reals[link] in numbers:
                    key = numbers[reals[link]], leg[0], leg[1]
                    best[key] = min(value, best.get(key, np.inf))
            for key, value in best.items():
                gains[key] += total(arrival) * (self._grid.give_up - value)
        worst = total(path.arrival) * self._grid.give_up
        return np.array([(worst - gain, *key) for key, gain in gains.items()], _OPTION)

    def _ride(self, path: _Path, step: Step) -> _Path:
        if (steps := (*path.steps, step)) in self._paths:
            return self._paths[steps]
        grid = self._grid
        alighting, lost = self._legs.ride(path.alighting, step, self._effort.tolerance)
        arrival, leaving = everyone(alighting), self._values.of_leaving
        effort = effort_in_seconds(1, step.seconds * step.on_foot, grid.tie)
        spent = path.spent + lost * grid.stranded + total(arrival) * effort
        to_go = sum(expected_value(grid, leaving(at), cdf) for at, cdf in alighting.items())
        rides = path.rides + 1
        value = self._priced(spent + to_go, self._changes_to_go_on(step.target, rides))
        self._paths[steps] = _Path(
            value, step.target, steps, arrival, spent, alighting, to_go, rides
        )
        return self._paths[steps]

    def _is_hopeful(self, path: _Path) -> bool:
        """Whether the path may still win, and is not just another way to the same arrival."""
        if path.value >= self._limit or len(path.arrival) == 0:
            return False
        chance = total(path.arrival)
        times = (round(quantile(path.arrival, share * chance), 1) for share in (0.03, 0.5, 0.97))
        key = path.stop, round(chance, 5), round(path.to_go, 1), *times
        spent = path.spent + path.rides * self._grid.objective.change_seconds
        if self._seen.get(key, np.inf) <= spent:
            return False
        self._seen[key] = spent
        return True

    def _offer_endings(self, path: _Path) -> None:
        request, grid = self._scope.request, self._grid
        if path.stop in self._adaptive and path.stop not in request.destinations:
            changes = self._changes_to_go_on(path.stop, path.rides)
            self._offer(path, Position(path.stop), path.to_go, 0.0, changes)
            return
        if (walk := request.walk_to_goal(path.stop)) < np.inf:
            arrival = between(path.arrival, -np.inf, np.inf, walk)
            self._offer(path, None, value_of_arriving(grid, arrival), walk, path.rides - 1)
        for stop, seconds in (
            request.walks(path.stop).items() if self._adaptive and walk > 0 else ()
        ):
            if stop in self._adaptive and stop not in request.destinations:
                ready = between(path.arrival, -np.inf, np.inf, seconds)
                boards = request.links(stop, on_foot=True)["stop"].tolist()
                value = min(
                    expected_value(grid, self._values.of_waiting(at), ready) for at in boards
                )
                self._offer(path, Position(stop, True), value, seconds, path.rides)

    def _offer(
        self, path: _Path, end: Position | None, to_go: float, walk: float, changes: int
    ) -> None:
        effort = total(path.arrival) * effort_in_seconds(0, walk, self._grid.tie)
        if (value := self._priced(path.spent + to_go + effort, changes)) < self._limit:
            self._found[Stretch(self._start, path.steps, end)] = value
            self._limit = min(self._limit, value + self._slack - self._grid.tie / 100)


@kernel
def _options(
    corridor: Corridor,
    grid: Grid,
    bins: Bins,
    on_average: Floats,
    real_stops: Ints,
    listing: Ints,
    links: Records,
    arrival: Cdf,
) -> Records:
    """Every step that can follow an arrival within the corridor, as _OPTION records.

    The estimate takes a line's vehicles in order, and credits each with the best of itself and
    the later ones. A traveller in a bin of the arrival is taken to come at its start. The lines
    that `listing` puts under one line stop make one step.
    """
    vehicles, chance = corridor.vehicles, total(arrival)
    times, level = np.empty(len(bins.chances)), 0.0
    for part in range(len(times)):
        times[part] = quantile(arrival, level * chance) if part else arrival[0, TIME]
        level += bins.chances[part]
    found = [(0.0, 0, 0, 0)][:0]
    best, gains = np.full(len(corridor.opens), grid.give_up), np.zeros(len(corridor.opens))
    missed, targets = np.empty(len(times)), [0][:0]
    for number in range(len(links)):
        link = links[number]
        rows = corridor.boardings[
            corridor.first_boarding[link.stop] : corridor.first_boarding[link.stop + 1]
        ]
        caught, lines, end = np.zeros(len(rows)), [0][:0], 0
        for first in range(len(rows)):
            line_stop = vehicles[rows[first]].line_stop + 0
            if line_stop in lines:
                continue
            lines.append(line_stop)
            missed[:], last = 1.0, first
            for at in range(first, len(rows)):
                if vehicles[rows[at]].line_stop == line_stop and (
                    at == first or caught[last] < 1 - 1e-9
                ):
                    caught[at], last = (
                        _catch(vehicles[rows[at]], bins, times, link.seconds, missed),
                        at,
                    )
            end = max(end, last + 1)
        for place in range(len(lines)):
            line_stop = listing[lines[place]] + 0
            if place and line_stop == listing[lines[0]]:
                continue
            for at in range(end - 1, -1, -1):
                row = rows[at] if listing[vehicles[rows[at]].line_stop] == line_stop else NONE
                while row != NONE and caught[at] > 0:
                    target = (
                        NONE if vehicles[row].alight == NONE else real_stops[vehicles[row].alight]
                    )
                    if target != NONE and on_average[row] < best[target]:
                        if best[target] == grid.give_up:
                            targets.append(target + 0)
                        gains[target] += caught[at] * (best[target] - on_average[row])
                        best[target] = on_average[row]
                    row = vehicles[row].following
            effort = effort_in_seconds(1, link.seconds * link.on_foot, grid.tie)
            for target in targets:
                value = chance * (grid.give_up - gains[target] + effort)
                found.append((value, number, line_stop, target))
                best[target], gains[target] = grid.give_up, 0.0
            targets.clear()
    options: Records = np.empty(len(found), _OPTION)
    for index in range(len(found)):
        option = options[index]
        option.value, option.link, option.line_stop, option.target = found[index]
    return options


@lean_kernel
def _catch(vehicle: Records, bins: Bins, times: Floats, seconds: float, missed: Floats) -> float:
    """Let one more vehicle come. Returns the chance of being in time for it or an earlier one.

    `missed` holds, for each of the traveller's `times`, the chance of having missed all so far.
    """
    delays, count = bins.edges[vehicle.leaving], len(bins.chances)
    gone, later, caught = 0, 1.0, 0.0
    for part in range(count):
        needed = times[part] + seconds - vehicle.departs - 1e-3
        while gone < count and delays[gone + 1] < needed:
            later, gone = later - bins.chances[gone], gone + 1
        chance = later if gone < count else 0.0
        if gone < count and delays[gone] < needed:
            chance -= (
                bins.chances[gone] * (needed - delays[gone]) / (delays[gone + 1] - delays[gone])
            )
        missed[part] *= 1 - chance * (1 - vehicle.cancel)
        caught += bins.chances[part] * (1 - missed[part])
    return caught
