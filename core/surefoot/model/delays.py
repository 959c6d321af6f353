"""Delay laws: how late a vehicle is, in minutes."""

import functools
import operator
from typing import TypeAlias

import msgspec
import numpy as np

from surefoot.model.clock import check_minutes
from surefoot.runtime.errors import InputError

MAX_QUANTILES = 2001


class _Law(msgspec.Struct, frozen=True, tag_field="kind", forbid_unknown_fields=True):
    pass


class NoDelay(_Law, frozen=True, tag="none"):
    """The vehicle is always on time."""


class Exponential(_Law, frozen=True, tag="exponential"):
    """An exponential delay, as in the paper, whose λ is `mean`."""

    mean: float

    def __post_init__(self) -> None:
        check_minutes("A mean delay", self.mean)


class Uniform(_Law, frozen=True, tag="uniform"):
    """Any delay from `low`, which may be early, to `high` is as likely as another."""

    low: float
    high: float

    def __post_init__(self) -> None:
        check_minutes("The least delay", abs(self.low))
        check_minutes("The greatest delay", self.high)
        if self.high < self.low:
            raise InputError(
                f"The greatest delay ({self.high:g} min) is below the least ({self.low:g} min)."
            )


class _MeanAndSd(_Law, frozen=True):
    mean: float
    sd: float

    def __post_init__(self) -> None:
        check_minutes("A mean delay", self.mean)
        check_minutes("A delay's standard deviation", self.sd)
        if self.sd > 100 * self.mean:
            raise InputError(
                f"A delay's standard deviation ({self.sd:g} min) can be at most "
                f"100 times its mean ({self.mean:g} min)."
            )


class Gamma(_MeanAndSd, frozen=True, tag="gamma"):
    """A gamma law with this mean and standard deviation."""


class Lognormal(_MeanAndSd, frozen=True, tag="lognormal"):
    """A lognormal law. The mean and standard deviation are the delay's, not its logarithm's."""


class Empirical(_Law, frozen=True, tag="empirical", cache_hash=True):
    """A law given by its quantiles at evenly spaced levels from 0 to 1, and linear between them.

    A negative delay means being early.
    """

    minutes: tuple[float, ...]

    def __post_init__(self) -> None:
        if not 1 <= len(self.minutes) <= MAX_QUANTILES:
            raise InputError(f"An empirical law needs from 1 to {MAX_QUANTILES:,} quantiles.")
        for end in (self.minutes[0], self.minutes[-1]):
            check_minutes("A delay", abs(end))
        if not all(map(operator.le, self.minutes, self.minutes[1:])):
            raise InputError("An empirical law's minutes must be in rising order.")


Law: TypeAlias = NoDelay | Exponential | Uniform | Gamma | Lognormal | Empirical


def describe_law(law: Law) -> str:
    match law:
        case NoDelay():
            return "always on time"
        case Exponential(mean):
            return f"exponential, mean {mean:g} min"
        case Uniform(low, high):
            return f"uniform, {low:g} to {high:g} min"
        case Gamma(mean, sd) | Lognormal(mean, sd):
            return f"{law.__struct_config__.tag}, mean {mean:g} min, sd {sd:g} min"
        case Empirical(minutes):
            return f"empirical, {minutes[0]:g} to {minutes[-1]:g} min"


def least_minutes(law: Law) -> float:
    """The least delay that the law allows, which is negative if a vehicle may be early."""
    if isinstance(law, Uniform):
        return law.low
    return law.minutes[0] if isinstance(law, Empirical) else 0.0


@functools.lru_cache(maxsize=4096)
def as_exponential(law: Law) -> Law:
    """The paper's law with the same mean lateness, where an early arrival counts as on time."""
    if isinstance(law, Empirical | Uniform):
        minutes = law.minutes if isinstance(law, Empirical) else (law.low, law.high)
        evenly = np.interp((np.arange(1000) + 0.5) / 1000, np.linspace(0, 1, len(minutes)), minutes)
        return Exponential(round(float(evenly.clip(0).mean()), 2))
    return law if isinstance(law, NoDelay) else Exponential(law.mean)


def is_punctual(law: Law | None) -> bool:
    if isinstance(law, Empirical):
        return not any(law.minutes)
    return law is None or not any(msgspec.structs.astuple(law))
