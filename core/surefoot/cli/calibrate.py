"""The `surefoot calibrate` command, which learns delays from records."""

from pathlib import Path
from typing import Annotated

import typer

from surefoot.cli import common
from surefoot.delays.calibration.fitting import learn
from surefoot.formats.network.writer import write_network
from surefoot.formats.sheets.records import read_records
from surefoot.runtime.errors import InputError

Observed = Annotated[
    list[Path],
    typer.Argument(
        metavar="OBSERVED.csv...",
        help="Scheduled against actual times: CSV, gzipped CSV or XLSX, or folders of them.",
    ),
]


def calibrate(
    network: common.NetworkPath,
    observed: Observed,
    output: Annotated[Path, typer.Option(metavar="NETWORK.json", help="Where the result goes.")],
    others: common.WithFeeds = None,
    walk_radius: common.WalkRadius = None,
    walk_speed: common.WalkSpeed = None,
    change: common.Change = None,
) -> None:
    """Learn delays from recorded times, and write the network with its measured laws."""
    if output.suffix.lower() != ".json":
        raise InputError(f"“{output}” must end in .json: only a network file holds measured laws.")
    with common.progress_bar() as progress:
        loaded = common.load_network(network, others, progress, walk_radius, walk_speed, change)
        learnt = learn(loaded, read_records(loaded, observed, progress), progress)
        write_network(learnt.network, output, progress)
    notes = [f"{finding.verdict}: {finding}" for finding in learnt.findings]
    print("\n  ".join([f"Wrote {output}.", *learnt.summary, *notes]))
