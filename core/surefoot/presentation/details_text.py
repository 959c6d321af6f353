"""Writes a plan's details as blocks: when to leave, alternatives, simulations and comparisons."""

import math
from collections.abc import Iterator

from surefoot.model import words
from surefoot.model.network import Network
from surefoot.planning.alternatives import BEST, EXPECTED, SIMPLER, TIMETABLE, Alternative
from surefoot.planning.answer import Answer
from surefoot.planning.comparison import differences
from surefoot.planning.leave_by import latest
from surefoot.planning.results import Outcome, RideLeg, Route
from surefoot.presentation import tree, wording
from surefoot.presentation.tree import Badge, Block, Link, Paragraph, Section, Span, Target, Text
from surefoot.simulation.travellers import Simulation
from surefoot.studies.plan_details import PLAN_NAMES, PlanDetails

_ROLES = {
    BEST: "Recommended",
    SIMPLER: "Simpler, and about as good",
    TIMETABLE: "What an ordinary planner would say",
    EXPECTED: "Best by average times",
}
_CUT_SHORT = "The search for alternatives was cut short: there may be more."


def leave_by_section(answer: Answer, details: PlanDetails) -> Iterator[Block]:
    if details.leave_by is not None:
        lines = [
            Paragraph((f"{PLAN_NAMES[kind]}: ", leave_by_text(answer, details, kind)))
            for kind in ("route", "policy")
        ]
        yield Section("topic", ("For ", wording.chance(details.confidence), " on time"), lines)


def leave_by_text(answer: Answer, details: PlanDetails, kind: str) -> Text:
    """When to leave with this kind of plan. A hybrid is given the fixed route's time."""
    assert details.leave_by is not None
    departures = details.leave_by.policy if kind == "policy" else details.leave_by.route
    if (departure := latest(departures, details.confidence)) is not None:
        clock = answer.resolved.origin_clock
        phrase = "leave by ", wording.time(departure.time, clock)
        minute = max(0, int(clock.shown(departure.time) // 60 * 60))
        link = Link(Target("leave", minute), Span("strong", phrase), phrase)
        return link, ", and ", wording.action_text(answer.network, departure.first)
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
    """List up to `most` of the alternatives worth showing, or with `everything` all of them."""
    if not (details.alternatives and (routes := details.alternatives.routes)):
        return
    shown = routes if everything else [each for each in routes if each.worth_showing][:most]
    blocks: list[Block] = [
        tree.OptionRow(
            _route_link(answer.network, each.route, routes.index(each)),
            wording.headline(each.route.outcome),
            _merit(each),
            each.route is chosen,
        )
        for each in shown
    ]
    if (hidden := len(routes) - len(shown)) or everything:
        text = "Show fewer" if everything else f"Show all {len(routes)} undominated routes"
        printed = f"Undominated, but never noticeably better: {hidden} more."
        blocks.append(Paragraph(Link(Target("all_routes"), text, printed), "note"))
    if not details.alternatives.complete:
        blocks.append(Paragraph(_CUT_SHORT, "note"))
    yield Section("topic", "Alternatives", blocks)


def simpler_route(answer: Answer, details: PlanDetails) -> Iterator[Block]:
    if (found := details.alternatives) and (simpler := found.with_role(SIMPLER)):
        link = _route_link(answer.network, simpler.route, found.routes.index(simpler))
        yield Paragraph((Span("strong", f"{_ROLES[SIMPLER]}:"), " ", link))


def _route_link(network: Network, route: Route, index: int) -> Text:
    """A link to an alternative, which is named by its lines and by where it changes."""
    lines = tree.joined(" › ", (Badge(leg.line) for leg in route.rides))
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
