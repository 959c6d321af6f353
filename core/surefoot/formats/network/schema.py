"""The schema of the network file. Fields are written in the order in which they are declared."""

import datetime as dt
from typing import Annotated, Any, Literal, TypeAlias

import msgspec

from surefoot.model.delay_models import DelayModel
from surefoot.model.delays import Law
from surefoot.model.lateness import Calibration, Carry, DayType
from surefoot.model.lines import BUS, Request

FORMAT = "surefoot-network"
VERSION = 2  # the newest; a file that needs no new key is still written as version 1
MIDNIGHT = "00:00"

Weekday: TypeAlias = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
Time: TypeAlias = Annotated[str, msgspec.Meta(description="H:MM or H:MM:SS; may pass 24:00")]


class _Entry(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    pass


class StopEntry(_Entry):
    id: str
    name: str = ""
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None
    change: float | None = None
    station: str | None = None
    is_station: bool = False
    platform: str = ""
    timezone: str | None = None
    code: str = ""
    other_names: tuple[str, ...] = ()
    wheelchair: bool | None = None


class NoticeEntry(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True, frozen=True):
    """Holds from the position `call` in the pattern until the next notice."""

    call: Annotated[int, msgspec.Meta(ge=0)]
    headsign: str = ""
    pickup: Request | None = None
    drop_off: Request | None = None


class TripEntry(_Entry):
    id: str
    times: list[Time | tuple[Time, Time]]
    delay: Law | list[Law] | None = None
    calendar: str | None = None
    headsign: str = ""
    approximate: bool = False
    notices: tuple[NoticeEntry, ...] = ()
    block: str = ""
    wheelchair: bool | None = None


class PatternEntry(_Entry):
    stops: list[str]
    no_pickup: list[int] = []
    no_drop_off: list[int] = []
    direction: int | None = None
    shape: list[tuple[float, float]] | None = None
    trips: list[TripEntry] = []


class FitEntry(_Entry):
    direction: str
    stop: str
    law: Law | Annotated[int, msgspec.Meta(ge=0, description="A position in the file's laws")]
    event: Literal["arrival", "departure", "both"] = "both"
    start: Time = MIDNIGHT
    samples: int = 0
    observed: tuple[float, ...] = ()
    days: DayType | None = None


class LineEntry(_Entry):
    id: str
    name: str = ""
    long_name: str = ""
    color: str | None = None
    mode: int = BUS
    agency: str | None = None
    delay: Law | None = None
    departure: Law | None = None
    carry: Carry | None = None
    cancel: float | None = None
    patterns: list[PatternEntry] = []
    measured: list[FitEntry] = []


class WalkEntry(_Entry):
    origin: str = msgspec.field(name="from")
    destination: str = msgspec.field(name="to")
    minutes: float = msgspec.field()


class TransferEntry(_Entry):
    origin: str = msgspec.field(name="from")
    destination: str = msgspec.field(name="to")
    minutes: float | None = None
    forbidden: bool = False
    hold: float | None = None
    from_line: str | None = None
    to_line: str | None = None
    from_trip: str | None = None
    to_trip: str | None = None


class ContinuationEntry(_Entry):
    from_trip: str
    to_trip: str
    stay_seated: bool = True


class WalkingEntry(_Entry):
    radius: float
    speed: float


class StrandedEntry(_Entry):
    at: Time | None = None
    mean: float | None = None


class CalendarEntry(_Entry):
    id: str
    weekdays: list[Weekday] = []
    start: dt.date | None = None
    end: dt.date | None = None
    added: list[dt.date] = []
    removed: list[dt.date] = []


class AgencyEntry(_Entry):
    id: str
    name: str
    url: str = ""


class SourceEntry(_Entry, kw_only=True):
    name: str
    renamed: dict[str, dict[str, str]] = {}
    encoding: str | None = None
    ids: list[str] = []
    zip: bytes


class NetworkFile(_Entry, kw_only=True):
    format: Literal["surefoot-network"]
    version: int
    name: str = ""
    geographic: bool = False  # needed only while there are no stops to tell
    timezone: str | None = None
    valid_from: dt.date | None = None
    valid_until: dt.date | None = None
    delay: Law | None = None
    delay_assumed: bool = False
    departure: Law | None = None
    carry: Carry | None = None
    cancel: float | None = None
    calibration: Calibration | None = None
    delay_model: DelayModel | None = None
    change: float | None = None
    max_walk: float | None = None
    walking: WalkingEntry | None = None
    stranded: StrandedEntry | None = None
    agencies: list[AgencyEntry] = []
    calendars: list[CalendarEntry] = []
    stops: list[StopEntry]
    lines: list[LineEntry]
    walks: list[WalkEntry] = []
    transfers: list[TransferEntry] = []
    continuations: list[ContinuationEntry] = []
    pathways: list[WalkEntry] = []
    version_1_changes: bool = False
    laws: list[Law] = []
    sources: list[SourceEntry] = []


def json_schema() -> dict[str, Any]:
    """Return the JSON Schema that surefoot_resources/schemas/network.schema.json publishes."""
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return dialect | {"title": "Surefoot network"} | msgspec.json.schema(NetworkFile)
