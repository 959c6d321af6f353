"""Seeded small networks that hold what is hard for a solver, each with a query.

Times lie on a coarse grid, so that exact ties and connections with no slack are common.
"""

import itertools
import json
import random
from dataclasses import dataclass

from support.reference_model import Model, all_rides, clock, clock_text

START = 8 * 3600
# The number of routes to list grows exponentially with this.
MOST_RIDES = 90


@dataclass(frozen=True)
class Case:
    network: dict
    origin: str
    destination: str
    depart: int
    adaptive: tuple[str, ...]

    def save(self, folder):
        path = folder / "network.json"
        path.write_text(json.dumps(self.network), encoding="utf-8")
        return path


def random_case(seed, consistent=False, punctual=False):
    """`consistent` gives each line one law; `punctual` leaves out all delays."""
    rng = random.Random(seed)
    while True:
        network = _Draw(rng, consistent, punctual).network()
        if is_well_defined(network) and len(list(all_rides(network))) <= MOST_RIDES:
            break
    stops = [stop["id"] for stop in network["stops"]]
    depart = START + rng.choice([0, 0, 0, 60, 210, 300])
    adaptive = rng.sample(stops[:-1], rng.randint(1, 3))
    return Case(network, stops[0], stops[-1], depart, tuple(adaptive))


def is_well_defined(network):
    """Whether the rule for a leg, and a policy's action, each name rides of one law only."""
    laws = {}
    for ride in all_rides(network):
        arrival = ride.arrival
        for name in (round(arrival.mean, 6), (ride.trip, arrival.scheduled)):
            if laws.setdefault((ride.leg, ride.departs, name), arrival) != arrival:
                return False
    return True


class _Draw:
    def __init__(self, rng, consistent, punctual):
        self.rng, self.consistent, self.punctual = rng, consistent, punctual
        self.stops = "ABCDEFG"[: rng.randint(5, 7)]
        self.step = rng.choice([60, 60, 150, 300])
        self.zero_hops = rng.choice([0, 0, 0, 0.15, 0.4])

    def chance(self, p):
        return self.rng.random() < p

    def minutes(self, least, most):
        """Seconds on the grid."""
        return self.step * round(self.rng.uniform(least, most) * 60 / self.step)

    def law(self):
        rng = self.rng
        if self.chance(0.1 + self.zero_hops):
            return {"kind": "none"}
        low = rng.choice([0, 0, 1, 2.5])
        return rng.choice(
            [
                {"kind": "exponential", "mean": rng.choice([1, 2, 3.7, 5, 8])},
                {"kind": "uniform", "low": low, "high": low + rng.choice([0, 2, 5, 10, 14])},
                {"kind": "gamma", "mean": rng.choice([2, 4.1, 5]), "sd": rng.choice([1, 3, 6])},
            ]
        )

    def delay(self, p):
        return {"delay": self.law()} if not self.punctual and self.chance(p) else {}

    def network(self):
        rng = self.rng
        network = {
            "format": "surefoot-network",
            "version": 1,
            **self.delay(0.7),
            "stops": [
                {"id": stop, "x": i, "y": i % 2, "change": rng.choice([0, 0, 0, 1, 2.5, 5])}
                for i, stop in enumerate(self.stops)
            ],
            "lines": [self.line(f"L{i}", stops) for i, stops in enumerate(self.sequences())],
            "walks": self.walks(),
        }
        if self.chance(0.4):
            network["lines"] += self.instant_cycle(network["lines"])
        if self.chance(0.5):
            network["max_walk"] = rng.choice([5, 8, 10, 15])
        if self.chance(0.5):
            at, mean = rng.choice(["08:30", "10:30", "14:00"]), rng.choice([1, 30])
            network["stranded"] = {"at": at, "mean": mean}
        return network

    def sequences(self):
        """Short lines that lead from the first stop to the last, then some that go anywhere."""
        rng, stops = self.rng, self.stops
        cuts = sorted(rng.sample(range(1, len(stops) - 1), rng.randint(2, 3)))
        for start, end in itertools.pairwise([0, *cuts, len(stops) - 1]):
            yield list(stops[start : end + 1])
        for _ in range(rng.randint(4, 6)):
            sequence = rng.sample(self.neighbours(), rng.randint(2, 3))
            yield sorted(sequence) if self.chance(0.75) else sequence

    def neighbours(self):
        """Mostly three stops in a row: with long links a single ride would usually be best."""
        first = self.rng.randrange(len(self.stops) - 2)
        return self.stops[first : first + 3] if self.chance(0.93) else self.stops

    def line(self, name, stops):
        rng = self.rng
        sequences = [[*stops, rng.choice(stops[:-1])] if self.chance(0.2) else stops]
        if self.chance(0.25):
            sequences.append(rng.choice([[stops[0], stops[-1]], stops[::-1], stops[-2:]]))
        patterns = [
            self.pattern(
                f"{name}.{i}", sequence, trips=rng.randint(1, 2) if i else rng.randint(2, 4)
            )
            for i, sequence in enumerate(sequences)
        ]
        return {"id": name, **self.delay(0.6), "patterns": patterns}

    def pattern(self, name, stops, trips):
        hops = [0 if self.chance(self.zero_hops) else self.minutes(3, 9) for _ in stops]
        # Lines further on start later, so that the first trips connect.
        leaves = START + self.minutes(0, 6) + self.stops.index(stops[0]) * self.minutes(2, 5)
        pattern = {"stops": stops, "trips": []}
        for i in range(trips):
            pattern["trips"].append(self.trip(f"{name}.{i}", leaves, hops))
            leaves += self.minutes(2, 20)
        self.rng.shuffle(pattern["trips"])
        return pattern

    def trip(self, name, time, hops):
        times = []
        for hop in hops:
            dwell = self.minutes(1, 4) if self.chance(0.1) else 0
            times.append(
                [clock_text(time), clock_text(time + dwell)] if dwell else clock_text(time)
            )
            time += dwell + hop + (self.minutes(3, 15) if self.chance(0.12) else 0)
        trip = {"id": name, "times": times}
        if not self.consistent and not self.punctual:
            trip |= {"delay": [self.law() for _ in hops]} if self.chance(0.2) else self.delay(0.25)
        return trip

    def instant_cycle(self, lines):
        """Punctual lines round a cycle, all at an instant when some other trip calls on it."""
        rng = self.rng
        pattern = rng.choice(rng.choice(lines)["patterns"])
        call = rng.randrange(len(pattern["stops"]))
        stop, time = pattern["stops"][call], rng.choice(pattern["trips"])["times"][call]
        time = time if isinstance(time, str) else rng.choice(time)
        others = rng.sample([s for s in self.stops if s != stop], rng.randint(1, 2))
        hops = list(itertools.pairwise([stop, *others, stop]))
        rng.shuffle(hops)
        return [
            {
                "id": f"Z{i}",
                "delay": {"kind": "none"},
                "patterns": [{"stops": [*hop], "trips": [{"id": f"Z{i}.0", "times": [time] * 2}]}],
            }
            for i, hop in enumerate(hops)
        ]

    def walks(self):
        rng = self.rng
        pairs = set()
        for _ in range(rng.choice([0, 1, 2, 3])):
            chain = rng.sample(self.neighbours(), rng.randint(2, 3))
            pairs |= set(itertools.pairwise(chain))
            if self.chance(0.3):
                pairs.add((chain[1], chain[0]))
        return [
            {"from": start, "to": end, "minutes": rng.choice([0, 1, 2.5, 4, 5, 5, 10, 15, 20])}
            for start, end in sorted(pairs)
        ]


def features(network):
    """The names of the hard things that a network holds."""
    model = Model(network, START)
    unlimited = Model({k: v for k, v in network.items() if k != "max_walk"}, START)
    lines = network["lines"]
    patterns = [pattern for line in lines for pattern in line["patterns"]]
    trips = [trip for pattern in patterns for trip in pattern["trips"]]
    rivals = [
        pair for rides in model.rides_on.values() for pair in itertools.permutations(rides, 2)
    ]
    instant = [ride for ride in model.rides if ride.arrival.chance(until=ride.departs) == 1]
    found = {
        "cycle": _has_cycle((leg.start, leg.end) for leg in model.rides_on if leg.start != leg.end),
        "walk chain": model.walks.keys() - {(w["from"], w["to"]) for w in network["walks"]},
        "walk over the limit": unlimited.walks.keys() - model.walks.keys(),
        "change time": any(model.change.values()),
        "overtaking": any(
            a.departs < b.departs and a.arrival.scheduled > b.arrival.scheduled for a, b in rivals
        ),
        "tied rides": any(
            a.departs < b.departs and a.arrival.mean == b.arrival.mean for a, b in rivals
        ),
        "loop line": any(leg.start == leg.end for leg in model.rides_on),
        "several patterns": len(patterns) > len(lines),
        "zero-second hop": instant,
        "zero-time cycle": _has_cycle(
            ((ride.leg.start, ride.departs), (ride.leg.end, ride.departs))
            for ride in instant
            if model.change[ride.leg.end] == 0
        ),
        "dwell": any(isinstance(time, list) for trip in trips for time in trip["times"]),
        "stranded.at raised": 0 < clock(network.get("stranded", {}).get("at", "0:00")) < 9 * 3600,
    }
    names = {name for name, present in found.items() if present}
    for level, holders in (("network", [network]), ("line", lines), ("trip", trips)):
        for delay in (holder["delay"] for holder in holders if "delay" in holder):
            if isinstance(delay, list):
                names |= {f"{law['kind']} on a call" for law in delay}
            else:
                names.add(f"{delay['kind']} on a {level}")
    return names


def _has_cycle(edges):
    edges = set(edges)
    while dead_ends := {end for _, end in edges} - {start for start, _ in edges}:
        edges = {edge for edge in edges if edge[1] not in dead_ends}
    return bool(edges)
