"""The three ways of planning that a backtest compares."""

import functools
from dataclasses import replace
from statistics import NormalDist
from typing import Literal, TypeAlias

import numpy as np

from surefoot.delays.calibration.fitting import without_trip_laws
from surefoot.model.clock import MINUTE
from surefoot.model.delays import Exponential, Law, NoDelay
from surefoot.model.lines import Line
from surefoot.model.network import Network
from surefoot.runtime.arrays import Floats, read_only
from surefoot.simulation.vehicles import delays_at

Planner: TypeAlias = Literal["network", "paper", "timetable"]

_POINTS = 1000
_DRAWS = np.array([NormalDist().inv_cdf((n + 0.5) / _POINTS) for n in range(_POINTS)])


@functools.lru_cache(maxsize=4096)
def even_delays(law: Law) -> Floats:
    """Stand in for the law with equally likely delays, in seconds and in rising order."""
    return read_only(delays_at(law, _DRAWS))


def planners_of(network: Network) -> dict[Planner, Network]:
    """The network as each planner sees it.

    The paper's λ is a line's mean lateness, with an early arrival counted as on time.
    """

    def exponential(line: Line) -> Law:
        mean = float(np.maximum(even_delays(network.law(line)), 0).mean())
        return Exponential(round(mean / MINUTE, 2))

    def punctual(laws: list[Law]) -> Network:
        lines = tuple(
            replace(without_trip_laws(it), delay=law, departure=None, cancel=None, measured=())
            for it, law in zip(network.lines, laws, strict=True)
        )
        return replace(
            network, lines=lines, delay=None, departure=None, cancel=0.0, calibration=None
        )

    return {
        "network": network,
        "paper": punctual([exponential(line) for line in network.lines]),
        "timetable": punctual([NoDelay()] * len(network.lines)),
    }
