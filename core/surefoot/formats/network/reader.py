"""Reading the network file."""

import contextlib
import difflib
import functools
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import numpy as np

from surefoot.formats.network import schema
from surefoot.formats.text import decode, decoding, read_bytes
from surefoot.model.calendars import WEEKDAYS, Calendar
from surefoot.model.clock import parse_time
from surefoot.model.dangling_rules import unknown_names
from surefoot.model.delay_models import OWN_LAWS
from surefoot.model.delays import Law
from surefoot.model.lateness import Fit
from surefoot.model.limits import check_file_values, check_size
from surefoot.model.lines import NO_NOTICE, Line, Notice, Pattern, Trip
from surefoot.model.network import Agency, Network, Stranded
from surefoot.model.report import Finding
from surefoot.model.sources import Source
from surefoot.model.stops import Stop, Walk, Walking
from surefoot.model.transfers import Continuation, Pathway, Transfer
from surefoot.runtime.errors import InputError
from surefoot.runtime.progress import Progress

_Entry = TypeVar("_Entry")
_Made = TypeVar("_Made")


class _PlacedError(InputError):
    """An error whose message already says where in the file it is."""


class _Header(msgspec.Struct):
    format: Any = None
    version: Any = None


def read_network(path: Path, progress: Progress) -> Network:
    data = read_bytes(path)
    try:
        return parse_network(data, progress)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def parse_network(data: bytes, progress: Progress) -> Network:
    progress.step("Reading the network")
    check_file_values(data)
    text, guess = decode(data, "The network file")
    file = _decode(text)
    mended = Finding(
        "mended",
        "The network file",
        f"not clean Unicode: read as {guess}, a guess",
        0,
        guessed=True,
    )
    check_size(len(file.stops), len(file.lines))  # before the slow part
    geographic = file.stops[0].lat is not None if file.stops else file.geographic
    read_time, shared = functools.cache(parse_time), dict[Law, Law]()

    def line(entry: schema.LineEntry, where: str) -> Line:
        progress.step("Reading the network")
        patterns = _each(
            entry.patterns, f"{where}.patterns", lambda p, at: _pattern(p, at, read_time)
        )
        return Line(
            entry.id,
            entry.name,
            patterns,
            entry.delay,
            entry.color,
            entry.long_name,
            entry.mode,
            entry.agency,
            entry.departure,
            entry.carry,
            entry.cancel,
            _each(entry.measured, f"{where}.measured", lambda fit, _: _fit(fit, file.laws, shared)),
        )

    with _at("stranded"):
        given = file.stranded or schema.StrandedEntry()
        stranded = Stranded(None if given.at is None else parse_time(given.at), given.mean)
    network = Network(
        name=file.name,
        stops=_each(file.stops, "stops", lambda entry, _: _stop(entry, geographic)),
        lines=_each(file.lines, "lines", line),
        walks=_each(file.walks, "walks", lambda w, _: Walk(w.origin, w.destination, w.minutes)),
        geographic=geographic,
        delay=file.delay,
        delay_assumed=file.delay_assumed,
        delay_model=file.delay_model or OWN_LAWS,
        change=file.change or 0.0,
        max_walk=file.max_walk,
        walking=Walking(file.walking.radius, file.walking.speed) if file.walking else None,
        transfers=_each(
            file.transfers, "transfers", lambda t, _: Transfer(*msgspec.structs.astuple(t))
        ),
        continuations=tuple(Continuation(*msgspec.structs.astuple(c)) for c in file.continuations),
        pathways=_each(
            file.pathways, "pathways", lambda p, _: Pathway(*msgspec.structs.astuple(p))
        ),
        version_1_changes=_has_version_1_changes(file),
        sources=_each(file.sources, "sources", lambda entry, _: _source(entry)),
        stranded=stranded,
        calendars=_each(file.calendars, "calendars", lambda entry, _: _calendar(entry)),
        timezone=file.timezone,
        valid_from=file.valid_from,
        valid_until=file.valid_until,
        import_report=(mended,) if guess else (),
        departure=file.departure,
        carry=file.carry,
        cancel=file.cancel or 0.0,
        calibration=file.calibration,
        agencies=tuple(Agency(agency.id, agency.name, agency.url) for agency in file.agencies),
    )
    for kind, names in zip(("line", "trip"), unknown_names(network), strict=True):
        if names:
            raise InputError(f"A transfer or continuation names the unknown {kind} “{min(names)}”.")
    return network


def _has_version_1_changes(file: schema.NetworkFile) -> bool:
    """Whether the file's transfers and stations must keep the meaning that version 1 gave them."""
    matters = bool(file.transfers) or any(stop.station for stop in file.stops)
    return file.version_1_changes or (file.version == 1 and matters)


def _decode(text: str) -> schema.NetworkFile:
    if not text.strip():
        raise InputError("The file is empty.")
    try:
        _check_header(msgspec.json.decode(text, type=_Header))
        return msgspec.json.decode(text, type=schema.NetworkFile)
    except msgspec.ValidationError as error:
        raise InputError(_explain_field(str(error))) from None
    except msgspec.DecodeError as error:
        raise InputError(_explain_syntax(str(error), text)) from None
    except RecursionError:
        raise InputError("The file is nested far deeper than a network is.") from None


def _check_header(header: _Header) -> None:
    if header.format == "surefoot-plan":
        raise InputError("This is an exported plan, not a network.")
    if header.format != schema.FORMAT:
        raise InputError(f'This is not a Surefoot network: it lacks "format": "{schema.FORMAT}".')
    if isinstance(header.version, int) and header.version > schema.VERSION:
        raise InputError(
            f"The file has format version {header.version}, from a newer Surefoot. "
            f"This one reads up to version {schema.VERSION}."
        )
    if header.version not in range(1, schema.VERSION + 1):
        raise InputError(f'"version" must be a whole number from 1 to {schema.VERSION}.')


def _explain_field(message: str) -> str:
    cause, _, place = message.partition(" - at `$")
    if unknown := re.fullmatch(r"Object contains unknown field `(.*)`", cause, re.DOTALL):
        close = difflib.get_close_matches(unknown[1].lower(), _known_keys(), n=1)
        hint = f" Did you mean “{close[0]}”?" if close and close[0] != unknown[1] else ""
        cause = f"The key “{unknown[1]}” is not known here.{hint}"
    elif missing := re.fullmatch(r"Object missing required field `(.*)`", cause):
        cause = f"The key “{missing[1]}” is missing."
    return f"at {place.strip('.`')}: {cause}" if place else cause


def _known_keys() -> set[str]:
    components = schema.json_schema()["$defs"].values()
    return {key for component in components for key in component.get("properties", ())}


def _explain_syntax(message: str, text: str) -> str:
    if "truncated" in message:
        return f"The file is cut short, at line {text.count(chr(10)) + 1}."
    byte = re.search(r" \(byte (\d+)\)", message)
    if byte is None:
        return f"{message}."
    data, at = text.encode(), int(byte[1])
    line, column = data.count(b"\n", 0, at) + 1, at - data.rfind(b"\n", 0, at)
    if re.match(rb"-?(NaN|Infinity)", data[at : at + 9]):
        return f"at line {line}, column {column}: Numbers must be finite."
    return f"at line {line}, column {column}: {message[: byte.start()]}."


@contextlib.contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except _PlacedError:
        raise
    except InputError as error:
        raise _PlacedError(f"at {place}: {error}") from None


def _each(
    entries: list[_Entry], place: str, make: Callable[[_Entry, str], _Made]
) -> tuple[_Made, ...]:
    made = []
    for index, entry in enumerate(entries):
        with _at(where := f"{place}[{index}]"):
            made.append(make(entry, where))
    return tuple(made)


def _source(entry: schema.SourceEntry) -> Source:
    with decoding(entry.encoding):  # which refuses an unknown one
        return Source(entry.name, entry.zip, entry.renamed, entry.encoding, frozenset(entry.ids))


def _stop(entry: schema.StopEntry, geographic: bool) -> Stop:
    drawn, on_globe = (entry.x, entry.y), (entry.lon, entry.lat)
    (x, y), other = (on_globe, drawn) if geographic else (drawn, on_globe)
    if x is None or y is None or other != (None, None):
        raise InputError(
            f"Stop “{entry.id}” needs either x and y, or lat and lon; the same pair as the others."
        )
    return Stop(
        entry.id,
        x,
        y,
        entry.name,
        entry.change,
        entry.station,
        entry.is_station,
        entry.platform,
        timezone=entry.timezone,
        code=entry.code,
        other_names=entry.other_names,
        wheelchair=entry.wheelchair,
    )


def _pattern(entry: schema.PatternEntry, place: str, read_time: Callable[[str], int]) -> Pattern:
    def times(trip: schema.TripEntry, _: str) -> list[int]:
        if len(trip.times) != len(entry.stops):
            raise InputError(
                f"Trip “{trip.id}” has {len(trip.times)} times for {len(entry.stops)} stops."
            )
        pairs = ((call, call) if isinstance(call, str) else call for call in trip.times)
        return [read_time(time) for pair in pairs for time in pair]

    notices = functools.cache(functools.partial(_notices, len(entry.stops)))
    return Pattern(
        tuple(entry.stops),
        tuple(
            Trip(
                trip.id,
                trip.calendar,
                tuple(trip.delay) if isinstance(trip.delay, list) else trip.delay,
                trip.headsign,
                trip.approximate,
                notices=notices(trip.notices),
                block=trip.block,
                wheelchair=trip.wheelchair,
            )
            for trip in entry.trips
        ),
        np.array(_each(entry.trips, f"{place}.trips", times), np.int32),
        frozenset(entry.no_pickup),
        frozenset(entry.no_drop_off),
        entry.direction,
        None if entry.shape is None else np.array(entry.shape, np.float64),
    )


def _notices(calls: int, entries: tuple[schema.NoticeEntry, ...]) -> tuple[Notice, ...]:
    notices: list[Notice] = []
    current, last = NO_NOTICE, -1
    for entry in entries:
        if not last < entry.call < calls:
            raise InputError(f"The calls of a trip's notices must rise, from 0 to {calls - 1}.")
        notices += [current] * (entry.call - len(notices))
        current, last = Notice(entry.headsign, entry.pickup, entry.drop_off), entry.call
    return (*notices, *[current] * (calls - len(notices))) if entries else ()


def _fit(entry: schema.FitEntry, laws: list[Law], shared: dict[Law, Law]) -> Fit:
    """Read a measured law. `shared` keeps one copy of those that are written out again."""
    if isinstance(entry.law, int) and entry.law >= len(laws):
        raise InputError(f"There is no law {entry.law}: the file's “laws” has {len(laws)}.")
    law = laws[entry.law] if isinstance(entry.law, int) else shared.setdefault(entry.law, entry.law)
    spot, start = (entry.direction, entry.stop, entry.event), parse_time(entry.start)
    return Fit(*spot, start, law, entry.samples, entry.observed, entry.days)


def _calendar(entry: schema.CalendarEntry) -> Calendar:
    weekdays = frozenset(map(WEEKDAYS.index, entry.weekdays))
    added, removed = frozenset(entry.added), frozenset(entry.removed)
    return Calendar(entry.id, weekdays, entry.start, entry.end, added, removed)
