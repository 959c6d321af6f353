"""Takes an edited trip out of its block if one vehicle could no longer run them all."""

import datetime as dt
import functools
from collections import defaultdict
from typing import NamedTuple

from surefoot.formats.gtfs.export.patch.changes import Change
from surefoot.formats.gtfs.original import Original, placed_trips
from surefoot.model.lines import ARRIVE, DEPART
from surefoot.model.network import Network
from surefoot.model.words import counted
from surefoot.runtime.arrays import Ints


class _Work(NamedTuple):
    """The days and times at which a trip has its vehicle."""

    calendar: str | None
    times: Ints


def with_workable_blocks(
    original: Original, after: Network, changes: list[Change], notes: list[str]
) -> list[Change]:
    wanted = {new.trip.block for _, new, _ in changes if new} - {""}
    if not wanted:
        return changes
    blocks: dict[str, dict[str, _Work]] = defaultdict(dict)
    for _, pattern, row in placed_trips(original.network):
        if (trip := pattern.trips[row]).block in wanted:
            listed = original.listed_as(trip.id)
            blocks[trip.block][listed] = _Work(trip.calendar, original.times(listed))
    days = functools.cache(functools.partial(_days, after))

    def clash(one: _Work | None, other: _Work | None) -> bool:
        if one is None or other is None:
            return False
        overlap = _overruns(one.times, other.times) and _overruns(other.times, one.times)
        return overlap and not days(one.calendar).isdisjoint(days(other.calendar))

    was = {block: dict(trips) for block, trips in blocks.items()}
    for old, new, _ in changes:
        if old and (new is None or new.trip.id == old.trip.id):
            blocks[old.trip.block].pop(old.trip.id, None)
    result, freed = [], []
    for change in changes:
        if (new := change.new) and new.trip.block:
            own, trips = _Work(new.trip.calendar, new.times), blocks[new.trip.block]
            earlier = was.get(new.trip.block, {})
            if any(
                clash(own, work) and not clash(earlier.get(new.trip.id), earlier.get(other))
                for other, work in trips.items()
            ):
                freed.append(new.trip.id)
                change = change._replace(new=new._replace(trip=new.trip.changed(block="")))
            else:
                trips[new.trip.id] = own
        result.append(change)
    if freed:
        notes.append(
            f"The block_id is taken from {counted(len(freed), 'edited trip')}, such as "
            f"“{freed[0]}”, that would overlap another trip of the same vehicle."
        )
    return result


def _overruns(first: Ints, second: Ints) -> bool:
    """Whether `first` ends after `second` starts. Both may list the same wait between them."""
    return bool(first[-1, DEPART] > second[0, ARRIVE] and (first[-1] != second[0]).any())


def _days(network: Network, calendar_id: str | None) -> frozenset[dt.date]:
    calendar = next(it for it in network.calendars if it.id == calendar_id)
    first, last = calendar.span or (dt.date.max, dt.date.min)
    days = map(dt.date.fromordinal, range(first.toordinal(), last.toordinal() + 1))
    return frozenset(filter(calendar.runs_on, days))
