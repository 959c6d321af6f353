"""The base of all charts, which follows the theme, has clock and percent axes, and exports."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

# pyqtgraph picks the Qt binding that is already imported.
from PySide6.QtCore import QBuffer, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPen
from PySide6.QtSvg import QSvgGenerator

import pyqtgraph as pg  # isort: skip

from surefoot.formats.text import write_atomically
from surefoot.model.clock import DAY, MINUTE
from surefoot.model.wall_clock import PLAN_CLOCK, WallClock
from surefoot_app.widgets.focus import FocusRing
from surefoot_app.widgets.theme import colors, theme

_CLOCK_STEPS = [MINUTE * n for n in (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 7200)]
_PIXELS_PER_TICK = 75
_PIXEL_RATIO = 2


def clock_ticks(start: float, end: float, pixels: float) -> list[float]:
    """Return round clock times in the range, far enough apart to be labelled."""
    least = (end - start) * _PIXELS_PER_TICK / max(pixels, 1)
    step = next((step for step in _CLOCK_STEPS if step >= least), math.ceil(least / DAY) * DAY)
    return [n * step for n in range(math.ceil(start / step), math.floor(end / step) + 1)]


class ClockAxis(pg.AxisItem):  # type: ignore[misc]
    clock = PLAN_CLOCK

    def show_on(self, clock: WallClock) -> None:
        """Label the axis by this wall clock."""
        if clock != self.clock:
            self.clock = clock
            self.setStyle()  # which makes the axis draw its labels anew

    def tickValues(self, start: float, end: float, pixels: float) -> list[tuple[int, list[float]]]:
        return [(MINUTE, clock_ticks(min(start, end), max(start, end), pixels))]

    def tickStrings(self, values: Sequence[float], *_: float) -> list[str]:
        return [self.clock.text(value) for value in values]


def pen(color: Any, width: float = 2.0, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    made: QPen = pg.mkPen(color, width=width, style=style)
    return made


class Chart(pg.PlotWidget):  # type: ignore[misc]
    """A themed chart. Subclasses draw in `redraw`, which runs again when the theme changes."""

    def __init__(self, name: str, clock_axis: bool = True, percent_axis: bool = True) -> None:
        axes = {"bottom": ClockAxis("bottom")} if clock_axis else None
        super().__init__(axisItems=axes, enableMenu=False)
        self.setAccessibleName(name)
        FocusRing(self)
        self.setAntialiasing(True)
        self.plot_item = self.getPlotItem()
        self.plot_item.hideButtons()
        self.plot_item.showGrid(x=True, y=True, alpha=0.13)
        self.plot_item.layout.setContentsMargins(4, 8, 14, 2)
        for side in ("left", "bottom"):
            self.plot_item.getAxis(side).setStyle(maxTickLevel=0)
            self.plot_item.getAxis(side).enableAutoSIPrefix(False)
        if percent_axis:
            self.plot_item.getAxis("left").setTicks([[(n / 4, f"{25 * n} %") for n in range(5)]])
            self.plot_item.setYRange(-0.05, 1.05, padding=0)
            self.plot_item.setMouseEnabled(y=False)
        self._restyle()
        theme().changed.connect(self._follow_theme)

    def redraw(self) -> None:
        pass

    def curve(self, x: Any, y: Any, line: QPen, **options: Any) -> Any:
        item = pg.PlotCurveItem(x, y, pen=line, antialias=True, **options)
        self.plot_item.addItem(item)
        return item

    def image(self) -> QImage:
        """Render the chart at twice its size.

        This sets the pixel ratio, because legends, pens and symbols ignore a painter's scale.
        """
        image = QImage(self.size() * _PIXEL_RATIO, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(_PIXEL_RATIO)
        self._paint_on(QPainter(image), QRectF(self.rect()))
        return image

    def save_picture(self, path: Path) -> None:
        """Save the chart as SVG if the file's name ends in .svg, and otherwise as PNG."""
        buffer = QBuffer()
        buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        if path.suffix.lower() == ".svg":
            svg = QSvgGenerator()
            svg.setOutputDevice(buffer)
            svg.setTitle(self.accessibleName())
            svg.setResolution(self.logicalDpiX())
            svg.setSize(self.size())
            svg.setViewBox(self.rect())
            self._paint_on(QPainter(svg), QRectF(self.rect()))
        else:
            self.image().save(buffer, "PNG")  # type: ignore[call-overload]
        write_atomically(path, bytes(buffer.data().data()))

    def _paint_on(self, painter: QPainter, target: QRectF) -> None:
        # An axis learns its labels' width by painting them, and leaves out those that overflow.
        self.grab()
        self.plot_item.layout.activate()
        with painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(target, colors().base)
            self.scene().prepareForPaint()
            self.scene().render(painter, target, self.mapToScene(self.rect()).boundingRect())

    def _restyle(self) -> None:
        self.setBackground(colors().base)
        for side in ("left", "bottom"):
            self.plot_item.getAxis(side).setPen(colors().muted)
            self.plot_item.getAxis(side).setTextPen(colors().muted)

    def _follow_theme(self) -> None:
        self._restyle()
        self.redraw()
