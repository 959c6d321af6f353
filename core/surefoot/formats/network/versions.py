"""Tells which version of the format a network file needs.

Version 1 is frozen here as the keys that its readers know. Whatever else the schema allows is
version 2, so a new key needs no entry in this file.
"""

import functools
import operator
from typing import Any

import msgspec

from surefoot.formats.network.schema import VERSION


def _entry(keys: str, kind: str | None = None, **nested: Any) -> Any:
    """Make the type of an object that has no keys but these. Only `nested` ones are looked into."""
    types = dict.fromkeys(keys.split(), msgspec.Raw) | nested
    return msgspec.defstruct(
        "Entry",
        [(f"_{key}", it, msgspec.field(default=None, name=key)) for key, it in types.items()],
        tag=kind,
        tag_field=kind and "kind",
        forbid_unknown_fields=True,
        gc=False,
    )


def _entries(keys: str, **nested: Any) -> Any:
    return list[_entry(keys, **nested)]  # type: ignore[misc]


_LAW_KEYS = {
    "none": "",
    "exponential": "mean",
    "uniform": "low high",
    "gamma": "mean sd",
    "lognormal": "mean sd",
    "empirical": "minutes",
}
_LAW = functools.reduce(operator.or_, (_entry(keys, kind) for kind, keys in _LAW_KEYS.items()))
_LATENESS = {"delay": _LAW, "departure": _LAW, "carry": _entry("correlation minutes")}
_TRIPS = _entries("id times calendar headsign approximate", delay=_LAW | list[_LAW])  # type: ignore[valid-type]
_VERSION_1 = _entry(
    "format version name geographic timezone delay_assumed cancel change max_walk",
    **_LATENESS,
    calibration=_entry("records dates"),
    walking=_entry("radius speed"),
    stranded=_entry("at mean"),
    agencies=_entries("id name url"),
    calendars=_entries("id weekdays start end added removed"),
    stops=_entries("id name x y lat lon change station is_station platform"),
    lines=_entries(
        "id name long_name color mode agency cancel",
        **_LATENESS,
        patterns=_entries("stops no_pickup no_drop_off direction shape", trips=_TRIPS),
        measured=_entries("direction stop event start samples observed", law=_LAW),
    ),
    walks=_entries("from to minutes"),
    transfers=_entries("from to minutes forbidden"),
)


def version_needed(data: bytes) -> int:
    """The oldest version of the format that has every key in this encoded file."""
    try:
        msgspec.json.decode(data, type=_VERSION_1)
    except msgspec.ValidationError:
        return VERSION
    return 1
