"""What a network file means, spelled out ride by ride for the reference solvers and the replay."""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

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


class Model:
    """A network without calendars, as a traveller who sets out at `depart` sees it."""

    def __init__(self, network, depart):
        self.depart = depart
        self.change = {stop["id"]: seconds(stop.get("change", 0)) for stop in network["stops"]}
        self.walks = legs_on_foot(network)
        self.rides = list(all_rides(network))
        self.rides_on = {}
        for ride in self.rides:
            self.rides_on.setdefault(ride.leg, []).append(ride)

        given = network.get("stranded", {})
        last_arrival = max([depart, *(ride.arrival.scheduled for ride in self.rides)])
        longest_walk = max(self.walks.values(), default=0)
        self.stranded_at = max(clock(given.get("at", "0:00")), last_arrival + longest_walk + 3600)
        self.stranded_mean = self.stranded_at + max(
            [seconds(given.get("mean", 0)), *(ride.arrival.law.mean for ride in self.rides)]
        )


def all_rides(network):
    """Every way to board a trip at one call and leave it at a later one."""
    for line in network["lines"]:
        for pattern in line["patterns"]:
            stops = pattern["stops"]
            for trip in pattern["trips"]:
                delay = trip.get("delay") or line.get("delay") or network.get("delay")
                laws = delay if isinstance(delay, list) else [delay] * len(stops)
                times = [[t, t] if isinstance(t, str) else t for t in trip["times"]]
                for on, off in itertools.combinations(range(len(stops)), 2):
                    leg = Leg(line["id"], stops[on], stops[off])
                    arrival = Arrival(clock(times[off][0]), read_law(laws[off] or {"kind": "none"}))
                    yield Ride(leg, trip["id"], clock(times[on][1]), arrival)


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
