"""Adding to a network what GTFS requires and it lacks. Each step notes what it made up."""

import datetime as dt
from collections.abc import Container
from dataclasses import replace

import numpy as np

from surefoot.formats.gtfs.export.transfers import with_walks_as_transfers
from surefoot.model.calendars import Calendar
from surefoot.model.days import current_date
from surefoot.model.geometry import EARTH_RADIUS, METRES_PER_UNIT
from surefoot.model.lines import Pattern
from surefoot.model.network import Agency, Network
from surefoot.model.words import counted
from surefoot.runtime.arrays import Floats
from surefoot.runtime.errors import InputError

_OPEN_SEA = np.array([-30.0, 0.0])  # not 0°, 0°, which validators take for a missing position
_MOST_DEGREES = 60
_NO_URL = "https://example.org"
_NO_TIMEZONE = "Etc/UTC"


def fit_to_gtfs(network: Network, notes: list[str]) -> Network:
    _check_writable(network)
    fitted = _with_operators(_dated(_on_the_globe(network, notes), notes), notes)
    return with_walks_as_transfers(fitted, network, notes)


def one_line(text: str) -> str:
    """Make text fit a GTFS field, which holds no tabs, line breaks or surrounding spaces."""
    return " ".join(text.replace("\t", " ").splitlines()).strip()


def unused_id(wanted: str, taken: Container[str]) -> str:
    while wanted in taken:
        wanted += "+"
    return wanted


def _check_writable(network: Network) -> None:
    trips = [trip for line in network.lines for trip in line.trips()]
    if not trips:
        raise InputError("A GTFS feed needs at least one trip, and this network has none.")
    for kind, things in (
        ("stop", network.stops),
        ("line", network.lines),
        ("trip", trips),
        ("calendar", network.calendars),
        ("agency", network.agencies),
    ):
        for thing in things:
            if thing.id != one_line(thing.id):
                raise InputError(
                    f"GTFS cannot hold the {kind} id {thing.id!r}: it has a tab, a line break "
                    "or a space at one end."
                )
    stations = {stop.id for stop in network.stops if stop.is_station}
    for line in network.lines:
        if called := sorted(stations & {s for p in line.patterns if p.trips for s in p.stops}):
            raise InputError(
                f"Line “{line.id}” calls at the station “{called[0]}”. "
                "In GTFS it must call at one of the platforms."
            )


def _on_the_globe(network: Network, notes: list[str]) -> Network:
    if network.geographic:
        return network
    centre = (network.positions.min(axis=0) + network.positions.max(axis=0)) / 2

    def placed(points: Floats) -> Floats:
        degrees: Floats = np.degrees((points - centre) * METRES_PER_UNIT / EARTH_RADIUS)
        if np.abs(degrees).max() > _MOST_DEGREES:
            raise InputError(
                f"The drawing is too large to place on the globe at {METRES_PER_UNIT:g} m a "
                "square. Give its stops a lat and a lon."
            )
        degrees += _OPEN_SEA
        return degrees

    def moved(pattern: Pattern) -> Pattern:
        return pattern if pattern.shape is None else replace(pattern, shape=placed(pattern.shape))

    notes.append(
        "The network is a drawing, so its positions are made up: it is centred on the equator at "
        f"30° W, in the Atlantic, at {METRES_PER_UNIT:g} m a square."
    )
    positions = zip(network.stops, placed(network.positions).tolist(), strict=True)
    return replace(
        network,
        geographic=True,
        stops=tuple(replace(stop, x=x, y=y) for stop, (x, y) in positions),
        lines=tuple(replace(it, patterns=tuple(map(moved, it.patterns))) for it in network.lines),
    )


def _dated(network: Network, notes: list[str]) -> Network:
    today = current_date(network)
    first, last = network.date_range or (today, today + dt.timedelta(365))
    # A calendar with no dates needs a row all the same: a weekly rule with no weekday.
    calendars = [
        it if it.start or it.added or it.removed else replace(it, start=first, end=last)
        for it in network.calendars
    ]
    if not (undated := network.trips_by_calendar.get(None)):
        return replace(network, calendars=tuple(calendars))
    daily = Calendar(
        unused_id("daily", {c.id for c in calendars}), frozenset(range(7)), first, last
    )

    def dated(pattern: Pattern) -> Pattern:
        trips = (trip.changed(calendar=trip.calendar or daily.id) for trip in pattern.trips)
        return replace(pattern, trips=tuple(trips))

    notes.append(
        f"A daily calendar from {first} to {last} is made up for {counted(undated, 'trip')} with "
        "none. A traveller who would have been stranded can now wait for the next day."
    )
    return replace(
        network,
        calendars=(*calendars, daily),
        lines=tuple(replace(it, patterns=tuple(map(dated, it.patterns))) for it in network.lines),
    )


def _with_operators(network: Network, notes: list[str]) -> Network:
    agencies = {agency.id: agency for agency in network.agencies}
    fallback = next(iter(agencies)) if len(agencies) == 1 else unused_id("operator", agencies)
    lines = [it if it.agency in agencies else replace(it, agency=fallback) for it in network.lines]
    if fallback not in agencies and any(line.agency == fallback for line in lines):
        agencies[fallback] = Agency(fallback, network.name)
        notes.append(f"An operator with the id “{fallback}” is made up for lines that have none.")
    if "" in agencies and len(agencies) > 1:  # only a sole agency may go without an id
        named = unused_id("operator", agencies)
        agencies[""] = replace(agencies[""], id=named)
        lines = [line if line.agency else replace(line, agency=named) for line in lines]
        notes.append(f"The operator with no id is given the id “{named}”.")
    if not all(agency.url for agency in agencies.values()):
        notes.append(f"GTFS requires a web address of each operator: {_NO_URL} stands in.")
    if network.timezone is None:
        notes.append(f"GTFS requires a time zone: {_NO_TIMEZONE} stands in.")
    return replace(
        network,
        agencies=tuple(
            Agency(it.id, one_line(it.name) or it.id or "operator", it.url or _NO_URL)
            for it in agencies.values()
        ),
        lines=tuple(lines),
        timezone=network.timezone or _NO_TIMEZONE,
    )
