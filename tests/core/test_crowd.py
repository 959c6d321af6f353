"""Following plans, with vehicles whose behaviour the test decides."""

import math
from dataclasses import replace

import numpy as np

from support.sketch import at, sketch
from surefoot.api import make_query
from surefoot.planning.planner import solve
from surefoot.planning.results import Action, Choice, RideLeg
from surefoot.runtime.progress import Progress
from surefoot.simulation.crowd import Crowd

FORK = """1 | A 08:00, B 08:10
          2 | A 08:01, C 08:11
          3 | B 08:15, D 08:30
          4 | C 08:15, D 08:40"""


class InTurn:
    """Punctual vehicles, which share the travellers out among the choices."""

    def ride_first(self, choices, ready):
        taken = np.arange(len(ready)) % len(choices)
        return taken, np.array([float(choices[index].ride.arrives) for index in taken])


def test_each_vehicle_of_a_hybrids_rule_has_its_own_route_onward(tmp_path):
    network = sketch(tmp_path, FORK)
    to_b, to_c = (
        solve(network, make_query(network, "A", end, "08:00")).route.rides[0].ride for end in "BC"
    )
    answer = solve(network, make_query(network, "A", "D", "08:00", adaptive=["A"]))
    from_b, from_c = (RideLeg(network.line(line), stop, "D") for line, stop in ("3B", "4C"))

    def arrivals(*choices):
        action = Action(None, 0.0, to_b, choices=choices)
        first = answer.hybrid.first._replace(action=action, then=(from_b,))
        crowd = Crowd(answer, replace(answer.hybrid, first=first), InTurn(), Progress())
        return crowd.travel(2).tolist()

    assert arrivals() == [at("08:30")] * 2
    both = Choice(to_b, math.inf, (from_b,)), Choice(to_c, math.inf, (from_c,))
    assert arrivals(*both) == [at("08:30"), at("08:40")]
