"""The `surefoot` command."""

import io
import sys

import typer

from surefoot.cli import backtest, batch, calibrate, check, convert, deadlines, experiment, plan
from surefoot.runtime.errors import SurefootError

BAD_INPUT = 2

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for command in (plan.plan, batch.batch, deadlines.deadlines, check.check, convert.convert):
    app.command()(command)
app.command()(calibrate.calibrate)
app.command()(backtest.backtest)
app.add_typer(experiment.app, name="experiment")


@app.callback()
def _about() -> None:
    """Route planning for buses that run late."""


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy console cannot show every name
    try:
        app(arguments, prog_name="surefoot")
    except SurefootError as error:
        print(f"surefoot: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
