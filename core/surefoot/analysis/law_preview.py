"""What a delay law looks like, for those who show one."""

import functools
import math
from typing import NamedTuple

import numpy as np

from surefoot.model.arrays import Floats
from surefoot.model.clock import MINUTE
from surefoot.model.delays import Law
from surefoot.timetable.laws import exceeded_with, law_array, survival

_BINS = 80


class LawPreview(NamedTuple):
    minutes: Floats  # the edges of the bins
    heights: Floats  # the highest is 1
    nine_in_ten: float  # minutes

    @property
    def sentence(self) -> str:
        if self.nine_in_ten == 0:
            return "9 in 10 arrive on time." if self.heights[1:].any() else "Always on time."
        return f"9 in 10 arrive within {self.nine_in_ten:.3g} min of the timetable."


@functools.lru_cache(maxsize=4096)
def delay_quantile(law: Law, level: float) -> float:
    """Seconds. The first call may compile a kernel, so keep it off the event loop."""
    return round(exceeded_with(law_array([law]), 0, 1 - level), 3)


def preview_law(law: Law) -> LawPreview:
    last = max(1, math.ceil(1.1 * delay_quantile(law, 0.99) / MINUTE))
    minutes = np.linspace(0, last, _BINS + 1)
    table = law_array([law])
    chances = -np.diff([survival(table, 0, edge * MINUTE - 1e-9) for edge in minutes])
    return LawPreview(minutes, chances / chances.max(), round(delay_quantile(law, 0.9) / MINUTE, 1))
