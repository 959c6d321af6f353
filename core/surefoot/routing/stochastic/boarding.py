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
    interpolated,
    quantile,
    simplified,
    total,
    widest_step,
)
from surefoot.routing.stochastic.lateness import Laws, law_cdf
from surefoot.routing.stochastic.normal import REACH, level_of, score_of
from surefoot.runtime.arrays import Floats, Records
from surefoot.runtime.jit import inner_kernel, kernel, lean_kernel, summing_kernel

COARSEST = 0.03  # the tolerance for what hardly ever happens
_NOBODY = 1e-12
# The columns that describe the travellers who boarded at about the same lateness.
_SHARE, _SINCE, _UNTIL, _CENTRE, _SHARPNESS = range(5)


@inner_kernel
def tolerance_for(chance: float, tolerance: float) -> float:
    """The looser tolerance that will do for something that has only this chance of mattering."""
    return min(tolerance / math.sqrt(max(chance, _NOBODY)), max(COARSEST, tolerance))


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
    laws: Laws, ready: Cdf, choices: Records, tolerance: float
) -> tuple[list[Cdf], Floats]:
    """Board the first of the choices that comes, from the time at which one is ready.

    Returns by choice the CDF of the arrival by that vehicle, and the chance of being in time for
    it or for one listed before it.
    """
    times, come, tolerances = _comings(laws, ready, choices, tolerance)
    boarded, caught = _race(come), _caught(come)
    arrivals = [ready][:0]
    for index in range(len(choices)):
        leaves = np.empty((len(times), 2))
        for node in range(len(times)):
            leaves[node, TIME] = times[node] - _handicap(index)
            leaves[node, CHANCE] = boarded[index, node]
        own = tolerances[index]
        arrivals.append(_arrival(laws, choices[index], simplified(leaves, own), own))
    return arrivals, caught


@inner_kernel
def _handicap(index: int) -> float:
    """Settles ties: being ready comes before leaving, and a list's vehicles leave in its order."""
    return 4 * INSTANT * (index + 1)


@kernel
def _comings(
    laws: Laws, ready: Cdf, choices: Records, tolerance: float
) -> tuple[Floats, Floats, Floats]:
    """Draw all CDFs of a wait on the same times.

    Returns those times; a row of chances for each vehicle's coming, and a last row for the
    traveller's; and the tolerance for each vehicle.
    """
    early, late = quantile(ready, 0.01 * total(ready)), quantile(ready, 0.99 * total(ready))
    cdfs, everything, unserved = [ready][:0], ready, 1.0
    tolerances = np.empty(len(choices))
    for index in range(len(choices)):
        choice = choices[index]
        tolerances[index] = tolerance_for(
            unserved * chance_to_catch(laws, choice, early), tolerance
        )
        unserved *= 1 - min(chance_to_catch(laws, choice, late), 0.9)
        since = ready[0, TIME] - 1 - choice.departs
        until, shift = choice.give_up + INSTANT - choice.departs, choice.departs + _handicap(index)
        law = between(law_cdf(laws, choice.leaving), since, until, shift)
        cdfs.append(simplified(law, tolerances[index]))
        everything = added(everything, cdfs[-1])
    cdfs.append(ready)
    times, come = np.empty(len(everything)), np.empty((len(cdfs), len(everything)))
    for node in range(len(times)):
        times[node] = everything[node, TIME]
    for index in range(len(cdfs)):
        cdf, after = cdfs[index], 0
        weight = choices[index].runs if index < len(choices) else 1.0
        for node in range(len(times)):
            while after < len(cdf) and cdf[after, TIME] <= times[node]:
                after += 1
            come[index, node] = weight * interpolated(cdf, after, times[node])
    return times, come, tolerances


@kernel
def _race(come: Floats) -> Floats:
    """By vehicle and time, the chance of having boarded it.

    Those who got ready between two times form a group. A group cannot tell whether a vehicle left
    before it came, so each has its own odds that the vehicle comes next.
    """
    vehicles, nodes = len(come) - 1, come.shape[1]
    boarded, before = np.zeros((vehicles, nodes)), np.empty((vehicles, nodes))
    waiting, first, end = np.empty(nodes), 0, 0
    for node in range(1, nodes):
        older = end
        if come[-1, node] > come[-1, node - 1]:
            waiting[end] = come[-1, node] - come[-1, node - 1]
            for vehicle in range(vehicles):
                before[vehicle, end] = (come[vehicle, node - 1] + come[vehicle, node]) / 2
            end += 1
        for turn in range(vehicles):
            # Taking turns at being first cancels the bias of serving the vehicles in order.
            vehicle = turn if node % 2 else vehicles - 1 - turn
            was, now, taken = come[vehicle, node - 1], come[vehicle, node], 0.0
            if now > was:
                taken = _serve(waiting[first:older], before[vehicle, first:older], was, now)
                if end > older:
                    taken += waiting[older] * (now - was) / 2
                    waiting[older] *= 1 - (now - was) / 2
            boarded[vehicle, node] = boarded[vehicle, node - 1] + taken
        while first < end and waiting[first] < _NOBODY:
            first += 1
    return boarded


@summing_kernel
def _serve(waiting: Floats, before: Floats, was: float, now: float) -> float:
    """Let a vehicle take its share of each group, as its CDF rises from `was` to `now`."""
    taken, unseen = 0.0, 1 - was + _NOBODY
    for group in range(len(waiting)):
        share = waiting[group] * (now - was) / (unseen + before[group])
        waiting[group] -= share
        taken += share
    return taken


@kernel
def _caught(come: Floats) -> Floats:
    """By vehicle, the chance that it or one listed before it comes after the traveller."""
    caught = np.zeros(len(come) - 1)
    for node in range(1, come.shape[1]):
        group, missed = come[-1, node] - come[-1, node - 1], 1.0
        for vehicle in range(len(caught) if group > 0 else 0):
            missed *= 1 - come[vehicle, -1] + (come[vehicle, node - 1] + come[vehicle, node]) / 2
            caught[vehicle] += group * (1 - missed)
    return caught


@kernel
def _arrival(laws: Laws, choice: Records, leaves: Cdf, tolerance: float) -> Cdf:
    """When those who boarded as in `leaves` arrive, which is never before they left."""
    if total(leaves) < _NOBODY:
        return np.empty((0, 2))
    groups = _by_lateness(law_cdf(laws, choice.leaving), choice, leaves, tolerance)
    law = between(law_cdf(laws, choice.arriving), -np.inf, np.inf, float(choice.arrives))
    nodes = added(simplified(law, tolerance), between(leaves, law[0, TIME] - INSTANT, np.inf, 0.0))
    after = 0
    for node in range(len(nodes)):
        time = nodes[node, TIME]
        while after < len(law) and law[after, TIME] <= time:
            after += 1
        level, arrived = interpolated(law, after, time), 0.0
        score = np.inf if after == len(law) else score_of(level)
        for group in groups[: len(groups) if level > 0 else 0]:
            if group[_SINCE] >= time:
                break
            left = min((time - group[_SINCE]) / (group[_UNTIL] - group[_SINCE]), 1.0)
            arrived += group[_SHARE] * left * level_of((score - group[_CENTRE]) * group[_SHARPNESS])
        nodes[node, CHANCE] = arrived if node == 0 else max(arrived, nodes[node - 1, CHANCE])
    nodes[0, CHANCE], nodes[-1, CHANCE] = 0.0, max(nodes[-1, CHANCE], total(leaves))
    return simplified(nodes, tolerance)


@kernel
def _by_lateness(law: Cdf, choice: Records, leaves: Cdf, tolerance: float) -> Floats:
    """Split those who boarded into groups, each with a normal law for its score on arrival."""
    spread = math.sqrt(1 - choice.carry**2)
    # The more closely lateness carries, the narrower a group must be to look normal.
    widest = min(max(spread, 2.5 * widest_step(tolerance)), 0.8) if choice.carry else np.inf
    groups, used = np.empty((len(leaves) + int(2 * REACH / widest) + 1, 5)), 0
    high = chance_by(law, leaves[0, TIME] - choice.departs)
    for knot in range(1, len(leaves)):
        low, high = high, chance_by(law, leaves[knot, TIME] - choice.departs)
        since, until = leaves[knot - 1, TIME], leaves[knot, TIME]
        chance = leaves[knot, CHANCE] - leaves[knot - 1, CHANCE]
        if chance <= 0:
            continue
        bottom, top = score_of(low), score_of(high)
        # The far ends of the normal law hold too little to be worth groups of their own.
        bottom, top = max(bottom, min(top - 1, -3.5)), min(top, max(bottom + 1, 3.5))
        count = max(1, math.ceil((top - bottom) / widest))
        width, done = (top - bottom) / count, 0.0
        for part in range(count):
            middle = bottom + (part + 0.5) * width
            share = (
                1.0 if part == count - 1 else (level_of(middle + width / 2) - low) / (high - low)
            )
            group, used = groups[used], used + 1
            group[_SHARE] = chance * (share - done)
            group[_SINCE] = since + done * (until - since)
            group[_UNTIL] = since + share * (until - since)
            group[_CENTRE] = choice.carry * middle * (1 - width**2 / 12)
            group[_SHARPNESS] = 1 / math.sqrt(spread**2 + (choice.carry * width) ** 2 / 12 + 1e-9)
            done = share
    return groups[:used]
