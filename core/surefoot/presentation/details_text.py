"""The extras in words."""

import math
from collections.abc import Iterator

from surefoot.model import words
from surefoot.planning.alternatives import BEST, EXPECTED, SIMPLER, TIMETABLE, Alternative
from surefoot.planning.answer import Answer
from surefoot.planning.comparison import Comparison, differences
from surefoot.planning.leave_by import Departure, latest
from surefoot.planning.results import Outcome, RideLeg, Route
from surefoot.presentation import wording
from surefoot.presentation.wording import Names
from surefoot.simulation.travellers import Simulation
from surefoot.studies.plan_details import PLAN_NAMES, PlanDetails

_ROLES = {
    BEST: "Recommended",
    SIMPLER: "Simpler, and about as good",
    TIMETABLE: "What an ordinary planner would say",
    EXPECTED: "Best by average times",
}
CUT_SHORT = "The search for alternatives was cut short: there may be more."


def details_sections(answer: Answer, details: PlanDetails) -> Iterator[list[str]]:
    names = Names(answer.network)
    if (leave_by := details.leave_by) is not None:
        yield [f"For {words.percent(details.confidence)} on time:"] + [
            f"  {PLAN_NAMES[kind]}: {leave_by_text(names, departures, details.confidence)}"
            for kind, departures in (("route", leave_by.route), ("policy", leave_by.policy))
        ]
    if details.alternatives and details.alternatives.routes:
        lines = ["Alternatives:"]
        for each in details.alternatives.routes:
            if each.worth_showing:
                lines.append(
                    f"  {route_name(names, each.route)}: {wording.headline(each.route.outcome)}"
                )
                lines.append(f"    {merit_text(each)}")
        if hidden := sum(not each.worth_showing for each in details.alternatives.routes):
            lines.append(f"  Undominated, but never noticeably better: {hidden} more.")
        yield lines if details.alternatives.complete else [*lines, f"  {CUT_SHORT}"]
    if details.simulations:
        yield ["Simulated:"] + [
            f"  {PLAN_NAMES[kind]}: {simulation_text(run)}"
            for kind, run in details.simulations.items()
        ]
    if details.comparison:
        yield [
            "Before → after:",
            *(f"  {line}" for line in comparison_lines(names, details.comparison)),
        ]


def leave_by_text(names: Names, departures: tuple[Departure, ...], confidence: float) -> str:
    if (departure := latest(departures, confidence)) is not None:
        first = wording.action_text(names, departure.first)
        return f"leave by {words.clock(departure.time)}, and {first}"
    if not departures:
        return "nothing that day arrives in time"
    return f"out of reach; the best is {words.percent(max(d.on_time for d in departures))}"


def route_name(names: Names, route: Route) -> str:
    """Its lines, and where it changes."""
    rides = route.rides
    if not rides:
        return "On foot"
    lines = " › ".join(f"{names.line(leg.line)}" for leg in rides)
    changes = ", ".join(names.stop(leg.origin) for leg in rides[1:])
    return f"{lines} via {changes}" if changes else f"{lines} from {names.stop(rides[0].origin)}"


def merit_text(alternative: Alternative) -> str:
    merits = [_ROLES[role] for role in alternative.roles if role in _ROLES]
    spans = [
        f"from {words.clock(start, up=True)}"
        if end == math.inf
        else f"{words.clock(start, up=True)}–{words.clock(end)}"
        for start, end in alternative.best_for
        if end == math.inf or math.ceil(start / 60) <= end // 60
    ]
    if spans:
        merits.append(f"Best for deadlines {', '.join(spans[:3])}{', …' if len(spans) > 3 else ''}")
    return ". ".join(merits or ["Best for some deadlines, within a minute"]) + "."


def simulation_text(simulation: Simulation) -> str:
    text = words.counted(len(simulation.arrivals), "traveller")
    if simulation.on_time is not None:
        text += f", {100 * simulation.on_time:.1f} % on time"
    return (
        f"{text}, at most {100 * simulation.largest_difference:.2f} points off the computed curve"
    )


def comparison_lines(names: Names, comparison: Comparison) -> list[str]:
    lines = [
        f"{name}: {shift_text(*comparison.outcomes(kind))}"
        for kind, name in PLAN_NAMES.items()
        if any(comparison.outcomes(kind))
    ]
    old_names = Names(comparison.before.network)  # a stop may have been deleted since

    def ride(leg: RideLeg, stops: Names) -> str:
        return f"{names.line(leg.line)} {stops.stop(leg.origin)} → {stops.stop(leg.destination)}"

    for _, was, now in comparison.legs:
        if was and now:
            lines.append(f"{ride(now, names)}: {differences(was, now)}")
        elif was:
            lines.append(f"No longer {ride(was, old_names)}")
        elif now:
            lines.append(f"Now {ride(now, names)}")
    return lines if comparison.legs else [*lines, "The route's rides are the same."]


def shift_text(before: Outcome | None, after: Outcome | None) -> str:
    old, new = (wording.headline(outcome) if outcome else "none" for outcome in (before, after))
    return f"{new} (no change)" if old == new else f"{old} → {new}"
