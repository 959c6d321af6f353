"""The policy, and the fixed routes that are worth trying."""

import functools
from collections import Counter
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from surefoot.model.clock import HOUR
from surefoot.routing.exact.earliest_arrival import reach_forward
from surefoot.routing.exact.profiles import WALK
from surefoot.routing.exact.routes.labels import Step
from surefoot.routing.request import SearchRequest
from surefoot.routing.stochastic.rules import CHOICE, RULE, Rules, policy_rules, route_rules
from surefoot.routing.stochastic.travel import TRAVELLERS, Travels, travel
from surefoot.routing.stochastic.values import Values, find_values
from surefoot.runtime.arrays import Ints, Records
from surefoot.runtime.jit import lean_kernel
from surefoot.runtime.progress import Progress
from surefoot.timetable.layout import NONE

Steps: TypeAlias = tuple[Step, ...]

TRIAL = 2**11  # travellers, where plans are only compared
_FIRST_MARGIN = 2.5 * HOUR
_MAY_ESCAPE = 1e-3
_WALK = Rules(np.array([(np.inf, 0.0, WALK, 0, 0)], RULE), np.zeros(0, CHOICE))


class Plans:
    def __init__(self, values: Values) -> None:
        self.values, self.request = values, values.request
        self.rules = functools.cache(functools.partial(policy_rules, values))
        self.step_rules = functools.cache(
            functools.partial(route_rules, self.request.timetable, values.lateness)
        )

    @functools.cached_property
    def trial(self) -> Travels:
        return self.follow_policy(self.request.depart, TRIAL)

    def follow_policy(self, depart: float, count: int = TRAVELLERS) -> Travels:
        def rules_at(stop: int, ride: int) -> Rules:
            return self.rules(stop) if ride else self.rules(stop, depart)

        return travel(self.request, self.values.lateness, rules_at, depart, count)

    def follow_route(self, steps: Steps, depart: float, count: int = TRAVELLERS) -> Travels:
        def rules_at(_: int, ride: int) -> Rules:
            return self.step_rules(steps[ride]) if ride < len(steps) else _WALK

        return travel(self.request, self.values.lateness, rules_at, depart, count)

    def ranked(self, routes: Iterable[Steps], depart: float) -> dict[Steps, float]:
        """With their values, the best first, leaving out those that never arrive."""
        values = {}
        for steps in dict.fromkeys(routes):
            travels = self.follow_route(steps, depart, TRIAL)
            if travels.arrivals.min() < np.inf:
                values[steps] = travels.value(self.values.scale)
        return dict(sorted(values.items(), key=lambda item: item[1]))

    def ways_taken(self, travels: Travels, most: int) -> list[Steps]:
        """The routes that the policy's travellers came to take, the most common first."""
        timetable, stages = self.request.timetable, travels.stages
        connections, line_stop_of = timetable.arrays.connections, timetable.flat.calls["line_stop"]
        ways = np.zeros((len(travels.arrivals), stages[-1].ride + 1, 2), np.int32)
        for stage in stages:
            _note_rides(
                connections, line_stop_of, stage.rules.choices, stage.visits, ways[:, stage.ride]
            )
        ways = ways[travels.arrivals < np.inf]
        found = []
        for way, _ in Counter(
            ways.reshape(len(ways), ways.shape[1] * 2)
            .view(f"V{8 * ways.shape[1]}")
            .ravel()
            .tolist()
        ).most_common(most):
            stop, steps = self.request.origin, []
            for line_stop, target in np.frombuffer(way, np.int32).reshape(-1, 2).tolist():
                if line_stop:
                    links = self.request.links(stop)
                    link = links[links["stop"] == timetable.flat.line_stops["stop"][line_stop - 1]][
                        0
                    ]
                    steps.append(
                        Step(float(link["seconds"]), bool(link["on_foot"]), line_stop - 1, target)
                    )
                    stop = target
            found.append(tuple(steps))
        return found


@lean_kernel
def _note_rides(
    connections: Records, line_stop_of: Ints, choices: Records, visits: Records, rides: Ints
) -> None:
    """By traveller: one more than the line stop that was boarded, and the stop ridden to."""
    for visit in visits:
        if visit.taken != NONE:
            rides[visit.who, 0] = line_stop_of[connections[choices[visit.taken].board].call] + 1
            rides[visit.who, 1] = connections[choices[visit.taken].alight].alight


def plans_for(request: SearchRequest, progress: Progress, whole_day: bool = False) -> Plans:
    """Look as far ahead as all but a few travellers need."""
    if whole_day:
        return Plans(find_values(request, 0.0, np.inf, progress))
    margin = _FIRST_MARGIN
    while True:
        reach = reach_forward(request, margin)
        # Where the timetable gives no way, a late bus still may.
        soonest = reach.ready if reach.arrival < np.inf else None
        plans = Plans(
            find_values(request, request.depart, reach.arrival + margin, progress, soonest)
        )
        if plans.values.horizon is None or np.isinf(plans.trial.arrivals).mean() <= _MAY_ESCAPE:
            return plans
        margin *= 3
