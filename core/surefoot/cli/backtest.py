"""The `surefoot backtest` command, which tests the odds against recorded days."""

from typing import Annotated

import typer

from surefoot.cli import common
from surefoot.cli.calibrate import Observed
from surefoot.delays.backtest import journeys as backtesting
from surefoot.formats.results.backtest import backtest_json
from surefoot.formats.sheets.records import read_records
from surefoot.presentation.backtest_text import backtest_text


def backtest(
    network: common.NetworkPath,
    observed: Observed,
    journeys: Annotated[int, typer.Option(help="How many to plan.")] = backtesting.JOURNEYS,
    seed: Annotated[int, typer.Option(help="Picks the journeys.")] = 0,
    quick: Annotated[
        bool, typer.Option("--quick", help="Leave out the paper's model, deadlines and changes.")
    ] = False,
    json: common.JsonPath = None,
    others: common.WithFeeds = None,
    walk_radius: common.WalkRadius = None,
    walk_speed: common.WalkSpeed = None,
    change: common.Change = None,
    delay: common.Delay = None,
) -> None:
    """Replay planned journeys on recorded days, and compare the odds with what happened."""
    with common.progress_bar() as progress:
        loaded = common.load_network(
            network, others, progress, walk_radius, walk_speed, change, delay
        )
        matched = read_records(loaded, observed, progress)
        result = backtesting.backtest(loaded, matched, progress, journeys, seed, quick)
    if json != "-":
        print(backtest_text(result))
    if json is not None:
        common.write_output(json, backtest_json(result), loaded)
