"""Exporting a plan as JSON. The schema is surefoot_resources/schemas/plan.schema.json."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import msgspec

from surefoot.model.delay_models import OWN_LAWS
from surefoot.model.network import Network
from surefoot.model.places import place_id
from surefoot.model.preferences import Preferences
from surefoot.model.utility_functions import RiskAverse, Utility
from surefoot.model.wall_clock import WallClock
from surefoot.planning.answer import Answer
from surefoot.planning.query import ResolvedQuery
from surefoot.planning.result_builder import finite
from surefoot.planning.results import (
    LONG_GAP,
    Action,
    Change,
    Choice,
    Fallback,
    Hybrid,
    Leg,
    Outcome,
    Policy,
    Ride,
    Route,
    Rule,
    WalkLeg,
)

Json: TypeAlias = dict[str, Any]


def export_plan(answer: Answer) -> Json:
    network = answer.network
    return {
        "format": "surefoot-plan",
        "version": 1,
        "query": export_query(answer.resolved),
        "odds": {
            "basis": answer.grounds,
            "method": answer.engine.method,
            "travellers": None,  # no engine samples its odds, but the released key stays
        },
        "notes": list(answer.notes),
        "route": answer.route and export_route(network, answer.route),
        "no_route": answer.no_route and answer.no_route._asdict(),
        "policy": export_policy(network, answer.policy),
        "hybrid": answer.hybrid and _hybrid(network, answer.hybrid),
        "stats": answer.stats._asdict(),
    }


def json_bytes(document: Any) -> bytes:
    return msgspec.json.format(msgspec.json.encode(document), indent=1) + b"\n"


def export_query(resolved: ResolvedQuery) -> Json:
    query, objective = resolved.query, resolved.request.objective
    walking = resolved.network.walking
    return {
        "network": resolved.network.name,
        "delay": _delay_setting(resolved.network),
        "from": place_id(resolved.network, query.origin),
        "to": place_id(resolved.network, query.destination),
        "from_stops": list(query.origin.stops),
        "to_stops": list(query.destination.stops),
        "depart": query.depart,
        "deadline": resolved.deadline,
        "date": resolved.date and resolved.date.isoformat(),
        "method": query.method,
        "adaptive": None if query.adaptive is None else list(query.adaptive),
        "all_stops": query.all_stops,
        "utility": query.utility and _utility(query.utility),
        "preferences": query.preferences and _preferences(query.preferences),
        "dominance_test": query.dominance_test,
        "time_limit": finite(query.time_limit),
        "max_paths": finite(query.max_paths),
        "walk_radius": walking and walking.radius,
        "walk_speed": walking and walking.speed,
        "change": resolved.network.change,
        "stranded": {"at": objective.flat_from, "mean_arrival": objective.stranded_mean},
        "timezone": resolved.network.timezone,
        **_local(resolved.origin_clock, depart=query.depart),
        **_local(resolved.destination_clock, deadline=resolved.deadline),
    }


def _preferences(preferences: Preferences) -> Json:
    return dataclasses.asdict(preferences) | {"avoid": list(preferences.avoid)}


def _named(network: Network, start: str, end: str) -> Json:
    """The names and platforms of the two ends of a walk or a ride."""
    origin, destination = network.stop(start), network.stop(end)
    return {
        "from_name": origin.label,
        "to_name": destination.label,
        "from_platform": origin.platform or None,
        "to_platform": destination.platform or None,
    }


def _local(clock: WallClock, **times: float | None) -> Json:
    """Add the times on the wall, in a plan in which those can differ from its seconds."""
    if clock.zone is None:
        return {}
    return {
        f"{key}_local": None if time is None else clock.moment(time).isoformat()
        for key, time in times.items()
    }


def _told_of(ride: Ride) -> Json:
    """What the traveller is told of a ride: its sign, any request to stop, and its local times."""
    entry: Json = {"headsign": ride.headsign or None}
    if ride.pickup:
        entry["pickup"] = ride.pickup
    if ride.drop_off:
        entry["drop_off"] = ride.drop_off
    if ride.board_clock.zone is not None:
        entry |= _local(ride.board_clock, departs=ride.departs)
        entry |= _local(ride.alight_clock, arrives=ride.arrives)
    return entry


def _delay_setting(network: Network) -> Any:
    """The `delay` with which `surefoot.load` gives the same delays again."""
    setting = network.delay if network.delay_model == OWN_LAWS else None
    return msgspec.json.decode(msgspec.json.encode(setting or network.delay_model))


def _utility(utility: Utility) -> Json:
    if isinstance(utility, RiskAverse):
        return {"kind": "risk_averse", "tolerance": utility.tolerance}
    return {"kind": "curve", "points": [list(point) for point in utility.points]}


def export_outcome(outcome: Outcome) -> Json:
    times, chances = outcome.arrival.curve
    return {
        "mean": outcome.mean,
        "on_time": outcome.on_time,
        "stranded": outcome.stranded,
        "median": outcome.usual,
        "p95": outcome.bad_day,
        **_local(outcome.clock, median=outcome.usual, p95=outcome.bad_day),
        "utility": outcome.utility,
        "cdf": {"t": times.tolist(), "p": chances.tolist()},
    }


def export_route(network: Network, route: Route) -> Json:
    return {
        "legs": export_legs(network, route.legs),
        "optimal": route.optimal,
        "gap": route.gap,
        "outcome": export_outcome(route.outcome),
    }


def export_legs(network: Network, legs: Iterable[Leg]) -> list[Json]:
    """Export legs, with one for each trip where the traveller stays seated."""
    parts = ((leg,) if isinstance(leg, WalkLeg) else leg.parts for leg in legs)
    return [export_leg(network, part) for own in parts for part in own]


def export_leg(network: Network, leg: Leg) -> Json:
    ends = {"from": leg.origin, "to": leg.destination}
    ends |= _named(network, leg.origin, leg.destination)
    if isinstance(leg, WalkLeg):
        return {"kind": "walk", **ends, "seconds": leg.seconds}
    entry: Json = {"kind": "ride", "line": leg.line.id, "line_name": leg.line.label, **ends}
    entry["lines"] = [line.id for line in leg.lines or (leg.line,)]
    if leg.ride is not None:
        stops = leg.ride.pattern.stops[leg.ride.first : leg.ride.last + 1]
        entry |= {
            "trip": leg.ride.trip.id,
            "departs": leg.ride.departs,
            "arrives": leg.ride.arrives,
            **_told_of(leg.ride),
            "stops": list(stops),
            "stop_names": [network.stop(stop).label for stop in stops],
            "median": leg.usual,
            "p95": leg.bad_day,
            "change": leg.change and _change(network, leg.change, leg.ride),
        }
    return entry | ({"stay_seated": True} if leg.stay_seated else {})


def _change(network: Network, change: Change, ride: Ride) -> Json:
    return {
        "slack": change.slack,
        "chance": change.chance,
        "weakest": change.weakest,
        "last": change.wait_after(ride) > LONG_GAP,
        "if_missed": change.if_missed and _fallback(network, change.if_missed),
        "same_line": change.same_line and _fallback(network, change.same_line),
    } | ({} if change.hold is None else {"held": True, "hold": change.hold})


def _fallback(network: Network, fallback: Fallback) -> Json:
    odds = {"median": fallback.usual, "on_time": fallback.on_time, "costs": fallback.costs}
    return export_action(network, fallback.action) | odds


def export_action(network: Network, action: Action, with_legs: bool = False) -> Json:
    entry: Json = {"walk_to": action.walk_to}
    if action.ride is not None:
        entry |= _ride(network, action.ride)
    elif action.walk_from and action.walk_to:
        entry |= _named(network, action.walk_from, action.walk_to)
    if action.choices:
        entry["choices"] = [_choice(network, choice, with_legs) for choice in action.choices]
    return entry


def _choice(network: Network, choice: Choice, with_legs: bool) -> Json:
    entry = _ride(network, choice.ride)
    entry["give_up"] = choice.give_up
    if with_legs:
        entry["then"] = export_legs(network, choice.then)
    return entry


def _ride(network: Network, ride: Ride) -> Json:
    entry: Json = {
        "line": ride.line.id,
        "line_name": ride.line.label,
        **_named(network, ride.board, ride.alight),
        "trip": ride.trip.id,
        "day": ride.day,
        "board": ride.board,
        "departs": ride.departs,
        "alight": ride.alight,
        "arrives": ride.arrives,
        "calls": [ride.first, ride.last],
        **_told_of(ride),
    }
    if ride.through:
        entry["through"] = [_ride(network, part) for part in ride.through]
    if ride.hold is not None:
        entry |= {"held": True, "wait": ride.wait}
    return entry


def _rule(network: Network, rule: Rule, action: Action, with_legs: bool) -> Json:
    entry = export_action(network, action, with_legs)
    entry["until"], entry["probability"] = finite(rule.until), rule.probability
    if (after := rule.after) is not None:
        entry["after"] = {"line": after.line, "trip": after.trip, "arrives": after.arrives}
    entry |= _local(rule.clock, until=entry["until"])
    if action.ride is not None:
        entry["mean"], entry["on_time"] = rule.mean, rule.on_time
    if with_legs:
        entry["then"] = export_legs(network, rule.then)
    return entry


def _rules(
    network: Network, stops: Mapping[str, tuple[Rule, ...]], with_legs: bool = False
) -> Json:
    return {
        stop: [_rule(network, rule, rule.action, with_legs) for rule in rules if rule.action]
        for stop, rules in stops.items()
    }


def export_policy(network: Network, policy: Policy) -> Json:
    return {
        "first": policy.first.action and export_action(network, policy.first.action),
        "stops": _rules(network, policy.stops),
        "outcome": export_outcome(policy.outcome),
    }


def export_deadline(network: Network, deadline: int, policy: Policy) -> Json:
    return {"deadline": deadline, **export_policy(network, policy)}


def _hybrid(network: Network, hybrid: Hybrid) -> Json:
    first = hybrid.first
    return {
        "start": export_legs(network, hybrid.start),
        "first": first
        and first.action
        and export_action(network, first.action, True) | {"then": export_legs(network, first.then)},
        "stops": _rules(network, hybrid.stops, with_legs=True),
        "on_foot": _rules(network, hybrid.on_foot, with_legs=True),
        "optimal": hybrid.optimal,
        "gap": hybrid.gap,
        "outcome": export_outcome(hybrid.outcome),
    }
