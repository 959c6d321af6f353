"""Delay laws for the reference solvers, in seconds. They share no code with the planner's."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special


def seconds(minutes):
    return round(60 * minutes, 6)


@dataclass(frozen=True)
class Constant:
    mean: float

    def cdf(self, x):
        return float(x >= self.mean)

    def mean_up_to(self, x):
        """E[delay; delay ≤ x]."""
        return self.mean * self.cdf(x)

    def quantile(self, level):
        return self.mean

    def sample(self, rng, count):
        return np.full(count, self.mean)


@dataclass(frozen=True)
class Uniform:
    low: float
    high: float

    @property
    def mean(self):
        return (self.low + self.high) / 2

    def cdf(self, x):
        return min(max((x - self.low) / (self.high - self.low), 0.0), 1.0)

    def mean_up_to(self, x):
        return self.cdf(x) * (self.low + min(x, self.high)) / 2 if x > self.low else 0.0

    def quantile(self, level):
        return self.low + level * (self.high - self.low)

    def sample(self, rng, count):
        return rng.uniform(self.low, self.high, count)


@dataclass(frozen=True)
class Gamma:
    """With shape 1, the exponential law."""

    shape: float
    mean: float

    def cdf(self, x):
        return float(special.gammainc(self.shape, max(x, 0) * self.shape / self.mean))

    def mean_up_to(self, x):
        return self.mean * float(
            special.gammainc(self.shape + 1, max(x, 0) * self.shape / self.mean)
        )

    def quantile(self, level):
        return special.gammaincinv(self.shape, level) * self.mean / self.shape

    def sample(self, rng, count):
        # A small shape gives delays so tiny that a clock time would round them to none at all.
        return np.maximum(rng.gamma(self.shape, self.mean / self.shape, count), 1e-9)


PUNCTUAL = Constant(0.0)


def read_law(fields):
    match fields:
        case {"kind": "none"} | {"mean": 0}:
            return PUNCTUAL
        case {"kind": "exponential", "mean": mean}:
            return Gamma(1.0, seconds(mean))
        case {"kind": "uniform", "low": low, "high": high}:
            return Uniform(seconds(low), seconds(high)) if low < high else Constant(seconds(low))
        case {"kind": "gamma", "mean": mean, "sd": sd}:
            return Gamma((mean / sd) ** 2, seconds(mean)) if sd else Constant(seconds(mean))
    raise ValueError(f"The reference does not know the law {fields}.")


@dataclass(frozen=True)
class Arrival:
    """A random time: `scheduled` plus one delay."""

    scheduled: float
    law: Constant | Uniform | Gamma = PUNCTUAL
    off: tuple | None = None  # the vehicle left, on a network with transfer rules

    @property
    def mean(self):
        return self.scheduled + self.law.mean

    def later(self, by):
        return Arrival(self.scheduled + by, self.law, self.off)

    def chance(self, after=-math.inf, until=math.inf):
        """P(after < time ≤ until)."""
        if until <= after:
            return 0.0
        return self.law.cdf(until - self.scheduled) - self.law.cdf(after - self.scheduled)

    def partial_mean(self, after, until):
        """E[time; after < time ≤ until]."""
        below, above = (self.law.mean_up_to(t - self.scheduled) for t in (after, until))
        return self.scheduled * self.chance(after, until) + above - below
