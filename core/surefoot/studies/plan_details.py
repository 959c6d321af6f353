"""What is worked out about an answer only when it is asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from surefoot.planning.alternatives import Alternatives, find_alternatives
from surefoot.planning.answer import Answer
from surefoot.planning.comparison import Comparison, compare
from surefoot.planning.leave_by import LeaveBy, find_leave_by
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
    """The optional details of an answer. Those that were not asked for are None or empty."""

    alternatives: Alternatives | None = None
    leave_by: LeaveBy | None = None
    confidence: float = 0.95
    simulations: Mapping[str, Simulation] = field(default_factory=dict)  # by kind of plan
    comparison: Comparison | None = None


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
    """Work out the details of an answer that the arguments ask for.

    `alternatives` asks for other routes, `confidence` for when to leave, `travellers` for a
    simulation of that many, and `before` for a comparison with that earlier answer.
    """
    if confidence is not None and not (isinstance(confidence, int | float) and 0 < confidence <= 1):
        raise InputError(f"The confidence is a probability such as 0.95, not {confidence!r}.")
    return PlanDetails(
        find_alternatives(answer, progress) if alternatives else None,
        None if confidence is None else find_leave_by(answer, progress, confidence),
        confidence or PlanDetails.confidence,
        simulate_all(answer, progress, travellers, seed) if travellers else {},
        compare(before, answer) if before else None,
    )


def simulate_all(
    answer: Answer, progress: Progress, travellers: int, seed: int
) -> dict[str, Simulation]:
    """Simulate each plan that the answer has, and return the results by kind of plan."""
    plans = {kind: getattr(answer, kind) for kind in PLAN_NAMES}
    return {
        k: simulate(answer, plan, progress, travellers, seed) for k, plan in plans.items() if plan
    }
