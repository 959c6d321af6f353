"""A whole answer as plain text."""

from collections.abc import Iterator, Mapping

from surefoot.model import words
from surefoot.model.words import long_date
from surefoot.planning.answer import Answer
from surefoot.planning.branches import RARE
from surefoot.planning.results import Hybrid, Outcome, Policy, Route, Rule, WalkLeg
from surefoot.presentation import wording
from surefoot.presentation.details_text import details_sections
from surefoot.presentation.wording import Names
from surefoot.studies.plan_details import PLAN_NAMES, PlanDetails


def plan_text(answer: Answer, details: PlanDetails) -> str:
    names = Names(answer.network)
    sections = [[title(answer), subtitle(answer)]]
    if answer.route is not None:
        proof = proof_text(answer, answer.route.optimal, answer.route.gap)
        sections.append(
            [_summary("route", answer.route.outcome), *route_lines(names, answer.route), *proof]
        )
    elif answer.no_route is not None:
        sections.append([f"No route. {answer.no_route.message}"])
    if answer.policy.first.action is not None:
        sections.append([_summary("policy", answer.policy.outcome), *_policy(names, answer.policy)])
    if (hybrid := answer.hybrid) is not None and hybrid.outcome.stranded < 1:
        proof = proof_text(answer, hybrid.optimal, hybrid.gap)
        sections.append([_summary("hybrid", hybrid.outcome), *_hybrid(names, hybrid), *proof])
    sections += details_sections(answer, details)
    sections.append(list(answer.notes))
    return "\n\n".join("\n".join(section) for section in sections if section) + "\n"


def title(answer: Answer) -> str:
    return f"{answer.query.origin.name} → {answer.query.destination.name}"


def subtitle(answer: Answer) -> str:
    query, date = answer.query, answer.resolved.date
    text = f"Leave {words.clock(query.depart)}" + (f" on {long_date(date)}" if date else "")
    return text if query.deadline is None else f"{text}, be there by {words.clock(query.deadline)}"


def proof_text(answer: Answer, optimal: bool, gap: float) -> list[str]:
    """Nothing for a plan that is proven the best."""
    if optimal or answer.travellers:  # for which the notes say so
        return []
    objective = answer.resolved.request.objective
    if objective.is_mean or objective.tolerance:
        gain = words.duration(gap)
    else:
        gain = f"{gap:.3g} in utility" if answer.query.utility else f"{100 * gap:.1f} points"
    stopped = answer.stats.stopped
    why = (
        "" if not stopped else " (cancelled)" if stopped == "cancelled" else f" ({stopped} reached)"
    )
    return [f"Not proven the best{why}: another could gain up to {gain}."]


def _summary(kind: str, outcome: Outcome) -> str:
    parts = [wording.headline(outcome)] if outcome.on_time is not None else []
    parts.append(wording.arrival_times(outcome.usual, outcome.bad_day))
    parts += filter(None, [wording.stranded_warning(outcome)])
    return f"{PLAN_NAMES[kind]}: {'; '.join(parts)}"


def route_lines(names: Names, route: Route) -> Iterator[str]:
    if not route.legs:
        yield "  You are already there."
    for leg in route.legs:
        if isinstance(leg, WalkLeg) or leg.ride is None:
            yield f"         {wording.leg_text(names, leg)}"
            continue
        if change := leg.change:
            weakest = "  ← weakest link" if change.weakest else ""
            yield f"         {wording.change_text(change)}{weakest}"
            if change.chance < 1 - wording.WORTH_MENTIONING:
                yield f"         missed it? {wording.fallback_text(names, change.if_missed)}"
        ends = f"{names.stop(leg.origin)} → {names.stop(leg.destination)}"
        due = f"due {words.clock(leg.ride.arrives, up=True)}"
        times = wording.arrival_times(leg.usual, leg.bad_day)
        yield f"  {words.clock(leg.ride.departs)}  {names.line(leg.line)} {ends} ({due}; {times})"


def _policy(names: Names, policy: Policy) -> Iterator[str]:
    yield f"  First, {wording.action_text(names, policy.first.action)}."
    yield from _rules(names, {stop: policy.stops.get(stop, ()) for stop in policy.visits})


def _hybrid(names: Names, hybrid: Hybrid) -> Iterator[str]:
    yield f"  First, {hybrid_start_text(names, hybrid)}."
    yield from _rules(names, hybrid.stops)
    yield from _rules(names, hybrid.on_foot, " on foot")


def hybrid_start_text(names: Names, hybrid: Hybrid) -> str:
    if hybrid.first is not None:
        return wording.advice_text(names, hybrid.first)
    return ", then ".join(wording.leg_text(names, leg) for leg in hybrid.start) or "stay here"


def _rules(names: Names, stops: Mapping[str, tuple[Rule, ...]], how: str = "") -> Iterator[str]:
    for stop, rules in stops.items():
        likely = [rule for rule in rules if rule.probability >= RARE]
        if likely:
            yield f"  At {names.stop(stop)}{how}:"
        for rule in likely:
            advice = f"{wording.interval_text(rule)}, {wording.advice_text(names, rule)}"
            yield f"    {advice} ({words.percent(rule.probability)} of journeys)"
