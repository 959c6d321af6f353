"""A small drawn network for tests of the editor, and where its parts are on the map.

    N               Line 1 runs W, M, E and back; line 2 runs N, M, S one way.
    |               A walk joins E and S. A unit is 500 m, which takes a bus 90 seconds.
W - M - E
    |  :
    S
"""

import numpy as np
from PySide6.QtCore import QPointF

from surefoot.model.clock import format_time
from surefoot.model.delays import Exponential
from surefoot.model.network import Network
from surefoot.model.stops import Stop, Walk
from surefoot_app.document.edits.lines import Service, add_line

HOURLY = Service(headway=3600, first=8 * 3600, last=10 * 3600)


def cross():
    stops = (
        Stop("W", 0, 2, "West"),
        Stop("M", 4, 2, "Middle"),
        Stop("E", 8, 2, "East"),
        Stop("N", 4, 4, "North"),
        Stop("S", 4, 0, "South"),
    )
    walks = (Walk("E", "S", 20), Walk("S", "E", 20))
    network = add_line(Network("Cross", stops, (), walks, delay=Exponential(2)), "WME", HOURLY)
    return add_line(network, "NMS", Service(3600, 8 * 3600 + 600, 11 * 3600, both_ways=False))


def at(window, x, y):
    return QPointF(*window.map.view.frame.viewport.to_screen(np.array([x, y], float)))


def first_trip(window, line="1", pattern=0):
    """Its stops and departures, as in "W 08:00, M 08:06"."""
    found = window.workspace.network.line(line).patterns[pattern]
    times = map(format_time, found.times[0, :, 1].tolist())
    return ", ".join(f"{stop} {time}" for stop, time in zip(found.stops, times, strict=True))


def undo_steps(window):
    return window.workspace.document.undo_stack.index()
