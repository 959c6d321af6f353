"""The `surefoot` command."""

import sys

import typer

from surefoot.cli import (
    backtest,
    batch,
    calibrate,
    check,
    convert,
    deadlines,
    experiment,
    places,
    plan,
)
from surefoot.cli.encodings import print_any_name, with_encoding
from surefoot.runtime.errors import SurefootError

BAD_INPUT = 2

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for command in (plan.plan, batch.batch, deadlines.deadlines, check.check, convert.convert):
    app.command()(with_encoding(command))
app.command()(with_encoding(calibrate.calibrate))
app.command()(with_encoding(backtest.backtest))
app.command()(with_encoding(places.places))
app.add_typer(experiment.app, name="experiment")


@app.callback()
def _about() -> None:
    """Route planning for buses that run late."""


def main(arguments: list[str] | None = None) -> None:
    print_any_name()
    try:
        app(arguments, prog_name="surefoot")
    except SurefootError as error:
        print(f"surefoot: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
