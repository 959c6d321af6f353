"""The exact chance of meeting a deadline, for every time of leaving."""

from bisect import bisect_left
from dataclasses import replace

from surefoot.routing.earliest_arrival import reach_everything
from surefoot.routing.exact.policy import Policies, follow
from surefoot.routing.exact.profile_scan import scan
from surefoot.routing.exact.routes.guided import dive, guided_extender, search_soundly
from surefoot.routing.exact.routes.labels import Label
from surefoot.routing.exact.routes.legs import boarding_options
from surefoot.routing.exact.routes.problem import BestRoute, RouteProblem
from surefoot.routing.exact.rule_odds import RuleOdds
from surefoot.routing.objective import TIE
from surefoot.routing.plans import WALK, Move, Prospect
from surefoot.routing.request import SearchRequest
from surefoot.routing.search import Budget
from surefoot.runtime.progress import Progress


class ExactDepartures:
    """The exact engine's `DepartureProfile`.

    One profile connection scan from midnight to the deadline gives the policy, and guides each
    route search.
    """

    earliest = 0.0

    def __init__(self, asked: SearchRequest, deadline: int, progress: Progress) -> None:
        self._request = request = asked.from_midnight(deadline)
        end = request.timetable.first_connection_from(deadline + 1)
        day = scan(request, replace(reach_everything(request), end=end), 0.0, progress)
        self._policies = Policies(follow(day), day, day)
        self._known: Label | None = None  # the last best route, which is often the next one too
        self._offers: list[tuple[float, Prospect]] = []
        rules = RuleOdds(day)(day.rules(request.origin))[["until", "cost", "board", "alight"]]
        for until, cost, board, alight in rules.tolist():
            if board == WALK:
                until, cost = min(until, deadline - float(request.to_goal[-1])), 0.0
            if board >= WALK and until >= 0 and cost < 1 - TIE:
                self._offers.append((until, Prospect(min(1.0, 1 - cost), Move(board, alight))))
        ends = [until for until, _ in self._offers]
        instants = boarding_options(request.timetable.arrays, request.access, 0.0)[0].tolist()
        last = ends[-1] if ends else -1.0
        self.times = sorted({time for time in (*instants, *ends) if time <= last}, reverse=True)

    def by_policy(self, time: float) -> Prospect:
        """Return what the best policy offers to a traveller who leaves at `time`."""
        return self._offers[bisect_left(self._offers, time, key=lambda offer: offer[0])][1]

    def by_route(self, time: float, budget: Budget) -> Prospect | None:
        """Return what the best fixed route offers at `time`, or None if all are always late."""
        request = replace(self._request, depart=time)
        extender, best = guided_extender(request, self._policies), _Likeliest(request.objective)
        if self._known is not None:
            best.offer(extender.retrace(self._known))
        root = extender.root(self._policies.for_cost.score_at(request.origin, time))
        problem = RouteProblem(extender, root, best, budget)
        dive(problem, best, budget)
        search_soundly(problem, best, budget)
        if best.label is None:
            return None
        self._known = best.label
        extender.arrival(best.label)
        taken = next((label.taken for label in best.label.ridden()), None)
        move = Move(WALK) if taken is None else Move(*taken[0].tolist())
        late = best.score[0] - request.objective.change_cost * max(0, best.label.rides - 1)
        return Prospect(min(1.0, 1 - late), move)


class _Likeliest(BestRoute):
    """Ranks routes by their chance alone, since a tie-break by the mean needs the whole day."""

    def rule_out(self, path: Label) -> bool:
        return path.score[0] >= self.score[0] - TIE
