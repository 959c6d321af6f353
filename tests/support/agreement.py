"""Earliest arrivals from Surefoot and from nigiri, with a checked cause for each difference."""

import datetime as dt
import random
from typing import NamedTuple

import surefoot
from support.aligned_feed import CHANGE_MINUTES, LONGEST_WALK_MINUTES, write_aligned
from support.feeds import seconds
from support.peer import Peer

SAME, NO_ROUTE = "same arrival", "no route in both"
WALK_ALONE, PAST_THE_WINDOW, UNEXPLAINED = "walk alone", "past 24 hours", "unexplained"
VERDICTS = (SAME, NO_ROUTE, WALK_ALONE, PAST_THE_WINDOW, UNEXPLAINED)
DAY = 86400


class Comparison(NamedTuple):
    origin: str
    destination: str
    depart: int
    ours: float | None
    theirs: int | None
    verdict: str


def compare(source, date, folder, pairs, seed=1):
    """Random pairs of served stops, leaving at a random minute of the day."""
    calls, walks = write_aligned(source, folder)
    network = surefoot.load(folder, walk_radius=0, change=CHANGE_MINUTES, delay={"kind": "none"})
    day = dt.date.fromisoformat(date)
    peer = Peer(folder, day, network.timezone, longest_walk=LONGEST_WALK_MINUTES)
    draw, stops = random.Random(seed), sorted(walks)
    for _ in range(pairs):
        (origin, destination), depart = draw.sample(stops, 2), 60 * draw.randrange(24 * 60)
        plan = surefoot.plan(network, origin, destination, depart, date=date).to_dict()
        ours, by_policy = _arrival(plan["route"]), _arrival(plan["policy"])
        query = peer.query(origin, destination, depart)
        theirs, walk = peer.arrival(query), walks[origin].get(destination)
        if ours != by_policy:
            verdict = UNEXPLAINED
        elif ours == theirs:
            verdict = NO_ROUTE if ours is None else SAME
        elif _earlier(ours, theirs):
            verdict = WALK_ALONE if walk and ours == depart + walk else UNEXPLAINED
        else:
            late = any(_starts_after(depart + DAY, leg, calls) for leg in peer.legs(query))
            verdict = PAST_THE_WINDOW if late else UNEXPLAINED
        yield Comparison(origin, destination, depart, ours, theirs, verdict)


def _arrival(plan):
    return round(plan["outcome"]["mean"], 3) if plan and not plan["outcome"]["stranded"] else None


def _earlier(one, other):
    return one is not None and (other is None or one < other)


def _starts_after(limit, leg, calls):
    """Whether the leg is a ride, and every trip that fits it starts at the limit or later."""
    origin, destination, departs, arrives = leg
    starts = []
    for trip in calls.values():
        for at, call in enumerate(trip):
            if call["stop_id"] != origin:
                continue
            shift = departs - seconds(call["departure_time"])
            onward = ((it["stop_id"], seconds(it["arrival_time"]) + shift) for it in trip[at + 1 :])
            if shift % DAY == 0 and (destination, arrives) in onward:
                starts.append(seconds(trip[0]["departure_time"]) + shift)
    return bool(starts) and min(starts) >= limit
