"""What stop_times.txt tells travellers at a call: its sign, and whether to phone or hail."""

import functools

import numpy as np
import polars as pl
from numpy.typing import NDArray

from surefoot.model.lines import Notice, Request
from surefoot.runtime.arrays import Ints

_REQUESTS: dict[int, Request] = {2: "phone", 3: "driver"}  # by pickup_type or drop_off_type
_TYPES = 4


class NoticeCodes:
    """Gives each distinct notice a number, so that a feed's calls need only an array of those."""

    def __init__(self) -> None:
        self._signs = {"": 0}
        self._of_trip: dict[bytes, tuple[Notice, ...]] = {}
        self._notices: dict[int, Notice] = {}

    def encode(
        self, signs: pl.Series, pickup: NDArray[np.uint8], drop_off: NDArray[np.uint8]
    ) -> Ints:
        """Return the code of each call. The types are those of GTFS, from 0 to 3."""
        codes: Ints = (pickup * (pickup > 1) * _TYPES + drop_off * (drop_off > 1)).astype(np.int32)
        if signs.null_count() < len(signs):
            texts = signs.drop_nulls().unique().to_list()
            numbers = {text: self._signs.setdefault(text, len(self._signs)) for text in texts}
            codes += (
                _TYPES**2
                * signs.replace_strict(numbers, default=0, return_dtype=pl.Int32).to_numpy()
            )
        return codes

    def of_trip(self, codes: Ints) -> tuple[Notice, ...]:
        """Return a trip's notices, once all calls are encoded. Equal ones are a single object."""
        if (key := codes.tobytes()) not in self._of_trip:
            self._of_trip[key] = tuple(map(self._notice, codes.tolist())) if codes.any() else ()
        return self._of_trip[key]

    @functools.cached_property
    def _texts(self) -> list[str]:
        return list(self._signs)

    def _notice(self, code: int) -> Notice:
        if code not in self._notices:
            sign, types = divmod(code, _TYPES**2)
            pickup, drop_off = map(_REQUESTS.get, divmod(types, _TYPES))
            self._notices[code] = Notice(self._texts[sign], pickup, drop_off)
        return self._notices[code]
