"""Numbers and plans in a traveller's words, the same in the command, the app and on paper."""

import math
from collections.abc import Iterable

from surefoot.model.clock import MINUTE
from surefoot.model.lines import Line
from surefoot.model.network import Network
from surefoot.model.words import clock, duration, percent
from surefoot.planning.results import Action, Change, Fallback, Leg, Outcome, Rule, WalkLeg

WORTH_MENTIONING = 0.0005  # a chance of being stranded


class Names:
    """How stops and lines are written. The app's own kind turns a line into its badge."""

    def __init__(self, network: Network) -> None:
        self.network = network

    def stop(self, stop_id: str) -> str:
        return self.network.stop(stop_id).label

    def line(self, line: Line) -> str:
        return f"[{line.label}]"

    def walk(self, start: str | None, end: str, seconds: float) -> str:
        stop = self.network.stop(end)
        to = stop.label
        if start is not None and start != end and self.stop(start) == to:
            to = f"platform {stop.platform}" if stop.platform else f"the other {to} stop"
        return f"walk {duration(seconds)} to {to}" if seconds >= 0.5 else f"go to {to}"


def arrival_times(usual: float | None, bad_day: float | None) -> str:
    if usual is None:
        return "more likely stranded than not"
    if bad_day is None:
        return f"usually {clock(usual, up=True)}, on a bad day stranded"
    return f"usually {clock(usual, up=True)}, bad day {clock(bad_day, up=True)}"


def headline(outcome: Outcome) -> str:
    """The chance of being on time, or else the usual arrival: being stranded distorts a mean."""
    if outcome.on_time is not None:
        return f"{percent(outcome.on_time)} on time"
    if outcome.usual is None:
        return f"{percent(1 - outcome.stranded)} get there"
    return f"usually {clock(outcome.usual, up=True)}"


def details(outcome: Outcome) -> list[str]:
    """What the headline does not say."""
    times = arrival_times(outcome.usual, outcome.bad_day).removeprefix(f"{headline(outcome)}, ")
    return [times, *filter(None, [stranded_warning(outcome)])]


def stranded_warning(outcome: Outcome) -> str | None:
    if outcome.stranded < WORTH_MENTIONING:
        return None
    return f"{percent(outcome.stranded)} chance of being stranded"


def action_text(names: Names, action: Action | None) -> str:
    if action is None:
        return "nothing is left to take"
    parts = []
    if action.walk_to is not None:
        parts.append(names.walk(action.walk_from, action.walk_to, action.walk_seconds))
    if ride := action.ride:
        alight = names.stop(ride.alight)
        parts.append(f"take {names.line(ride.line)} at {clock(ride.departs)} to {alight}")
    return " and ".join(parts)


def leg_text(names: Names, leg: Leg) -> str:
    if isinstance(leg, WalkLeg):
        return names.walk(leg.origin, leg.destination, leg.seconds)
    return f"take {names.line(leg.line)} to {names.stop(leg.destination)}"


def interval_text(rule: Rule) -> str:
    if rule.until == math.inf:
        return "at any time" if rule.since == -math.inf else f"after {clock(rule.since)}"
    if rule.since == -math.inf or clock(rule.since) == clock(rule.until):
        return f"by {clock(rule.until)}"
    return f"between {clock(rule.since)} and {clock(rule.until)}"


def advice_text(names: Names, rule: Rule) -> str:
    then = "".join(f", then {leg_text(names, leg)}" for leg in rule.then)
    return action_text(names, rule.action) + then + choices_text(names, rule.action)


def choices_text(names: Names, action: Action | None) -> str:
    """Where departures deviate: when to give up, and the next vehicles that will do."""
    if action is None or not action.choices:
        return ""
    rides = [choice.ride for choice in action.choices]
    at = next(index for index, ride in enumerate(rides) if ride is action.ride)
    others = [
        f"{names.line(ride.line)} due {clock(ride.departs)}" for ride in rides[at + 1 : at + 3]
    ]
    give_up = f"give up on it at {clock(action.choices[at].give_up, up=True)}"
    return f" (or {' or '.join(others)}, if first; {give_up})" if others else f" ({give_up})"


def rule_sentence(names: Names, stop_name: str, rule: Rule) -> str:
    return f"If you reach {stop_name} {interval_text(rule)}, {advice_text(names, rule)}."


def share_of(rules: Iterable[Rule]) -> float:
    """Of journeys that come to use one of a stop's rules."""
    return min(1.0, round(sum(rule.probability for rule in rules), 7))


def rule_odds(rule: Rule) -> str:
    odds = [f"Applies on {percent(rule.probability)} of journeys."] if rule.probability else []
    if rule.on_time is not None:
        odds.append(f"From there, {percent(rule.on_time)} on time.")
    elif rule.mean is not None:
        odds.append(f"From there, you arrive at {clock(rule.mean, up=True)} on average.")
    return " ".join(odds)


def change_text(change: Change) -> str:
    spare = f"{duration(change.slack)} to spare" if change.slack > 0 else "No time to spare"
    return f"{spare}: {percent(change.chance)} make it"


def fallback_text(names: Names, fallback: Fallback | None) -> str:
    if fallback is None:
        return "you are stranded"
    effects = []
    if fallback.costs is None:
        effects += ["you may be stranded"] if fallback.usual is None else []
    else:
        late = fallback.costs >= MINUTE / 2
        effects.append(f"costs {duration(fallback.costs)}" if late else "costs no time")
    if fallback.on_time is not None:
        effects.append(f"{percent(fallback.on_time)} on time")
    text = action_text(names, fallback.action)
    return f"{text} ({', '.join(effects)})" if effects else text
