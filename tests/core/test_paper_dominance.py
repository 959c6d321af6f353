"""Delay laws, path costs and both dominance tests (§5.1, §5.2), against SciPy."""

import collections
import functools
import itertools
import os
import random
from typing import get_args

import numpy as np
import pytest
from scipy import integrate, signal, stats

from surefoot.model.delay_models import delay_setting_from_dict as law_from_dict
from surefoot.model.delays import Law
from surefoot.routing.distribution import PART, Distribution
from surefoot.routing.exact.dominance import dominates, dominates_by_slices
from surefoot.timetable.laws import density, exceeded_with, excess, law_array, survival

PAIRS = 10 * int(os.environ.get("SUREFOOT_SEEDS", "36"))
LEVELS = [2 / 3, 1 / 3, 1e-2, 1e-4, 1e-7, 1e-10, 1e-14]


def exponential(mean):
    return {"kind": "exponential", "mean": mean}


def uniform(low, high):
    return {"kind": "uniform", "low": low, "high": high}


def gamma(mean, sd):
    return {"kind": "gamma", "mean": mean, "sd": sd}


def empirical(*minutes):
    return {"kind": "empirical", "minutes": minutes}


NONE = {"kind": "none"}
SPREAD = [
    *map(exponential, (0.5, 2, 3.7, 9)),
    *(uniform(*ends) for ends in ((0, 2), (0, 14), (2.5, 7))),
    *(gamma(*moments) for moments in ((2, 6), (2, 3), (4, 4), (5, 3), (6, 0.3), (30, 0.1))),
    *({"kind": "lognormal", "mean": mean, "sd": sd} for mean, sd in ((3, 1), (3, 5))),
    empirical(0, 0.5, 2, 11),
]
ALL = [NONE, uniform(3, 3), empirical(0, 0, 1, 4, 4, 9), *SPREAD]
TABLE = law_array(map(law_from_dict, ALL))


def in_scipy(law):
    """The family and its arguments, in seconds."""
    match law:
        case {"kind": "none"}:
            return stats.randint, (0, 1)
        case {"kind": "uniform", "low": low, "high": high} if low == high:
            return stats.randint, (60 * low, 60 * low + 1)
        case {"kind": "uniform", "low": low, "high": high}:
            return stats.uniform, (60 * low, 60 * (high - low))
        case {"kind": "exponential", "mean": mean}:
            return stats.expon, (0, 60 * mean)
        case {"kind": "gamma", "mean": mean, "sd": sd}:
            return stats.gamma, ((mean / sd) ** 2, 0, 60 * sd**2 / mean)
        case {"kind": "lognormal", "mean": mean, "sd": sd}:
            spread = 1 + (sd / mean) ** 2
            return stats.lognorm, (np.sqrt(np.log(spread)), 0, 60 * mean / np.sqrt(spread))
        case {"kind": "empirical", "minutes": minutes}:
            return histogram(minutes), ()


@functools.cache
def histogram(minutes):
    """A jump is a sliver that ends at its time."""
    edges = 60 * np.array(minutes, float)
    edges[:-1] -= 1e-9 * (np.diff(edges) == 0)
    return stats.rv_histogram((np.ones(len(edges) - 1), edges), density=False)


def cost(*buses):
    """From the paper's triples (p, M, law), with M in minutes."""
    parts = [(p, 60 * time, -np.inf, np.inf, ALL.index(law)) for p, time, law in buses]
    return Distribution(np.array(parts, PART), TABLE, 1 - sum(p for p, _, _ in buses))


def scipy_cdf(buses, times):
    return sum(
        p * family.cdf(times - 60 * time, *arguments)
        for p, time, law in buses
        for family, arguments in [in_scipy(law)]
    )


def most_behind(one, other):
    """By how much `one` ever trails: every second, closely around each corner, far out."""
    corners = [
        60 * (time + delay)
        for _, time, law in (*one, *other)
        for delay in {0, law.get("low", 0), law.get("high", 0), *law.get("minutes", ())}
    ]
    near = np.add.outer(corners, [-1e-6, 0, *np.geomspace(1e-6, 1, 20)])
    times = np.concatenate([np.arange(3600.0), near.ravel(), np.geomspace(3600, 1e5, 200)])
    times = np.unique(times)
    behind = scipy_cdf(other, times) - scipy_cdf(one, times)
    # A peak can be far narrower than a second.
    peaks = signal.find_peaks(behind, prominence=1e-14)[0]
    closer = np.linspace(times[peaks - 1], times[peaks + 1], 2000).ravel()
    return np.append(behind, scipy_cdf(other, closer) - scipy_cdf(one, closer)).max()


def test_every_kind_of_law_is_drawn_here():
    assert {law["kind"] for law in ALL} == {law.__struct_config__.tag for law in get_args(Law)}


@pytest.mark.parametrize("law", SPREAD, ids=str)
def test_a_laws_functions_are_scipys(law):
    family, arguments = in_scipy(law)
    theirs, row = family(*arguments), ALL.index(law)
    for chance in (0.999, 0.9, 0.5, 0.1, 1e-3, 1e-7):
        delay = float(theirs.isf(chance))
        assert survival(TABLE, row, delay) == pytest.approx(chance, rel=1e-8)
        assert density(TABLE, row, delay) == pytest.approx(theirs.pdf(delay), rel=1e-8)
        assert exceeded_with(TABLE, row, chance) == pytest.approx(delay, abs=1e-5)
    for delay in theirs.isf([0.9, 0.1]).tolist():
        ends = [delay, *(end for end in theirs.isf(LEVELS) if end > delay)]
        area = sum(integrate.quad(theirs.sf, *piece)[0] for piece in itertools.pairwise(ends))
        assert excess(TABLE, row, delay) == pytest.approx(area, abs=1e-6)
    assert (survival(TABLE, row, -1.0), density(TABLE, row, -1.0)) == (1, 0)
    assert excess(TABLE, row, -5.0) == pytest.approx(theirs.mean() + 5)


@pytest.mark.parametrize("test", [dominates, dominates_by_slices])
def test_c1_dominates_c2(test):
    laws = law_array([law_from_dict(exponential(5))])

    def paper(*triples):
        parts = np.array([(p, 60 * m, -np.inf, np.inf, 0) for p, m in triples], PART)
        return Distribution(parts, laws, 1 - parts["weight"].sum())

    c1, c2 = paper((0.5, 5), (0.3, 15)), paper((0.44, 10), (0.26, 20))
    assert test(c1, c2) and test(c1, c1)
    assert not test(c2, c1)


@pytest.mark.parametrize("test", [dominates, dominates_by_slices])
def test_a_bus_dominates_only_with_both_parameters_as_small(test):
    def bus(time, mean):
        return cost((1, time, exponential(mean)))

    assert test(bus(5, 2), bus(5, 3.7)) and test(bus(5, 2), bus(6, 2))
    assert not test(bus(5, 3.7), bus(15, 2))
    assert not test(bus(6, 0.5), bus(5, 9))


def test_slices_are_not_necessary():
    # The last slice sets the bus at 11 against the one at 10, but the lead from 0 outlasts it.
    law = exponential(9)
    one, other = [(0.5, 0, law), (0.5, 11, law)], [(1, 10, law)]
    assert most_behind(one, other) <= 1e-15
    assert dominates(cost(*one), cost(*other))
    assert not dominates_by_slices(cost(*one), cost(*other))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ([(1, 0, uniform(0, 14))], [(0.9, 1, exponential(2))]),
        ([(1, 0, exponential(9))], [(0.9, 1, exponential(2))]),
        ([(1, 0, exponential(9))], [(0.6, 0, gamma(6, 0.3))]),
    ],
)
def test_a_crossing_between_corners_is_found(one, other):
    corners = np.array([0, 60, 1e6])
    assert (scipy_cdf(one, corners) >= scipy_cdf(other, corners)).all()
    assert most_behind(one, other) > 0.01
    assert not dominates(cost(*one), cost(*other))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ([(0.95, 11, gamma(6, 0.3))], [(0.153, 15.71875, gamma(5, 3))]),
        ([(1, 1, gamma(30, 0.1))], [(0.7, 25.96875, gamma(6, 0.3))]),
    ],
)
def test_a_dip_between_two_gains_is_found(one, other):
    assert most_behind(one, other) > 1e-9
    assert not dominates(cost(*one), cost(*other))


def random_pair(rng):
    laws = rng.sample(ALL, rng.randint(1, 4))

    def mixture(total):
        weights = [rng.random() + 0.05 for _ in range(rng.randint(1, 4))]
        return [(total * w / sum(weights), rng.randint(0, 12), rng.choice(laws)) for w in weights]

    return mixture(rng.choice([1, 0.95])), mixture(rng.choice([1, 0.9, 0.7]))


def delayed(buses, minutes):
    return [(p, time + minutes, law) for p, time, law in buses]


def test_both_tests_agree_with_dense_cdfs():
    """Each pair is set where the verdict turns, since that is where a narrow crossing hides."""
    rng, seen = random.Random(0), collections.Counter()
    for _ in range(PAIRS):
        one, other = random_pair(rng)
        low, high = -8.0, 24.0
        while high - low > 1 / 32:
            middle = (low + high) / 2
            ahead = dominates(cost(*one), cost(*delayed(other, middle)))
            low, high = (low, middle) if ahead else (middle, high)
        for later in (delayed(other, low), delayed(other, high)):
            behind = most_behind(one, later)
            exact = dominates(cost(*one), cost(*later))
            slices = dominates_by_slices(cost(*one), cost(*later))
            # Both allow 1e-12, and on either side of that a grid cannot tell.
            assert behind < 1e-11 if exact else behind > 1e-13, f"{one} {later} {behind}"
            assert exact or not slices, (one, later)
            seen[exact, slices] += 1
    assert min(seen[True, True], seen[True, False], seen[False, False]) > PAIRS / 20, seen


def test_a_path_costs_cdf_is_scipys():
    rng, times = random.Random(1), np.arange(0, 3000.0, 7.5)
    for _ in range(30):
        buses, _ = random_pair(rng)
        assert cost(*buses).cdf(times) == pytest.approx(scipy_cdf(buses, times), abs=1e-9)
