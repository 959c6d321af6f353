"""Writes a plan's details as blocks: when to leave, alternatives, simulations and comparisons."""

import math
from collections.abc import Iterator, Sequence

from surefoot.model import words
from surefoot.model.clock import MINUTE
from surefoot.model.network import Network
from surefoot.planning.alternatives import (
    BEST,
    EXPECTED,
    SIMPLER,
    TIMETABLE,
    Alternative,
    seconds_on_foot,
)
from surefoot.planning.answer import Answer
from surefoot.planning.comparison import differences
from surefoot.planning.leave_by import latest, leave_by_time
from surefoot.planning.results import Outcome, RideLeg, Route
from surefoot.presentation import tree, wording
from surefoot.presentation.itinerary import changes_text, on_foot_text
from surefoot.presentation.tree import Badge, Block, Link, Paragraph, Section, Span, Target, Text
from surefoot.simulation.travellers import Simulation
from surefoot.studies.plan_details import PLAN_NAMES, PlanDetails

_ROLES = {
    BEST: "Recommended",
    SIMPLER: "Simpler, and about as good",
    TIMETABLE: "What an ordinary planner would say",
    EXPECTED: "Best by average times",
}
_NONE_BETTER = "No other route found is clearly faster, safer, simpler or shorter on foot."
_CUT_SHORT = "The search for alternatives was cut short: there may be more."


def leave_by_section(answer: Answer, details: PlanDetails) -> Iterator[Block]:
    if details.leave_by is not None:
        lines = [
            Paragraph((f"{PLAN_NAMES[kind]}: ", leave_by_text(answer, details, kind)))
            for kind in ("route", "policy")
            if kind == "route" or _leaves_later_by_adapting(details)
        ]
        yield Section("topic", ("For ", wording.chance(details.confidence), " on time"), lines)


def _leaves_later_by_adapting(details: PlanDetails) -> bool:
    assert details.leave_by is not None
    sides = details.leave_by.route, details.leave_by.policy
    fixed, free = (latest(side, details.confidence) for side in sides)
    return fixed is None or free is None or free.time // MINUTE > fixed.time // MINUTE


def leave_by_text(answer: Answer, details: PlanDetails, kind: str) -> Text:
    """When to leave with this kind of plan. A hybrid is given the fixed route's time."""
    assert details.leave_by is not None
    departures = details.leave_by.policy if kind == "policy" else details.leave_by.route
    if (departure := latest(departures, details.confidence)) is not None:
        clock = answer.resolved.origin_clock
        time = leave_by_time(answer, departure)
        phrase = "leave by ", wording.time(time, clock)
        minute = max(0, int(clock.shown(time) // 60 * 60))
        link = Link(Target("leave", minute), Span("strong", phrase), phrase)
        hurry = " sharp" if departure.time - time < MINUTE else ""
        return link, hurry, ", and ", wording.action_text(answer.network, departure.first)
    if not departures:
        return "nothing that day arrives in time"
    return "out of reach; the best is ", wording.chance(max(it.on_time for it in departures))


def alternatives_section(
    answer: Answer,
    details: PlanDetails,
    chosen: Route | None = None,
    most: int | None = None,
    everything: bool = False,
) -> Iterator[Block]:
    """List up to `most` of the labelled routes, and with `everything` the admissible set too."""
    if not (details.alternatives and (routes := details.alternatives.routes)):
        return
    shortlist = details.alternatives.shortlist[:most]
    blocks = [_option(answer, routes, each, _labels(each), chosen) for each in shortlist]
    if len(shortlist) == 1:
        blocks = [Paragraph(_NONE_BETTER, "note"), *(blocks * (chosen not in (None, answer.route)))]
    if everything or len(routes) > 1:
        text = "Hide the advanced list" if everything else "Advanced: the admissible set"
        blocks.append(Paragraph(Link(Target("all_routes"), text), "note"))
    yield Section("topic", "Alternatives", blocks)
    if everything:
        yield from admissible_section(answer, details, chosen, everything)


def admissible_section(
    answer: Answer, details: PlanDetails, chosen: Route | None = None, everything: bool = False
) -> Iterator[Block]:
    """The undominated routes and the baselines: with `everything`, even those never much better."""
    if not (details.alternatives and (routes := details.alternatives.routes)):
        return
    members = [each for each in routes if each.roles]
    shown = [each for each in members if everything or each.worth_showing]
    blocks = [_option(answer, routes, each, _merit(each), chosen) for each in shown]
    if hidden := len(members) - len(shown):
        blocks.append(
            Paragraph(f"Undominated, but never noticeably better: {hidden} more.", "note")
        )
    if not details.alternatives.complete:
        blocks.append(Paragraph(_CUT_SHORT, "note"))
    yield Section("topic", "Advanced: the admissible set", blocks)


def _option(
    answer: Answer,
    routes: Sequence[Alternative],
    each: Alternative,
    merit: Text,
    chosen: Route | None,
) -> Block:
    link = _route_link(answer.network, each.route, routes.index(each))
    return tree.OptionRow(link, wording.headline(each.route.outcome), merit, each.route is chosen)


def _labels(alternative: Alternative) -> Text:
    """What the route would be chosen for, and the figures by which to compare it."""
    route, labels = alternative.route, ["recommended"] * (BEST in alternative.roles)
    title = ", ".join(labels + alternative.labels).capitalize()
    figures = (
        *wording.details(route.outcome)[:1],
        changes_text(len(route.rides)),
        on_foot_text(seconds_on_foot(route)),
    )
    return Span("strong", f"{title}:"), " ", " · ".join(filter(None, figures))


def simpler_route(answer: Answer, details: PlanDetails) -> Iterator[Block]:
    if (found := details.alternatives) and (simpler := found.with_role(SIMPLER)):
        link = _route_link(answer.network, simpler.route, found.routes.index(simpler))
        yield Paragraph((Span("strong", f"{_ROLES[SIMPLER]}:"), " ", link))


def _route_link(network: Network, route: Route, index: int) -> Text:
    """A link to an alternative, which is named by its lines and by where it changes."""
    lines = tree.joined(" › ", (tree.badges(wording.lines_of(leg)) for leg in route.rides))
    stops = [wording.stop(network, leg.origin) for leg in route.rides]
    where: Text = (" via ", tree.joined(", ", stops[1:])) if stops[1:] else (" from ", *stops)
    name: Text = (lines, where) if stops else "On foot"
    return Link(Target("route", index), name, name)


def _merit(alternative: Alternative) -> str:
    merits = [_ROLES[role] for role in alternative.roles if role in _ROLES]
    clock = alternative.route.outcome.clock
    spans = [
        f"from {clock.text(start, up=True)}"
        if end == math.inf
        else f"{clock.text(start, up=True)}–{clock.text(end)}"
        for start, end in alternative.best_for
        if end == math.inf or math.ceil(start / 60) <= end // 60
    ]
    if spans:
        merits.append(f"Best for deadlines {', '.join(spans[:3])}{', …' if len(spans) > 3 else ''}")
    return ". ".join(merits or ["Best for some deadlines, within a minute"]) + "."


def simulation_section(details: PlanDetails) -> Iterator[Block]:
    if lines := [_simulation(kind, result) for kind, result in details.simulations.items()]:
        yield Section("topic", "Simulated", lines)


def _simulation(kind: str, simulation: Simulation) -> Block:
    text = f"{PLAN_NAMES[kind]}: {words.counted(len(simulation.arrivals), 'traveller')}"
    if simulation.on_time is not None:
        text += f", {100 * simulation.on_time:.1f} % on time"
    points = 100 * simulation.largest_difference
    return Paragraph(f"{text}, at most {points:.2f} points off the computed curve.")


def comparison_section(details: PlanDetails, title: str) -> Iterator[Block]:
    if (comparison := details.comparison) is None:
        return
    lines: list[Text] = [
        f"{name}: {_shift(*comparison.outcomes(kind))}"
        for kind, name in PLAN_NAMES.items()
        if any(comparison.outcomes(kind))
    ]
    for leg in comparison.legs:
        if leg.before and leg.after:
            lines.append(
                (_ride(comparison.after, leg.after), ": ", differences(leg.before, leg.after))
            )
        elif leg.before:  # named from the old network, since a stop may have been deleted
            lines.append(("No longer ", _ride(comparison.before, leg.before)))
        elif leg.after:
            lines.append(("Now ", _ride(comparison.after, leg.after)))
    lines += [] if comparison.legs else ["The route's rides are the same."]
    yield Section("box", title, [Paragraph(line) for line in lines])


def _ride(answer: Answer, leg: RideLeg) -> Text:
    start, end = (wording.stop(answer.network, stop) for stop in (leg.origin, leg.destination))
    return Badge(leg.line), " ", start, " → ", end


def _shift(before: Outcome | None, after: Outcome | None) -> str:
    old, new = (wording.headline(outcome) if outcome else "none" for outcome in (before, after))
    return f"{new} (no change)" if old == new else f"{old} → {new}"
