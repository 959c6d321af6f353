"""A backtest in words and tables, the same in the command and the app."""

from typing import NamedTuple

from surefoot.delays.backtest.planners import Planner
from surefoot.delays.backtest.scores import LEVELS, TREATMENTS, Backtest, Holes, Mean, PlanScore
from surefoot.model.words import counted

PLANNER_NAMES: dict[Planner, str] = {
    "network": "This network's laws",
    "paper": "The paper's model",
    "timetable": "Trusting the timetable",
}
HOLES_TEXT: dict[Holes, str] = {
    "filled": "Holes filled: missing times are interpolated, and a trip with no sign of running "
    "did not run",
    "dropped": "Holes dropped: whatever met one is left out",
    "failed": "Holes failed: whatever met one counts as a broken promise",
}
_SHOWN = (0.5, 0.8, 0.9, 0.95)


class Table(NamedTuple):
    header: list[str]
    rows: list[list[str]]


def plan_name(score: PlanScore) -> str:
    return f"{PLANNER_NAMES[score.planner]}, {score.plan}"


def _number(value: float | None, scale: float = 100, form: str = "{:.1f} %") -> str:
    return "–" if value is None else form.format(scale * value)


def journey_table(result: Backtest, holes: Holes) -> Table:
    header = ["Journeys", "Count", *(f"Kept at {100 * level:.0f} %" for level in _SHOWN)]
    rows = [
        [
            plan_name(score),
            f"{score.times[0].count:,}",
            *(_number(score.times[LEVELS.index(level)].kept) for level in _SHOWN),
            _number(score.deadlines.promised),
            _number(score.deadlines.kept),
        ]
        for score in result.plans
        if score.holes == holes
    ]
    return Table([*header, "Deadline promised", "Met"], rows)


def _minutes(mean: Mean) -> str:
    error = "" if mean.standard_error is None else f" ± {mean.standard_error:.2f}"
    return "–" if mean.minutes is None else f"{mean.minutes:.2f}{error}"


def time_table(result: Backtest, holes: Holes) -> Table:
    rows = [
        [plan_name(it), _minutes(it.gained), _minutes(it.quantile_loss), f"{it.capped:,}"]
        for it in result.plans
        if it.holes == holes
    ]
    return Table(["Travel times", "Minutes gained", "Quantile loss", "Capped"], rows)


def change_table(result: Backtest, holes: Holes) -> Table:
    rows = [
        [
            PLANNER_NAMES[score.planner],
            f"{score.overall.count:,}",
            _number(score.overall.promised),
            _number(score.overall.kept),
            _number(score.calibration_error, form="{:.1f} points"),
            _number(score.brier, 1, "{:.3f}"),
        ]
        for score in result.changes
        if score.holes == holes
    ]
    return Table(
        ["Single changes", "Count", "Promised", "Made", "Calibration error", "Brier"], rows
    )


def headline(result: Backtest) -> str:
    first, last = result.dates[0], result.dates[-1]
    days = f"on {first}" if first == last else f"on {len(result.dates)} days, {first} to {last}"
    return f"{counted(result.journeys, 'journey')} with a change {days} (seed {result.seed})."


def notes(result: Backtest) -> list[str]:
    cover = result.coverage
    said = [
        "Minutes gained are over the timetable's route on the same journeys. The quantile loss, in "
        "minutes, is lowest for promises that are both true and narrow. ± is one standard error. "
        f"A journey is capped at {result.cap_minutes / 60:g} hours, and being stranded counts so.",
        f"Holes: {cover.blank_trips:,} of {counted(cover.trips, 'trip')} have no time at all, and "
        f"the others lack one at {cover.blank_calls:,} of {counted(cover.calls, 'call')}.",
    ]
    if cover.journeys_not_covered:
        said.append(
            "Journeys left out because they need a line or an hour that the files do not cover: "
            f"{cover.journeys_not_covered:,}."
        )
    for score in result.plans:
        if score.holes == "filled" and result.journeys:
            facts = [f"{score.met_hole:,} met a hole"]
            if score.plan == "policy":
                facts.append(f"{score.replanned:,} had to plan again on the way")
            if silent := result.journeys - score.times[-1].count:
                facts.append(f"{silent:,} had no time to promise at 95 %")
            said.append(f"{plan_name(score)}: {', '.join(facts)}.")
    return [*said, *result.unused_rows]


def backtest_text(result: Backtest) -> str:
    parts = ["\n".join([headline(result), *(f"Warning: {it}" for it in result.warnings)])]
    for holes in TREATMENTS:
        tables = (make(result, holes) for make in (journey_table, time_table, change_table))
        parts += [f"{HOLES_TEXT[holes]}.", *(_aligned(it) for it in tables if it.rows)]
    return "\n\n".join([*parts, "\n".join(notes(result))])


def _aligned(table: Table) -> str:
    rows = [table.header, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(["", row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
        for row in rows
    )
