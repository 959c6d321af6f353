"""From the solvers' connections and labels to rides, rules and legs."""

import itertools
import math
from collections.abc import Iterator, Mapping
from functools import cache, partial

import numpy as np

from surefoot.model.lines import ARRIVE
from surefoot.planning.query import ResolvedQuery
from surefoot.planning.results import Action, Leg, Outcome, Policy, Ride, RideLeg, Rule, WalkLeg
from surefoot.routing.distribution import PART, Distribution
from surefoot.routing.exact.hybrid import Handover
from surefoot.routing.exact.policy import NEEDED, Followed
from surefoot.routing.exact.profiles import WALK
from surefoot.routing.exact.routes.labels import Label
from surefoot.runtime.arrays import Records
from surefoot.timetable.day import Timetable


def name_ride(timetable: Timetable, board: int, alight: int) -> Ride:
    departs, *_, call = timetable.arrays.connections[board].item()
    line, pattern, trip, times, position, day, shift = timetable.describe(board)
    last = position + timetable.arrays.connections[alight].item()[-1] - call + 1
    arrives = times.item(last, ARRIVE) + shift
    return Ride(line, pattern, trip, day, position, last, departs, arrives)


def _walks_from(resolved: ResolvedQuery, stop: int) -> dict[str, float]:
    links = resolved.request.links(stop).tolist()
    return {resolved.stop_id(to): seconds for seconds, to, on_foot in links if on_foot}


class ResultBuilder:
    def __init__(self, resolved: ResolvedQuery) -> None:
        self.resolved, self.request = resolved, resolved.request
        self._timetable = resolved.request.timetable
        self._deadline_decides = resolved.deadline is not None and resolved.query.utility is None
        self.ride = cache(partial(name_ride, self._timetable))
        self._walks = cache(partial(_walks_from, resolved))

    def outcome(self, arrival: Distribution) -> Outcome:
        deadline, utility = self.resolved.deadline, self.resolved.query.utility
        cost, mean, _ = arrival.score(self.request.objective)
        on_time = None if deadline is None else arrival.chance_by(deadline)
        return Outcome(arrival, mean, on_time, None if utility is None else -cost)

    def action(self, stop: int, board: int, alight: int) -> Action | None:
        if board == WALK:
            last = self.last_walk(stop)
            return Action(last.destination, last.seconds, None, last.origin)
        if board < 0:
            return None
        ride = self.ride(board, alight)
        seconds = self._walks(stop).get(ride.board)
        if seconds is None:
            return Action(None, 0.0, ride)
        if stop == self.request.origin:
            start = self.walk(stop, {self.resolved.network.stop_index[ride.board]}).origin
        else:
            start = self.resolved.stop_id(stop)
        return Action(ride.board, seconds, ride, start)

    def rules(self, records: Records) -> Iterator[Rule]:
        for since, until, cost, mean, probability, stop, board, alight in records.tolist():
            rides = board >= 0
            on_time = min(1.0, max(0.0, 1 - cost)) if rides and self._deadline_decides else None
            action = self.action(stop, board, alight)
            yield Rule(since, until, action, probability, mean if rides else None, on_time)

    def policy(self, followed: Followed, all_stops: bool = False) -> Policy:
        rules = followed.rules
        first = rules[(rules["stop"] == self.request.origin) & (rules["probability"] > 0)]
        stops, outcome = Timelines(self, followed, all_stops), self.outcome(followed.arrival)
        return Policy(next(self.rules(first)), stops, outcome, lambda: self._visits(followed))

    def _visits(self, followed: Followed) -> dict[str, Distribution]:
        arrays = self._timetable.arrays
        rows = np.flatnonzero(followed.alightings >= NEEDED / 1000)
        rows = rows[
            np.argsort(arrays.connections["alight"][rows + followed.scan.first], kind="stable")
        ]
        connections, parts = (
            arrays.connections[rows + followed.scan.first],
            np.zeros(len(rows), PART),
        )
        parts["weight"], parts["time"] = followed.alightings[rows], connections["arrives"]
        parts["law"], parts["low"], parts["high"] = connections["law"], -np.inf, np.inf
        by_stop = _runs_of(connections["alight"], parts)
        order = sorted(
            by_stop, key=lambda s: np.average(by_stop[s]["time"], 0, by_stop[s]["weight"])
        )
        return {self.resolved.stop_id(s): Distribution(by_stop[s], arrays.laws) for s in order}

    def legs(self, label: Label) -> tuple[Leg, ...]:
        """A finished label's legs, with no times."""
        legs: list[Leg] = []
        for ridden in label.ridden():
            assert ridden.parent is not None and ridden.step is not None
            stop, line, _ = self._timetable.flat.line_stops[ridden.step.line_stop].item()
            if ridden.step.on_foot:
                legs.append(self.walk(ridden.parent.stop, {stop}))
            ends = self.resolved.stop_id(stop), self.resolved.stop_id(ridden.stop)
            legs.append(RideLeg(self.resolved.network.lines[line], *ends))
        if not isinstance(label, Handover):
            last = self.last_walk(label.stop)
            legs += [last] if last.origin != last.destination else []
        elif label.decider.on_foot:
            legs.append(self.walk(label.stop, {label.decider.stop}))
        return tuple(legs)

    def last_walk(self, stop: int) -> WalkLeg:
        return self.walk(stop, self.request.destinations)

    def walk(self, stop: int, targets: frozenset[int] | set[int]) -> WalkLeg:
        """The shortest leg on foot to any target; from the origin, from any of its stops."""
        starts = self.request.origins if stop == self.request.origin else {stop}
        ways = [(0.0, False, start, start) for start in starts if start in targets]
        ways += [
            (seconds, True, start, to)
            for start in starts
            for seconds, to, on_foot in self.request.links(start).tolist()
            if on_foot and to in targets
        ]
        seconds, _, start, end = min(ways)
        return WalkLeg(self.resolved.stop_id(start), self.resolved.stop_id(end), seconds)


class Timelines(Mapping[str, tuple[Rule, ...]]):
    """The rules that a journey can need, or all of them. Named on demand: a city has a million."""

    def __init__(self, builder: ResultBuilder, followed: Followed, all_stops: bool = True) -> None:
        self._namer, self._scan = builder, followed.scan
        rules, request = followed.rules, builder.request
        if not all_stops:
            rules = rules[rules["probability"] >= NEEDED * (1 - 1e-6)]
        self._reached = _runs_of(rules["stop"], rules)
        self._index = builder.resolved.network.stop_index
        if not all_stops:
            stops = (
                s for s in self._reached if s != request.origin and s not in request.destinations
            )
            self._index = {builder.resolved.stop_id(stop): stop for stop in stops}
        self._named: dict[str, tuple[Rule, ...]] = {}

    def __getitem__(self, stop_id: str) -> tuple[Rule, ...]:
        if stop_id not in self._named:
            stop = self._index[stop_id]
            rules = self._reached[stop] if stop in self._reached else self._scan.rules(stop)
            wanted = (rules["until"] >= 0) & (stop not in self._namer.request.destinations)
            self._named[stop_id] = tuple(self._namer.rules(rules[wanted]))
        return self._named[stop_id]

    def __iter__(self) -> Iterator[str]:
        return iter(self._index)

    def __len__(self) -> int:
        return len(self._index)


def _runs_of(keys: np.ndarray, records: Records) -> dict[int, Records]:
    """For keys whose equal values lie together."""
    starts = np.flatnonzero(np.diff(keys, prepend=-1)).tolist()
    return {int(keys[a]): records[a:b] for a, b in itertools.pairwise([*starts, len(keys)])}


def finite(time: float) -> float | None:
    return time if math.isfinite(time) else None
