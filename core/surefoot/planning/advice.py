"""Notes on what a plan leaves out: a quicker walk, and what is not known of accessibility."""

import math

from surefoot.model.clock import MINUTE
from surefoot.model.restrictions import is_accessible
from surefoot.model.utility_functions import RiskAverse
from surefoot.model.words import counted
from surefoot.planning.query import ResolvedQuery
from surefoot.planning.results import Policy, Route
from surefoot.timetable.ends import straight_walk

_LONGEST_WALK_SUGGESTED = 30 * MINUTE
_NAMED = 4


def advice_on(resolved: ResolvedQuery, route: Route | None, policy: Policy) -> list[str]:
    """The notes that follow from the traveller's preferences, or from their having none."""
    notes, preferences = _quicker_walk(resolved, policy), resolved.query.preferences
    if preferences and preferences.wheelchair and route:
        notes += _unknown_access(resolved, route)
    if preferences and preferences.change_cost and isinstance(resolved.query.utility, RiskAverse):
        notes.append("With a risk tolerance, the cost of a change only settles ties.")
    return notes


def _quicker_walk(resolved: ResolvedQuery, policy: Policy) -> list[str]:
    network, query, request = resolved.network, resolved.query, resolved.request
    if network.walking is None or request.ends.alone.seconds < math.inf:
        return []
    seconds, usual = straight_walk(network, query.origin, query.destination), policy.outcome.usual
    if seconds > _LONGEST_WALK_SUGGESTED or (usual or math.inf) < request.depart + seconds + MINUTE:
        return []
    return [
        f"Walking is quicker: about {math.ceil(seconds / MINUTE)} min for "
        f"{seconds * network.walking.speed:,.0f} m in a straight line, which is more than the "
        "longest walk allowed."
    ]


def _unknown_access(resolved: ResolvedQuery, route: Route) -> list[str]:
    network = resolved.network
    stops = (stop for leg in route.rides for stop in (leg.origin, leg.destination))
    rides = (part for leg in route.rides if leg.ride for part in leg.ride.parts)
    unknown = [f"line {ride.line.label}" for ride in rides if ride.trip.wheelchair is None]
    unknown += [network.stop(it).label for it in stops if is_accessible(network, it) is None]
    if not (unknown := list(dict.fromkeys(unknown))):
        return []
    more = f" and {counted(len(unknown) - _NAMED, 'other')}" * (len(unknown) > _NAMED)
    return [f"Wheelchair access is not known for {'; '.join(unknown[:_NAMED])}{more}."]
