"""Places: what a traveller means by a name. A place is a stop, a station, or stops of one name."""

import difflib
import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from surefoot.model.geometry import distances
from surefoot.model.network import Network
from surefoot.model.stops import Stop
from surefoot.runtime.errors import InputError
from surefoot.runtime.memo import Same

SAME_PLACE_METRES = 600
_CANDIDATES = 8
_ALIKE = 0.7  # how alike a near miss must be, by difflib's ratio
# Letters that Unicode does not take apart into a base and an accent.
_PLAIN = str.maketrans({"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "ð": "d", "ı": "i"})
_APOSTROPHES = re.compile("['‘’ʼ`´]")


@dataclass(frozen=True)
class Place:
    name: str
    stops: tuple[str, ...]  # any of them will do


def fold(text: str) -> str:
    """Strip text of case, accents and punctuation, so that names can be compared."""
    text = _APOSTROPHES.sub("", text)
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.casefold()).translate(_PLAIN)
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", text.lower()))


def place_of_stop(network: Network, stop_id: str) -> Place:
    """The place that is just this stop or, for a station, its platforms."""
    return Place(network.stop(stop_id).label, network.platforms.get(stop_id, (stop_id,)))


def find_place(network: Network, text: str) -> Place:
    """Find a place by id, or else by name. Raises InputError unless exactly one matches."""
    for candidate in (text, text.strip()):
        if candidate in network.stop_index:
            return place_of_stop(network, candidate)
    if not text.strip():
        raise InputError("A stop’s name or id is missing.")
    gazetteer = gazetteer_of(network)
    found = gazetteer.named(text)
    if len(found) == 1:
        return found[0]
    if found:
        problem = f"“{text}” names {len(found)} places. Give one of these ids:"
    elif found := gazetteer.search(text, _CANDIDATES):
        problem = f"There is no stop called “{text}”. Did you mean one of these?"
    else:
        raise InputError(f"There is no stop called “{text}”.")
    raise InputError("\n  ".join([problem, *map(gazetteer.describe, found[: 3 * _CANDIDATES])]))


class Gazetteer:
    """A network's places, and the search among them."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._by_name: dict[str, list[Stop]] = defaultdict(list)
        for stop in network.stops:
            if not stop.is_station or stop.id not in network.platforms:
                owner = network.stop(stop.station) if stop.station else stop
                for name in {fold(stop.label), fold(owner.label)}:
                    self._by_name[name].append(stop)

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
        places = [place for place in places if place.name == text.strip()] or places
        return [place for place in places if self.lines_of(place)] or places

    def around(self, stop_id: str) -> Place:
        """The place that a stop belongs to."""
        stop = self._network.stop(stop_id)
        name = fold(self._network.stop(stop.station or stop_id).label)
        member = self._network.platforms.get(stop_id, (stop_id,))[0]
        return next(place for place in self._places(name) if member in place.stops)

    def search(self, text: str, limit: int) -> list[Place]:
        """Find names that start with the text, then those that hold its words, then near misses."""
        wanted = fold(text)
        names = (
            self._holding(wanted)
            or difflib.get_close_matches(wanted, self._by_name, limit, _ALIKE)
            or self._holding(" ".join(map(self._respelt, wanted.split())))
        )
        if text.strip() and not wanted:  # only punctuation, which every name would hold
            names = []
        places = [place for name in names[:limit] for place in self._places(name)]
        if text.strip() in self._network.stop_index:
            places.insert(0, place_of_stop(self._network, text.strip()))
        return sorted(dict.fromkeys(places), key=lambda place: not self.lines_of(place))[:limit]

    def describe(self, place: Place) -> str:
        lines = ", ".join(dict.fromkeys(self._network.line(i).label for i in self.lines_of(place)))
        ids = dict.fromkeys(self._network.stop(stop).station or stop for stop in place.stops)
        return f"{place.name} (id {', '.join(ids)}{'; lines ' if lines else ''}{lines})"

    def _holding(self, wanted: str) -> list[str]:
        words = wanted.split()
        return sorted(
            (name for name in self._by_name if all(word in name for word in words)),
            key=lambda name: (not name.startswith(wanted), f" {wanted}" not in name, name),
        )

    def _respelt(self, word: str) -> str:
        return next(iter(difflib.get_close_matches(word, self._words, 1, _ALIKE)), word)

    @cached_property
    def _words(self) -> set[str]:
        return {word for name in self._by_name for word in name.split()}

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
        return bool(metres.min() <= SAME_PLACE_METRES)


def gazetteer_of(network: Network) -> Gazetteer:
    """The network's gazetteer, which is built once and kept with the network."""
    return network.memo.get(Gazetteer, Same(network.twin), lambda: Gazetteer(network.twin))
