"""Rules to travel by: the clock picks where to board, and a list says what is worth taking."""

import math
from typing import NamedTuple

import numpy as np

from surefoot.routing.costs import effort_in_seconds
from surefoot.routing.plans import STRANDED, WALK
from surefoot.routing.stochastic.boarding import chance_to_catch
from surefoot.routing.stochastic.cdf import TIME
from surefoot.routing.stochastic.corridor import Corridor
from surefoot.routing.stochastic.grid import (
    Grid,
    is_fine,
    noticeable,
    value_at,
    value_of,
    with_changes,
)
from surefoot.routing.stochastic.lateness import CHOICE, Laws, describe_choice, law_cdf
from surefoot.routing.stochastic.shortlist import Outlook, likeliest, shortlist
from surefoot.routing.stochastic.waiting import Worth, first_cell
from surefoot.runtime.arrays import Ints, Records
from surefoot.runtime.jit import kernel, lean_kernel
from surefoot.timetable.indices import StopIndex
from surefoot.timetable.layout import NONE

# The fields of `plans.RULE`, and how to obey it: it takes `seconds` to be ready for the first to
# come of a list. That is drawn from offers[first:end] for those who get off from `opens` on.
LISTING = np.dtype(
    [(name, "f8") for name in ("since", "until", "cost", "mean", "probability", "seconds", "opens")]
    + [(name, "i4") for name in ("board", "alight", "first", "end")]
)
_JUST_AFTER = 1e-3  # seconds
_SHARP = 0.05  # with this chance left at its give-up time, a vehicle ends a rule on the second


class Rules(NamedTuple):
    """One stop's rules, which cover all times."""

    rules: Records
    offers: Records


@kernel
def worth_taking(laws: Laws, corridor: Corridor, worth: Worth, stop: StopIndex) -> Records:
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
            choices[used].row = row
            used += 1
    return choices[:used]


@kernel
def policy_rules(
    outlook: Outlook,
    corridor: Corridor,
    grid: Grid,
    worth: Worth,
    waiting: np.ndarray,
    links: Records,
    walk: float,
    opens: float,
    changes: float,
) -> tuple[Records, Records]:
    """The rules for being at a stop with these links, `walk` seconds from the destination.

    Boarding there costs so many `changes` more than that walk.
    """
    found = no_rules()
    first = first_cell(grid, opens) if walk > 0 else grid.cells
    since, chosen = -np.inf, NONE
    for cell in range(first, grid.cells + 1):
        time, before = grid.start + cell * grid.cell, chosen
        chosen = (
            NONE
            if cell == grid.cells
            else _best_link(grid, corridor.profiles, waiting, links, walk, time, chosen, changes)
        )
        if cell == first or chosen == before:
            continue
        until = time - grid.cell / 2
        if before == NONE:
            found = with_ending(found, until, walk)
        else:
            link = links[before]
            choices = worth_taking(outlook.laws, corridor, worth, link.stop + 0)
            for choice in choices:  # a punctual departure ends the rule at its very time
                closes = choice.give_up - link.seconds
                sharp = time - 1.5 * grid.cell <= closes < time
                if sharp and chance_to_catch(outlook.laws, choice, choice.give_up) >= _SHARP:
                    until = closes
            opens = max(since, grid.start + first * grid.cell - 1)
            found = with_listings(
                outlook, found, choices, link.seconds, opens, max(opens, until), walk, grid
            )
        since = found[0][-1].until
    return with_ending(found, np.inf, walk)


@lean_kernel
def _best_link(
    grid: Grid,
    profiles: Ints,
    waiting: np.ndarray,
    links: Records,
    walk: float,
    time: float,
    current: int,
    changes: float,
) -> int:
    """The link to board over at this time, or NONE for walking to the destination or giving up."""
    chosen, best = NONE, grid.give_up - 2 * grid.tie - grid.give_up * 1e-6
    if walk < np.inf:
        best = value_of(grid, time + walk) + effort_in_seconds(0, walk, grid.tie)
    limit = min(best, grid.give_up - 2 * grid.tie - grid.give_up * 1e-6)
    for number in range(len(links)):
        link = links[number]
        value = value_at(
            waiting[profiles[link.stop]], (time + link.seconds - grid.start) / grid.cell
        )
        value += effort_in_seconds(0, link.seconds * link.on_foot, grid.tie)
        value = with_changes(grid, value, changes) if changes else value
        if value >= limit:
            continue
        if number == current:  # or near ties would make the rules flicker
            value -= noticeable(grid, value) / 3
        if value < best:
            chosen, best = number, value
    return chosen


@kernel
def no_rules() -> tuple[Records, Records]:
    """Rules and choices to which more can be added."""
    return np.empty(0, LISTING), np.empty(0, CHOICE)


@kernel
def _with_rule(rules: Records, until: float) -> Records:
    """A copy of the rules with one more, which has nothing to board yet."""
    longer: Records = np.zeros(len(rules) + 1, LISTING)
    for index in range(len(rules)):
        longer[index] = rules[index]
    rule = longer[-1]
    rule.since, rule.until = rules[-1].until if len(rules) else -np.inf, until
    rule.cost, rule.mean, rule.board, rule.alight = np.nan, np.nan, STRANDED, NONE
    return longer


@kernel
def with_ending(
    found: tuple[Records, Records], until: float, walk: float
) -> tuple[Records, Records]:
    """Add the rule to walk to the destination, or to give up if it is too far."""
    rules, offers = found
    if len(rules) == 0 or rules[-1].board >= 0:
        rules = _with_rule(rules, until)
    rule = rules[-1]
    rule.until, rule.board, rule.seconds = until, WALK if walk < np.inf else STRANDED, walk
    return rules, offers


@kernel
def with_listings(
    outlook: Outlook,
    found: tuple[Records, Records],
    more: Records,
    seconds: float,
    since: float,
    until: float,
    walk: float,
    grid: Grid,
) -> tuple[Records, Records]:
    """Add the rules to wait for these offers: one for as long as each is the likeliest.

    On a fine grid, a rule also ends where the best list changes.
    """
    rules, first, careful = found[0], len(found[1]), is_fine(grid) and until > since
    offers: Records = np.empty(first + len(more), CHOICE)
    for index in range(len(offers)):
        offers[index] = found[1][index] if index < first else more[index - first]
    while True:
        opens = min(since + _JUST_AFTER, until)
        best = likeliest(outlook.laws, more, opens + seconds)
        if best == NONE:
            return with_ending((rules, offers), until, walk)
        kind = _kind_of_list(outlook, more, opens + seconds, careful)
        ends = min(until, more[best].give_up - seconds)
        if _kind_of_list(outlook, more, ends + seconds, careful) != kind:
            low, high = math.floor(since) + 1, math.ceil(ends)
            while high - low > max(1, grid.cell / 2):
                middle = (low + high) // 2
                same = _kind_of_list(outlook, more, middle + seconds, careful) == kind
                low, high = (middle, high) if same else (low, middle)
            ends = min(ends, float(high if high - low > 1 else low))
        rules = _with_rule(rules, ends)
        rule = rules[-1]
        rule.seconds, rule.opens, rule.first, rule.end = seconds, opens, first, len(offers)
        rule.board, rule.alight = more[best].board, more[best].alight
        if ends >= until:
            return rules, offers
        since = ends


@kernel
def _kind_of_list(outlook: Outlook, offers: Records, ready: float, careful: bool) -> int:
    """A number that changes where a new rule should begin."""
    kind = likeliest(outlook.laws, offers, ready)
    if careful:  # add the vehicles that are let go, though they may well come first
        listed, unserved = shortlist(outlook, offers, ready, ready)[0], 1.0
        for index in range(len(offers)):
            chance, kept = chance_to_catch(outlook.laws, offers[index], ready), False
            for choice in listed:
                kept |= choice.board == offers[index].board
            kind += (index + 1) ** 2 * 1000 * (unserved * chance > 0.01 and not kept)
            unserved *= 1 - min(chance, 0.9) * kept
            if unserved < 0.01 or (kept and listed[-1].board == offers[index].board):
                break
    return kind


@kernel
def list_of(outlook: Outlook, rule: Records, offers: Records) -> Records:
    """The vehicles that a rule lists."""
    since, until = rule.opens + rule.seconds, max(rule.opens, rule.until) + rule.seconds
    return shortlist(outlook, offers[rule.first : rule.end], since, until)[0]


@kernel
def spelt_out(outlook: Outlook, found: Records, offers: Records) -> tuple[Records, list[Records]]:
    """Each rule's list, and a copy of the rules in which each names the likeliest of its list."""
    rules, lists = found.copy(), [offers][:0]
    for rule in rules:
        listed = list_of(outlook, rule, offers)
        lists.append(listed)
        if len(listed):
            ready = max(rule.opens, rule.until - 60, (rule.opens + rule.until) / 2) + rule.seconds
            best = listed[max(likeliest(outlook.laws, listed, ready), 0)]
            rule.board, rule.alight = best.board, best.alight
        elif rule.board >= 0:
            rule.board = STRANDED
    return rules, lists
