"""Vehicles whose times are drawn from the network's laws, afresh for every traveller."""

import datetime as dt
import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy  # it loads its slow parts only when they are used
from numpy.typing import NDArray

from surefoot.model.clock import MINUTE
from surefoot.model.delays import (
    Empirical,
    Exponential,
    Gamma,
    Law,
    Lognormal,
    NoDelay,
    Uniform,
    least_minutes,
)
from surefoot.model.lateness import Event, day_type
from surefoot.model.lines import ARRIVE, DEPART
from surefoot.model.network import Network
from surefoot.planning.results import Choice, Ride
from surefoot.runtime.arrays import Floats, Ints

_ROUNDING = 1e-9
_SCORES = np.linspace(-7, 7, 2801)  # no step holds more than 0.2 % of the draws


def delays_at(law: Law, normal: Floats) -> Floats:
    """Turn standard normal draws into seconds of delay. A higher draw gives a longer delay."""
    match law:
        case Exponential(mean):
            minutes: NDArray[Any] = -mean * scipy.special.log_ndtr(-normal)
        case Gamma(mean, sd) if sd > 0:
            minutes = np.interp(normal, _SCORES, _gamma_quantiles(mean, sd))
        case Lognormal(mean, sd) if sd > 0:
            variance = math.log1p((sd / mean) ** 2)
            minutes = mean * np.exp(math.sqrt(variance) * normal - variance / 2)
        case _:
            quantiles = _quantiles(law)
            minutes = np.interp(
                scipy.special.ndtr(normal), np.linspace(0, 1, len(quantiles)), quantiles
            )
    seconds = np.asarray(minutes * MINUTE, np.float64)
    # Rounding keeps a bounded law's exact ties. In the others it would turn tiny delays into ties.
    return seconds if isinstance(law, Exponential | Gamma | Lognormal) else seconds.round(9)


@functools.lru_cache(maxsize=256)
def _gamma_quantiles(mean: float, sd: float) -> Floats:
    """Tabulate the law at `_SCORES`, since inverting it for every traveller would be slow."""
    shape = (mean / sd) ** 2
    return np.asarray(
        scipy.special.gammainccinv(shape, scipy.special.ndtr(-_SCORES)) * mean / shape
    )


def _quantiles(law: Law) -> tuple[float, ...]:
    if isinstance(law, Empirical):
        return law.minutes
    return (law.low, law.high) if isinstance(law, Uniform) else (getattr(law, "mean", 0.0),)


def mean_arrival(network: Network, ride: Ride) -> float:
    """The mean arrival by which a route chooses among a line's rides.

    Laws measured at single stops play no part in it.
    """
    end = ride.parts[-1]
    law = network.law(end.line, end.trip, end.last)
    floor = 0 if network.has_stochastic_departures else ride.departs - ride.arrives
    least = max(floor, math.floor(least_minutes(law) * MINUTE))
    return ride.arrives + ride.wait + _mean_delay(law, least)


@functools.lru_cache(maxsize=4096)
def _mean_delay(law: Law, floor: int) -> float:
    """The mean delay in seconds, where any delay below `floor` counts as `floor`."""
    over = np.array(_quantiles(law) * (2 if len(_quantiles(law)) == 1 else 1)) * MINUTE - floor
    low, high = over[:-1], over[1:]
    # Where two quantiles lie on either side of the floor, the area above it is a triangle.
    triangle = np.maximum(high, 0) ** 2 / (2 * np.maximum(high - low, _ROUNDING))
    return floor + float(np.where(low >= 0, (low + high) / 2, triangle).mean().round(9))


class SampledVehicles:
    """Draws each departure, cancellation and arrival, with lateness carried along the ride."""

    def __init__(
        self, network: Network, random: "np.random.Generator", date: dt.date | None = None
    ) -> None:
        self._network, self._random, self._date = network, random, date

    def ride_first(self, choices: Sequence[Choice], ready: Floats) -> tuple[Ints, Floats]:
        taken, leaves = np.full(len(ready), -1), np.full(len(ready), np.inf)
        lateness = np.zeros(len(ready))
        for index, choice in enumerate(choices):
            ride, give_up = choice.ride, choice.give_up
            held = ride.hold is not None  # then it stands at the stop until the traveller comes
            law = NoDelay() if held else self._law(ride, ride.first, DEPART)
            due = ride.leaves - choice.needs
            soonest = due + least_minutes(law) * MINUTE
            latest = min(give_up, due + delays_at(law, np.array([7.0]))[0])
            who = np.flatnonzero((leaves > soonest) & (ready <= latest + _ROUNDING))
            normal = self._random.standard_normal(len(who))
            time = due + delays_at(law, normal)
            runs = self._random.random(len(who)) >= (
                0 if held else self._network.cancel_of(ride.line)
            )
            first = (
                runs & (time + _ROUNDING >= ready[who]) & (time <= give_up) & (time < leaves[who])
            )
            who = who[first]
            taken[who], leaves[who], lateness[who] = index, time[first], normal[first]
        arrivals = np.full(len(ready), np.inf)
        for index in np.unique(taken[taken >= 0]):
            ride, who = choices[index].ride, taken == index
            lasting = self._network.carry_of(ride.line, ride.pattern, ride.trip)
            carry = lasting.over(ride.arrives - ride.departs)
            fresh = self._random.standard_normal(np.count_nonzero(who))
            normal = carry * lateness[who] + math.sqrt(1 - carry**2) * fresh
            end = ride.parts[-1]
            delays = ride.wait + delays_at(self._law(end, end.last, ARRIVE), normal)
            arrivals[who] = np.maximum(leaves[who] + choices[index].needs, ride.arrives + delays)
        return taken, arrivals

    def _law(self, ride: Ride, call: int, side: int) -> Law:
        time = int(ride.pattern.times[ride.pattern.trips.index(ride.trip), call, side])
        event: Event = "arrival" if side == ARRIVE else "departure"
        days = day_type(self._date, ride.day)
        return self._network.law_at(ride.line, ride.pattern, ride.trip, call, event, time, days)
