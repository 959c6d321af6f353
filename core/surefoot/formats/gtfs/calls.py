"""The calls of a feed (a call is one trip's visit to one stop), held as parallel arrays."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surefoot.runtime.arrays import Flags, Ints

NO_PICKUP, NO_DROP_OFF = 1, 2  # bits of `Calls.barred`


@dataclass(frozen=True)
class Calls:
    """Arrays with an entry for each call. Once sorted, a trip's calls lie together and in order."""

    row: Ints
    trip: Ints  # a position in the table of trips
    stop: Ints  # a position in the list of stops, or UNKNOWN
    times: Ints  # calls × (ARRIVE, DEPART); both BLANK where the feed gives none
    barred: NDArray[np.uint8]
    travelled: NDArray[np.float64]  # shape_dist_traveled, or NaN
    notice: Ints  # a code of `notices.NoticeCodes`; 0 where there is nothing to tell

    def __len__(self) -> int:
        return len(self.row)

    def take(self, picked: NDArray[Any]) -> "Calls":
        return Calls(*(getattr(self, f.name).take(picked, axis=0) for f in fields(self)))

    def without(self, unwanted: Flags) -> "Calls":
        return self.take(np.flatnonzero(~unwanted)) if unwanted.any() else self

    @cached_property
    def bounds(self) -> NDArray[np.intp]:
        """The index of each trip's first call, followed by the total number of calls."""
        edges = np.ones(len(self) + 1, np.bool_)
        edges[1:-1] = self.trip[1:] != self.trip[:-1]
        return np.flatnonzero(edges)
