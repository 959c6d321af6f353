"""What is worked out about an answer only when it is asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from surefoot.analysis.alternatives import Alternatives, find_alternatives
from surefoot.analysis.comparison import Comparison, compare
from surefoot.analysis.leave_by import LeaveBy, find_leave_by
from surefoot.analysis.planner import Answer
from surefoot.analysis.simulation import Simulation, simulate
from surefoot.model.errors import InputError
from surefoot.model.progress import Progress

PLAN_NAMES = {
    "route": "Fixed route",
    "policy": "Adapt as you go",
    "hybrid": "Adapt at marked stops",
}


@dataclass(frozen=True)
class Extras:
    alternatives: Alternatives | None = None
    leave_by: LeaveBy | None = None
    confidence: float = 0.95
    simulations: Mapping[str, Simulation] = field(default_factory=dict)  # by kind of plan
    comparison: Comparison | None = None


def work_out_extras(
    answer: Answer,
    progress: Progress,
    alternatives: bool = False,
    confidence: float | None = None,
    travellers: int | None = None,
    seed: int = 0,
    before: Answer | None = None,
) -> Extras:
    if confidence is not None and not (isinstance(confidence, int | float) and 0 < confidence <= 1):
        raise InputError(f"The confidence is a probability such as 0.95, not {confidence!r}.")
    return Extras(
        find_alternatives(answer, progress) if alternatives else None,
        None if confidence is None else find_leave_by(answer, progress, confidence),
        confidence or Extras.confidence,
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
