"""Folds trips that were made from a headway back into one trip and its frequencies."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from surefoot.model.clock import HOUR, parse_time
from surefoot.model.lines import DEPART, Line, Pattern, Trip
from surefoot.model.network import Network
from surefoot.model.words import counted
from surefoot.runtime.arrays import Ints
from surefoot.runtime.progress import Progress

_MADE = re.compile(r"(.*\S)@(\d{2,3}:[0-5]\d:[0-5]\d)", re.ASCII)  # as the reader names them


class Window(NamedTuple):
    start: int
    end: int
    headway: int
    exact: bool


class FeedTrip(NamedTuple):
    """A row of trips.txt. If it has headway windows, its times are only their template."""

    line: Line
    pattern: Pattern
    trip: Trip
    times: Ints
    windows: tuple[Window, ...] = ()


def fold_headways(network: Network, notes: list[str], progress: Progress) -> list[FeedTrip]:
    taken = {trip.id for line in network.lines for trip in line.trips()}
    return fold_lines(network.lines, taken, notes, progress)


def fold_lines(
    lines: Iterable[Line], taken: set[str], notes: list[str], progress: Progress
) -> list[FeedTrip]:
    """Fold the trips of these lines, giving no template an id that is `taken`."""
    trips: list[FeedTrip] = []
    renamed = 0
    for line in lines:
        progress.step("Preparing the feed")
        for pattern in line.patterns:
            alone = dict(enumerate(pattern.trips))
            for name, family in _families(pattern).items():
                if name in taken:
                    continue
                taken.add(name)
                template, rows = _alike(pattern, family)
                trip, times = pattern.trips[template].changed(id=name), pattern.times[template]
                trips.append(FeedTrip(line, pattern, trip, times, _windows(pattern, rows)))
                for row in rows:
                    del alone[row]
            for row, trip in alone.items():
                # Only frequencies.txt can say that a time is not exact.
                windows = _windows(pattern, [row]) if trip.approximate else ()
                trips.append(FeedTrip(line, pattern, trip, pattern.times[row], windows))
                renamed += trip.approximate
    if renamed:
        notes.append(
            f"A headway of one departure is written for each of {counted(renamed, 'trip')} with "
            "inexact times. Read back, such a trip has its departure added to its id."
        )
    return trips


def _families(pattern: Pattern) -> dict[str, list[int]]:
    """Group the rows of the trips with ids like TEMPLATE@08:10:00 by their template's id."""
    families: dict[str, list[int]] = defaultdict(list)
    for row, trip in enumerate(pattern.trips):
        made = _MADE.fullmatch(trip.id)
        if made and parse_time(made[2]) == pattern.times[row, 0, DEPART]:
            families[made[1]].append(row)
    return families


def _alike(pattern: Pattern, family: list[int]) -> tuple[int, list[int]]:
    """Return the row of the family's commonest kind of trip, and the rows that are shifts of it.

    Trips that were edited after the import no longer fit, and are not among those rows.
    """
    times = pattern.times[family]
    starts = times[:, :1, DEPART, None]
    labels = [(pattern.trips[row].calendar, pattern.trips[row].headsign) for row in family]
    kinds = [(label, each.tobytes()) for label, each in zip(labels, times - starts, strict=True)]
    best = kinds.index(Counter(reversed(kinds)).most_common(1)[0][0])
    fits = (np.maximum(times[best] - starts[best] + starts, 0) == times).all(axis=(1, 2))
    rows = [row for at, row in enumerate(family) if fits[at] and labels[at] == labels[best]]
    return family[best], rows


def _windows(pattern: Pattern, rows: list[int]) -> tuple[Window, ...]:
    runs = ((int(pattern.times[r, 0, DEPART]), not pattern.trips[r].approximate) for r in rows)
    return tuple(_even_stretches(sorted(runs)))


def _even_stretches(runs: list[tuple[int, bool]]) -> Iterator[Window]:
    at, headway = 0, HOUR
    while at < len(runs):
        last, exact = start, _ = runs[at]
        at += 1
        if at < len(runs):
            headway = runs[at][0] - start
        while at < len(runs) and runs[at] == (last + headway, exact):
            last, at = last + headway, at + 1
        # Windows must not overlap, and an exact one must end before its next departure is due.
        end = last + (1 if exact else headway)
        yield Window(start, min(end, runs[at][0]) if at < len(runs) else end, headway, exact)
