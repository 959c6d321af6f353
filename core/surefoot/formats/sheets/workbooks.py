"""Reading XLSX workbooks as rows of text, for `tables.read_table`."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from surefoot.model.clock import format_time
from surefoot.runtime.errors import InputError

MAX_CELLS = 20_000_000
MAX_ROWS = 2**20  # Excel's own limit
MAX_UNPACKED_BYTES = 2**29

_LONGEST_DURATION = dt.timedelta(days=31)
_FIXED_DECIMALS = re.compile(r"[#,]*0\.(0+)")


def workbook_sheets(data: bytes) -> Iterator[list[list[str]]]:
    """Yield the visible sheets that have content, first the one that was open when it was saved."""
    import openpyxl  # slow to import, and seldom needed

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"It unpacks to more than {MAX_UNPACKED_BYTES >> 20} MiB.")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        for sheet in sorted(sheets, key=lambda sheet: sheet is not book.active):
            with warnings.catch_warnings(action="ignore"):
                rows, valueless = _sheet_rows(sheet, book.epoch)
                if valueless:
                    formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
                    _show_formulas(formulas[sheet.title], rows, valueless)
            if any(map(any, rows)):
                yield rows
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl lets through whatever its zip and XML readers raise
        raise InputError("It is damaged, or not a workbook. Save it as XLSX or CSV.") from None


def _sheet_rows(sheet: Any, epoch: dt.datetime) -> tuple[list[list[str]], set[tuple[int, int]]]:
    """Return the rows, and the row and column of each cell that is stored without a value."""
    sheet.reset_dimensions()  # some programs declare the wrong size
    rows: list[list[str]] = []
    cells, valueless = 0, set[tuple[int, int]]()
    for row in sheet.iter_rows():
        cells += len(row)
        if cells > MAX_CELLS or len(rows) == MAX_ROWS:
            raise InputError(f"It has more than {MAX_CELLS:,} cells or {MAX_ROWS:,} rows.")
        rows.append([_cell_text(cell, epoch) for cell in row])
        valueless.update(
            (cell.row, cell.column)
            for cell in row
            if cell.value is None and cell.data_type == "n" and hasattr(cell, "row")
        )
    return rows, valueless


def _show_formulas(sheet: Any, rows: list[list[str]], valueless: set[tuple[int, int]]) -> None:
    """Give a formula that was never worked out as its text, so that it cannot pass for a blank."""
    sheet.reset_dimensions()
    for row in sheet.iter_rows():
        for cell in row:
            if cell.data_type == "f" and (cell.row, cell.column) in valueless:
                text = cell.value if isinstance(cell.value, str) else "=…"
                rows[cell.row - 1][cell.column - 1] = text


def _cell_text(cell: Any, epoch: dt.datetime) -> str:
    match value := cell.value:
        case None:
            return ""
        case dt.timedelta():
            seconds = value.total_seconds()
            return "-" * (seconds < 0) + format_time(abs(seconds))
        case dt.time():
            return format_time(
                value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6
            )
        case dt.datetime():
            # 25:10 in a cell that shows clock times is a date just after the workbook's day zero.
            since = value - max(epoch, dt.datetime(1899, 12, 31))
            if dt.timedelta() <= since < _LONGEST_DURATION:
                return format_time(since.total_seconds())
            value = (value + dt.timedelta(seconds=0.5)).replace(microsecond=0)
            if value.time() == dt.time() and "h" not in cell.number_format.lower():
                return str(value.date())
        case float() | int():
            # 8.10 may be a time, so the zero that the sheet shows matters.
            fixed = _FIXED_DECIMALS.fullmatch(cell.number_format)
            if fixed and round(value, len(fixed[1])) == value:
                return f"{value:.{len(fixed[1])}f}"
            if isinstance(value, float):
                return f"{value:.15g}"
    return str(value)
