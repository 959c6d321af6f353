"""The arrival curves of an answer, as a chart or a table shows them."""

from typing import NamedTuple

import numpy as np

from surefoot.model.clock import MINUTE, format_time
from surefoot.planning.alternatives import EXPECTED, TIMETABLE
from surefoot.planning.answer import Answer
from surefoot.planning.results import Outcome
from surefoot.studies.plan_details import PLAN_NAMES, PlanDetails

BASELINE_NAMES = {TIMETABLE: "Ordinary planner's route", EXPECTED: "Route by average times"}
_ROWS = 2000


class Curve(NamedTuple):
    kind: str  # a kind of plan, perhaps after "before ", or the role of a baseline
    name: str
    outcome: Outcome


def curves_of(answer: Answer, details: PlanDetails) -> list[Curve]:
    curves = _plans(answer)
    for role, name in BASELINE_NAMES.items():
        if details.alternatives and (baseline := details.alternatives.with_role(role)):
            same = baseline.route is answer.route
            curves.append(
                Curve(role, f"{name} (the same)" if same else name, baseline.route.outcome)
            )
    if details.comparison:
        before = _plans(details.comparison.before)
        curves += [Curve(f"before {c.kind}", f"{c.name}, before", c.outcome) for c in before]
    return curves


def _plans(answer: Answer) -> list[Curve]:
    plans = ((kind, name, getattr(answer, kind)) for kind, name in PLAN_NAMES.items())
    return [
        Curve(k, name, plan.outcome)
        for k, name, plan in plans
        if plan and plan.outcome.arrival.total
    ]


def sensible_range(outcomes: list[Outcome], deadline: float | None) -> tuple[float, float]:
    """The times that hold the bulk of every curve, without thin tails such as tomorrow's bus."""
    starts, ends = [], []
    for arrival in (outcome.arrival for outcome in outcomes):
        start, bulk, tail = (
            arrival.quantile(level * arrival.total) or 0.0 for level in (1e-3, 0.8, 0.985)
        )
        starts.append(start)
        ends.append(min(tail, start + max(45 * MINUTE, 3 * (bulk - start))))
    start, end = min(starts), max(ends)
    span = max(end - start, 10 * MINUTE)
    if deadline is not None and start - 3 * span <= deadline <= end + 3 * span:
        start, end = min(start, deadline), max(end, deadline)
    margin = max(0.06 * (end - start), 3 * MINUTE)
    return start - margin, end + margin


def curve_table(curves: list[Curve]) -> list[list[str | float]]:
    """Tabulate each curve's chance of having arrived at round times, until nearly all have."""
    start = min(curve.outcome.arrival.curve[0][0] for curve in curves)
    end = max(c.outcome.arrival.quantile(0.999 * c.outcome.arrival.total) or start for c in curves)
    step = next(
        (s for s in (10, 30, 60) if (end - start) / s <= _ROWS),
        MINUTE * (1 + (end - start) // (MINUTE * _ROWS)),
    )
    times = np.arange(max(0, start // step * step), end + 2 * step, step, dtype=np.float64)
    columns = [curve.outcome.arrival.cdf(times).round(9).tolist() for curve in curves]
    walls = (format_time(max(0, curves[0].outcome.clock.shown(time))) for time in times.tolist())
    rows = zip(walls, times.astype(int).tolist(), *columns, strict=True)
    return [["Time", "Seconds", *(curve.name for curve in curves)], *map(list, rows)]
