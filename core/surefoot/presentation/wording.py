"""The phrases of a plan in a traveller's words, the same in the command, the app and on paper."""

import itertools
import math
from collections.abc import Iterable

from surefoot.model.clock import MINUTE
from surefoot.model.lines import Line
from surefoot.model.network import Network
from surefoot.model.wall_clock import WallClock
from surefoot.model.words import duration, percent
from surefoot.planning.results import (
    Action,
    Change,
    Fallback,
    Leg,
    Outcome,
    Ride,
    RideLeg,
    Rule,
    WalkLeg,
)
from surefoot.presentation.tree import Badge, Span, Text, joined

WORTH_MENTIONING = 0.0005  # the least chance of a miss, or of being stranded, that is told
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
    return Span("stop", ride.headsign) if ride.headsign else stop(network, ride.pattern.stops[-1])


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


def _walk_text(network: Network, start: str | None, end: str, seconds: float) -> Text:
    to: Text = stop(network, end)
    if start is not None and start != end and stop(network, start) == to:
        platform = network.stop(end).platform
        to = f"platform {platform}" if platform else ("the other ", to, " stop")
    return f"walk {duration(seconds)} to " if seconds >= 0.5 else "go to ", to


def every(headway: int) -> str:
    return f"about every {duration(headway * MINUTE)}"


def _when(network: Network, ride: Ride, preposition: str) -> Text:
    """A ride's time, or else how often its line comes, if it keeps no times."""
    headway = ride.headway(network)
    return f" ({every(headway)})" if headway else (preposition, departs(ride))


def action_text(network: Network, action: Action | None) -> Text:
    if action is None:
        return "nothing is left to take"
    parts = []
    if action.walk_to is not None:
        parts.append(_walk_text(network, action.walk_from, action.walk_to, action.walk_seconds))
    if ride := action.ride:
        held = "" if ride.hold is None else " (it waits for you)"
        to = _ride_to(network, ride.through, ride.alight), _requests_aside(ride)
        parts.append(("take ", Badge(ride.line), _when(network, ride, " at "), held, to))
    return joined(" and ", parts)


def leg_text(network: Network, leg: Leg) -> Text:
    if isinstance(leg, WalkLeg):
        return _walk_text(network, leg.origin, leg.destination, leg.seconds)
    return "take ", Badge(leg.line), _ride_to(network, leg.through, leg.destination)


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


def interval_text(rule: Rule) -> Text:
    clock = rule.clock
    if rule.until == math.inf:
        return "at any time" if rule.since == -math.inf else ("after ", time(rule.since, clock))
    if rule.since == -math.inf or clock.text(rule.since) == clock.text(rule.until):
        return "by ", time(rule.until, clock)
    return "between ", time(rule.since, clock), " and ", time(rule.until, clock)


def advice_text(network: Network, rule: Rule) -> Text:
    """A rule's action and its fixed legs, with the next vehicles that will do if it lists any."""
    action, then = rule.action, _then_text(network, rule.then)
    if action is None or not action.choices or (action.ride and action.ride.hold is not None):
        return action_text(network, action), then
    at = next(index for index, it in enumerate(action.choices) if it.ride is action.ride)
    aimed_at, later = action.choices[at], action.choices[at + 1 :]
    give_up: Text = "give up on it at ", time(aimed_at.give_up, aimed_at.ride.board_clock, up=True)
    if aimed_at.ride.headway(network):  # its vehicles cannot be told apart, but lines can
        by_line = {it.ride.line.id: it for it in action.choices}
        del by_line[aimed_at.ride.line.id]
        later, give_up = tuple(by_line.values()), ""
    others: list[Text] = []
    for choice in later[:2]:
        ride, onward = choice.ride, _then_text(network, choice.then)
        own_way = (" to ", stop(network, ride.alight), onward) if onward != then else ""
        others.append(
            ("or ", Badge(ride.line), _when(network, ride, " due "), own_way, _requests_aside(ride))
        )
    instead = (joined(" ", others), ", if first") if others else ""
    asides = [aside for aside in (instead, give_up) if aside]
    return action_text(network, action), then, (" (", joined("; ", asides), ")") if asides else ""


def _then_text(network: Network, legs: tuple[Leg, ...]) -> Text:
    return tuple((", then ", leg_text(network, leg)) for leg in legs)


def with_waits_merged(rules: Iterable[Rule]) -> list[Rule]:
    """The rules, with one in place of those for each minute that the same vehicle waits."""
    merged: list[Rule] = []
    for rule in rules:
        if merged and _waits_longer(merged[-1], rule):
            first = merged.pop()
            share = first.probability + rule.probability
            rule = rule._replace(since=first.since, probability=share, mean=None, on_time=None)
        merged.append(rule)
    return merged


def _waits_longer(before: Rule, rule: Rule) -> bool:
    one, other = (it.action and it.action.ride for it in (before, rule))
    if not (one and other and other.wait):
        return False
    same = (one.trip.id, one.departs, one.alight) == (other.trip.id, other.departs, other.alight)
    return same and before.then == rule.then


def rule_sentence(network: Network, stop_name: str, rule: Rule) -> Text:
    where = Span("stop", stop_name), feeder_text(network, rule)
    return "If you reach ", where, " ", interval_text(rule), ", ", advice_text(network, rule), "."


def share_of(rules: Iterable[Rule]) -> float:
    """The share of journeys that come to use one of a stop's rules."""
    return min(1.0, round(sum(rule.probability for rule in rules), 7))


def rule_odds(rule: Rule) -> str:
    odds = [f"Applies on {percent(rule.probability)} of journeys."] if rule.probability else []
    if rule.on_time is not None:
        odds.append(f"From there, {percent(rule.on_time)} on time.")
    elif rule.mean is not None:
        mean = rule.destination_clock.text(rule.mean, up=True)
        odds.append(f"From there, you arrive at {mean} on average.")
    return " ".join(odds)


def change_text(change: Change, line: Line) -> Text:
    if change.hold is not None:
        waits = f"The {line.label} waits for you, up to {duration(change.hold)}: "
        return waits, chance(change.chance), " make it"
    spare = f"{duration(change.slack)} to spare" if change.slack > 0 else "No time to spare"
    return f"{spare}: ", chance(change.chance), " make it"


def fallback_text(network: Network, fallback: Fallback | None) -> Text:
    if fallback is None:
        return "you are stranded"
    effects: list[Text] = []
    if fallback.costs is None:
        effects += ["you may be stranded"] if fallback.usual is None else []
    else:
        late = fallback.costs >= MINUTE / 2
        effects.append(f"costs {duration(fallback.costs)}" if late else "costs no time")
    if fallback.on_time is not None:
        effects.append((chance(fallback.on_time), " on time"))
    text = action_text(network, fallback.action)
    return (text, " (", joined(", ", effects), ")") if effects else text
