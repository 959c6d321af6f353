"""The `surefoot convert` command, which writes a network file or a GTFS feed."""

from pathlib import Path
from typing import Annotated

import typer

from surefoot.cli import common
from surefoot.formats.network.writer import write_network
from surefoot.runtime.errors import InputError


def convert(
    network: common.NetworkPath,
    output: Annotated[
        Path, typer.Argument(metavar="OUTPUT", help="A network file (.json) or a GTFS feed (.zip).")
    ],
    others: common.WithFeeds = None,
    walk_radius: common.WalkRadius = None,
    walk_speed: common.WalkSpeed = None,
    change: common.Change = None,
    delay: common.Delay = None,
) -> None:
    """Write a network as a network file or as a GTFS feed, and say what that leaves out."""
    as_feed = output.suffix.lower() == ".zip"
    if not as_feed and output.suffix.lower() != ".json":
        raise InputError(f"“{output}” must end in .json for a network file, or .zip for GTFS.")
    with common.progress_bar() as progress:
        loaded = common.load_network(
            network, others, progress, walk_radius, walk_speed, change, delay
        )
        notes = [f"{it.verdict}: {it}" for it in loaded.import_report if it.verdict != "read"]
        if as_feed:
            from surefoot.formats.gtfs.export import write_gtfs  # Polars is slow to import

            notes += write_gtfs(loaded, output, progress)
        else:
            write_network(loaded, output, progress)
    print("\n  ".join([f"Wrote {output}.", *notes]))
