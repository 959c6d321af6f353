"""The `surefoot places` command, which searches for stops."""

from typing import Annotated

import typer

from surefoot.cli import common
from surefoot.formats.results.places import export_place
from surefoot.formats.results.plan import json_bytes
from surefoot.model.places import gazetteer_of, why_dropped


def places(
    network: common.NetworkPath,
    text: Annotated[str, typer.Argument(help="A name or part of one, a stop's code, or an id.")],
    limit: Annotated[int, typer.Option(min=1, help="The most places to list.")] = 10,
    json: common.JsonPath = None,
    others: common.WithFeeds = None,
) -> None:
    """Search for stops, and list the best matches first."""
    with common.progress_bar() as progress:
        loaded = common.load_network(network, others, progress)
    gazetteer = gazetteer_of(loaded)
    found = gazetteer.search(text, limit)
    if json is not None:
        common.write_output(
            json, json_bytes([export_place(loaded, place) for place in found]), loaded
        )
    if json != "-":
        lines = filter(None, [why_dropped(loaded, text), *map(gazetteer.describe, found)])
        print("\n".join(lines) or f"No stop matches “{text}”.")
