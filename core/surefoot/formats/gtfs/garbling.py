"""Mends names whose UTF-8 was once read as Western text and saved again, as in “MÃ¼hle”."""

import re

import polars as pl

from surefoot.formats.gtfs.findings import Findings
from surefoot.formats.gtfs.rows import ROW

_NAMES = ("_name", "_headsign", "translation", "field_value", "trans_id")  # ids stay as they are
# The characters that Windows' Western code page, or Latin-1, shows for each byte.
_BYTES = {ord(bytes([byte]).decode("cp1252", "ignore") or chr(byte)): byte for byte in range(256)}
_FOLLOWER = "[\x80-\xbf" + "".join(chr(code) for code in _BYTES if code > 0xFF) + "]"
# A single other pair, as in “CAFÉ’S”, is more likely meant.
_GARBLED = f"[Â-ÅÈ]{_FOLLOWER}|[à-ð]{_FOLLOWER}{{2}}|(?:[Æ-ß]{_FOLLOWER}){{2}}"


def with_names_mended(table: pl.DataFrame, file: str, findings: Findings) -> pl.DataFrame:
    for column in (name for name in table.columns if name.endswith(_NAMES)):
        texts = table[column]
        suspects = texts.filter(texts.str.contains(_GARBLED)).unique()
        if mends := {text: new for text in suspects if (new := _mended(text)) != text}:
            rows = table[ROW].filter(texts.is_in(list(mends))).to_numpy()
            findings.note("mended", file, f"with a {column} encoded twice, decoded again", rows)
            table = table.with_columns(texts.replace(mends))
    return table


def _mended(text: str) -> str:
    while re.search(_GARBLED, text):
        try:
            text = text.translate(_BYTES).encode("latin-1").decode("utf-8")
        except UnicodeError:
            break
    return text
