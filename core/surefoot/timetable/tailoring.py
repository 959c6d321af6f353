"""Compiles a traveller's preferences into a timetable, so that both engines obey them.

buffer      no link between two vehicles takes less
any line    each stop's departures are all listed under one line stop
"""

from dataclasses import replace

import numpy as np

from surefoot.model.clock import seconds
from surefoot.model.preferences import Preferences
from surefoot.runtime.arrays import read_only
from surefoot.runtime.memo import Same, kept_by_owner
from surefoot.timetable.day import Timetable, arrange
from surefoot.timetable.footpaths import Footpaths, LinkArray, Links


def tailored(timetable: Timetable, preferences: Preferences | None) -> Timetable:
    """The timetable for a traveller with these preferences. Connections keep their indices."""
    if preferences is not None and preferences.buffer:
        timetable = _with_buffer(timetable, seconds(preferences.buffer))
    if preferences is not None and preferences.any_line:
        timetable = _with_lines_merged(timetable)
    return timetable


@kept_by_owner
def _with_buffer(timetable: Timetable, buffer: float) -> Timetable:
    def longer(links: LinkArray) -> LinkArray:
        links = links.copy()
        links["seconds"] = np.maximum(links["seconds"], buffer)
        return read_only(links)

    def buffered() -> Footpaths:
        onward, inward = (Links(it.start, longer(it.links)) for it in (old.onward, old.inward))
        return old._replace(onward=onward, inward=inward)

    old, ways = timetable.footpaths, timetable.stops.ways
    return replace(
        timetable,
        # The days of a network share their footpaths, and with them their pruned transfers.
        footpaths=timetable.flat.memo.get(_with_buffer, (Same(old), buffer), buffered),
        stops=replace(timetable.stops, ways={stop: longer(own) for stop, own in ways.items()}),
        buffer=buffer,
    )


@kept_by_owner
def _with_lines_merged(timetable: Timetable) -> Timetable:
    line_stops = timetable.arrays.line_stops.copy()
    stops, count = line_stops["stop"], timetable.stops.first_virtual
    under = read_only(timetable.arrays.first_line_stop[stops])
    widths = np.bincount(under, line_stops["width"], len(under))
    line_stops["width"] = np.minimum(widths, count)
    merged = timetable.arrays._replace(line_stops=read_only(line_stops))
    arrays, _ = arrange(timetable.flat, merged, timetable.stops.first_hold, under)
    lines = range(len(timetable.network.lines))
    mixed = frozenset(lines) if len(timetable.seen_laws) > 1 else timetable.mixed_lines
    return replace(timetable, arrays=arrays, mixed_lines=mixed, listed_under=under)
