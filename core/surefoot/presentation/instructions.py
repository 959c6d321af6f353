"""Writes a policy's or a hybrid's instructions: what to do first, and then at each stop."""

import math
from collections.abc import Iterator, Sequence

from surefoot.model import words
from surefoot.model.clock import MINUTE
from surefoot.model.network import Network
from surefoot.planning.instructions import MATTERS, Instruction, StopGuide, guide_to
from surefoot.planning.results import Action, Hybrid, Policy, Ride, Rule
from surefoot.presentation import terminal, tree, wording
from surefoot.presentation.changes import last_warning
from surefoot.presentation.tree import Abridged, Block, Link, Paragraph, Span, Target, Text

_OVERDUE = 5 * MINUTE
_MOST_TIMES = 3  # of the vehicles that one instruction lists


def rule_blocks(network: Network, plan: Policy | Hybrid, rare: bool) -> Iterator[Block]:
    """What to do first, and then at each stop. What hardly matters is left out unless `rare`."""
    guide = guide_to(plan, "all" if rare else "brief")
    if guide.first is not None:
        first = advice_text(network, guide.first)
    else:
        legs = plan.start if isinstance(plan, Hybrid) else ()
        first = tree.joined(", then ", (wording.leg_text(network, leg) for leg in legs))
    yield Paragraph(_ended(("First, ", first or "stay here")))
    # Stops of one name need not be told apart if the advice at them reads the same.
    sections: dict[str, tuple[StopGuide, list[Block]]] = {}
    for stop in guide.stops:
        rows = [_row(network, stop.instructions, index) for index in range(len(stop.instructions))]
        key = terminal.page([[Paragraph(stop_title(network, stop, ())), *rows]])
        twin = sections.get(key, (stop,))[0]
        sections[key] = (
            twin._replace(arriving=tuple(dict.fromkeys(twin.arriving + stop.arriving))),
            rows,
        )
    distinct = [stop for stop, _ in sections.values()]
    for stop, rows in sections.values():
        yield tree.Section("stop", ("At ", stop_title(network, stop, distinct)), rows)
    if any(stop.instructions[-1].until < math.inf for stop in guide.stops):
        yield Paragraph(
            "The times are when you get off. If you are later still, plan again from there.", "note"
        )
    if guide.folded > 0 or rare:
        text = (
            "Fold the rare rules away"
            if rare
            else f"Show {words.counted(guide.folded, 'rare rule')}"
        )
        yield Paragraph(Link(Target("rare_rules"), text))


def stop_title(network: Network, stop: StopGuide, among: Sequence[StopGuide]) -> Text:
    """A stop's name, with whatever tells it from the others of that name."""
    name = wording.stop(network, stop.stop)
    how = ", on foot" * stop.on_foot + wording.feeder_text(network, stop.instructions[0].rule)
    if how or not any(
        it.stop != stop.stop and wording.stop(network, it.stop) == name for it in among
    ):
        return name, how
    if platform := wording.boarding_point(network, stop.stop):
        return name, f", {platform}"
    own = network.stop(stop.stop)
    lines = ", off the " + " or ".join(stop.arriving) if stop.arriving else ""
    twins = (it for it in among if it.stop != stop.stop and wording.stop(network, it.stop) == name)
    alike = any(set(it.arriving) & set(stop.arriving) for it in twins)
    return name, lines, f" (stop {own.code or own.id})" if alike or not lines else ""


def _row(network: Network, instructions: Sequence[Instruction], index: int) -> Block:
    each, clock = instructions[index], instructions[index].rule.clock
    advice, share = advice_text(network, each), wording.chance(each.probability)
    if each.until == math.inf:
        when: Text = "" if not index else "later" if each.since > -math.inf else "otherwise"
    else:
        apart = each.since > (instructions[index - 1].until if index else -math.inf)
        start = (wording.time(each.since, clock), "–") if apart else "by "
        when = Abridged(interval_text(each), (start, wording.time(each.until, clock)))
    alone = len(instructions) == 1
    return tree.RuleRow(when, advice, "" if alone else Abridged((share, " of journeys"), share))


def interval_text(each: Instruction) -> Text:
    clock, since, until = each.rule.clock, each.since, each.until
    if until == math.inf:
        return "at any time" if since == -math.inf else ("after ", wording.time(since, clock))
    if since == -math.inf or clock.text(since) == clock.text(until):
        return "by ", wording.time(until, clock)
    return "between ", wording.time(since, clock), " and ", wording.time(until, clock)


def advice_text(network: Network, each: Instruction) -> Text:
    """What an instruction says to do, with any fixed legs that follow."""
    action, then = each.rule.action, wording.legs_text(network, each.rule.then)
    if action and each.on_foot and not action.walk_seconds:
        return "you have arrived"
    if action is None or action.ride is None or each.to is None:
        return wording.action_text(network, action), then
    if each.stay == "yes":
        return Span("strong", "stay on board"), " to ", wording.stop(network, each.to), then
    text: list[Text] = [_boarding(network, each, action, action.ride), then]
    if each.stay == "perhaps":
        text += [" (if that is the line you are on, stay on board)"]
    if each.last:
        final = each.rides[-1]
        which = "it" if len(each.rides) == 1 else ("the one at ", wording.departs(final))
        text += [": ", Span("strong", (which, " is the ", last_warning(each.wait_after, final)))]
    if (backup := each.backup) is not None:
        other = wording.action_text(network, Action(None, 0.0, backup.ride))
        text += ["; if it does not come, ", other, wording.legs_text(network, backup.then)]
    return tuple(text)


def _boarding(network: Network, each: Instruction, action: Action, ride: Ride) -> Text:
    assert each.to is not None
    lines = tree.badges(each.lines)
    if headway := ride.headway(network):
        return wording.take_text(
            network, action, ("the first ", lines), each.to, wording.every(headway)
        )
    if ride.hold is not None or (len(each.rides) == 1 and not action.choices):
        return wording.take_text(network, action, wording.vehicle_text(network, ride), each.to)
    others = [it for it in each.rides if it.line in each.lines]
    return wording.take_text(
        network, action, ("the first ", lines), each.to, due_text(each), others
    )


def due_text(each: Instruction) -> Text:
    """When the first few of an instruction's vehicles are due."""
    # A vehicle that is long overdue when its rule ends is only a chance, and its time would puzzle.
    likely = [it for it in each.rules if it.probability >= MATTERS * each.probability]
    likely.sort(key=lambda it: it.action.ride.departs if it.action and it.action.ride else 0)
    times = dict.fromkeys(
        wording.departs(it.action.ride)
        for it in likely
        if it.action and it.action.ride and not _is_overdue(it, it.action.ride)
    )
    return (
        ""
        if not times
        else (
            "due ",
            tree.joined(", ", list(times)[:_MOST_TIMES]),
            ", …" * (len(times) > _MOST_TIMES),
        )
    )


def _is_overdue(rule: Rule, ride: Ride) -> bool:
    return ride.departs + _OVERDUE < rule.until < math.inf


def _ended(text: Text) -> Text:
    """The text with a full stop, unless it ends in an abbreviation."""
    return text if terminal.plain(text).endswith(".") else (text, ".")


def sentence(network: Network, stop_name: str, each: Instruction) -> Text:
    where = Span("stop", stop_name), wording.feeder_text(network, each.rule)
    return _ended(
        ("If you reach ", where, " ", interval_text(each), ", ", advice_text(network, each))
    )


def odds_text(each: Instruction) -> str:
    rule, share = each.rule, words.percent(min(1.0, each.probability))
    odds = [f"Applies on {share} of journeys."] if each.probability else []
    # Its rules differ in their odds, so one that stands for several says which it speaks of.
    there = (
        "From there"
        if len(each.rules) == 1 or not each.ride
        else f"On the {each.ride.board_clock.text(each.ride.departs)}"
    )
    if rule.on_time is not None:
        odds.append(f"{there}, {words.percent(rule.on_time)} on time.")
    elif rule.mean is not None:
        odds.append(
            f"{there}, you arrive at {rule.destination_clock.text(rule.mean, up=True)} on average."
        )
    return " ".join(odds)
