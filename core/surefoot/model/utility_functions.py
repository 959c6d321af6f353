"""What an arrival time is worth, where that is neither the mean nor a deadline."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

from surefoot.model.clock import check_minutes, format_time, to_time
from surefoot.runtime.errors import InputError

MAX_CURVE_POINTS = 200


@dataclass(frozen=True)
class RiskAverse:
    """The utility −exp(travel time / tolerance), with `tolerance` in minutes.

    Each further `tolerance` minutes of lateness hurt e times as much as the ones before.
    """

    tolerance: float

    def __post_init__(self) -> None:
        check_minutes("The risk tolerance", self.tolerance)
        if self.tolerance == 0:
            raise InputError("The risk tolerance must be more than 0 min.")


@dataclass(frozen=True, init=False)
class UtilityCurve:
    """A utility that is linear between (time, value) points, and flat beyond them.

    Two points at one time make a drop; arriving at that very time still earns the higher value.
    """

    points: tuple[tuple[int, float], ...]

    def __init__(self, points: Iterable[tuple[str | float, float]]) -> None:
        try:
            read = [(to_time(time), float(value)) for time, value in points]
        except InputError:
            raise
        except (TypeError, ValueError):
            raise InputError("A utility curve is a list of (time, value) points.") from None
        if not 2 <= len(read) <= MAX_CURVE_POINTS:
            raise InputError(f"A utility curve needs from 2 to {MAX_CURVE_POINTS} points.")
        if not all(math.isfinite(value) and abs(value) <= 1e9 for _, value in read):
            raise InputError("A utility curve's values must be finite and within ±1e9.")
        read.sort(key=lambda point: point[0])
        for (early, before), (late, after) in itertools.pairwise(read):
            if after > before:
                raise InputError(
                    f"The utility rises from {before:g} at {format_time(early)} to {after:g} at "
                    f"{format_time(late)}. It must never rise: the searches rely on an earlier "
                    "arrival being at least as good, as you can always wait."
                )
        object.__setattr__(self, "points", tuple(read))


Utility: TypeAlias = RiskAverse | UtilityCurve
