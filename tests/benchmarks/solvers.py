"""The core's speed. Run through speed.py."""

import datetime as dt
import importlib
import itertools
import os
import resource
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import surefoot
from benchmarks.timing import CITIES, SHARED, feed, random_pairs, spread, timed
from support.peer import Peer
from surefoot import Preferences
from surefoot.api import make_query
from surefoot.model.lines import Line, Pattern, Trip
from surefoot.planning.planner import solve
from surefoot.planning.query import Query
from surefoot.studies.grids import GridSpec, corners, random_grid

EIGHT = 8 * 3600
SEEDS = range(5)


def one_core():
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def plan(network, pair, date, **options):
    return surefoot.plan(network, *pair, EIGHT, date=date, **options).to_dict()


def warm_times(network, pairs, date, **options):
    for pair in pairs[:10]:
        plan(network, pair[::-1], date, **options)
    return [timed(partial(plan, **options), network, pair, date)[0] for pair in pairs]


def peer_for(name, timezone):
    return Peer(feed(name), CITIES[name], timezone, link_metres=400, longest_walk=7)


def cities():
    for name, date in CITIES.items():
        network = surefoot.load(feed(name))
        peer, pairs = peer_for(name, network.timezone), random_pairs(network, date)
        one_core()
        ours = warm_times(network, pairs, date)
        queries = [peer.query(*pair, EIGHT) for pair in pairs]
        theirs = [timed(peer.arrival, query)[0] for query in queries * 2][len(queries) :]
        print(f"{name}: plan {spread(ours)}; nigiri {spread(theirs)}")
        print(f"  ratio of the medians {np.median(ours) / np.median(theirs):.1f}")
        typical = surefoot.load(feed(name), delay={"kind": "typical"})
        for label, options in (("typical", {}), ("the app's", {"preferences": Preferences()})):
            slower = warm_times(typical, pairs, date, **options)
            ratio = np.median(slower) / np.median(ours)
            print(f"  {label} settings: {spread(slower)}; {ratio:.1f} times the exact engine's")
        days = [make_query(network, *pair, EIGHT, date=date, all_stops=True) for pair in pairs[:20]]
        print(
            f"  whole day for all stops: {spread([timed(solve, network, day)[0] for day in days])}"
        )
        every_rule = timed(surefoot.Plan(solve(network, days[0])).to_dict)[0]
        print(f"  writing out every one of those rules: {every_rule:.1f} s")


def load():
    name = "us-nyc-bus-brooklyn"
    importlib.import_module("surefoot.formats.gtfs")  # imports are no part of either load

    plan(random_grid(GridSpec(2)), ("0_0", "1_1"), None)
    seconds, network = timed(surefoot.load, feed(name))
    first = timed(plan, network, random_pairs(network, CITIES[name])[0], CITIES[name])[0]
    print(f"zip to first answer: {seconds:.2f} + {first:.2f} s, peak {peak_megabytes():.0f} MB")
    theirs = timed(peer_for, name, network.timezone)[0]
    print(f"nigiri's load: {theirs:.2f} s; ratio {(seconds + first) / theirs:.2f}")


def across(size, seed, **options):
    """From a network that nothing has been compiled for."""
    grid = random_grid(GridSpec(size, seed))
    return timed(solve, grid, Query(*corners(grid), 0, **options))


def grids():
    one_core()
    across(17, 9)
    for seed in SEEDS:
        guided, paper = (
            across(17, seed, method=m, time_limit=120) for m in ("guided", "dominance")
        )
        paths = [answer.stats.paths_generated for _, answer in (guided, paper)]
        print(f"17×17 seed {seed}: {paths[0]} paths against {paths[1]},", end=" ")
        print(f"{paths[1] / paths[0]:.0f}× fewer; {guided[0]:.2f} s against {paper[0]:.1f} s")
    for size in (30, 50):
        runs = [across(size, seed) for seed in SEEDS]
        times = ", ".join(f"{seconds:.2f}" for seconds, _ in runs)
        print(
            f"{size}×{size}: {times} s; proven: {all(answer.route.optimal for _, answer in runs)}"
        )


def apart(call):
    """In a process of its own, so that its peak memory is its own."""
    code = f"import sys; sys.path[:0] = {sys.path[:1]}; from benchmarks import solvers"
    subprocess.run([sys.executable, "-c", f"{code}; solvers.{call}"], check=True)


def one_huge_grid(seed):
    one_core()
    across(50, 9)
    grid = random_grid(GridSpec(100, seed))
    print(f"100×100 seed {seed}:", end=" ")
    # The cap on paths ends the search soon after its first tighter bound, on any machine.
    for options in ({"max_paths": 500}, {}):
        seconds, answer = timed(solve, grid, Query(*corners(grid), 0, **options))
        gap = answer.route.gap / answer.route.outcome.mean
        print(f"gap {gap:.2%} in {seconds:.1f} s {options or 'again, with the defaults'};", end=" ")
    print(f"peak {peak_megabytes():.0f} MB")


def huge_grid():
    for seed in SEEDS:
        apart(f"one_huge_grid({seed})")


def express(hubs):
    """Both ways round a ring, every ten minutes, with five from one hub to the next."""
    starts, patterns = np.arange(5 * 3600, 24 * 3600, 600), []
    for way, stops in enumerate(((*hubs, hubs[0]), (hubs[0], *hubs[::-1]))):
        times = np.add.outer(starts, np.outer(300 * np.arange(len(stops)), [1, 1]))
        patterns.append(Pattern(stops, tuple(Trip(f"{way}/{start}") for start in starts), times))
    return Line("express", patterns=tuple(patterns))


def made_up_city(copies):
    """Copies of Vilnius side by side, and an express between their best-served stops."""
    city = surefoot.load(feed("lt-vilnius"))
    stops, lines = [], []
    for copy in range(copies):
        stops += [replace(s, id=f"{copy}/{s.id}", x=s.x + 0.7 * copy) for s in city.stops]
        for line in city.lines:
            patterns = tuple(
                replace(
                    pattern,
                    stops=tuple(f"{copy}/{stop}" for stop in pattern.stops),
                    trips=tuple(trip.changed(id=f"{copy}/{trip.id}") for trip in pattern.trips),
                    times=pattern.times.copy(),
                )
                for pattern in line.patterns
            )
            lines.append(replace(line, id=f"{copy}/{line.id}", patterns=patterns))
    if copies > 1:
        served = Counter(stop for line in city.lines for stop in sorted(line.stops))
        ((hub, _),) = served.most_common(1)
        lines.append(express([f"{copy}/{hub}" for copy in range(copies)]))
    return replace(city, stops=tuple(stops), lines=tuple(lines))


def grown(copies):
    plan(random_grid(GridSpec(2)), ("0_0", "1_1"), None)
    before, date = peak_megabytes(), CITIES["lt-vilnius"]
    network = made_up_city(copies)
    pairs = random_pairs(network, date, 40)
    one_core()
    first = timed(plan, network, pairs[0], date)[0]
    times = spread(warm_times(network, pairs, date))
    days = [make_query(network, *pair, EIGHT, date=date, all_stops=True) for pair in pairs[:7]]
    day = np.median([timed(solve, network, query)[0] for query in days])
    print(
        f"{copies}× Vilnius: first plan {first:.2f} s; then {times}; whole day {1e3 * day:.0f} ms;",
        end=" ",
    )
    print(f"{peak_megabytes() - before:.0f} MB over the idle process")


def growth():
    for copies in (1, 3, 10):
        apart(f"grown({copies})")


def within_two_hours(network, pair, date):
    route = plan(network, pair, date)["route"]
    return route and (route["outcome"]["median"] or np.inf) <= EIGHT + 7200


def calibrated():
    observed, date = SHARED / "observed", dt.date(2022, 1, 16)
    with tempfile.TemporaryDirectory() as folder:
        learnt = Path(folder) / "boston.json"
        files = observed / "boston-gtfs.zip", observed / "boston-fit.csv"
        command = [sys.executable, "-m", "surefoot", "calibrate", *files, "--output", learnt]
        subprocess.run(command, check=True, capture_output=True)
        network = surefoot.load(learnt)
    one_core()
    pairs = random_pairs(network, date)
    print(f"Boston, any two stops: {spread(warm_times(network, pairs, date))}")
    more = (pair for seed in range(2, 99) for pair in random_pairs(network, date, seed=seed))
    short = list(itertools.islice((p for p in more if within_two_hours(network, p, date)), 100))
    print(f"  {len(short)} journeys of up to two hours: {spread(warm_times(network, short, date))}")
    plans = (surefoot.plan(network, *pair, EIGHT, date=date) for pair in pairs[:20])
    runs = [run for each in plans for run in each.to_dict(simulate=10**6)["simulation"].values()]
    off = 100 * np.array([run["largest_difference"] for run in runs])
    print(f"  {len(off)} CDFs against the simulator: {np.median(off):.2f} points off,", end=" ")
    print(f"{off.max():.2f} at most")
