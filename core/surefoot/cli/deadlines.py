"""The `surefoot deadlines` command, which finds the best policy for each of many deadlines."""

from typing import Annotated

import typer

from surefoot.api import make_query
from surefoot.cli import common
from surefoot.formats.results.plan import export_deadline, json_bytes
from surefoot.model import words
from surefoot.model.clock import MINUTE, to_time
from surefoot.planning.deadlines import policies_by_deadline
from surefoot.presentation import terminal, wording
from surefoot.runtime.errors import InputError


def deadlines(
    network: common.NetworkPath,
    origin: common.Origin,
    destination: common.Destination,
    depart: common.Depart,
    first: Annotated[str, typer.Option(help="The earliest deadline.")],
    last: Annotated[str, typer.Option(help="The latest deadline.")],
    every: Annotated[int, typer.Option(min=1, help="Minutes between deadlines.")] = 1,
    date: common.Date = None,
    json: common.JsonPath = None,
    others: common.WithFeeds = None,
    walk_radius: common.WalkRadius = None,
    walk_speed: common.WalkSpeed = None,
    change: common.Change = None,
    delay: common.Delay = None,
) -> None:
    """Find the best policy, and its chance, for each of a range of deadlines."""
    with common.progress_bar() as progress:
        loaded = common.load_network(
            network, others, progress, walk_radius, walk_speed, change, delay
        )
        query = make_query(loaded, origin, destination, depart, date=date)
        start = to_time(first, after=query.depart)
        times = range(start, to_time(last, after=start) + 1, every * MINUTE)
        if not times:
            raise InputError("The last deadline is before the first.")
        found = list(policies_by_deadline(loaded, query, times, progress))
    if json is not None:
        common.write_output(
            json, json_bytes([export_deadline(loaded, *each) for each in found]), loaded
        )
    if json != "-":
        for deadline, policy in found:
            chance = words.percent(policy.outcome.on_time or 0.0)
            advice = terminal.plain(wording.action_text(loaded, policy.first.action))
            print(f"{words.clock(deadline)}  {chance:>8}  {advice}")
