"""The charts of a fitted law over its observations, and of promised against kept odds."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import Qt

import pyqtgraph as pg  # isort: skip

from surefoot.delays.backtest.planners import Planner
from surefoot.delays.backtest.scores import Share
from surefoot.delays.calibration.fit_preview import FitPreview
from surefoot.presentation.backtest_text import PLANNER_NAMES
from surefoot_app.widgets.charts import Chart, pen
from surefoot_app.widgets.theme import colors, translucent

# For each planner: the name of its colour in the theme, its dash and its symbol.
_LOOKS = {
    "network": ("route", Qt.PenStyle.SolidLine, "o"),
    "paper": ("policy", Qt.PenStyle.DashLine, "t1"),
    "timetable": ("other", Qt.PenStyle.DashDotLine, "s"),
}


class _KeyedChart(Chart):
    def __init__(self, name: str, legend_at: tuple[int, int]) -> None:
        super().__init__(name, clock_axis=False)
        self.plot_item.setMouseEnabled(x=False, y=False)
        self._legend = self.plot_item.addLegend(offset=legend_at, verSpacing=-3)

    def start(self, title: str, bottom: str, left: str, empty: bool) -> None:
        self.plot_item.clear()
        self._legend.clear()
        self._legend.setLabelTextColor(colors().text)
        self._legend.setBrush(translucent(colors().base, 0.85))
        self._legend.setVisible(not empty)
        self.plot_item.setTitle(title, color=colors().text)
        self.plot_item.setLabel("bottom", bottom, color=colors().muted)
        self.plot_item.setLabel("left", left, color=colors().muted)

    def marks(self, x: Any, y: Any, color: str, symbol: str, line: Any, name: str) -> None:
        style = {"symbol": symbol, "symbolSize": 7, "symbolPen": None, "symbolBrush": color}
        self.plot_item.addItem(pg.PlotDataItem(x, y, pen=line, name=name, antialias=True, **style))


class FitChart(_KeyedChart):
    def __init__(self) -> None:
        super().__init__("The fit over its observations", (-12, -12))
        self.preview: FitPreview | None = None
        self.redraw()

    def show_fit(self, preview: FitPreview | None) -> None:
        self.preview = preview
        self.redraw()

    def redraw(self) -> None:
        shown = self.preview
        title = shown.sample if shown else ""
        self.start(title, "Minutes late (below 0: early)", "At most so late", shown is None)
        if shown is not None:
            self.plot_item.addItem(pg.InfiniteLine(0, pen=pen(colors().muted, 1)))
            if len(shown.observed):
                self.marks(shown.observed, shown.shares, colors().policy, "o", None, "Observed")
            self.curve(shown.minutes, shown.chances, pen(colors().route), name="Fitted")
            self.plot_item.setXRange(shown.minutes[0], shown.minutes[-1], padding=0)


class ReliabilityChart(_KeyedChart):
    def __init__(self) -> None:
        super().__init__("Promised against kept", (12, 8))
        self.title = ""
        self.series: dict[Planner, Sequence[Share]] = {}
        self.plot_item.getAxis("bottom").setTicks([[(n / 4, f"{25 * n} %") for n in range(5)]])
        self.plot_item.setXRange(-0.03, 1.04, padding=0)
        self.redraw()

    def show_series(self, title: str, series: dict[Planner, Sequence[Share]]) -> None:
        self.title, self.series = title, series
        self.redraw()

    def redraw(self) -> None:
        self.start(self.title, "Promised", "Kept", not self.series)
        exact = pen(colors().muted, 1, Qt.PenStyle.DotLine)
        self.curve([0, 1], [0, 1], exact, name="Kept exactly as promised")
        for planner, shares in self.series.items():
            field, dash, symbol = _LOOKS[planner]
            color = getattr(colors(), field)
            if points := [(it.promised, it.kept) for it in shares if it.count]:
                x, y = map(list, zip(*points, strict=True))
                self.marks(x, y, color, symbol, pen(color, 2, dash), PLANNER_NAMES[planner])
