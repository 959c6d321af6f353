"""The clocks on the wall, by which people read and type the times of a plan.

A plan counts seconds on one clock that never jumps: the network's, as it stands at the departure.
A wall clock differs from it at a stop in another time zone, and once the clocks have changed.
"""

import datetime as dt
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

from surefoot.model import words
from surefoot.model.clock import DAY, HOUR, LATEST_TIME, MINUTE
from surefoot.model.network import Network

_EPOCH = dt.datetime(1970, 1, 1)
_FAR = 12 * LATEST_TIME
_DAYS_WATCHED = 3  # how long after the departure a change of the clocks can still affect a plan


@dataclass(frozen=True)
class WallClock:
    """Converts between a plan's times and those that a wall clock shows in `zone`.

    With no zone, the two are the same. Wall times are seconds after midnight of the day asked for.
    """

    zone: str | None = None
    plan_zero: int = 0  # the moment from which the plan counts, as POSIX time
    midnight: int = 0  # the start of the day asked for, as POSIX time if it were in UTC
    home_offset: int = 0  # the UTC offset of the clock that the traveller leaves by

    @property
    def date(self) -> dt.date | None:
        """The day that was asked for, if the clock has a zone."""
        return _EPOCH.date() + dt.timedelta(self.midnight // DAY) if self.zone else None

    def shown(self, time: float) -> float:
        """The time on the wall at this time of the plan."""
        if self.zone is None:
            return time
        return self.plan_zero + time + _utc_offset(self.moment(time)) - self.midnight

    def typed(self, wall: int) -> int:
        """The time of the plan at which the wall first shows `wall`."""
        if self.zone is None:
            return wall
        return self.midnight + wall - _offset_at(self.zone, self.midnight + wall) - self.plan_zero

    def text(self, time: float, up: bool = False) -> str:
        """Write a time to the minute. One on another clock than at the departure names its zone."""
        text = words.clock(self.shown(time), up)
        if self.zone is None or _utc_offset(moment := self.moment(time)) == self.home_offset:
            return text
        name = moment.tzname() or ""
        return f"{text} {name if name.isalpha() else f'UTC{name}'}"

    def moment(self, time: float) -> dt.datetime:
        """The date and time on the wall at this time of the plan. The clock must have a zone."""
        assert self.zone is not None
        # A chart can be dragged to times that no calendar holds.
        since = dt.timedelta(seconds=self.plan_zero + round(min(max(time, -_FAR), _FAR)))
        return (_EPOCH.replace(tzinfo=dt.UTC) + since).astimezone(ZoneInfo(self.zone))


PLAN_CLOCK = WallClock()


def zone_of(network: Network, stop_id: str) -> str | None:
    """The time zone of a stop's wall clock. A platform has its station's."""
    stop = network.stop(stop_id)
    return network.stop(stop.station or stop_id).timezone or stop.timezone or network.timezone


def now_at(network: Network, stop_id: str) -> tuple[dt.date, int]:
    """The date and the time on a stop's wall clock at this moment."""
    zone = zone_of(network, stop_id)
    now = dt.datetime.now(ZoneInfo(zone) if zone else None)
    return now.date(), now.hour * HOUR + now.minute * MINUTE + now.second


def on_network_clock(network: Network, stop_id: str, date: dt.date, wall: int) -> int:
    """Convert a time on a stop's wall clock to the network's. The result may be negative."""
    zone = zone_of(network, stop_id)
    if zone is None or network.timezone is None or zone == network.timezone:
        return wall
    moment = _midnight(date) + wall - _offset_at(zone, _midnight(date) + wall)
    return round(WallClock(network.timezone, moment, _midnight(date)).shown(0))


def origin_clock(
    network: Network, origin: str, date: dt.date, depart: int, asked_for: dt.date
) -> WallClock:
    """The wall clock at the origin of a plan that leaves at `depart` of `date`.

    It is PLAN_CLOCK if every wall of the network shows the plan's own times.
    """
    if network.timezone is None:
        return PLAN_CLOCK
    start = _midnight(date)
    offset = _offset_at(network.timezone, start + depart)
    around = (start - DAY, start + depart + _DAYS_WATCHED * DAY)
    changes = any(_offset_at(network.timezone, wall) != offset for wall in around)
    if not (changes or network.stop_timezones):
        return PLAN_CLOCK
    clock = WallClock(zone_of(network, origin), start - offset, _midnight(asked_for))
    return replace(clock, home_offset=_utc_offset(clock.moment(depart)))


def clock_at(network: Network, stop_id: str, origin: WallClock) -> WallClock:
    """The wall clock at a stop, for the plan whose origin has the clock `origin`."""
    return origin if origin.zone is None else replace(origin, zone=zone_of(network, stop_id))


def network_clock(network: Network, origin: WallClock, date: dt.date | None) -> WallClock:
    """The network's own wall clock on the plan's `date`, given the clock at the plan's origin."""
    if origin.zone is None or date is None:
        return origin
    return replace(origin, zone=network.timezone, midnight=_midnight(date))


def _midnight(date: dt.date) -> int:
    return (date - _EPOCH.date()).days * DAY


def _offset_at(zone: str, wall: int) -> int:
    return _utc_offset((_EPOCH + dt.timedelta(seconds=wall)).replace(tzinfo=ZoneInfo(zone)))


def _utc_offset(moment: dt.datetime) -> int:
    return round((moment.utcoffset() or dt.timedelta()).total_seconds())
