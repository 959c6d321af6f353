"""Edits to the stops of a pattern, which adjust its trips' times to match."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from surefoot.model.clock import MINUTE
from surefoot.model.geometry import distances
from surefoot.model.lines import ARRIVE, DEPART, Pattern
from surefoot.model.network import Network
from surefoot.runtime.errors import InputError
from surefoot_app.document.edits.lines import run_seconds, with_pattern


def keep_calls(pattern: Pattern, calls: Sequence[int]) -> Pattern | None:
    """Return the pattern with only these calls, at their old times, or None if under two remain."""
    stops = pattern.stops
    # Without the stop between them, two calls at one stop would follow each other.
    calls = [
        call
        for before, call in zip([None, *calls], calls, strict=False)
        if before is None or call == before + 1 or stops[call] != stops[before]
    ]
    if len(calls) < 2:
        return None
    same_ends = calls[0] == 0 and calls[-1] == len(stops) - 1
    kept = _rearranged(pattern, calls, [stops[call] for call in calls], pattern.times[:, calls])
    return replace(kept, shape=pattern.shape) if same_ends else kept


def remove_call(network: Network, line_id: str, index: int, call: int) -> Network:
    pattern = network.line(line_id).patterns[index]
    shorter = keep_calls(pattern, [other for other in range(len(pattern.stops)) if other != call])
    if shorter is None:
        raise InputError("A line needs at least two stops. Delete this direction instead.")
    return with_pattern(network, line_id, index, shorter)


def insert_call(network: Network, line_id: str, index: int, position: int, stop: str) -> Network:
    """Insert a stop into a pattern at `position`.

    The running time between its neighbours is divided by distance. If the stop is a detour, the
    rest of each trip runs later by the extra time.
    """
    pattern = network.line(line_id).patterns[index]
    old, times = pattern.stops, pattern.times.astype(np.int64)
    if stop in old[max(0, position - 1) : position + 1]:
        raise InputError(f"The line already calls at {network.stop(stop).label} there.")
    if position == 0:
        new = np.maximum(0, times[:, 0, ARRIVE] - run_seconds(network, [stop, old[0]])[0])
    elif position == len(old):
        new = times[:, -1, DEPART] + run_seconds(network, [old[-1], stop])[0]
    else:
        there, on = run_seconds(network, [old[position - 1], stop, old[position]])
        detour = max(0, there + on - run_seconds(network, old[position - 1 : position + 1])[0])
        times[:, position:] += detour
        leaves = times[:, position - 1, DEPART]
        hop = times[:, position, ARRIVE] - leaves
        new = leaves + np.minimum(hop, np.round(hop * there / (there + on) / MINUTE) * MINUTE)
    calls: list[int | None] = list(range(len(old)))
    calls.insert(position, None)
    stops = [*old[:position], stop, *old[position:]]
    longer = _rearranged(pattern, calls, stops, np.insert(times, position, new[:, None], axis=1))
    return with_pattern(network, line_id, index, longer)


def best_position(network: Network, pattern: Pattern, stop: str) -> int:
    """Return the position at which inserting the stop lengthens the pattern least."""
    points = network.positions[[network.stop_index[each] for each in pattern.stops]]
    away = distances(points, network.positions[network.stop_index[stop]], network.geographic)
    detours = away[:-1] + away[1:] - distances(points[:-1], points[1:], network.geographic)
    return int(np.argmin([away[0], *detours, away[-1]]))


def move_call(network: Network, line_id: str, index: int, call: int, to: int) -> Network:
    """Move a call to position `to` in its pattern.

    Trips keep their first departure, and their running times between stops that stay neighbours.
    """
    pattern = network.line(line_id).patterns[index]
    calls = list(range(len(pattern.stops)))
    calls.insert(to, calls.pop(call))
    stops = [pattern.stops[each] for each in calls]
    if any(a == b for a, b in itertools.pairwise(stops)):
        raise InputError("The line would call at one stop twice in a row.")
    old, estimates = pattern.times.astype(np.int64), run_seconds(network, stops)
    dwells, times = old[..., DEPART] - old[..., ARRIVE], np.empty_like(old)
    times[:, 0, DEPART] = old[:, 0, DEPART]
    times[:, 0, ARRIVE] = np.maximum(0, old[:, 0, DEPART] - dwells[:, calls[0]])
    for position in range(1, len(calls)):
        before, here = calls[position - 1 : position + 1]
        kept = old[:, here, ARRIVE] - old[:, before, DEPART]
        hop = kept if here == before + 1 else estimates[position - 1]
        times[:, position, ARRIVE] = times[:, position - 1, DEPART] + hop
        times[:, position, DEPART] = times[:, position, ARRIVE] + dwells[:, here]
    return with_pattern(network, line_id, index, _rearranged(pattern, calls, stops, times))


def _rearranged(
    pattern: Pattern, calls: Sequence[int | None], stops: Sequence[str], times: np.ndarray
) -> Pattern:
    """Build the pattern with new stops and times, carrying over delay laws and boarding rules.

    `calls` gives each call's old position, or None for a new call, which takes the delay law of the
    call after it.
    """
    sources = [
        min(new, len(pattern.stops) - 1) if old is None else old for new, old in enumerate(calls)
    ]
    trips = tuple(
        trip.changed(delay=tuple(trip.delay[source] for source in sources))
        if isinstance(trip.delay, tuple)
        else trip
        for trip in pattern.trips
    )
    trips = tuple(it.changed(notices=it.notices_for(calls)) if it.notices else it for it in trips)
    # Feeds often bar boarding at the last stop and alighting at the first. Those bars do not move.
    last, moved_end = len(pattern.stops) - 1, calls[-1] != len(pattern.stops) - 1
    no_pickup = pattern.no_pickup - ({last} if moved_end else set())
    no_drop_off = pattern.no_drop_off - ({0} if calls[0] != 0 else set())
    return Pattern(
        tuple(stops),
        trips,
        times,
        frozenset(new for new, old in enumerate(calls) if old in no_pickup),
        frozenset(new for new, old in enumerate(calls) if old in no_drop_off),
        pattern.direction,
    )
