"""Writes a fixed route as blocks: the journey as most people make it, from door to door."""

import itertools
from collections.abc import Iterator, Sequence

from surefoot.model import words
from surefoot.model.clock import MINUTE
from surefoot.model.network import Network
from surefoot.planning.alternatives import seconds_on_foot
from surefoot.planning.answer import Answer
from surefoot.planning.leave_by import ready_time, setting_off
from surefoot.planning.results import NOTICEABLE_CHANCE, Leg, Ride, RideLeg, Route, WalkLeg
from surefoot.presentation import tree, wording
from surefoot.presentation.changes import LONG_WAIT, change_rows, head_start_text, here_link
from surefoot.presentation.tree import Abridged, Block, Paragraph, Span, Text

_CALLS_IN_SHORT = 3  # a longer list of the stops on the way is abridged


def route_blocks(answer: Answer, route: Route) -> Iterator[Block]:
    network, legs = answer.network, without_reboarding(route.itinerary)
    if not legs:
        yield Paragraph("You are already there.")
        return
    # Going between a station's platforms at no cost is no step at either end of a journey.
    legs = [
        leg
        for index, leg in enumerate(legs)
        if 0 < index < len(legs) - 1 or len(legs) == 1 or isinstance(leg, RideLeg) or leg.seconds
    ]
    leaves, arrives = span_of(answer, route)
    yield Paragraph(_summary(answer, route, legs))
    if leaves - answer.query.depart >= LONG_WAIT:
        wait = words.duration(leaves - answer.query.depart)
        yield Paragraph(f"This plan sets off {wait} after the time you asked for.", "warning")
    ready = wording.time(ready_time(answer), answer.resolved.origin_clock)
    first = next((leg for leg in legs if isinstance(leg, RideLeg)), None)
    if first and (head_start := head_start_text(first, ready)):
        yield Paragraph(head_start)
    if isinstance(legs[0], WalkLeg):
        start = wording.time(leaves, answer.resolved.origin_clock)
        yield tree.PlaceRow(
            start, ("Leave ", Span("strong", Span("stop", answer.query.origin.name)))
        )
    before, hopeful = None, (route.outcome.on_time or 0) >= NOTICEABLE_CHANCE
    for leg, following in itertools.zip_longest(legs, legs[1:]):
        if isinstance(leg, WalkLeg):
            onto = following.ride if isinstance(following, RideLeg) else None
            yield tree.WalkRow(wording.walk_text(network, leg, onto))
            continue
        yield from change_rows(network, leg, before, hopeful)
        yield _ride(answer, leg, leg.parts[0], following)
        for earlier, part in itertools.pairwise(leg.parts):
            yield tree.WalkRow(wording.seated_text(part, earlier))
            yield _ride(answer, leg, part, following)
        before = leg
    if isinstance(legs[-1], WalkLeg):
        outcome, place = route.outcome, Span("strong", Span("stop", answer.query.destination.name))
        odds = (
            wording.arrival_times(outcome.usual, outcome.bad_day, outcome.clock) if before else ""
        )
        yield tree.PlaceRow(
            wording.time(arrives, outcome.clock, up=True), ("Arrive at ", place), odds
        )


def span_of(answer: Answer, route: Route) -> tuple[float, float]:
    """When an itinerary that has legs sets off, and when it is due."""
    legs, ready = route.itinerary, ready_time(answer)
    if not legs:
        return ready, ready
    first, last = (leg.seconds if isinstance(leg, WalkLeg) else 0 for leg in (legs[0], legs[-1]))
    if not (rides := [leg.ride for leg in legs if isinstance(leg, RideLeg) and leg.ride]):
        return ready, ready + first
    return setting_off(answer, rides[0].departs, first), rides[-1].arrives + last


def without_reboarding(legs: Sequence[Leg]) -> list[Leg]:
    """The legs, with one ride wherever they leave a vehicle only to board it again."""
    kept: list[Leg] = []
    for leg in legs:
        rides = [index for index, it in enumerate(kept) if isinstance(it, RideLeg)]
        before = kept[rides[-1]] if rides else None
        if (
            isinstance(leg, RideLeg)
            and isinstance(before, RideLeg)
            and _rejoins(before.ride, leg.ride)
        ):
            assert before.ride and leg.ride
            ride = before.ride._replace(
                last=leg.ride.last, arrives=leg.ride.arrives, alight_clock=leg.ride.alight_clock
            )
            kept[rides[-1] :] = [
                leg._replace(origin=before.origin, ride=ride, change=before.change)
            ]
        else:
            kept.append(leg)
    return kept


def _rejoins(left: Ride | None, boarded: Ride | None) -> bool:
    if left is None or boarded is None or left.through or boarded.through:
        return False
    return (left.trip.id, left.day) == (boarded.trip.id, boarded.day) and left.last <= boarded.first


def changes_text(rides: int) -> str:
    return words.counted(rides - 1, "change") if rides > 1 else "direct" * rides


def on_foot_text(seconds: float) -> str:
    return f"{words.duration(max(seconds, MINUTE))} on foot" if seconds >= 0.5 else ""


def _summary(answer: Answer, route: Route, legs: Sequence[Leg]) -> Text:
    leaves, arrives = span_of(answer, route)
    start = wording.time(leaves, answer.resolved.origin_clock)
    end = wording.time(arrives, route.outcome.clock, up=True)
    total = words.duration(MINUTE * (-(-arrives // MINUTE) - leaves // MINUTE))
    rides = sum(isinstance(leg, RideLeg) for leg in legs)
    on_foot = on_foot_text(seconds_on_foot(route)) if rides else "on foot"
    # The usual arrival is shown close by, and would seem to contradict this one.
    differs = route.outcome.usual is None or end != wording.time(
        route.outcome.usual, route.outcome.clock, up=True
    )
    total += " as timetabled" * differs
    ridden = (leg.ride for leg in legs if isinstance(leg, RideLeg) and leg.ride)
    roughly = "~" * any(ride.headway(answer.network) for ride in ridden)
    times = Span("strong", (roughly, start, " → ", roughly, end))
    return tree.joined(" · ", (times, total, changes_text(rides), on_foot))


def _ride(answer: Answer, whole: RideLeg, leg: RideLeg, following: Leg | None) -> Block:
    """The row for one trip of the leg `whole`."""
    ride, network = leg.ride, answer.network
    assert ride is not None
    gets_off = not whole.through or ride is whole.through[-1]
    due, asked = wording.time(ride.arrives, ride.alight_clock, True), wording.requests(ride)
    about: list[Text] = [
        ("towards ", wording.towards(network, ride)),
        words.counted(ride.last - ride.first, "stop"),
        asked and Span("strong", asked),
    ]
    arrives, roughly = Abridged(("due ", due), due), ""
    if headway := ride.headway(network):
        arrives = Abridged(f"a ride of {words.duration(ride.arrives - ride.departs)}", ("~", due))
        about, roughly = [*about, wording.every(headway)], "~"
    line, *others = wording.lines_of(leg)
    if others:
        about.append(("or ", tree.badges(others), ", whichever comes first"))
    return tree.RideRow(
        line,
        departs=(roughly, wording.departs(ride)),
        origin=_platform(network, leg.origin),
        about=tree.joined(" · ", about),
        arrives=arrives,
        destination=_platform(network, leg.destination),
        odds=wording.arrival_times(leg.usual, leg.bad_day, ride.alight_clock) if gets_off else "",
        link=here_link(leg.destination, leg.usual) if following else "",
        calls=_calls(network, ride),
    )


def _calls(network: Network, ride: Ride) -> Text:
    """The stops on the way. The short form keeps the last, which tells when to get ready."""
    stops: list[Text] = [
        wording.stop(network, it) for it in ride.pattern.stops[ride.first + 1 : ride.last]
    ]
    short = stops if len(stops) <= _CALLS_IN_SHORT else [stops[0], "…", stops[-1]]
    return Abridged(*(("via ", tree.joined(" · ", it)) for it in (stops, short))) if stops else ""


def _platform(network: Network, stop: str) -> Text:
    name, platform = (
        Span("strong", wording.stop(network, stop)),
        wording.boarding_point(network, stop),
    )
    return (name, Span("muted", f" {platform}")) if platform else name
