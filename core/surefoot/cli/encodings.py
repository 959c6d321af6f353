"""The encodings of what the commands read and print."""

import functools
import inspect
import io
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

from surefoot.formats.text import decoding

_Encoding = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="Of files that are not Unicode, such as cp1251. Default: a guess."
    ),
]


def with_encoding(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the option --encoding, and make it name each encoding that it guesses."""

    @functools.wraps(command)
    def run(*arguments: Any, encoding: str | None = None, **options: Any) -> None:
        with decoding(encoding) as guesses:
            try:
                command(*arguments, **options)
            finally:  # a wrong guess is often why the command failed
                for guess in dict.fromkeys(map(str, guesses)):
                    print(f"{guess} If that is wrong, set --encoding.", file=sys.stderr)

    signature = inspect.signature(command)
    option = inspect.Parameter(
        "encoding", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=_Encoding
    )
    parameters = [*signature.parameters.values(), option]
    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {**command.__annotations__, "encoding": _Encoding}
    return run


def print_any_name() -> None:
    """Write UTF-8 to pipes and files, where Windows would use a code page that loses letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A terminal can show only what its own encoding has.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
