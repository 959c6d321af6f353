"""Comparing names as people type them: without accents, abbreviated, in part or misspelt."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

# Letters that Unicode does not take apart into a base and an accent.
_PLAIN = str.maketrans({"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "ð": "d", "ı": "i"})
_APOSTROPHES = re.compile("['‘’ʼ`´\u00ad\u200c\u200d]")  # and what is invisible within a word
# Readers leave out accents, and the vowel points of Hebrew and Arabic. Other marks make another
# letter, as do the vowel signs of Indic scripts, the voicing of kana, and the breve of й.
_OPTIONAL_MARKS = re.compile(
    "(?<!и)\u0306|[\u0300-\u0305\u0307-\u036f\u0591-\u05bd\u05bf-\u05c7\u0640\u064b-\u065f\u0670]"
)
_ORDINAL = re.compile(r"(\d+)(?:st|nd|rd|th|e|er|eme)")
_STREET = re.compile(r"(.{3,})str(?:asse)?")
# Each word, and the ways in which it is shortened.
_SHORT = (
    "street st str, saint st, sainte ste, sankt st, strasse str, avenue av ave, avenida av avda, "
    "road rd, boulevard blvd bd, drive dr, lane ln, place pl, platz pl, plaza plz, square sq, "
    "court ct, terrace ter tce, parkway pkwy, highway hwy, expressway expy, crescent cres, "
    "mountain mt mtn, mount mt, fort ft, point pt, heights hts, park pk, center ctr, centre ctr, "
    "junction jct jn, station stn sta, terminal term, university univ uni, hospital hosp, "
    "international intl, north n, south s so, east e, west w, santa sta, santo sto, "
    "hauptbahnhof hbf hb, bahnhof bf bhf, gatve g, ulica ul, улица ул, площадь пл, проспект пр, "
    "first 1, second 2, third 3, fourth 4, fifth 5, sixth 6, seventh 7, eighth 8, ninth 9"
)
_GENERIC = {"station", "stop", "the", "and", "at"}  # people add these to names that lack them
_ALIKE = 70  # per cent, for a name that has no word in common with the text


def _synonyms() -> dict[str, set[str]]:
    found = defaultdict(set, center={"centre"}, centre={"center"})
    for word, *short in map(str.split, _SHORT.split(", ")):
        found[word].update(short)
        for each in short:
            found[each].update([word, *short])
    return dict(found)


_SYNONYMS = _synonyms()


def spelling(text: str) -> str:
    """Strip text of case and punctuation, but keep its accents."""
    text = _APOSTROPHES.sub("", text)
    if text.isascii():
        return " ".join(re.findall(r"[a-z\d]+", text.lower()))
    letters = unicodedata.normalize("NFKC", text).casefold()
    kept = (it if unicodedata.category(it)[0] in "LMN" else " " for it in letters)
    return " ".join("".join(kept).split())


def fold(text: str) -> str:
    """Strip text of case, accents and punctuation, so that names can be compared."""
    text = spelling(text)
    if text.isascii():
        return text
    return _OPTIONAL_MARKS.sub("", unicodedata.normalize("NFKD", text).translate(_PLAIN))


class Fit(IntEnum):
    """How well a word that was typed fits a word of a name, the best first."""

    WHOLE = 0  # it is the word, perhaps abbreviated
    START = 1
    INSIDE = 2
    MISSPELT = 3


class Match(NamedTuple):
    """A name that fits a text. Matches sort with the best first."""

    fit: Fit  # of the word that fits worst
    partial: bool  # the name has further words
    scattered: bool  # the words do not follow each other in the name
    inside: bool  # the name does not start with them
    name: str


class NameIndex:
    """Finds the folded names that hold every word of a text."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = list(names)
        self._places: dict[str, list[tuple[str, int]]] = defaultdict(list)  # of each word
        for name in self._names:
            for position, word in enumerate(name.split()):
                for form in _forms(word) | _SYNONYMS.get(word, set()):
                    self._places[form].append((name, position))

    def matches(self, text: str) -> list[Match]:
        """The matches, the best first. Misspellings are tried only if nothing else fits."""
        words = fold(text).split()
        if not words:  # punctuation alone is in no name
            names = [] if text.strip() else sorted(self._names)
            return [Match(Fit.INSIDE, True, False, False, name) for name in names]
        fewer = [word for word in words if word not in _GENERIC] or words
        for wanted, slips in ((words, False), (fewer, False), (words, True), (fewer, True)):
            if found := self._holding(wanted, slips):
                return sorted(found)
        from rapidfuzz import fuzz, process  # slow to import, and seldom needed

        alike = process.extract(
            " ".join(words), self._names, scorer=fuzz.ratio, score_cutoff=_ALIKE
        )
        return [Match(Fit.MISSPELT, True, True, True, name) for name, _, _ in alike]

    def _holding(self, words: list[str], slips: bool) -> list[Match]:
        first, *others = each = [self._fits(word, slips) for word in words]
        matches = []
        for name in set(first).intersection(*others):
            fits = [found[name] for found in each]
            starts = set.intersection(*({at - n for at in it} for n, it in enumerate(fits)))
            worst = max(min(it.values()) for it in fits)
            partial = len({at for it in fits for at in it}) <= name.count(" ")
            matches.append(Match(worst, partial, not starts, 0 not in starts, name))
        return matches

    def _fits(self, typed: str, slips: bool) -> dict[str, dict[int, Fit]]:
        """For each name that holds the word: its positions there, and how well it fits each."""
        words = dict.fromkeys(self._misspelt(typed) if slips else (), Fit.MISSPELT)
        for word in self._places:
            if typed in word:
                words[word] = Fit.START if word.startswith(typed) else Fit.INSIDE
        words |= dict.fromkeys(_forms(typed) & self._places.keys(), Fit.WHOLE)
        found: dict[str, dict[int, Fit]] = defaultdict(dict)
        for word, fit in words.items():
            for name, position in self._places[word]:
                found[name][position] = min(fit, found[name].get(position, fit))
        return found

    def _misspelt(self, typed: str) -> list[str]:
        """The words that are nearest to this one, within a slip or two. A number has no slips."""
        from rapidfuzz import distance, process

        slips = 0 if typed[0].isdigit() else min(2, (len(typed) + 1) // 4)
        near = process.extract(
            typed, list(self._places), scorer=distance.OSA.distance, score_cutoff=slips, limit=None
        )
        return [word for word, edits, _ in near if edits == near[0][1]]


def _forms(word: str) -> set[str]:
    """The word, with 42 for 42nd and with both ways of ending in -strasse."""
    if ordinal := _ORDINAL.fullmatch(word):
        return {word, ordinal[1]}
    if street := _STREET.fullmatch(word):
        return {f"{street[1]}str", f"{street[1]}strasse"}
    return {word}
