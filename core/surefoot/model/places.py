"""Places: what a traveller means by a name. A place is a stop, a station, or stops of one name."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property

from surefoot.model.geometry import distances
from surefoot.model.names import Fit, Match, NameIndex, fold, spelling
from surefoot.model.network import Network
from surefoot.model.points import point_text, read_point
from surefoot.model.stops import Stop
from surefoot.runtime.errors import InputError
from surefoot.runtime.memo import Same

SAME_PLACE_METRES = 600
_CANDIDATES = 8
_LEAST_LETTERS = 4
_LOOKED_AT = 30  # names
_OTHER_ACCENTS_METRES = 150  # names that differ in accents are one place only across a street


@dataclass(frozen=True)
class Place:
    name: str
    stops: tuple[str, ...]  # any of them will do
    note: str = field(default="", compare=False)  # what to say of how it was found
    # The (x, y) of a place that is no stop. Its one id in `stops` is then its coordinates, which
    # `Network.stop` knows but `Network.stop_index` does not.
    point: tuple[float, float] | None = None


def place_at(network: Network, x: float, y: float, name: str = "") -> Place:
    """The place that is this point. On the globe `x` is the longitude and `y` the latitude."""
    point = network.stop(point_text(x, y, network.geographic))
    return Place(name or point.label, (point.id,), point=(point.x, point.y))


def place_of_stop(network: Network, stop_id: str) -> Place:
    """The place that is just this stop or, for a station, its platforms."""
    return Place(network.stop(stop_id).label, network.platforms.get(stop_id, (stop_id,)))


def place_id(network: Network, place: Place) -> str:
    """Return an id or a name that means this same place when it is given in a query."""
    station = network.stop(place.stops[0]).station
    if len(place.stops) == 1:
        return place.stops[0]
    return station if station and network.platforms[station] == place.stops else place.name


def find_place(network: Network, text: str) -> Place:
    """Find a place by id, name, code, coordinates or whole words of its name, in that order.

    Raises InputError unless exactly one matches. The place has a note if the text did not plainly
    name it, or could have meant another.
    """
    if not text.strip() and text not in network.stop_index:
        raise InputError("A stop’s name or id is missing.")
    for candidate in (text, text.strip()):
        if candidate in network.stop_index:
            return _with_clash(network, text, place_of_stop(network, candidate))
    gazetteer = gazetteer_of(network)
    found = gazetteer.named(text)
    if len(found) == 1:
        return _with_clash(network, text, found[0])
    if not found and not (found := gazetteer.coded(text)):
        if point := read_point(text, network.geographic):
            return place_at(network, point.x, point.y)
        if why := why_dropped(network, text):
            raise InputError(why)
        found = gazetteer.meant_by(text)
    if len(found) == 1:
        return replace(found[0], note=f"Took “{text}” to mean {gazetteer.describe(found[0])}.")
    if found:
        problem = f"“{text}” names {len(found)} places. Give one of these ids:"
    elif found := gazetteer.search(text, _CANDIDATES):
        problem = f"There is no stop called “{text}”. Did you mean one of these?"
    else:
        raise InputError(f"There is no stop called “{text}”.")
    raise InputError("\n  ".join([problem, *map(gazetteer.describe, found[: 3 * _CANDIDATES])]))


def why_dropped(network: Network, text: str) -> str:
    """Say why the import dropped the stop with this name or id, if it did."""
    wanted = fold(text)
    for finding in network.import_report:
        if wanted and wanted in map(fold, finding.stops):
            return f"The import dropped the stop “{text}”. {finding}."
    return ""


def _with_clash(network: Network, text: str, place: Place) -> Place:
    """Add a note if the text is also the code on another stop's sign."""
    others = [
        network.stop(stop)
        for stop in network.stops_with_code(text)
        if set(place_of_stop(network, stop).stops).isdisjoint(place.stops)
    ]
    if not others:
        return place
    note = (
        f"Took “{text}” to mean {place.name}. It is also the code of {others[0].label}; "
        f"for that stop, give its name or its id, {others[0].id}."
    )
    return replace(place, note=note)


class Gazetteer:
    """A network's places, and the search among them."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._by_name: dict[str, list[Stop]] = defaultdict(list)
        self._by_other_name: dict[str, list[Stop]] = defaultdict(list)
        for stop in network.stops:
            if not stop.is_station or stop.id not in network.platforms:
                owner = network.stop(stop.station) if stop.station else stop
                for name in {fold(stop.label), fold(owner.label)}:
                    self._by_name[name].append(stop)
                for name in set(map(fold, stop.other_names + owner.other_names)):
                    self._by_other_name[name].append(stop)

    @cached_property
    def lines_at(self) -> dict[str, list[str]]:
        """The ids of the lines that call at each stop."""
        found: dict[str, list[str]] = defaultdict(list)
        for line in self._network.lines:
            for stop in line.stops:
                found[stop].append(line.id)
        return dict(found)

    def lines_of(self, place: Place) -> list[str]:
        ids = {line for stop in place.stops for line in self.lines_at.get(stop, ())}
        return sorted(ids, key=self._network.line_index.__getitem__)

    def towards(self, stop_id: str) -> str:
        """Name where vehicles from this stop are bound, which tells a street's two sides apart."""
        patterns = (
            p for i in self.lines_at.get(stop_id, ()) for p in self._network.line(i).patterns
        )
        onward = [pattern for pattern in patterns if stop_id in pattern.stops[:-1]]
        busiest = max(onward, key=lambda pattern: len(pattern.trips), default=None)
        return self._network.stop(busiest.stops[-1]).label if busiest else ""

    def named(self, text: str) -> list[Place]:
        """Find the places with just this name, preferring those spelt alike and those served."""
        places = self._places(fold(text))
        alike = [it for it in places if spelling(text) in map(spelling, self._names_of(it))]
        places = [it for it in alike if it.name == text.strip()] or alike or places
        return self._served(places)

    def coded(self, text: str) -> list[Place]:
        """Find the stops that have this code on their signs. Those of one place count as one."""
        by_place: dict[Place, dict[str, None]] = defaultdict(dict)
        for stop in self._network.stops_with_code(text):
            by_place[self.around(stop)] |= dict.fromkeys(place_of_stop(self._network, stop).stops)
        return [Place(place.name, tuple(stops)) for place, stops in by_place.items()]

    def meant_by(self, text: str) -> list[Place]:
        """Find the places whose names have all the text's words, whole or abbreviated.

        A name that has no further words wins. A translation counts as a name.
        """
        whole = [match for match in self._index.matches(text) if match.fit == Fit.WHOLE]
        full = [match for match in whole if not match.partial]
        # A number or a few letters are more likely a wrong id than a part of a name.
        telling = sum(map(str.isalpha, text)) >= _LEAST_LETTERS
        return self._served(self._in_order(full or whole * telling, _LOOKED_AT))

    def around(self, stop_id: str) -> Place:
        """The place that a stop belongs to."""
        stop = self._network.stop(stop_id)
        name = fold(self._network.stop(stop.station or stop_id).label)
        member = self._network.platforms.get(stop_id, (stop_id,))[0]
        return next(place for place in self._places(name) if member in place.stops)

    def search(self, text: str, limit: int) -> list[Place]:
        """Find the places that the text may mean: exact names, codes and ids, then the others."""
        exact = [*self.named(text), *self.coded(text)] if fold(text) else []
        if text.strip() in self._network.stop_index:
            exact.append(place_of_stop(self._network, text.strip()))
        others = self._in_order(self._index.matches(text), max(limit, _LOOKED_AT * bool(text)))
        others.sort(key=lambda place: not self.lines_of(place))
        return list(dict.fromkeys(exact + others))[:limit]

    def describe(self, place: Place) -> str:
        lines = ", ".join(dict.fromkeys(self._network.line(i).label for i in self.lines_of(place)))
        ids = dict.fromkeys(self._network.stop(stop).station or stop for stop in place.stops)
        return f"{place.name} (id {', '.join(ids)}{'; lines ' if lines else ''}{lines})"

    @cached_property
    def _index(self) -> NameIndex:
        return NameIndex(self._by_name | self._by_other_name)

    def _in_order(self, matches: list[Match], most: int) -> list[Place]:
        """The places of the best matches. Of equal ones, that with the most lines leads."""

        def lines(match: Match) -> int:
            stops = self._by_name.get(match.name) or self._by_other_name[match.name]
            return len({line for stop in stops for line in self.lines_at.get(stop.id, ())})

        places: list[Place] = []
        for match in sorted(matches, key=lambda match: (match[:-1], -lines(match)))[:most]:
            own = self._places(match.name)
            places += sorted(own, key=lambda place: -len(self.lines_of(place)))
            places += [self.around(stop.id) for stop in self._by_other_name.get(match.name, ())]
        return list(dict.fromkeys(places))

    def _served(self, places: list[Place]) -> list[Place]:
        return [place for place in places if self.lines_of(place)] or places

    def _names_of(self, place: Place) -> set[str]:
        return {place.name, *(self._network.stop(stop).label for stop in place.stops)}

    def _places(self, name: str) -> list[Place]:
        groups: list[list[Stop]] = []
        for stop in self._by_name.get(name, ()):
            near = [group for group in groups if self._adjoins(stop, group)]
            groups = [group for group in groups if not any(group is other for other in near)]
            groups.append([*(member for group in near for member in group), stop])
        return [Place(self._spelling(name, g[0]), tuple(s.id for s in g)) for g in groups]

    def _spelling(self, name: str, stop: Stop) -> str:
        station = self._network.stop(stop.station or stop.id)
        return station.label if fold(station.label) == name else stop.label

    def _adjoins(self, stop: Stop, group: list[Stop]) -> bool:
        network = self._network
        if stop.station is not None and any(other.station == stop.station for other in group):
            return True
        if not network.geographic:  # a drawing's distances say little: it takes a walk
            ends = {frozenset((walk.origin, walk.destination)) for walk in network.walks}
            return any(frozenset((stop.id, other.id)) in ends for other in group)
        here, *others = (network.stop_index[member.id] for member in (stop, *group))
        metres = distances(network.positions[others], network.positions[here], True)
        own = spelling(stop.label)
        accents = (own != spelling(it.label) and fold(own) == fold(it.label) for it in group)
        limits = [_OTHER_ACCENTS_METRES if differ else SAME_PLACE_METRES for differ in accents]
        return bool((metres <= limits).any())


def gazetteer_of(network: Network) -> Gazetteer:
    """The network's gazetteer, which is built once and kept with the network."""
    return network.memo.get(Gazetteer, Same(network.twin), lambda: Gazetteer(network.twin))
