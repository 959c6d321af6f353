"""The stochastic policy against an exhaustive optimum, where departures really vary."""

import numpy as np

import surefoot
from support.sketch import write
from support.waiting_optimum import START, best_chance, by_any_means, by_lists, tiny_case


def planned_chance(case, folder):
    network = surefoot.load(write(case.file(), folder))
    plan = surefoot.plan(network, "A", "D", START, deadline=case.deadline).to_dict()
    return plan["policy"]["outcome"]["on_time"]


def test_the_policy_is_nearly_the_best_that_lists_can_say(tmp_path):
    """The choice of plan is approximate: it loses little on average, and never a whole point."""
    cases = [tiny_case(seed) for seed in range(40)]
    losses = [best_chance(case, by_lists) - planned_chance(case, tmp_path) for case in cases]
    assert np.mean(losses) < 0.001
    assert np.max(losses) < 0.01


def test_the_policy_promises_no_more_than_any_traveller_could_get(tmp_path):
    for case in map(tiny_case, range(15)):
        assert planned_chance(case, tmp_path) <= best_chance(case, by_any_means) + 0.002
