"""The one place that chooses an engine, and the questions that the bare timetable answers."""

import datetime as dt
from dataclasses import replace

from surefoot.model.network import Network
from surefoot.model.preferences import Preferences
from surefoot.model.restrictions import usable_part
from surefoot.routing.earliest_arrival import reach_everything
from surefoot.routing.engine import Engine
from surefoot.routing.exact.engine import ExactEngine
from surefoot.routing.exact.profile_scan import scan
from surefoot.routing.plans import Steps
from surefoot.routing.request import SearchRequest
from surefoot.routing.search import Budget
from surefoot.routing.stochastic.engine import StochasticEngine
from surefoot.runtime.progress import Progress
from surefoot.timetable.changes import with_changes
from surefoot.timetable.day import Timetable, compile_day, without_delays
from surefoot.timetable.early_arrivals import with_early_arrivals
from surefoot.timetable.tailoring import tailored


def timetable_for(
    network: Network, date: dt.date | None, depart: int, preferences: Preferences | None = None
) -> Timetable:
    """Compile a day for the engine that serves this network."""
    timetable = with_changes(compile_day(usable_part(network, preferences), date, depart))
    # The stochastic engine reads early arrivals from the laws themselves.
    if not network.has_stochastic_departures:
        timetable = with_early_arrivals(timetable)
    return tailored(timetable, preferences)


def start_engine(request: SearchRequest, progress: Progress, whole_day: bool = False) -> Engine:
    """Work out the policy: for this journey alone, or for every stop and time of the day."""
    stochastic = request.timetable.network.has_stochastic_departures
    return (StochasticEngine if stochastic else ExactEngine)(request, progress, whole_day)


def trusting_route(request: SearchRequest, day: Timetable, budget: Budget) -> Steps | None:
    """Find the route that arrives earliest if `day` runs as scheduled, as most planners do."""
    timetable = without_delays(tailored(with_changes(day), request.preferences))
    punctual = replace(request.for_arrival(), timetable=timetable)
    return ExactEngine(punctual, budget.progress).best_route("guided", budget).steps


def last_departure(request: SearchRequest, progress: Progress) -> float | None:
    """The latest time of the day at which the timetable offers a way from the origin."""
    day = scan(request.for_arrival(), reach_everything(request), 0.0, progress)
    rules = day.rules(request.origin)
    times = rules["until"][(rules["board"] >= 0) & (rules["until"] >= 0)]
    return float(times[-1]) if len(times) else None
