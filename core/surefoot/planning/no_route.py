"""Explains why a query has no fixed route."""

import math

from surefoot.model.days import trips_on
from surefoot.model.words import long_date
from surefoot.planning.query import ResolvedQuery
from surefoot.planning.results import NoRoute
from surefoot.routing.dispatch import last_departure
from surefoot.runtime.progress import Progress
from surefoot.timetable.indices import CallIndex, StopIndex
from surefoot.timetable.layout import NONE


def explain_no_route(
    resolved: ResolvedQuery, has_policy: bool, stopped: str | None, progress: Progress
) -> NoRoute:
    """Find out why the search gave no fixed route, and put that in words for the traveller.

    `has_policy` says whether adapting can get there, and `stopped` what cut the search short.
    """
    network, date, request = resolved.network, resolved.date, resolved.request
    origin, destination = resolved.query.origin.name, resolved.query.destination.name
    if has_policy and stopped:
        why = "it was cancelled" if stopped == "cancelled" else f"it reached its {stopped}"
        return NoRoute("not_found_yet", f"The search had found no fixed route yet when {why}.")
    if has_policy:
        return NoRoute("only_by_adapting", "No fixed route was found, but adapting can get there.")
    start, end = request.ends.start, request.ends.end
    for place, walks in ((resolved.query.origin, start), (resolved.query.destination, end)):
        if place.point and not (walks.seconds < math.inf).any():
            return NoRoute("not_connected", f"There is no stop within a walk of {place.name}.")
    if not _connected(resolved):
        allowed = " that your preferences allow" if request.preferences else ""
        message = f"No lines or walks{allowed} lead from {origin} to {destination}."
        return NoRoute("not_connected", message)
    if date is not None and network.date_range and not trips_on(network, date):
        return NoRoute("no_service", f"Nothing runs on {long_date(date)}.")
    if (last := last_departure(request, progress)) is not None:
        return NoRoute(
            "last_bus_gone",
            f"The last bus has gone. To reach {destination} you would have had to leave "
            f"{origin} by {resolved.origin_clock.text(last)}.",
        )
    when = f"Nothing that runs on {long_date(date)}" if date and network.date_range else "No trip"
    ruled = " that the transfer rules allow" if request.timetable.stops else ""
    message = f"{when} makes a connection from {origin} to {destination}{ruled}."
    return NoRoute("no_service", message)


def _connected(resolved: ResolvedQuery) -> bool:
    """Whether the lines and walks join up, at whatever times."""
    request = resolved.request
    flat = request.timetable.flat
    boards, alights = flat.calls["board"].tolist(), flat.calls["alight"].tolist()
    pattern_of = flat.calls["pattern"].tolist()
    calls_at: dict[StopIndex, list[CallIndex]] = {}
    for call, stop in enumerate(boards):
        calls_at.setdefault(stop, []).append(call)
    ridden_from = flat.first_call[1:].tolist()  # by pattern: the earliest call boarded so far
    waiting, seen = [request.origin], {request.origin, NONE}
    while waiting:
        stop = waiting.pop()
        if request.to_goal[stop] < float("inf"):
            return True
        links = request.access if stop == request.origin else flat.footpaths.onward.of(stop)
        for near in {*links["stop"].tolist(), *request.ways(stop)["stop"].tolist()}:
            for call in calls_at.pop(near, ()):
                pattern = pattern_of[call]
                end = min(ridden_from[pattern] + 1, int(flat.first_call[pattern + 1]))
                new = set(alights[call + 1 : end]) - seen
                ridden_from[pattern] = min(call, ridden_from[pattern])
                seen |= new
                waiting += new
    return False
