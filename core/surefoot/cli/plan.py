"""The `surefoot plan` command, which plans one journey."""

from pathlib import Path
from typing import Annotated

import typer

from surefoot.api import make_query
from surefoot.cli import common
from surefoot.formats.results.plan import json_bytes
from surefoot.formats.results.plan_details import export_with_details
from surefoot.model.utility_functions import RiskAverse, Utility, UtilityCurve
from surefoot.planning.answer import Answer
from surefoot.planning.planner import solve
from surefoot.planning.query import MAX_PATHS, METHODS, TIME_LIMIT
from surefoot.presentation.plan_text import plan_text
from surefoot.runtime.errors import InputError
from surefoot.runtime.progress import Progress
from surefoot.studies.plan_details import work_out_details

_PAPER = "The paper's methods"


def _advanced(text: str, metavar: str | None = None) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        help=text, metavar=metavar, rich_help_panel=_PAPER
    )
    return option


def plan(
    network: common.NetworkPath,
    origin: common.Origin,
    destination: common.Destination,
    depart: common.Depart,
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

    def answer_on(path: Path, progress: Progress) -> Answer:
        loaded = common.load_network(path, others, progress, walk_radius, walk_speed, change, delay)
        query = make_query(
            loaded,
            origin,
            destination,
            depart,
            deadline=deadline,
            date=date,
            adaptive=adaptive or None,
            method=method,
            dominance_test=dominance_test,
            all_stops=all_stops,
            utility=_utility(risk_tolerance, utility),
            time_limit=time_limit,
            max_paths=max_paths,
        )
        return solve(loaded, query, progress)

    with common.progress_bar() as progress:
        answer = answer_on(network, progress)
        before = answer_on(compare_with, progress) if compare_with else None
        confidence = leave_by and leave_by / 100
        details = work_out_details(
            answer, progress, alternatives, confidence, simulate, seed, before
        )
    if json is not None:
        common.write_output(json, json_bytes(export_with_details(answer, details)))
    if json != "-":
        print(plan_text(answer, details), end="")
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
