"""The `surefoot experiment` commands, which repeat the paper's experiments."""

import signal
from collections.abc import Callable
from functools import partial
from typing import Annotated

import typer

from surefoot.cli import common
from surefoot.formats.results.experiments import result_csv, result_json
from surefoot.presentation.experiment_text import result_text
from surefoot.runtime.errors import InputError, SurefootError
from surefoot.runtime.progress import Progress
from surefoot.studies.experiments import (
    DeadlinesSettings,
    PathsSettings,
    Result,
    count_paths,
    meet_deadlines,
)

INTERRUPTED = 130
_PATHS, _DEADLINES = PathsSettings(), DeadlinesSettings()

CsvPath = Annotated[
    str | None, typer.Option("--csv", metavar="FILE|-", help="Write CSV; - is standard output.")
]
MaxPaths = Annotated[int, typer.Option(help="A search that stores more paths is cut short.")]

app = typer.Typer(
    no_args_is_help=True, help="Repeat the paper's experiments. Ctrl+C keeps the runs so far."
)


@app.command()
def paths(
    largest: Annotated[int, typer.Option(help="Grids go from 2×2 up to this.")] = _PATHS.largest,
    seeds: Annotated[int, typer.Option(help="Grids of each size.")] = _PATHS.seeds,
    method: Annotated[
        list[str] | None, typer.Option(help="Repeat it to name several. Default: all.")
    ] = None,
    max_paths: MaxPaths = _PATHS.max_paths,
    csv: CsvPath = None,
    json: common.JsonPath = None,
) -> None:
    """Count the paths that each search generates on ever larger random grids (Figure 4)."""
    settings = PathsSettings(largest, seeds, tuple(method or _PATHS.methods), max_paths)
    _run(partial(count_paths, settings), csv, json)


@app.command()
def deadlines(
    size: Annotated[int, typer.Option(help="Stops each way.")] = _DEADLINES.size,
    seed: Annotated[int, typer.Option(help="Picks the grid.")] = _DEADLINES.seed,
    adapt_every: Annotated[
        int, typer.Option(help="The hybrid looks at the clock after so many rides.")
    ] = _DEADLINES.adapt_every,
    max_paths: MaxPaths = _DEADLINES.max_paths,
    csv: CsvPath = None,
    json: common.JsonPath = None,
) -> None:
    """Find each kind of plan's chance of meeting 101 deadlines on a random grid (Figure 5)."""
    _run(partial(meet_deadlines, DeadlinesSettings(size, seed, adapt_every, max_paths)), csv, json)


def _run(experiment: Callable[[Progress], Result], csv: str | None, json: str | None) -> None:
    if csv is not None and csv == json:
        raise InputError("--csv and --json cannot write to the same place.")
    with common.progress_bar() as progress:
        before = signal.signal(signal.SIGINT, lambda *_: progress.cancel.set())
        try:
            result = experiment(progress)
        finally:
            signal.signal(signal.SIGINT, before)
    if "-" not in (csv, json):
        print(result_text(result))
    failures = []  # minutes of work are at stake, so one bad path must not cost the other file
    for target, encode in ((json, result_json), (csv, result_csv)):
        try:
            if target is not None:
                common.write_output(target, encode(result))
        except SurefootError as error:
            failures.append(str(error))
    if failures:
        raise SurefootError(" ".join(failures))
    if not result.complete:
        raise typer.Exit(INTERRUPTED)
