"""The part of a network that a traveller can use: without avoided lines or inaccessible calls."""

from dataclasses import replace

from surefoot.model.lines import Line, Pattern
from surefoot.model.modes import MODES, route_types
from surefoot.model.network import Network
from surefoot.model.preferences import Preferences
from surefoot.runtime.errors import InputError
from surefoot.runtime.memo import Same


def usable_part(network: Network, preferences: Preferences | None) -> Network:
    """The network with only the trips and calls that are allowed. Stops and lines keep their order.

    Raises InputError if something to avoid is neither a line nor a mode.
    """
    if preferences is None or not (preferences.avoid or preferences.wheelchair):
        return network
    avoided = frozenset(line for name in preferences.avoid for line in lines_named(network, name))
    key = Same(network.twin), avoided, preferences.wheelchair
    return network.memo.get(
        usable_part, key, lambda: _restricted(network.twin, avoided, preferences.wheelchair)
    )


def lines_named(network: Network, name: str) -> list[str]:
    """The ids of the lines that have this id, or else this name, or else this mode."""
    if name in network.line_index:
        return [name]
    wanted, types = name.strip().casefold(), route_types(name)
    named = [
        line.id
        for line in network.lines
        if wanted and wanted in (line.label.casefold(), line.long_name.casefold())
    ]
    if not (named or types):
        raise InputError(
            f"There is no line or mode “{name}” to avoid. The modes are {', '.join(MODES)}."
        )
    return named or [line.id for line in network.lines if line.mode in types]


def is_accessible(network: Network, stop_id: str) -> bool | None:
    """Whether a wheelchair can board here, if that is known. A platform may go by its station."""
    stop = network.stop(stop_id)
    if stop.wheelchair is None and stop.station:
        return network.stop(stop.station).wheelchair
    return stop.wheelchair


def _restricted(network: Network, avoided: frozenset[str], wheelchair: bool) -> Network:
    barred = {s.id for s in network.stops if wheelchair and is_accessible(network, s.id) is False}

    def usable(line: Line) -> Line:
        if line.id in avoided:
            return replace(line, patterns=())
        if not wheelchair:
            return line
        return replace(line, patterns=tuple(_accessible(p, barred) for p in line.patterns))

    return replace(network, lines=tuple(map(usable, network.lines)))


def _accessible(pattern: Pattern, barred: set[str]) -> Pattern:
    rows = [row for row, trip in enumerate(pattern.trips) if trip.wheelchair is not False]
    calls = {call for call, stop in enumerate(pattern.stops) if stop in barred}
    if len(rows) == len(pattern.trips) and not calls:
        return pattern
    return replace(
        pattern,
        trips=tuple(pattern.trips[row] for row in rows),
        times=pattern.times[rows],
        no_pickup=pattern.no_pickup | calls,
        no_drop_off=pattern.no_drop_off | calls,
    )
