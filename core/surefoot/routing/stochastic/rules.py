"""Rules to travel by: the clock picks where to board, and a list says what is worth taking."""

import math
from typing import NamedTuple

import numpy as np

from surefoot.routing.costs import effort_in_seconds
from surefoot.routing.plans import STRANDED, WALK
from surefoot.routing.stochastic.boarding import chance_to_catch
from surefoot.routing.stochastic.cdf import TIME
from surefoot.routing.stochastic.corridor import Corridor
from surefoot.routing.stochastic.grid import Grid, value_at, value_of
from surefoot.routing.stochastic.lateness import CHOICE, Laws, describe_choice, law_cdf
from surefoot.routing.stochastic.waiting import Worth, first_cell
from surefoot.runtime.arrays import Records
from surefoot.runtime.jit import kernel, lean_kernel
from surefoot.timetable.indices import StopIndex
from surefoot.timetable.layout import NONE

# The fields of `plans.RULE`, and how to obey it: it takes `seconds` to be ready for the first to
# come of choices[first:end]. `board` and `alight` are those of the likeliest.
LISTING = np.dtype(
    [(name, "f8") for name in ("since", "until", "cost", "mean", "probability", "seconds")]
    + [(name, "i4") for name in ("board", "alight", "first", "end")]
)
_SURE = 1e-6  # a list ends when the chance of getting none of it is this small
_WORTH_LISTING = 5e-4  # a vehicle is listed if it is caught at least this often
_SHARP = 0.05  # with this chance left at its give-up time, a vehicle ends a rule on the second


class Rules(NamedTuple):
    """One stop's rules, which cover all times."""

    rules: Records
    choices: Records


@kernel
def worth_taking(
    laws: Laws, corridor: Corridor, grid: Grid, worth: Worth, stop: StopIndex
) -> Records:
    """The policy's choices at a stop, in the order in which they are expected."""
    rows = corridor.boardings[corridor.first_boarding[stop] : corridor.first_boarding[stop + 1]]
    choices: Records = np.empty(len(rows), CHOICE)
    used = 0
    for row in rows:
        if worth.give_ups[row] > -np.inf:
            first, leave = corridor.vehicles[row], worth.exits[row]
            give_up = min(
                worth.give_ups[row], first.departs + law_cdf(laws, first.leaving)[-1, TIME]
            )
            describe_choice(first, corridor.vehicles[leave], give_up, choices[used])
            choices[used].penalty = effort_in_seconds(1, 0.0, grid.tie) + worth.losses[leave]
            used += 1
    return choices[:used]


@kernel
def policy_rules(
    laws: Laws,
    corridor: Corridor,
    grid: Grid,
    worth: Worth,
    waiting: np.ndarray,
    links: Records,
    walk: float,
    opens: float,
) -> tuple[Records, Records]:
    """The rules for being at a stop with these links, `walk` seconds from the destination."""
    found = no_rules()
    first = first_cell(grid, opens) if walk > 0 else grid.cells
    since, chosen = -np.inf, NONE
    for cell in range(first, grid.cells + 1):
        time, before = grid.start + cell * grid.cell, chosen
        chosen = (
            NONE if cell == grid.cells else _best_link(grid, waiting, links, walk, time, chosen)
        )
        if cell == first or chosen == before:
            continue
        until = time - grid.cell / 2
        if before == NONE:
            found = with_ending(found, until, walk)
        else:
            link = links[before]
            choices = worth_taking(laws, corridor, grid, worth, link.stop + 0)
            for choice in choices:  # a punctual departure ends the rule at its very time
                closes = choice.give_up - link.seconds
                sharp = time - 1.5 * grid.cell <= closes < time
                if sharp and chance_to_catch(laws, choice, choice.give_up) >= _SHARP:
                    until = closes
            opens = max(since, grid.start + first * grid.cell - 1)
            found = with_listings(
                laws, found, choices, link.seconds, opens, max(opens, until), walk
            )
        since = found[0][-1].until
    return with_ending(found, np.inf, walk)


@lean_kernel
def _best_link(
    grid: Grid, waiting: np.ndarray, links: Records, walk: float, time: float, current: int
) -> int:
    """The link to board over at this time, or NONE for walking to the destination or giving up."""
    chosen, best = NONE, grid.give_up - 2 * grid.tie - grid.give_up * 1e-6
    if walk < np.inf:
        best = value_of(grid, time + walk) + effort_in_seconds(0, walk, grid.tie)
    limit = min(best, grid.give_up - 2 * grid.tie - grid.give_up * 1e-6)
    for number in range(len(links)):
        link = links[number]
        value = value_at(waiting[link.stop], (time + link.seconds - grid.start) / grid.cell)
        value += effort_in_seconds(0, link.seconds * link.on_foot, grid.tie)
        if value >= limit:
            continue
        if number == current:  # or near ties would make the rules flicker
            value -= grid.tie / 2 * (1 + value / 2000)
        if value < best:
            chosen, best = number, value
    return chosen


@kernel
def no_rules() -> tuple[Records, Records]:
    """Rules and choices to which more can be added."""
    return np.empty(0, LISTING), np.empty(0, CHOICE)


@kernel
def _with_rule(
    found: tuple[Records, Records], until: float, listed: Records
) -> tuple[Records, Records]:
    """Copy the rules and choices, and add a rule with this list that still names no ride."""
    old_rules, old_choices = found
    rules: Records = np.empty(len(old_rules) + 1, LISTING)
    choices: Records = np.empty(len(old_choices) + len(listed), CHOICE)
    for index in range(len(old_rules)):
        rules[index] = old_rules[index]
    for index in range(len(choices)):
        kept = index < len(old_choices)
        choices[index] = old_choices[index] if kept else listed[index - len(old_choices)]
    rule = rules[-1]
    rule.since, rule.until = old_rules[-1].until if len(old_rules) else -np.inf, until
    rule.cost, rule.mean, rule.probability, rule.seconds = np.nan, np.nan, 0.0, 0.0
    rule.board, rule.alight, rule.first, rule.end = STRANDED, NONE, len(old_choices), len(choices)
    return rules, choices


@kernel
def with_ending(
    found: tuple[Records, Records], until: float, walk: float
) -> tuple[Records, Records]:
    """Add the rule to walk to the destination, or to give up if it is too far."""
    if len(found[0]) == 0 or found[0][-1].board >= 0:
        found = _with_rule(found, until, found[1][:0])
    rule = found[0][-1]
    rule.until, rule.board, rule.seconds = until, WALK if walk < np.inf else STRANDED, walk
    return found


@kernel
def with_listings(
    laws: Laws,
    found: tuple[Records, Records],
    choices: Records,
    seconds: float,
    since: float,
    until: float,
    walk: float,
) -> tuple[Records, Records]:
    """Add the rules to wait for these choices: one for as long as each is the likeliest."""
    while True:
        likeliest = _likeliest(laws, choices, min(since + 1e-3, until) + seconds)
        if likeliest == NONE:
            return with_ending(found, until, walk)
        ends = min(until, choices[likeliest].give_up - seconds)
        if _likeliest(laws, choices, ends + seconds) != likeliest:
            low, high = math.floor(since) + 1, math.ceil(ends)
            while high - low > 1:
                middle = (low + high) // 2
                same = _likeliest(laws, choices, middle + seconds) == likeliest
                low, high = (middle, high) if same else (low, middle)
            ends = min(ends, float(low))
        listed = _listed(laws, choices, likeliest, since + seconds, ends + seconds)
        found = _with_rule(found, ends, listed)
        rule, named = found[0][-1], choices[likeliest]
        rule.seconds, rule.board, rule.alight = seconds, named.board, named.alight
        if ends >= until:
            return found
        since = ends


@lean_kernel
def _likeliest(laws: Laws, choices: Records, ready: float) -> int:
    """The choice that is most often the first one in reach, or NONE if all have gone."""
    best, most, unserved = NONE, _SURE, 1.0
    for index in range(len(choices)):
        chance = chance_to_catch(laws, choices[index], ready)
        if unserved * chance > most:
            best, most = index, unserved * chance
        unserved *= 1 - chance
        if unserved <= most:
            break
    return best


@kernel
def _listed(laws: Laws, choices: Records, likeliest: int, early: float, late: float) -> Records:
    """The choices that matter to those who get ready between two times."""
    listed: Records = np.empty(len(choices), CHOICE)
    used, unserved = 0, 1.0
    for index in range(len(choices)):
        if (
            index == likeliest
            or chance_to_catch(laws, choices[index], early + 1e-3) >= _WORTH_LISTING
        ):
            listed[used], used = choices[index], used + 1
            unserved *= 1 - chance_to_catch(laws, choices[index], late)
            if index >= likeliest and unserved < _SURE:
                break
    return listed[:used]
