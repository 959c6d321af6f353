"""The phrases of a plan in a traveller's words, the same in the command, the app and on paper."""

import itertools
import math
from collections.abc import Iterable

from surefoot.model.clock import MINUTE
from surefoot.model.lines import Line
from surefoot.model.network import Network
from surefoot.model.stops import Stop
from surefoot.model.wall_clock import WallClock
from surefoot.model.words import duration, percent
from surefoot.planning.results import (
    Action,
    Leg,
    Outcome,
    Ride,
    RideLeg,
    Rule,
    WalkLeg,
)
from surefoot.presentation.tree import Badge, Span, Text, badges, joined

WORTH_MENTIONING = 0.0005  # the least chance of a miss, or of being stranded, that is told
_MOST_SIGNS = 2
_COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)
_PICKUP = {"phone": "phone ahead to be picked up", "driver": "hail the driver to be picked up"}
_DROP_OFF = {"phone": "phone ahead to be set down", "driver": "tell the driver where you get off"}


def stop(network: Network, stop_id: str) -> Span:
    return Span("stop", network.stop(stop_id).label)


def time(seconds: float, clock: WallClock, up: bool = False) -> Span:
    return Span("time", clock.text(seconds, up))


def departs(ride: Ride) -> Span:
    return time(ride.departs, ride.board_clock)


def towards(network: Network, ride: Ride) -> Span:
    """Where the vehicle is bound: its sign at the stop where it is boarded, or its last stop."""
    sign, name = ride.headsign, f"{ride.line.label} "
    # The badge has just named the line. If only some of its signs begin so, it is a place: "8 Av".
    signs = (trip.headsign for pattern in ride.line.patterns for trip in pattern.trips)
    if sign.startswith(name) and all(it.startswith(name) for it in signs if it):
        sign = sign.removeprefix(name).lstrip(" -–:")
    return Span("stop", sign) if sign else stop(network, ride.pattern.stops[-1])


def requests(ride: Ride) -> str:
    """What the traveller must do to make the vehicle stop, if anything."""
    asked = ride.pickup and _PICKUP[ride.pickup], ride.drop_off and _DROP_OFF[ride.drop_off]
    if ride.pickup == ride.drop_off == "phone":
        return "phone ahead to be picked up and set down"
    return ", and ".join(filter(None, asked))


def _requests_aside(ride: Ride) -> Text:
    return (" (", Span("strong", asked), ")") if (asked := requests(ride)) else ""


def chance(probability: float) -> Span:
    return Span("chance", percent(probability))


def arrival_times(usual: float | None, bad_day: float | None, clock: WallClock) -> str:
    if usual is None:
        return "more likely stranded than not"
    if bad_day is None:
        return f"usually {clock.text(usual, up=True)}, on a bad day stranded"
    return f"usually {clock.text(usual, up=True)}, bad day {clock.text(bad_day, up=True)}"


def headline(outcome: Outcome) -> str:
    """The chance of being on time, or else the usual arrival.

    It is never the mean arrival, which a small chance of being stranded distorts.
    """
    if outcome.on_time is not None:
        return f"{percent(outcome.on_time)} on time"
    if outcome.usual is None:
        return f"{percent(1 - outcome.stranded)} get there"
    return f"usually {outcome.clock.text(outcome.usual, up=True)}"


def details(outcome: Outcome) -> list[str]:
    """What the headline leaves out: the times of arrival, and any chance of being stranded."""
    times = arrival_times(outcome.usual, outcome.bad_day, outcome.clock)
    times = times.removeprefix(f"{headline(outcome)}, ")
    stranded = f"{percent(outcome.stranded)} chance of being stranded"
    return [times] if outcome.stranded < WORTH_MENTIONING else [times, stranded]


def boarding_point(network: Network, stop_id: str) -> str:
    """The platform of a stop, if it has one."""
    platform = network.stop(stop_id).platform
    return f"platform {platform}" if platform else ""


def _is_namesake(network: Network, start: str | None, end: str | None) -> bool:
    """Whether a walk joins two stops that their names do not tell apart."""
    return bool(start and end and start != end and stop(network, start) == stop(network, end))


def walk_text(network: Network, walk: WalkLeg, onto: Ride | None = None) -> Text:
    """A walk. Between stops of one name it says which is meant, as by the ride `onto`."""
    start, end = network.stop(walk.origin), network.stop(walk.destination)
    verb = f"walk {duration(max(walk.seconds, MINUTE))}" if walk.seconds >= 0.5 else "go"
    if not {start.id, end.id} <= network.stop_index.keys():  # a point has no name to ask the way by
        to = stop(network, end.id) if end.id in network.stop_index else "your destination"
        return f"{verb} {_compass(network, start, end)}".rstrip(), " to ", to
    if not _is_namesake(network, walk.origin, walk.destination):
        return f"{verb} to ", stop(network, end.id)
    if end.platform and end.platform != start.platform:
        return f"{verb} to platform {end.platform}"
    within = end.station is not None and end.station == start.station
    way = "" if within else f" {_compass(network, start, end)}".rstrip()
    which: Text = "the platform" if within else ("the ", stop(network, end.id), " stop")
    if onto is not None:
        return (
            f"{verb}{way} to ",
            which,
            " for ",
            Badge(onto.line),
            " towards ",
            towards(network, onto),
        )
    return f"{verb}{way} to ", which, f" marked {end.code or end.id}"


def _compass(network: Network, start: Stop, end: Stop) -> str:
    """The direction from one stop to another, or nothing if they are at the same spot."""
    east, north = end.x - start.x, end.y - start.y
    if not (network.geographic and (east or north)):
        return ""
    angle = math.atan2(east * math.cos(math.radians(start.y)), north)
    return _COMPASS[round(angle / math.tau * len(_COMPASS)) % len(_COMPASS)]


def every(headway: int) -> str:
    return f"about every {duration(headway * MINUTE)}"


def vehicle_text(network: Network, ride: Ride) -> Text:
    """A ride's line and its time, or else how often the line comes, if it keeps no times."""
    if headway := ride.headway(network):
        return Badge(ride.line), f" ({every(headway)})"
    held = "" if ride.hold is None else " (it waits for you)"
    return Badge(ride.line), " at ", departs(ride), held


def action_text(network: Network, action: Action | None, timed: bool = True) -> Text:
    """A walk, a ride or both. Unless it is `timed`, any vehicle of the ride's line is meant."""
    if action is None:
        return "nothing is left to take"
    if (ride := action.ride) is None:
        return walk_text(network, _walk_of(action))
    vehicle = vehicle_text(network, ride) if timed else Badge(ride.line)
    return take_text(network, action, vehicle, ride.alight)


def _walk_of(action: Action) -> WalkLeg:
    assert action.walk_to is not None
    return WalkLeg(action.walk_from or action.walk_to, action.walk_to, action.walk_seconds)


def take_text(
    network: Network,
    action: Action,
    vehicle: Text,
    end: str,
    due: Text = "",
    others: Iterable[Ride] = (),
) -> Text:
    """The walk that an action needs, and then taking `vehicle` to `end`. `others` will do too."""
    ride = action.ride
    assert ride is not None
    walk = walk_text(network, _walk_of(action), ride) if action.walk_to else ""
    platform = boarding_point(network, ride.board)
    signs = list(dict.fromkeys(towards(network, it) for it in (ride, *others)))
    # What the walk has said, or the end of the ride will, is not said twice.
    if _is_namesake(network, action.walk_from, action.walk_to):
        new = platform and platform != boarding_point(network, action.walk_from or "")
        platform, signs = ("", signs) if new else (platform, [])
    told = 0 < len(signs) <= _MOST_SIGNS and signs != [stop(network, end)]
    bound = ("towards ", joined(" or ", signs)) if told else ""
    aside = joined(", ", (due, platform, bound))
    aside = aside and Span("muted", (" (", aside, ")"))
    take = "take ", vehicle, aside, _ride_to(network, ride.through, end), _requests_aside(ride)
    return joined(" and ", (walk, take))


def leg_text(network: Network, leg: Leg) -> Text:
    if isinstance(leg, WalkLeg):
        return walk_text(network, leg)
    return "take ", badges(lines_of(leg)), _ride_to(network, leg.through, leg.destination)


def lines_of(leg: RideLeg) -> tuple[Line, ...]:
    """The lines that serve a leg, one of each name, with that of the trip to aim for first."""
    by_name: dict[str, Line] = {}
    for line in (leg.line, *leg.lines):
        by_name.setdefault(line.label, line)
    return tuple(by_name.values())


def legs_text(network: Network, legs: Iterable[Leg]) -> Text:
    """Further legs, to follow what comes before them."""
    return tuple((", then ", leg_text(network, leg)) for leg in legs)


def _ride_to(network: Network, through: tuple[Ride, ...], end: str) -> Text:
    """Where a ride ends, and the lines that its vehicle becomes on the way."""
    if not through:
        return " to ", stop(network, end)
    lines = [Badge(b.line) for a, b in itertools.pairwise(through) if a.line.id != b.line.id]
    becomes = (" as it becomes ", joined(" and then ", lines), ",") if lines else ""
    at = stop(network, through[0].alight)
    return " and stay on board at ", at, becomes, " to ", stop(network, end)


def seated_text(leg: RideLeg, before: RideLeg) -> Text:
    """What to do where a vehicle ends one trip and begins the next."""
    if leg.line.id == before.line.id:
        return "stay on board: it goes on as its next trip"
    return "stay on board: it becomes ", Badge(leg.line)


def feeder_text(network: Network, rule: Rule) -> str:
    """The vehicle that a rule is for, if it is not for all, to follow the stop's name."""
    if (feeder := rule.after) is None:
        return ""
    due = "" if feeder.arrives is None else f" due {rule.clock.text(feeder.arrives, up=True)}"
    return f", off the {network.line(feeder.line).label}{due}"


def share_of(rules: Iterable[Rule]) -> float:
    """The share of journeys that come to use one of a stop's rules."""
    return min(1.0, round(sum(rule.probability for rule in rules), 7))
