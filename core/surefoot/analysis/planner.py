"""The one entry point: a query in, a route, a policy and their outcomes out."""

import dataclasses
import functools
import threading
from dataclasses import dataclass

import numpy as np

from surefoot.analysis.itinerary import describe_route
from surefoot.analysis.naming import Namer
from surefoot.analysis.no_route import explain_no_route
from surefoot.analysis.query import Query, Setting, settle
from surefoot.analysis.results import Hybrid, NoRoute, Policy, Route, Rule, Stats
from surefoot.model.delays import Exponential, describe_law
from surefoot.model.lines import Line, Pattern, Trip
from surefoot.model.network import Network
from surefoot.model.places import Place
from surefoot.model.progress import Progress
from surefoot.model.stops import Stop, Walk
from surefoot.solvers.hybrid import Decider, HybridSolver, OutOfBudgetError
from surefoot.solvers.hybrid_outcome import follow_hybrid
from surefoot.solvers.objective import is_better
from surefoot.solvers.policy import NEEDED, Policies, solve_policy, solve_whole_day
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
    notes: tuple[str, ...]
    policies: Policies

    @property
    def network(self) -> Network:
        return self.setting.network

    @property
    def query(self) -> Query:
        return self.setting.query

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
    hybrid = None if query.adaptive is None else _hybrid(namer, policies, route, budget)
    notes = setting.notes + _caveats(network, route, policy)
    return Answer(setting, route, no_route, policy, hybrid, stats, notes, policies)


def _hybrid(namer: Namer, policies: Policies, route: Route | None, budget: Budget) -> Hybrid | None:
    """If the budget runs out, the route stands in: it is a hybrid that never changes its mind."""
    setting, journey = namer.setting, namer.journey
    objective = journey.objective
    adaptive = frozenset(setting.network.stop_index[stop] for stop in setting.query.adaptive or ())
    if not setting.query.all_stops:
        policies = solve_whole_day(journey, Progress())
    solver = HybridSolver(journey, policies, adaptive, budget)
    try:
        followed = follow_hybrid(solver)
    except OutOfBudgetError:
        if route is None:
            return None
        gap = objective.shortfall(route.label.score, policies.bound)
        return Hybrid(namer.legs(route.label), None, {}, {}, route.outcome, False, gap)
    if route and is_better(
        route.outcome.arrival.score(objective), followed.arrival.score(objective), objective.ties
    ):  # they tie but for the mean, which single decisions cannot see
        return Hybrid(namer.legs(route.label), None, {}, {}, route.outcome, True, 0.0)

    rules: dict[Decider, tuple[Rule, ...]] = {}
    for decider, records in followed.rules.items():
        records = records[records["probability"] >= NEEDED * (1 - 1e-6)]
        onward = [
            solver.onward(alight)[1] if board >= 0 else None
            for board, alight in records[["board", "alight"]].tolist()
        ]
        rules[decider] = tuple(
            rule._replace(then=namer.legs(label) if label else ())
            for rule, label in zip(namer.rules(records), onward, strict=True)
        )
    first = rules.pop(Decider(journey.origin, False), (None,))[0]
    by_vehicle, on_foot = (
        {setting.stop_id(d.stop): found for d, found in rules.items() if found and d.on_foot == how}
        for how in (False, True)
    )
    start = namer.legs(followed.first) if followed.first else ()
    return Hybrid(start, first, by_vehicle, on_foot, namer.outcome(followed.arrival), True, 0.0)


def _caveats(network: Network, route: Route | None, policy: Policy) -> tuple[str, ...]:
    notes = []
    if network.delay_assumed and network.delay is not None:
        notes.append(
            "A feed has no delay data, so these odds rest on an assumed law: "
            f"{describe_law(network.delay)}."
        )
    rides = [leg.ride for leg in route.rides] if route else []
    rides.append(policy.first.action and policy.first.action.ride)
    if any(ride and ride.trip.approximate for ride in rides):
        notes.append(
            "Some of these trips run to a headway, not to exact times. "
            "The odds treat them as a timetable."
        )
    return tuple(notes)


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
    query = Query(Place("A", ("A",)), Place("D", ("D",)), 0, time_limit=float("inf"))
    _solve(network, dataclasses.replace(query, deadline=1000), Progress())
