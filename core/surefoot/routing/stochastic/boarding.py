"""Taking whichever vehicle of a list comes first: who boards which, and when they arrive.

This is the full model. Nothing is approximated but for the tolerance to which CDFs are drawn.
"""

import math

import numpy as np

from surefoot.routing.stochastic.cdf import (
    CHANCE,
    INSTANT,
    TIME,
    Cdf,
    added,
    between,
    chance_by,
    cut,
    interpolated,
    quantile,
    sample,
    simplified,
    simplify,
    total,
    widest_step,
)
from surefoot.routing.stochastic.lateness import Laws, law_cdf
from surefoot.routing.stochastic.normal import REACH, level_of, score_of
from surefoot.runtime.arrays import Floats, Records
from surefoot.runtime.jit import inner_kernel, kernel, lean_kernel, summing_kernel

_COARSEST = 0.08  # the tolerance for what hardly ever happens
_NOBODY = 1e-12
# The columns that describe the travellers who boarded at about the same lateness.
_SHARE, _SINCE, _UNTIL, _CENTRE, _SHARPNESS = range(5)


@inner_kernel
def tolerance_for(chance: float, tolerance: float) -> float:
    """The looser tolerance that will do for something that has only this chance of mattering."""
    return min(tolerance / math.sqrt(max(chance, _NOBODY)), max(_COARSEST, tolerance))


@lean_kernel
def stand_in(chance: float, least: float, owed: Floats) -> float:
    """The factor by which to weigh a branch of this chance, which is 0 for leaving it out.

    Rare branches are the unlucky ones, so dropping them would flatter the odds. Those left out add
    their chance to owed[0], and the one that brings it up to `least` stands in for them all.
    """
    if chance >= least or chance < _NOBODY:
        return 1.0 if chance >= _NOBODY else 0.0
    owed[0] += chance
    if owed[0] < least:
        return 0.0
    weight, owed[0] = owed[0] / chance, 0.0
    return float(weight)


@lean_kernel
def chance_to_catch(laws: Laws, choice: Records, ready: float) -> float:
    """The chance that a vehicle runs, and leaves between this time and its give-up time."""
    if ready > choice.give_up + INSTANT:
        return 0.0
    law = laws.knots[laws.first_knot[choice.leaving] : laws.first_knot[choice.leaving + 1]]
    in_time = chance_by(law, choice.give_up + INSTANT - choice.departs)
    return float(choice.runs * (in_time - chance_by(law, ready - 2 * INSTANT - choice.departs)))


@kernel
def take_first(
    laws: Laws, ready: Cdf, choices: Records, tolerance: float, least: float, owed: Floats
) -> tuple[list[Cdf], Floats, Floats]:
    """Board the first of the choices that comes, from the time at which one is ready.

    Returns three things by choice: the CDF of the arrival by that vehicle, as `stand_in` weighs
    it; the chance of taking it; and the chance of being in time for it or for one listed before.
    """
    times, come = _comings(laws, ready, choices, tolerance)
    boarded, caught = np.zeros((len(choices), len(times))), np.zeros(len(choices))
    _race(come, boarded, caught, np.empty((len(choices) + 1, len(times))))
    arrivals, taken, leaves = [ready][:0], np.empty(len(choices)), np.empty((len(times), 2))
    for index in range(len(choices)):
        taken[index] = boarded[index, -1]
        weight = stand_in(taken[index], least, owed)
        if weight == 0:
            arrivals.append(np.empty((0, 2)))
            continue
        for node in range(len(times)):
            leaves[node, TIME] = times[node] - _handicap(index)
            leaves[node, CHANCE] = weight * boarded[index, node]
        own = tolerance_for(min(1.0, weight * taken[index] / total(ready)), tolerance)
        arrivals.append(_arrival(laws, choices[index], simplified(leaves, own), own))
    return arrivals, taken, caught


@inner_kernel
def _handicap(index: int) -> float:
    """Settles ties: being ready comes before leaving, and a list's vehicles leave in its order."""
    return 4 * INSTANT * (index + 1)


@kernel
def _comings(laws: Laws, ready: Cdf, choices: Records, tolerance: float) -> tuple[Floats, Floats]:
    """Draw all CDFs of a wait on the same times.

    Returns those times, and a row of chances for each vehicle's coming and a last one for the
    traveller's.
    """
    room = len(ready)
    for choice in choices:
        room += laws.first_knot[choice.leaving + 1] - laws.first_knot[choice.leaving] + 1
    knots, ends = np.empty((2 * room, 2)), np.zeros(len(choices) + 1, np.int64)
    times = np.empty(room)
    count = _draw(laws, ready, choices, tolerance, knots[:room], knots[room:], ends, times)
    times, come = times[:count], np.empty((len(choices) + 1, count))
    for index in range(len(choices)):
        sample(knots[ends[index] : ends[index + 1]], times, choices[index].runs, come[index])
    sample(ready, times, 1.0, come[-1])
    return times, come


@lean_kernel
def _draw(
    laws: Laws,
    ready: Cdf,
    choices: Records,
    tolerance: float,
    knots: Floats,
    scratch: Floats,
    ends: np.ndarray,
    times: Floats,
) -> int:
    """Draw each vehicle's CDF in knots[ends[i]:ends[i + 1]], as finely as it matters.

    The times of all knots are merged into `times`, and their number is returned.
    """
    early, late = quantile(ready, 0.02 * total(ready)), quantile(ready, 0.98 * total(ready))
    count, unserved = _merge(times, 0, ready), 1.0
    for index in range(len(choices)):
        choice = choices[index]
        own = tolerance_for(unserved * chance_to_catch(laws, choice, early), tolerance)
        unserved *= 1 - min(chance_to_catch(laws, choice, late), 0.9)
        law = laws.knots[laws.first_knot[choice.leaving] : laws.first_knot[choice.leaving + 1]]
        since, until = (
            ready[0, TIME] - 1 - choice.departs,
            choice.give_up + INSTANT - choice.departs,
        )
        used = cut(law, since, until, choice.departs + _handicap(index), scratch)
        ends[index + 1] = ends[index] + simplify(scratch[:used], own, knots[ends[index] :])
        count = _merge(times, count, knots[ends[index] : ends[index + 1]])
    return count


@inner_kernel
def _merge(times: Floats, count: int, cdf: Cdf) -> int:
    """Merge the times of a CDF's knots into the first `count` times, and return the new count."""
    old = count - 1
    for knot in range(len(cdf) - 1, -1, -1):
        while old >= 0 and times[old] > cdf[knot, TIME]:
            times[old + knot + 1] = times[old]
            old -= 1
        times[old + knot + 1] = cdf[knot, TIME]
    return count + len(cdf)


@summing_kernel
def _race(come: Floats, boarded: Floats, caught: Floats, groups: Floats) -> None:
    """Fill in by vehicle and time the chance of having boarded it, and `caught` by vehicle.

    Those who got ready between two times form a group. A group cannot tell whether a vehicle left
    before it came, so each has its own odds that the vehicle comes next. `groups` is working space.
    """
    vehicles, waiting, first, end = len(come) - 1, groups[-1], 0, 0
    for node in range(1, come.shape[1]):
        older, newcomers = end, come[vehicles, node] - come[vehicles, node - 1]
        if newcomers > 0:
            waiting[end], missed = newcomers, 1.0
            for vehicle in range(vehicles):
                groups[vehicle, end] = (come[vehicle, node - 1] + come[vehicle, node]) / 2
                missed *= 1 - come[vehicle, -1] + groups[vehicle, end]
                caught[vehicle] += newcomers * (1 - missed)
            end += 1
        for turn in range(vehicles):
            # Taking turns at being first cancels the bias of serving the vehicles in order.
            vehicle = turn if node % 2 else vehicles - 1 - turn
            rise, taken = come[vehicle, node] - come[vehicle, node - 1], 0.0
            if rise > 0:
                unseen, gone_before = 1 - come[vehicle, node - 1] + _NOBODY, groups[vehicle]
                for group in range(np.uint64(first), np.uint64(older)):
                    share = waiting[group] * rise / (unseen + gone_before[group])
                    waiting[group] -= share
                    taken += share
                if end > older:
                    taken += waiting[older] * rise / 2
                    waiting[older] *= 1 - rise / 2
            boarded[vehicle, node] = boarded[vehicle, node - 1] + taken
        while first < end and waiting[first] < 1e-9 * come[vehicles, -1]:
            first += 1


@kernel
def _arrival(laws: Laws, choice: Records, leaves: Cdf, tolerance: float) -> Cdf:
    """When those who boarded as in `leaves` arrive, which is never before they left."""
    spread = math.sqrt(1 - choice.carry**2)
    # The more closely lateness carries, the narrower a group must be to look normal.
    widest = min(max(spread, 2.5 * widest_step(tolerance)), 1.0) if choice.carry else np.inf
    groups = np.empty((len(leaves) + int(2 * REACH / widest) + 1, 5))
    count = _group_by_lateness(law_cdf(laws, choice.leaving), choice, leaves, widest, groups)
    law = between(law_cdf(laws, choice.arriving), -np.inf, np.inf, float(choice.arrives))
    nodes = added(simplified(law, tolerance), between(leaves, law[0, TIME] - INSTANT, np.inf, 0.0))
    _arrive(law, groups[:count], nodes)
    nodes[0, CHANCE], nodes[-1, CHANCE] = 0.0, max(nodes[-1, CHANCE], total(leaves))
    return simplified(nodes, tolerance / 2)


@lean_kernel
def _arrive(law: Cdf, groups: Floats, nodes: Cdf) -> None:
    """Fill in the chance of having arrived by the time of each node."""
    after = gone = 0
    for node in range(len(nodes)):
        time, arrived = nodes[node, TIME], 0.0
        while after < len(law) and law[after, TIME] <= time:
            after += 1
        while gone < len(groups) and groups[gone, _SINCE] < time:
            gone += 1
        level = interpolated(law, after, time)
        score = np.inf if after == len(law) else score_of(level)
        for group in range(gone if level > 0 else 0):
            share, since = groups[group, _SHARE], groups[group, _SINCE]
            if time < groups[group, _UNTIL]:
                share *= (time - since) / (groups[group, _UNTIL] - since)
            arrived += share * level_of(
                (score - groups[group, _CENTRE]) * groups[group, _SHARPNESS]
            )
        nodes[node, CHANCE] = max(arrived, nodes[node - 1, CHANCE]) if node else arrived


@lean_kernel
def _group_by_lateness(
    law: Cdf, choice: Records, leaves: Cdf, widest: float, groups: Floats
) -> int:
    """Split those who boarded into groups, each with a normal law for its score on arrival."""
    used, high = 0, chance_by(law, leaves[0, TIME] - choice.departs)
    highest = score_of(high)
    for knot in range(1, len(leaves)):
        low, high = high, chance_by(law, leaves[knot, TIME] - choice.departs)
        lowest, highest = highest, score_of(high)
        since, until = leaves[knot - 1, TIME], leaves[knot, TIME]
        chance = leaves[knot, CHANCE] - leaves[knot - 1, CHANCE]
        if chance <= 0:
            continue
        # The far ends of the normal law hold too little to be worth groups of their own.
        bottom, top = max(lowest, min(highest - 1, -3.5)), min(highest, max(lowest + 1, 3.5))
        count = max(1, math.ceil((top - bottom) / widest))
        width, done = (top - bottom) / count, 0.0
        sharpness = 1 / math.sqrt(1 + 1e-9 - choice.carry**2 * (1 - width**2 / 12))
        for part in range(count):
            middle = bottom + (part + 0.5) * width
            share = (
                1.0 if part == count - 1 else (level_of(middle + width / 2) - low) / (high - low)
            )
            groups[used, _SHARE] = chance * (share - done)
            groups[used, _SINCE] = since + done * (until - since)
            groups[used, _UNTIL] = since + share * (until - since)
            groups[used, _CENTRE] = choice.carry * middle * (1 - width**2 / 12)
            groups[used, _SHARPNESS] = sharpness
            done, used = share, used + 1
    return used
