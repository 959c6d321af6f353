"""Reading numbers, dates, times and ids from columns of text. What cannot be read is null."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import polars as pl

from surefoot.model.clock import HOUR, LATEST_TIME, MINUTE, parse_typed_time
from surefoot.runtime.arrays import Ints
from surefoot.runtime.errors import InputError

BLANK, UNREADABLE = -1, -2  # in place of a time
UNKNOWN = -1  # in place of an index

_ZERO_TIME = np.frombuffer(b"00:00:00", np.uint8)
_LATEST_DIGITS = np.frombuffer(b"99:59:59", np.uint8) - _ZERO_TIME


def number(column: str) -> pl.Expr:
    """Read a column as finite numbers, with a decimal point or a decimal comma."""
    text = pl.col(column).str.replace(",", ".", literal=True).str.replace("−", "-", literal=True)
    value = text.cast(pl.Float64, strict=False)
    return pl.when(value.is_finite()).then(value).alias(column)


def whole(column: str) -> pl.Expr:
    """Read a column as whole numbers from 0 up. `1.0` counts, since data frames write that."""
    value = pl.col(column).cast(pl.Float64, strict=False)
    is_whole = value.is_between(0, 2**32 - 1) & (value == value.floor())
    return pl.when(is_whole).then(value).cast(pl.Int64, strict=False).alias(column)


def unreadable(column: str, value: pl.Expr) -> pl.Expr:
    return pl.col(column).is_not_null() & value.is_null()


def date(column: str) -> pl.Expr:
    """Read a column as YYYYMMDD dates, with or without separators.

    Forms that start with the day or the month are ambiguous, and are not read.
    """
    digits = pl.col(column).str.replace(r"^(\d{4})[-/.](\d\d)[-/.](\d\d)$", "${1}${2}${3}")
    text = digits.str.extract(r"^([1-9][0-9]{7})(?:\.0)?$")
    return text.str.to_date("%Y%m%d", strict=False).alias(column)


def times(texts: pl.Series) -> Ints:
    """Read times as seconds, or as BLANK or UNREADABLE.

    HH:MM:SS, by far the commonest form, is read straight from its 8 bytes.
    """
    packed = texts.cast(pl.Binary).bin.reinterpret(dtype=pl.UInt64).fill_null(0).to_numpy()
    digits = (packed.view(np.uint8).reshape(-1, 8) - _ZERO_TIME).astype(np.uint8)
    odd = (digits > _LATEST_DIGITS).view(np.uint64).ravel() != 0
    hour, minute, second = (
        (10 * digits[:, i] + digits[:, i + 1]).astype(np.int32) for i in (0, 3, 6)
    )
    seconds: Ints = hour * HOUR + minute * MINUTE + second
    if odd.any():
        others = texts.filter(pl.Series(odd))
        known = {text: _odd_time(text) for text in others.drop_nulls().unique()}
        read = others.replace_strict(known, default=BLANK, return_dtype=pl.Int32) if known else None
        seconds[odd] = BLANK if read is None else read.to_numpy()
    return seconds


@lru_cache(maxsize=2**16)
def _odd_time(text: str) -> int:
    try:
        # Without a colon, 3600 or 0.35 could as well be seconds or a share of a day.
        time = parse_typed_time(text) if ":" in text else UNREADABLE
    except InputError:
        return UNREADABLE
    return time if time <= LATEST_TIME else UNREADABLE


class Index:
    """Finds the positions of ids in a list of distinct ones, however long that is."""

    def __init__(self, ids: Sequence[str] | pl.Series) -> None:
        ids = pl.Series(ids, dtype=pl.String)
        self._positions = ids.arg_sort().cast(pl.Int32)
        self._sorted = ids.gather(self._positions)

    def of(self, texts: pl.Series) -> pl.Series:
        distinct = texts.unique().drop_nulls()
        if self._sorted.is_empty() or distinct.is_empty():
            return pl.repeat(UNKNOWN, len(texts), dtype=pl.Int32, eager=True)
        near = self._sorted.search_sorted(distinct).clip(upper_bound=len(self._sorted) - 1)
        known = self._sorted.gather(near) == distinct
        positions = self._positions.gather(near.filter(known))
        return texts.replace_strict(
            distinct.filter(known), positions, default=UNKNOWN, return_dtype=pl.Int32
        )

    def of_runs(self, texts: pl.Series) -> pl.Series:
        """Look ids up as `of` does, but quicker where equal ids mostly follow each other."""
        runs = texts.rle().struct
        return pl.Series(np.repeat(self.of(runs["value"]).to_numpy(), runs["len"].to_numpy()))


def not_among(column: str, ids: Sequence[str] | pl.Series) -> pl.Expr:
    """Return an expression that is true where the column is blank or holds none of `ids`."""
    return ~pl.col(column).is_in(pl.Series(ids, dtype=pl.String).implode()).fill_null(False)


def yes_or_no(column: str) -> pl.Expr:
    """Read a column in which 1 is yes, 2 is no, and anything else says nothing."""
    return pl.when(whole(column).is_in([1, 2])).then(whole(column) == 1).alias(column)
