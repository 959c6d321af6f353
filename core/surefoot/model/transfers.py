"""Rules for changing from one vehicle to another, and for staying on board."""

from dataclasses import dataclass

from surefoot.model.clock import MINUTE, check_minutes
from surefoot.runtime.errors import InputError

DEFAULT_HOLD = 5.0  # minutes
MAX_HOLD = 60.0
LONGEST_LAYOVER = 30 * MINUTE  # nobody stays seated for longer between two trips of a block


@dataclass(frozen=True, slots=True)
class Transfer:
    """A rule for changing vehicles from one stop to another, which overrides walks and their limit.

    A station stands for each of its platforms. From a stop to itself the rule sets the change
    time. It holds for all vehicles unless it names lines or trips.
    """

    origin: str
    destination: str
    minutes: float | None = None  # None: as long as the walk takes
    forbidden: bool = False
    hold: float | None = None  # the most minutes that the onward vehicle waits; None: not held
    from_line: str | None = None
    to_line: str | None = None
    from_trip: str | None = None
    to_trip: str | None = None

    def __post_init__(self) -> None:
        what = f"transfer from “{self.origin}” to “{self.destination}”"
        if self.minutes is not None:
            check_minutes(f"The {what}", self.minutes)
        if self.hold is not None and not 0 <= self.hold <= MAX_HOLD:
            raise InputError(f"The hold of the {what} must be from 0 to {MAX_HOLD:g} minutes.")
        if self.hold is not None and self.forbidden:
            raise InputError(f"The {what} cannot be both held and forbidden.")

    @property
    def specificity(self) -> tuple[int, int]:
        """How many of its ends name a trip, and how many just a line. GTFS ranks rules by this."""
        ends = (self.from_trip, self.from_line), (self.to_trip, self.to_line)
        return sum(bool(trip) for trip, _ in ends), sum(bool(line and not t) for t, line in ends)

    @property
    def is_plain(self) -> bool:
        """Whether the rule treats all vehicles alike: it names none, and holds none."""
        return self.hold is None and not any(self.specificity)

    @property
    def scope(self) -> tuple[str | None, ...]:
        """The stops, lines and trips that the rule is about."""
        vehicles = self.from_line, self.to_line, self.from_trip, self.to_trip
        return self.origin, self.destination, *vehicles


@dataclass(frozen=True, slots=True)
class Continuation:
    """One vehicle runs `to_trip` after `from_trip`. This outranks what their blocks say."""

    from_trip: str
    to_trip: str
    stay_seated: bool = True  # False: everyone must get off in between


@dataclass(frozen=True, slots=True)
class Pathway:
    """The quickest way through a station from one platform to another, in one direction."""

    origin: str
    destination: str
    minutes: float

    def __post_init__(self) -> None:
        check_minutes(f"The pathway from “{self.origin}” to “{self.destination}”", self.minutes)


def rule_names(trip_id: str) -> tuple[str, str]:
    """The ids by which a rule can name a trip: its own, and that of its headway's template."""
    return trip_id, trip_id.rpartition("@")[0] or trip_id
