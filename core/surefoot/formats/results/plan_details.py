"""Exporting the details of a plan that are computed only when asked for."""

from surefoot.formats.results.plan import (
    Json,
    export_action,
    export_leg,
    export_legs,
    export_outcome,
    export_plan,
)
from surefoot.model.network import Network
from surefoot.planning.alternatives import Alternatives
from surefoot.planning.answer import Answer
from surefoot.planning.comparison import Comparison
from surefoot.planning.leave_by import Departure, LeaveBy, latest
from surefoot.planning.result_builder import finite
from surefoot.simulation.travellers import Simulation
from surefoot.studies.plan_details import PLAN_NAMES, PlanDetails
from surefoot.studies.problems import Problem


def export_with_details(answer: Answer, details: PlanDetails) -> Json:
    network, document = answer.network, export_plan(answer)
    if details.alternatives is not None:
        document["alternatives"] = _alternatives(network, details.alternatives)
    if details.leave_by is not None:
        document["leave_by"] = _leave_by(network, details.leave_by, details.confidence)
    if details.simulations:
        document["simulation"] = {
            kind: _simulation(run) for kind, run in details.simulations.items()
        }
    if details.comparison is not None:
        document["comparison"] = _comparison(details.comparison)
    return document


def _alternatives(network: Network, alternatives: Alternatives) -> Json:
    routes = [
        {
            "roles": list(each.roles),
            "best_for": [[start, finite(end)] for start, end in each.best_for],
            "legs": export_legs(network, each.route.legs),
            "outcome": export_outcome(each.route.outcome),
        }
        for each in alternatives.routes
        if each.roles
    ]
    return {"complete": alternatives.complete, "routes": routes}


def _leave_by(network: Network, leave_by: LeaveBy, confidence: float) -> Json:
    def side(departures: tuple[Departure, ...]) -> Json:
        best = latest(departures, confidence)
        return {
            "latest": best
            and {
                "time": best.time,
                "on_time": best.on_time,
                "first": export_action(network, best.first),
            },
            "t": [departure.time for departure in departures],
            "p": [departure.on_time for departure in departures],
        }

    sides = {"route": side(leave_by.route), "policy": side(leave_by.policy)}
    return {
        "confidence": confidence,
        "since": leave_by.since,
        "complete": leave_by.complete,
        **sides,
    }


def _simulation(simulation: Simulation) -> Json:
    times, shares = simulation.curve
    return {
        "travellers": len(simulation.arrivals),
        "seed": simulation.seed,
        "on_time": simulation.on_time,
        "stranded": simulation.stranded,
        "largest_difference": simulation.largest_difference,
        "cdf": {"t": times.tolist(), "p": shares.tolist()},
    }


def _comparison(comparison: Comparison) -> Json:
    before = {kind: comparison.outcomes(kind)[0] for kind in PLAN_NAMES}
    return {
        "before": {kind: outcome and export_outcome(outcome) for kind, outcome in before.items()},
        "legs": [
            {
                "change": change.kind,
                "before": change.before and export_leg(comparison.before.network, change.before),
                "after": change.after and export_leg(comparison.after.network, change.after),
            }
            for change in comparison.legs
        ],
    }


def export_problem(problem: Problem) -> Json:
    return {
        "kind": problem.kind,
        "message": problem.message,
        "stops": list(problem.walk or problem.stops),
        "line": problem.line,
        "trips": list(problem.trips),
        "removable": problem.removable,
    }
