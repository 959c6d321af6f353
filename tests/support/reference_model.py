"""What a network file means, spelled out ride by ride for the reference solvers and the replay."""

import functools
import itertools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from support import reference_changes as changes
from support.reference_laws import Arrival, read_law, seconds


def clock(text):
    """`H:MM` or `H:MM:SS` as seconds after midnight."""
    return sum(int(part) * unit for part, unit in zip(text.split(":"), (3600, 60, 1), strict=False))


def clock_text(time):
    return f"{time // 3600:02d}:{time // 60 % 60:02d}:{time % 60:02d}"


class Leg(NamedTuple):
    """A leg of a route. It is on foot where `line` is None."""

    line: str | None
    start: str
    end: str


@dataclass(frozen=True, eq=False)
class Ride:
    leg: Leg
    trip: str
    departs: int
    arrival: Arrival
    call: int = 0  # where it is boarded
    wait: int = 0  # seconds by which a held vehicle runs later


class Model:
    """A network without calendars, as a traveller who sets out at `depart` sees it."""

    def __init__(self, network, depart, buffer=0):
        self.network, self.depart, self.buffer = network, depart, seconds(buffer)
        self.change = {stop["id"]: seconds(stop.get("change", 0)) for stop in network["stops"]}
        self.walks = changes.through_stations(network, legs_on_foot(network))
        self.rides = list(all_rides(network))
        self.rides_on = {}
        for ride in self.rides:
            self.rides_on.setdefault(ride.leg, []).append(ride)

        self.stops = [stop["id"] for stop in network["stops"] if not stop.get("is_station")]
        pairs = itertools.product(self.stops, repeat=2)
        self.rules = {pair: own for pair in pairs if (own := changes.rules_between(network, *pair))}
        self.boardings, self._later = functools.cache(self._boardings), functools.cache(_later)
        feeders = {(ride.arrival.off, ride.leg.end) for ride in self.rides} if self.rules else ()
        offered = [
            ride for off, a in feeders for b in self.stops for ride, _ in self.boardings(off, a, b)
        ]
        self.held_rides = list(set(offered) - set(self.rides))

        given = network.get("stranded", {})
        last_arrival = max([depart, *(ride.arrival.scheduled for ride in self.rides)])
        longest_walk = max([0, *self.walks.values(), *self._walks_by_rule(feeders)])
        self.stranded_at = max(clock(given.get("at", "0:00")), last_arrival + longest_walk + 3600)
        self.stranded_mean = self.stranded_at + max(
            [seconds(given.get("mean", 0)), *(ride.arrival.law.mean for ride in self.rides)]
        )

    def is_split(self, start, end=None):
        """Whether the rules from a stop, or from it to another, tell vehicles apart."""
        own = (rules for (a, b), rules in self.rules.items() if a == start and end in (b, None))
        return any(map(changes.tells_vehicles_apart, itertools.chain(*own)))

    def _walks_by_rule(self, feeders):
        for start, end in (pair for pair in self.rules if pair[0] != pair[1]):
            times = [self._rule(changes.Off(None, None, 0), start, end, None, None)[0]]
            for off in (off for off, stop in feeders if stop == start):
                offered = self.boardings(off, start, end)
                times += [self._rule(off, start, end, r.leg.line, r.trip)[0] for r, _ in offered]
            yield from (time for time in times if time < math.inf)

    def _boardings(self, off, start, end, rode=True):
        """Each ride from `end` for whoever left `off` at `start`, and the last moment to do so.

        Whoever has not ridden yet needs no change time, and no rule is about them.
        """
        rides, found = [ride for ride in self.rides if ride.leg.start == end], []
        for ride in rides:
            seconds, hold = self._rule(off, start, end, ride.leg.line, ride.trip)
            seconds = max(seconds, self.buffer) if rode else seconds if start != end else 0
            if seconds < math.inf:
                found.append((ride, ride.departs - seconds))
            if hold and self._is_paired(off, start, ride, rides, hold):
                most = round(hold["hold"] * 60)
                later = (self._later(ride, wait, most) for wait in range(60, most + 60, 60))
                found += [(held, held.departs - seconds) for held in later]
        return found

    def _rule(self, off, start, end, line, trip):
        """The seconds that a change takes, and the rule that holds it if any does."""
        usual = self.change[start] if start == end else self.walks.get((start, end), math.inf)
        if off is None:
            return usual, None

        def time(rule):
            if start == end and not changes.tells_vehicles_apart(rule):
                return usual  # every stop here has a change time of its own
            if rule.get("forbidden"):
                return math.inf
            if start == end:
                return (
                    0
                    if "hold" in rule
                    else seconds(rule["minutes"])
                    if "minutes" in rule
                    else usual
                )
            walk = changes.straight_walk(self.network, start, end)
            return seconds(rule["minutes"]) if "minutes" in rule else walk

        rules = changes.governing(self.network, self.rules.get((start, end), ()), off, line, trip)
        rule = max(rules, key=lambda rule: (time(rule), "hold" not in rule), default=None)
        return (usual, None) if rule is None else (time(rule), rule if "hold" in rule else None)

    def _is_paired(self, off, start, ride, rides, rule):
        """Whether the ride is on the first departure that a hold is about, in another vehicle."""
        rivals = [
            other
            for other in rides
            if other.departs >= off.due
            and other.leg.line == ride.leg.line
            and rule.get("to_trip", other.trip) == other.trip
        ]
        first = min(rivals, key=lambda other: other.departs, default=None)
        if first is None or (first.trip, first.call) != (ride.trip, ride.call):
            return False
        return start != ride.leg.start or ride.trip not in vehicle_of(self.network, off.trip)


def _later(ride, wait, most):
    return replace(
        ride, departs=ride.departs + min(wait, most), arrival=ride.arrival.later(wait), wait=wait
    )


def all_runs(network):
    runs = []
    for line in network["lines"]:
        for pattern in line["patterns"]:
            stops = pattern["stops"]
            for trip in pattern["trips"]:
                delay = trip.get("delay") or line.get("delay") or network.get("delay")
                laws = delay if isinstance(delay, list) else [delay] * len(stops)
                laws = [read_law(law or {"kind": "none"}) for law in laws]
                times = [
                    [clock(t)] * 2 if isinstance(t, str) else [*map(clock, t)]
                    for t in trip["times"]
                ]
                runs.append(
                    changes.Run(line["id"], trip["id"], trip.get("block"), stops, times, laws)
                )
    return runs


def vehicle_of(network, trip):
    """The trips that one vehicle runs in a row with this one."""
    trips, pairs = {trip}, changes.seated_pairs(network, all_runs(network))
    for _ in pairs:
        trips = trips.union(*(pair for pair in pairs if trips.intersection(pair)))
    return trips


def all_rides(network):
    """Every way to board a trip at one call, and leave it or one that it becomes at a later one."""
    runs = all_runs(network)
    pairs = changes.seated_pairs(network, runs)

    def exits(run, after):
        yield from ((run, call) for call in range(after + 1, len(run.stops)))
        for other in runs:
            if (run.id, other.id) in pairs:
                yield from exits(other, 0)

    for run in runs:
        for on in range(len(run.stops) - 1):
            for last, call in exits(run, on):
                due = last.times[call][0]
                off = changes.Off(last.line, last.id, due) if network.get("transfers") else None
                leg = Leg(run.line, run.stops[on], last.stops[call])
                yield Ride(leg, run.id, run.times[on][1], Arrival(due, last.laws[call], off), on)


def legs_on_foot(network):
    """{(start, end): seconds} by the shortest chain of walks, within `max_walk`."""
    stops = [stop["id"] for stop in network["stops"]]
    shortest = dict.fromkeys(itertools.product(stops, stops), math.inf)
    for walk in network.get("walks", []):
        pair = walk["from"], walk["to"]
        shortest[pair] = min(shortest[pair], seconds(walk["minutes"]))
    for via, start, end in itertools.product(stops, repeat=3):
        shortest[start, end] = min(shortest[start, end], shortest[start, via] + shortest[via, end])
    limit = seconds(network.get("max_walk", math.inf))
    return {
        (start, end): time
        for (start, end), time in shortest.items()
        if start != end and time < math.inf and time <= limit
    }
