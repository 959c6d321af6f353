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


def replay(network, policy, origin, destination, depart, seed=0, travellers=100_000, buffer=0):
    """Follow the policy, asserting that whatever it says to do can be done."""
    model = Model(network, depart, buffer)
    rng = np.random.default_rng(seed)
    arrival, rides = np.full(travellers, np.inf), np.zeros(travellers, int)
    first = [policy["first"] | {"until": None}] if policy["first"] else []
    # Travellers who have taken the same rides so far move as one group.
    groups = [(origin, first, np.arange(travellers), np.full(travellers, float(depart)), ())]
    while groups:
        stop, rules, who, now, taken = groups.pop()
        rides[who] = len(taken)
        if stop == destination:
            arrival[who] = now
            continue
        off = taken[-1].arrival.off if taken else None
        for rule, follows in first_rules([rule for rule in rules if is_for(rule, off)], now):
            end = rule["walk_to"] or stop
            if rule.get("trip") is None:
                assert end == destination, f"{rule} at {stop} leads nowhere"
                arrival[who[follows]] = now[follows] + walking_time(model, stop, end)
                continue
            if end != stop and not (taken and (stop, end) in model.rules):
                walking_time(model, stop, end)
            ride, last = named_ride(model.boardings(off, stop, end, bool(taken)), rule)
            assert now[follows].max() <= last, f"{rule} at {stop} has left by {now[follows].max()}"
            assert ride not in taken, f"{rule} at {stop} goes round in circles"
            then = ride.arrival.scheduled + ride.arrival.law.sample(rng, follows.sum())
            onward = policy["stops"].get(ride.leg.end, [])
            groups.append((ride.leg.end, onward, who[follows], then, (*taken, ride)))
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
    assert (start, end) in model.walks, f"There is no walk from {start} to {end}"
    return model.walks[start, end]


def is_for(rule, off):
    """Whether a rule is for those who left this vehicle."""
    after = rule.get("after")
    if after is None:
        return True
    return (
        off.line == after["line"]
        and after["trip"] in (None, off.trip)
        and after["arrives"] in (None, off.due)
    )


def named_ride(boardings, action):
    """The ride that an action names, and the last moment to get off for it."""
    wait, last_trip = action.get("wait", 0), action.get("through", [action])[-1]["trip"]
    name = action["trip"], action["alight"], action["arrives"] + wait, wait
    for ride, last in boardings:
        leaves = 0 <= ride.departs - action["departs"] <= wait
        ends = ride.arrival.off is None or ride.arrival.off.trip == last_trip
        if leaves and ends and (ride.trip, ride.leg.end, ride.arrival.scheduled, ride.wait) == name:
            return ride, last
    raise AssertionError(f"There is no ride {action}")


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
