"""Writing the network file, one stop or trip to a line so that it can be read and compared."""

import functools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import astuple
from pathlib import Path
from typing import Any, cast

import msgspec

from surefoot.formats.network import schema
from surefoot.formats.network.versions import version_needed
from surefoot.formats.overwriting import check_spares, feed_paths
from surefoot.formats.text import MAX_FILE_BYTES, write_atomically
from surefoot.model.calendars import WEEKDAYS, Calendar
from surefoot.model.clock import format_time
from surefoot.model.dangling_rules import without_dangling_rules
from surefoot.model.delay_models import OWN_LAWS
from surefoot.model.delays import Law
from surefoot.model.lateness import Fit
from surefoot.model.limits import check_file_values
from surefoot.model.lines import NO_NOTICE, Line, Notice, Pattern
from surefoot.model.network import Network, Stranded
from surefoot.model.sources import Source
from surefoot.model.stops import Stop
from surefoot.runtime.errors import InputError
from surefoot.runtime.progress import Progress


def write_network(network: Network, path: Path, progress: Progress) -> None:
    check_spares(path, feed_paths(network))
    data = network_bytes(network, progress)
    try:
        check_file_values(data)
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"The limit is {MAX_FILE_BYTES // 2**20:,} MiB.")
    except InputError as error:
        raise InputError(f"{path.name} would be too large to open again. {error}") from None
    write_atomically(path, data)


def network_bytes(network: Network, progress: Progress) -> bytes:
    network = without_dangling_rules(network)
    write_time, laws = functools.cache(format_time), _shared_laws(network)

    def line(index: int) -> msgspec.Raw:
        progress.step("Saving", index / len(network.lines))
        return _line(network.lines[index], write_time, laws)

    stranded, walking = network.stranded, network.walking
    file = schema.NetworkFile(
        format="surefoot-network",
        version=schema.VERSION,
        name=network.name,
        geographic=network.geographic and not network.stops,
        timezone=network.timezone,
        valid_from=network.valid_from,
        valid_until=network.valid_until,
        delay=network.delay,
        delay_assumed=network.delay_assumed,
        departure=network.departure,
        carry=network.carry,
        cancel=network.cancel or None,
        calibration=network.calibration,
        delay_model=None if network.delay_model == OWN_LAWS else network.delay_model,
        change=network.change or None,
        max_walk=network.max_walk,
        walking=schema.WalkingEntry(walking.radius, walking.speed) if walking else None,
        stranded=None
        if stranded == Stranded()
        else schema.StrandedEntry(
            None if stranded.at is None else format_time(stranded.at), stranded.mean
        ),
        agencies=_rows(schema.AgencyEntry(a.id, a.name, a.url) for a in network.agencies),
        calendars=_rows(map(_calendar, network.calendars)),
        stops=_rows(_stop(stop, network.geographic) for stop in network.stops),
        lines=_rows(map(line, range(len(network.lines)))),
        walks=_rows(schema.WalkEntry(w.origin, w.destination, w.minutes) for w in network.walks),
        transfers=_rows(schema.TransferEntry(*astuple(t)) for t in network.transfers),
        continuations=_rows(schema.ContinuationEntry(*astuple(c)) for c in network.continuations),
        pathways=_rows(schema.WalkEntry(*astuple(p)) for p in network.pathways),
        laws=_rows(laws),
        sources=_rows(map(_source, network.sources)),
    )
    file.version = version_needed(msgspec.json.encode(file))
    if network.version_1_changes:
        file.version_1_changes = file.version > 1
    elif network.transfers or network.platforms:  # version 1 gives these another meaning
        file.version = schema.VERSION
    return msgspec.json.encode(file) + b"\n"


def _shared_laws(network: Network) -> dict[Law, int]:
    """Number the measured laws, to write each only once.

    That needs version 2 of the format, so it is done only if it at least halves them.
    """
    used = [fit.law for line in network.lines for fit in line.measured]
    numbers = {law: number for number, law in enumerate(dict.fromkeys(used))}
    return numbers if 2 * len(numbers) <= len(used) else {}


def _rows(entries: Iterable[Any], depth: int = 1) -> Any:
    """Encode a list with each entry on a line of its own, to stand in for it in a struct."""
    rows = [b"\n" + b" " * depth + msgspec.json.encode(entry) for entry in entries]
    return msgspec.Raw(b"[" + b",".join(rows) + b"]") if rows else []


def _source(source: Source) -> schema.SourceEntry:
    renamed = {kind: dict(ids) for kind, ids in source.renamed.items()}
    return schema.SourceEntry(
        name=source.name,
        renamed=renamed,
        encoding=source.encoding,
        ids=sorted(source.ids),
        zip=source.archive,
    )


def _stop(stop: Stop, geographic: bool) -> schema.StopEntry:
    x, y, lat, lon = (None, None, stop.y, stop.x) if geographic else (stop.x, stop.y, None, None)
    return schema.StopEntry(
        stop.id,
        stop.name,
        x,
        y,
        lat,
        lon,
        stop.change,
        stop.station,
        stop.is_station,
        stop.platform,
        timezone=stop.timezone,
        code=stop.code,
        other_names=stop.other_names,
        wheelchair=stop.wheelchair,
    )


def _calendar(calendar: Calendar) -> schema.CalendarEntry:
    weekdays = [cast(schema.Weekday, WEEKDAYS[day]) for day in sorted(calendar.weekdays)]
    added, removed = sorted(calendar.added), sorted(calendar.removed)
    return schema.CalendarEntry(calendar.id, weekdays, calendar.start, calendar.end, added, removed)


def _line(line: Line, write_time: Callable[[int], str], laws: Mapping[Law, int]) -> msgspec.Raw:
    patterns = _rows((_pattern(pattern, write_time) for pattern in line.patterns), depth=2)
    entry = schema.LineEntry(
        line.id,
        line.name,
        line.long_name,
        line.color,
        line.mode,
        line.agency,
        line.delay,
        line.departure,
        line.carry,
        line.cancel,
        patterns,
        _rows((_fit(fit, laws) for fit in line.measured), depth=2),
    )
    return msgspec.Raw(msgspec.json.encode(entry))


def _fit(fit: Fit, laws: Mapping[Law, int]) -> schema.FitEntry:
    law, start = (
        laws.get(fit.law, fit.law),
        format_time(fit.start) if fit.start else schema.MIDNIGHT,
    )
    return schema.FitEntry(
        fit.direction, fit.stop, law, fit.event, start, fit.samples, fit.observed, fit.days
    )


def _notices(notices: tuple[Notice, ...]) -> tuple[schema.NoticeEntry, ...]:
    """Write a notice only where it differs from that of the call before."""
    return tuple(
        schema.NoticeEntry(call, notice.headsign, notice.pickup, notice.drop_off)
        for call, notice in enumerate(notices)
        if notice != (notices[call - 1] if call else NO_NOTICE)
    )


def _pattern(pattern: Pattern, write: Callable[[int], str]) -> schema.PatternEntry:
    trips = (
        schema.TripEntry(
            trip.id,
            [write(a) if a == d else (write(a), write(d)) for a, d in times.tolist()],
            list(trip.delay) if isinstance(trip.delay, tuple) else trip.delay,
            trip.calendar,
            trip.headsign,
            trip.approximate,
            notices=_notices(trip.notices),
            block=trip.block,
            wheelchair=trip.wheelchair,
        )
        for trip, times in zip(pattern.trips, pattern.times, strict=True)
    )
    return schema.PatternEntry(
        list(pattern.stops),
        sorted(pattern.no_pickup),
        sorted(pattern.no_drop_off),
        pattern.direction,
        None if pattern.shape is None else pattern.shape.tolist(),
        _rows(trips, depth=3),
    )
