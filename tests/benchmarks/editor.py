"""How fast the window pans, zooms and takes an edit on a large city.

    python tests/benchmarks/editor.py [FEED]

It needs a display. A time includes handling the event, painting and showing the result, but not
the new answer, which a worker finds afterwards. It is the median of five, by the clock on the wall
and as the event loop's processor time, which other programs disturb less. Rates are the best of
three rounds.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np
from PySide6.QtCore import QEvent, QObject, QPoint, QPointF, Qt
from PySide6.QtGui import QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QApplication

from support.feeds import SHARED_FEEDS
from support.window import PLAIN, make_window, settle, wait_until
from surefoot.model.places import place_of_stop
from surefoot_app.document import commands
from surefoot_app.document.edits.stops import update_stops
from surefoot_app.document.edits.trips import Timetable, shift_trips
from surefoot_app.document.selection import Picked
from surefoot_app.shell.launch import make_application

BROOKLYN = SHARED_FEEDS / "us-nyc-bus-brooklyn.zip"
ZOOMS = (1, 2, 4, 8, 16, 64)  # times closer than the whole network
FRAMES, ROUNDS = 30, 3


def measure(feed=BROOKLYN):
    """Frames a second by zoom, and milliseconds by edit."""
    with tempfile.TemporaryDirectory() as home:
        os.environ["SUREFOOT_HOME"] = home
        application = QApplication.instance() or make_application()
        window = make_window()
        try:
            window.files.open(feed)
            settle(window)
            _plan_across(window)
            return {
                "platform": application.platformName(),
                "map_pixels": window.map.view.size().toTuple(),
                "pan_fps": {zoom: _rate(window, zoom, _pan) for zoom in ZOOMS},
                "zoom_fps": {zoom: _rate(window, zoom, _zoom) for zoom in ZOOMS},
                "edit_ms": _edits(window),
            }
        finally:
            window.close_without_asking()


def _clocks():
    return np.array([time.perf_counter(), time.thread_time()])


def _named(figures):
    return {"wall": round(figures[0]), "cpu": round(figures[1])}


def _paint(view):
    QApplication.processEvents()
    while view.canvas.busy:
        QApplication.processEvents()


def _rest(window):
    workspace = window.workspace
    wait_until(
        lambda: (
            window.problems.up_to_date and not (workspace.workers.busy or workspace.insights.busy)
        ),
        seconds=300,
    )
    _paint(window.map.view)


def _plan_across(window):
    """From the south-west of the city to its north-east."""
    network = window.workspace.network
    served = sorted({s for line in network.lines for p in line.patterns for s in p.stops})
    order = np.argsort([network.stop(s).x + network.stop(s).y for s in served])
    origin, destination = (
        place_of_stop(network, served[order[int(share * len(order))]]) for share in (0.1, 0.9)
    )
    window.workspace.planning.ask(origin=origin, destination=destination)
    _rest(window)
    assert window.workspace.planning.answer.route, "the journey must be on the map"


class _Paints(QObject):
    count = 0

    def eventFilter(self, _, event):
        self.count += event.type() == QEvent.Type.Paint
        return False


def _rate(window, zoom, gesture):
    """Frames shown, and pictures drawn anew, while the hand moves with every turn of the loop."""
    view, rates, paints = window.map.view, [], _Paints()
    view.installEventFilter(paints)
    for _ in range(ROUNDS):
        view.fit()
        middle = view.frame.point(_ride(window).alight)
        view.pan(QPointF(view.rect().center()) - middle)
        view.zoom(zoom)
        _rest(window)
        began, pictures, paints.count = time.perf_counter(), 0, 0
        for event in gesture(QPointF(view.rect().center())):
            before = view.canvas.picture
            QApplication.sendEvent(view, event)
            QApplication.processEvents()
            pictures += view.canvas.picture is not before
        rates.append(np.divide([paints.count, pictures], time.perf_counter() - began))
    view.removeEventFilter(paints)
    return dict(zip(("shown", "drawn"), max(map(tuple, np.round(rates).astype(int))), strict=True))


def _pan(at):
    middle, none = Qt.MouseButton.MiddleButton, Qt.MouseButton.NoButton
    yield QMouseEvent(QEvent.Type.MouseButtonPress, at, at, middle, middle, PLAIN)
    for turn in np.linspace(0, 2 * np.pi, FRAMES):
        to = at + 80 * QPointF(np.sin(turn), 1 - np.cos(turn))
        yield QMouseEvent(QEvent.Type.MouseMove, to, to, none, middle, PLAIN)
    yield QMouseEvent(QEvent.Type.MouseButtonRelease, at, at, middle, none, PLAIN)


def _zoom(at):
    none, phase = Qt.MouseButton.NoButton, Qt.ScrollPhase.NoScrollPhase
    for frame in range(FRAMES):
        angle = QPoint(0, 25 if frame < FRAMES / 2 else -25)
        yield QWheelEvent(at, at, QPoint(), angle, none, PLAIN, phase, False)


def _ride(window):
    return next(branch.ride for branch in window.workspace.insights.branches() if branch.ride)


def _edits(window):
    """Of the journey's first ride, with its timetable showing."""
    workspace, ride = window.workspace, _ride(window)
    network, document = workspace.network, workspace.document
    index, row = ride.line.patterns.index(ride.pattern), ride.pattern.trips.index(ride.trip)
    stop = network.stop(ride.alight)
    window.map.view.fit_journey()
    window.show_timetable()

    def move_trip():
        table = Timetable(network, ride.line.id, index)
        document.edit("Shift trip", shift_trips(table, [row], 120))

    def move_stop():
        document.edit("Move stop", update_stops(network, {stop.id: {"x": stop.x + 0.001}}))

    figures = {}
    for name, picked, edit in (
        ("move a trip", Picked(line=ride.line.id, pattern=index), move_trip),
        ("move a stop", Picked(stops=(stop.id,)), move_stop),
        ("delete a stop", Picked(stops=(stop.id,)), lambda: commands.delete_picked(workspace)),
    ):
        times = []
        for _ in range(5):
            workspace.selection.pick(picked)
            _rest(window)
            began = _clocks()
            edit()
            _paint(window.map.view)
            times.append(1000 * (_clocks() - began))
            assert workspace.network is not network
            document.undo_stack.undo()
        figures[name] = _named(np.median(times, axis=0))
    return figures


def main():
    figures = measure(Path(sys.argv[1]) if sys.argv[1:] else BROOKLYN)
    print(f"A map of {figures['map_pixels']} pixels on {figures['platform']}")
    for gesture in ("pan", "zoom"):
        for zoom, rate in figures[f"{gesture}_fps"].items():
            print(
                f"{gesture} at {zoom}×: {rate['shown']} frames a second, {rate['drawn']} drawn anew"
            )
    for name, taken in figures["edit_ms"].items():
        print(f"{name}: {taken['wall']} ms (CPU: {taken['cpu']})")


if __name__ == "__main__":
    main()
