"""Stops, and the ways between them on foot."""

import math
from dataclasses import dataclass

from surefoot.model.clock import check_minutes
from surefoot.runtime.errors import InputError

MAX_WALK_RADIUS = 5000.0
MAX_COORDINATE = 1e9


@dataclass(frozen=True, slots=True)
class Stop:
    """A stop or a station. On a geographic network `x` is the longitude and `y` the latitude."""

    id: str
    x: float
    y: float
    name: str = ""
    change: float | None = None  # minutes; None: as the transfers or the network say
    station: str | None = None  # the station of which this is a platform
    is_station: bool = False  # it only groups platforms: nothing calls here
    platform: str = ""
    timezone: str | None = None  # of its wall clock, where that is not the network's
    code: str = ""  # the number on the stop's sign
    other_names: tuple[str, ...] = ()  # such as translations
    wheelchair: bool | None = None  # whether one can board here; None: not known

    def __post_init__(self) -> None:
        if not (abs(self.x) <= MAX_COORDINATE and abs(self.y) <= MAX_COORDINATE):
            raise InputError(f"The position of stop “{self.id}” must be finite and within ±1e9.")
        if self.change is not None:
            check_minutes(f"The change time at stop “{self.id}”", self.change)

    @property
    def label(self) -> str:
        return self.name or self.id


@dataclass(frozen=True, slots=True)
class Walk:
    """A one-way walk between two stops, which takes a constant time."""

    origin: str
    destination: str
    minutes: float

    def __post_init__(self) -> None:
        check_minutes(f"The walk from “{self.origin}” to “{self.destination}”", self.minutes)


@dataclass(frozen=True, slots=True)
class Walking:
    """Walks that are not listed: they join all stops within `radius` metres of each other."""

    radius: float = 400.0
    speed: float = 1.0  # metres a second along the straight line, which allows for detours

    def __post_init__(self) -> None:
        if not 0 <= self.radius <= MAX_WALK_RADIUS:
            raise InputError(
                f"The walk radius must be from 0 to {MAX_WALK_RADIUS:g} m, not {self.radius:g}."
            )
        if not (self.speed >= 0.01 and math.isfinite(self.speed)):
            raise InputError(f"The walking speed must be at least 0.01 m/s, not {self.speed:g}.")
