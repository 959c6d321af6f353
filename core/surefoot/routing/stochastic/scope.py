"""How much of the timetable to work with, and how finely."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from surefoot.model.clock import MINUTE
from surefoot.routing.earliest_arrival import reach_forward
from surefoot.routing.request import SearchRequest
from surefoot.routing.stochastic.corridor import Corridor, find_corridor, scan_backward
from surefoot.routing.stochastic.grid import Bins, Grid, bins_of, is_fine, make_grid
from surefoot.routing.stochastic.lateness import FINEST, Lateness, Laws, lateness_of

_LUCK = 25 * MINUTE  # hardly anyone catches a vehicle that was due so long before they could be
_SETBACKS, _DETOUR = (0.0, 0.25, 0.55), 0.2  # as shares of the margin
_FEW_CONNECTIONS = 400  # of so few, none is worth leaving out


class Precision(NamedTuple):
    """How finely probability is followed."""

    tolerance: float  # of the CDFs
    least: float  # a chance below this is followed only now and then, in place of many


@dataclass(frozen=True, eq=False)
class Scope:
    """The vehicles and the grid that the values are worked out over."""

    request: SearchRequest
    lateness: Lateness
    laws: Laws
    corridor: Corridor
    grid: Grid
    bins: Bins
    horizon: float  # infinite if the timetable ends first
    latest_delay: float  # hardly any vehicle is later than this

    @property
    def precision(self) -> Precision:
        """For a plan's own odds."""
        return Precision(FINEST, 1e-6) if is_fine(self.grid) else Precision(1e-3, 3e-5)

    @property
    def rough_precision(self) -> Precision:
        """For the many side questions: what a miss costs, and when to leave."""
        return Precision(1e-3, 1e-4) if is_fine(self.grid) else Precision(3e-3, 6e-4)


def journey_scope(request: SearchRequest, margin: float) -> Scope:
    """From the departure until at least `margin` seconds after the timetable's earliest arrival."""
    reach, timetable = reach_forward(request, margin), request.timetable
    ahead = len(timetable.connection_times) - timetable.first_connection_from(request.depart)
    # Where the timetable gives no way, a late vehicle still may.
    if reach.arrival == np.inf or ahead <= _FEW_CONNECTIONS:
        return open_scope(request, request.depart, np.inf, reach.arrival)
    # Time is lost by bad luck, seldom by choice. So only those stops matter that lie on a nearly
    # quickest way, for someone who sets out now or a little later.
    horizon, near_a_way = reach.arrival + margin, np.zeros(request.origin, bool)
    for share in _SETBACKS:
        later = replace(request, depart=request.depart + share * margin)
        way = reach_forward(later, margin * _DETOUR) if share else reach
        if way.arrival < reach.arrival + 3 * margin:
            soonest = np.minimum(way.ready, way.alighting)
            until = way.arrival + margin * _DETOUR
            _, closes, _ = scan_backward(request, soonest, later.depart, until)
            near_a_way |= soonest <= closes
            horizon = max(horizon, way.arrival + margin / 2)
    opens = np.where(near_a_way, np.minimum(reach.ready, reach.alighting) - _LUCK, np.inf)
    return _scope(request, opens, request.depart, horizon, reach.arrival)


def open_scope(request: SearchRequest, start: float, horizon: float, soonest: float) -> Scope:
    """For travellers who may be at any stop from `start` on. `soonest` is the earliest arrival."""
    return _scope(request, np.full(request.origin, -np.inf), start, horizon, soonest)


def _scope(
    request: SearchRequest, opens: np.ndarray, start: float, horizon: float, soonest: float
) -> Scope:
    timetable = request.timetable
    lateness, laws = lateness_of(timetable)
    edges = bins_of(timetable, False).edges
    medians, latest = edges[:, edges.shape[1] // 2], 1.5 * max(0.0, float(edges.max()))
    last = max(start, (timetable.last_arrival or 0) + latest)
    horizon = horizon if horizon < last else np.inf
    corridor = find_corridor(request, lateness, medians, opens, start - latest, horizon)
    end = min(horizon, last) + MINUTE
    grid = make_grid(request.objective, start, end, corridor, soonest, horizon < np.inf)
    bins = bins_of(timetable, is_fine(grid))
    return Scope(request, lateness, laws, corridor, grid, bins, horizon, latest)
