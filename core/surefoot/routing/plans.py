"""Plans as both engines give them: in the timetable's indices, with no names yet."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from surefoot.routing.distribution import Distribution
from surefoot.routing.objective import Score
from surefoot.runtime.arrays import Floats, Records
from surefoot.timetable.indices import ConnectionIndex, LineStopIndex, StopIndex
from surefoot.timetable.layout import NONE

# A rule has one of these in place of a connection to board.
WALK, STRANDED, BEYOND_HORIZON = -1, -2, -3

# What to do on leaving a vehicle at `stop` in (since, until]. `board` and `alight` are connections.
# `cost` and `mean` are expected of the whole journey from there, and are NaN where not known.
RULE = np.dtype(
    [(name, "f8") for name in ("since", "until", "cost", "mean", "probability")]
    + [(name, "i4") for name in ("stop", "board", "alight")],
    align=True,
)


class Step(NamedTuple):
    """One leg of a route: change or walk to a line's stop, and ride that line to `target`.

    Both stops are real ones. After a feeder, `seconds` is only the least that the change can take.
    """

    seconds: float
    on_foot: bool
    line_stop: LineStopIndex
    target: StopIndex


Steps: TypeAlias = tuple[Step, ...]


class Position(NamedTuple):
    """Where a traveller decides. One who came on foot needs no change time, and cannot walk on."""

    stop: StopIndex
    on_foot: bool = False


class Stretch(NamedTuple):
    """A fixed route from a stop to the next decision, or to the destination if `end` is None."""

    start: StopIndex
    steps: Steps
    end: Position | None = None

    @property
    def last_stop(self) -> StopIndex:
        """Where the last vehicle is left."""
        return self.steps[-1].target if self.steps else self.start


class Move(NamedTuple):
    """A ride, given by its first and last connections. `board` may also be WALK or STRANDED."""

    board: ConnectionIndex
    alight: ConnectionIndex = NONE


class Timeline(NamedTuple):
    """The rules at one stop, in time order."""

    rules: Records
    # By rule, where departures are not punctual: (board, alight, give-up time) of each vehicle
    # that is worth taking. The rule itself names the likeliest.
    choices: Sequence[Sequence[tuple[ConnectionIndex, ConnectionIndex, float]]] = ()


class FoundRoute(NamedTuple):
    """The result of a route search. `gap` bounds what a better route could gain."""

    steps: Steps | None
    optimal: bool
    gap: float


@dataclass(frozen=True, eq=False)
class FollowedPolicy:
    """A policy, and what comes of following it from the origin."""

    arrival: Distribution
    needed: Mapping[StopIndex, Timeline]  # the rules that this journey can need, the origin's too
    timeline: Callable[[StopIndex], Timeline]  # all the rules of any stop
    visits: Callable[[], dict[StopIndex, Distribution]]  # when vehicles are left, in travel order


@dataclass(frozen=True, eq=False)
class FollowedHybrid:
    """A hybrid plan, and what comes of following it from the origin."""

    arrival: Distribution
    start: Stretch | None  # None if nothing leads to the destination
    needed: Mapping[Position, Timeline]
    onward: Callable[[ConnectionIndex], Stretch | None]  # the route after getting off there
    optimal: bool
    score: Score  # includes the cost of the plan's changes


class RiddenLeg(NamedTuple):
    """The result of taking one step of a route.

    `rides` are the possible rides in time order, and `caught` and `aboard` are indexed like them.
    """

    arrival: Distribution
    rides: list[Move]
    caught: Floats  # the chance of being in time for this ride or an earlier one
    aboard: Callable[[slice], Distribution]  # the arrival of those who take one of these rides


class Miss(NamedTuple):
    """Where and when a traveller learns that they have missed the vehicle `gone`."""

    position: Position
    time: float
    gone: ConnectionIndex


class Advice(NamedTuple):
    """The best thing to do next, and when the traveller then reaches the destination."""

    move: Move
    arrival: Distribution


class Prospect(NamedTuple):
    """The chance of being on time, and the first thing to do for it."""

    on_time: float
    move: Move
