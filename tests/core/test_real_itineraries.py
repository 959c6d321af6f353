"""Seeded journeys on real networks, read by the rules that make an itinerary fit to follow."""

import itertools
import math
import random
import re

import pytest

import surefoot
from support.feeds import BUSY_DATES, SHARED_FEEDS, shared_feed
from surefoot.api import to_date, with_settings
from surefoot.delays.calibration.fitting import learn
from surefoot.formats.sheets.records import read_records
from surefoot.model.places import place_at, place_of_stop
from surefoot.planning.instructions import guide_to
from surefoot.planning.planner import solve
from surefoot.planning.query import Query
from surefoot.planning.results import RideLeg, WalkLeg
from surefoot.presentation import terminal, tree
from surefoot.presentation.details_text import alternatives_section
from surefoot.presentation.instructions import rule_blocks
from surefoot.presentation.itinerary import route_blocks, without_reboarding
from surefoot.presentation.plan_text import plan_text
from surefoot.runtime.progress import Progress
from surefoot.studies.plan_details import PlanDetails, work_out_details

OBSERVED = SHARED_FEEDS.parent / "observed"
# For each network, how many journeys are read with its own delays, and with typical ones.
JOURNEYS = {
    "au-cairns": (20, 20),
    "ch-zug": (20, 20),
    "us-caltrain": (10, 10),
    "no-atb-region-nord": (10, 6),
    "lt-vilnius": (20, 12),
    "us-nyc-subway": (16, 6),
    "boston": (30, 0),
}
MINUTE, HOUR = 60, 3600


def network_and_date(name):
    if name != "boston":
        return surefoot.load(shared_feed(name)), to_date(BUSY_DATES[name])
    if not OBSERVED.is_dir():
        pytest.skip("Boston's records are not in ../shared/observed")
    feed, quiet = surefoot.load(OBSERVED / "boston-gtfs.zip"), Progress()
    network = learn(feed, read_records(feed, [OBSERVED / "boston-fit.csv"], quiet), quiet).network
    return network, to_date(network.calibration.dates[-1])


def journeys(network, date, count, seed):
    """Answers with a route. Some have a deadline, some preferences, and some end at a point."""
    draw, found = random.Random(seed), 0
    served = sorted({stop for line in network.lines for it in line.patterns for stop in it.stops})
    while found < count:
        start, end = (place_of_stop(network, stop) for stop in draw.sample(served, 2))
        depart = draw.randrange(6 * 60, 24 * 60) * MINUTE
        deadline = depart + draw.randrange(40, 120) * MINUTE if found % 3 == 0 else None
        preferences = surefoot.Preferences() if found % 2 else None
        if found % 6 == 1:
            near = network.stop(end.stops[0])
            end = place_at(network, near.x + 0.002, near.y + 0.001)
        query = Query(start, end, depart, deadline, date, max_paths=5000, preferences=preferences)
        if (answer := solve(network, query)).route and answer.route.rides:
            found += 1
            yield answer


def route_faults(answer):
    network, legs = answer.network, without_reboarding(answer.route.itinerary)
    blocks = list(route_blocks(answer, answer.route))
    rides = [leg for leg in legs if isinstance(leg, RideLeg)]
    if not re.search(r"\d\d:\d\d.* → \d\d:\d\d.* · \d+ (min|h)", terminal.plain(blocks[0].text)):
        yield "no total duration"
    walks = isinstance(legs[-1], WalkLeg) and legs[-1].seconds
    if walks and not isinstance(blocks[-1], tree.PlaceRow):
        yield "no arrival after the last walk"
    rows = [block for block in blocks if isinstance(block, tree.RideRow)]
    for row, part in zip(rows, (part for leg in rides for part in leg.parts), strict=True):
        if not re.match(r"towards \S.* · \d+ stop", terminal.plain(row.about)):
            yield "a ride has no sign"
        if network.stop(part.origin).platform not in terminal.plain(row.origin):
            yield "a ride has no platform"
        between = part.ride.pattern.stops[part.ride.first + 1 : part.ride.last]
        if any(network.stop(stop).label not in terminal.plain(row.calls) for stop in between):
            yield "a ride lacks a stop"
    for leg in rides:
        instead = leg.change and leg.change.if_missed and leg.change.if_missed.action
        if instead and (instead.walk_from or instead.ride.board) != leg.origin:
            yield "a fallback starts elsewhere than at the stop of the miss"
        if (
            instead
            and instead.ride
            and instead.ride.trip is leg.ride.trip
            and instead.ride.departs == leg.ride.departs
        ):
            yield "a fallback is the vehicle that was missed"
        if leg.change and leg.usual and leg.change.chance < 0.5 - 1e-6:
            yield "most people miss a connection"
        # A vehicle runs some minutes late, and one that keeps a headway comes at any time in it.
        late = 15 * MINUTE + leg.ride.headway(network) * MINUTE
        if leg.usual and leg.usual > leg.ride.arrives + late:
            yield "most people arrive long after the time shown"
    for one, other in itertools.pairwise(rides):
        if (one.ride.trip.id, one.ride.day) == (other.ride.trip.id, other.ride.day):
            yield "a change is onto the same trip"
    for row in (block for block in blocks if isinstance(block, tree.ChangeRow)):
        odds, warning = terminal.plain(row.odds), terminal.plain(row.warning)
        if warning in ("at risk", "weakest link") and re.search(
            r"(9[6-9]|99\.\d|100) % make", odds
        ):
            yield "a safe change has a warning"
    for leg in rides[1:]:
        warnings = " ".join(
            terminal.plain(it.warning) for it in blocks if isinstance(it, tree.ChangeRow)
        )
        if leg.change.wait_after(leg.ride) > 2 * HOUR and "last connection" not in warnings:
            yield "the last connection has no warning"
        if leg.change.slack >= HOUR and "wait" not in warnings:
            yield "a long wait has no warning"


def policy_faults(answer):
    guide = guide_to(answer.policy)
    known = {stop.stop for stop in guide.stops} | set(answer.query.destination.stops)
    arriving = [guide.first, *(each for stop in guide.stops for each in stop.instructions)]
    for each in arriving:
        if {each.to, each.backup and each.backup.ride.alight} - known - {None}:
            yield "a rule leads to a stop that has none"
    for stop in guide.stops:
        trips = {it.trip.id for each in arriving if each.to == stop.stop for it in each.rides}
        for each in stop.instructions:
            if each.on_foot and each.until < math.inf:
                yield "the final walk has a time limit"
            if each.until - each.since <= MINUTE:
                yield "a rule is a minute wide"
            if each.ride and each.ride.trip.id in trips and each.stay == "no":
                yield "a rule changes onto the same trip"
    sections = [
        it
        for it in rule_blocks(answer.network, answer.policy, False)
        if isinstance(it, tree.Section)
    ]
    if len({terminal.plain(it.title) for it in sections}) < len(sections):
        yield "two stops have one heading"
    for section in sections:
        advice = [terminal.plain(row.advice) for row in section.blocks]
        if any(one == other for one, other in itertools.pairwise(advice)):
            yield "two rules in a row say the same"


_NEVER_SAID = {
    "an unnamed other stop": r"the other .* stop",
    "hours to spare": r"\d h( \d+ min)? to spare",
    "a certain change has odds": r"100 % make it",
    "a list of vehicles": r"if first|give up on",
    "a time past 24:00": r"(?<![\d:])(2[4-9]|[3-9]\d):\d\d(?![\d:])",
}


def text_faults(answer):
    text = plan_text(answer, PlanDetails())
    text += terminal.page([rule_blocks(answer.network, answer.policy, False)])
    yield from (fault for fault, pattern in _NEVER_SAID.items() if re.search(pattern, text))
    fixed, free = answer.route.outcome, answer.policy.outcome
    if (
        "Adapt as you go:" in text
        and free.mean >= fixed.mean
        and free.on_time == fixed.on_time
        and (free.usual, free.bad_day) == (fixed.usual, fixed.bad_day)
    ):
        yield "two plans are shown that come to the same"


def alternatives_faults(answer):
    details = work_out_details(answer, Progress(), alternatives=True)
    (section,) = alternatives_section(answer, details)
    rows = [row for row in section.blocks if isinstance(row, tree.OptionRow)]
    if len(rows) > 4:
        yield "more than four alternatives"
    for row in rows[1:]:
        if not re.match("Fastest|Safest|Fewest changes|Least walking", terminal.plain(row.merit)):
            yield "an alternative has no label"


def faults_of(answer):
    return [*route_faults(answer), *policy_faults(answer), *text_faults(answer)]


@pytest.mark.parametrize("name", JOURNEYS)
def test_no_itinerary_breaks_a_rule(name):
    network, date = network_and_date(name)
    typical = with_settings(network, None, None, None, {"kind": "typical"})
    broken = []
    for delays, count in zip((network, typical), JOURNEYS[name], strict=True):
        for number, answer in enumerate(
            journeys(delays, date, count, f"{name} {count} {delays is typical}")
        ):
            faults = faults_of(answer)
            if number < 2 and not delays.has_stochastic_departures:
                faults += alternatives_faults(answer)
            broken += [f"{faults}\n{plan_text(answer, PlanDetails())}"] * bool(faults)
    assert not broken, "\n".join(broken)
