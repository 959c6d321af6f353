"""Typical delays: built-in laws for networks that have no records of their own.

tests/benchmarks/typical_laws.py makes them, and docs/odds.md says from what.
"""

import functools
import math
from typing import Literal, NamedTuple, TypeAlias

import msgspec
import numpy as np

from surefoot.model.clock import MINUTE
from surefoot.model.delays import Empirical, Law
from surefoot.model.lateness import Carry
from surefoot.model.lines import STAGES
from surefoot.runtime.arrays import Floats
from surefoot_resources import TYPICAL_DELAYS

Family: TypeAlias = Literal["bus", "train"]

# The GTFS route types that have a way of their own: metros, railways, ferries, cable lifts,
# funiculars and monorails, and the extended types for those and for air services.
_LIKE_TRAINS = frozenset(
    [1, 2, 4, 6, 7, 12, *range(100, 200), *range(300, 700), *range(1000, 1500)]
)
_USUAL_RIDE = 20 * MINUTE
_POINTS = (np.arange(200) + 0.5) / 200  # the levels at which two laws are added


class EventLaws(msgspec.Struct, frozen=True):
    """How late arrivals or departures are: quantiles in minutes, and their scale at each stage."""

    minutes: tuple[float, ...]
    scales: tuple[float, ...]


class FamilyLaws(msgspec.Struct, frozen=True, cache_hash=True):
    """The built-in laws of buses, or of trains."""

    arrival: EventLaws
    departure: EventLaws
    carry: Carry
    cancel: float


class BuiltIn(msgspec.Struct, frozen=True):
    """The file of built-in laws."""

    sources: tuple[str, ...]
    laws: dict[Family, FamilyLaws]


class TripLaws(NamedTuple):
    """How a trip runs wherever nothing was measured. The laws are by stage of the trip."""

    arrival: tuple[Law, ...]
    departure: tuple[Law, ...]
    carry: Carry
    cancel: float


@functools.cache
def built_in() -> BuiltIn:
    """Read the laws that ship with Surefoot."""
    return msgspec.json.decode(TYPICAL_DELAYS.read_bytes(), type=BuiltIn)


def family_of(mode: int) -> Family:
    """Whose laws a GTFS route type borrows. Whatever shares the street runs like a bus."""
    return "train" if mode in _LIKE_TRAINS else "bus"


def typical_laws(mode: int, factor: float, headway: int) -> TripLaws:
    """The laws of a trip of this route type. `headway` is in minutes, or 0 for exact times."""
    return _trip_laws(built_in().laws[family_of(mode)], factor, headway)


@functools.lru_cache(maxsize=1024)
def _trip_laws(family: FamilyLaws, factor: float, headway: int) -> TripLaws:
    arrival, departure = (
        tuple(_law(np.multiply(event.minutes, factor * event.scales[s]), headway) for s in STAGES)
        for event in (family.arrival, family.departure)
    )
    carry = _carry(family.carry, np.multiply(family.departure.minutes, factor), headway)
    return TripLaws(arrival, departure, carry, family.cancel * factor)


def _law(minutes: Floats, headway: int) -> Empirical:
    """A vehicle that keeps a headway is also shifted, evenly, by up to half of it either way."""
    if headway:
        levels = np.linspace(0, 1, len(minutes))
        sums = np.add.outer(np.interp(_POINTS, levels, minutes), (_POINTS - 0.5) * headway)
        minutes = np.quantile(sums, levels.clip(0.001, 0.999))
    return Empirical(tuple((minutes.round(2) + 0.0).tolist()))


def _carry(usual: Carry, minutes: Floats, headway: int) -> Carry:
    """The shift within a headway lasts for the whole trip, so only the rest of the lateness fades.

    One fading correlation stands for both parts. It is right at boarding and after a usual ride.
    """
    if not headway:
        return usual
    # The middle of the law gives the spread, as the tails have little say in a rank correlation.
    spread = float(np.diff(np.quantile(minutes, [0.16, 0.84]))[0]) / 2
    lasting = headway**2 / (headway**2 + 12 * spread**2)
    first, later = (lasting + (1 - lasting) * usual.over(ride) for ride in (0, _USUAL_RIDE))
    fading = math.log(first / later) / (_USUAL_RIDE / MINUTE)
    return Carry(first, 1 / fading if fading > 1e-4 else None)
