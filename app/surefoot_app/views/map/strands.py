"""Laying lines that share a street side by side, in lanes.

A strand is one line on one straight piece of street. The paths of all lines come as one array of
points, with the path and the line of each point.
"""

from typing import NamedTuple

import numpy as np

from surefoot.runtime.arrays import Flags, Floats, Ints

_WIDEST = 4  # the most lane widths that a street spans; further lines move closer together


class Tracks(NamedTuple):
    """The points of all paths, one path after another. Each array has an entry for each point."""

    points: Floats
    path: Ints
    line: Ints
    vertex: Ints  # a number that equal points share

    def only(self, kept: Flags) -> "Tracks":
        return Tracks(self.points[kept], self.path[kept], self.line[kept], self.vertex[kept])

    def steps(self) -> Ints:
        """Return the indices of the points that are followed by another on the same path."""
        return np.flatnonzero(self.path[1:] == self.path[:-1]).astype(np.int32)


class Strands(NamedTuple):
    """All the strands, sorted by colour. Each array has an entry for each strand."""

    starts: Floats = np.zeros((0, 2))
    ends: Floats = np.zeros((0, 2))
    lanes: Floats = np.zeros(0)  # to the right, in lane widths
    along: Floats = np.zeros(0)  # distance from a path's start
    color: Ints = np.zeros(0, np.int32)
    line: Ints = np.zeros(0, np.int32)
    forward: Flags = np.zeros(0, bool)
    backward: Flags = np.zeros(0, bool)


def lay_strands(tracks: Tracks, color_of_line: Ints) -> tuple[Strands, Floats]:
    """Return the strands, and the lane of each step of the tracks, to the right of its travel."""
    steps = tracks.steps()
    starts, ends, line_of = tracks.points[steps], tracks.points[steps + 1], tracks.line[steps]
    _, first_use, piece = np.unique(
        _piece_keys(tracks, steps), return_index=True, return_inverse=True
    )
    # A piece points the way its first line runs, so lanes keep their side along a street.
    with_piece = tracks.vertex[steps] == tracks.vertex[steps[first_use]][piece]
    strand_keys = piece * len(color_of_line) + line_of
    _, sample, strand = np.unique(strand_keys, return_index=True, return_inverse=True)
    strand_piece = piece[sample]
    rank = np.arange(len(sample)) - np.searchsorted(strand_piece, strand_piece)
    gaps = np.bincount(strand_piece)[strand_piece] - 1
    lanes = (rank - gaps / 2) * _WIDEST / np.maximum(gaps, _WIDEST)

    lengths = np.hypot(*(ends - starts).T)
    order = np.argsort(color_of_line[line_of[sample]], kind="stable")
    order = order[lengths[sample[order]] > 0]
    source = first_use[strand_piece][order]
    strands = Strands(
        starts[source],
        ends[source],
        lanes[order],
        (np.cumsum(lengths) - lengths)[source],
        color_of_line[line_of[sample[order]]],
        line_of[sample[order]],
        np.bincount(strand, with_piece)[order] > 0,
        np.bincount(strand, ~with_piece)[order] > 0,
    )
    return strands, np.where(with_piece, 1, -1) * lanes[strand]


def _piece_keys(tracks: Tracks, steps: Ints) -> np.ndarray:
    one, other = tracks.vertex[steps].astype(np.int64), tracks.vertex[steps + 1]
    keys: np.ndarray = np.minimum(one, other) << 32 | np.maximum(one, other)
    return keys


def prominence(tracks: Tracks, fixed: Flags, least: float) -> Floats:
    """Return how far a path would stray without each point (Douglas–Peucker), or 0 below `least`.

    Ends and forks always stay, so lines that share a street still do when it is simplified.
    """
    points, vertex, steps = tracks.points, tracks.vertex, tracks.steps()
    pieces = np.unique(_piece_keys(tracks, steps))
    degree = np.bincount(np.append(pieces >> 32, pieces & 0xFFFFFFFF), minlength=len(points))
    by_vertex = np.where(degree == 2, 0.0, np.inf)
    inner = np.zeros(len(points), bool)
    inner[steps[1:][np.diff(steps) == 1]] = True
    by_vertex[vertex[fixed | ~inner]] = np.inf
    found = by_vertex[vertex]
    undecided = np.flatnonzero(found == 0)
    while len(undecided):
        kept = np.flatnonzero(found)
        span = np.searchsorted(kept, undecided)
        before, after = kept[span - 1], kept[span]
        away = project(points[undecided], points[before], points[after])[1]
        farthest = np.zeros(len(kept))
        np.maximum.at(farthest, span, away)
        bent = farthest[span] >= least
        chosen = bent & (away == farthest[span])
        found[undecided[chosen]] = np.minimum(away, np.minimum(found[before], found[after]))[chosen]
        undecided = undecided[bent & ~chosen]
    np.maximum.at(by_vertex, vertex, found)
    result: Floats = by_vertex[vertex]
    return result


def project(point: Floats, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Project points onto segments.

    Return how far along each segment the nearest point lies, from 0 to 1, and the distance to it.
    """
    across, up = end[..., 0] - start[..., 0], end[..., 1] - start[..., 1]
    x, y = point[..., 0] - start[..., 0], point[..., 1] - start[..., 1]
    share = np.clip((x * across + y * up) / np.maximum(across**2 + up**2, 1e-30), 0, 1)
    return share, np.hypot(x - share * across, y - share * up)
