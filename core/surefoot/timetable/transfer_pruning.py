"""Transfer pruning: the stops from which it can be worth coming to each call of a pattern.

A line passes within a walk of a stop several times over, but few of those calls are ever the
best to walk to. The link from a stop to a call is

- needless if the call before is nearer by more than any trip takes between the two;
- of use only for a ride of one connection if the next call is no farther, since whoever rides
  past that call may as well board there.

Either way another link to the same ride leaves at least as much time, and walks no more.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from surefoot.runtime.arrays import Floats, Ints, Record, Records, read_only
from surefoot.runtime.jit import inner_kernel, kernel
from surefoot.timetable.footpaths import Links
from surefoot.timetable.indices import CallIndex, StopIndex
from surefoot.timetable.layout import CALL, NONE, CallArray, Layout
from surefoot.timetable.virtual_stops import VirtualStops

# This is like a LINK but smaller, since the connection scan waits mostly for memory.
# A transfer is on foot unless `stop` is the call's own.
TRANSFER = np.dtype([("seconds", "f8"), ("stop", "i4")])
TransferArray: TypeAlias = Records
_SECONDS, _ON_FOOT = 0, 1


class UsefulTransfers(NamedTuple):
    """The links worth taking to each call.

    Those of call c are links[start[c]:start[c + 1]]. The ones from one_connection[c] on serve
    only a ride of one connection. A virtual stop s counts as the call s + offset.
    """

    start: np.ndarray
    one_connection: np.ndarray
    links: TransferArray
    first_virtual: StopIndex
    offset: int


def prune_transfers(
    layout: Layout, longest_gaps: Ints, inward: Links, stops: VirtualStops, joined: bool
) -> UsefulTransfers:
    """Keep, of the links into each call's stop, those that can be worth taking to that call.

    `joined` says that a run may go on after its last call, from another stop.
    """
    calls, real, count = layout.calls, stops.first_virtual, len(layout.calls)
    if joined:
        virtual = np.arange(real, len(stops.real))
        calls = np.concatenate([calls, np.zeros(len(virtual), CALL)])
        boards = calls["board"]
        boards[layout.first_call[1:] - 1] = NONE
        boards[np.isin(boards, stops.real[real : stops.first_feeder])] = NONE
        boards[count:], calls["pattern"][count:] = virtual, -virtual - 1  # each has no neighbour
        longest_gaps = read_only(np.pad(longest_gaps, (0, len(virtual))))
    start, one_connection, links = map(
        read_only, _sift_links(read_only(calls), longest_gaps, inward)
    )
    return UsefulTransfers(start, one_connection, links, real, count - real)


@kernel
def _sift_links(
    calls: CallArray, gaps: Ints, inward: Links
) -> tuple[np.ndarray, np.ndarray, TransferArray]:
    size = used = 0
    for call in calls:
        if call.board != NONE:
            size += inward.start[call.board + 1] - inward.start[call.board]
    links: TransferArray = np.empty(size, TRANSFER)
    start, one_connection = np.zeros(len(calls) + 1, np.int64), np.zeros(len(calls), np.int64)
    before, after = np.full((2, len(inward.start), 2), np.inf)
    for index in range(len(calls)):
        stop = calls[index].board
        previous, following = _neighbour(calls, index, -1), _neighbour(calls, index, 1)
        if stop != NONE:
            _mark(inward, previous, before, True)
            _mark(inward, following, after, True)
            for for_one_connection in (False, True):
                one_connection[index] = used
                for at in range(inward.start[stop], inward.start[stop + 1]):
                    link = inward.links[at]
                    needless = _as_good(before, link, link.seconds - gaps[index] - 1e-3)
                    if not needless and _as_good(after, link, link.seconds) == for_one_connection:
                        links[used].seconds, links[used].stop = link.seconds, link.stop
                        used += 1
            _mark(inward, previous, before, False)
            _mark(inward, following, after, False)
        start[index + 1] = used
    return start, one_connection, links[:used]


@inner_kernel
def _as_good(others: Floats, link: Record, within: float) -> bool:
    """Whether the link's stop reaches the other call `within` seconds, with no more walking."""
    walked = link.seconds * link.on_foot
    return bool(others[link.stop, _SECONDS] <= within and others[link.stop, _ON_FOOT] <= walked)


@inner_kernel
def _neighbour(calls: CallArray, index: CallIndex, way: int) -> StopIndex:
    """Return the stop of the previous (-1) or next (1) call, or NONE if one cannot board there."""
    if 0 <= index + way < len(calls) and calls[index + way].pattern == calls[index].pattern:
        return int(calls[index + way].board)
    return NONE


@inner_kernel
def _mark(inward: Links, stop: StopIndex, others: Floats, linked: bool) -> None:
    """Note the links to this stop by where they come from, or forget them."""
    if stop != NONE:
        for at in range(inward.start[stop], inward.start[stop + 1]):
            link = inward.links[at]
            others[link.stop, _SECONDS] = link.seconds if linked else np.inf
            others[link.stop, _ON_FOOT] = link.seconds * link.on_foot
