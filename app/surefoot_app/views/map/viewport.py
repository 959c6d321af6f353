"""Converting a network's coordinates to the screen, by way of a flat world with north up."""

import math
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF

from surefoot.model.geometry import METRES_PER_UNIT
from surefoot.model.stops import MAX_COORDINATE
from surefoot.runtime.arrays import Floats

GLOBE_RADIUS = 6_378_137.0  # Web Mercator's, so that street maps line up
_FARTHEST_LATITUDE = 85.05
_FIT_MARGIN = 44


def to_world(points: Floats, geographic: bool) -> Floats:
    if not geographic:
        return points
    latitude = np.radians(np.clip(points[..., 1], -_FARTHEST_LATITUDE, _FARTHEST_LATITUDE))
    return GLOBE_RADIUS * np.stack([np.radians(points[..., 0]), np.arcsinh(np.tan(latitude))], -1)


def from_world(points: Floats, geographic: bool) -> Floats:
    """Convert world points to a network's coordinates, clipped to those that a stop may have."""
    if not geographic:
        return np.clip(points, -MAX_COORDINATE, MAX_COORDINATE)
    east, north = points[..., 0] / GLOBE_RADIUS, np.clip(points[..., 1] / GLOBE_RADIUS, -4, 4)
    return 180 / np.pi * np.stack([np.clip(east, -np.pi, np.pi), np.arctan(np.sinh(north))], -1)


@dataclass
class Viewport:
    geographic: bool = False
    x: float = 5.0  # the world point in the middle
    y: float = 3.0
    scale: float = 48.0  # pixels to a world unit
    width: int = 1
    height: int = 1

    def to_screen(self, world: Floats) -> Floats:
        pixels = np.empty(world.shape)
        pixels[..., 0] = (world[..., 0] - self.x) * self.scale + self.width / 2
        pixels[..., 1] = (self.y - world[..., 1]) * self.scale + self.height / 2
        return pixels

    def world_at(self, pixel: QPointF) -> Floats:
        east, south = pixel.x() - self.width / 2, pixel.y() - self.height / 2
        return np.array([self.x + east / self.scale, self.y - south / self.scale])

    def pan(self, pixels: QPointF) -> None:
        self.x -= pixels.x() / self.scale
        self.y += pixels.y() / self.scale

    def zoom(self, factor: float, about: QPointF | None = None) -> None:
        about = about or QPointF(self.width / 2, self.height / 2)
        before = self.world_at(about)
        self.scale = self._within_limits(self.scale * factor)
        self.x, self.y = np.array([self.x, self.y]) + before - self.world_at(about)

    def fit(self, world: Floats) -> None:
        if len(world) == 0:
            return
        low, high = world.min(axis=0), world.max(axis=0)
        self.x, self.y = (low + high) / 2
        span = np.maximum(high - low, 900.0 if self.geographic else 1e-6)
        room = np.maximum([self.width - 3 * _FIT_MARGIN, self.height - 1.6 * _FIT_MARGIN], 20)
        closest = 48.0 if len(world) == 1 else max(160.0, 200 / span.max())
        self.scale = self._within_limits(min(float((room / span).min()), closest))

    def shows(self, world: Floats) -> bool:
        pixels = self.to_screen(world)
        return bool(((pixels >= 8) & (pixels <= [self.width - 8, self.height - 8])).all())

    @property
    def metres_per_pixel(self) -> float:
        stretch = math.cosh(min(abs(self.y) / GLOBE_RADIUS, 4))
        return (1 / stretch if self.geographic else METRES_PER_UNIT) / self.scale

    @property
    def grid_step(self) -> float:
        """The distance in world units between the grid's lines, to which stops snap."""
        return float(2.0 ** math.ceil(math.log2(18 / self.scale)))

    def _within_limits(self, scale: float) -> float:
        return min(max(scale, 1e-5), 8.0) if self.geographic else min(max(scale, 1e-7), 1e5)
