"""The one entry point: a query in, a route, a policy and their outcomes out."""

import dataclasses
import functools
import threading
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from surefoot.analysis.hybrid_plan import find_hybrid
from surefoot.analysis.itinerary import describe_route
from surefoot.analysis.naming import Namer, Timelines
from surefoot.analysis.no_route import explain_no_route
from surefoot.analysis.query import Query, Setting, settle
from surefoot.analysis.results import Hybrid, NoRoute, Policy, Route, Rule, Stats
from surefoot.model.delays import Exponential, describe_law
from surefoot.model.lines import Line, Pattern, Trip
from surefoot.model.network import Network
from surefoot.model.places import Place
from surefoot.model.progress import Progress
from surefoot.model.stops import Stop, Walk
from surefoot.solvers.policy import Policies, solve_policy, solve_whole_day
from surefoot.solvers.routes.methods import find_route
from surefoot.solvers.search import Budget


@dataclass(frozen=True, eq=False)
class Answer:
    setting: Setting
    route: Route | None
    no_route: NoRoute | None
    policy: Policy
    hybrid: Hybrid | None
    stats: Stats
    caveats: tuple[str, ...]
    _whole_day: list[Policies]

    @property
    def network(self) -> Network:
        return self.setting.network

    @property
    def query(self) -> Query:
        return self.setting.query

    @property
    def assumed(self) -> bool:
        """Whether the odds rest on a law that nobody chose."""
        return self.network.delay_assumed

    @property
    def basis(self) -> str:
        """Where the odds come from."""
        if self.assumed and self.network.delay is not None:
            law = describe_law(self.network.delay)
            return f"A feed has no delay data, so these odds rest on an assumed law: {law}."
        return "These odds are assumed: they rest on the network's delay laws, not on measurements."

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.setting.notes, *self.caveats, self.basis)

    def whole_day(self, progress: Progress) -> Policies:
        """The policy for every stop and time, worked out when first asked for."""
        if not self._whole_day:
            self._whole_day.append(solve_whole_day(self.setting.journey, progress))
        return self._whole_day[0]

    def rules_by_stop(self, progress: Progress) -> Mapping[str, tuple[Rule, ...]]:
        return Timelines(Namer(self.setting), self.whole_day(progress).best)

    def work_out_curves(self) -> None:
        """Do now what is otherwise done on first use, so that showing the answer is quick."""
        for plan in (self.route, self.policy, self.hybrid):
            if plan is not None:
                _ = plan.outcome.arrival.curve, plan.outcome.usual, plan.outcome.bad_day
        for visit in self.policy.visits.values():
            _ = visit.curve


def solve(network: Network, query: Query, progress: Progress | None = None) -> Answer:
    """Cancelling raises CancelledError until there is a policy; then it cuts searches short."""
    progress = progress or Progress()
    warm_up(progress)
    return _solve(network, query, progress)


def _solve(network: Network, query: Query, progress: Progress) -> Answer:
    progress.step("Preparing the timetable")
    setting = settle(network, query)
    journey, namer = setting.journey, Namer(setting)
    policies = (solve_whole_day if query.all_stops else solve_policy)(journey, progress)
    policy = namer.policy(policies.best, query.all_stops)

    progress.report("Searching routes")
    budget = Budget(query.time_limit, query.max_paths, progress)
    found = find_route(journey, policies, query.method, budget, query.dominance_test)
    stats = Stats(budget.generated, budget.expanded, budget.stopped)
    route = no_route = None
    if found.label is None:
        no_route = explain_no_route(setting, bool(policy.first.action), budget.stopped, Progress())
    else:
        route = describe_route(
            namer, found.extender, policies.best.scan, found.label, found.optimal, found.gap
        )
    caveats = _caveats(route, policy)
    answer = Answer(
        setting, route, no_route, policy, None, stats, caveats, [policies] * query.all_stops
    )
    if query.adaptive is None:
        return answer
    hybrid = find_hybrid(namer, answer.whole_day(Progress()), route, budget)
    return dataclasses.replace(answer, hybrid=hybrid, stats=stats._replace(stopped=budget.stopped))


def _caveats(route: Route | None, policy: Policy) -> tuple[str, ...]:
    rides = [leg.ride for leg in route.rides] if route else []
    rides += [policy.first.action.ride] if policy.first.action else []
    if any(ride and ride.trip.approximate for ride in rides):
        return ("Some trips keep a headway, not exact times. The odds treat them as a timetable.",)
    return ()


_WARMING = threading.Lock()


def warm_up(progress: Progress) -> None:
    """Compile the kernels, or load them, so that this never counts against a time limit."""
    with _WARMING:
        if not _solve_tiny_network.cache_info().currsize:
            progress.step("Preparing the solvers (slow only the first time)")
            _solve_tiny_network()


@functools.cache
def _solve_tiny_network() -> None:
    def line(stops: str, *starts: int) -> Line:
        times = np.add.outer(starts, [[0, 0], [300, 300]])
        trips = tuple(Trip(f"{stops}{start}") for start in starts)
        return Line(stops, patterns=(Pattern(tuple(stops), trips, times),))

    network = Network(
        stops=tuple(Stop(name, index, 0) for index, name in enumerate("ABCD")),
        lines=(line("AB", 0), line("BC", 400, 900)),
        walks=(Walk("C", "D", 1),),
        delay=Exponential(2),
    )
    query = Query(Place("A", ("A",)), Place("D", ("D",)), 0, 1000, time_limit=float("inf"))
    answer = _solve(network, query, Progress())
    answer.work_out_curves()
    answer.policy.outcome.arrival.cdf(np.zeros(1))
