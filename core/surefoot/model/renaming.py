"""Lists a network's ids by their kind, and changes them wherever they are used."""

import re
from dataclasses import replace
from typing import Any, TypeVar

from surefoot.model.lateness import Fit
from surefoot.model.lines import Line, Pattern
from surefoot.model.network import Network
from surefoot.model.sources import Renaming

_Id = TypeVar("_Id", str, str | None)
_DEPARTURE = re.compile(r"@\d{2,3}:\d\d:\d\d\+*$")
_TOWARD = "to "  # starts the direction of a pattern that has no direction_id


def template_id(trip_id: str) -> str:
    """The id of the template that a headway's trip was made from, or else the trip's own."""
    return _DEPARTURE.sub("", trip_id) if "@" in trip_id else trip_id


def ids_of(network: Network) -> dict[str, set[str]]:
    """Return the ids in use, by GTFS's name for their kind. Headway templates count as trips."""
    trips = [trip for line in network.lines for trip in line.trips()]
    return {
        "agency": {agency.id for agency in network.agencies},
        "stop": set(network.stop_index),
        "route": set(network.line_index),
        "service": {calendar.id for calendar in network.calendars},
        "trip": {name for trip in trips for name in (trip.id, template_id(trip.id))},
        "block": {trip.block for trip in trips} - {""},
    }


def renamed(network: Network, renaming: Renaming) -> Network:
    """Return the network with these ids changed."""
    if not any(renaming.values()):
        return network

    def new(kind: str, old: _Id) -> _Id:
        return old if old is None else renaming.get(kind, {}).get(old, old)

    def ends(origin: str, destination: str) -> dict[str, Any]:
        return {"origin": new("stop", origin), "destination": new("stop", destination)}

    def pattern(it: Pattern) -> Pattern:
        trips = (
            t.changed(
                id=new("trip", t.id),
                calendar=new("service", t.calendar),
                block=new("block", t.block),
            )
            for t in it.trips
        )
        return replace(it, stops=tuple(new("stop", s) for s in it.stops), trips=tuple(trips))

    def fit(it: Fit) -> Fit:
        last = it.direction.removeprefix(_TOWARD)
        direction = it.direction if last == it.direction else _TOWARD + new("stop", last)
        return replace(it, stop=new("stop", it.stop), direction=direction)

    def line(it: Line) -> Line:
        return replace(
            it,
            id=new("route", it.id),
            agency=new("agency", it.agency),
            patterns=tuple(map(pattern, it.patterns)),
            measured=tuple(map(fit, it.measured)),
        )

    return replace(
        network,
        agencies=tuple(replace(it, id=new("agency", it.id)) for it in network.agencies),
        calendars=tuple(replace(it, id=new("service", it.id)) for it in network.calendars),
        stops=tuple(
            replace(it, id=new("stop", it.id), station=new("stop", it.station))
            for it in network.stops
        ),
        lines=tuple(map(line, network.lines)),
        walks=tuple(replace(it, **ends(it.origin, it.destination)) for it in network.walks),
        pathways=tuple(replace(it, **ends(it.origin, it.destination)) for it in network.pathways),
        transfers=tuple(
            replace(
                it,
                **ends(it.origin, it.destination),
                from_line=new("route", it.from_line),
                to_line=new("route", it.to_line),
                from_trip=new("trip", it.from_trip),
                to_trip=new("trip", it.to_trip),
            )
            for it in network.transfers
        ),
        continuations=tuple(
            replace(it, from_trip=new("trip", it.from_trip), to_trip=new("trip", it.to_trip))
            for it in network.continuations
        ),
    )
