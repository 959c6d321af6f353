"""What an experiment found, in words and as a short table."""

from surefoot.model.clock import MINUTE
from surefoot.model.words import counted
from surefoot.studies.experiments import (
    PLANNERS,
    DeadlinesResult,
    PathsResult,
    Result,
    routes_across,
)


def remarks(result: Result) -> list[str]:
    """The sentences that a reader of the experiment's figure needs beside it."""
    found = [] if result.complete else ["Cancelled: these are only the runs made until then."]
    if isinstance(result, DeadlinesResult):
        gains = [
            f"{method} {100 * gain.chance:.1f} points at {gain.deadline // MINUTE} min"
            for method in PLANNERS[:-1]
            if (gain := result.largest_gain(method))
        ]
        if gains:
            found.append(f"Largest gain over expected: {', '.join(gains)}.")
    if stopped := [run.method for run in result.runs if run.stopped]:
        found.append(
            f"The cap of {counted(result.settings.max_paths, 'stored path')} cut short "
            f"{counted(len(stopped), 'run')} ({', '.join(dict.fromkeys(stopped))})."
        )
    return found


def result_text(result: Result) -> str:
    title, rows = _paths(result) if isinstance(result, PathsResult) else _deadlines(result)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.rjust, row, widths)).rstrip() for row in rows)
    return "\n".join([title, *lines, *remarks(result)])


def _paths(result: PathsResult) -> tuple[str, list[list[str]]]:
    methods = dict.fromkeys(run.method for run in result.runs)
    cells = {(run.size, run.method): "cut short" for run in result.runs if run.stopped}
    for method in methods:
        cells |= {(size, method): f"{n:,.0f}" for size, n in result.medians(method).items()}
    rows = [
        [str(size), f"{routes_across(size):,}", *(cells.get((size, m), "") for m in methods)]
        for size in sorted({size for size, _ in cells})
    ]
    title = f"Paths generated, median of {counted(result.settings.seeds, 'seed')}"
    return title, [["n", "routes", *methods], *rows]


def _deadlines(result: DeadlinesResult) -> tuple[str, list[list[str]]]:
    cells = {
        (run.deadline, run.method): "cut short" if run.stopped else f"{run.on_time:.4f}"
        for run in result.runs
    }
    rows = [
        [str(deadline // MINUTE), *(cells[deadline, method] for method in PLANNERS)]
        for deadline in sorted({run.deadline for run in result.runs})[::10]
    ]
    return "Chance of meeting every tenth deadline", [["minutes", *PLANNERS], *rows]
