"""Delay laws: how late a ride arrives, in minutes."""

from typing import Any, TypeAlias, get_args

import msgspec

from surefoot.model.clock import check_minutes
from surefoot.model.errors import InputError


class _Law(msgspec.Struct, frozen=True, tag_field="kind", forbid_unknown_fields=True):
    pass


class NoDelay(_Law, frozen=True, tag="none"):
    """Always on time."""


class Exponential(_Law, frozen=True, tag="exponential"):
    """The paper's law. `mean` is its λ."""

    mean: float

    def __post_init__(self) -> None:
        check_minutes("A mean delay", self.mean)


class Uniform(_Law, frozen=True, tag="uniform"):
    """Any delay from `low` to `high` is as likely as another."""

    low: float
    high: float

    def __post_init__(self) -> None:
        check_minutes("The least delay", self.low)
        check_minutes("The greatest delay", self.high)
        if self.high < self.low:
            raise InputError(
                f"The greatest delay ({self.high:g} min) is below the least ({self.low:g} min)."
            )


class Gamma(_Law, frozen=True, tag="gamma"):
    """A gamma law with this mean and standard deviation."""

    mean: float
    sd: float

    def __post_init__(self) -> None:
        check_minutes("A mean delay", self.mean)
        check_minutes("A delay's standard deviation", self.sd)
        if self.sd > 100 * self.mean:
            raise InputError(
                f"A gamma delay's standard deviation ({self.sd:g} min) can be at most "
                f"100 times its mean ({self.mean:g} min)."
            )


Law: TypeAlias = NoDelay | Exponential | Uniform | Gamma
LAWS: dict[str, type[Law]] = {str(law.__struct_config__.tag): law for law in get_args(Law)}


def law_from_dict(fields: Any) -> Law:
    """Read a law as the network file writes it, such as {"kind": "exponential", "mean": 2}."""
    try:
        law: Law = msgspec.convert(fields, Law)
    except msgspec.ValidationError as error:
        raise InputError(
            f"That is not a delay law: {error}. The kinds are none, exponential (mean), "
            "uniform (low, high) and gamma (mean, sd), in minutes."
        ) from None
    return law


def describe_law(law: Law) -> str:
    match law:
        case NoDelay():
            return "always on time"
        case Exponential(mean):
            return f"exponential, mean {mean:g} min"
        case Uniform(low, high):
            return f"uniform, {low:g} to {high:g} min"
        case Gamma(mean, sd):
            return f"gamma, mean {mean:g} min, sd {sd:g} min"
