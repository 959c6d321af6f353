"""The stops and hours that can matter to one journey.

A forward scan tells when each stop can first be reached, and a backward scan until when it still
leads to the destination by the horizon. Only the vehicles in between are worth valuing.
"""

from typing import NamedTuple

import numpy as np

from surefoot.routing.request import SearchRequest
from surefoot.routing.stochastic.lateness import VEHICLE, Lateness, describe_vehicle
from surefoot.runtime.arrays import Flags, Floats, Ints, Records
from surefoot.runtime.jit import kernel
from surefoot.timetable.footpaths import Links
from surefoot.timetable.layout import NONE

OUTSIDE = 0  # the row of values that all stops with no vehicle share: they lead nowhere


class Corridor(NamedTuple):
    """Vehicles by row, in the timetable's order. Each `first_` array is by stop."""

    vehicles: Records
    first_boarding: Ints
    boardings: Ints  # rows, in the order in which they are expected to leave
    first_alighting: Ints
    alightings: Ints
    opens: Floats  # by stop: nobody is there before this
    closes: Floats  # by stop: the last time from which the timetable meets the horizon
    profiles: Ints  # by stop: its row in a table of values, or OUTSIDE


def find_corridor(
    request: SearchRequest,
    lateness: Lateness,
    medians: Floats,
    opens: Floats,
    since: float,
    horizon: float,
) -> Corridor:
    """The vehicles due from `since` to the horizon. With an infinite horizon none is left out.

    `medians` is each law's median delay.
    """
    first, closes, useful = scan_backward(request, opens, since, horizon)
    if horizon == np.inf:  # a late vehicle may give a way where the timetable has none
        useful[:] = True
    vehicles = _list_vehicles(lateness, first, useful, opens)
    expected = vehicles["departs"] + medians[vehicles["leaving"]]
    boarding = _by_stop(np.ascontiguousarray(vehicles["board"]), expected, len(opens))
    alighting = _by_stop(
        np.ascontiguousarray(vehicles["alight"]), np.zeros(len(vehicles)), len(opens)
    )
    served = np.diff(boarding[0] + alighting[0]) > 0
    profiles = np.where(served, np.cumsum(served), OUTSIDE).astype(np.int32)
    return Corridor(vehicles, *boarding, *alighting, opens, closes, profiles)


def scan_backward(
    request: SearchRequest, opens: Floats, since: float, horizon: float
) -> tuple[int, Floats, Flags]:
    """The first connection from `since` on, and what `_scan_backward` finds from there."""
    timetable = request.timetable
    first, end = (timetable.first_connection_from(time) for time in (since, horizon + 1))
    return first, *_scan_backward(
        timetable.arrays.connections[first:end],
        timetable.footpaths.inward,
        min(horizon, float(timetable.last_arrival or 0) + timetable.footpaths.longest)
        - request.to_goal[:-1],
        opens,
        len(timetable.runs),
    )


@kernel
def _scan_backward(
    connections: Records, inward: Links, closes: Floats, opens: Floats, runs: int
) -> tuple[Floats, Flags]:
    """By stop, the last time that leads to the destination; and which connections are on a way."""
    leads_there, useful = np.zeros(runs, np.bool_), np.zeros(len(connections), np.bool_)
    last_boarding = np.full(len(opens), -np.inf)
    for index in range(len(connections) - 1, -1, -1):
        connection = connections[index]
        if connection.alight != NONE and connection.arrives <= closes[connection.alight]:
            leads_there[connection.run] = True
        if not leads_there[connection.run]:
            continue
        board, alight = connection.board, connection.alight
        can_board = board != NONE and connection.departs >= opens[board]
        useful[index] = can_board or (alight != NONE and connection.arrives >= opens[alight])
        if can_board and connection.departs > last_boarding[board]:
            last_boarding[board] = connection.departs
            for at in range(inward.start[board], inward.start[board + 1]):
                link = inward.links[at]
                closes[link.stop] = max(closes[link.stop], connection.departs - link.seconds)
    return closes, useful


@kernel
def _list_vehicles(lateness: Lateness, first: int, useful: Flags, opens: Floats) -> Records:
    count = 0
    for wanted in useful:
        count += wanted
    vehicles: Records = np.empty(count, VEHICLE)
    next_row = np.full(len(lateness.runs), NONE, np.int32)
    for index in range(len(useful) - 1, -1, -1):
        if useful[index]:
            count -= 1
            run = lateness.connections[first + index].run
            vehicle = vehicles[count]
            describe_vehicle(lateness, first + index, vehicle)
            vehicle.following, next_row[run] = next_row[run], count
            if vehicle.board != NONE and vehicle.departs < opens[vehicle.board]:
                vehicle.board = NONE
            if vehicle.alight != NONE and vehicle.arrives < opens[vehicle.alight]:
                vehicle.alight = NONE
    return vehicles


@kernel
def _by_stop(stops: Ints, keys: Floats, count: int) -> tuple[Ints, Ints]:
    """Where each stop's rows begin, and the rows. Within a stop they are sorted by their keys."""
    first = np.zeros(count + 1, np.int32)
    for stop in stops:
        first[stop + 1] += stop != NONE
    for stop in range(count):
        first[stop + 1] += first[stop]
    rows, end = np.empty(first[-1], np.int32), first.copy()
    for row in range(len(stops)):
        stop = stops[row]
        if stop != NONE:
            place = end[stop] + 0  # an insertion sort, since the keys are nearly in order
            while place > first[stop] and keys[rows[place - 1]] > keys[row]:
                rows[place] = rows[place - 1]
                place -= 1
            rows[place], end[stop] = row, end[stop] + 1
    return first, rows
