"""Rides that may arrive early, though never before they were boarded.

Such a ride's law depends on where it began, and it may be over before its last hop is due to
leave. So each boarding gets a chain of hops of its own, which all depart when it does. A hop then
`arrives` at the earliest possible time, with a delay from there that is never negative, and
the solvers need know nothing of this.
"""

import math
from dataclasses import replace

import numpy as np

from surefoot.model.arrays import Ints, Records, read_only
from surefoot.model.clock import seconds
from surefoot.model.delays import least_minutes
from surefoot.model.errors import InputError
from surefoot.model.memo import remember
from surefoot.timetable.day import Timetable, arrange
from surefoot.timetable.hops import HOP
from surefoot.timetable.jit import kernel
from surefoot.timetable.laws import law_row, stacked
from surefoot.timetable.layout import NONE

MAX_RIDES = 40_000_000


@remember(2)
def with_early_arrivals(timetable: Timetable) -> Timetable:
    flat, plain = timetable.flat, timetable.arrays.hops
    least = np.array([math.floor(min(0, seconds(least_minutes(law)))) for law in flat.law_list])
    if not least.any():
        return timetable
    lengths = _hops_to_go(plain)
    if lengths.sum(dtype=np.int64) > MAX_RIDES:
        raise InputError(f"Early arrivals can be worked out for up to {MAX_RIDES:,} rides a day.")
    hops = _chains(plain, lengths)
    early = np.maximum(least[hops["law"]], hops["departs"] - hops["arrives"])
    keys, rows = np.unique(early * len(least) + hops["law"], return_inverse=True)
    added = [law_row(flat.law_list[key % len(least)], key // len(least)) for key in keys.tolist()]
    hops["arrives"] += early
    hops["law"] = rows + 1
    lines = flat.slots["line"][flat.calls["slot"][hops["call"][early < 0]]]
    times = read_only(np.ascontiguousarray(hops["departs"]))
    slots = np.where(hops["board"] == NONE, NONE, flat.calls["slot"][hops["call"]])
    return replace(
        timetable,
        arrays=arrange(flat, read_only(hops), times, slots, stacked([flat.laws[0], *added])),
        hop_times=times,
        seen_laws=np.arange(1, len(added) + 1, dtype=np.int32),
        mixed_lines=timetable.mixed_lines.union(np.unique(lines).tolist()),
    )


@kernel
def _hops_to_go(hops: Records) -> Ints:
    """For each hop that can be boarded, how many its run has from there on."""
    counts = np.ones(len(hops), np.int32)
    for index in range(len(hops) - 1, -1, -1):
        if hops[index].next != NONE:
            counts[index] += counts[hops[index].next]
    for index in range(len(hops)):
        if hops[index].board == NONE:
            counts[index] = 0
    return counts


@kernel
def _chains(hops: Records, lengths: Ints) -> Records:
    chains: Records = np.empty(lengths.sum(), HOP)
    used = 0
    for first in range(len(hops)):
        source = first
        for step in range(lengths[first]):
            chains[used] = hops[source]
            hop = chains[used]
            hop.departs, hop.board = hops[first].departs, NONE if step else hop.board
            source, used = hop.next, used + 1
            hop.next = NONE if source == NONE else used
    return chains
