"""The chart of each plan's chance of having arrived by each time."""

from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QPen

import pyqtgraph as pg  # isort: skip

from surefoot.model import words
from surefoot.model.clock import DAY, MINUTE
from surefoot.presentation.curves import Curve, sensible_range
from surefoot.runtime.arrays import Floats
from surefoot.studies.plan_details import PLAN_NAMES, PlanDetails
from surefoot_app.views.results.readout_chart import ReadoutChart
from surefoot_app.widgets.charts import pen
from surefoot_app.widgets.theme import colors, translucent

_SLACK = 0.04  # the axis stays put unless it is off by more than this share of its width
_STYLES = {
    "route": Qt.PenStyle.SolidLine,
    "policy": Qt.PenStyle.DashLine,
    "hybrid": Qt.PenStyle.DashDotLine,
    "alternative": Qt.PenStyle.DashDotDotLine,
    "expected": Qt.PenStyle.DashDotLine,
}


def plan_pen(kind: str) -> QPen:
    """Return the pen for a kind of plan. Its dash is a second cue beside its colour."""
    base = kind.removeprefix("before ")
    style = _STYLES.get(base, Qt.PenStyle.DotLine)
    if base != kind:
        return pen(translucent(getattr(colors(), base), 0.4), 1.6, style)
    if kind in PLAN_NAMES:
        return pen(getattr(colors(), kind), 2.2, style)
    return (
        pen(colors().other, 2.2, style)
        if kind == "alternative"
        else pen(colors().muted, 1.3, style)
    )


def _points(curve: Curve) -> tuple[Floats, Floats]:
    """Return the curve's times and chances, extended flat for a day before and after."""
    times, chances = curve.outcome.arrival.curve
    return np.r_[times[0] - DAY, times, times[-1] + DAY], np.r_[0, chances, chances[-1]]


class ArrivalChart(ReadoutChart):
    """Draws the arrival curves, and emits `minute_chosen` when the user sets a new deadline."""

    def __init__(self) -> None:
        super().__init__("Chance of having arrived by each time")
        self.curves: list[Curve] = []
        self.best_by_deadline: tuple[list[int], list[float]] | None = None
        self._details = PlanDetails()
        self._deadline: int | None = None
        self.deadline_line = pg.InfiniteLine(movable=True, label=" ", labelOpts={"position": 0.5})
        self.deadline_line.setCursor(Qt.CursorShape.SizeHorCursor)
        self.deadline_line.setZValue(5)
        self.deadline_line.sigDragged.connect(self._drag_deadline)
        self.plot_item.vb.addItem(self.deadline_line, ignoreBounds=True)

    def show_curves(self, curves: list[Curve], details: PlanDetails, deadline: int | None) -> None:
        before, marked = self.curves, len(self.plot_item.listDataItems()) > len(self.curves)
        self.curves, self._details, self._deadline = curves, details, deadline
        if curves:
            self.plot_item.getAxis("bottom").show_on(curves[0].outcome.clock)
        same_legend = [(c.kind, c.name) for c in before] == [(c.kind, c.name) for c in curves]
        if marked or details.simulations or not same_legend:
            self.redraw()
        else:  # laying the legend out again would take longer than the planning did
            for item, curve in zip(self.plot_item.listDataItems(), curves, strict=True):
                item.setData(*_points(curve))
            self._draw_deadline()
        # The axis must hold still while the user drags the deadline.
        if not self.deadline_line.moving and curves != before:
            self.fit()

    def fit(self) -> None:
        main = [
            c.outcome for c in self.curves if c.kind.split()[-1] in (*PLAN_NAMES, "alternative")
        ]
        if not main:
            return
        wanted, shown = sensible_range(main, self._deadline), self.plot_item.vb.viewRange()[0]
        # An axis that holds still shows what a small edit does to the curves.
        if np.abs(np.subtract(wanted, shown)).max() > _SLACK * (wanted[1] - wanted[0]):
            self.plot_item.setXRange(*wanted, padding=0)
            # If left to the next paint, this would move the deadline's line and cause a repaint.
            self.plot_item.vb.prepareForPaint()

    def redraw(self) -> None:
        shade = colors()
        self.start_drawing(bool(self.curves))
        for curve in self.curves:
            name = "Pinned (pale)" if curve.kind.startswith("before") else curve.name
            item = self.curve(*_points(curve), plan_pen(curve.kind), name=name)
            item.setZValue(2 if curve.kind in PLAN_NAMES else 1)
        for kind, simulation in self._details.simulations.items():
            times, shares = (values[:: 1 + len(values) // 45] for values in simulation.curve)
            self._dots(times, shares, "o", getattr(shade, kind), "Simulated")
        if self.best_by_deadline:
            self._dots(*self.best_by_deadline, "+", shade.text, "Best policy for each deadline")
        self.legend.describe(self.plot_item.listDataItems())
        self._draw_deadline()

    def _dots(self, x: Any, y: Any, symbol: str, color: str, name: str) -> None:
        dots = pg.ScatterPlotItem(
            x, y, symbol=symbol, size=6, pen=pen(color, 1), brush=None, name=name
        )
        dots.setZValue(3)
        self.plot_item.addItem(dots)

    def _draw_deadline(self) -> None:
        line = self.deadline_line
        line.setPen(pen(colors().danger, 1.5))
        line.setHoverPen(pen(colors().danger, 3.5))
        line.label.fill = pg.mkBrush(translucent(colors().base, 0.85))
        line.label.setColor(colors().danger)
        line.setVisible(self._deadline is not None and bool(self.curves))
        if self._deadline is not None and not line.moving:
            line.setValue(self._deadline)
            line.label.setFormat(f"↔ {self.clock.text(self._deadline)}")

    def _drag_deadline(self) -> None:
        deadline = max(0, round(self.deadline_line.value() / MINUTE) * MINUTE)
        self.deadline_line.label.setFormat(f"↔ {self.clock.text(deadline)}")
        self.choose(deadline)

    def readings(self, minute: int) -> list[tuple[str, str]]:
        readings = []
        for curve in self.curves:
            chance = words.percent(curve.outcome.arrival.chance_by(minute))
            text = f"by {self.clock.text(minute)}: {chance} · {curve.name}"
            readings.append((text, plan_pen(curve.kind).color().name()))
        return readings
