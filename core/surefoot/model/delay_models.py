"""The choice of what a network's odds rest on. Choosing never erases the network's own laws."""

from typing import Any, TypeAlias, get_args

import msgspec

from surefoot.model.delays import Law
from surefoot.runtime.errors import InputError

LEAST_FACTOR, GREATEST_FACTOR = 0.1, 5.0


class _DelayModel(
    msgspec.Struct, frozen=True, tag_field="kind", forbid_unknown_fields=True, omit_defaults=True
):
    pass


class OwnLaws(_DelayModel, frozen=True, tag="own"):
    """The network's own laws apply, whether they were measured or set by hand."""


class Typical(_DelayModel, frozen=True, tag="typical"):
    """Built-in laws replace the network's and the measured ones, but not a line's or a trip's.

    Lateness and the chance of cancellation are `factor` times the typical ones.
    """

    factor: float = 1.0

    def __post_init__(self) -> None:
        if not LEAST_FACTOR <= self.factor <= GREATEST_FACTOR:
            raise InputError(
                f"The factor of typical delays must be from {LEAST_FACTOR:g} to "
                f"{GREATEST_FACTOR:g}, not {self.factor:g}."
            )


class PaperModel(_DelayModel, frozen=True, tag="paper"):
    """Vehicles leave on time, and each arrival law becomes an exponential one of the same mean."""


class Punctual(_DelayModel, frozen=True, tag="timetable"):
    """Every vehicle keeps to the timetable."""


DelayModel: TypeAlias = OwnLaws | Typical | PaperModel | Punctual
DelaySetting: TypeAlias = DelayModel | Law
OWN_LAWS = OwnLaws()
DELAY_SETTINGS: dict[str, type[DelaySetting]] = {
    str(kind.__struct_config__.tag): kind for kind in get_args(DelaySetting)
}


def delay_setting_from_dict(fields: Any) -> DelaySetting:
    """Read a model, such as {"kind": "typical"}, or a law, as the network file writes them."""
    try:
        setting: DelaySetting = msgspec.convert(fields, DelaySetting)
    except msgspec.ValidationError as error:
        raise InputError(
            f"That is not a delay law: {error}. The kinds are none, exponential (mean), "
            "uniform (low, high), gamma and lognormal (mean, sd) and empirical (minutes); and "
            "for the whole network, typical (factor), paper, timetable and own."
        ) from None
    return setting
