"""Running `surefoot` in this process."""

from typing import NamedTuple

import pytest

from surefoot.cli import main


class Ran(NamedTuple):
    code: int
    out: str
    err: str


def run(capture, *arguments):
    with pytest.raises(SystemExit) as ended:
        main([str(argument) for argument in arguments])
    return Ran(ended.value.code or 0, *capture.readouterr())
