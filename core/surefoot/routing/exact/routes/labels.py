"""Partial routes, and how they are extended."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from surefoot.routing.distribution import Distribution, earliest, single
from surefoot.routing.exact.routes.legs import Bounds, extensions, ride_leg
from surefoot.routing.objective import EFFORT_PER_SECOND_ON_FOOT, Score
from surefoot.routing.request import SearchRequest
from surefoot.runtime.arrays import Ints, Records
from surefoot.timetable.laws import PUNCTUAL
from surefoot.timetable.rides import scratch_columns


class Step(NamedTuple):
    """Change or walk to a line stop's stop, and ride its line to `target`."""

    seconds: float
    on_foot: bool
    line_stop: int
    target: int


@dataclass(slots=True, eq=False)
class Label:
    """A route up to leaving a vehicle at `stop`; if `done`, and on to the destination."""

    parent: "Label | None"
    step: Step | None
    stop: int
    rides: int
    effort: float  # so far
    score: Score  # exact if done, else a bound
    earliest: float
    done: bool = False
    # Most labels are never looked at again, so these are worked out on demand.
    arrival: Distribution | None = None
    taken: Ints | None = None

    def lineage(self) -> Iterator["Label"]:
        """This label, then its ancestors."""
        label: Label | None = self
        while label is not None:
            yield label
            label = label.parent

    def ridden(self) -> list["Label"]:
        """The labels that end a ride, in travel order."""
        return [label for label in self.lineage() if label.step is not None][::-1]


class Extender:
    """Makes the labels of one journey. It has working space, so one thread uses it at a time."""

    def __init__(self, request: SearchRequest, bounds: Bounds) -> None:
        self.request, self.bounds = request, bounds
        self._arrays = request.timetable.arrays
        self._columns = scratch_columns(self._arrays)

    def root(self, bound: Score) -> Label:
        return self.root_at(self.request.origin, self.request.depart, PUNCTUAL, bound)

    def root_at(self, stop: int, time: float, law: int, bound: Score) -> Label:
        arrival = Distribution(single(time, law), self._arrays.laws)
        soonest = earliest(arrival.parts, arrival.laws)
        return Label(None, None, stop, 0, 0.0, bound, soonest, arrival=arrival)

    def on_foot(self, root: Label) -> list[Label]:
        """The route that is a walk alone, if there is one."""
        walk = self.request.to_goal[root.stop]
        if walk == np.inf:
            return []
        cost, mean, _ = self.arrival(root).shifted(walk).score(self.request.objective)
        effort = walk * EFFORT_PER_SECOND_ON_FOOT
        score, soonest = (cost, mean, effort), root.earliest + walk
        return [Label(root, None, root.stop, 0, effort, score, soonest, True, root.arrival)]

    def options(self, label: Label, links: Records) -> Records:
        """The label's extensions as EXTENSION records, with the effort counted from the start."""
        request, arrival = self.request, self.arrival(label)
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
        return found

    def children(self, label: Label, links: Records, options: Records) -> list[Label]:
        made, destinations = [], self.request.destinations
        for cost, mean, effort, soonest, link, line_stop, target, done in options.tolist():
            if done or target not in destinations:
                seconds, _, on_foot = links[link].item()
                so_far = label.effort + 1 + on_foot * seconds * EFFORT_PER_SECOND_ON_FOOT
                step, score = Step(seconds, on_foot, line_stop, target), (cost, mean, effort)
                made.append(
                    Label(label, step, target, label.rides + 1, so_far, score, soonest, bool(done))
                )
        return made

    def arrival(self, label: Label) -> Distribution:
        """When the traveller leaves the vehicle at the label's stop."""
        if label.arrival is None:
            assert label.parent is not None and label.step is not None
            label.arrival, label.taken = self.ride(self.arrival(label.parent), label.step)
        return label.arrival

    def ride(self, before: Distribution, step: Step) -> tuple[Distribution, Ints]:
        parts, taken, lost = ride_leg(
            self._arrays,
            before.parts,
            step.seconds,
            step.line_stop,
            step.target,
            self.request.objective.negligible,
            self._columns,
        )
        return Distribution(parts, before.laws, before.stranded + lost), taken

    def outcome(self, label: Label) -> Distribution:
        """When a finished route reaches the destination."""
        return self.arrival(label).shifted(self.request.to_goal[label.stop])

    def retrace(self, label: Label) -> Label:
        """The same finished route under this journey's delays, objective and departure."""
        current = self.root((0.0, 0.0, 0.0))
        for old in label.ridden():
            current = Label(current, old.step, old.stop, old.rides, old.effort, old.score, 0.0)
            self.arrival(current)
        current.done = True
        cost, mean, _ = self.outcome(current).score(self.request.objective)
        current.score = cost, mean, label.score[2]
        return current
