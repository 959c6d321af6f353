"""Travel by an exported policy with sampled delays, knowing only it and the network file."""

import math
from dataclasses import dataclass

import numpy as np

from support.reference_model import Model

# Each comparison of a right export fails by chance less often than 2 exp(-SURPRISE).
SURPRISE = 18


@dataclass(frozen=True)
class Journeys:
    """One entry for each traveller. `arrival` is infinite for the stranded."""

    arrival: np.ndarray
    rides: np.ndarray
    model: Model


def replay(network, policy, origin, destination, depart, seed=0, travellers=100_000):
    """Follow the policy, asserting that whatever it says to do can be done."""
    model = Model(network, depart)
    rng = np.random.default_rng(seed)
    arrival, rides = np.full(travellers, np.inf), np.zeros(travellers, int)
    first = [policy["first"] | {"until": None}] if policy["first"] else []
    # Travellers who have taken the same rides so far move as one group.
    groups = [(origin, first, 0, np.arange(travellers), np.full(travellers, float(depart)), ())]
    while groups:
        stop, rules, change, who, now, taken = groups.pop()
        rides[who] = len(taken)
        if stop == destination:
            arrival[who] = now
            continue
        for rule, follows in first_rules(rules, now):
            walk = walking_time(model, stop, rule["walk_to"])
            if rule.get("trip") is None:
                assert rule["walk_to"] == destination, f"{rule} at {stop} leads nowhere"
                arrival[who[follows]] = now[follows] + walk
                continue
            ready = now[follows].max() + (change if rule["walk_to"] is None else walk)
            assert ready <= rule["departs"], f"{rule} at {stop} has left by {ready}"
            ride = named_ride(model, rule["walk_to"] or stop, rule)
            assert ride not in taken, f"{rule} at {stop} goes round in circles"
            then = ride.arrival.scheduled + ride.arrival.law.sample(rng, follows.sum())
            end = ride.leg.end
            onward = policy["stops"].get(end, [])
            groups.append((end, onward, model.change[end], who[follows], then, (*taken, ride)))
    return Journeys(arrival, rides, model)


def first_rules(rules, now):
    """Each rule that somebody follows, with a mask of those who do."""
    waiting = np.ones(len(now), bool)
    for rule in rules:
        follows = waiting & (now <= (math.inf if rule["until"] is None else rule["until"]))
        waiting &= ~follows
        if follows.any():
            yield rule, follows


def walking_time(model, start, end):
    if end is None:
        return 0
    assert (start, end) in model.walks, f"There is no walk from {start} to {end}"
    return model.walks[start, end]


def named_ride(model, stop, action):
    name = stop, action["trip"], action["departs"], action["alight"], action["arrives"]
    for ride in model.rides:
        if (ride.leg.start, ride.trip, ride.departs, ride.leg.end, ride.arrival.scheduled) == name:
            return ride
    raise AssertionError(f"There is no ride {action} from {stop}")


def assert_outcome(journeys, outcome, deadline=None):
    """The journeys are a believable sample of the exported outcome."""
    arrival = np.sort(journeys.arrival)
    count = len(arrival)

    def assert_share(what, found, chance):
        allowed = sampling_error(chance * (1 - chance), 1, count) + 1e-6
        assert abs(found / count - chance) <= allowed, f"{what}: {found / count}, not {chance}"

    assert_share("stranded", np.isinf(arrival).sum(), outcome["stranded"])
    if deadline is None:
        assert outcome["on_time"] is None
    else:
        assert_share("on time", (arrival <= deadline).sum(), outcome["on_time"])
    for time, chance in cdf_points(outcome).items():
        assert_share(f"cdf at {time}", np.searchsorted(arrival, time, "right"), chance)

    counted = np.where(np.isinf(arrival), journeys.model.stranded_mean, arrival)
    # A stranding too rare to be sampled still moves the mean.
    span = max(counted.max(), journeys.model.stranded_mean) - journeys.model.depart
    allowed = sampling_error(counted.var(), span, count) + 0.1
    mean = outcome["mean"]
    assert abs(counted.mean() - mean) <= allowed, f"mean: {counted.mean()}, not {mean}"


def cdf_points(outcome):
    """{time: P(arrival ≤ time)}. Where a jump is drawn as two points at one time, the upper."""
    times, chances = outcome["cdf"]["t"], outcome["cdf"]["p"]
    assert times == sorted(times)
    assert np.all(np.diff(chances) >= -1e-12), "The cdf falls"
    return dict(zip(times, chances, strict=True))


def sampling_error(variance, span, count):
    """Bernstein's bound on the error of a sample's mean."""
    return math.sqrt(2 * max(variance, 0) * SURPRISE / count) + span * SURPRISE / (1.5 * count)
