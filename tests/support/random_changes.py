"""Random networks with transfer rules, holds, through trips and stations."""

import copy
import functools
import itertools
import random
from dataclasses import replace

from support.random_networks import random_case
from support.reference_changes import seated_pairs
from support.reference_model import Model, all_runs

MOST_RIDES = 130


@functools.cache
def random_case_with_changes(seed, punctual=False):
    case, rng = random_case(seed, punctual=punctual), random.Random(-seed)
    while True:
        network = copy.deepcopy(case.network) | {"version": 2}
        for add in (_station, _through_trips, _transfers):
            add(rng, network)
        if _is_well_defined(network):
            return replace(case, network=network)


def _station(rng, network):
    if rng.random() < 0.4:
        platforms = rng.sample(network["stops"][1:-1], 2)
        for stop in platforms:
            stop |= {"station": "S", "x": stop["x"] / 5, "y": 0}
        network["stops"].append({"id": "S", "x": 0, "y": 0, "is_station": True})
        if rng.random() < 0.5:
            ends = {"from": platforms[0]["id"], "to": platforms[1]["id"]}
            network["pathways"] = [ends | {"minutes": rng.choice([1, 5])}]


def _through_trips(rng, network):
    trips = {t["id"]: t for it in network["lines"] for p in it["patterns"] for t in p["trips"]}
    # Trips that take no time could follow each other in either order.
    runs = [run for run in all_runs(network) if run.times[0][1] < run.times[-1][0]]
    pairs = [(a, b) for a, b in itertools.permutations(runs, 2) if a.times[-1][0] <= b.times[0][1]]
    meeting = [(a, b) for a, b in pairs if a.stops[-1] == b.stops[0]]
    network["continuations"] = []
    for one, other in rng.sample(meeting, min(len(meeting), rng.choice([0, 2, 4]))):
        if "block" not in trips[other.id]:
            trips[other.id]["block"] = trips[one.id].setdefault("block", one.id)
        if rng.random() < 0.3:
            stated = {"from_trip": one.id, "to_trip": other.id}
            network["continuations"].append(stated | {"stay_seated": rng.random() < 0.5})
    for one, other in rng.sample(pairs, min(len(pairs), rng.choice([0, 0, 1, 2]))):
        network["continuations"].append({"from_trip": one.id, "to_trip": other.id})


def _transfers(rng, network):
    runs, rules = all_runs(network), {}
    stations = {stop["id"]: stop.get("station", stop["id"]) for stop in network["stops"]}
    changes = [
        (off, start, onto, end)
        for off, onto in itertools.permutations(runs, 2)
        for start, end in itertools.product(off.stops[1:], onto.stops[:-1])
        if start == end or rng.random() < 0.03
    ]
    for off, start, onto, end in rng.choices(changes, k=rng.choice([2, 5, 9])):
        scope = {"from": start, "to": end}
        if rng.random() < 0.3:
            scope = {side: stations[stop] for side, stop in scope.items()}
        for side, run in (("from", off), ("to", onto)):
            scope |= rng.choice([{}, {}, {f"{side}_line": run.line}, {f"{side}_trip": run.id}])
        effects = [{"forbidden": True}, {"minutes": rng.choice([0, 2, 6])}, {}]
        effects += [{"hold": rng.choice([2, 2.5, 5])}] * 2
        rules[tuple(scope.items())] = scope | rng.choice(effects)
    network["transfers"] = list(rules.values())


def _is_well_defined(network):
    """Whether chains of trips are short, and rides that a route cannot choose between are equal."""
    runs = all_runs(network)
    pairs = seated_pairs(network, runs)
    starts = [(run.block, run.times[0][1]) for run in runs if run.block]
    chains = [(a, c) for a, b in pairs for b2, c in pairs if b == b2]
    forks = len({a for a, _ in pairs}) < len(pairs) or len({b for _, b in pairs}) < len(pairs)
    if len(set(starts)) < len(starts) or any(c == d for _, c in chains for d, _ in pairs):
        return False
    model, seen = Model(network, 0), {}
    if len(model.rides) > MOST_RIDES or (forks and (chains or model.held_rides)):
        return False
    for ride in (*model.rides, *model.held_rides):
        # Which of two such rides is taken is open, and the rules may tell them apart.
        mean, known = round(ride.arrival.mean, 6), model.is_split(ride.leg.end)
        kind = ride.arrival.law, known and ride.arrival.off
        if seen.setdefault((ride.leg, mean, 0 if known else ride.departs), kind) != kind:
            return False
    return True
