"""Which of a stop's vehicles to take, and until when, for a traveller who gets there at one time.

The values weigh vehicles in the order in which they are expected. A traveller takes whichever comes
first, so a poor vehicle on the list can snatch them from a better one that is still to come. Here
each give-up time in turn is set to the best that it can be, given all the others.
"""

from typing import NamedTuple

import numpy as np

from surefoot.routing.stochastic.boarding import chance_to_catch
from surefoot.routing.stochastic.cdf import TIME
from surefoot.routing.stochastic.grid import Bins
from surefoot.routing.stochastic.lateness import Laws
from surefoot.runtime.arrays import Floats, Records
from surefoot.runtime.jit import inner_kernel, kernel, lean_kernel
from surefoot.timetable.layout import NONE

_SURE = 1e-5  # a list ends when the chance of getting none of it is this small
_WORTH_LISTING = 3e-3  # a vehicle is listed if it is caught this often on the days that it runs
_SWEEPS = 2
_LONGEST_SPAN = 600.0  # seconds before a rule's end that its list is made for
_EDGES_PER_TIME = 3  # of a vehicle's bins, so many make one stretch of time
_IN_ORDER = 1e-3  # seconds by which each vehicle is taken to come after the one listed before
# By stretch of time: what the vehicles that are taken then come to together.
_NONE_COMES, _HAZARD, _HAZARD_VALUE, _ONWARD = range(4)
# By vehicle and stretch: its chance of coming then, that times its value, and its hazard if taken.
_CHANCES, _VALUES, _HAZARDS = range(3)


class Outlook(NamedTuple):
    """What the vehicles of a corridor are worth."""

    laws: Laws
    bins: Bins
    aboard: np.ndarray  # row × bin of lateness: the value of boarding
    give_up: float  # the value of getting none


@kernel
def shortlist(
    outlook: Outlook, offers: Records, since: float, until: float
) -> tuple[Records, float]:
    """The list for those who get ready between two times, and its value for one of them.

    Offers with no row in the corridor are a fixed route's, and must all be taken.
    """
    choices = offers.copy()
    choices = choices[: _in_reach(outlook, choices, since, until, 0.9)]
    value = outlook.give_up
    if len(choices) and choices[0].row != NONE:
        room = len(choices) * (len(outlook.bins.chances) // _EDGES_PER_TIME + 1) + 2
        # A list must suit both those who come in good time and those who only just make the rule.
        span = min(until - since, _LONGEST_SPAN)
        readies = np.array([until - 0.8 * span, until - 0.15 * span])[: 1 + (span > 1)]
        shared, own = (
            np.empty((len(readies), 4, room)),
            np.zeros((len(readies), 3, len(choices), room)),
        )
        value = _improve(outlook, choices, readies, np.empty((2, room)), shared, own)
    return choices[: _in_reach(outlook, choices, since, until, 1.0)], value


@lean_kernel
def _in_reach(outlook: Outlook, choices: Records, since: float, until: float, surest: float) -> int:
    """Move the choices that matter to the front, counting on none for more than `surest`."""
    laws, used, unserved = outlook.laws, 0, 1.0
    for index in range(len(choices)):
        choice = choices[index]
        if not _is_worth_listing(choice, chance_to_catch(laws, choice, since)):
            continue
        if unserved < _SURE:  # it is not needed, but it may still come first
            early, first = choice.departs + outlook.bins.edges[choice.leaving, 1], 1.0
            for other in choices[:used]:
                first *= (
                    1 - chance_to_catch(laws, other, until) + chance_to_catch(laws, other, early)
                )
            if first < 0.05 or early > choice.give_up:
                break
        choices[used], used = choice, used + 1
        unserved *= 1 - min(chance_to_catch(laws, choice, until), surest)
    return used


@inner_kernel
def _is_worth_listing(choice: Records, chance: float) -> bool:
    return bool(chance > _WORTH_LISTING * choice.runs)


@lean_kernel
def likeliest(laws: Laws, choices: Records, ready: float) -> int:
    """The choice that is most often the first one in reach, or NONE if all have gone."""
    best, most, unserved = NONE, 0.0, 1.0
    for index in range(len(choices)):
        chance = chance_to_catch(laws, choices[index], ready)
        if _is_worth_listing(choices[index], chance) and unserved * chance > most:
            best, most = index, unserved * chance
        unserved *= 1 - chance
        if unserved <= most:
            break
    return best


@lean_kernel
def _improve(
    outlook: Outlook,
    choices: Records,
    readies: Floats,
    scratch: Floats,
    shared: Floats,
    own: Floats,
) -> float:
    """Set the choices' give-up times, and return the value of the list for the first traveller.

    `shared` and `own` are working space for each traveller, who gets ready at one of `readies`.
    """
    count, open_to_change = _stretches(outlook, choices, readies[0], readies[-1], scratch[0])
    ends, gains = scratch[0, :count], scratch[1, :count]
    for who in range(len(readies)):
        for stretch in range(count):
            shared[who, _NONE_COMES, stretch] = 1.0
            shared[who, _HAZARD, stretch] = shared[who, _HAZARD_VALUE, stretch] = 0.0
        for index in range(len(choices)):
            _spread(outlook, choices[index], index, readies[who], ends, own[who])
            taken = 1
            while taken < count and ends[taken - 1] < choices[index].give_up:
                taken += 1
            _accept(own[who], index, taken, shared[who], count)
    for _ in range(_SWEEPS):
        changed = False
        for index in range(open_to_change - 1, -1, -1):
            for stretch in range(count):
                gains[stretch] = 0.0
            for who in range(len(readies)):
                _accept(own[who], index, 0, shared[who], count)
                _look_onward(shared[who], count, outlook.give_up)
                _add_gains(own[who], index, shared[who], gains)
            taken, gain, most = 0, 0.0, 0.0
            for stretch in range(count):
                gain += gains[stretch]
                taken, most = (stretch + 1, gain) if gain >= most else (taken, most)
            for who in range(len(readies)):
                _accept(own[who], index, taken, shared[who], count)
            choice, laws = choices[index], outlook.laws
            last = choice.departs + laws.knots[laws.first_knot[choice.leaving + 1] - 1, TIME]
            give_up = min(np.floor(ends[taken - 1]), last) if taken else -np.inf
            changed, choice.give_up = changed or give_up != choice.give_up, give_up
        if not changed:
            break
    _look_onward(shared[0], count, outlook.give_up)
    return float(shared[0, _ONWARD, 0])


@inner_kernel
def _stretches(
    outlook: Outlook, choices: Records, ready: float, late: float, ends: Floats
) -> tuple[int, int]:
    """Divide the time from `ready` on, finely where the likelier vehicles come.

    Returns the number of stretches, and how many of the first choices they tell apart.
    """
    count, unserved, covered = 0, 1.0, 0
    while covered < len(choices) and unserved > 0.01:
        choice, delays = choices[covered], outlook.bins.edges[choices[covered].leaving]
        for edge in range(len(delays) - 2, 0, -_EDGES_PER_TIME):
            time, place = choice.departs + delays[edge] + covered * _IN_ORDER, count
            if time >= ready:
                while place > 0 and ends[place - 1] > time:
                    ends[place] = ends[place - 1]
                    place -= 1
                ends[place], count = time, count + 1
        unserved *= 1 - min(chance_to_catch(outlook.laws, choice, late), 0.7)
        covered += 1
    for later in choices[covered:]:
        time = later.departs + outlook.bins.edges[later.leaving, -4]
        ends[count] = max(time, ends[count - 1] if count else ready)
        count += 1
    ends[count] = np.inf
    return count + 1, covered


@inner_kernel
def _spread(
    outlook: Outlook, choice: Records, index: int, ready: float, ends: Floats, own: Floats
) -> None:
    """By stretch, the chance that a vehicle comes then, and that times the value of boarding."""
    delays, stretch = outlook.bins.edges[choice.leaving], 0
    chances, values = own[_CHANCES, index], own[_VALUES, index]
    for part in range(len(delays) - 1):
        low = choice.departs + delays[part] + index * _IN_ORDER - _IN_ORDER / 4
        high = choice.departs + delays[part + 1] + index * _IN_ORDER
        density = choice.runs * outlook.bins.chances[part] / (high - low)
        low = max(low, ready - _IN_ORDER / 2)
        while low < high:
            while ends[stretch] <= low:
                stretch += 1
            chance, low = density * (min(high, ends[stretch]) - low), ends[stretch]
            chances[stretch] += chance
            values[stretch] += chance * outlook.aboard[choice.row, part]
        while stretch > 0 and ends[stretch - 1] > high - _IN_ORDER / 4:
            stretch -= 1


@inner_kernel
def _accept(own: Floats, index: int, taken: int, shared: Floats, count: int) -> None:
    """Take a vehicle in the first `taken` stretches and no others, in place of what was before."""
    chances, values, hazards = own[_CHANCES, index], own[_VALUES, index], own[_HAZARDS, index]
    unseen = 1.0
    for stretch in range(count):
        if chances[stretch] > 0:
            hazard = min(chances[stretch] / unseen, 1 - 1e-7) if stretch < taken else 0.0
            more, unseen = hazard - hazards[stretch], max(unseen - chances[stretch], 1e-12)
            if more != 0:
                shared[_NONE_COMES, stretch] *= (1 - hazard) / (1 - hazards[stretch])
                shared[_HAZARD, stretch] += more
                shared[_HAZARD_VALUE, stretch] += more * values[stretch] / chances[stretch]
                hazards[stretch] = hazard


@inner_kernel
def _look_onward(shared: Floats, count: int, give_up: float) -> None:
    """Fill in the value of still waiting at the start of each stretch, and after the last."""
    shared[_ONWARD, count] = onward = give_up
    for stretch in range(count - 1, -1, -1):
        if shared[_HAZARD, stretch] > 1e-9:
            boarding = shared[_HAZARD_VALUE, stretch] / shared[_HAZARD, stretch]
            onward = boarding + shared[_NONE_COMES, stretch] * (onward - boarding)
        shared[_ONWARD, stretch] = onward


@inner_kernel
def _add_gains(own: Floats, index: int, shared: Floats, gains: Floats) -> None:
    """Add by stretch what is gained by taking a vehicle then, over waiting for the others."""
    waiting = 1.0
    for stretch in range(len(gains)):
        chance, stays = own[_CHANCES, index, stretch], shared[_NONE_COMES, stretch]
        if chance > 0:  # it comes at the start of the stretch or at its end, for all that is known
            others = shared[_ONWARD, stretch] + stays * shared[_ONWARD, stretch + 1]
            gains[stretch] += waiting * (
                chance * others - (1 + stays) * own[_VALUES, index, stretch]
            )
        waiting *= stays
