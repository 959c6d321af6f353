"""Plans journeys on recorded days, and counts the promises that were kept."""

import math
import random
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from surefoot.delays.backtest.changes import score_changes
from surefoot.delays.backtest.history import History
from surefoot.delays.backtest.planners import Planner, planners_of
from surefoot.delays.backtest.scores import (
    CAP,
    LEVELS,
    TREATMENTS,
    Backtest,
    Coverage,
    Holes,
    Plan,
    PlanScore,
    mean_minutes,
    quantile_losses,
    share,
    treated,
)
from surefoot.delays.backtest.travel import NotCoveredError, Travelled, follow_policy, follow_route
from surefoot.delays.records.matching import Matched
from surefoot.model.clock import HOUR, MINUTE
from surefoot.model.delay_models import Typical
from surefoot.model.lines import DEPART
from surefoot.model.network import Network
from surefoot.model.places import Place
from surefoot.planning.answer import Answer
from surefoot.planning.planner import solve
from surefoot.planning.query import Query
from surefoot.planning.results import Outcome
from surefoot.runtime.arrays import Floats
from surefoot.runtime.errors import InputError
from surefoot.runtime.progress import Progress

JOURNEYS, MOST_JOURNEYS = 1000, 100_000
SPARE = (5, 10, 15, 20)  # minutes from the timetable's arrival to the deadline, in turn
_BASELINE: tuple[Planner, Plan] = ("timetable", "route")
PLANS: tuple[tuple[Planner, Plan], ...] = (
    ("network", "policy"),
    ("network", "route"),
    ("paper", "policy"),
    ("paper", "route"),
    _BASELINE,
)
_LONGEST = 2 * HOUR
_EARLY = 20 * MINUTE  # the most by which a traveller is at the stop before some departure
_TRIES = 50  # how many queries may be drawn for each journey wanted
_MOST_PATHS = 5000  # in place of a time limit, which would make results depend on the machine
_ROUNDING = 1e-3


class _Result(NamedTuple):
    """What one plan promised on one journey, and what happened."""

    depart: int
    times: list[float]  # the arrivals promised at LEVELS; NaN where being stranded is too likely
    travelled: Travelled
    on_time: float = math.nan  # the chance promised when planning for the deadline, if any
    late: float = math.nan  # seconds past the deadline
    met_hole_for_deadline: bool = False


_Results: TypeAlias = dict[tuple[Planner, Plan], _Result]


def backtest(
    network: Network,
    matched: Matched,
    progress: Progress,
    journeys: int = JOURNEYS,
    seed: int = 0,
    quick: bool = False,
) -> Backtest:
    """Test the network's odds. `quick` leaves out the paper's model, deadlines and changes."""
    if not 1 <= journeys <= MOST_JOURNEYS:
        raise InputError(f"The number of journeys must be from 1 to {MOST_JOURNEYS:,}.")
    planners, history, quiet = planners_of(network), History(matched), progress.silent()
    if quick:
        del planners["paper"]
    changes = () if quick else score_changes(planners, matched, history, progress)
    results: list[_Results] = []
    not_covered = 0
    for _, query in zip(range(_TRIES * journeys), _queries(matched, seed), strict=False):
        progress.step(f"Journey {len(results) + 1:,} of {journeys:,}", len(results) / journeys)
        scheduled = solve(planners["timetable"], query, quiet)
        if _has_change(scheduled):
            spare = None if quick else SPARE[len(results) % len(SPARE)] * MINUTE
            try:
                results.append(_try_journey(planners, scheduled, spare, history, quiet))
            except NotCoveredError:
                not_covered += 1
        if len(results) == journeys:
            break
    return Backtest(
        matched.dates,
        seed,
        len(results),
        _coverage(matched, not_covered),
        tuple(_score(key, holes, results) for key in _plans(planners) for holes in TREATMENTS),
        changes,
        _warnings(network, matched, len(results), journeys),
        tuple(f"{finding.verdict}: {finding}" for finding in matched.findings),
    )


def _plans(planners: Mapping[Planner, Network]) -> list[tuple[Planner, Plan]]:
    return [key for key in PLANS if key[0] in planners]


def _queries(matched: Matched, seed: int) -> Iterator[Query]:
    """Draw queries between the stops of two random calls, so busy stops and hours come up most."""
    chooser = random.Random(seed)
    runs = [matched.runs[key] for key in sorted(matched.runs)]
    while True:
        start, end = chooser.choice(runs), chooser.choice(runs)
        pattern = start.scheduled.pattern
        call = chooser.randrange(len(pattern.stops) - 1)
        origin, destination = pattern.stops[call], chooser.choice(end.scheduled.pattern.stops[1:])
        depart = int(start.scheduled.times[call, DEPART]) - chooser.randrange(_EARLY)
        yield Query(
            Place(origin, (origin,)),
            Place(destination, (destination,)),
            max(0, depart - depart % MINUTE),
            date=start.date,
            time_limit=math.inf,
            max_paths=_MOST_PATHS,
        )


def _has_change(scheduled: Answer) -> bool:
    route = scheduled.route
    if route is None or len(route.rides) < 2:
        return False
    return route.outcome.mean <= scheduled.query.depart + _LONGEST


def _try_journey(
    planners: Mapping[Planner, Network],
    scheduled: Answer,
    spare: int | None,
    history: History,
    progress: Progress,
) -> _Results:
    """Plan and travel the journey with no deadline, and again with one `spare` seconds away."""
    assert scheduled.route is not None
    queries = [scheduled.query]
    if spare is not None:
        queries.append(replace(queries[0], deadline=round(scheduled.route.outcome.mean) + spare))
    answers: dict[Planner, list[Answer]] = {
        planner: [solve(network, query, progress) for query in queries]
        for planner, network in planners.items()
        if planner != "timetable"
    }
    answers["timetable"] = [scheduled] * len(queries)
    deadline = answers["network"][-1].resolved.deadline
    results = {}
    for planner, plan in _plans(planners):
        (outcome, travelled), *for_deadline = _follow(answers[planner], plan, history, progress)
        times = [outcome.arrival.quantile(level) if outcome else None for level in LEVELS]
        result = _Result(
            scheduled.query.depart, [math.nan if it is None else it for it in times], travelled
        )
        for hurried, in_a_hurry in for_deadline:
            assert deadline is not None
            chance = 0.0 if hurried is None else 1.0 if hurried.on_time is None else hurried.on_time
            result = result._replace(
                on_time=chance,
                late=in_a_hurry.arrival - deadline,
                met_hole_for_deadline=in_a_hurry.met_hole,
            )
        results[planner, plan] = result
    return results


def _follow(
    answers: list[Answer], plan: Plan, history: History, progress: Progress
) -> Iterator[tuple[Outcome | None, Travelled]]:
    routes: dict[object, Travelled] = {}  # a deadline seldom changes the route
    for answer in answers:
        if plan == "policy":
            yield answer.policy.outcome, follow_policy(answer, history, progress)
        elif (route := answer.route) is None:
            yield None, Travelled(math.inf, False)
        else:
            if route.key not in routes:
                routes[route.key] = follow_route(answer, route, history)
            yield route.outcome, routes[route.key]


def _score(key: tuple[Planner, Plan], holes: Holes, results: list[_Results]) -> PlanScore:
    own = [result[key] for result in results]
    arrivals = np.array([it.travelled.arrival for it in own])
    met_hole = np.array([it.travelled.met_hole for it in own], bool)
    times = []
    for index, level in enumerate(LEVELS):
        by = np.array([it.times[index] for it in own])
        promised = np.where(np.isnan(by), np.nan, level)
        times.append(share(*treated(holes, promised, arrivals <= by + _ROUNDING, met_hole)))
    deadlines = treated(
        holes,
        np.array([it.on_time for it in own]),
        np.array([it.late <= _ROUNDING for it in own], bool),
        np.array([it.met_hole_for_deadline for it in own], bool),
    )
    taken, usual = (_time_taken(results, each, holes) for each in (key, _BASELINE))
    promised = np.fmin([np.subtract(it.times, it.depart) for it in own], CAP)
    counts = ~np.isnan(taken)
    return PlanScore(
        *key,
        holes,
        tuple(times),
        share(*deadlines),
        int(met_hole.sum()),
        sum(it.travelled.replanned for it in own),
        mean_minutes((usual - taken)[counts & ~np.isnan(usual)]),
        mean_minutes(quantile_losses(promised.reshape(-1, len(LEVELS)), taken)[counts]),
        int((taken == CAP).sum()),
    )


def _time_taken(results: list[_Results], key: tuple[Planner, Plan], holes: Holes) -> Floats:
    """The seconds that each journey took, up to CAP. NaN where the journey does not count."""
    own = [result[key] for result in results]
    taken = np.minimum([it.travelled.arrival - it.depart for it in own], CAP, dtype=float)
    if holes != "filled":
        taken[[it.travelled.met_hole for it in own]] = CAP if holes == "failed" else np.nan
    return taken


def _coverage(matched: Matched, not_covered: int) -> Coverage:
    ran = [run for run in matched.runs.values() if run.recorded]
    return Coverage(
        len(matched.runs),
        len(matched.runs) - len(ran),
        sum(len(run.late) for run in ran),
        sum(int(np.isnan(run.late).all(axis=1).sum()) for run in ran),
        not_covered,
    )


def _warnings(network: Network, matched: Matched, found: int, wanted: int) -> tuple[str, ...]:
    said = []
    if isinstance(network.delay_model, Typical):
        said.append("Typical delays are being tested, not laws measured on this network.")
    elif network.calibration is None:
        said.append("This network has no measured laws, so its assumed ones are being tested.")
    elif seen := sorted(set(network.calibration.dates) & set(matched.dates)):
        said.append(
            f"The laws were learnt from {', '.join(map(str, seen))}, so testing on the same days "
            "flatters them. Use other days."
        )
    if found < wanted:
        said.append(f"Only {found:,} of {wanted:,} journeys with a change could be found.")
    return tuple(said)
