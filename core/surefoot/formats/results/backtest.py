"""Exporting a backtest as JSON, or as one long table."""

import msgspec

from surefoot.delays.backtest.scores import Backtest
from surefoot.formats.results.plan import json_bytes
from surefoot.formats.sheets.tables import table_bytes


def backtest_json(result: Backtest) -> bytes:
    return json_bytes({"format": "surefoot-backtest", "version": 1, **msgspec.to_builtins(result)})


def backtest_csv(result: Backtest) -> bytes:
    rows: list[list[str | float | None]] = [
        ["promise", "planner", "plan", "holes", "count", "promised", "kept"]
    ]
    for plan in result.plans:
        for kind, it in (*(("time", it) for it in plan.times), ("deadline", plan.deadlines)):
            rows.append([kind, plan.planner, plan.plan, plan.holes, it.count, it.promised, it.kept])
    for score in result.changes:
        for it in score.bins:
            rows.append(["change", score.planner, "", score.holes, it.count, it.promised, it.kept])
    rows = [[*rows[0], "minutes", "standard_error"], *([*row, None, None] for row in rows[1:])]
    for plan in result.plans:
        for kind, mean in (("gained", plan.gained), ("quantile_loss", plan.quantile_loss)):
            named = [kind, plan.planner, plan.plan, plan.holes]
            rows.append([*named, mean.count, None, None, mean.minutes, mean.standard_error])
    rows.append(["cap", *[None] * 6, result.cap_minutes, None])
    return table_bytes(rows)
