"""The paper's Figures 4 and 5. A run that was cut short is drawn as a cross, off the line."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from PySide6.QtCore import Qt

import pyqtgraph as pg  # isort: skip

from surefoot.model.clock import MINUTE
from surefoot.model.words import counted
from surefoot.planning.query import METHODS
from surefoot.studies.experiments import (
    PLANNERS,
    DeadlinesResult,
    PathsResult,
    Result,
    routes_across,
)
from surefoot_app.widgets.charts import Chart, pen
from surefoot_app.widgets.theme import colors, translucent


class Look(NamedTuple):
    name: str
    color: str  # the name of a colour in the theme
    dash: Qt.PenStyle
    symbol: str


_Dash = Qt.PenStyle
LOOKS = {
    "hall": Look("Hall", "other", _Dash.DashDotDotLine, "d"),
    "exhaustive": Look("Exhaustive", "policy", _Dash.DashLine, "t1"),
    "dominance": Look("PFS-Dominance", "route", _Dash.SolidLine, "o"),
    "guided": Look("Guided (stochastic A*)", "hybrid", _Dash.DashDotLine, "s"),
    "expected": Look("Expected value", "muted", _Dash.DotLine, "t"),
    "adaptive": Look("Adaptive-Path", "policy", _Dash.DashLine, "t1"),
    "hybrid": Look("Hybrid", "hybrid", _Dash.DashDotLine, "s"),
}
_MARK_EVERY = 10 * MINUTE


class Figure(Chart):
    def __init__(self) -> None:
        super().__init__("Experiment", clock_axis=False, percent_axis=False)
        self.result: Result | None = None
        self.plot_item.setMouseEnabled(x=False, y=False)
        self.plot_item.layout.setContentsMargins(10, 8, 18, 8)
        self._legend = self.plot_item.addLegend(offset=(12, 8), verSpacing=-3)
        self.redraw()

    def show_result(self, result: Result) -> None:
        self.result = result
        self.redraw()

    def redraw(self) -> None:
        self.plot_item.clear()
        self._legend.clear()
        self._legend.setLabelTextColor(colors().text)
        self._legend.setBrush(translucent(colors().base, 0.85))
        result = self.result if self.result and self.result.runs else None
        for item in (self._legend, *map(self.plot_item.getAxis, ("left", "bottom"))):
            item.setVisible(result is not None)
        if result is None:
            self.plot_item.setTitle("No runs yet", color=colors().muted)
        elif isinstance(result, PathsResult):
            self._draw_paths(result)
        else:
            self._draw_deadlines(result)

    def _draw_paths(self, result: PathsResult) -> None:
        """Draw Figure 4, the paths generated against the grid's size, on a logarithmic axis."""
        sizes = range(2, max(run.size for run in result.runs) + 1)
        routes = [math.log10(routes_across(size)) for size in sizes]
        self.curve(list(sizes), routes, pen(colors().text, 1), name="All routes, C(2n−2, n−1)")
        for method in filter(METHODS.__contains__, LOOKS):
            runs = [run for run in result.runs if run.method == method]
            finished = [(r.size, _log(r.paths_generated)) for r in runs if not r.stopped]
            self._marks(finished, "o", 4, None, translucent(_color(method), 0.5))
            if runs:
                medians = {size: _log(n) for size, n in result.medians(method).items()}
                self._line(method, medians, list(medians))
            self._crosses(method, [(r.size, _log(r.paths_generated)) for r in runs if r.stopped])
        top = math.ceil(max(*routes, *(_log(run.paths_generated) for run in result.runs)))
        powers = range(0, top + 1, 1 + top // 15)
        self._frame(
            f"Paths generated: each grid, and the median of "
            f"{counted(result.settings.seeds, 'seed')}",
            ("Grid size n", {size: str(size) for size in sizes[:: 1 + len(sizes) // 25]}),
            ("Paths", {n: f"{10**n:,}" if n < 10 else f"1e{n}" for n in powers}),
        )
        self.plot_item.setRange(xRange=(1.6, sizes[-1] + 0.4), yRange=(-0.1, top + 0.1), padding=0)

    def _draw_deadlines(self, result: DeadlinesResult) -> None:
        times = sorted({run.deadline for run in result.runs})
        marked = [time for time in times if time % _MARK_EVERY == 0]
        for method in PLANNERS:
            chances = result.chances(method)
            self._line(method, {time: chances.get(time, math.nan) for time in times}, marked)
            self._crosses(
                method,
                [(r.deadline, r.on_time) for r in result.runs if r.method == method and r.stopped],
            )
        size, seed = result.settings.size, result.settings.seed
        self._frame(
            f"Meeting a deadline on a {size}×{size} grid (seed {seed})",
            ("Deadline, minutes after leaving", {time: str(time // MINUTE) for time in marked}),
            ("Chance of being on time", {n / 5: f"{20 * n} %" for n in range(6)}),
        )
        span = times[0] - MINUTE, times[-1] + MINUTE
        self.plot_item.setRange(xRange=span, yRange=(-0.03, 1.03), padding=0)

    def _line(self, method: str, points: Mapping[int, float], marked: Sequence[int]) -> None:
        look, color = LOOKS[method], _color(method)
        line = pen(color, 2, look.dash)
        if points:
            self.curve(list(points), list(points.values()), line, connect="finite")
        self._marks([(x, points[x]) for x in marked], look.symbol, 8, color, color)
        sample = pg.PlotDataItem(
            [0], pen=line, symbol=look.symbol, symbolSize=8, symbolPen=color, symbolBrush=color
        )
        self._legend.addItem(sample, look.name)

    def _crosses(self, method: str, points: list[tuple[int, float]]) -> None:
        self._marks(points, "x", 12, None, _color(method))

    def _marks(
        self, points: list[tuple[int, float]], symbol: str, size: int, edge: Any, fill: Any
    ) -> None:
        if shown := [point for point in points if math.isfinite(point[1])]:
            self.plot_item.addItem(
                # Cached symbols are bitmaps, which would blur in an export.
                pg.ScatterPlotItem(
                    pos=shown, symbol=symbol, size=size, pen=edge, brush=fill, useCache=False
                )
            )

    def _frame(self, title: str, *axes: tuple[str, Mapping[Any, str]]) -> None:
        assert self.result is not None
        title += "" if self.result.complete else " – cancelled part way"
        self.setAccessibleName(title)
        self.plot_item.setTitle(title, color=colors().text)
        for side, (label, ticks) in zip(("bottom", "left"), axes, strict=True):
            axis = self.plot_item.getAxis(side)
            axis.setLabel(label, color=colors().text)
            axis.setTicks([list(ticks.items())])
            axis.setStyle(hideOverlappingLabels=False)  # or those at the ends go missing
        if any(run.stopped for run in self.result.runs):
            cross = pg.ScatterPlotItem(symbol="x", size=12, pen=None, brush=colors().text)
            self._legend.addItem(cross, "Cut short: at least this")


def _color(method: str) -> str:
    return str(getattr(colors(), LOOKS[method].color))


def _log(count: float) -> float:
    return math.log10(max(count, 1))
