"""The `surefoot batch` command, which plans a table of journeys."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from surefoot.api import make_query
from surefoot.cli import common
from surefoot.formats.sheets.journeys import ODDS_COLUMNS, error_cells, odds_cells, read_journeys
from surefoot.formats.sheets.tables import table_bytes
from surefoot.planning.planner import solve
from surefoot.planning.query import TIME_LIMIT
from surefoot.runtime.errors import InputError

SOME_ROWS_FAILED = 1
_NOTES_SHOWN = 10


def batch(
    network: common.NetworkPath,
    journeys: Annotated[
        Path,
        typer.Argument(help="CSV or XLSX with columns from, to, depart; deadline and date too."),
    ],
    output: Annotated[str, typer.Option(metavar="FILE|-", help="Where the CSV goes.")] = "-",
    date: Annotated[str | None, typer.Option(help="For rows that have none.")] = None,
    time_limit: Annotated[float, typer.Option(help="Seconds for each search.")] = TIME_LIMIT,
    others: common.WithFeeds = None,
    walk_radius: common.WalkRadius = None,
    walk_speed: common.WalkSpeed = None,
    change: common.Change = None,
    delay: common.Delay = None,
) -> None:
    """Work out the odds of many journeys. A bad row is reported, and the others go on."""
    header, rows, notes = read_journeys(journeys)
    table: list[list[str | float]] = [[*header, *ODDS_COLUMNS]]
    failures = []
    with common.progress_bar() as progress:
        loaded = common.load_network(
            network, others, progress, walk_radius, walk_speed, change, delay
        )
        for done, row in enumerate(rows):
            cells, fields = row.cells, row.fields
            progress.step(f"Journey {done + 1} of {len(rows)}", done / len(rows))
            notes += [f"Row {row.number}: {' '.join(row.notes)}"] * bool(row.notes)
            try:
                if row.error:
                    raise InputError(row.error)
                query = make_query(
                    loaded,
                    fields["from"],
                    fields["to"],
                    fields["depart"],
                    deadline=fields["deadline"] or None,
                    date=fields["date"] or date,
                    time_limit=time_limit,
                )
                table.append([*cells, *odds_cells(solve(loaded, query), row.notes)])
            except InputError as error:
                failures.append(f"{journeys.name}, row {row.number}: {error}")
                table.append([*cells, *error_cells(str(error))])
    common.write_output(output, table_bytes(table), loaded)
    for note in notes[:_NOTES_SHOWN]:
        print(f"{journeys.name}: {note}", file=sys.stderr)
    if len(notes) > _NOTES_SHOWN:
        print(f"{journeys.name}: The column “note” has more.", file=sys.stderr)
    if failures:
        print("\n".join(failures), file=sys.stderr)
        raise typer.Exit(SOME_ROWS_FAILED)
