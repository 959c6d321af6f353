"""Writes each plan of an answer as blocks, and the whole answer as plain text."""

from collections.abc import Iterator

from surefoot.model import words
from surefoot.planning.answer import Answer
from surefoot.planning.leave_by import ready_time
from surefoot.planning.results import NOTICEABLE_CHANCE, NOTICEABLE_SECONDS, Hybrid, Route
from surefoot.presentation import details_text, itinerary, terminal, wording
from surefoot.presentation.instructions import rule_blocks
from surefoot.presentation.tree import Block, Paragraph, Section, Span
from surefoot.studies.plan_details import PLAN_NAMES, PlanDetails

_ONE_PLAN = "Adapting as you go gains nothing worth having here, so this is the one plan."


def plan_text(answer: Answer, details: PlanDetails) -> str:
    return terminal.page(
        [
            [Paragraph(title(answer)), Paragraph(subtitle(answer))],
            [Paragraph(note, "warning") for note in answer.advice],
            *(plan_section(answer, kind) for kind in plans_to_show(answer)),
            details_text.leave_by_section(answer, details),
            details_text.alternatives_section(answer, details),
            details_text.admissible_section(answer, details),
            details_text.simulation_section(details),
            details_text.comparison_section(details, "Before → after"),
            [Paragraph(note, "note") for note in answer.notes if note not in answer.advice],
        ]
    )


def plans_to_show(answer: Answer) -> list[str]:
    """The kinds of plan that the answer has and that are worth telling apart."""
    pays = {"route": True, "policy": answer.worth_adapting, "hybrid": answer.hybrid is not None}
    return [kind for kind in PLAN_NAMES if pays[kind]]


def title(answer: Answer) -> str:
    return f"{answer.query.origin.name} → {answer.query.destination.name}"


def subtitle(answer: Answer) -> str:
    resolved, clock = answer.resolved, answer.resolved.origin_clock
    date = clock.date or resolved.date
    text = f"Leave {clock.text(ready_time(answer))}" + (
        f" on {words.long_date(date)}" if date else ""
    )
    if resolved.deadline is None:
        return text
    return f"{text}, be there by {resolved.destination_clock.text(resolved.deadline)}"


def plan_section(answer: Answer, kind: str) -> Iterator[Block]:
    """One kind of plan under its headline. Where there is no route, the reason stands for it."""
    if blocks := plan_blocks(answer, kind):
        outcome = getattr(answer, kind).outcome
        headline = f"{PLAN_NAMES[kind]}: {wording.headline(outcome)}"
        yield Section(kind, headline, blocks, "; ".join(wording.details(outcome)))
    elif kind == "route":
        yield no_route(answer)


def plan_blocks(answer: Answer, kind: str, rare: bool = False) -> list[Block]:
    """The steps of one kind of plan, or nothing if the answer has no such plan to follow."""
    route, hybrid = answer.route, answer.hybrid
    if route and kind != "hybrid" and not answer.worth_adapting:
        one_plan = [Paragraph(_ONE_PLAN, "note")] if route.rides else []
        cut_short = proof_text(answer, route) if answer.stats.stopped else []
        return [*itinerary.route_blocks(answer, route), *one_plan, *cut_short]
    if kind == "route" and route:
        return [*itinerary.route_blocks(answer, route), *proof_text(answer, route)]
    if kind == "policy" and answer.policy.first.action:
        return [*rule_blocks(answer.network, answer.policy, rare)]
    if kind == "hybrid" and hybrid and hybrid.outcome.stranded < 1:
        return [*rule_blocks(answer.network, hybrid, rare), *proof_text(answer, hybrid)]
    return []


def no_route(answer: Answer) -> Block:
    why = answer.no_route.message if answer.no_route else ""
    return Paragraph((Span("strong", "No route."), " ", why))


def proof_text(answer: Answer, plan: Route | Hybrid) -> list[Block]:
    """Warn of how much a better plan could gain, if that is noticeable or a limit was hit."""
    if plan.optimal:
        return []
    objective, stopped = answer.resolved.request.objective, answer.stats.stopped
    if objective.is_mean or objective.tolerance:
        noticeable, gain = plan.gap >= NOTICEABLE_SECONDS, words.duration(plan.gap)
    elif answer.query.utility:
        noticeable, gain = round(plan.gap, 4) > 0, f"{plan.gap:.3g} in utility"
    else:
        noticeable, gain = plan.gap >= NOTICEABLE_CHANCE, f"{100 * plan.gap:.1f} points"
    why = f" ({stopped}{'' if stopped == 'cancelled' else ' reached'})" if stopped else ""
    text = f"Not proven the best{why}: another could gain up to {gain}."
    if stopped:
        return [Paragraph(text, "warning")]
    # An engine that proves nothing says so itself, and its gap is only the gain from adapting.
    return [Paragraph(text, "note")] if noticeable and not answer.engine.caveats else []
