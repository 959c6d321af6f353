"""Splits stops into virtual ones, so that plain links between those obey every transfer rule."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from surefoot.model.clock import seconds
from surefoot.model.transfers import Transfer, rule_names
from surefoot.runtime.arrays import Ints, read_only
from surefoot.timetable.connections import ConnectionArray
from surefoot.timetable.flat import FlatNetwork
from surefoot.timetable.footpaths import LINK, Footpaths, Legs, check_count, linked
from surefoot.timetable.indices import ConnectionIndex, StopIndex
from surefoot.timetable.layout import NONE, starts_of
from surefoot.timetable.transfer_rules import Rule, rules_of
from surefoot.timetable.virtual_stops import Feeder, VirtualStops

Hold: TypeAlias = tuple[ConnectionIndex, float]  # a departure, and the most seconds that it waits


class _Call(NamedTuple):
    """One vehicle's arrival or departure at a stop."""

    time: int
    connection: ConnectionIndex
    vehicle: int
    line: str
    trip: str
    direction: int | None


class _Departures(NamedTuple):
    """One stop's departures in time order, grouped in the two ways in which a hold looks."""

    by_direction: dict[tuple[str, int | None], list[_Call]]
    by_trip: dict[str, list[_Call]]

    def covered_by(self, transfer: Transfer) -> list[list[_Call]]:
        """The groups of departures of which a held transfer holds one each."""
        if transfer.to_trip:
            return [self.by_trip.get(transfer.to_trip, [])]
        line = transfer.to_line
        return [calls for key, calls in self.by_direction.items() if not line or key[0] == line]


class StopSplitter:
    """Moves connections to virtual stops in place. `trips` gives each connection's trip.

    Only the first `scheduled` connections can be held: the others are copies of those.
    """

    def __init__(
        self, flat: FlatNetwork, connections: ConnectionArray, trips: Ints, scheduled: int
    ) -> None:
        self._flat, self._connections, self._trips = flat, connections, trips
        self._rules, self._count = rules_of(flat), len(flat.network.stops)
        self._real = list(range(self._count))
        # By real stop: its boarding classes, by the line and the trip that rules know them by.
        self._classes: dict[StopIndex, dict[tuple[str | None, str | None], StopIndex]] = {}
        self._departures: dict[StopIndex, _Departures] = {}
        self._feeders: dict[StopIndex, Feeder] = {}
        self._vehicles: dict[StopIndex, int] = {}
        self._hold_stops: dict[Hold, StopIndex] = {}

        targets = set().union(*self._rules.targets.values())
        for stop, calls in self._calls("board", "departs", targets).items():
            self._split_departures(stop, calls)
            self._departures[stop] = _grouped([c for c in calls if c.connection < scheduled])
        first_feeder = len(self._real)
        for stop, calls in self._calls("alight", "arrives", set(self._rules.targets)).items():
            self._split_arrivals(stop, calls)
        legs = self._legs(first_feeder)
        real = read_only(np.array(self._real, np.int32))
        self.holds = list(self._hold_stops)  # in the order of their stops
        self.stops = VirtualStops(
            real,
            self._count,
            first_feeder,
            self._feeders,
            _ways(legs, real, first_feeder, self._feeders),
        )
        onward, inward, longest = linked(legs, real)
        self.footpaths: Footpaths = flat.footpaths._replace(
            onward=onward, inward=inward, longest=max(longest, flat.footpaths.longest)
        )

    def _calls(self, end: str, time: str, stops: set[StopIndex]) -> dict[StopIndex, list[_Call]]:
        rows = np.flatnonzero(np.isin(self._connections[end], list(stops)))
        named = {trip: self._flat.trip(trip) for trip in np.unique(self._trips[rows]).tolist()}
        found = defaultdict(list)
        fields = self._connections[[end, time, "run"]][rows].tolist()
        for row, index, (stop, at, vehicle) in zip(
            rows.tolist(), self._trips[rows].tolist(), fields, strict=True
        ):
            line, pattern, trip, _ = named[index]
            found[stop].append(_Call(at, row, vehicle, line.id, trip.id, pattern.direction))
        return found

    def _new_stop(self, real: StopIndex) -> StopIndex:
        self._real.append(real)
        return len(self._real) - 1

    def _split_departures(self, stop: StopIndex, calls: list[_Call]) -> None:
        lines, trips = self._rules.named_lines.get(stop, ()), self._rules.named_trips.get(stop, ())
        if not (lines or trips):
            return
        classes, boards = self._classes.setdefault(stop, {}), self._connections["board"]
        for call in calls:
            trip = next((name for name in rule_names(call.trip) if name in trips), None)
            key = call.line if call.line in lines else None, trip
            if key not in classes:
                classes[key] = self._new_stop(stop)
            boards[call.connection] = classes[key]

    def _split_arrivals(self, stop: StopIndex, calls: list[_Call]) -> None:
        by_line, stops = defaultdict(list), dict[Feeder, StopIndex]()
        for call in calls:
            by_line[call.line].append(call)
        stop_id, alights = self._flat.network.stops[stop].id, self._connections["alight"]
        for line, own in by_line.items():
            by_trip = self._rules.tells_trips_apart(stop, line, (call.trip for call in own))
            for call in own:
                feeder = Feeder(
                    stop_id, line, *((call.trip, call.time) if by_trip else (None, None))
                )
                if feeder not in stops:
                    stops[feeder] = new = self._new_stop(stop)
                    self._feeders[new] = feeder
                    self._vehicles[new] = call.vehicle
                alights[call.connection] = stops[feeder]

    def _legs(self, first_feeder: StopIndex) -> Legs:
        """Every link, but that a split stop keeps only those that no rule is about."""
        origins: list[StopIndex] = []
        links: list[tuple[StopIndex, float]] = []
        alike: dict[tuple[object, ...], list[tuple[StopIndex, float]]] = {}
        for stop, feeder in self._feeders.items():
            real = self._real[stop]
            rules = self._rules.after(real, feeder.line, feeder.trip)
            regular = [rule for rule in rules if not rule.holds_one_trip]
            if (key := (real, *(rule.rank for rule in regular))) not in alike:
                alike[key] = list(self._links(real, regular))
            own = alike[key] + list(self._held_links(stop, feeder, rules))
            origins += [stop] * len(own)
            links += own
            check_count(len(links))
        table = np.array(links).reshape(-1, 2)
        of_feeders = Legs(np.array(origins, np.int32), table[:, 0].astype(np.int32), table[:, 1])
        return self._unruled(first_feeder).joined(of_feeders)

    def _links(self, stop: StopIndex, rules: list[Rule]) -> Iterator[tuple[StopIndex, float]]:
        plain = dict(self._flat.footpaths.onward.of(stop)[["stop", "seconds"]].tolist())
        for target in sorted(plain.keys() | self._rules.targets[stop]):
            own = [rule for rule in rules if rule.target == target]
            for key, board in self._classes.get(target, {(None, None): target}).items():
                time = next((rule.seconds for rule in own if rule.leads_to(*key)), None)
                if (time := plain.get(target, math.inf) if time is None else time) < math.inf:
                    yield board, time

    def _held_links(
        self, stop: StopIndex, feeder: Feeder, rules: list[Rule]
    ) -> Iterator[tuple[StopIndex, float]]:
        """Link a feeder to the first departure of each line and direction that a rule holds."""
        for rank, rule in enumerate(rules):
            transfer, departures = rule.transfer, self._departures.get(rule.target)
            if transfer.hold is None or departures is None:
                continue
            assert feeder.arrives is not None and rule.seconds is not None
            due, most = (feeder.arrives,), seconds(transfer.hold)
            stronger = [other for other in rules[:rank] if other.target == rule.target]
            # Nobody is waited for by the vehicle that they are on.
            own = self._vehicles[stop] if self._real[stop] == rule.target else NONE
            for calls in departures.covered_by(transfer):
                if (first := bisect_left(calls, due)) == len(calls):
                    continue
                call = calls[first]
                outranked = stronger and any(r.leads_to(call.line, call.trip) for r in stronger)
                if call.vehicle != own and not outranked:
                    if (hold := (call.connection, most)) not in self._hold_stops:
                        self._hold_stops[hold] = self._new_stop(rule.target)
                    yield self._hold_stops[hold], rule.seconds

    def _unruled(self, first_feeder: StopIndex) -> Legs:
        """The links between real stops that no rule is about, also to their boarding classes."""
        start, links = self._flat.footpaths.onward
        origins = np.repeat(np.arange(self._count, dtype=np.int32), np.diff(start))
        ruled = [a * self._count + b for a, ends in self._rules.targets.items() for b in ends]
        legs = Legs(origins, links["stop"], links["seconds"])
        legs = legs.where(~np.isin(origins * np.int64(self._count) + legs.target, ruled))
        real = np.array(self._real[:first_feeder], np.int32)
        variants, counts = np.argsort(real, kind="stable").astype(np.int32), np.bincount(real)
        copies = counts[legs.target]
        check_count(int(copies.sum()))
        rows = np.repeat(np.arange(len(copies)), copies)
        places = (
            starts_of(counts.tolist())[legs.target[rows]]
            + np.arange(len(rows))
            - starts_of(copies.tolist())[rows]
        )
        return Legs(legs.origin[rows], variants[places], legs.seconds[rows])


def _grouped(calls: list[_Call]) -> _Departures:
    found = _Departures(defaultdict(list), defaultdict(list))
    for call in calls:
        found.by_direction[call.line, call.direction].append(call)
        for name in set(rule_names(call.trip)):
            found.by_trip[name].append(call)
    return found


def _ways(
    legs: Legs, real: Ints, first_feeder: StopIndex, feeders: Collection[StopIndex]
) -> dict[StopIndex, np.ndarray]:
    """For each stop that is split into feeders, the least time of any of them to each real stop."""
    legs = legs.where(legs.origin >= first_feeder)
    origins, targets = real[legs.origin], real[legs.target]
    order = np.lexsort((legs.seconds, targets, origins))
    order = order[
        (np.diff(origins[order], prepend=NONE) | np.diff(targets[order], prepend=NONE)) != 0
    ]
    links = np.zeros(len(order), LINK)
    links["seconds"], links["stop"] = legs.seconds[order].round(6), targets[order]
    links["on_foot"] = (origins != targets)[order]
    stops = np.unique(real[list(feeders)]).tolist()
    return {stop: read_only(links[origins[order] == stop]) for stop in stops}
