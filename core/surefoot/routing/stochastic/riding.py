"""One leg of an itinerary: what comes of riding it, and how a miss comes to light."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from surefoot.routing.distribution import Distribution
from surefoot.routing.plans import (
    Miss,
    Move,
    Position,
    RiddenLeg,
    Step,
)
from surefoot.routing.stochastic.cdf import (
    CHANCE,
    TIME,
    Cdf,
    added,
    from_distribution,
    quantile,
    to_distribution,
    total,
)
from surefoot.routing.stochastic.lateness import VEHICLE, describe_vehicle, law_cdf
from surefoot.routing.stochastic.legs import Legs, everyone, gather, ride_each
from surefoot.routing.stochastic.policy import still_to_come
from surefoot.routing.stochastic.scope import Scope
from surefoot.timetable.indices import ConnectionIndex, StopIndex
from surefoot.timetable.layout import NONE

_JUST_AFTER = 1e-3  # seconds
_LEVELS = np.linspace(0.02, 0.98, 25)


def ride_leg(scope: Scope, before: Distribution, step: Step, gone: ConnectionIndex) -> RiddenLeg:
    """Take one step of a route. The vehicle `gone` and the earlier ones have left."""
    by_stop, tolerance = before.feeders or {NONE: before}, scope.precision.tolerance
    rides: dict[Move, tuple[StopIndex, Cdf]] = {}
    after, caught, stranded = np.empty((0, 2)), np.zeros(0), before.stranded
    for stop, own in by_stop.items():
        if len(arrival := from_distribution(own)) == 0:
            continue
        choices, seconds = Legs(scope).choices(stop, arrival, step, tolerance)
        choices = still_to_come(scope, choices, gone)
        whole, each, caught = ride_each(scope.laws, arrival, seconds, choices, tolerance)
        after = added(after, whole)
        stranded += max(0.0, total(arrival) - total(whole))
        caught = caught[[len(cdf) > 0 for cdf in each]] if len(each) else caught
        fields = choices[["board", "alight", "target"]].tolist()
        for (board, alight, target), cdf in zip(fields, each, strict=True):
            if len(cdf):
                others = rides.get(move := Move(board, alight))
                rides[move] = target, added(others[1], cdf) if others else cdf
    if len(by_stop) > 1:
        rides = dict(sorted(rides.items()))
        caught = np.cumsum([total(cdf) for _, cdf in rides.values()])
    ends = list(rides.values())

    def aboard(taken: slice) -> Distribution:
        scale = 1.0, sum(total(cdf) for _, cdf in ends[taken])
        own = gather({}, ((stop, cdf / scale) for stop, cdf in ends[taken]))
        return _by_feeder(scope, everyone(own), 0.0, own.items())

    arrives = _by_feeder(scope, after, stranded, ends)
    return RiddenLeg(arrives, list(rides), np.minimum(caught, 1.0), aboard)


def _by_feeder(
    scope: Scope, whole: Cdf, stranded: float, parts: Iterable[tuple[StopIndex, Cdf]]
) -> Distribution:
    feeders = scope.request.timetable.stops.feeders
    split = gather({}, (part for part in parts if part[0] in feeders))
    own = {stop: to_distribution(cdf, 0.0) for stop, cdf in split.items()}
    return replace(to_distribution(whole, stranded), feeders=own)


def learn_of_miss(
    scope: Scope, stop: StopIndex, before: Distribution, step: Step, board: ConnectionIndex
) -> Miss:
    """How a traveller who reaches `stop` as in `before` learns that they missed `board`."""
    vehicle = np.zeros(1, VEHICLE)[0]
    describe_vehicle(scope.lateness, board, vehicle)
    law, departs = law_cdf(scope.laws, vehicle["leaving"]), float(vehicle["departs"])
    # A vehicle is given up for gone once it is both due and likelier than not to have left.
    time = departs + max(0.0, round(quantile(law, 0.5), 3)) + _JUST_AFTER
    # Either the clock shows on getting off that it has surely left, or only the stop does.
    hopeful = before.chance_by(departs + law[-1, TIME] - step.seconds)
    in_time = before.cdf(
        departs + np.interp(_LEVELS, law[:, CHANCE], law[:, TIME]) + 1e-4 - step.seconds
    ).mean()
    at_the_stop = hopeful - in_time * (1 - vehicle["cancel"])
    if step.on_foot and at_the_stop > max(1 - hopeful, 1e-6):
        boarding_stop = int(scope.request.timetable.flat.line_stops["stop"][step.line_stop])
        return Miss(Position(boarding_stop, True), time, board)
    return Miss(Position(stop), time - step.seconds, board)
