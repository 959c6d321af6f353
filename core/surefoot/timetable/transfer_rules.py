"""Which transfer rule governs a change, where that depends on the vehicles."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from surefoot.model.clock import seconds
from surefoot.model.network import Network
from surefoot.model.transfers import Transfer, rule_names
from surefoot.runtime.memo import kept_by_owner
from surefoot.timetable.flat import FlatNetwork
from surefoot.timetable.footpaths import Walker, platform_pairs
from surefoot.timetable.indices import StopIndex


class Rule(NamedTuple):
    """A transfer at one pair of platforms."""

    rank: tuple[float, ...]  # of two rules that both apply, the one with the lower rank wins
    target: StopIndex
    seconds: float | None  # infinite if forbidden; None for a plain rule, which the links obey
    transfer: Transfer

    def leads_to(self, line: str | None, trip: str | None) -> bool:
        """Whether the rule covers boarding this trip of this line. None is one that none names."""
        return _covers(self.transfer.to_line, self.transfer.to_trip, line, trip)

    @property
    def holds_one_trip(self) -> bool:
        """Whether the rule holds a named trip, so that it changes nothing but that departure."""
        return self.transfer.hold is not None and bool(self.transfer.to_trip)


class Rules:
    """The rules of the pairs of stops at which not all vehicles are treated alike."""

    def __init__(self, network: Network) -> None:
        self.targets: dict[StopIndex, set[StopIndex]] = defaultdict(set)  # by origin
        self.named_lines: dict[StopIndex, set[str]] = defaultdict(set)  # by target
        self.named_trips: dict[StopIndex, set[str]] = defaultdict(set)
        self._by_feeder: dict[tuple[StopIndex, str | None], list[Rule]] = defaultdict(list)
        if all(transfer.is_plain for transfer in network.transfers):
            return
        placed, walker = list(platform_pairs(network, network.transfers)), Walker(network)
        for transfer, origin, target in placed:
            if not transfer.is_plain:
                self.targets[origin].add(target)
        for number, (transfer, origin, target) in enumerate(placed):
            if target not in self.targets.get(origin, ()):
                continue
            time = _seconds(network, walker, transfer, origin, target)
            stations = sum(stop in network.platforms for stop in transfer.scope[:2])
            trips, lines = transfer.specificity
            rank = -trips, -lines, stations, -time, transfer.hold is not None, number
            rule = Rule(rank, target, None if transfer.is_plain else time, transfer)
            self._by_feeder[origin, transfer.from_trip or None].append(rule)
            if transfer.to_trip and not rule.holds_one_trip:
                self.named_trips[target].add(transfer.to_trip)
            elif transfer.to_line and not transfer.to_trip:
                self.named_lines[target].add(transfer.to_line)

    def after(self, stop: StopIndex, line: str, trip: str | None) -> list[Rule]:
        """The rules for whoever leaves this trip of this line at a stop, the strongest first."""
        names = {None, *(rule_names(trip) if trip else ())}
        return sorted(
            rule
            for name in names
            for rule in self._by_feeder.get((stop, name), ())
            if _covers(rule.transfer.from_line, rule.transfer.from_trip, line, trip)
        )

    def tells_trips_apart(self, stop: StopIndex, line: str, trips: Iterable[str]) -> bool:
        """Whether it matters which of these trips of a line a traveller leaves at the stop."""
        return any(rule.transfer.hold is not None for rule in self.after(stop, line, None)) or any(
            (stop, name) in self._by_feeder for trip in trips for name in rule_names(trip)
        )


@kept_by_owner
def rules_of(flat: FlatNetwork) -> Rules:
    return Rules(flat.network)


def _covers(
    named_line: str | None, named_trip: str | None, line: str | None, trip: str | None
) -> bool:
    if named_trip:
        return trip is not None and named_trip in rule_names(trip)
    return not named_line or named_line == line


def _seconds(
    network: Network, walker: Walker, transfer: Transfer, origin: StopIndex, target: StopIndex
) -> float:
    if transfer.forbidden:
        return math.inf
    if origin == target and transfer.hold is not None:
        return 0.0
    if transfer.minutes is not None:
        return seconds(transfer.minutes)
    if origin != target:
        return walker.seconds(origin, target)
    change = network.stops[origin].change
    return seconds(network.change if change is None else change)
