"""Checks a plan's odds by sending seeded travellers through sampled vehicles.

This checks the solvers, so it shares no probability code with them: it draws from NumPy's
generators, and reads the times and laws from the network itself.
"""

from dataclasses import dataclass

import numpy as np

from surefoot.planning.answer import Answer
from surefoot.planning.results import Hybrid, Outcome, Policy, Route
from surefoot.runtime.arrays import Floats
from surefoot.runtime.errors import InputError
from surefoot.runtime.progress import Progress
from surefoot.simulation.crowd import Crowd
from surefoot.simulation.vehicles import SampledVehicles

TRAVELLERS = 100_000
MAX_TRAVELLERS = 10_000_000
_POINTS = 400
_CLEAR = 0.01  # seconds by which the CDFs are compared clear of a jump


@dataclass(frozen=True, eq=False)
class Simulation:
    arrivals: Floats  # sorted; infinite for those who were stranded
    seed: int
    on_time: float | None
    largest_difference: float  # between the simulated and the computed CDF

    @property
    def stranded(self) -> float:
        return float(np.isinf(self.arrivals).mean())

    @property
    def curve(self) -> tuple[Floats, Floats]:
        """Some times of arrival, and the share of travellers who have arrived by each."""
        arrived = self.arrivals[np.isfinite(self.arrivals)]
        times = np.unique(arrived[:: max(1, len(arrived) // _POINTS)])
        return times, np.searchsorted(arrived, times, side="right") / len(self.arrivals)


def simulate(
    answer: Answer,
    plan: Route | Policy | Hybrid,
    progress: Progress,
    travellers: int = TRAVELLERS,
    seed: int = 0,
) -> Simulation:
    if not (isinstance(travellers, int) and 1 <= travellers <= MAX_TRAVELLERS):
        raise InputError(f"The number of travellers must be from 1 to {MAX_TRAVELLERS:,}.")
    if not (isinstance(seed, int) and seed >= 0):
        raise InputError("The seed must be a whole number, 0 or more.")
    vehicles = SampledVehicles(answer.network, np.random.default_rng(seed), answer.resolved.date)
    arrivals = np.sort(Crowd(answer, plan, vehicles, progress).travel(travellers))
    deadline = answer.resolved.deadline
    on_time = None if deadline is None else float((arrivals <= deadline).mean())
    return Simulation(arrivals, seed, on_time, _largest_difference(arrivals, plan.outcome))


def _largest_difference(arrivals: Floats, outcome: Outcome) -> float:
    seconds = np.floor(outcome.arrival.curve[0])
    # Compare on both sides of each jump, but not at the jump itself, where rounding would decide.
    times = np.concatenate([seconds - _CLEAR, seconds + _CLEAR, seconds + 1 + _CLEAR])
    shares = np.searchsorted(arrivals, times, side="right") / len(arrivals)
    return float(np.abs(shares - outcome.arrival.cdf(times)).max(initial=0.0))
