"""What is worked out about an answer only when it is asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from surefoot.planning.alternatives import Alternatives, find_alternatives
from surefoot.planning.answer import Answer
from surefoot.planning.comparison import Comparison, compare
from surefoot.planning.deviating import extras as deviating
from surefoot.planning.leave_by import LeaveBy, find_leave_by
from surefoot.planning.result_builder import ResultBuilder, Timelines
from surefoot.planning.results import Rule
from surefoot.runtime.errors import InputError
from surefoot.runtime.memory import within_memory
from surefoot.runtime.progress import Progress
from surefoot.simulation.travellers import Simulation, simulate

PLAN_NAMES = {
    "route": "Fixed route",
    "policy": "Adapt as you go",
    "hybrid": "Adapt at marked stops",
}


@dataclass(frozen=True)
class PlanDetails:
    alternatives: Alternatives | None = None
    leave_by: LeaveBy | None = None
    confidence: float = 0.95
    simulations: Mapping[str, Simulation] = field(default_factory=dict)  # by kind of plan
    comparison: Comparison | None = None


def alternatives_for(
    answer: Answer, progress: Progress, seconds: float | None = None
) -> Alternatives:
    if answer.travellers:
        return deviating.find_alternatives(answer, progress)
    return find_alternatives(answer, progress, seconds)


def leave_by_for(answer: Answer, progress: Progress, confidence: float = 0.0) -> LeaveBy:
    """Serves this confidence, and any up to 99.95 %."""
    if answer.resolved.deadline is None:
        raise InputError("To say when you must leave, Surefoot needs a deadline.")
    progress.step("Working out when to leave")
    if answer.travellers:
        return deviating.find_leave_by(answer, answer.resolved.deadline, progress)
    return find_leave_by(answer, answer.resolved.deadline, progress, confidence)


def rules_by_stop(answer: Answer, progress: Progress) -> Mapping[str, tuple[Rule, ...]]:
    """Every stop's rules for the whole day."""
    if answer.travellers:
        return deviating.rules_by_stop(answer, progress)
    return Timelines(ResultBuilder(answer.resolved), answer.whole_day(progress).best)


@within_memory("work that out")
def work_out_details(
    answer: Answer,
    progress: Progress,
    alternatives: bool = False,
    confidence: float | None = None,
    travellers: int | None = None,
    seed: int = 0,
    before: Answer | None = None,
) -> PlanDetails:
    if confidence is not None and not (isinstance(confidence, int | float) and 0 < confidence <= 1):
        raise InputError(f"The confidence is a probability such as 0.95, not {confidence!r}.")
    return PlanDetails(
        alternatives_for(answer, progress) if alternatives else None,
        None if confidence is None else leave_by_for(answer, progress, confidence),
        confidence or PlanDetails.confidence,
        simulate_all(answer, progress, travellers, seed) if travellers else {},
        compare(before, answer) if before else None,
    )


def simulate_all(
    answer: Answer, progress: Progress, travellers: int, seed: int
) -> dict[str, Simulation]:
    plans = {kind: getattr(answer, kind) for kind in PLAN_NAMES}
    return {
        k: simulate(answer, plan, progress, travellers, seed) for k, plan in plans.items() if plan
    }
