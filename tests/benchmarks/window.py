"""The app's speed, in a real window if there is a display. Run through speed.py."""

import os
import subprocess
import sys
import tempfile
import time

import numpy as np

from benchmarks.timing import CITIES, feed, random_pairs, spread

if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY") or sys.platform != "linux"):
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["SUREFOOT_HOME"] = tempfile.mkdtemp(prefix="surefoot-")

_LAUNCH = """
import os, sys, time
from surefoot_app.__main__ import main
from surefoot_app.shell import launch

def watched(path, opener=launch.open_window):
    from PySide6.QtCore import QTimer
    window = opener(path)
    QTimer.singleShot(0, lambda: (window.repaint(), print(time.time())))
    planning = window.workspace.planning
    watch = QTimer(window, interval=2)
    watch.timeout.connect(
        lambda: planning.answer
        and not window.map.view.drawing
        and (window.repaint(), print(time.time()), os._exit(0))
    )
    watch.start()
    return window

launch.open_window = watched
main()
"""


def _launch(**environment):
    began = time.time()
    done = subprocess.run(
        [sys.executable, "-u", "-c", _LAUNCH],
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | environment,  # as a user has it
        capture_output=True,
        check=True,
    )
    return [float(moment) - began for moment in done.stdout.split()]


def launch():
    with tempfile.TemporaryDirectory() as cache:
        up, solved = _launch(NUMBA_CACHE_DIR=cache)
        print(f"very first launch: window after {up:.2f} s, solved after {solved:.1f} s")
        up, solved = np.median([_launch(NUMBA_CACHE_DIR=cache) for _ in range(5)], axis=0)
        print(f"later launches: window after {up:.2f} s, solved after {solved:.2f} s")


def _window():
    from surefoot_app.shell.launch import make_application, open_window

    make_application()
    window = open_window(None)
    _run_until(lambda: window.workspace.planning.answer and _idle(window))
    return window


def _idle(window):
    workspace = window.workspace
    busy = workspace.workers.busy or workspace.insights.busy or window.map.view.drawing
    busy = busy or workspace.departures.busy
    return not busy and window.problems.up_to_date


def _run_until(condition):
    """Runs the real event loop. Returns its longest stall in seconds."""
    from PySide6.QtCore import QEventLoop, Qt, QTimer

    loop, ticks = QEventLoop(), [time.perf_counter()]
    timer = QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: (ticks.append(time.perf_counter()), condition() and loop.quit()))
    timer.start()
    loop.exec()
    timer.stop()
    return np.diff(ticks).max()


def _open(window, name):
    window.files.open(feed(name))
    return _run_until(lambda: _idle(window))


def _ask(window, name, pair):
    from surefoot.model.places import place_of_stop

    origin, destination = (place_of_stop(window.workspace.network, stop) for stop in pair)
    window.workspace.planning.ask(
        origin=origin, destination=destination, date=CITIES[name], deadline=9 * 3600
    )
    return _run_until(lambda: _idle(window))


def edit():
    from dataclasses import replace

    from PySide6.QtCore import QEventLoop
    from PySide6.QtWidgets import QApplication

    from surefoot_app.document.edits.lines import with_pattern

    window, name, times = _window(), "lt-vilnius", []
    workspace = window.workspace
    _open(window, name)
    for pair in random_pairs(workspace.network, CITIES[name], 20):
        _ask(window, name, pair)
        if not ((route := workspace.planning.answer.route) and route.rides):
            continue
        QApplication.processEvents()  # what is still to be painted belongs to the question
        ride, began = route.rides[0].ride, time.perf_counter()
        later = ride.pattern.times.copy()
        later[ride.pattern.trips.index(ride.trip)] += 120
        index = next(n for n, p in enumerate(ride.line.patterns) if p is ride.pattern)
        edited = with_pattern(
            workspace.network, ride.line.id, index, replace(ride.pattern, times=later)
        )
        workspace.document.edit("Move trip", edited)
        waiting = QEventLoop()  # polling would take the interpreter's lock from the solver
        workspace.planning.answered.connect(waiting.quit)
        waiting.exec()
        _run_until(lambda: not (workspace.planning.stale or window.map.view.drawing))
        QApplication.processEvents()  # paints whatever changed
        times.append(time.perf_counter() - began)
        workspace.document.undo_stack.undo()
    print(f"Vilnius, trip moved to answer painted, {len(times)} edits: {spread(times)}")
    window.close_without_asking()


def stalls():
    window = _window()
    for name, date in CITIES.items():
        loading = _open(window, name)
        solving = [
            _ask(window, name, pair) for pair in random_pairs(window.workspace.network, date, 10)
        ]
        print(f"{name}: longest stall {1e3 * loading:.0f} ms while loading;", end=" ")
        usual, worst = 1e3 * np.median(solving), 1e3 * max(solving)
        print(f"in ten queries with their extras, {usual:.0f} ms as a rule, {worst:.0f} ms at most")
    window.close_without_asking()


def editor():
    from benchmarks import editor

    editor.main()
