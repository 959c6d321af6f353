"""The scan's inner loop: what each hop is worth, and to which stops it is offered."""

from typing import NamedTuple

import numpy as np

from surefoot.model.arrays import Floats, Ints, Records
from surefoot.solvers.objective import (
    EFFORT_PER_SECOND_ON_FOOT,
    Objective,
    Score,
    is_better,
)
from surefoot.solvers.profiles import (
    END,
    expected_score,
    expected_score_near_goal,
    make_room,
    set_step,
)
from surefoot.timetable.feeders import Feeders
from surefoot.timetable.jit import inner_kernel, lean_kernel, prefetch
from surefoot.timetable.laws import survival
from surefoot.timetable.layout import NONE

_LEAD = 5  # hops scanned in about the time that memory takes to answer


class Input(NamedTuple):
    hops: Records
    laws: Floats
    feeders: Feeders
    access_seconds: Floats
    to_goal: Floats
    alighting: Floats
    boarded: Ints
    first: int
    end: int


class Tables(NamedTuple):
    heads: Ints  # by stop, and for the origin
    scores: Floats  # by hop − first: the score of getting off at the hop's end
    exits: Ints  # by hop − first: where to get off, being aboard; NONE if nowhere
    departing: Floats  # by stop: the best score of the departures scanned so far


@lean_kernel
def scan_chunk(
    given: Input,
    objective: Objective,
    tables: Tables,
    steps: Records,
    used: int,
    done_from: int,
    pause: int,
) -> tuple[int, int, bool]:
    """Returns how far back the scan is done, the steps in use, and whether they ran out."""
    hops, laws, feeders, access_seconds, to_goal, alighting, boarded, first, end = given
    heads, scores, exits, departing = tables
    ties, origin = objective.ties, len(heads) - 1
    while done_from > pause:
        # One instant at a time. Its hops can feed each other only if one takes no time at all,
        # and then the instant is repeated until nothing improves.
        now, index = hops[done_from - 1].departs, done_from - 1
        instant_hop = improved = False
        while index >= first and hops[index].departs == now:
            hop, row = hops[index], index - first
            index -= 1
            if boarded[hop.run] > index + 1:
                continue
            if row > 3 * _LEAD:
                _fetch_ahead(hops, index, first, feeders, tables, steps)

            # Get off at the end of this hop, or stay on?
            leave = exits[hop.next - first] if NONE < hop.next < end else NONE
            if hop.alight != NONE:
                head, time, walk = heads[hop.alight] + 0, float(hop.arrives), to_goal[hop.alight]
                if walk == np.inf:
                    here = expected_score(
                        steps, head, time, laws, hop.law + 0, objective.negligible
                    )
                else:
                    here = expected_score_near_goal(
                        steps, head, time, laws, hop.law + 0, walk, objective
                    )
                scores[row, 0], scores[row, 1], scores[row, 2] = here
                if leave == NONE or is_better(here, _row(scores, leave - first), ties):
                    leave = first + row
                instant_hop |= hop.arrives == now and survival(laws, hop.law + 0, 0.0) < 1
            exits[row] = leave
            if hop.board == NONE or leave == NONE:
                continue

            # Offer this departure to every stop from which it can be reached.
            cost, mean, effort = _row(scores, leave - first)
            if not is_better((cost, mean, effort + 1), _row(departing, hop.board), ties):
                continue
            links_from, links_to = feeders.start[hop.call], feeders.start[hop.call + 1]
            if leave != first + row and hops[hop.next].board != NONE:
                links_to = feeders.one_hop[hop.call]
            if used + links_to - links_from + 1 > len(steps):
                return done_from, used, True
            for at in range(links_from, links_to + 1):
                if at < links_to:
                    link = feeders.links[at]
                    stop, until = link.stop, now - link.seconds
                    on_foot = link.seconds * (stop != hop.board)
                    if until < alighting[stop]:
                        continue
                else:
                    on_foot = access_seconds[hop.board]
                    stop, until = origin, now - on_foot
                    if on_foot == np.inf:
                        continue
                score = cost, mean, effort + 1 + on_foot * EFFORT_PER_SECOND_ON_FOOT
                place, after = make_room(steps, heads, stop, until, score, ties, used)
                if place != END:
                    set_step(steps[place], until, score, first + row, leave, after)
                    used += place == used
                    improved |= until == now
            departing[hop.board, 0], departing[hop.board, 1] = cost, mean
            departing[hop.board, 2] = effort + 1
        if not (instant_hop and improved):
            done_from = index + 1
    return done_from, used, False


@inner_kernel
def _fetch_ahead(
    hops: Records, index: int, first: int, feeders: Feeders, tables: Tables, steps: Records
) -> None:
    """A city's tables outgrow the processor's cache. Each stage reads what the last one fetched."""
    far, nearer, near = hops[index - 3 * _LEAD], hops[index - 2 * _LEAD], hops[index - _LEAD]
    prefetch(feeders.start, far.call)
    prefetch(feeders.one_hop, far.call)
    prefetch(tables.heads, far.alight)
    prefetch(tables.departing, far.board)
    prefetch(tables.exits, far.next - first)
    for further in (0, 5, 10):  # five links to a cache line
        prefetch(feeders.links, feeders.start[nearer.call] + further)
    prefetch(steps, tables.heads[nearer.alight])
    prefetch(steps, steps[tables.heads[near.alight]].next)


@lean_kernel
def _row(scores: Floats, row: int) -> Score:
    return scores[row, 0], scores[row, 1], scores[row, 2]
