"""How much of the timetable to work with, and how finely."""

from dataclasses import dataclass

import numpy as np

from surefoot.model.clock import MINUTE
from surefoot.routing.earliest_arrival import reach_forward
from surefoot.routing.request import SearchRequest
from surefoot.routing.stochastic.corridor import Corridor, find_corridor
from surefoot.routing.stochastic.grid import Bins, Grid, bins_of, is_fine, make_grid
from surefoot.routing.stochastic.lateness import Lateness, Laws, lateness_of

_LUCK = 20 * MINUTE  # hardly anyone beats the bare timetable by more
_FEW_CONNECTIONS = 400  # of so few, none is worth leaving out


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


def journey_scope(request: SearchRequest, margin: float) -> Scope:
    """From the departure until `margin` seconds after the timetable's earliest arrival."""
    reach = reach_forward(request, margin)
    timetable = request.timetable
    ahead = len(timetable.connection_times) - timetable.first_connection_from(request.depart)
    # Where the timetable gives no way, a late vehicle still may.
    if reach.arrival == np.inf or ahead <= _FEW_CONNECTIONS:
        return open_scope(request, request.depart, np.inf, reach.arrival)
    opens = np.minimum(reach.ready, reach.alighting) - _LUCK
    return _scope(request, opens, request.depart, reach.arrival + margin, reach.arrival)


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
    stops = int(np.count_nonzero(np.diff(corridor.first_boarding)))
    end = min(horizon, last) + MINUTE
    grid = make_grid(request.objective, start, end, stops, soonest, horizon < np.inf)
    bins = bins_of(timetable, is_fine(grid))
    return Scope(request, lateness, laws, corridor, grid, bins, horizon, latest)
