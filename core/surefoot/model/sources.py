"""The GTFS feeds that a network was read from, kept so that an export loses nothing."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

# For each kind of id, such as "stop" or "trip", the ids that were changed and what they became.
Renaming: TypeAlias = Mapping[str, Mapping[str, str]]


@dataclass(frozen=True, eq=False)
class Source:
    """A feed as it was opened. No edit changes it: an export works out what differs from it."""

    name: str
    archive: bytes = field(repr=False)  # a zip of its files
    renamed: Renaming = field(default_factory=dict)  # no kinds at all until it is joined
    encoding: str | None = None  # what its text was read as, where that is not Unicode
    ids: frozenset[str] = field(default=frozenset(), repr=False)  # of its stops and lines
    paths: tuple[Path, ...] = ()  # the files that it was read from; these are not saved
