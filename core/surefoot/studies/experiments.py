"""The paper's two experiments: paths generated (Figure 4) and deadlines met (Figure 5).

Searches are capped by paths, not by time, so that the same settings give the same results.
Cancelling gives the runs made so far, with `complete` false.
"""

import contextlib
import math
import statistics
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Literal, NamedTuple, TypeAlias, TypeVar, get_args

import msgspec

from surefoot.model.clock import LATEST_TIME, MINUTE
from surefoot.model.network import Network
from surefoot.planning.answer import Answer
from surefoot.planning.planner import solve, warm_up
from surefoot.planning.query import METHODS, Query, resolve
from surefoot.planning.results import Hybrid, Policy, Route
from surefoot.routing.engine import arrival_by
from surefoot.routing.search import Budget
from surefoot.runtime.errors import CancelledError, InputError
from surefoot.runtime.progress import Progress
from surefoot.studies.grids import MAX_SIZE, GridSpec, corners, random_grid

Planner: TypeAlias = Literal["adaptive", "hybrid", "dominance", "expected"]
PLANNERS: tuple[Planner, ...] = get_args(Planner)
DEADLINES = 101
MOST_SEEDS = 1000
MOST_PATHS = 5_000_000

_Count: TypeAlias = Annotated[int, msgspec.Meta(ge=0)]
_Run = TypeVar("_Run")


def _check_range(what: str, value: int, least: int, most: int) -> None:
    if not least <= value <= most:
        raise InputError(f"{what} must be from {least} to {most:,}, not {value}.")


class PathsSettings(msgspec.Struct, frozen=True):
    """The settings of Figure 4, which searches `seeds` grids of each size from 2 to `largest`."""

    largest: int = 17
    seeds: int = 3
    methods: tuple[str, ...] = METHODS
    max_paths: int = 100_000

    def __post_init__(self) -> None:
        GridSpec(self.largest)
        _check_range("The number of seeds", self.seeds, 1, MOST_SEEDS)
        _check_range("The cap on paths", self.max_paths, 1, MOST_PATHS)
        if not self.methods:
            raise InputError("Choose at least one method.")
        for method in self.methods:
            if method not in METHODS:
                raise InputError(f"“{method}” is not a method. Choose from {', '.join(METHODS)}.")


class PathsRun(msgspec.Struct, frozen=True):
    """One search for the earliest mean arrival. If `stopped`, it needs more paths than these."""

    size: Annotated[int, msgspec.Meta(ge=2, le=MAX_SIZE)]
    seed: _Count
    method: str
    paths_generated: _Count
    paths_expanded: _Count
    routes: _Count  # from corner to corner
    mean: float | None
    cpu_seconds: float
    stopped: str | None


class PathsResult(msgspec.Struct, frozen=True, tag_field="experiment", tag="paths"):
    """The runs of Figure 4. `complete` is false if the experiment was cancelled."""

    settings: PathsSettings
    complete: bool
    runs: tuple[PathsRun, ...]

    def medians(self, method: str) -> dict[int, float]:
        """Return the median number of paths generated at each size where every seed finished.

        Other sizes are left out, since the seeds that finish there are the easy ones.
        """
        counts: dict[int, list[int]] = {}
        for run in self.runs:
            if run.method == method and run.stopped is None:
                counts.setdefault(run.size, []).append(run.paths_generated)
        return {
            size: statistics.median(found)
            for size, found in sorted(counts.items())
            if len(found) == self.settings.seeds
        }


class DeadlinesSettings(msgspec.Struct, frozen=True):
    """The settings of Figure 5: its grid, and how often the hybrid looks at the clock."""

    size: int = 10
    seed: int = 0
    adapt_every: int = 3  # the rides from one adaptive stop to the next
    max_paths: int = 100_000

    def __post_init__(self) -> None:
        GridSpec(self.size, self.seed)
        _check_range("The rides between adaptive stops", self.adapt_every, 1, 2 * MAX_SIZE)
        _check_range("The cap on paths", self.max_paths, 1, MOST_PATHS)


class DeadlineRun(msgspec.Struct, frozen=True):
    """One planner's chance of meeting one deadline. If `stopped`, it might have done better."""

    deadline: Annotated[int, msgspec.Meta(ge=0, le=LATEST_TIME)]
    method: Planner
    on_time: Annotated[float, msgspec.Meta(ge=0, le=1)]
    stopped: str | None


class Gain(NamedTuple):
    """How much likelier a plan is to meet `deadline` than the expected-value route is."""

    chance: float
    deadline: int


class DeadlinesResult(msgspec.Struct, frozen=True, tag_field="experiment", tag="deadlines"):
    """The runs of Figure 5. `complete` is false if the experiment was cancelled."""

    settings: DeadlinesSettings
    complete: bool
    runs: tuple[DeadlineRun, ...]

    def chances(self, method: Planner) -> dict[int, float]:
        """Map each deadline to the planner's chance of meeting it, for the runs that finished."""
        return {r.deadline: r.on_time for r in self.runs if r.method == method and not r.stopped}

    def largest_gain(self, method: Planner) -> Gain | None:
        """Return the planner's largest gain over the expected-value route, if any runs compare."""
        own, baseline = self.chances(method), self.chances("expected")
        return max((Gain(own[t] - baseline[t], t) for t in own if t in baseline), default=None)


Result: TypeAlias = PathsResult | DeadlinesResult


def routes_across(size: int) -> int:
    """Count the routes from corner to corner of a grid with `size` stops on each side."""
    return math.comb(2 * size - 2, size - 1)


def count_paths(settings: PathsSettings, progress: Progress) -> PathsResult:
    """Run Figure 4's experiment. A method cut short at one size is not tried on larger ones."""
    return PathsResult(settings, *_until_cancelled(_paths_runs(settings, progress)))


def meet_deadlines(settings: DeadlinesSettings, progress: Progress) -> DeadlinesResult:
    """Run Figure 5's experiment.

    The deadlines are a minute apart, and centred on the expected-value route's mean arrival.
    """
    return DeadlinesResult(settings, *_until_cancelled(_deadline_runs(settings, progress)))


def _until_cancelled(runs: Iterator[_Run]) -> tuple[bool, tuple[_Run, ...]]:
    made = []
    with contextlib.suppress(CancelledError):
        for run in runs:
            made.append(run)
        return True, tuple(made)
    return False, tuple(made)


def _solve_or_cancel(grid: Network, query: Query, progress: Progress) -> Answer:
    answer = solve(grid, query, progress.silent())
    if progress.cancelled:
        raise CancelledError
    return answer


def _corner_to_corner(spec: GridSpec, max_paths: int, progress: Progress) -> tuple[Network, Query]:
    grid = random_grid(spec, progress.silent())
    return grid, Query(*corners(grid), 0, time_limit=math.inf, max_paths=max_paths)


def _paths_runs(settings: PathsSettings, progress: Progress) -> Iterator[PathsRun]:
    warm_up(progress)
    methods = [method for method in METHODS if method in settings.methods]
    for size in range(2, settings.largest + 1):
        cut_short = set()
        for seed in range(settings.seeds):
            done = (size - 2 + seed / settings.seeds) / (settings.largest - 1)
            grid, query = _corner_to_corner(GridSpec(size, seed), settings.max_paths, progress)
            resolve(grid, query)  # or the first method would pay for compiling the timetable
            for method in methods:
                progress.step(f"{size}×{size}, seed {seed}: {method}", done)
                began = time.thread_time()
                answer = _solve_or_cancel(grid, replace(query, method=method), progress)
                spent = round(time.thread_time() - began, 3)
                stats, stopped = answer.stats, answer.stats.stopped
                mean = answer.route.outcome.mean if answer.route else None
                yield PathsRun(
                    size,
                    seed,
                    method,
                    stats.paths_generated,
                    stats.paths_expanded,
                    routes_across(size),
                    mean,
                    spent,
                    stopped,
                )
                if stopped:
                    cut_short.add(method)
        if not (methods := [method for method in methods if method not in cut_short]):
            return


def _deadline_runs(settings: DeadlinesSettings, progress: Progress) -> Iterator[DeadlineRun]:
    """Yield Figure 5's runs. As in footnote 9, one search gives every deadline's fixed route."""
    warm_up(progress)
    progress.step("Finding the admissible set")
    spec = GridSpec(settings.size, settings.seed)
    grid, query = _corner_to_corner(spec, settings.max_paths, progress)
    by_mean = _solve_or_cancel(grid, replace(query, method="expected"), progress)
    budget = Budget(math.inf, settings.max_paths, progress.silent())
    admissible, _ = by_mean.engine.admissible_routes(budget)
    arrivals = [arrival_by(by_mean.engine, steps) for steps in admissible]

    adaptive = tuple(
        stop.id for stop in grid.stops if (stop.x + stop.y) % settings.adapt_every == 0
    )
    centre = (by_mean.route or by_mean.policy).outcome.mean
    first = max(0, round(centre / MINUTE) - DEADLINES // 2)
    for done in range(DEADLINES):
        progress.step(f"Deadline {done + 1} of {DEADLINES}", done / DEADLINES)
        deadline = (first + done) * MINUTE
        answer = _solve_or_cancel(
            grid, replace(query, deadline=deadline, adaptive=adaptive), progress
        )
        fixed = max((arrival.chance_by(deadline) for arrival in arrivals), default=0.0)
        unproven = None if answer.hybrid and answer.hybrid.optimal else answer.stats.stopped
        yield DeadlineRun(deadline, "adaptive", _chance(answer.policy, deadline), None)
        yield DeadlineRun(deadline, "hybrid", _chance(answer.hybrid, deadline), unproven)
        yield DeadlineRun(deadline, "dominance", fixed, budget.stopped)
        yield DeadlineRun(
            deadline, "expected", _chance(by_mean.route, deadline), by_mean.stats.stopped
        )


def _chance(plan: Policy | Hybrid | Route | None, deadline: int) -> float:
    return 0.0 if plan is None else plan.outcome.arrival.chance_by(deadline)
