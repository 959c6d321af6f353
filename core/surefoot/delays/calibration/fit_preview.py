"""A fitted law and its observations, prepared for the view that draws them together."""

import math
from typing import NamedTuple

import numpy as np

from surefoot.delays.law_preview import delay_quantile, law_cdf
from surefoot.model.clock import MINUTE
from surefoot.model.lateness import Fit
from surefoot.model.lines import Line
from surefoot.model.network import Network
from surefoot.model.words import counted, percent
from surefoot.runtime.arrays import Floats

_POINTS = 300


class FitPreview(NamedTuple):
    minutes: Floats
    chances: Floats  # the law's chance of a delay of at most each of `minutes`
    observed: Floats  # delays in minutes, in rising order
    shares: Floats  # the share of the observations up to each of `observed`
    sample: str
    sentences: tuple[str, ...]


def preview_fit(network: Network, line: Line, fit: Fit) -> FitPreview:
    first, median, late, last = (
        delay_quantile(fit.law, level) / MINUTE for level in (0.01, 0.5, 0.9, 0.99)
    )
    observed = np.array(fit.observed, np.float64)
    minutes = np.linspace(
        math.floor(observed.min(initial=min(first, 0)) - 0.5),
        math.ceil(observed.max(initial=max(last, 0)) + 0.5),
        _POINTS,
    )
    count = max(fit.samples, len(observed), 1)
    shares = (np.linspace(0, count - 1, len(observed)) + 0.5) / count
    sample = counted(fit.samples, "observation")
    if not fit.samples:
        sample = "No observations: borrowed from neighbouring stops"
    early = float(law_cdf(fit.law, np.array([-1.0]))[0])
    own = network.own_laws_of(line)
    sentences = (
        f"Half are at most {_lateness(median)}, and 9 in 10 at most {_lateness(late)}. "
        f"{percent(early)} are a minute or more early.",
        f"On the whole line, {percent(own.cancel)} of trips are cancelled or "
        "unrecorded. Lateness on boarding and 15 min later correlate at "
        f"{own.carry.over(15 * MINUTE):.2f}.",
    )
    return FitPreview(minutes, law_cdf(fit.law, minutes), observed, shares, sample, sentences)


def _lateness(minutes: float) -> str:
    return f"{minutes:.1f} min late".replace("-", "−")
