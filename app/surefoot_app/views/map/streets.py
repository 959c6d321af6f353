"""The geometry of the drawn lines, at several levels of detail. A worker thread builds it."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from surefoot.model.lines import Line, Pattern
from surefoot.model.network import Network
from surefoot.runtime.arrays import Floats, Ints
from surefoot.runtime.memo import Memo, Same
from surefoot.runtime.progress import Progress
from surefoot_app.document.edits.lines import line_color
from surefoot_app.views.map.strands import Strands, Tracks, lay_strands, project, prominence
from surefoot_app.views.map.viewport import to_world

_STAGE = "Drawing the map"
_FEW_STOPS = 300  # up to this many, a line that passes a stop without calling shares its street
_TOLERANCES = (1.0, 4.0, 12.0, 36.0, 108.0)  # how far a shape may stray, in the world's metres
_MATCHES = Memo(64)  # where the stops lie on the paths that were drawn last


class Path(NamedTuple):
    """A polyline in the world. `lanes` is each piece's offset to the right of travel."""

    points: Floats
    lanes: Floats
    prominence: Floats  # by point

    @staticmethod
    def straight(points: Floats) -> "Path":
        return Path(points, np.zeros(len(points) - 1), np.full(len(points), np.inf))

    def simplified(self, tolerance: float) -> "Path":
        kept = self.prominence >= tolerance
        kept[[0, -1]] = True
        return Path(self.points[kept], self.lanes[kept[:-1]], self.prominence[kept])


@dataclass(frozen=True, eq=False)
class Streets:
    key: tuple[Any, ...] = ()  # what the lines were drawn from
    shapes: tuple[Floats | None, ...] = ()  # kept alive, since the key holds their ids
    colors: tuple[str, ...] = ()
    line_ids: tuple[str, ...] = ()
    levels: dict[float, Strands] = field(default_factory=lambda: {0.0: Strands()})  # by tolerance
    paths: dict[tuple[Any, ...], Path] = field(default_factory=dict)
    served: Ints = field(default_factory=lambda: np.zeros(0, np.int32))  # lines at each stop
    spacing: float = math.inf  # the usual distance from a stop to the next

    def lines_at(self, network: Network) -> Ints:
        """Return the number of lines at each stop, or zeros if this drawing has other stops."""
        same = len(self.served) == len(network.stops)
        return self.served if same else np.zeros(len(network.stops), np.int32)

    def path(self, network: Network, line: Line, pattern: Pattern) -> Path:
        """Return a pattern's path. One newer than this drawing goes straight from stop to stop."""
        known = self.paths.get(_path_key(line, pattern))
        return known or Path.straight(_stop_points(network, pattern))

    def stretch(
        self, network: Network, line: Line, pattern: Pattern, first: int, last: int
    ) -> Path:
        """Return the part of a pattern's path from call `first` to call `last`."""
        path = self.path(network, line, pattern)
        points, lanes, weights = path.points, path.lanes, path.prominence
        stops = _stop_points(network, pattern)
        key = Same(points), stops.tobytes()
        pieces, places = _MATCHES.get(_match_stops, key, lambda: _match_stops(points, stops))
        begin, end = pieces[first], pieces[last]
        cut = np.vstack([places[first], points[begin + 1 : end + 1], places[last]])
        moved = (cut[1:] != cut[:-1]).any(axis=1)
        kept = np.append(True, moved)
        return Path(cut[kept], lanes[begin : end + 1][moved], weights[begin : end + 2][kept])


def _path_key(line: Line, pattern: Pattern) -> tuple[Any, ...]:
    return line.id, pattern.stops if pattern.shape is None else id(pattern.shape)


def _stop_points(network: Network, pattern: Pattern) -> Floats:
    index = network.stop_index
    return to_world(network.positions[[index[s] for s in pattern.stops]], network.geographic)


def drawn_alike(one: Network, other: Network) -> bool:
    """Check quickly that two networks have the same streets, as after an edit to trips alone."""
    return (
        one.stops is other.stops
        and len(one.lines) == len(other.lines)
        and all(
            a is b or _course(a) == _course(b) for a, b in zip(one.lines, other.lines, strict=True)
        )
    )


def _course(line: Line) -> tuple[Any, ...]:
    return line.id, line.color, [(p.stops, id(p.shape)) for p in line.patterns]


def build_streets(network: Network, old: Streets, progress: Progress) -> Streets:
    """Lay out the network's lines, reusing `old` if nothing that is drawn has changed."""
    every_stop = to_world(network.positions, network.geographic)
    served = np.zeros(len(network.stops), np.int32)
    drawn: dict[tuple[Any, ...], tuple[int, Pattern]] = {}
    gaps = []
    for number, line in enumerate(network.lines):
        progress.step(_STAGE, 0)
        calls = [[network.stop_index[stop] for stop in p.stops] for p in line.patterns]
        served[[stop for pattern in calls for stop in pattern]] += 1
        gaps += [np.hypot(*np.diff(every_stop[pattern], axis=0).T) for pattern in calls[:1]]
        drawn |= {_path_key(line, pattern): (number, pattern) for pattern in line.patterns}
    shapes = tuple(pattern.shape for _, pattern in drawn.values())
    line_colors = [line_color(network, line) for line in network.lines]
    line_ids = tuple(line.id for line in network.lines)
    follows_stops = any(shape is None for shape in shapes)
    key = (list(drawn), line_ids, line_colors, follows_stops and every_stop.tobytes())
    if key == old.key:
        return old if np.array_equal(served, old.served) else replace(old, served=served)
    if not drawn:
        return Streets(key)

    polylines = []
    for _, pattern in drawn.values():
        progress.step(_STAGE, 0)
        polylines.append(_polyline(network, pattern, every_stop))
    counts = np.array([len(each) for each in polylines])
    points = np.concatenate(polylines)
    tracks = Tracks(
        points,
        np.repeat(np.arange(len(counts), dtype=np.int32), counts),
        np.repeat(np.array([number for number, _ in drawn.values()], np.int32), counts),
        np.unique(points.view(np.complex128).ravel(), return_inverse=True)[1].astype(np.int32),
    )
    progress.step(_STAGE)
    fixed = np.repeat([shape is None or not network.geographic for shape in shapes], counts)
    weights = prominence(tracks, fixed, _TOLERANCES[0])
    colors, codes = np.unique(line_colors, return_inverse=True)
    color_of_line = codes.astype(np.int32)
    strands, lanes = lay_strands(tracks, color_of_line)
    levels = {0.0: strands}
    for tolerance in () if fixed.all() else _TOLERANCES:
        progress.step(_STAGE)
        levels[tolerance] = lay_strands(tracks.only(weights >= tolerance), color_of_line)[0]
    # A shape's pieces are so short that a whole path drawn in their lanes would zigzag.
    lanes[~fixed[tracks.steps()]] = 0
    paths = map(
        Path,
        polylines,
        np.split(lanes, np.cumsum(counts - 1)[:-1]),
        np.split(weights, np.cumsum(counts)[:-1]),
    )
    return Streets(
        key,
        shapes,
        tuple(colors.tolist()),
        line_ids,
        levels,
        dict(zip(drawn, paths, strict=True)),
        served,
        float(np.median(np.concatenate(gaps))) or math.inf,
    )


def _polyline(network: Network, pattern: Pattern, every_stop: Floats) -> Floats:
    if pattern.shape is not None:
        points = to_world(pattern.shape, network.geographic)
        moved = np.append(True, (points[1:] != points[:-1]).any(axis=1))
        return points[moved] if moved.sum() > 1 else points
    points = _stop_points(network, pattern)
    if len(every_stop) > _FEW_STOPS:
        return points
    share, miss = project(every_stop[None], points[:-1, None], points[1:, None])
    lengths = np.hypot(*np.diff(points, axis=0).T)[:, None]
    hop, stop = np.nonzero((miss <= 1e-6 * lengths) & (share > 1e-6) & (share < 1 - 1e-6))
    order = np.argsort(np.concatenate([np.arange(len(points)), hop + share[hop, stop]]))
    return np.vstack([points, every_stop[stop]])[order]


def _match_stops(points: Floats, stops: Floats) -> tuple[list[int], Floats]:
    """Return the piece of the path and the point on it for each stop, in order even on a loop."""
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
