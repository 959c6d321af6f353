"""What a backtest finds. Shares are from 0 to 1, and None where there is nothing to count."""

import datetime as dt
from typing import Literal, TypeAlias

import msgspec
import numpy as np

from surefoot.delays.backtest.planners import Planner
from surefoot.model.clock import HOUR, MINUTE
from surefoot.runtime.arrays import Flags, Floats

Plan: TypeAlias = Literal["policy", "route"]
Holes: TypeAlias = Literal["filled", "dropped", "failed"]

TREATMENTS: tuple[Holes, ...] = ("filled", "dropped", "failed")
LEVELS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
CAP = 5 * HOUR  # a longer journey, or being stranded, counts as this long in means and losses
_BINS = 10


class Share(msgspec.Struct, frozen=True):
    """Of `count` promises, the mean chance that was promised and the share that was kept."""

    count: int
    promised: float | None
    kept: float | None


class Mean(msgspec.Struct, frozen=True):
    """A mean over `count` journeys, and its standard error, in minutes."""

    count: int
    minutes: float | None
    standard_error: float | None


class PlanScore(msgspec.Struct, frozen=True):
    planner: Planner
    plan: Plan
    holes: Holes
    times: tuple[Share, ...]  # one for each of LEVELS
    deadlines: Share
    met_hole: int  # how many journeys met a hole when planned with no deadline
    replanned: int
    gained: Mean  # how much sooner than the timetable's route it arrived, journey by journey
    quantile_loss: Mean  # of the times promised at LEVELS
    capped: int  # how many journeys were stranded or took longer than CAP


class ChangeScore(msgspec.Struct, frozen=True):
    planner: Planner
    holes: Holes
    overall: Share
    calibration_error: float | None
    brier: float | None
    bins: tuple[Share, ...]


class Coverage(msgspec.Struct, frozen=True):
    trips: int
    blank_trips: int
    calls: int  # counted on the trips that have at least one time
    blank_calls: int
    journeys_not_covered: int


class Backtest(msgspec.Struct, frozen=True):
    dates: tuple[dt.date, ...]
    seed: int
    journeys: int
    coverage: Coverage
    plans: tuple[PlanScore, ...]
    changes: tuple[ChangeScore, ...]
    warnings: tuple[str, ...]
    unused_rows: tuple[str, ...]
    cap_minutes: int = CAP // MINUTE


def treated(holes: Holes, promised: Floats, kept: Flags, met_hole: Flags) -> tuple[Floats, Flags]:
    """Select the promises that count under a treatment of holes. NaN means no promise was made."""
    counts = ~np.isnan(promised) & ~(met_hole & (holes == "dropped"))
    return promised[counts], (kept & ~(met_hole & (holes == "failed")))[counts]


def share(promised: Floats, kept: Flags) -> Share:
    if len(kept) == 0:
        return Share(0, None, None)
    return Share(len(kept), round(float(promised.mean()), 6), round(float(kept.mean()), 6))


def mean_minutes(seconds: Floats) -> Mean:
    count, minutes = len(seconds), seconds / MINUTE
    mean = round(float(minutes.mean()), 4) if count else None
    error = round(float(minutes.std(ddof=1) / count**0.5), 4) if count > 1 else None
    return Mean(count, mean, error)


def quantile_losses(promised: Floats, taken: Floats) -> Floats:
    """The pinball loss of each journey, as a mean over LEVELS. `promised` is journeys × LEVELS.

    The true quantiles have the least expected loss, so promising wide odds does not pay.
    """
    late = taken[:, None] - promised
    return np.asarray((late * (np.array(LEVELS) - (late < 0))).mean(axis=1))


def change_score(planner: Planner, holes: Holes, promised: Floats, made: Flags) -> ChangeScore:
    if len(made) == 0:
        return ChangeScore(planner, holes, share(promised, made), None, None, ())
    tenth = np.minimum(promised * _BINS, _BINS - 1).astype(int)
    bins = tuple(share(promised[tenth == n], made[tenth == n]) for n in np.unique(tenth))
    error = round(float(np.abs(np.bincount(tenth, promised - made)).sum() / len(made)), 6)
    brier = round(float(((promised - made) ** 2).mean()), 6)
    return ChangeScore(planner, holes, share(promised, made), error, brier, bins)
