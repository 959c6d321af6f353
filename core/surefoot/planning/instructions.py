"""A policy's or a hybrid's rules as a person can follow them: few, wide and each different.

The rules themselves stay exact. An instruction stands for one or more of them.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

from surefoot.model.clock import MINUTE
from surefoot.model.lines import Line
from surefoot.planning.branches import RARE
from surefoot.planning.results import (
    LONG_GAP,
    NOTICEABLE_CHANCE,
    NOTICEABLE_SECONDS,
    Choice,
    Distribution,
    Feeder,
    Hybrid,
    Policy,
    Ride,
    Rule,
    by_feeder,
)

# "brief" has only what matters. "likely" leaves out the rare too, but keeps the exact times.
Detail: TypeAlias = Literal["brief", "likely", "all"]

MATTERS = 0.02  # an instruction that fewer journeys need is folded away
NARROWEST = 2  # minutes: nobody can keep to a rule that holds for less
_OFTEN = 0.25  # a stop that is reached this often is told what to do if nothing comes
_TRIFLE = 15.0  # seconds: an instruction that saves the average journey no more is folded away
_SAME_PACE = 3 * MINUTE  # lines whose rides differ by more are not interchangeable
_SOON_AFTER = 10 * MINUTE  # a vehicle due this soon after another may well come before it
_EARLIEST = 0.01  # the share of a stop's visitors who come before it is said to open


class Instruction(NamedTuple):
    """What to do on leaving a vehicle in (since, until]."""

    since: float
    until: float
    rules: tuple[Rule, ...]  # those whose advice this is, in time order
    probability: float  # that this journey comes to use it
    to: str | None  # where to get off; None for walking to the destination, or being stranded
    stay: Literal["no", "perhaps", "yes"] = "no"  # whether one is on the right vehicle already
    backup: Choice | None = None  # another way, for when the vehicle does not come
    wait_after: float = 0.0  # from its last vehicle to the next; infinite for being stranded

    @property
    def last(self) -> bool:
        """Whether someone who is too late for it waits for hours, or is stranded."""
        return self.wait_after > LONG_GAP

    @property
    def rule(self) -> Rule:
        """The likeliest of its rules."""
        return max(self.rules, key=lambda rule: rule.probability)

    @property
    def ride(self) -> Ride | None:
        return self.rule.action and self.rule.action.ride

    @property
    def on_foot(self) -> bool:
        """Whether it is the walk to the destination."""
        return self.rule.action is not None and self.ride is None

    @property
    def rides(self) -> list[Ride]:
        """The vehicles that will do, of which the first to come is taken."""
        found = {(it.trip.id, it.day): it for rule in self.rules for it in _rides_of(rule)}
        return sorted(found.values(), key=lambda ride: ride.departs)

    @property
    def lines(self) -> list[Line]:
        """The lines that will do, one of each name. Those of rare rules alone are left out."""
        least = self.probability * MATTERS
        rides = (it for rule in self.rules if rule.probability >= least for it in _rides_of(rule))
        return list({ride.line.label: ride.line for ride in rides}.values())


class StopGuide(NamedTuple):
    """The instructions for one stop, or for those who reach it in one way."""

    stop: str
    after: Feeder | None
    on_foot: bool
    instructions: tuple[Instruction, ...]
    share: float  # of all journeys
    opens: float  # hardly anyone is there before this
    visit: Distribution | None
    arriving: tuple[str, ...] = ()  # the names of the lines that the instructions come here by


class Guide(NamedTuple):
    first: Instruction | None
    stops: tuple[StopGuide, ...]  # in travel order
    folded: int  # how many more instructions there are with all detail


def guide_to(plan: Policy | Hybrid, detail: Detail = "brief") -> Guide:
    """The plan's instructions, with some for every stop to which they may send the traveller."""
    stops = list(_stop_guides(plan))
    count = sum(len(stop.instructions) for stop in stops)
    visits = plan.visits if isinstance(plan, Policy) else {}
    first = plan.first and _with_backup(merge_rules([plan.first])[0], visits)
    if detail != "all":
        thinned = _brief if detail == "brief" else _likely
        stops = [stop._replace(instructions=thinned(stop.instructions)) for stop in stops]
    if detail == "brief":
        stops = [
            _ending_in_backup(stop, visits) if stop.share >= _OFTEN else stop for stop in stops
        ]
    if first is None or isinstance(plan, Hybrid):
        stops = [stop for stop in stops if detail == "all" or stop.share >= RARE]
    else:
        reached = _reached(first, stops, detail == "brief")
        first, stops = _staying_on(first, stops if detail == "all" else reached, detail != "all")
        stops = stops if detail == "all" else _reached(first, stops, detail == "brief")
    return Guide(first, tuple(stops), count - sum(len(stop.instructions) for stop in stops))


def merge_rules(rules: Iterable[Rule]) -> tuple[Instruction, ...]:
    """Make one instruction of rules that follow each other and come to the same advice."""
    return _merged(
        Instruction(it.since, it.until, (it,), it.probability, ride.alight if ride else None)
        for it in rules
        for ride in [it.action and it.action.ride]
    )


def _stop_guides(plan: Policy | Hybrid) -> Iterable[StopGuide]:
    visits: Mapping[str, Distribution] = {}
    if isinstance(plan, Policy):
        visits = plan.visits
        stops = [(stop, False, plan.stops.get(stop, ())) for stop in visits]
    else:
        stops = [(stop, False, rules) for stop, rules in plan.stops.items()]
        stops += [(stop, True, rules) for stop, rules in plan.on_foot.items()]
    for stop, on_foot, every in stops:
        visit = visits.get(stop)
        for after, rules in by_feeder(it for it in every if it.probability > 0).items():
            share = min(1.0, round(sum(rule.probability for rule in rules), 7))
            opens = visit.quantile(_EARLIEST * visit.total) if visit else None
            if opens is None:
                opens = max(rules[0].since, min(rules[0].until - _SOON_AFTER, _due(rules[0])))
            instructions = _with_last(merge_rules(rules))
            yield StopGuide(stop, after, on_foot, instructions, share, opens, visit)


def _due(rule: Rule) -> float:
    return rule.action.ride.departs if rule.action and rule.action.ride else rule.since


def _rides_of(rule: Rule) -> list[Ride]:
    """The rule's ride, and its other choices that go the same way at about the same time."""
    if not (rule.action and (ride := rule.action.ride)):
        return []
    return [ride] + [
        choice.ride
        for choice in rule.action.choices
        if _same_way(choice, rule) and abs(choice.ride.departs - ride.departs) <= _SOON_AFTER
    ]


def _same_way(choice: Choice, rule: Rule) -> bool:
    assert rule.action and rule.action.ride
    return choice.ride.alight == rule.action.ride.alight and _legs(choice) == _legs(rule)


def _legs(it: Choice | Rule) -> list[tuple[str, str]]:
    return [(leg.origin, leg.destination) for leg in it.then]


def _alike(one: Instruction, other: Instruction) -> bool:
    """Whether "take the first of these" says what both do."""
    a, b = one.ride, other.ride
    if a is None or b is None:
        return a is b and one.on_foot == other.on_foot
    if (one.to, one.stay, _legs(one.rule)) != (other.to, other.stay, _legs(other.rule)):
        return False
    if one.stay == "yes":
        return True
    same_pace = abs((a.arrives - a.departs) - (b.arrives - b.departs)) <= _SAME_PACE
    return (
        a.board == b.board
        and (a.line.label == b.line.label or same_pace)
        and a.hold == b.hold
        and (a.pickup, a.drop_off, len(a.through)) == (b.pickup, b.drop_off, len(b.through))
        and _due(other.rules[0]) - _due(one.rules[-1]) <= LONG_GAP
    )


def _merged(instructions: Iterable[Instruction]) -> tuple[Instruction, ...]:
    merged: list[Instruction] = []
    for each in instructions:
        if merged and _alike(merged[-1], each):
            before = merged.pop()
            each = _taking_over(each, before)._replace(rules=before.rules + each.rules)
        merged.append(each)
    return tuple(merged)


def _taking_over(later: Instruction, earlier: Instruction) -> Instruction:
    """The later instruction, for the earlier one's times too. Whoever is early can wait for it."""
    return later._replace(since=earlier.since, probability=later.probability + earlier.probability)


def _with_last(instructions: Sequence[Instruction]) -> tuple[Instruction, ...]:
    marked = list(instructions)
    for index, following in enumerate(instructions[1:]):
        if marked[index].ride and not following.on_foot:
            gap = _due(following.rules[0]) - _due(marked[index].rules[-1])
            marked[index] = marked[index]._replace(wait_after=gap if following.ride else math.inf)
    return tuple(marked)


def _with_backup(each: Instruction, visits: Mapping[str, Distribution]) -> Instruction:
    """Add the next choice, if it goes another way that is not rare."""
    rule = each.rules[-1]
    if not (rule.action and (ride := rule.action.ride)):
        return each
    later = (it for it in rule.action.choices if it.ride.departs > ride.departs)
    if (backup := next(later, None)) is None or _same_way(backup, rule):
        return each
    visit = visits.get(backup.ride.alight)
    return each._replace(backup=backup) if visit and visit.total >= 2 * MATTERS else each


def _ending_in_backup(stop: StopGuide, visits: Mapping[str, Distribution]) -> StopGuide:
    """Give the last instruction its backup. For the others, the next instruction is that."""
    *others, final = stop.instructions
    return stop._replace(instructions=(*others, _with_backup(final, visits)))


def _likely(instructions: Sequence[Instruction]) -> tuple[Instruction, ...]:
    least = min(MATTERS, max(each.probability for each in instructions))
    return tuple(each for each in instructions if each.probability >= least)


def _brief(instructions: Sequence[Instruction]) -> tuple[Instruction, ...]:
    """Keep the instructions that matter, each wide enough to follow, with no gaps between."""
    kept = list(_likely(instructions))
    # The last vehicle of the night matters however rarely it is needed.
    kept += [it for it in instructions if it.last and it.since == kept[-1].until][:1]
    if walk := next((each for each in kept if each.on_foot), None):
        return _or_else_walk(kept, walk)
    for index, each in enumerate(kept):
        since = kept[index - 1].until if index else -math.inf
        share = sum(it.probability for it in instructions if since < it.until <= each.until)
        kept[index] = each._replace(since=since, probability=share)
    kept = list(_merged(kept))
    for index in reversed(range(len(kept) - 1)):
        if not kept[index].last and _loss(kept[index], kept[index + 1]) <= _TRIFLE:
            kept[index : index + 2] = [_taking_over(kept[index + 1], kept[index])]
    kept = list(_merged(kept))
    while narrow := [index for index, each in enumerate(kept) if _is_narrow(each)]:
        # Either it takes over from the one before, or the one after takes over from it.
        options = [index for index in (narrow[0] - 1, narrow[0]) if index + 1 < len(kept)]
        index = min(options, key=lambda index: _loss(kept[index], kept[index + 1]))
        kept[index : index + 2] = [_taking_over(kept[index + 1], kept[index])]
        kept = list(_merged(kept))
    later = sum(each.probability for each in instructions if each.since >= kept[-1].until)
    if later < RARE / 10 and not kept[-1].last and len(kept[-1].rides) > 1:
        kept[-1] = kept[-1]._replace(until=math.inf)
    return tuple(kept)


def _or_else_walk(kept: Sequence[Instruction], walk: Instruction) -> tuple[Instruction, ...]:
    """The rides that clearly beat the walk to the destination, and then that walk at any time."""
    assert walk.rule.action
    seconds = walk.rule.action.walk_seconds

    def beats_walking(each: Instruction) -> bool:
        middle = (max(each.since, each.until - _SOON_AFTER) + each.until) / 2
        return (each.rule.mean or math.inf) <= middle + seconds - NOTICEABLE_SECONDS

    rides = [each for each in kept if each.ride and beats_walking(each) and not _is_narrow(each)]
    share = sum(each.probability for each in kept) - sum(each.probability for each in rides)
    return *rides, walk._replace(since=-math.inf, until=math.inf, probability=share)


def _is_narrow(each: Instruction) -> bool:
    timed = math.isfinite(each.since) and math.isfinite(each.until)
    return timed and each.until // MINUTE - each.since // MINUTE < NARROWEST


def _loss(dropped: Instruction, instead: Instruction) -> float:
    """The seconds that the average journey loses if one instruction stands in for another."""
    old, new = dropped.rule, instead.rules[0]
    if old.mean is None or new.mean is None:
        return math.inf
    points = ((old.on_time or 0) - (new.on_time or 0)) / NOTICEABLE_CHANCE
    return dropped.probability * (new.mean - old.mean + points * NOTICEABLE_SECONDS)


def _reached(first: Instruction, stops: Sequence[StopGuide], brief: bool) -> list[StopGuide]:
    """The guides of the stops to which the instructions lead, in the order given."""
    at: dict[str, list[int]] = defaultdict(list)
    for index, stop in enumerate(stops):
        at[stop.stop].append(index)
    found = {index for index, stop in enumerate(stops) if not brief and stop.share >= MATTERS}
    pending = [first, *(each for index in found for each in stops[index].instructions)]
    while pending:
        each = pending.pop()
        for end in (each.to, each.backup and each.backup.ride.alight):
            own = at.get(end or "", [])
            least = min(MATTERS, max((stops[index].share for index in own), default=0))
            for index in own:
                if index not in found and stops[index].share >= least:
                    found.add(index)
                    pending += stops[index].instructions
    return [stops[index] for index in sorted(found)]


def _staying_on(
    first: Instruction, stops: Sequence[StopGuide], skip: bool
) -> tuple[Instruction, list[StopGuide]]:
    """Mark where the advice is to board the line that one is on, which is no change at all.

    With `skip`, a stop at which that is the only advice is ridden through.
    """
    arriving: dict[str, list[Ride]] = defaultdict(list)
    for each in (first, *(each for stop in stops for each in stop.instructions)):
        for ride in (*each.rides, *([each.backup.ride] if each.backup else [])):
            arriving[ride.alight].append(ride.parts[-1])

    def marked(stop: str, each: Instruction) -> Instruction:
        goes_on = [runs_on_as(ride, each.rides) for ride in arriving[stop]]
        if any(goes_on) and all(goes_on):
            return each._replace(stay="yes", backup=None)
        return each._replace(stay="perhaps") if any(goes_on) else each

    stops = [
        stop._replace(
            instructions=_merged(marked(stop.stop, it) for it in stop.instructions),
            arriving=tuple(dict.fromkeys(ride.line.label for ride in arriving[stop.stop])),
        )
        for stop in stops
    ]
    ends: dict[str | None, set[str | None]] = defaultdict(set)
    for stop in stops if skip else ():
        ends[stop.stop] |= {each.to if each.stay == "yes" else None for each in stop.instructions}
    through = {stop: min(own, key=str) for stop, own in ends.items() if len(own) == 1}

    def ridden_through(each: Instruction) -> Instruction:
        for _ in through:
            each = each._replace(to=through.get(each.to) or each.to)
        return each

    return ridden_through(first), [
        stop._replace(instructions=_merged(map(ridden_through, stop.instructions)))
        for stop in stops
    ]


def runs_on_as(arriving: Ride, onward: Iterable[Ride]) -> bool:
    """Whether a vehicle is of the line of one of these rides, and goes on to where it ends."""
    ahead = arriving.pattern.stops[arriving.last + 1 :]
    return any(ride.line.id == arriving.line.id and ride.alight in ahead for ride in onward)
