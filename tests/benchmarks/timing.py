"""What the benchmarks share."""

import datetime as dt
import random
import time
from pathlib import Path

import numpy as np

SHARED = Path(__file__).resolve().parents[3] / "shared"
CITIES = {"lt-vilnius": dt.date(2026, 8, 20), "us-nyc-bus-brooklyn": dt.date(2026, 10, 15)}


def feed(name):
    return SHARED / "feeds" / f"{name}.zip"


def timed(work, *arguments):
    """Seconds on the wall clock, and the result."""
    began = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - began, result


def random_pairs(network, date, count=100, seed=1):
    """Among the stops served on the date, with a different destination each time."""
    running = {None, *(c.id for c in network.calendars if c.runs_on(date))}
    patterns = (p for line in network.lines for p in line.patterns)
    in_use = (p for p in patterns if any(trip.calendar in running for trip in p.trips))
    served = sorted({stop for pattern in in_use for stop in pattern.stops})
    chooser = random.Random(seed)
    return list(zip(chooser.choices(served, k=count), chooser.sample(served, count), strict=True))


def spread(seconds):
    median, late = 1e3 * np.percentile(seconds, [50, 95])
    return f"median {median:.1f} ms, 95th percentile {late:.1f} ms"
