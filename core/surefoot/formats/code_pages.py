"""The legacy code pages that users' files come in, and the guess at which one a text has."""

import math
import re
from collections import Counter

# Those that people are offered. Any other that Python knows can be named too.
NAMES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1257": "Baltic",
    "cp1254": "Turkish",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "cp1258": "Vietnamese",
    "cp932": "Japanese",
    "gb18030": "Simplified Chinese",
    "big5": "Traditional Chinese",
    "cp949": "Korean",
    "mac-roman": "Western European, old Mac",
    "cp850": "Western European, DOS",
    "cp866": "Cyrillic, DOS",
    "koi8-r": "Cyrillic, KOI8",
    "iso8859-2": "Central European, ISO",
    "utf-8": "Unicode",
}
_WESTERN = "cp1252"
_LEGACY = [_WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_LEGACY += ["cp932", "gb18030", "cp949", "big5"]
# The letters beyond ASCII of the languages that each Latin code page serves, one word a language.
_ALPHABETS = {
    _WESTERN: "àâæçéèêëîïôœùûüÿ äöüßé áéíñóúü áàâãçéêíóôõú àèéìòù àçèéíïòóúü æøåéô åäöé "
    "áæðéíóöøúýþ äöõüšž",
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű čćđšž ăâîşţ",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž äöõüšž",
    "cp1254": "âçğıİîöşûü",
}
_PUNCTUATION = "\u00a0–—‘’“”„«»…°·´€"
# The letters of other scripts, roughly from the commonest to the rarest.
_SCRIPTS = {
    "cp1251": "оаеинртсклвдмпуяызгбіьчйхїжшюєцщэфъёґўјљњћђџ",
    "cp1253": "αοιετνσρκπμλυηςάίόέγωδήύχθφώβξζψϊϋΐΰ",
    "cp1255": "יוהלרתבאמשנעםדקחכפסןגטצזךףץ",
    "cp1256": "اليمونرةبتدعسهفحقكجشطصأخزىضغإثئذءظآؤپچگکژ",
}
_ONLY_AT_THE_END = re.compile(r"[ςםןךףץةى]\w")
_FEW = 400  # bytes beyond ASCII, too few for charset-normalizer to go by


def describe(encoding: str) -> str:
    return f"{NAMES[encoding]} ({encoding})" if encoding in NAMES else encoding


def guess_code_page(data: bytes) -> str:
    """Guess the Windows code page, favouring the Western one where the text allows it."""
    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:2000])
    if found := _guess_latin(sample) or _guess_script(sample):
        return found
    import charset_normalizer  # slow to import, and seldom needed

    matches = charset_normalizer.from_bytes(sample, cp_isolation=_LEGACY)
    best = matches.best()
    if best is None or any(
        _WESTERN in match.could_be_from_charset and match.chaos <= best.chaos for match in matches
    ):
        return _WESTERN
    return best.encoding


def _guess_latin(sample: bytes) -> str | None:
    """Return the code page in which the accented letters are those of one language, if any.

    Names of places are too unlike prose for charset-normalizer to tell these code pages apart.
    """
    counts = Counter(byte for byte in sample if byte > 127)
    beside_ascii = re.findall(rb"(?<=[A-Za-z])[\x80-\xff]|[\x80-\xff](?=[A-Za-z])", sample)
    if 2 * len(beside_ascii) < counts.total():
        return None

    def fitting(code_page: str) -> int:
        return max(
            sum(counts[byte] for byte in set(letters.encode(code_page, errors="ignore")))
            for alphabet in _ALPHABETS[code_page].split()
            for letters in [alphabet + alphabet.upper() + _PUNCTUATION]
        )

    best = max(_ALPHABETS, key=fitting)  # a tie goes to the first
    return best if fitting(best) >= 0.9 * counts.total() else None


def _guess_script(sample: bytes) -> str | None:
    """Return the code page in which a few words use the common letters of one script, if any."""
    words = re.findall(rb"[\xc0-\xff][\xa1-\xff]*|[\xa1-\xbf][\xc0-\xff]+", sample)
    beyond_ascii = sum(byte > 127 for byte in sample)
    in_words = sum(len(word) for word in words if len(word) > 1)
    if not 0.8 * beyond_ascii < in_words <= _FEW or re.search(rb"[A-Za-z][\xc0-\xff]", sample):
        return None

    def likelihood(code_page: str) -> float:
        """The mean log of how much likelier each letter is in the script than any byte."""
        letters = _SCRIPTS[code_page]
        texts = [word.decode(code_page, errors="replace").strip(_PUNCTUATION) for word in words]
        if any(_is_misshapen(text) for text in texts):
            return -math.inf
        ranks = [letters.find(letter) for text in texts for letter in text.lower()]
        if min(ranks, default=-1) < 0:
            return -math.inf
        # A name written all in small letters is odd in a script that has capitals.
        odd = sum(text.islower() for text in texts) / len(texts)
        return float(math.log(6) - 0.1 * sum(ranks) / len(ranks) - 0.2 * odd)

    best = max(_SCRIPTS, key=likelihood)
    return best if likelihood(best) > 0.5 else None


def _is_misshapen(word: str) -> bool:
    mixed_case = word not in (word.lower(), word.upper(), word.capitalize())
    return mixed_case or _ONLY_AT_THE_END.search(word) is not None
