"""The chart in which the user draws a utility curve."""

from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal

import pyqtgraph as pg  # isort: skip

from surefoot.model.clock import DAY, MINUTE
from surefoot.model.utility_functions import UtilityCurve
from surefoot.model.words import clock
from surefoot.runtime.errors import InputError
from surefoot_app.widgets.charts import Chart, pen
from surefoot_app.widgets.theme import colors

Point = tuple[float, float]


class CurveEditor(Chart):
    """Drag a point to move it, double-click to add one, right-click one to remove it."""

    edited = Signal(UtilityCurve)
    refused = Signal(str)

    def __init__(self) -> None:
        super().__init__("What each arrival time is worth", percent_axis=False)
        self.setMinimumSize(420, 170)
        self.plot_item.setYRange(-0.08, 1.08, padding=0)
        self.plot_item.setMouseEnabled(y=False)
        self._points: list[Point] = []
        self.handles: list[Any] = []
        self._line: Any = None
        self.scene().sigMouseClicked.connect(self._click)

    def show_curve(self, curve: UtilityCurve) -> None:
        if list(curve.points) != self._points:
            self._points = list(curve.points)
            first, last = self._points[0][0], self._points[-1][0]
            margin = max(10 * MINUTE, (last - first) / 2)
            self.plot_item.setXRange(first - margin, last + margin, padding=0)
            self.redraw()

    def redraw(self) -> None:
        self.plot_item.clear()
        self._line = self.curve([], [], pen(colors().accent))
        self.handles = []
        for point in self._points:
            handle = pg.TargetItem(point, 11, "o", pen(colors().accent), brush=colors().base)
            handle.setLabel(
                lambda x, y: f"{clock(round(x / MINUTE) * MINUTE)}",
                {"color": colors().muted, "offset": (8, 6)},
            )
            handle.sigPositionChanged.connect(self._trace)
            handle.sigPositionChangeFinished.connect(self._drop)
            self.plot_item.addItem(handle)
            self.handles.append(handle)
        self._trace()

    def _held_points(self) -> list[Point]:
        return [_snapped(*handle.pos()) for handle in self.handles]

    def _trace(self) -> None:
        if points := sorted(self._held_points(), key=lambda point: point[0]):
            times, values = zip(*points, strict=True)
            self._line.setData(
                [times[0] - DAY, *times, times[-1] + DAY], [values[0], *values, values[-1]]
            )

    def _drop(self) -> None:
        self._propose(self._held_points())

    def _click(self, event: Any) -> None:
        box, at = self.plot_item.vb, event.scenePos()
        if event.button() == Qt.MouseButton.RightButton:
            far = [(box.mapViewToScene(h.pos()) - at).manhattanLength() > 12 for h in self.handles]
            self._propose([point for point, keep in zip(self._points, far, strict=True) if keep])
        elif event.double() and box.sceneBoundingRect().contains(at):
            self._propose([*self._points, _snapped(*box.mapSceneToView(at).toTuple())])

    def _propose(self, points: list[Point]) -> None:
        try:
            curve = UtilityCurve(sorted(points, key=lambda point: (point[0], -point[1])))
        except InputError as error:
            self.refused.emit(str(error))
        else:
            self._points = list(curve.points)
            self.refused.emit("")
            self.edited.emit(curve)
        # The redraw is deferred, because a handle must not be removed within its own event.
        QTimer.singleShot(0, self, self.redraw)


def _snapped(time: float, value: float) -> Point:
    return max(0, round(time / MINUTE) * MINUTE), min(1.0, max(0.0, round(value * 20) / 20))
