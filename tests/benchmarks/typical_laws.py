"""Makes the built-in typical laws again, from the recorded networks' fitting days.

    python tests/benchmarks/typical_laws.py OBSERVED_FOLDER

The folder holds other people's records, which are not part of this repository. See docs/odds.md.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import msgspec
import numpy as np

import surefoot
from surefoot.delays.calibration.fitting import learn
from surefoot.delays.calibration.samples import blocks_of
from surefoot.delays.calibration.shrinkage import LEVELS, curve_of, law_of
from surefoot.formats.sheets.records import read_records
from surefoot.model.lateness import Carry
from surefoot.model.lines import ARRIVE, DEPART, STAGES
from surefoot.model.typical import BuiltIn, EventLaws, FamilyLaws
from surefoot.runtime.progress import Progress
from surefoot_resources import TYPICAL_DELAYS

OTHER_FAMILY = 0.25  # what a network of trains counts for in the buses' laws, and the reverse
EARLIEST, LATEST = -20, 60  # minutes; longer tails would slow the engine and change no promise


class Recorded(NamedTuple):
    """A network with records. The paths are within the folder of observations."""

    name: str
    family: str
    feed: str
    fit: str
    check: str
    credit: str
    rounded_to: float = 0.0  # minutes


RECORDED = (
    Recorded(
        "Boston",
        "bus",
        "boston-gtfs.zip",
        "boston-fit.csv",
        "boston-check.csv",
        "MBTA, Boston, January 2022, by way of BU-Spark/ds-boston-transit-performance",
    ),
    Recorded(
        "Irish Rail",
        "train",
        "irish-rail/gtfs.zip",
        "irish-rail/fit",
        "irish-rail/check",
        "Iarnród Éireann, autumn 2025, by way of benfoxall/irish-rail-data",
        rounded_to=1.0,
    ),
    Recorded(
        "Polish rail",
        "train",
        "poland-rail/gtfs.zip",
        "poland-rail/fit",
        "poland-rail/check",
        "Poland's passenger trains, March 2026, by way of Matrixon102/opoznienia-archive",
        rounded_to=0.5,
    ),
)


class Source(NamedTuple):
    """What one network adds to the laws. Pairs are by ARRIVE and DEPART."""

    family: str
    credit: str
    curves: tuple  # the quantiles at LEVELS
    carry: Carry
    cancel: float | None = None
    sizes: tuple | None = None  # the mean absolute lateness at each stage, and then over all


def published(*minutes):
    """A curve through published quantiles. Its tails beyond 1 % fall off exponentially."""
    levels = np.array([0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99])
    logits, wanted = (np.log(p / (1 - p)) for p in (levels, LEVELS))
    slopes = np.diff(minutes) / np.diff(logits)
    beyond = wanted - wanted.clip(logits[0], logits[-1])
    return np.interp(wanted, logits, minutes) + beyond * np.where(beyond < 0, slopes[0], slopes[-1])


AUCKLAND = Source(
    "bus",
    "Auckland Transport, May 2016, by way of mrcagney/gtfsrtk (pooled quantiles only)",
    (
        published(-12.6, -6.5, -3.8, -0.5, 1.9, 5.2, 10.4, 14.8, 26.4),
        published(-11.6, -5.4, -2.8, 0.2, 2.3, 5.6, 10.8, 15.4, 27.7),
    ),
    Carry(0.91, 51),
)


def study(recorded, folder):
    """Read a network's fitting days. Returns its source, and the network with learnt laws."""
    network = surefoot.load(folder / recorded.feed)
    matched = read_records(network, [folder / recorded.fit], Progress())
    learnt = learn(network, matched, Progress()).network
    blocks = blocks_of(matched.runs.values())
    stages = np.concatenate([np.tile(b.pattern.stages, len(b.minutes)) for b in blocks])
    curves, sizes = [], []
    for side in (ARRIVE, DEPART):
        minutes = np.concatenate([block.minutes[..., side].ravel() for block in blocks])
        known = ~np.isnan(minutes)
        minutes, at = minutes[known].clip(EARLIEST, LATEST), stages[known]
        # Rounded times are spread out again, except that "on time" stays exact.
        spread = (np.arange(len(minutes)) % 101 / 100 - 0.5) * recorded.rounded_to
        curves.append(curve_of(minutes + spread * (minutes != 0)))
        # Nobody arrives at a first stop, so that stage takes the size of the next.
        parts = [minutes[at == (stage or int(side == ARRIVE))] for stage in STAGES]
        sizes.append(np.array([np.abs(part).mean() for part in (*parts, minutes)]))
    source = Source(recorded.family, recorded.credit, curves, learnt.carry, learnt.cancel, sizes)
    return source, learnt


def typical_from(sources):
    """Mix the networks. A mixture is wider than its parts, which allows for an unknown city."""
    laws = {}
    for family in ("bus", "train"):
        weights = np.array([1 if it.family == family else OTHER_FAMILY for it in sources])

        def mean(values, weights=weights):
            known = [index for index, value in enumerate(values) if value is not None]
            return np.average([values[index] for index in known], 0, weights[known])

        events = []
        for side in (ARRIVE, DEPART):
            minutes = np.concatenate([it.curves[side] for it in sources]).clip(EARLIEST, LATEST)
            each = np.repeat(weights, len(LEVELS))
            curve = np.quantile(minutes, LEVELS, weights=each, method="inverted_cdf")
            sizes = mean([it.sizes and it.sizes[side] for it in sources])
            scales = (sizes[:-1] / sizes[-1]).round(2)
            events.append(EventLaws(law_of(curve).minutes, tuple(scales.tolist())))
        correlation, fading = mean([(it.carry.correlation, 1 / it.carry.minutes) for it in sources])
        carry = Carry(round(float(correlation), 2), round(float(1 / fading)))
        cancel = round(float(mean([it.cancel for it in sources])), 4)
        laws[family] = FamilyLaws(*events, carry, cancel)
    return BuiltIn(tuple(it.credit for it in sources), laws)


if __name__ == "__main__":
    made = typical_from([AUCKLAND, *(study(it, Path(sys.argv[1]))[0] for it in RECORDED)])
    TYPICAL_DELAYS.write_bytes(msgspec.json.format(msgspec.json.encode(made), indent=0) + b"\n")
    print(f"Wrote {TYPICAL_DELAYS}")
