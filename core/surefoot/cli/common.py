"""Options and output that the commands share."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import msgspec
import typer
from rich import progress as bars
from rich.console import Console

from surefoot.api import with_settings
from surefoot.formats.opening import open_network, with_feeds
from surefoot.formats.overwriting import check_spares, feed_paths
from surefoot.formats.text import write_atomically
from surefoot.model.delay_models import DELAY_SETTINGS
from surefoot.model.network import Network
from surefoot.runtime.errors import InputError
from surefoot.runtime.progress import Progress

_NETWORK = "The network"
NetworkPath = Annotated[
    Path, typer.Argument(metavar="NETWORK", help="A network file, or a GTFS zip or folder.")
]
Origin = Annotated[str, typer.Option("--from", help="A stop's name, code or id, or LAT,LON.")]
Destination = Annotated[str, typer.Option("--to", help="A stop's name, code or id, or LAT,LON.")]
Depart = Annotated[str, typer.Option(help="When you are ready to leave, such as 08:00.")]
Date = Annotated[str | None, typer.Option(help="YYYY-MM-DD. Default: today, or a typical day.")]
JsonPath = Annotated[
    str | None, typer.Option("--json", metavar="FILE|-", help="Write JSON; - is standard output.")
]
WithFeeds = Annotated[
    list[Path] | None,
    typer.Option(
        "--with",
        metavar="FEED",
        help="Join another feed. Repeat for more.",
        rich_help_panel=_NETWORK,
    ),
]
WalkRadius = Annotated[
    float | None, typer.Option(help="Metres (a feed's default: 400).", rich_help_panel=_NETWORK)
]
WalkSpeed = Annotated[
    float | None, typer.Option(help="Metres a second (default: 1).", rich_help_panel=_NETWORK)
]
Change = Annotated[
    float | None, typer.Option(help="Minutes (a feed's default: 1).", rich_help_panel=_NETWORK)
]
Delay = Annotated[
    str | None,
    typer.Option(
        help="typical, as real buses and trains run (typical:1.5 is less punctual); or a law in "
        "minutes: none, exponential:2, uniform:0,5 or gamma:3,2.",
        rich_help_panel=_NETWORK,
    ),
]


def load_network(
    path: Path,
    others: list[Path] | None,
    progress: Progress,
    walk_radius: float | None = None,
    walk_speed: float | None = None,
    change: float | None = None,
    delay: str | None = None,
) -> Network:
    law = None if delay is None else _law_fields(delay)
    network = with_feeds(open_network(path, progress), others or (), progress)
    return with_settings(network, walk_radius, walk_speed, change, law)


def _law_fields(text: str) -> dict[str, Any]:
    kind, _, values = text.strip().lower().partition(":")
    try:
        fields = msgspec.structs.fields(DELAY_SETTINGS[kind])
        names = [field.name for field in fields if values or field.required]
        numbers = [float(value) for value in values.split(",") if value]
        return {
            "kind": kind,
            **dict(zip(names, [numbers] if kind == "empirical" else numbers, strict=True)),
        }
    except (KeyError, ValueError):
        raise InputError(
            f"“{text}” is not a delay law. Write typical, typical:FACTOR, paper, timetable or own; "
            "or none, exponential:MEAN, uniform:LOW,HIGH, gamma:MEAN,SD, lognormal:MEAN,SD or "
            "empirical:QUANTILE,QUANTILE,…, in minutes."
        ) from None


@contextlib.contextmanager
def progress_bar() -> Iterator[Progress]:
    """Yield a Progress that draws a bar on standard error, if that is a terminal."""
    console = Console(stderr=True)
    columns = (bars.TextColumn("{task.description}", markup=False), bars.BarColumn())
    with bars.Progress(
        *columns,
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task("", total=1)
        yield Progress(
            listener=lambda stage, done: bar.update(task, description=stage, completed=done or 0)
        )


def write_output(target: str, data: bytes, network: Network | None = None) -> None:
    """Write to a file, or to standard output for "-", but never over a feed of the network."""
    if target == "-":
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    else:
        check_spares(Path(target), feed_paths(network) if network else ())
        write_atomically(Path(target), data)
