"""Queries for the solver tests: known cases, deadlines worth asking, and the planner's answer."""

import json
import math
from pathlib import Path

import surefoot
from support.enumeration import Reference
from support.random_networks import Case
from support.reference_model import clock, clock_text
from support.reference_values import Deadline

CASES = Path(__file__).parents[1] / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text(encoding="utf-8"))

# The accuracy that the planner promises.
CHANCE = 1e-6
SECONDS = 0.1


def known_case(name):
    query = EXPECTED[name]
    network = json.loads((CASES / name).read_text(encoding="utf-8"))
    adaptive = tuple(query.get("adaptive", ()))
    return Case(network, query["from"], query["to"], clock(query["depart"]), adaptive)


def reference_for(case, deadline=None, **limits):
    utility = None if deadline is None else Deadline(deadline)
    return Reference(case.network, case.origin, case.destination, case.depart, utility, **limits)


def deadlines_for(case):
    """None, a tight one, a loose one, a hopeless one, and one that only the stranded miss."""
    reference = reference_for(case)
    value = reference.policy_value()
    typical = case.depart + 1800
    if value.stranded < 0.99:
        arriving = value.mean - value.stranded * reference.stranded.mean
        typical = round(arriving / (1 - value.stranded))
    # On a whole minute, a deadline often meets a punctual arrival exactly.
    tight = max(case.depart, 60 * math.floor(typical / 60))
    return [None, tight, tight + 450, case.depart, case.depart + 11 * 3600]


def planner_for(case, folder):
    """A function from a deadline and the options of `surefoot.plan` to the exported plan."""
    network = surefoot.load(case.save(folder))

    def plan(deadline=None, **options):
        return surefoot.plan(
            network,
            case.origin,
            case.destination,
            depart=clock_text(case.depart),
            deadline=None if deadline is None else clock_text(deadline),
            **options,
        ).to_dict()

    return plan
