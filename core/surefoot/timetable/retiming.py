"""Updating the last flat network, after an edit that changed nothing but times."""

import dataclasses
from dataclasses import replace

from surefoot.model.lines import ARRIVE, DEPART, Line, Pattern
from surefoot.model.network import Network
from surefoot.runtime.arrays import copied, read_only
from surefoot.timetable.flat import FlatNetwork


def retime(old: FlatNetwork, network: Network) -> FlatNetwork | None:
    """Return what `flatten` would give, or None if more than times has changed."""
    before = old.network
    if network.twin is before:
        return old
    if not _same_but(before, network, "lines", "memo") or len(before.lines) != len(network.lines):
        return None
    changed = [(a, b) for a, b in zip(before.lines, network.lines, strict=True) if a is not b]
    if not all(_same_but_times(*pair) for pair in changed):
        return None

    patterns, times, trips = list(old.patterns), old.times.copy(), copied(old.trips)
    edited = {line.id: (line, (p for p in line.patterns if p.trips)) for _, line in changed}
    for number, (was, _) in enumerate(old.patterns):
        if was.id in edited:
            line, own = edited[was.id]
            patterns[number] = line, (pattern := next(own))
            rows = trips[old.first_trip[number] : old.first_trip[number + 1]]
            rows["starts"], rows["ends"] = pattern.times[:, 0, DEPART], pattern.times[:, -1, ARRIVE]
            calls = pattern.times.reshape(-1, 2)
            times[rows["times"][0] :][: len(calls)] = calls
    return replace(
        old,
        network=network.twin,
        patterns=tuple(patterns),
        trips=read_only(trips),
        times=read_only(times),
    )


def _same_but_times(one: Line, other: Line) -> bool:
    return (
        _same_but(one, other, "patterns")
        and len(one.patterns) == len(other.patterns)
        and all(
            a is b or (a.trips == b.trips and _same_but(a, b, "times", "trips"))
            for a, b in zip(one.patterns, other.patterns, strict=True)
        )
    )


def _same_but(one: Network | Line | Pattern, other: object, *names: str) -> bool:
    """Whether all fields but those named are the very same objects, as an edit leaves them."""
    fields = (field.name for field in dataclasses.fields(one) if field.name not in names)
    return all(getattr(one, name) is getattr(other, name) for name in fields)
