"""A delay law's histogram, quantiles and description, for the views that show one."""

import functools
import math
from typing import NamedTuple

import numpy as np

from surefoot.model.clock import MINUTE, seconds
from surefoot.model.delays import Law, is_punctual, least_minutes
from surefoot.runtime.arrays import Floats
from surefoot.timetable.laws import exceeded_with, law_row, stacked, survival

_BINS = 60


class LawPreview(NamedTuple):
    minutes: Floats  # the edges of the bins
    heights: Floats  # scaled so that the highest is 1
    nine_in_ten: float  # the minutes of delay that 9 in 10 vehicles stay within
    punctual: bool

    def sentence(self, verb: str = "arrive") -> str:
        if self.nine_in_ten <= 0:
            return "Always on time." if self.punctual else f"9 in 10 {verb} on time or early."
        return f"9 in 10 {verb} within {self.nine_in_ten:.3g} min of the timetable."


def _table(law: Law) -> tuple[Floats, float]:
    least = min(0.0, seconds(least_minutes(law)))
    return stacked([law_row(law, least)]), least


@functools.lru_cache(maxsize=4096)
def delay_quantile(law: Law, level: float) -> float:
    """The delay in seconds that is not exceeded with the chance `level`.

    The first call may compile a kernel, so keep it off the event loop.
    """
    table, least = _table(law)
    return round(exceeded_with(table, 0, 1 - level) + least, 3)


def law_cdf(law: Law, minutes: Floats) -> Floats:
    """The chance of a delay of at most each of `minutes`."""
    table, least = _table(law)
    return 1 - np.array([survival(table, 0, float(each * MINUTE - least)) for each in minutes])


def preview_law(law: Law) -> LawPreview:
    first = min(0, math.floor(delay_quantile(law, 0.005) / MINUTE))
    last = max(1, math.ceil(1.1 * delay_quantile(law, 0.99) / MINUTE))
    minutes = np.linspace(first, last, _BINS + 1)
    chances = np.diff(law_cdf(law, minutes - 1e-9))
    nine_in_ten = round(delay_quantile(law, 0.9) / MINUTE, 1)
    return LawPreview(minutes, chances / chances.max(), nine_in_ten, is_punctual(law))
