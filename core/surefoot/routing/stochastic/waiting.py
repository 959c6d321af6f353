"""What it is worth to wait at a stop, for vehicles that may come at any time or have gone."""

import math

import numpy as np

from surefoot.routing.stochastic.grid import PER_RIDE, Scale, Vehicles, Worth, between
from surefoot.routing.stochastic.lateness import BINS, CORRELATIONS, MASSES, Lateness, carry_over
from surefoot.runtime.arrays import Flags, Floats
from surefoot.runtime.jit import lean_kernel
from surefoot.timetable.layout import NONE


@lean_kernel
def _value_aboard(
    lateness: Lateness,
    scale: Scale,
    vehicles: Vehicles,
    moves: Floats,
    leaving: np.ndarray,
    by_bin: Floats,
    connection: int,
    aboard: Floats,
) -> None:
    """For each bin of lateness on leaving. No arrival is before the boarding."""
    connections, leave = lateness.connections, vehicles.exits[connection - vehicles.first]
    line, edges = (
        lateness.lines[lateness.line[connection]],
        lateness.edges[lateness.leaving[connection]],
    )
    carry = round(
        CORRELATIONS
        * carry_over(line, connections[leave].arrives - connections[connection].departs)
    )
    arriving = by_bin[leave - vehicles.first]
    for part in range(BINS):
        aboard[part] = PER_RIDE
    for other in range(BINS):
        for part in range(BINS):
            aboard[part] += moves[carry, other, part] * arriving[other]
    for part in range(BINS - 1, -1, -1):
        time = connections[connection].departs + (edges[part] + edges[part + 1]) / 2
        soonest = between(leaving, connections[leave].alight, (time - scale.start) / scale.cell)
        if soonest <= arriving[0]:
            break
        for other in range(BINS):
            if soonest <= arriving[other]:
                break
            aboard[part] += moves[carry, other, part] * (soonest - arriving[other])


@lean_kernel
def wait_at_stops(
    lateness: Lateness,
    scale: Scale,
    vehicles: Vehicles,
    moves: Floats,
    leaving: np.ndarray,
    worth: Worth,
    dirty: Flags,
    waiting: np.ndarray,
    give_up: float,
    scratch: Floats,
) -> None:
    """Add a stop's vehicles from last to first: each gains where it beats the later ones."""
    connections, first, cells = lateness.connections, vehicles.first, waiting.shape[1]
    edges, masses, sums = scratch[0], scratch[1], scratch[2]
    for stop in range(len(waiting)):
        if not dirty[stop]:
            continue
        level, flat = give_up, cells  # before the cell `flat`, the value is `level`
        for at in range(
            vehicles.boarding_start[stop + 1] - 1, vehicles.boarding_start[stop] - 1, -1
        ):
            connection = vehicles.boarding[at] + 0
            leave, law, aboard = (
                vehicles.exits[connection - first],
                lateness.leaving[connection],
                worth.aboard[connection - first],
            )
            due, wanted = connections[connection].departs - scale.start, 0
            last = min(math.floor((due + lateness.edges[law, BINS]) / scale.cell), cells - 1)
            vehicles.worth_taking[connection - first] = 0
            if leave == NONE or last < 0:
                continue
            if worth.by_bin[leave - first, 0] >= (level if last < flat else waiting[stop, last]):
                continue
            if worth.outdated[connection - first]:
                _value_aboard(
                    lateness, scale, vehicles, moves, leaving, worth.by_bin, connection, aboard
                )
                worth.outdated[connection - first] = False
            for part in range(BINS + 1):
                edges[part] = (due + lateness.edges[law, part]) / scale.cell
            for part in range(BINS):
                cell = min(max(int((edges[part] + edges[part + 1]) / 2), 0), cells - 1)
                wanted |= (aboard[part] < (level if cell < flat else waiting[stop, cell])) << part
                masses[part + 1] = masses[part] + MASSES[part]
                sums[part + 1] = sums[part] + MASSES[part] * aboard[part]
            vehicles.worth_taking[connection - first] = wanted
            if wanted == 0:
                continue
            while flat > max(int(edges[0]), 0):
                flat -= 1
                waiting[stop, flat] = level
            # The bins from `gone` up to `worse` are still to come, and beat waiting on.
            runs, gone, worse = 1 - lateness.lines[lateness.line[connection]].cancel, 0, 0
            for cell in range(flat - 1, last + 1):
                value = level if cell < flat else waiting[stop, cell]
                while gone < BINS - 1 and edges[gone + 1] < cell:
                    gone += 1
                while worse < BINS and aboard[worse] < value:
                    worse += 1
                if worse <= gone:
                    continue
                gain = value * (masses[worse] - masses[gone]) - (sums[worse] - sums[gone])
                if edges[gone] < cell:
                    share = (cell - edges[gone]) / (edges[gone + 1] - edges[gone])
                    gain -= share * MASSES[gone] * (value - aboard[gone])
                if cell < flat:
                    level = value - runs * max(gain, 0.0)
                else:
                    waiting[stop, cell] = value - runs * max(gain, 0.0)
        for cell in range(flat):
            waiting[stop, cell] = level
