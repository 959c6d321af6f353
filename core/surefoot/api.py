"""The library's public functions. They check their arguments and call the layers below."""

import dataclasses
import datetime as dt
import itertools
import math
import numbers
import os
import threading
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from surefoot.formats.network.writer import write_network
from surefoot.formats.opening import open_network, with_feeds
from surefoot.formats.results.places import export_place
from surefoot.formats.results.plan import export_deadline
from surefoot.formats.results.plan_details import export_problem, export_with_details
from surefoot.formats.text import decoding
from surefoot.model.clock import parse_date, to_time
from surefoot.model.delay_models import OWN_LAWS, DelayModel, delay_setting_from_dict
from surefoot.model.network import Network
from surefoot.model.places import find_place, gazetteer_of
from surefoot.model.preferences import Preferences
from surefoot.model.stops import Walking
from surefoot.model.utility_functions import Utility
from surefoot.model.wall_clock import now_at
from surefoot.planning.answer import Answer
from surefoot.planning.deadlines import policies_by_deadline
from surefoot.planning.departures import CONFIDENCE, arriving_by, leaving_from, with_offer
from surefoot.planning.planner import solve
from surefoot.planning.query import MAX_PATHS, TIME_LIMIT, Query
from surefoot.runtime.errors import InputError
from surefoot.runtime.progress import Progress
from surefoot.studies.plan_details import work_out_details
from surefoot.studies.problems import find_problems


def load(
    path: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    walk_radius: float | None = None,
    walk_speed: float | None = None,
    change: float | None = None,
    delay: Mapping[str, Any] | None = None,
    encoding: str | None = None,
) -> Network:
    """Open a network file, or a GTFS feed as a zip or a folder.

    A list of paths is joined into one network, with walks between the feeds. They must have the
    same time zone. An id that an earlier feed has too gets a prefix, as in `rail:A` for rail.zip.

    Walks join stops within `walk_radius` metres, at `walk_speed` metres a second. `change` is
    the minutes that changing takes at a stop with no time of its own, and `delay` the law of
    lines with none of their own. For a feed they default to 400, 1, 1 and
    `{"kind": "exponential", "mean": 2}`; for a network file, to what the file says.

    `delay={"kind": "typical"}` uses built-in laws learnt from real buses and trains, and a
    `"factor"` such as 1.5 makes them less punctual. The kinds `"paper"` and `"timetable"` give the
    paper's model and no delays at all, and `"own"` goes back to a saved network's own laws.

    `encoding`, such as "cp1251", is that of text which is not Unicode. Without it a guess is made,
    and the notes of every plan say so.

    Raises SurefootError if the file cannot be used.
    """
    paths = [Path(path)] if isinstance(path, str | os.PathLike) else [Path(it) for it in path]
    if not paths:
        raise InputError("The list of feeds to load is empty.")
    with decoding(encoding):
        network = with_feeds(open_network(paths[0], Progress()), paths[1:], Progress())
    return with_settings(network, walk_radius, walk_speed, change, delay)


def with_settings(
    network: Network,
    walk_radius: float | None,
    walk_speed: float | None,
    change: float | None,
    delay: Mapping[str, Any] | None,
) -> Network:
    changes: dict[str, Any] = {}
    if walk_radius is not None or walk_speed is not None:
        old = network.walking or Walking()
        changes["walking"] = Walking(
            _number("walk_radius", walk_radius, old.radius),
            _number("walk_speed", walk_speed, old.speed),
        )
    if change is not None:
        changes["change"] = _number("change", change, 0.0)
    if delay is not None:
        setting = delay_setting_from_dict(delay)
        if isinstance(setting, DelayModel):
            changes["delay_model"] = setting
        else:
            changes |= {"delay": setting, "delay_assumed": False, "delay_model": OWN_LAWS}
    return dataclasses.replace(network, **changes) if changes else network


def _number(name: str, value: object, default: float) -> float:
    if not isinstance(value, numbers.Real | None):
        raise InputError(f"{name} must be a number, not {value!r}.")
    return default if value is None else float(value)


def save(network: Network, path: str | os.PathLike[str]) -> None:
    """Write a network file. If that fails, SurefootError is raised and an old file stays whole."""
    write_network(network, Path(path), Progress())


class Plan:
    """The result of `plan`: the best route, the policy and their odds. Read it with `to_dict`."""

    def __init__(self, answer: Answer) -> None:
        self._answer = answer

    def to_dict(
        self,
        *,
        alternatives: bool = False,
        leave_by: float | None = None,
        simulate: int | None = None,
        seed: int = 0,
        compare_with: "Plan | None" = None,
    ) -> dict[str, Any]:
        """Return the plan as the app and the command export it.

        Each option computes more, and adds a key. `alternatives` adds the routes that no other
        dominates, and those of simpler planners. `leave_by`, a confidence such as 0.95, adds the
        latest time to leave. `simulate` checks the odds with that many travellers, drawn from
        `seed`. `compare_with` adds what has changed since an earlier plan.
        """
        before = compare_with._answer if compare_with else None
        details = work_out_details(
            self._answer, Progress(), alternatives, leave_by, simulate, seed, before
        )
        return export_with_details(self._answer, details)


def plan(
    network: Network,
    origin: str,
    destination: str,
    depart: str | float,
    *,
    deadline: str | float | None = None,
    date: str | dt.date | None = None,
    method: str = "guided",
    adaptive: Iterable[str] | None = None,
    all_stops: bool = False,
    time_limit: float | None = TIME_LIMIT,
    max_paths: int = MAX_PATHS,
    utility: Utility | None = None,
    dominance_test: str = "exact",
    cancel: threading.Event | None = None,
    preferences: Preferences | None = None,
) -> Plan:
    """Find the best fixed route and the best adaptive policy.

    Places are the ids, names or codes of stops, or points: "lat,lon", or "x,y" on a drawn network.
    Times are text such as "08:05", on the clocks at the origin and the destination, or seconds
    after midnight on the network's clock, as in the export. `depart` may also be "now".

    With a `deadline`, the plans maximise the chance of meeting it, and with a `utility`, its
    expected value. Otherwise they minimise the mean arrival. Naming `adaptive` stops adds a hybrid
    plan. `preferences=Preferences()` plans as people travel, with fewer changes and longer walks.

    The searches stop after `time_limit` seconds, at `max_paths` stored paths, or when `cancel` is
    set, and give their best so far with `"optimal": false`.

    Raises SurefootError for bad input, or if cancelled before there is a policy. Having no route is
    an answer: `"route"` is None and `"no_route"` says why.
    """
    query = make_query(
        network,
        origin,
        destination,
        depart,
        deadline=deadline,
        date=date,
        adaptive=adaptive,
        method=method,
        all_stops=bool(all_stops),
        time_limit=math.inf if time_limit is None else time_limit,
        max_paths=max_paths,
        utility=utility,
        dominance_test=dominance_test,
        preferences=preferences,
    )
    progress = Progress(cancel or threading.Event())
    answer = solve(network, query, progress)
    return Plan(with_offer(answer, progress) if preferences and not progress.cancelled else answer)


def departures(
    network: Network,
    origin: str,
    destination: str,
    arrive_by: str | float | None = None,
    *,
    confidence: float = CONFIDENCE,
    depart: str | float | None = None,
    date: str | dt.date | None = None,
    preferences: Preferences | None = None,
    count: int = 5,
    cancel: threading.Event | None = None,
) -> list[Plan]:
    """List up to `count` plans for a journey, each with a different first vehicle.

    With `arrive_by`, they are those whose policy is in time with that `confidence`, the latest
    first. With `depart`, they are the next ones from that time on, the earliest first, and
    `arrive_by` is only their deadline. The list is empty if there is none.

    Places, times and `preferences` are as for `plan`. Raises SurefootError for bad input.
    """
    if not (isinstance(count, numbers.Integral) and int(count) >= 1):
        raise InputError(f"The count must be a whole number from 1 up, not {count!r}.")
    if (start := arrive_by if depart is None else depart) is None:
        raise InputError("To list departures, give arrive_by or depart.")
    query = make_query(
        network, origin, destination, start, deadline=arrive_by, date=date, preferences=preferences
    )
    progress = Progress(cancel or threading.Event())
    found = (
        arriving_by(network, query, confidence, progress)
        if depart is None
        else (it for it in leaving_from(network, query, progress) if it.policy.first.action)
    )
    return [Plan(answer) for answer in itertools.islice(found, count)]


def plan_deadlines(
    network: Network,
    origin: str,
    destination: str,
    depart: str | float,
    deadlines: Iterable[str | float],
    *,
    date: str | dt.date | None = None,
    all_stops: bool = False,
    preferences: Preferences | None = None,
) -> list[dict[str, Any]]:
    """Find the best policy for each deadline.

    Each result has its `"deadline"`, and the keys of an exported plan's `"policy"`.
    """
    query = make_query(
        network,
        origin,
        destination,
        depart,
        date=date,
        all_stops=bool(all_stops),
        preferences=preferences,
    )
    times = [to_time(deadline, after=query.depart) for deadline in deadlines]
    return [
        export_deadline(network, *each)
        for each in policies_by_deadline(network, query, times, Progress())
    ]


def check(network: Network, *, date: str | dt.date | None = None) -> list[dict[str, Any]]:
    """List a network's problems, including the pairs of trips that break stochastic consistency."""
    return [
        export_problem(problem) for problem in find_problems(network, to_date(date), Progress())
    ]


def find_places(network: Network, text: str, *, limit: int = 10) -> list[dict[str, Any]]:
    """Search for stops by name, code or id, and return up to `limit` places, the best first.

    The text may be part of a name, abbreviated, translated or misspelt. Each place has an `"id"`,
    `"name"`, `"lat"` and `"lon"` (None on a drawn network, which gives `"x"` and `"y"`), and its
    `"stops"`, `"codes"` and `"lines"`. Give its `"query"` to `plan` to mean all of its stops.
    """
    if not isinstance(network, Network):
        raise InputError("The first argument must be a network from surefoot.load.")
    if not (isinstance(limit, numbers.Integral) and int(limit) >= 1):
        raise InputError(f"The limit must be a whole number from 1 up, not {limit!r}.")
    return [export_place(network, it) for it in gazetteer_of(network).search(str(text), limit)]


def make_query(
    network: Network,
    origin: str,
    destination: str,
    depart: str | float,
    *,
    deadline: str | float | None = None,
    date: str | dt.date | None = None,
    adaptive: Iterable[str] | None = None,
    **options: Any,
) -> Query:
    if not isinstance(network, Network):
        raise InputError("The first argument must be a network from surefoot.load.")
    start, day = find_place(network, str(origin)), to_date(date)
    if isinstance(depart, str) and depart.strip().casefold() == "now":
        today, leaves = now_at(network, start.stops[0])
        day = day or (today if network.date_range else None)
    else:
        leaves = to_time(depart)
    stops = None
    if adaptive is not None:
        names = [adaptive] if isinstance(adaptive, str) else adaptive
        stops = tuple(dict.fromkeys(s for n in names for s in find_place(network, str(n)).stops))
    return Query(
        start,
        find_place(network, str(destination)),
        leaves,
        None if deadline is None else to_time(deadline, after=leaves),
        day,
        adaptive=stops,
        local=isinstance(depart, str),
        **options,
    )


def to_date(date: str | dt.date | None) -> dt.date | None:
    if isinstance(date, dt.datetime):
        return date.date()
    return date if isinstance(date, dt.date | None) else parse_date(str(date))
