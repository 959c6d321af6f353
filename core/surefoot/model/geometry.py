"""Distances, on the globe and on a drawn network."""

import numpy as np

from surefoot.runtime.arrays import Floats

EARTH_RADIUS = 6_371_000.0
METRES_PER_UNIT = 500.0  # one square of a drawn network's grid


def distances(start: Floats, end: Floats, geographic: bool) -> Floats:
    """Measure the metres between points, which have (x, y) along the last axis."""
    chord: Floats = np.linalg.norm(in_space(start, geographic) - in_space(end, geographic), axis=-1)
    if not geographic:
        return chord
    return 2 * EARTH_RADIUS * np.arcsin(np.minimum(1.0, chord / (2 * EARTH_RADIUS)))


def in_space(points: Floats, geographic: bool) -> Floats:
    """Convert points to Cartesian metres, in which a k-d tree can find neighbours.

    A chord never exceeds its arc, so no neighbour on the globe is missed.
    """
    if not geographic:
        return points * METRES_PER_UNIT
    lon, lat = np.radians(points[..., 0]), np.radians(points[..., 1])
    unit = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
    return EARTH_RADIUS * unit
