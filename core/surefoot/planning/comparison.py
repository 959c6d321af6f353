"""Compares the answers to the same query before and after a change to the timetable."""

from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import Literal, NamedTuple

from surefoot.model import words
from surefoot.model.clock import DAY, format_time
from surefoot.model.wall_clock import WallClock
from surefoot.planning.answer import Answer
from surefoot.planning.results import Outcome, RideLeg


class LegChange(NamedTuple):
    """A ride of the fixed route that was removed, added or retimed."""

    kind: Literal["removed", "added", "retimed"]
    before: RideLeg | None
    after: RideLeg | None


@dataclass(frozen=True)
class Comparison:
    """Two answers to the same query, and the legs in which their fixed routes differ."""

    before: Answer
    after: Answer
    legs: tuple[LegChange, ...]

    def outcomes(self, plan: str) -> tuple[Outcome | None, Outcome | None]:
        """Return the outcomes before and after for `plan`: "route", "policy" or "hybrid"."""
        before, after = (getattr(answer, plan) for answer in (self.before, self.after))
        return before and before.outcome, after and after.outcome


def compare(before: Answer, after: Answer) -> Comparison:
    """Match the rides of two answers' fixed routes, and list those that differ."""
    old, new = (answer.route.rides if answer.route else [] for answer in (before, after))
    old_keys, new_keys = (answer.route.key if answer.route else () for answer in (before, after))
    changes = []
    for verb, i, i_end, j, j_end in SequenceMatcher(None, old_keys, new_keys).get_opcodes():
        if verb == "equal":
            pairs = zip(old[i:i_end], new[j:j_end], strict=True)
            changes += [LegChange("retimed", *pair) for pair in pairs if differences(*pair)]
        else:
            changes += [LegChange("removed", leg, None) for leg in old[i:i_end]]
            changes += [LegChange("added", None, leg) for leg in new[j:j_end]]
    return Comparison(before, after, tuple(changes))


def differences(was: RideLeg, now: RideLeg) -> str:
    """Say how a leg's times and its chance of being caught changed, or return "" if not at all."""
    assert was.ride and now.ride
    facts = [
        ("leaves", *(_on_wall(it.board_clock, it.departs) for it in (was.ride, now.ride))),
        ("due", *(_on_wall(it.alight_clock, it.arrives) for it in (was.ride, now.ride))),
    ]
    if was.change and now.change:
        odds = words.percent(was.change.chance), words.percent(now.change.chance)
        facts.append(("caught by", *odds))
    return ", ".join(f"{what} {new} (was {old})" for what, old, new in facts if old != new)


def _on_wall(clock: WallClock, time: int) -> str:
    days, wall = divmod(max(0, round(clock.shown(time))), DAY)
    return format_time(wall) + (f" (+{days})" if days else "")
