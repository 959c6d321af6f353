"""A tighter bound for long routes: a traveller who must choose several legs ahead.

The policy's bound is loose on a long journey, since it credits every stop with the gain from
looking at the clock. One who has to name each leg `depth` legs before taking it gains far less,
but can still follow any fixed route. For every arrival and every sequence of legs already
named, the table holds by how much that is worse than the policy. Zero is always a valid entry,
so the table need only cover the arrivals that matter, and may be filled in any order.
"""

from typing import NamedTuple

import numpy as np

from surefoot.routing.costs import boarding_effort, charge_all
from surefoot.routing.distribution import Distribution
from surefoot.routing.exact.routes.labels import Extender, Label
from surefoot.routing.exact.routes.leg_graph import LegGraph, beginnings, sequence_counts
from surefoot.routing.exact.routes.legs import Bounds, bound_at, ride_leg
from surefoot.routing.objective import Objective, arrival_sums
from surefoot.routing.search import Budget
from surefoot.runtime.arrays import Floats, Ints, Records
from surefoot.runtime.jit import kernel, lean_kernel
from surefoot.timetable.day import Arrays
from surefoot.timetable.indices import ConnectionIndex
from surefoot.timetable.laws import survival
from surefoot.timetable.layout import NONE
from surefoot.timetable.rides import ALIGHT

_DEEPEST = 12
# The latest travellers, up to this share of them, are credited with the policy's value for the
# whole arrival. That is a bound, since the policy's value never improves with time.
_TAIL = 1e-4
_ROUND_DOWN = 1 - 1e-6  # so that neither float32 nor rounding makes a bound too high
_ENTRIES_PER_CHUNK = 2_000_000


class Table(NamedTuple):
    """By how much each sequence of legs named in advance falls short of the policy."""

    criterion: int  # the place in a score that is bounded: 0 the cost, 1 the mean
    widths: np.ndarray  # by stop: how many sequences of legs start there
    starts: np.ndarray  # by connection − bounds.first, into `losses`; NONE where not covered
    losses: np.ndarray


class LookingAhead(Extender):
    """An extender whose bounds are tightened by a look-ahead table."""

    table: Table

    def options(self, label: Label, links: Records) -> Records:
        """Return the label's extensions, with the table's losses added to their bounds."""
        found = super().options(label, links)
        parts, negligible = self.arrival(label).parts, self.request.objective.negligible
        _tighten(
            self._arrays,
            self.bounds.first,
            self.table,
            links,
            parts,
            negligible,
            self._columns,
            label.effort,
            found,
        )
        charge_all(self.request.objective, found, 0)  # the losses may have passed the cap
        return found


def look_ahead(
    plain: Extender,
    graph: LegGraph,
    known: Distribution,
    least_mean: float,
    entries: int,
    budget: Budget,
) -> Extender:
    """Make an extender that looks as far ahead as a table of `entries` entries allows.

    `known` is a good route's arrival, which shows what times the table should cover.
    """
    request, bounds = plain.request, plain.bounds
    connections = request.timetable.arrays.connections[
        bounds.first : bounds.first + len(bounds.for_mean)
    ]
    early, usual, late = (
        known.quantile(level * known.total) or 0.0 for level in (0.01, 0.5, 0.9999)
    )
    means = bounds.for_mean[:, 1]
    covered = (
        (connections["alight"] != NONE) & (means >= least_mean - (usual - early)) & (means <= late)
    )
    rows = np.flatnonzero(covered)
    stops = connections["alight"][rows]
    arrivals = np.bincount(stops, minlength=request.origin)
    depth, widths = 0, np.ones(request.origin, np.int64)
    while (
        depth < _DEEPEST and (wider := sequence_counts(graph, widths)) @ (arrivals + 4) <= entries
    ):
        depth, widths = depth + 1, wider
    ends = np.cumsum(widths[stops])
    starts = np.full(len(connections), NONE, np.int64)
    starts[rows] = ends - widths[stops]
    table = Table(
        int(request.objective.is_mean), widths, starts, np.zeros(widths @ arrivals, np.float32)
    )

    cuts, scratch = beginnings(graph, depth), np.empty((2, widths.max()))
    cursors = graph.options["end"].copy()
    for chunk in np.array_split(rows[::-1], 1 + len(table.losses) // _ENTRIES_PER_CHUNK):
        if budget.is_spent(0):
            break
        _fill(
            request.timetable.arrays,
            bounds,
            request.objective,
            graph,
            *cuts,
            table,
            chunk.copy(),
            scratch,
            cursors,
        )
    extender = LookingAhead(request, bounds)
    extender.table = table
    return extender


@lean_kernel
def _fill(
    arrays: Arrays,
    bounds: Bounds,
    objective: Objective,
    graph: LegGraph,
    first_cut: np.ndarray,
    cut: Ints,
    table: Table,
    rows: np.ndarray,
    scratch: Floats,
    cursors: Ints,
) -> None:
    """Fill in the table's losses for getting off at each of `rows`.

    `cursors` keeps each option's first ride in reach of the previous row. That row was near in
    time, so the search for the next ride starts there.
    """
    connections, laws, criterion = arrays.connections, arrays.laws, table.criterion
    widths, starts, losses = table.widths, table.starts, table.losses
    stranded = objective.stranded_mean if criterion else objective.stranded_cost
    policy_values = bounds.for_mean if criterion else bounds.for_cost
    change = objective.change_seconds if criterion else objective.change_cost
    best, sums = scratch[0], scratch[1]
    for row in rows:
        connection = connections[bounds.first + row]
        stop, time, law = connection.alight, float(connection.arrives), connection.law + 0
        for column in range(widths[stop]):
            best[column] = np.inf
        at = first_cut[stop]
        for number in range(graph.first_option[stop], graph.first_option[stop + 1]):
            option = graph.options[number]
            if option.target == NONE:
                value = stranded
                if option.seconds < np.inf:
                    ending = arrival_sums(
                        objective, laws, law, time + option.seconds, -np.inf, np.inf
                    )
                    value = ending[2] if criterion else ending[1]
                best[cut[at]], at = min(best[cut[at]], value), at + 1
                continue
            ride, width = cursors[number] + 0, widths[option.target]
            while ride > option.first and graph.departs[ride - 1] - option.seconds >= time:
                ride -= 1
            while ride < option.end and graph.departs[ride] - option.seconds < time:
                ride += 1
            cursors[number] = ride
            for column in range(width):
                sums[column] = 0.0
            value, left = 0.0, 1.0
            while ride < option.end and left > _TAIL:
                later = survival(laws, law, graph.departs[ride] - option.seconds - time)
                chance, left, alight = left - later, later, graph.alights[ride] + 0
                ride += 1
                if chance > 0:
                    onward = alight - bounds.first
                    if onward < len(starts) and starts[onward] != NONE:
                        value += chance * policy_values[onward, criterion]
                        for column in range(width):
                            sums[column] += chance * losses[starts[onward] + column]
                    else:
                        policy = bound_at(
                            bounds, objective, alight, float(connections[alight].arrives)
                        )
                        value += chance * (policy[1] if criterion else policy[0])
            value += (1 - left) * change
            value += left * (policy_values[row, criterion] if ride < option.end else stranded)
            for column in range(width):
                best[cut[at + column]] = min(best[cut[at + column]], value + sums[column])
            at += width
        for column in range(widths[stop]):
            loss = best[column] - policy_values[row, criterion]
            losses[starts[row] + column] = max(0.0, min(loss, 1e30) * _ROUND_DOWN - 1e-9)


@kernel
def _tighten(
    arrays: Arrays,
    first: ConnectionIndex,
    table: Table,
    links: Records,
    parts: Records,
    negligible: float,
    columns: Ints,
    effort: float,
    found: Records,
) -> None:
    for option in found:
        if option.done:
            continue
        seconds, line_stop, target = (
            links[option.link].seconds,
            option.line_stop + 0,
            option.target + 0,
        )
        after, taken, _ = ride_leg(arrays, parts, seconds, line_stop, target, negligible, columns)
        sums = np.zeros(table.widths[option.target])
        for index in range(len(after)):
            row = taken[index, ALIGHT] - first
            if row < len(table.starts) and table.starts[row] != NONE:
                weight, losses = after[index].weight, table.losses[table.starts[row] :]
                for column in range(len(sums)):
                    sums[column] += weight * losses[column]
        loss = sums.min()
        if loss > 0:
            # The policy's effort bounds only plans that tie with it.
            option.effort = effort + boarding_effort(0.0)
            if table.criterion:
                option.mean += loss
            else:
                option.cost += loss
