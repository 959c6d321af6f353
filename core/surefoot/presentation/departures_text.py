"""A list of departures as plain text, one to a line."""

from collections.abc import Sequence

from surefoot.planning.answer import Answer
from surefoot.planning.departures import leave_time


def departures_text(answers: Sequence[Answer]) -> str:
    """Each plan's time of leaving, usual arrival, chance of being on time and lines."""
    return "".join(f"  {_row(answer)}\n" for answer in answers)


def _row(answer: Answer) -> str:
    resolved, outcome = answer.resolved, answer.policy.outcome
    leaves = resolved.origin_clock.text(leave_time(answer))
    arrives = "?" if outcome.usual is None else outcome.clock.text(outcome.usual, up=True)
    lines = " › ".join(leg.line.label for leg in answer.route.rides) if answer.route else "adapting"
    percent = int(100 * (outcome.on_time or 0) + 1e-6)  # a chance is never rounded up
    return f"{leaves} → {arrives}  {percent:3} %  {lines or 'on foot'}"
