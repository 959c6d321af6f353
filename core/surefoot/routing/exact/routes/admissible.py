"""The admissible set (footnote 9): every route that no other dominates, from one search."""

from dataclasses import dataclass, replace

import numpy as np

from surefoot.routing.distribution import PART, Distribution, earliest, still_due
from surefoot.routing.earliest_arrival import reach_everything
from surefoot.routing.exact.consistency import is_consistent
from surefoot.routing.exact.dominance import dominates
from surefoot.routing.exact.policy import Policies
from surefoot.routing.exact.profile_scan import scan
from surefoot.routing.exact.routes.guided import guided_extender
from surefoot.routing.exact.routes.labels import Extender, Label
from surefoot.routing.exact.routes.problem import RouteProblem
from surefoot.routing.exact.routes.pruning import AtDepartures
from surefoot.routing.plans import Steps
from surefoot.routing.request import SearchRequest
from surefoot.routing.search import Budget, search
from surefoot.runtime.arrays import Floats, Records, read_only
from surefoot.runtime.jit import kernel
from surefoot.timetable.day import without_delays
from surefoot.timetable.indices import LawIndex
from surefoot.timetable.laws import EXPONENTIAL, KIND, MEAN, PUNCTUAL

_BATCH = 16


def admissible_routes(
    request: SearchRequest, whole_day: Policies, budget: Budget
) -> tuple[list[Steps], bool]:
    """Return the undominated routes in order of mean arrival, and whether the search finished.

    The most promising are found first, so a set that is cut short still holds the good ones.
    """
    request = request.for_mean()
    extender = guided_extender(request, whole_day)
    goals = _UndominatedGoals(extender, budget)
    problem = _InBatches(extender, extender.root(whole_day.bound), None, budget)
    sound = is_consistent(request.timetable, request.objective.negligible)
    left = search(problem, _Closed(extender, only_equal=not sound), goals, budget)
    labels = sorted(goals.kept, key=lambda label: label.score[1:])
    return [label.steps() for label in labels], not left


@dataclass(slots=True, eq=False)
class _Rest(Label):
    """Stands for the less promising extensions of its parent, until their turn comes."""

    options: Records = None


class _InBatches(RouteProblem):
    """A search that extends a path a few legs at a time, the most promising first.

    A city's stop has a thousand extensions, and a search that is cut short needs few of them.
    """

    def successors(self, path: Label) -> list[Label]:
        parent = path.parent if isinstance(path, _Rest) and path.parent else path
        links = self.links(parent)
        if isinstance(path, _Rest):
            options = path.options
        else:
            options = self.extender.options(path, links)
            options = options[np.argsort(options["mean"], kind="stable")]
        children = self.extender.children(parent, links, options[:_BATCH])
        if len(rest := options[_BATCH:]):
            score = rest[["cost", "mean", "effort"]][0].item()
            children.append(_Rest(parent, None, parent.stop, 0, 0.0, score, 0.0, options=rest))
        return children


class _Closed(AtDepartures):
    def admit(self, path: Label) -> bool:
        return isinstance(path, _Rest) or super().admit(path)


class _UndominatedGoals:
    def __init__(self, extender: Extender, budget: Budget) -> None:
        self._extender, request = extender, extender.request
        self.kept: dict[Label, Distribution] = {}
        punctual = replace(request.for_arrival(), timetable=without_delays(request.timetable))
        self._soonest = scan(punctual, reach_everything(punctual), request.depart, budget.progress)
        self._soonest_at: dict[int, Records] = {}
        self._last_law = _least_law(request)

    def offer(self, path: Label) -> None:
        arrival = self._extender.outcome(path)
        for label, other in list(self.kept.items()):
            if label.score[1] <= path.score[1] + 1e-6 and dominates(other, arrival):
                if not (path.score[2] < label.score[2] and dominates(arrival, other)):
                    return
                del self.kept[label]  # the same odds for less effort
            elif path.score[1] <= label.score[1] + 1e-6 and dominates(arrival, other):
                del self.kept[label]
        self.kept[path] = arrival

    def rule_out(self, path: Label) -> bool:
        """Whether a route dominates the path even if every bus but its last were on time."""
        if isinstance(path, _Rest):
            return False
        arrival, lost = self._extender.arrival(path), 0.0
        each: list[Records] = []
        for stop, own in (arrival.feeders or {path.stop: arrival}).items():
            if stop not in self._soonest_at:
                self._soonest_at[stop] = read_only(self._soonest.rides(stop))
            parts, more = _at_best(own.parts, own.laws, self._soonest_at[stop], self._last_law)
            each, lost = [*each, parts], lost + more
        parts = np.concatenate(each) if arrival.feeders else parts
        at_best = Distribution(parts, arrival.laws, arrival.stranded + lost)
        return len(parts) == 0 or any(dominates(other, at_best) for other in self.kept.values())


def _least_law(request: SearchRequest) -> int:
    """Return a delay law that is at least as favourable as every law in the timetable."""
    laws, seen = request.timetable.arrays.laws, request.timetable.seen_laws
    if len(seen) == 1 or (len(seen) and (laws[seen, KIND] == EXPONENTIAL).all()):
        return int(seen[laws[seen, MEAN].argmin()])
    return PUNCTUAL


@kernel
def _at_best(parts: Records, laws: Floats, rules: Records, law: LawIndex) -> tuple[Records, float]:
    best: Records = np.empty(len(rules), PART)
    used, left, ready = 0, still_due(parts, laws, -np.inf), earliest(parts, laws)
    for rule in rules:
        if rule.until >= ready and rule.board >= 0 and left > 0:
            later = still_due(parts, laws, rule.until)
            later = later if later > 1e-15 else 0.0
            part = best[used]
            part.weight, part.time, part.law = left - later, rule.mean, law
            part.low, part.high = -np.inf, np.inf
            used, left = used + (left > later), later
    return best[:used], left
