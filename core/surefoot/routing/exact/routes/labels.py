"""Partial routes, and how they are extended."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from surefoot.routing.costs import boarding_effort, charge_all, plan_score, walking_effort
from surefoot.routing.distribution import Distribution, earliest, single
from surefoot.routing.exact.routes.legs import (
    Bounds,
    extensions,
    extensions_after_feeders,
    ride_step,
)
from surefoot.routing.objective import Score
from surefoot.routing.plans import Step, Steps
from surefoot.routing.request import SearchRequest
from surefoot.runtime.arrays import Ints, Records
from surefoot.timetable.indices import LawIndex, StopIndex
from surefoot.timetable.laws import PUNCTUAL
from surefoot.timetable.rides import scratch_columns


@dataclass(slots=True, eq=False)
class Label:
    """A route up to leaving a vehicle at `stop`. If `done`, it includes the last walk."""

    parent: "Label | None"
    step: Step | None
    stop: StopIndex
    rides: int  # including one that was left where the search began
    effort: float  # of the route so far
    score: Score  # exact if the route is done, and otherwise a bound on its completions
    earliest: float
    done: bool = False
    # Most labels are never looked at again, so these are worked out on demand.
    arrival: Distribution | None = None
    taken: Ints | None = None

    def lineage(self) -> Iterator["Label"]:
        """Yield this label, and then its ancestors back to the root."""
        label: Label | None = self
        while label is not None:
            yield label
            label = label.parent

    def ridden(self) -> list["Label"]:
        """The labels that end a ride, in travel order."""
        return [label for label in self.lineage() if label.step is not None][::-1]

    def steps(self) -> Steps:
        """The route so far, as the engines' interface gives it."""
        return tuple([label.step for label in self.lineage() if label.step][::-1])


class Extender:
    """Makes the labels of one journey. It has working space, so one thread uses it at a time."""

    def __init__(self, request: SearchRequest, bounds: Bounds) -> None:
        self.request, self.bounds = request, bounds
        self._arrays = request.timetable.arrays
        self._columns = scratch_columns(self._arrays)

    def root(self, bound: Score) -> Label:
        """Make the label of a traveller who is at the origin at the time of departure."""
        return self.root_at(self.request.origin, self.request.depart, PUNCTUAL, bound)

    def root_at(self, stop: StopIndex, time: float, law: LawIndex, bound: Score) -> Label:
        """Make the label of a traveller who is at `stop` at `time` plus a delay from `law`."""
        arrival = self.request.off_at(stop, Distribution(single(time, law), self._arrays.laws))
        soonest = earliest(arrival.parts, arrival.laws)
        rides = int(stop != self.request.origin)
        return Label(None, None, stop, rides, 0.0, bound, soonest, arrival=arrival)

    def on_foot(self, root: Label) -> list[Label]:
        """The route that is a walk alone, if there is one."""
        walk = self.request.to_goal[root.stop]
        if walk == np.inf:
            return []
        cost, mean, _ = self.arrival(root).shifted(walk).score(self.request.objective)
        effort = walking_effort(walk)
        score, soonest = (cost, mean, effort), root.earliest + walk
        return [Label(root, None, root.stop, 0, effort, score, soonest, True, root.arrival)]

    def options(self, label: Label, links: Records) -> Records:
        """The label's extensions as EXTENSION records, with the effort counted from the start."""
        request, arrival = self.request, self.arrival(label)
        if arrival.feeders:
            found = extensions_after_feeders(request, self.bounds, links, arrival, self._columns)
        else:
            found = extensions(
                self._arrays,
                self.bounds,
                request.objective,
                request.to_goal,
                links,
                arrival.parts,
                arrival.stranded,
                self._columns,
            )
        found["effort"] += label.effort
        charge_all(request.objective, found, label.rides)
        return found

    def children(self, label: Label, links: Records, options: Records) -> list[Label]:
        """Make a label for each of `options`, except those that would ride on from the goal."""
        made, destinations = [], self.request.destinations
        columns = ["cost", "mean", "effort", "earliest", "link", "line_stop", "target", "done"]
        ways = links[["seconds", "on_foot"]].tolist()
        for cost, mean, effort, soonest, link, line_stop, target, done in options[columns].tolist():
            if done or target not in destinations:
                seconds, on_foot = ways[link]
                so_far = label.effort + boarding_effort(on_foot * seconds)
                step, score = Step(seconds, on_foot, line_stop, target), (cost, mean, effort)
                made.append(
                    Label(label, step, target, label.rides + 1, so_far, score, soonest, bool(done))
                )
        return made

    def arrival(self, label: Label) -> Distribution:
        """When the traveller leaves the vehicle at the label's stop."""
        if label.arrival is None:
            assert label.parent is not None and label.step is not None
            before = self.arrival(label.parent)
            label.arrival, label.taken = ride_step(self.request, before, label.step, self._columns)
        return label.arrival

    def outcome(self, label: Label) -> Distribution:
        """When a finished route reaches the destination."""
        return self.arrival(label).shifted(self.request.to_goal[label.stop])

    def retrace(self, label: Label) -> Label:
        """Score a finished route again under this request's delays, objective and departure."""
        current = self.root((0.0, 0.0, 0.0))
        for old in label.ridden():
            current = Label(current, old.step, old.stop, old.rides, old.effort, old.score, 0.0)
            self.arrival(current)
        current.done = True
        cost, mean, _ = self.outcome(current).score(self.request.objective)
        score = cost, mean, label.score[2]
        current.score = plan_score(self.request.objective, score, label.rides - 1)
        return current
