"""Works out which rows of trips.txt an edit changed, removed or added."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surefoot.formats.gtfs.export.headways import FeedTrip, fold_lines
from surefoot.formats.gtfs.export.patch.frequencies import patch_headway
from surefoot.formats.gtfs.export.patch.references import defined_ids
from surefoot.formats.gtfs.original import Original
from surefoot.model.lines import Line, Pattern
from surefoot.model.network import Network
from surefoot.runtime.arrays import Ints
from surefoot.runtime.progress import Progress


class Change(NamedTuple):
    """A row of trips.txt before and after. If the two ids differ, the new row is a copy."""

    old: FeedTrip | None
    new: FeedTrip | None
    unedited: Ints | None = None  # the times that `new` had when it was read, if not those of `old`


def trip_changes(
    original: Original, before: Network, after: Network, notes: list[str], progress: Progress
) -> list[Change]:
    """List the changes, and patch frequencies.txt to match."""
    pairs = [(it.from_trip, it.to_trip) for it in after.transfers]
    pairs += [(it.from_trip, it.to_trip) for it in after.continuations]
    # A rule can name only a row of trips.txt, so a headway's trip that it names needs its own.
    named = {trip for pair in pairs for trip in pair if trip and original.listed_as(trip) != trip}
    was, now = _unmatched(before, after, named), _unmatched(after, before, named)
    untouched = _untouched(was, now) - named
    changes: list[Change] = []
    families: dict[str, list[FeedTrip]] = defaultdict(list)
    apart = now.keys() - was.keys()  # the trips that have no row of trips.txt yet
    for trip_id, old in was.items():
        if (listed := original.listed_as(trip_id)) != trip_id:
            families[listed].append(old)
        elif trip_id not in untouched:
            changes.append(Change(old, now.get(trip_id)))
    templates: dict[str, FeedTrip] = {}
    for listed, runs in families.items():
        if all(run.trip.id in untouched for run in runs):
            continue
        progress.step("Finding the edits to headways")
        old = runs[0]._replace(trip=runs[0].trip.changed(id=listed), times=original.times(listed))
        edited = {r.trip.id: now[r.trip.id] for r in runs if r.trip.id in now}
        free = {trip_id: run for trip_id, run in edited.items() if trip_id not in named}
        new, kept = patch_headway(original.files["frequencies.txt"], old, runs, free, untouched)
        changes.append(Change(old, new))
        templates |= dict.fromkeys(edited.keys() - kept, old)
    taken = defined_ids(original.files, "trip", current=False) | now.keys()
    for new in fold_lines(_only(after, apart | templates.keys()), taken, notes, progress):
        template = templates.get(new.trip.id)
        changes.append(Change(template, new, template and was[new.trip.id].times))
    return changes


def _unmatched(network: Network, other: Network, named: set[str]) -> dict[str, FeedTrip]:
    """Return the trips of the patterns that `other` lacks, or that have a `named` trip."""
    found = {}
    for line in network.lines:
        theirs = set(other.line(line.id).patterns if line.id in other.line_index else ())
        for pattern in line.patterns:
            if pattern not in theirs or (named and any(t.id in named for t in pattern.trips)):
                for trip, times in zip(pattern.trips, pattern.times, strict=True):
                    found[trip.id] = FeedTrip(line, pattern, trip, times)
    return found


def _untouched(was: dict[str, FeedTrip], now: dict[str, FeedTrip]) -> set[str]:
    alike: dict[tuple[int, int], bool] = {}
    found = set()
    for trip_id, old in was.items():
        if (new := now.get(trip_id)) is None:
            continue
        if (pair := (id(old.pattern), id(new.pattern))) not in alike:
            alike[pair] = old.line.id == new.line.id and _with_rows(old.pattern, []) == _with_rows(
                new.pattern, []
            )
        same = alike[pair] and old.trip == new.trip.changed(delay=None)
        if same and np.array_equal(old.times, new.times):
            found.add(trip_id)
    return found


def _only(network: Network, trip_ids: set[str]) -> Iterator[Line]:
    """Yield the lines with no trips but these."""
    for line in network.lines if trip_ids else ():
        rows = ([at for at, t in enumerate(p.trips) if t.id in trip_ids] for p in line.patterns)
        patterns = (
            _with_rows(p, kept) for p, kept in zip(line.patterns, rows, strict=True) if kept
        )
        yield replace(line, patterns=tuple(patterns))


def _with_rows(pattern: Pattern, rows: list[int]) -> Pattern:
    return replace(pattern, trips=tuple(pattern.trips[r] for r in rows), times=pattern.times[rows])
