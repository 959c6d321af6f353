"""Writes the steps of a plan as blocks: a route's rows, and a policy's or a hybrid's rules."""

import itertools
import math
from collections.abc import Iterator, Mapping

from surefoot.model import words
from surefoot.model.lines import Line
from surefoot.model.network import Network
from surefoot.planning.answer import Answer
from surefoot.planning.branches import RARE
from surefoot.planning.results import (
    Change,
    Hybrid,
    Policy,
    RideLeg,
    Route,
    Rule,
    WalkLeg,
    by_feeder,
)
from surefoot.presentation import tree, wording
from surefoot.presentation.tree import Abridged, Block, Link, Paragraph, Span, Target, Text


def route_blocks(answer: Answer, route: Route) -> Iterator[Block]:
    if not route.legs:
        yield Paragraph("You are already there.")
    alighted = None
    for leg in route.legs:
        if isinstance(leg, WalkLeg) or leg.ride is None:
            yield tree.WalkRow(wording.leg_text(answer.network, leg))
            continue
        if leg.change and leg.change.hold is None and leg.ride.headway(answer.network):
            yield tree.ChangeRow("Wait for the next one", "")
        elif leg.change:
            yield _change(answer.network, leg.change, leg.line, alighted)
        yield _ride(answer, leg.parts[0], gets_off=not leg.through)
        for before, part in itertools.pairwise(leg.parts):
            yield tree.WalkRow(wording.seated_text(part, before))
            yield _ride(answer, part, gets_off=part.ride is leg.through[-1])
        alighted = leg.destination


def _ride(answer: Answer, leg: RideLeg, gets_off: bool) -> Block:
    ride, network = leg.ride, answer.network
    assert ride is not None
    towards, due = (
        wording.towards(network, ride),
        wording.time(ride.arrives, ride.alight_clock, True),
    )
    asked = wording.requests(ride)
    stops = (
        words.counted(ride.last - ride.first, "stop"),
        (" · ", Span("strong", asked)) if asked else "",
    )
    arrives, often, roughly = Abridged(("due ", due), due), "", ""
    if headway := ride.headway(network):
        length = words.duration(ride.arrives - ride.departs)
        arrives = Abridged(f"a ride of {length}", ("~", due))
        often, roughly = f" · {wording.every(headway)}", "~"
    return tree.RideRow(
        leg.line,
        departs=(roughly, wording.departs(ride)),
        origin=_platform(network, leg.origin),
        about=(Abridged("towards ", "to "), towards, " · ", stops, often),
        arrives=arrives,
        destination=_platform(network, leg.destination),
        odds=wording.arrival_times(leg.usual, leg.bad_day, ride.alight_clock) if gets_off else "",
        link=_here(leg.destination, leg.usual)
        if leg.destination not in answer.query.destination.stops
        else "",
    )


def _platform(network: Network, stop: str) -> Text:
    name, platform = Span("strong", wording.stop(network, stop)), network.stop(stop).platform
    return (name, Span("muted", f" platform {platform}")) if platform else name


def _here(stop: str | None, time: float | None) -> Text:
    if stop is None or time is None:
        return ""
    return Link(Target("here", round(time), stop), "I’m\xa0here\xa0now")


def _change(network: Network, change: Change, line: Line, alighted: str | None) -> Block:
    odds, warning = wording.change_text(change, line), "weakest link" if change.weakest else ""
    if change.chance >= 1 - wording.WORTH_MENTIONING:
        return tree.ChangeRow(odds, warning)
    advice = wording.fallback_text(network, change.if_missed)
    link = _here(alighted, change.latest + 1) if change.if_missed else ""
    return tree.ChangeRow(odds, warning, "missed it?", advice, link)


def rule_blocks(network: Network, plan: Policy | Hybrid, rare: bool) -> Iterator[Block]:
    """What to do first, and then each stop's rules. Rare rules are left out unless `rare`."""
    groups: dict[str, Mapping[str, tuple[Rule, ...]]]
    if isinstance(plan, Policy):
        first = wording.action_text(network, plan.first.action)
        groups = {"": {stop: plan.stops.get(stop, ()) for stop in plan.visits}}
    else:
        start = tree.joined(", then ", (wording.leg_text(network, leg) for leg in plan.start))
        first = wording.advice_text(network, plan.first) if plan.first else start or "stay here"
        groups = {"": plan.stops, ", on foot": plan.on_foot}
    yield Paragraph(("First, ", first, "."))
    folded = 0
    for how, stops in groups.items():
        for stop, rules in stops.items():
            for own in map(wording.with_waits_merged, by_feeder(rules).values()):
                rows = [_rule(network, rule) for rule in own if rare or rule.probability >= RARE]
                folded += len(own) - len(rows)
                title = (
                    "At ",
                    wording.stop(network, stop),
                    how,
                    wording.feeder_text(network, own[0]),
                )
                if rows:
                    yield tree.Section("stop", title, rows)
    if folded or rare:
        text = "Fold the rare rules away" if rare else f"Show {words.counted(folded, 'rare rule')}"
        yield Paragraph(Link(Target("rare_rules"), text))


def _rule(network: Network, rule: Rule) -> Block:
    last = "always" if rule.since == -math.inf else "later"
    until = ("by ", wording.time(rule.until, rule.clock)) if rule.until < math.inf else last
    when, share = Abridged(wording.interval_text(rule), until), wording.chance(rule.probability)
    advice = wording.advice_text(network, rule)
    return tree.RuleRow(when, advice, Abridged((share, " of journeys"), share))
