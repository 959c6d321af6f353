"""Extending a path cost by one leg (§5.2): weigh each bus by the chance of taking it."""

from typing import NamedTuple

import numpy as np

from surefoot.routing.costs import boarding_effort, walking_effort
from surefoot.routing.distribution import PART, Distribution, earliest, still_due
from surefoot.routing.objective import Objective, Score, arrival_sums, cost_at
from surefoot.routing.plans import Step
from surefoot.routing.request import SearchRequest
from surefoot.runtime.arrays import Floats, Ints, Records, read_only
from surefoot.runtime.jit import kernel, lean_kernel
from surefoot.timetable.day import Arrays
from surefoot.timetable.feeders import onward_from
from surefoot.timetable.indices import ConnectionIndex, LineStopIndex, StopIndex
from surefoot.timetable.laws import LOW, MEAN, excess
from surefoot.timetable.layout import NONE
from surefoot.timetable.rides import ALIGHT, BOARD, best_rides

# A way to go on: `link` to the line stop's stop, ride to `target`, and if `done` walk to the goal.
# The scores count from the start of the journey, but `effort` from the start of this step.
EXTENSION = np.dtype(
    [(name, "f8") for name in ("cost", "mean", "effort", "earliest")]
    + [(name, "i4") for name in ("link", "line_stop", "target", "done")]
)


class Bounds(NamedTuple):
    """The scores that no plan can beat after getting off, indexed by connection − `first`."""

    first: ConnectionIndex
    for_cost: Floats
    for_mean: Floats


@lean_kernel
def bound_at(
    bounds: Bounds, objective: Objective, connection: ConnectionIndex, arrives: float
) -> Score:
    """Return the bound for getting off at the end of a connection.

    Beyond the scanned connections, the journey is taken to end at the time `arrives`.
    """
    row = connection - bounds.first
    cost = bounds.for_cost[row, 0] if row < len(bounds.for_cost) else cost_at(objective, arrives)
    if row < len(bounds.for_mean):
        return cost, bounds.for_mean[row, 1], bounds.for_mean[row, 2]
    return cost, arrives, 0.0


@kernel
def scores_on_arrival(connections: Records, laws: Floats, objective: Objective) -> Floats:
    """Score each connection as if it ended at the destination, for a search with no heuristic."""
    scores = np.zeros((len(connections), 3))
    for row in range(len(connections)):
        time, law = float(connections[row].arrives), connections[row].law + 0
        scores[row, 0] = arrival_sums(objective, laws, law, time, -np.inf, np.inf)[1]
        # Going on, and being stranded, would cut off a tail that is later still.
        scores[row, 1] = time + laws[law, MEAN] - excess(laws, law, objective.stranded_mean - time)
    return scores


@kernel
def _first_chances(
    arrays: Arrays, parts: Records, line_stop: LineStopIndex, seconds: float, negligible: float
) -> tuple[int, Floats, float]:
    """Work out the chance that each departure at a line stop is the first one in reach.

    Return the index of the earliest such departure, the chances from that one on, and the chance of
    being too late for all of them.
    """
    times, ready = arrays.departure_times, earliest(parts, arrays.laws)
    first, high = arrays.first_departure[line_stop], arrays.first_departure[line_stop + 1]
    end = high
    while first < high:
        middle = (first + high) // 2
        first, high = (middle + 1, high) if times[middle] - seconds < ready else (first, middle)
    chances = np.empty(end - first)
    left = still_due(parts, arrays.laws, -np.inf)
    for index in range(first, end):
        later = still_due(parts, arrays.laws, times[index] - seconds)
        if later <= negligible:
            chances[index - first] = left
            return first, chances[: index - first + 1], 0.0
        chances[index - first], left = left - later, later
    return first, chances, left


@kernel
def extensions(
    arrays: Arrays,
    bounds: Bounds,
    objective: Objective,
    to_goal: Floats,
    links: Records,
    parts: Records,
    stranded: float,
    columns: Ints,
) -> Records:
    """List every leg that can follow the arrival `parts`, as EXTENSION records.

    Each leg has a bound on its score. One that can end the journey is listed again, as `done`, with
    its exact score.
    """
    connections, laws, size, used = arrays.connections, arrays.laws, 0, 0
    for link in links:
        for line_stop in range(
            arrays.first_line_stop[link.stop], arrays.first_line_stop[link.stop + 1]
        ):
            size += 2 * arrays.line_stops[line_stop].width
    found: Records = np.empty(size, EXTENSION)
    for number in range(len(links)):
        link = links[number]
        boarding = boarding_effort(link.seconds * link.on_foot)
        for line_stop in range(
            arrays.first_line_stop[link.stop], arrays.first_line_stop[link.stop + 1]
        ):
            first, chances, left = _first_chances(
                arrays, parts, line_stop + 0, link.seconds, objective.negligible
            )
            if len(chances) == 0:
                continue
            targets, rides = best_rides(
                arrays, line_stop + 0, first, first + len(chances) - 1, columns
            )
            for column in range(len(targets)):
                walk = to_goal[targets[column]]
                for done in range(1 if walk == np.inf else 2):
                    cost = mean = effort = arrived = 0.0
                    lost, soonest = stranded + left, np.inf
                    for row in range(len(chances)):
                        alight, chance = rides[row, column, ALIGHT], chances[row]
                        if alight == NONE or chance <= 0:
                            lost += chance
                            continue
                        time, law = float(connections[alight].arrives), connections[alight].law + 0
                        if done:
                            sums = arrival_sums(objective, laws, law, time + walk, -np.inf, np.inf)
                            score = sums[1], sums[2], 0.0
                        else:
                            score = bound_at(bounds, objective, alight + 0, time)
                        cost, mean = cost + chance * score[0], mean + chance * score[1]
                        effort, arrived = effort + chance * score[2], arrived + chance
                        soonest = min(soonest, time + laws[law, LOW])
                    if arrived <= objective.negligible:
                        break
                    entry = found[used]
                    entry.cost = cost + lost * objective.stranded_cost
                    entry.mean = mean + lost * objective.stranded_mean
                    entry.effort = boarding + (walking_effort(walk) if done else effort)
                    entry.earliest = soonest + (walk if done else 0.0)
                    entry.link, entry.line_stop, entry.target = number, line_stop, targets[column]
                    entry.done = done
                    used += 1
    return found[:used]


def extensions_after_feeders(
    request: SearchRequest, bounds: Bounds, links: Records, arrival: Distribution, columns: Ints
) -> Records:
    """Return the `extensions` of an arrival at a split stop, by adding up those of its feeders."""
    objective, found, shares = request.objective, [], []
    for feeder, own in arrival.feeders.items():
        arrays, ways = onward_from(request.timetable, feeder)
        ways = read_only(ways[np.isin(ways["stop"], links["stop"])])
        args = objective, request.to_goal, ways, own.parts, 0.0, columns
        found.append(extensions(arrays, bounds, *args))
        shares.append(np.full(len(found[-1]), own.parts["weight"].sum()))
    each = np.concatenate(found)
    keys = (each["line_stop"].astype(np.int64) << 32) + 2 * each["target"] + each["done"]
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    merged = each[first]
    served = np.bincount(group, np.concatenate(shares))
    lost = arrival.stranded + np.maximum(arrival.parts["weight"].sum() - served, 0.0)
    merged["cost"] = np.bincount(group, each["cost"]) + lost * objective.stranded_cost
    merged["mean"] = np.bincount(group, each["mean"]) + lost * objective.stranded_mean
    boarding = boarding_effort(0.0)
    to_go = np.where(
        merged["done"], merged["effort"] - boarding, np.bincount(group, each["effort"] - boarding)
    )
    walks = np.array([boarding_effort(s) for s in (links["seconds"] * links["on_foot"]).tolist()])
    merged["effort"] = to_go + walks[merged["link"]]
    np.minimum.at(merged["earliest"], group, each["earliest"])
    return merged


def ride_step(
    request: SearchRequest, before: Distribution, step: Step, columns: Ints
) -> tuple[Distribution, Ints]:
    """The arrival after one step, and for each of its parts the (BOARD, ALIGHT) connections."""
    timetable = request.timetable
    leg = step.line_stop, step.target, request.objective.negligible, columns
    if before.feeders:
        ridden = [
            ride_leg(onward_from(timetable, feeder).arrays, own.parts, 0.0, *leg)
            for feeder, own in before.feeders.items()
        ]
        each, pairs, losses = zip(*ridden, strict=True)
        _, first, group = np.unique(
            np.concatenate(pairs)[:, ALIGHT], return_index=True, return_inverse=True
        )
        parts, taken, lost = np.concatenate(each)[first], np.concatenate(pairs)[first], sum(losses)
        parts["weight"] = np.bincount(group, np.concatenate(each)["weight"])
        order = np.lexsort((timetable.connection_times[taken[:, BOARD]], parts["time"]))
        parts, taken = parts[order], taken[order]
    else:
        parts, taken, lost = ride_leg(timetable.arrays, before.parts, step.seconds, *leg)
    return by_feeder(request, parts, taken, before.stranded + lost), taken


def by_feeder(request: SearchRequest, parts: Records, taken: Ints, stranded: float) -> Distribution:
    """Build the arrival by the rides `taken`, telling their feeders apart at a split stop."""
    arrays, feeders = request.timetable.arrays, {}
    if request.timetable.stops:
        stops = arrays.connections["alight"][taken[:, ALIGHT]]
        split = request.timetable.stops.feeders.keys() & stops.tolist()
        feeders = {stop: Distribution(parts[stops == stop], arrays.laws) for stop in sorted(split)}
    return Distribution(parts, arrays.laws, stranded, feeders)


@kernel
def ride_leg(
    arrays: Arrays,
    parts: Records,
    seconds: float,
    line_stop: LineStopIndex,
    target: StopIndex,
    negligible: float,
    columns: Ints,
) -> tuple[Records, Ints, float]:
    """Ride from a line stop to `target`, for a traveller ready `seconds` after `parts`.

    Return the parts of the new arrival, the (BOARD, ALIGHT) connections of each, and the chance of
    finding no ride.
    """
    first, chances, lost = _first_chances(arrays, parts, line_stop, seconds, negligible)
    after: Records = np.empty(len(chances), PART)
    taken = np.empty((len(chances), 2), np.int32)
    if len(chances) == 0:
        return after, taken, lost
    targets, rides = best_rides(arrays, line_stop, first, first + len(chances) - 1, columns)
    column = used = 0
    while column < len(targets) and targets[column] != target:
        column += 1
    for row in range(len(chances)):
        alight = rides[row, column, ALIGHT] if column < len(targets) else NONE
        if alight == NONE:
            lost += chances[row]
        elif used and taken[used - 1, ALIGHT] == alight:
            after[used - 1].weight += chances[row]
        elif chances[row] > 0:
            part, connection = after[used], arrays.connections[alight]
            part.weight, part.time, part.law = chances[row], connection.arrives, connection.law
            part.low, part.high = -np.inf, np.inf
            taken[used, BOARD], taken[used, ALIGHT] = rides[row, column, BOARD], alight
            used += 1
    return after[:used], taken[:used], lost


@kernel
def boarding_options(arrays: Arrays, links: Records, since: float) -> tuple[Floats, Ints, Ints]:
    """List the departures that can be reached over `links` from the time `since` on.

    Return three arrays: the latest time to set out for each departure, its connection, and the
    number of its link.
    """
    size = used = 0
    for link in links:
        first, end = arrays.first_line_stop[link.stop], arrays.first_line_stop[link.stop + 1]
        size += arrays.first_departure[end] - arrays.first_departure[first]
    until, connections, numbers = np.empty(size), np.empty(size, np.int32), np.empty(size, np.int32)
    for number in range(len(links)):
        link = links[number]
        first, end = arrays.first_line_stop[link.stop], arrays.first_line_stop[link.stop + 1]
        for index in range(arrays.first_departure[first], arrays.first_departure[end]):
            if arrays.departure_times[index] - link.seconds >= since:
                until[used] = arrays.departure_times[index] - link.seconds
                connections[used], numbers[used] = arrays.departures[index], number
                used += 1
    return until[:used], connections[:used], numbers[:used]
