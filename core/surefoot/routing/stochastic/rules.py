"""Rules to travel by: the clock picks where to board, and a list says what is worth taking."""

from typing import NamedTuple

import numpy as np

from surefoot.routing.exact.profiles import STRANDED, WALK
from surefoot.routing.exact.routes.labels import Step
from surefoot.routing.stochastic.grid import PER_SECOND_ON_FOOT, Scale, Vehicles, between, value_of
from surefoot.routing.stochastic.lateness import BINS, MASSES, Lateness
from surefoot.routing.stochastic.values import LUCK, Values
from surefoot.runtime.arrays import Floats, Records
from surefoot.runtime.jit import kernel, lean_kernel
from surefoot.timetable.day import Timetable
from surefoot.timetable.layout import NONE
from surefoot.timetable.rides import ALIGHT, best_rides, scratch_columns

# It takes `seconds` to be ready for choices[first:end], of which `likeliest` is the likeliest.
# In place of that it may say WALK or STRANDED.
RULE = np.dtype(
    [("until", "f8"), ("seconds", "f8"), ("likeliest", "i4"), ("first", "i4"), ("end", "i4")],
    align=True,
)
# None from this one on can leave before `soonest`.
CHOICE = np.dtype([("give_up", "f8"), ("soonest", "f8"), ("board", "i4"), ("alight", "i4")])

_SURE = 1e-5  # a list ends when the chance of getting none of it is this small
_WORTH_LISTING = 5e-4


class Rules(NamedTuple):
    rules: Records  # the last has no limit
    choices: Records


def policy_rules(values: Values, stop: int, time: float | None = None) -> Rules:
    """For leaving a vehicle at a stop; for just one time, if that is given."""
    request, scale = values.request, values.scale
    times = scale.start + scale.cell * np.arange(values.waiting.shape[1] - 1)
    if time is None and values.soonest is not None:
        earliest = values.soonest[request.links(stop)["stop"]].min(initial=np.inf) - LUCK
        times = times[min(np.searchsorted(times, earliest), len(times) - 2) :]
    rules, choices = _policy_rules(
        values.lateness,
        scale,
        values.vehicles,
        values.waiting,
        values.give_up,
        request.links(stop),
        request.to_goal[stop],
        times if time is None else np.array([float(time)]),
    )
    return Rules(rules, choices)


def route_rules(timetable: Timetable, lateness: Lateness, step: Step) -> Rules:
    """Take whichever ride of the line comes first, unless it is due to be overtaken."""
    arrays = timetable.arrays
    first, end = arrays.first_departure[step.line_stop : step.line_stop + 2].tolist()
    rides = np.zeros((0, 2), np.int32)
    if first < end:
        targets, table = best_rides(arrays, step.line_stop, first, end - 1, scratch_columns(arrays))
        rides = table[:, np.flatnonzero(targets == step.target)].reshape(-1, 2)
        rides = rides[(rides[:, ALIGHT] != NONE) & (np.diff(rides[:, ALIGHT], prepend=NONE) != 0)]
    choices = np.zeros(len(rides), CHOICE)
    choices["board"], choices["alight"] = rides.T
    departs, law = (
        arrays.connections["departs"][choices["board"]],
        lateness.leaving[choices["board"]],
    )
    choices["give_up"] = departs + lateness.delays[law, -1].astype(np.float64)
    choices["soonest"] = np.minimum.accumulate(
        (departs + lateness.delays[law, 0].astype(np.float64))[::-1]
    )[::-1]
    # A rule for each ride, for as long as it is likelier than not to be still to come.
    rules = np.zeros(len(rides) + 1, RULE)
    usual = np.maximum.accumulate(departs + lateness.edges[law, BINS // 2])
    rules["until"] = np.append(
        np.append(usual[:-1], choices["give_up"].max(initial=0))[: len(rides)], np.inf
    )
    gone = np.searchsorted(np.maximum.accumulate(choices["give_up"]), rules["until"][:-1])
    rules["until"] -= step.seconds
    rules["seconds"], rules["first"][1:], rules["end"] = step.seconds, gone, len(rides)
    rules["likeliest"] = np.append(np.arange(len(rides)), STRANDED)
    return Rules(rules, choices)


@lean_kernel
def _prospect(
    lateness: Lateness, vehicles: Vehicles, connection: int, ready: float
) -> tuple[float, float]:
    """The chance that a vehicle comes while it is worth taking, and when that ends."""
    wanted, law = vehicles.worth_taking[connection - vehicles.first], lateness.leaving[connection]
    edges, departs = lateness.edges, lateness.connections[connection].departs
    late, chance, give_up = ready - departs, 0.0, departs + float(lateness.delays[law, -1])
    if wanted == 0 or late > edges[law, BINS]:
        return 0.0, 0.0
    for part in range(BINS):
        low, high = edges[law, part], edges[law, part + 1]
        if high >= late:
            if not wanted >> part & 1:
                give_up = departs + low
                break
            chance += MASSES[part] * (1.0 if low >= late else (high - late) / (high - low))
    return chance * (1 - lateness.lines[lateness.line[connection]].cancel), give_up


@lean_kernel
def _likeliest(lateness: Lateness, vehicles: Vehicles, stop: int, ready: float) -> int:
    best, most, left = STRANDED, 0.0, 1.0
    for at in range(vehicles.boarding_start[stop], vehicles.boarding_start[stop + 1]):
        chance = _prospect(lateness, vehicles, vehicles.boarding[at], ready)[0]
        if chance >= _WORTH_LISTING and left * chance > most:
            best, most = vehicles.boarding[at], left * chance
        left *= 1 - chance
        if left <= most:
            break
    return best


@kernel
def _policy_rules(
    lateness: Lateness,
    scale: Scale,
    vehicles: Vehicles,
    waiting: np.ndarray,
    give_up: float,
    links: Records,
    walk: float,
    times: Floats,
) -> tuple[Records, Records]:
    spans = [(0.0, 0.0, 0, 0)][:0]  # first time, last time, link, likeliest connection
    for time in times:
        chosen, best = STRANDED, give_up - 1
        if walk < np.inf:
            chosen, best = WALK, value_of(scale, time + walk) + PER_SECOND_ON_FOOT * walk
        for number in range(len(links) if walk > 0 else 0):
            link = links[number]
            value = between(waiting, link.stop, (time + link.seconds - scale.start) / scale.cell)
            value += PER_SECOND_ON_FOOT * link.seconds if link.on_foot else 0.0
            if spans and spans[-1][2] == number:
                value = value * 0.9995 - 1  # or near ties would make the rules flicker
            if value < min(best, give_up * 0.9995 - 3):
                chosen, best = number, value
        connection = chosen
        if chosen >= 0:
            connection = _likeliest(
                lateness, vehicles, links[chosen].stop, time + links[chosen].seconds
            )
            if connection == STRANDED:
                chosen = connection = WALK if walk < np.inf else STRANDED
        if spans and spans[-1][2] == chosen and spans[-1][3] == connection:
            spans[-1] = spans[-1][0], time, chosen, connection
        else:
            spans.append((time, time, chosen, connection))

    rules: Records = np.zeros(len(spans) + 1, RULE)
    listed = [(0.0, 0.0, 0, 0)][:0]
    for index in range(len(spans)):
        (since, until, number, connection), rule = spans[index], rules[index]
        edge = scale.cell / 2 if len(times) > 1 else 0.0
        rule.until, rule.likeliest = until + edge, connection
        if number < 0:
            continue
        stop, rule.seconds, rule.first = links[number].stop, links[number].seconds, len(listed)
        sharp = _prospect(lateness, vehicles, connection, until + rule.seconds)[1] - rule.seconds
        if len(times) > 1 and sharp < until + scale.cell:  # as with a punctual departure
            rule.until = max(sharp, until)
        since = rules[index - 1].until if index else since
        left, found = 1.0, False
        for at in range(vehicles.boarding_start[stop], vehicles.boarding_start[stop + 1]):
            board = vehicles.boarding[at]
            chance, last = _prospect(lateness, vehicles, board, since + rule.seconds)
            later, last_later = _prospect(lateness, vehicles, board, rule.until + rule.seconds)
            if board == connection:
                rule.likeliest, found, last = len(listed), True, max(last, sharp + rule.seconds)
            if max(chance, later) >= _WORTH_LISTING or board == connection:
                soonest = lateness.connections[board].departs + float(
                    lateness.delays[lateness.leaving[board], 0]
                )
                listed.append(
                    (max(last, last_later), soonest, board, vehicles.exits[board - vehicles.first])
                )
                left *= 1 - later
                if found and left < _SURE:
                    break
        rule.end = len(listed)
    rules[-1].until, rules[-1].likeliest = np.inf, WALK if walk < np.inf else STRANDED

    choices: Records = np.empty(len(listed), CHOICE)
    for rule in rules:
        soonest = np.inf
        for at in range(rule.end - 1, rule.first - 1, -1):
            choice = choices[at]
            choice.give_up, choice.soonest, choice.board, choice.alight = listed[at]
            choice.soonest = soonest = min(soonest, choice.soonest)
    return rules, choices
