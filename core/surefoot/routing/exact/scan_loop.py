"""The inner loop of the profile connection scan, which scores each connection in turn."""

from typing import NamedTuple

import numpy as np

from surefoot.routing.costs import boarding_effort, capped, charged
from surefoot.routing.exact.profiles import (
    END,
    expected_score,
    expected_score_near_goal,
    make_room,
    set_step,
)
from surefoot.routing.objective import Objective, Score, is_better
from surefoot.runtime.arrays import Floats, Ints, Records
from surefoot.runtime.jit import inner_kernel, lean_kernel, prefetch
from surefoot.timetable.indices import ConnectionIndex
from surefoot.timetable.laws import survival
from surefoot.timetable.layout import NONE
from surefoot.timetable.transfer_pruning import UsefulTransfers

_LEAD = 5  # connections scanned in about the time that memory takes to answer


class Input(NamedTuple):
    """What the scan reads and never changes. It covers the connections in [first, end)."""

    connections: Records
    laws: Floats
    transfers: UsefulTransfers
    access_seconds: Floats
    to_goal: Floats
    alighting: Floats
    boarded: Ints
    first: ConnectionIndex
    end: ConnectionIndex


class Tables(NamedTuple):
    """What the scan fills in as it goes back in time."""

    heads: Ints  # by stop, and for the origin
    scores: Floats  # by connection − first: the score of getting off at the connection's end
    exits: Ints  # by connection − first: where to get off, being aboard; NONE if nowhere
    departing: Floats  # by stop: the best score of the departures scanned so far


@lean_kernel
def scan_chunk(
    given: Input,
    objective: Objective,
    tables: Tables,
    steps: Records,
    used: int,
    done_from: ConnectionIndex,
    pause: ConnectionIndex,
) -> tuple[ConnectionIndex, int, bool]:
    """Scan backward from the connection `done_from` to about `pause`.

    Return how far back the scan is done, how many steps are in use, and whether it stopped because
    `steps` is full.
    """
    connections, laws, transfers = given.connections, given.laws, given.transfers
    access_seconds, to_goal, first, end = (
        given.access_seconds,
        given.to_goal,
        given.first,
        given.end,
    )
    alighting, boarded = given.alighting, given.boarded
    heads, scores, exits, departing = tables.heads, tables.scores, tables.exits, tables.departing
    ties, origin = objective.ties, len(heads) - 1
    while done_from > pause:
        # Scan one instant at a time. Its connections can feed each other only if one takes no time
        # at all, and then the instant is repeated until nothing improves.
        now, index = connections[done_from - 1].departs, done_from - 1
        instant_connection = improved = False
        while index >= first and connections[index].departs == now:
            connection, row = connections[index], index - first
            index -= 1
            if boarded[connection.run] > index + 1:
                continue
            if row > 3 * _LEAD:
                _fetch_ahead(connections, index, first, transfers, tables, steps)

            # Get off at the end of this connection, or stay on?
            leave = exits[connection.next - first] if NONE < connection.next < end else NONE
            if connection.alight != NONE:
                head, time, walk = (
                    heads[connection.alight] + 0,
                    float(connection.arrives),
                    to_goal[connection.alight],
                )
                if walk == np.inf:
                    here = expected_score(
                        steps, head, time, laws, connection.law + 0, objective.negligible
                    )
                else:
                    here = expected_score_near_goal(
                        steps, head, time, laws, connection.law + 0, walk, objective
                    )
                here = capped(objective, here)
                scores[row, 0], scores[row, 1], scores[row, 2] = here
                if leave == NONE or is_better(here, _row(scores, leave - first), ties):
                    leave = first + row
                instant_connection |= (
                    connection.arrives == now and survival(laws, connection.law + 0, 0.0) < 1
                )
            exits[row] = leave
            if connection.board == NONE or leave == NONE:
                continue

            # Offer this departure to every stop from which it can be reached.
            cost, mean, effort = _row(scores, leave - first)
            if not is_better(
                (cost, mean, effort + boarding_effort(0.0)), _row(departing, connection.board), ties
            ):
                continue
            is_real = connection.board < transfers.first_virtual
            call = connection.call if is_real else connection.board + transfers.offset
            links_from, links_to = transfers.start[call], transfers.start[call + 1]
            if leave != first + row and connections[connection.next].board != NONE:
                links_to = transfers.one_connection[call]
            if used + links_to - links_from + 1 > len(steps):
                return done_from, used, True
            for at in range(links_from, links_to + 1):
                if at < links_to:
                    link = transfers.links[at]
                    stop, until = link.stop, now - link.seconds
                    on_foot = link.seconds * (stop != connection.board)
                    if until < alighting[stop]:
                        continue
                else:
                    on_foot = access_seconds[connection.board]
                    stop, until = origin, now - on_foot
                    if on_foot == np.inf:
                        continue
                score = cost, mean, effort + boarding_effort(on_foot)
                score = charged(objective, score, 1.0 if at < links_to else 0.0)
                place, after = make_room(steps, heads, stop, until, score, ties, used)
                if place != END:
                    set_step(steps[place], until, score, first + row, leave, after)
                    used += place == used
                    improved |= until == now
            departing[connection.board, 0], departing[connection.board, 1] = cost, mean
            departing[connection.board, 2] = effort + boarding_effort(0.0)
        if not (instant_connection and improved):
            done_from = index + 1
    return done_from, used, False


@inner_kernel
def _fetch_ahead(
    connections: Records,
    index: int,
    first: ConnectionIndex,
    transfers: UsefulTransfers,
    tables: Tables,
    steps: Records,
) -> None:
    """Prefetch what the next connections need, since a city's tables outgrow the cache.

    Each stage reads what the stage before it fetched.
    """
    far, nearer, near = (
        connections[index - 3 * _LEAD],
        connections[index - 2 * _LEAD],
        connections[index - _LEAD],
    )
    prefetch(transfers.start, far.call)
    prefetch(transfers.one_connection, far.call)
    prefetch(tables.heads, far.alight)
    prefetch(tables.departing, far.board)
    prefetch(tables.exits, far.next - first)
    for further in (0, 5, 10):  # five links to a cache line
        prefetch(transfers.links, transfers.start[nearer.call] + further)
    prefetch(steps, tables.heads[nearer.alight])
    prefetch(steps, steps[tables.heads[near.alight]].next)


@lean_kernel
def _row(scores: Floats, row: int) -> Score:
    return scores[row, 0], scores[row, 1], scores[row, 2]
