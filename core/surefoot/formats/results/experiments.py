"""Exporting an experiment's result as CSV or JSON, with a record for each run, and reading it."""

from pathlib import Path
from typing import Literal

import msgspec

from surefoot.formats.results.plan import json_bytes
from surefoot.formats.sheets.tables import table_bytes
from surefoot.formats.text import decode, read_bytes
from surefoot.runtime.errors import InputError
from surefoot.studies.experiments import DeadlineRun, PathsResult, PathsRun, Result


class _Header(msgspec.Struct):
    format: Literal["surefoot-experiment"]
    version: Literal[1]


def result_json(result: Result) -> bytes:
    header = _Header("surefoot-experiment", 1)
    return json_bytes(msgspec.to_builtins(header) | msgspec.to_builtins(result))


def result_csv(result: Result) -> bytes:
    columns = (PathsRun if isinstance(result, PathsResult) else DeadlineRun).__struct_fields__
    return table_bytes([columns, *map(msgspec.structs.astuple, result.runs)])


def read_result(path: Path) -> Result:
    text = decode(read_bytes(path), path.name)[0]
    try:
        msgspec.json.decode(text, type=_Header)
        result: Result = msgspec.json.decode(text, type=Result)
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(
            f"{path.name} is not what “surefoot experiment … --json” writes: {error}."
        ) from None
    return result
