"""Reads again the feeds that a network keeps, and finds the rows behind each of its trips."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from functools import cached_property

import numpy as np

from surefoot.formats.feed_defaults import FEED_CHANGE
from surefoot.formats.gtfs.editable import EditableFeed
from surefoot.formats.gtfs.feed import Feed
from surefoot.formats.gtfs.merging import merged_members
from surefoot.formats.gtfs.reader import read_feed
from surefoot.formats.gtfs.rows import ROW
from surefoot.formats.gtfs.values import whole
from surefoot.model.lines import Line, Pattern
from surefoot.model.network import Network
from surefoot.model.renaming import template_id
from surefoot.model.sources import Source
from surefoot.model.stops import Walking
from surefoot.runtime.arrays import Ints
from surefoot.runtime.progress import Progress


class Original:
    """The network that some sources give before any edit, and their files."""

    def __init__(self, sources: Sequence[Source], progress: Progress) -> None:
        self.notes: list[str] = []
        members, self.other_files = merged_members(sources, self.notes, progress)
        progress.step("Reading the original feed")
        feed = Feed(members, progress.silent(), sources[0].encoding)
        network, self.tables = read_feed(feed, sources[0].name)
        self.network = replace(network, walking=Walking(), change=FEED_CHANGE)
        self.files = EditableFeed(feed)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {trip: at for at, trip in enumerate(self.tables.trips["trip_id"].to_list())}

    @cached_property
    def _calls(self) -> dict[int, slice]:
        bounds = self.tables.calls.bounds
        trips = self.tables.calls.trip[bounds[:-1]].tolist()
        return dict(zip(trips, map(slice, bounds[:-1].tolist(), bounds[1:].tolist()), strict=True))

    def listed_as(self, trip_id: str) -> str:
        """The id under which trips.txt lists a trip of the network: its own, or its template's."""
        own = self._positions.get(trip_id) in self._calls
        return trip_id if own else template_id(trip_id)

    def trip_row(self, listed: str) -> int:
        return int(self.tables.trips[ROW][self._positions[listed]])

    def shape_id(self, listed: str) -> str:
        return str(self.tables.trips["shape_id"][self._positions[listed]] or "")

    def call_rows(self, listed: str) -> Ints:
        """The rows of stop_times.txt that a listed trip's calls were read from."""
        return self.tables.calls.row[self._calls[self._positions[listed]]]

    def times(self, listed: str) -> Ints:
        """A listed trip's times, with the blank ones interpolated."""
        return self.tables.calls.times[self._calls[self._positions[listed]]]


def placed_trips(network: Network) -> Iterator[tuple[Line, Pattern, int]]:
    """Yield each trip as its line, its pattern and its row in that."""
    for line in network.lines:
        for pattern in line.patterns:
            for row in range(len(pattern.trips)):
                yield line, pattern, row


def matched_calls(old: Sequence[str], new: Sequence[str]) -> list[int | None]:
    """For each of the `new` stops, the position of the same call among the `old`, if it has one."""
    if old == new:
        return list(range(len(new)))
    matches: list[int | None] = [None] * len(new)
    for start, at, count in SequenceMatcher(None, old, new, False).get_matching_blocks():
        matches[at : at + count] = range(start, start + count)
    return matches


def stop_sequences(network: Network, progress: Progress) -> dict[str, tuple[int | None, ...]]:
    """For each trip that came from a feed, the `stop_sequence` that the feed gives each call.

    The numbers are in the order of the trip's pattern, with None for a call that an edit added.
    This reads the feeds again, so keep the result.
    """
    if not network.sources:
        return {}
    original = Original(network.sources, progress)
    cells = original.files["stop_times.txt"].original("stop_sequence")
    rows = cells[ROW].to_numpy()
    by_row = np.zeros(rows.max() + 1, np.int64)
    by_row[rows] = cells.select(whole("stop_sequence").fill_null(0)).to_series().to_numpy()
    old_stops = {p.trips[row].id: p.stops for _, p, row in placed_trips(original.network)}
    shared: dict[tuple[int | None, ...], tuple[int | None, ...]] = {}  # most trips number alike
    found = {}
    for _, pattern, row in placed_trips(network):
        if (trip_id := pattern.trips[row].id) in old_stops:
            numbers = by_row[original.call_rows(original.listed_as(trip_id))].tolist()
            matches = matched_calls(old_stops[trip_id], pattern.stops)
            own = tuple(None if at is None else numbers[at] for at in matches)
            found[trip_id] = shared.setdefault(own, own)
    return found
