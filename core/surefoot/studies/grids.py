"""The paper's random grids of buses (§5.3)."""

from dataclasses import dataclass

import numpy as np

from surefoot.model.clock import MINUTE
from surefoot.model.delays import Exponential
from surefoot.model.lines import Line, Pattern, Trip
from surefoot.model.network import Network
from surefoot.model.places import Place, place_of_stop
from surefoot.model.stops import Stop
from surefoot.runtime.errors import InputError
from surefoot.runtime.progress import Progress

MAX_SIZE = 100
MAX_TRIPS = 12_000_000


@dataclass(frozen=True)
class GridSpec:
    """The ranges, in minutes, of each edge's minimum trip time m, mean delay λ and headway f."""

    size: int
    seed: int = 0
    trip_time: tuple[int, int] = (3, 10)
    delay: tuple[float, float] = (1.0, 5.0)
    headway: tuple[int, int] = (5, 20)

    def __post_init__(self) -> None:
        if not 2 <= self.size <= MAX_SIZE:
            raise InputError(f"A grid is from 2 to {MAX_SIZE} stops wide, not {self.size}.")
        if self.seed < 0:
            raise InputError("The seed cannot be negative.")
        ranges = (
            ("trip time", self.trip_time, 0),
            ("delay", self.delay, 0),
            ("headway", self.headway, 1),
        )
        for name, (low, high), least in ranges:
            if not least <= low <= high <= 120:
                raise InputError(
                    f"The {name} needs a range within {least} to 120 min, low to high."
                )
        per_edge = np.mean(self.service_minutes / np.arange(self.headway[0], self.headway[1] + 1))
        if 2 * self.size * (self.size - 1) * per_edge > MAX_TRIPS:
            raise InputError(f"That grid would have more than {MAX_TRIPS:,} trips.")

    @property
    def service_minutes(self) -> int:
        return 60 + 22 * (2 * self.size - 2)


def random_grid(spec: GridSpec, progress: Progress | None = None) -> Network:
    """Make a grid whose buses run east and north, at every multiple of their headway from 00:00."""
    progress, size = progress or Progress(), spec.size
    random = np.random.default_rng([spec.seed, size])
    lines: list[Line] = []
    for x in range(size):
        progress.step("Making the grid", x / size)
        for y in range(size):
            for to_x, to_y in ((x + 1, y), (x, y + 1)):
                if max(to_x, to_y) < size:
                    lines.append(_edge(spec, random, f"{x}_{y}", f"{to_x}_{to_y}", len(lines) + 1))
    stops = tuple(Stop(f"{x}_{y}", x, y, f"{x},{y}") for x in range(size) for y in range(size))
    return Network(f"Grid {size}×{size}, seed {spec.seed}", stops, tuple(lines))


def corners(grid: Network) -> tuple[Place, Place]:
    """The ends of the paper's journey, which runs from the lower left to the upper right."""
    return place_of_stop(grid, grid.stops[0].id), place_of_stop(grid, grid.stops[-1].id)


def _edge(spec: GridSpec, random: "np.random.Generator", start: str, end: str, number: int) -> Line:
    trip_time = int(random.integers(*spec.trip_time, endpoint=True))
    delay = round(float(random.uniform(*spec.delay)), 2)
    headway = int(random.integers(*spec.headway, endpoint=True))
    minutes = np.arange(0, spec.service_minutes + 1, headway)
    name = f"{start}-{end}"
    trips = tuple([Trip(f"{name}.{minute}") for minute in minutes.tolist()])
    times = np.add.outer(minutes, [[0, 0], [trip_time, trip_time]]) * MINUTE
    return Line(name, str(number), (Pattern((start, end), trips, times),), Exponential(delay))
