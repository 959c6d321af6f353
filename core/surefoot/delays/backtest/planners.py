"""The three ways of planning that a backtest compares."""

import functools
from dataclasses import replace
from statistics import NormalDist
from typing import Literal, TypeAlias

import numpy as np

from surefoot.delays.calibration.fitting import without_trip_laws
from surefoot.model.delay_models import PaperModel, Punctual
from surefoot.model.delays import Law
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
    """The network as each planner sees it. The paper's model has one law for each line."""
    lines = tuple(map(without_trip_laws, network.lines))
    return {
        "network": network,
        "paper": replace(network, lines=lines, delay_model=PaperModel()),
        "timetable": replace(network, lines=lines, delay_model=Punctual()),
    }
