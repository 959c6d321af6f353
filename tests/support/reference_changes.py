"""What a network file says of changing vehicles, read one change at a time for the oracles."""

import itertools
import math
from typing import NamedTuple

from support.reference_laws import seconds


class Run(NamedTuple):
    """A trip with its times in seconds, and the law of each call."""

    line: str
    id: str
    block: str
    stops: list
    times: list
    laws: list


class Off(NamedTuple):
    """The vehicle that a traveller has left."""

    line: str
    trip: str
    due: int


def seated_pairs(network, runs):
    """The pairs of trip ids that a traveller can stay on board between."""
    by_id = {run.id: run for run in runs}
    stated = {True: set(), False: set()}
    for it in network.get("continuations", []):
        one, other = by_id[it["from_trip"]], by_id[it["to_trip"]]
        if one.times[-1][0] <= other.times[0][1]:
            stated[it.get("stay_seated", True)].add((one.id, other.id))
    pairs = stated[True] - stated[False]
    given = list(pairs)
    in_order = sorted((r for r in runs if r.block), key=lambda r: (r.block, r.times[0][1]))
    for one, other in itertools.pairwise(in_order):
        if (
            one.block == other.block
            and station_of(network, one.stops[-1]) == station_of(network, other.stops[0])
            and 0 <= other.times[0][1] - one.times[-1][0] <= 1800
            and (one.id, other.id) not in stated[False]
            and not any(a == one.id or b == other.id for a, b in given)
        ):
            pairs.add((one.id, other.id))
    return pairs


def station_of(network, stop):
    return next(it.get("station", stop) for it in network["stops"] if it["id"] == stop)


def straight_walk(network, start, end):
    """Seconds on foot however far: by a pathway, or else along the straight line at 1 m/s."""
    for way in network.get("pathways", []):
        if (way["from"], way["to"]) == (start, end):
            return seconds(way["minutes"])
    points = {stop["id"]: (stop["x"], stop["y"]) for stop in network["stops"]}
    return 500 * math.dist(points[start], points[end])  # a square is 500 m


def through_stations(network, walks):
    """The legs on foot, with those between a station's platforms and along pathways."""
    stops = [stop["id"] for stop in network["stops"] if "station" in stop]
    within = {
        (start, end): straight_walk(network, start, end)
        for start, end in itertools.permutations(stops, 2)
        if station_of(network, start) == station_of(network, end)
    }
    ways = [(way["from"], way["to"]) for way in network.get("pathways", [])]
    return within | walks | {pair: straight_walk(network, *pair) for pair in ways}


def rules_between(network, start, end):
    """The transfers about a pair of stops, by name or by their stations."""
    return [
        rule
        for rule in network.get("transfers", [])
        if rule["from"] in (start, station_of(network, start))
        and rule["to"] in (end, station_of(network, end))
    ]


def tells_vehicles_apart(rule):
    return bool(rule.keys() & {"hold", "from_line", "to_line", "from_trip", "to_trip"})


# As GTFS lists them, the most specific first.
_RANKS = (
    [{"from_trip", "to_trip"}],
    [{"from_trip", "to_line"}, {"from_line", "to_trip"}],
    [{"from_trip"}, {"to_trip"}],
    [{"from_line", "to_line"}],
    [{"from_line"}, {"to_line"}],
    [set()],
)


def governing(network, rules, off, line, trip):
    """The most specific of the rules that fit a change from `off` to a trip. Several may tie."""
    facts = {"from_line": off.line, "from_trip": off.trip, "to_line": line, "to_trip": trip}
    stations = {stop["id"] for stop in network["stops"] if stop.get("is_station")}

    def rank(rule):
        names = rule.keys() & facts.keys()
        level = next(n for n, kinds in enumerate(_RANKS) if names in kinds)
        return level, (rule["from"] in stations) + (rule["to"] in stations)

    fitting = [rule for rule in rules if all(rule.get(k, v) == v for k, v in facts.items())]
    return [rule for rule in fitting if rank(rule) == min(map(rank, fitting))]
