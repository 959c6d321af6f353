"""Lets measured laws that say the same be one law, which saves memory, file size and compiling."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import scipy  # it loads its slow parts only when they are used

from surefoot.delays.calibration.shrinkage import Settings
from surefoot.model.delays import Empirical, Law
from surefoot.model.lateness import Fit
from surefoot.model.lines import Line

_PERCENTILES = [2, 10, 25, 40, 50, 60, 75, 85, 90, 95, 98]
_SCALE = 2.0  # minutes; differences between longer delays count in proportion to them


def with_shared_laws(lines: Mapping[str, Line], settings: Settings) -> dict[str, Line]:
    """Replace each law by a better founded one, if the records could hardly tell the two apart."""
    samples, uses = Counter[Law](), Counter[Law]()
    for fit in (fit for line in lines.values() for fit in line.measured):
        samples[fit.law] = max(samples[fit.law], fit.samples)
        uses[fit.law] += 1
    laws = sorted(samples, key=lambda law: (-samples[law] * uses[law], _quantiles(law)))
    points = np.arcsinh(np.array([_quantiles(law) for law in laws]) / _SCALE)
    counts = np.array([samples[law] for law in laws]) + settings.shape
    reach = settings.same * np.sqrt(len(_PERCENTILES) / counts)
    tree, stands_for = scipy.spatial.KDTree(points), np.full(len(laws), -1)
    for index in range(len(laws)):
        if stands_for[index] < 0:
            near = np.array(tree.query_ball_point(points[index], reach[index]))
            close = np.linalg.norm(points[near] - points[index], axis=1) <= reach[near]
            stands_for[near[close & (stands_for[near] < 0)]] = index
    shared = {law: laws[index] for law, index in zip(laws, stands_for.tolist(), strict=True)}

    def share(fit: Fit) -> Fit:
        return fit if shared[fit.law] is fit.law else replace(fit, law=shared[fit.law])

    return {key: replace(it, measured=tuple(map(share, it.measured))) for key, it in lines.items()}


def _quantiles(law: Law) -> list[float]:
    assert isinstance(law, Empirical)
    return [law.minutes[percentile] for percentile in _PERCENTILES]
