"""Matching the names in a timetable's header to the network's stops."""

import difflib
import re
from collections.abc import Sequence
from functools import cache

from surefoot.model.lines import Line, Pattern
from surefoot.model.names import fold
from surefoot.model.network import Network
from surefoot.model.places import gazetteer_of
from surefoot.runtime.errors import InputError

_CLOCK = re.compile(r"\d+:\d\d")
_EVENT = "arr|arrive|arrives|arrival|dep|depart|departs|departure"
_WITH_EVENT = re.compile(rf"^(?:{_EVENT}) | (?:{_EVENT})$")
_NAMES_LISTED = 8


class StopNames:
    """Looks stops up by name, preferring the line's own stops, and among them `pattern`'s."""

    def __init__(self, network: Network, line: Line, pattern: Pattern) -> None:
        self._network = network
        self._patterns = [pattern, *line.patterns]
        self._own: dict[str, list[str]] = {}
        for stop_id in dict.fromkeys(stop for each in self._patterns for stop in each.stops):
            stop = network.stop(stop_id)
            for name in {stop_id, stop.label, network.stop(stop.station or stop_id).label}:
                self._own.setdefault(_key(name), []).append(stop_id)
        self.candidates = cache(self._candidates)

    def _candidates(self, text: str) -> Sequence[str]:
        if not text or _CLOCK.match(text):
            return ()
        keys = _key(text), _WITH_EVENT.sub("", _key(text))
        if own := self._own.get(keys[0]) or self._own.get(keys[1]):
            return own
        if text in self._network.stop_index and not text.isdigit():
            return (text,)
        gazetteer = gazetteer_of(self._network)
        places = fold(text) and (gazetteer.named(text) or gazetteer.named(keys[1]))
        return [stop for place in places or () for stop in place.stops]

    def count_by_name(self, texts: Sequence[str]) -> int:
        found = ((text, stop) for text in set(texts) for stop in self.candidates(text))
        return len(
            {text for text, stop in found if _key(self._network.stop(stop).label) in _key(text)}
        )

    def resolve(self, names: Sequence[str]) -> list[tuple[str, list[int]]]:
        """Return each call's stop with its positions in `names`.

        A call has two positions if its arrival and departure are listed apart.
        """
        single = [[position] for position in range(len(names))]
        paired: list[list[int]] = []
        for position, name in enumerate(names):
            if position and self.candidates(name) == self.candidates(names[position - 1]):
                paired[-1].append(position)
            else:
                paired.append([position])
        for whole in (True, False):
            for groups in (single, paired):
                wanted = [self.candidates(names[group[0]]) for group in groups]
                for pattern in self._patterns:
                    calls = calls_in_order(pattern.stops, wanted)
                    if calls is not None and (len(calls) == len(pattern.stops) or not whole):
                        return [(pattern.stops[c], g) for c, g in zip(calls, groups, strict=True)]
        return [(self._only(names[group[0]]), group) for group in paired]

    def unknown(self, names: Sequence[str]) -> InputError:
        def with_guess(name: str) -> str:
            close = difflib.get_close_matches(_key(name), self._own, 1)
            guess = self._network.stop(self._own[close[0]][0]).label if close else ""
            return f"“{name}”" + (f" (is it “{guess}”?)" if guess else "")

        listed = ", ".join(map(with_guess, names[:_NAMES_LISTED]))
        more = f" and {len(names) - _NAMES_LISTED} more" if len(names) > _NAMES_LISTED else ""
        return InputError(
            f"There is no stop called {listed}{more}. Correct the name, or add the stop first."
        )

    def _only(self, name: str) -> str:
        found = self.candidates(name)
        found = [stop for stop in found if stop in self._patterns[0].stops] or found
        if len(set(found)) > 1:
            raise InputError(
                f"“{name}” could be any of the stops {', '.join(found)}. "
                "Insert the right one into the line first."
            )
        return found[0]


def calls_in_order(stops: Sequence[str], wanted: Sequence[Sequence[str]]) -> list[int] | None:
    """Return the earliest positions in `stops` that match each of `wanted` in order, or None."""
    remaining = iter(enumerate(stops))
    calls = [next((call for call, stop in remaining if stop in each), -1) for each in wanted]
    return None if -1 in calls else calls


def _key(name: str) -> str:
    return fold(name) or name.strip()
