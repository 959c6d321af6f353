"""Where lines are drawn. A strand is one line on one straight piece of street.

Lines on the same piece get lanes side by side. Built in a worker thread.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from surefoot.model.arrays import Flags, Floats, Ints
from surefoot.model.lines import Line, Pattern
from surefoot.model.network import Network
from surefoot.model.progress import Progress
from surefoot_app.document.edits.lines import line_color
from surefoot_app.map.viewport import to_world

_FEW_STOPS = 300  # up to here, a hop that passes over a stop is seen to share its street


class Path(NamedTuple):
    """A polyline in the world. `lanes` is each piece's offset to the right of travel."""

    points: Floats
    lanes: Floats


@dataclass(frozen=True, eq=False)
class Streets:
    key: tuple[Any, ...] = ()
    colors: tuple[str, ...] = ()
    # By strand, ordered by colour:
    starts: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    ends: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    lanes: Floats = field(default_factory=lambda: np.zeros(0))
    along: Floats = field(default_factory=lambda: np.zeros(0))  # distance from a path's start
    color: Ints = field(default_factory=lambda: np.zeros(0, np.int32))
    line: Ints = field(default_factory=lambda: np.zeros(0, np.int32))  # into line_ids
    forward: Flags = field(default_factory=lambda: np.zeros(0, bool))
    backward: Flags = field(default_factory=lambda: np.zeros(0, bool))
    leading: Flags = field(default_factory=lambda: np.zeros(0, bool))  # one strand of each piece
    line_ids: tuple[str, ...] = ()
    paths: dict[tuple[Any, ...], Path] = field(default_factory=dict)
    served: Ints = field(default_factory=lambda: np.zeros(0, np.int32))  # lines, by stop

    def lines_at(self, network: Network) -> Ints:
        """Zeros while the network has other stops than this drawing."""
        same = len(self.served) == len(network.stops)
        return self.served if same else np.zeros(len(network.stops), np.int32)

    def path(self, network: Network, line: Line, pattern: Pattern) -> Path:
        """Straight from stop to stop if the pattern is newer than this drawing."""
        known = self.paths.get(_path_key(line, pattern))
        points = _stop_points(network, pattern)
        return known or Path(points, np.zeros(len(points) - 1))

    def stretch(
        self, network: Network, line: Line, pattern: Pattern, first: int, last: int
    ) -> Path:
        """The path from one call to a later one."""
        points, lanes = self.path(network, line, pattern)
        pieces, places = _match_stops(points, _stop_points(network, pattern))
        begin, end = pieces[first], pieces[last]
        cut = np.vstack([places[first], points[begin + 1 : end + 1], places[last]])
        moved = (cut[1:] != cut[:-1]).any(axis=1)
        return Path(cut[np.append(True, moved)], lanes[begin : end + 1][moved])


def _path_key(line: Line, pattern: Pattern) -> tuple[Any, ...]:
    return line.id, pattern.stops if pattern.shape is None else id(pattern.shape)


def _stop_points(network: Network, pattern: Pattern) -> Floats:
    index = network.stop_index
    return to_world(network.positions[[index[s] for s in pattern.stops]], network.geographic)


def build_streets(network: Network, old: Streets, progress: Progress) -> Streets:
    """Returns `old` if nothing that is drawn has changed."""
    keys = [_path_key(line, p) for line in network.lines for p in line.patterns]
    line_colors = [line_color(network, line) for line in network.lines]
    shapes = [p.shape for line in network.lines for p in line.patterns]  # keeps their ids taken
    key = (network.stops, keys, line_colors, shapes)
    if key[:3] == old.key[:3]:
        return old

    every_stop = to_world(network.positions, network.geographic)
    polylines: dict[tuple[Any, ...], tuple[int, Floats]] = {}
    served = np.zeros(len(network.stops), np.int32)
    for number, line in enumerate(network.lines):
        progress.step("Drawing the map")
        served[list({network.stop_index[s] for p in line.patterns for s in p.stops})] += 1
        for pattern in line.patterns:
            if _path_key(line, pattern) not in polylines:
                points = _polyline(network, pattern, every_stop)
                polylines[_path_key(line, pattern)] = number, points
    if not polylines:
        return Streets(key)

    counts = np.array([len(points) - 1 for _, points in polylines.values()])
    starts = np.concatenate([points[:-1] for _, points in polylines.values()])
    ends = np.concatenate([points[1:] for _, points in polylines.values()])
    line_of = np.repeat([number for number, _ in polylines.values()], counts)
    _, vertex = np.unique(np.vstack([starts, ends]).view(np.complex128), return_inverse=True)
    one, other = vertex.reshape(2, -1)
    piece_keys = np.minimum(one, other) * len(vertex) + np.maximum(one, other)
    _, first_use, piece = np.unique(piece_keys, return_index=True, return_inverse=True)
    # A piece points the way its first line runs, so lanes keep their side along a street.
    with_piece = one == one[first_use][piece]
    strand_keys = piece * len(network.lines) + line_of
    _, sample, strand = np.unique(strand_keys, return_index=True, return_inverse=True)
    strand_piece = piece[sample]
    rank = np.arange(len(sample)) - np.searchsorted(strand_piece, strand_piece)
    lanes = rank - (np.bincount(strand_piece)[strand_piece] - 1) / 2

    lengths = np.hypot(*(ends - starts).T)
    colors, color_of_line = np.unique(line_colors, return_inverse=True)
    order = np.argsort(color_of_line[line_of[sample]], kind="stable")
    order = order[lengths[sample[order]] > 0]
    source = first_use[strand_piece][order]
    own_lanes = np.split(np.where(with_piece, 1, -1) * lanes[strand], np.cumsum(counts)[:-1])
    return Streets(
        key,
        tuple(colors.tolist()),
        starts[source],
        ends[source],
        lanes[order],
        (np.cumsum(lengths) - lengths)[source],
        color_of_line[line_of[sample[order]]].astype(np.int32),
        line_of[sample[order]].astype(np.int32),
        np.bincount(strand, with_piece)[order] > 0,
        np.bincount(strand, ~with_piece)[order] > 0,
        (rank == 0)[order],
        tuple(line.id for line in network.lines),
        {k: Path(p, own) for (k, (_, p)), own in zip(polylines.items(), own_lanes, strict=True)},
        served,
    )


def _polyline(network: Network, pattern: Pattern, every_stop: Floats) -> Floats:
    if pattern.shape is not None:
        return to_world(pattern.shape, network.geographic)
    points = _stop_points(network, pattern)
    if len(every_stop) > _FEW_STOPS:
        return points
    share, miss = project(every_stop[None], points[:-1, None], points[1:, None])
    lengths = np.hypot(*np.diff(points, axis=0).T)[:, None]
    hop, stop = np.nonzero((miss <= 1e-6 * lengths) & (share > 1e-6) & (share < 1 - 1e-6))
    order = np.argsort(np.concatenate([np.arange(len(points)), hop + share[hop, stop]]))
    return np.vstack([points, every_stop[stop]])[order]


def project(point: Floats, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """How far along each piece its nearest point lies, from 0 to 1, and the distance to that."""
    piece, offset = end - start, point - start
    share = np.clip((offset * piece).sum(-1) / np.maximum((piece**2).sum(-1), 1e-30), 0, 1)
    return share, np.linalg.norm(offset - share[..., None] * piece, axis=-1)


def _match_stops(points: Floats, stops: Floats) -> tuple[list[int], Floats]:
    """The piece and the point of each stop. They keep their order, even on a loop."""
    share, miss = project(stops[:, None], points[None, :-1], points[None, 1:])
    total = miss.copy()
    for call in range(1, len(stops)):
        total[call] += np.minimum.accumulate(total[call - 1])
    pieces = [len(points) - 2]
    for call in range(len(stops) - 1, -1, -1):
        pieces.append(pieces[-1] - int(total[call, pieces[-1] :: -1].argmin()))
    pieces = pieces[:0:-1]
    shares = share[np.arange(len(stops)), pieces][:, None]
    return pieces, (1 - shares) * points[pieces] + shares * points[np.add(pieces, 1)]
