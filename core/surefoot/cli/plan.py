"""The `surefoot plan` command, which plans one journey."""

import itertools
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from surefoot.api import make_query
from surefoot.cli import common
from surefoot.cli import preferences as flags
from surefoot.formats.results.plan import json_bytes
from surefoot.formats.results.plan_details import export_with_details
from surefoot.model.utility_functions import RiskAverse, Utility, UtilityCurve
from surefoot.planning.answer import Answer
from surefoot.planning.departures import CONFIDENCE, arriving_by, with_offer
from surefoot.planning.planner import solve
from surefoot.planning.query import MAX_PATHS, METHODS, TIME_LIMIT
from surefoot.presentation.departures_text import departures_text
from surefoot.presentation.plan_text import plan_text
from surefoot.runtime.errors import InputError
from surefoot.runtime.progress import Progress
from surefoot.studies.plan_details import work_out_details

_PAPER = "The paper's methods"
_LISTED = 3  # departures that arrive by a time


def _advanced(text: str, metavar: str | None = None) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        help=text, metavar=metavar, rich_help_panel=_PAPER
    )
    return option


def plan(
    network: common.NetworkPath,
    origin: common.Origin,
    destination: common.Destination,
    depart: Annotated[
        str | None, typer.Option(help="When you are ready to leave, such as 08:00, or now.")
    ] = None,
    arrive_by: Annotated[
        str | None, typer.Option(help="Instead of --depart: leave as late as will get you there.")
    ] = None,
    confidence: Annotated[
        float, typer.Option(min=1, max=100, metavar="PERCENT", help="How sure --arrive-by is.")
    ] = 100 * CONFIDENCE,
    deadline: Annotated[str | None, typer.Option(help="When you must be there.")] = None,
    date: common.Date = None,
    json: common.JsonPath = None,
    leave_by: Annotated[
        float | None,
        typer.Option(min=1, max=100, metavar="PERCENT", help="When to leave to be this sure."),
    ] = None,
    alternatives: Annotated[
        bool, typer.Option("--alternatives", help="Add the admissible set and the baselines.")
    ] = False,
    simulate: Annotated[
        int | None, typer.Option(metavar="TRAVELLERS", help="Check the odds by simulation.")
    ] = None,
    seed: Annotated[int, typer.Option(help="For --simulate.")] = 0,
    compare_with: Annotated[
        Path | None, typer.Option(metavar="NETWORK", help="Show what changed since this network.")
    ] = None,
    everyday: flags.Everyday = False,
    change_cost: flags.ChangeCost = None,
    walk: flags.Walk = None,
    buffer: flags.Buffer = None,
    any_line: flags.AnyLine = None,
    avoid: flags.Avoid = None,
    wheelchair: flags.Wheelchair = None,
    method: Annotated[str, _advanced(f"One of {', '.join(METHODS)}.")] = "guided",
    dominance_test: Annotated[str, _advanced("For dominance: exact or slices.")] = "exact",
    adaptive: Annotated[
        list[str] | None, _advanced("Add a hybrid that adapts here. Repeat for more.", "STOP")
    ] = None,
    all_stops: Annotated[bool, _advanced("Export every stop's rules for the whole day.")] = False,
    risk_tolerance: Annotated[
        float | None, _advanced("Plan for a risk-averse exponential utility.", "MINUTES")
    ] = None,
    utility: Annotated[
        str | None, _advanced("Plan for a curve, such as 08:40=1,09:00=0.", "POINTS")
    ] = None,
    time_limit: Annotated[float, _advanced("Seconds for the searches.")] = TIME_LIMIT,
    max_paths: Annotated[int, _advanced("Paths that a search may store.")] = MAX_PATHS,
    others: common.WithFeeds = None,
    walk_radius: common.WalkRadius = None,
    walk_speed: common.WalkSpeed = None,
    change: common.Change = None,
    delay: common.Delay = None,
) -> None:
    """Plan a journey: the best fixed route, the adaptive policy, and their odds."""
    if (start := arrive_by if depart is None else depart) is None:
        raise InputError("Give either --depart or --arrive-by.")
    if arrive_by is not None and (depart, deadline) != (None, None):
        raise InputError("--arrive-by stands alone. With --depart, give a --deadline instead.")
    preferences = flags.from_flags(
        everyday,
        change_cost=change_cost,
        walk=walk,
        buffer=buffer,
        any_line=any_line,
        avoid=avoid or None,
        wheelchair=wheelchair,
    )

    def answers_on(path: Path, progress: Progress) -> list[Answer]:
        loaded = common.load_network(path, others, progress, walk_radius, walk_speed, change, delay)
        query = make_query(
            loaded,
            origin,
            destination,
            start,
            deadline=deadline if arrive_by is None else arrive_by,
            date=date,
            adaptive=adaptive or None,
            method=method,
            dominance_test=dominance_test,
            all_stops=all_stops,
            utility=_utility(risk_tolerance, utility),
            time_limit=time_limit,
            max_paths=max_paths,
            preferences=preferences,
        )
        if arrive_by is None:
            return [with_offer(solve(loaded, query, progress), progress)]
        found = arriving_by(loaded, query, confidence / 100, progress)
        if in_time := list(itertools.islice(found, 1 if json == "-" else _LISTED)):
            return in_time
        none = f"No departure arrives by {arrive_by} with a chance of {confidence:g} %."
        return [replace(solve(loaded, query, progress), offer=none)]

    with common.progress_bar() as progress:
        answer, *earlier = answers_on(network, progress)
        before = answers_on(compare_with, progress)[0] if compare_with else None
        sure = leave_by and leave_by / 100
        details = work_out_details(answer, progress, alternatives, sure, simulate, seed, before)
    if json is not None:
        common.write_output(json, json_bytes(export_with_details(answer, details)), answer.network)
    if json != "-" and arrive_by is not None and answer.offer:
        print(answer.offer)
    elif json != "-":
        print(plan_text(answer, details), end="")
        if earlier:
            print(f"\nEarlier departures:\n{departures_text(earlier)}")
        if preferences is None and answer.network.geographic:
            print("To plan as people travel, with fewer changes and longer walks, add --everyday.")
        if answer.assumed:
            print("For odds as real buses and trains run, add --delay typical.")


def _utility(risk_tolerance: float | None, curve: str | None) -> Utility | None:
    if curve is None:
        return None if risk_tolerance is None else RiskAverse(risk_tolerance)
    if risk_tolerance is not None:
        raise InputError("Give either --risk-tolerance or --utility, not both.")
    try:
        points = [(time, float(value)) for time, value in (p.split("=") for p in curve.split(","))]
    except ValueError:
        raise InputError(f"“{curve}” is not a curve. Write it like 08:40=1,09:00=0.") from None
    return UtilityCurve(points)
