"""What a traveller prefers, beyond arriving early."""

import numbers
from collections.abc import Iterable
from dataclasses import dataclass

from surefoot.runtime.errors import InputError

MOST_MINUTES = 120


@dataclass(frozen=True)
class Preferences:
    """What a traveller prefers. The defaults suit everyday travel, and all times are in minutes.

    A change is made only if it saves `change_cost` on average or, with a deadline, if it adds
    half as many points to the chance. `walk` is the longest first walk, last walk or walk alone,
    and `buffer` the least time for any change. With `any_line`, a leg of a route is served by
    every line that is worth taking. `avoid` holds lines, by id or name, or modes such as "tram".
    `wheelchair` leaves out the stops and trips that are known not to be accessible.

    Raises SurefootError if a value is out of range.
    """

    change_cost: float = 3
    walk: float = 15
    buffer: float = 0
    any_line: bool = True
    avoid: Iterable[str] = ()
    wheelchair: bool = False

    def __post_init__(self) -> None:
        for name in ("change_cost", "walk", "buffer"):
            value = getattr(self, name)
            if not (isinstance(value, numbers.Real) and 0 <= float(value) <= MOST_MINUTES):
                raise InputError(
                    f"{name} must be a number of minutes from 0 to {MOST_MINUTES}, not {value!r}."
                )
            object.__setattr__(self, name, float(value))
        for name in ("any_line", "wheelchair"):
            if (value := getattr(self, name)) not in (True, False):
                raise InputError(f"{name} must be True or False, not {value!r}.")
            object.__setattr__(self, name, bool(value))
        avoid: object = self.avoid or ()
        names = [avoid] if isinstance(avoid, str) or not isinstance(avoid, Iterable) else avoid
        object.__setattr__(self, "avoid", tuple(dict.fromkeys(map(str, names))))
