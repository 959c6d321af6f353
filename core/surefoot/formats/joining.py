"""Joins two networks into one, such as a city's buses and its trains."""

import itertools
import re
from collections import defaultdict
from dataclasses import fields, replace
from typing import Any

from surefoot.formats.feed_defaults import FEED_CHANGE
from surefoot.formats.gtfs.merging import source_ids
from surefoot.model.network import Network
from surefoot.model.renaming import ids_of, renamed, template_id
from surefoot.model.report import Finding
from surefoot.model.sources import Renaming
from surefoot.model.stops import Walking
from surefoot.model.words import counted
from surefoot.runtime.errors import InputError
from surefoot.runtime.progress import Progress

_Ids = dict[str, set[str]]


def join(first: Network, second: Network, name: str, progress: Progress) -> Network:
    """Add `second`, which is called `name`, to `first`, whose settings and ids stay.

    The ids of `second` that clash get a prefix made from its name. Raises InputError if the two
    have different time zones, or if one is a drawing and the other is on the globe.
    """
    _check_joinable(first, second, name)
    progress.step("Joining the feeds")
    taken, own = _all_ids(first, progress), _all_ids(second, progress)
    naming_first = _naming_operator(
        first, first.sources[0].name if first.sources else "", taken, own
    )
    taken["agency"] = {naming_first.get(it, it) for it in taken["agency"]}
    clashing = _clashing(second, taken, own)
    prefix = _free_prefix(name, clashing, taken, own)
    renaming = {kind: {it: prefix + it for it in sorted(ids)} for kind, ids in clashing.items()}
    renaming["agency"] |= _naming_operator(second, name, taken, own)
    progress.step("Joining the feeds")
    first = _with_ids(first, {"agency": naming_first})
    second = _with_ids(_with_own_settings(second, first), renaming)
    notes = (*_prefix_notes(name, prefix, clashing), *_date_notes(first, second, name))
    report = (replace(it, file=f"{name}/{it.file}") for it in second.import_report)
    second = replace(second, import_report=(*report, *notes))
    # Whatever a network lists, from its stops to its sources, is simply put together.
    lists: dict[str, Any] = {
        it.name: getattr(first, it.name) + getattr(second, it.name)
        for it in fields(Network)
        if isinstance(getattr(first, it.name), tuple)
    }
    return replace(
        first,
        **lists,
        name=" + ".join(dict.fromkeys(filter(None, (first.name, second.name)))),
        geographic=first.geographic if first.stops else second.geographic,
        valid_from=max(filter(None, (first.valid_from, second.valid_from)), default=None),
        valid_until=min(filter(None, (first.valid_until, second.valid_until)), default=None),
        timezone=first.timezone or second.timezone,
        walking=first.walking or second.walking or (Walking() if second.geographic else None),
        version_1_changes=first.version_1_changes and second.version_1_changes,
    )


def _check_joinable(first: Network, second: Network, name: str) -> None:
    if first.timezone and second.timezone and first.timezone != second.timezone:
        raise InputError(
            f"“{name}” is in the time zone {second.timezone}, but “{first.name or 'the network'}” "
            f"is in {first.timezone}. Feeds in different time zones cannot be joined."
        )
    if first.stops and second.stops and first.geographic != second.geographic:
        raise InputError(
            f"“{name}” cannot be joined to “{first.name or 'the network'}”: one is a drawing, and "
            "the other has latitudes and longitudes."
        )


def _all_ids(network: Network, progress: Progress) -> _Ids:
    """The network's ids and those that only its feeds have, such as those of fares and shapes."""
    found: _Ids = defaultdict(set, ids_of(network))
    for source in network.sources:
        for kind, ids in source_ids(source, progress).items():
            found[kind] |= ids
    return found


def _clashing(second: Network, taken: _Ids, own: _Ids) -> _Ids:
    found = {kind: (ids & taken[kind]) - {""} for kind, ids in own.items()}
    # The import derives these ids from others, and so they change with them.
    found["trip"] |= {it for it in own["trip"] if template_id(it) in found["trip"]}
    found["stop"] |= {
        it.id
        for it in second.stops
        if it.station in found["stop"] and it.id == f"{it.station}:platform"
    }
    return found


def _plain(name: str) -> str:
    return re.sub(r"[^\w.-]+", "-", name).strip("-")


def _free_prefix(name: str, clashing: _Ids, taken: _Ids, own: _Ids) -> str:
    prefixes = (f"{_plain(name) or 'feed'}{n if n > 1 else ''}:" for n in itertools.count(1))
    return next(
        prefix
        for prefix in prefixes
        if not any(
            prefix + it in used[kind]
            for kind, ids in clashing.items()
            for it in ids
            for used in (taken, own)
        )
    )


def _naming_operator(network: Network, name: str, taken: _Ids, own: _Ids) -> dict[str, str]:
    """Make an id for an operator that has none, which only a feed's sole operator may do."""
    if all(agency.id for agency in network.agencies):
        return {}
    ids = (f"{_plain(name) or 'operator'}{n if n > 1 else ''}" for n in itertools.count(1))
    return {"": next(it for it in ids if it not in taken["agency"] | own["agency"])}


def _with_ids(network: Network, renaming: Renaming) -> Network:
    """Rename the network's things, and tell its sources what their ids have become."""
    sources = []
    for source in network.sources:
        composed = {}
        for kind in dict.fromkeys([*source.renamed, *renaming]):
            earlier, later = source.renamed.get(kind, {}), renaming.get(kind, {})
            composed[kind] = {**later, **{old: later.get(it, it) for old, it in earlier.items()}}
        sources.append(replace(source, renamed=composed))
    return replace(renamed(network, renaming), sources=tuple(sources))


def _with_own_settings(network: Network, host: Network) -> Network:
    """Move onto a saved network's lines and stops the settings in which it differs from `host`."""
    settings: dict[str, Any] = {
        name: value
        for name in ("delay", "departure", "carry", "cancel")
        if (value := getattr(network, name)) and value != getattr(host, name)
        if not (name == "delay" and network.delay_assumed)
    }
    lines = (
        replace(line, **{k: v for k, v in settings.items() if getattr(line, k) is None})
        for line in network.lines
    )
    stops = network.stops
    if network.change not in (host.change, FEED_CHANGE):
        stops = tuple(replace(s, change=network.change) if s.change is None else s for s in stops)
    return replace(network, lines=tuple(lines), stops=stops)


def _prefix_notes(name: str, prefix: str, clashing: _Ids) -> list[Finding]:
    counts = {kind: len(ids) for kind, ids in clashing.items() if ids}
    listed = ", ".join(counted(count, f"{kind} id") for kind, count in counts.items())
    message = f"the prefix “{prefix}” is given to the ids that were taken: {listed}"
    return [Finding("mended", name, message, 0)] if counts else []


def _date_notes(first: Network, second: Network, name: str) -> list[Finding]:
    one, other = first.date_range, second.date_range
    if not one or not other or (one[0] <= other[1] and other[0] <= one[1]):
        return []
    message = (
        f"its dates, {other[0]} to {other[1]}, are outside the others', {one[0]} to {one[1]}, "
        "so no journey can use both"
    )
    return [Finding("not used", name, message, 0)]
