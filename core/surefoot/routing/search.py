"""Priority-first search with dominance pruning (§4), over any kind of path.

The paper's other searches are settings of it. A heuristic goes into the priority, which makes
it stochastic A* (§8).
"""

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Generic, Protocol, TypeVar

from surefoot.runtime.compile_time import working_clock
from surefoot.runtime.progress import Progress

Path = TypeVar("Path")
_Given = TypeVar("_Given", contravariant=True)


class Problem(Protocol[Path]):
    """The paths to search: where they start, how they grow, and which to try first."""

    def start(self) -> Iterable[Path]:
        """Return the paths with which the search begins."""

    def successors(self, path: Path) -> Iterable[Path]:
        """Return the paths that extend this one by a step."""

    def is_goal(self, path: Path) -> bool:
        """Whether the path is complete."""

    def priority(self, path: Path) -> tuple[float, ...]:
        """Return the path's sort key. The path with the lowest key is expanded first."""


class Closed(Protocol[_Given]):
    """The closed list, which remembers expanded paths in order to prune later ones."""

    def admit(self, path: _Given) -> bool:
        """Keep the path and return True, unless one that is already kept dominates it."""


class Goals(Protocol[_Given]):
    """The best complete paths that the search has found so far."""

    def offer(self, path: _Given) -> None:
        """Consider a complete path, and keep it if it is good enough."""

    def rule_out(self, path: _Given) -> bool:
        """Whether no extension of the path can improve on the goals found so far."""


@dataclass
class Budget:
    """The time and the paths that searches may spend. `stopped` names the limit that was hit."""

    seconds: float
    max_paths: int
    progress: Progress = field(default_factory=Progress)
    stopped: str | None = None
    generated: int = 0
    expanded: int = 0
    pause_at: float = math.inf  # expansions at which a search gives way, with the budget unspent
    _began: float = field(default_factory=working_clock)

    def is_spent(self, stored: int) -> bool:
        """Whether a search that holds `stored` paths must stop. If so, `stopped` says why.

        This also reports progress, and gives way to a busy window.
        """
        elapsed = working_clock() - self._began
        self.progress.give_way()
        self._began = working_clock() - elapsed  # waiting for a busy window is not spent time
        if self.progress.cancelled:
            self.stopped = "cancelled"
        elif elapsed >= self.seconds:
            self.stopped = "time limit"
        elif stored > self.max_paths:
            self.stopped = "path limit"
        elif self.expanded % 512 == 511:
            self.progress.report("Searching routes", elapsed / self.seconds)
        return self.stopped is not None


def search(
    problem: Problem[Path], closed: Closed[Path], goals: Goals[Path], budget: Budget
) -> list[Path]:
    """Search the problem, and leave the results in `goals`.

    Return the paths that were still open when the budget ran out or the search paused.
    """
    queue: list[tuple[tuple[float, ...], int, Path]] = []
    order, kept = itertools.count(), 0

    def enqueue(paths: Iterable[Path]) -> None:
        for path in paths:
            budget.generated += 1
            if problem.is_goal(path):
                goals.offer(path)
            else:
                heapq.heappush(queue, (problem.priority(path), next(order), path))

    enqueue(problem.start())  # step 1
    while queue and not budget.is_spent(kept + len(queue)) and budget.expanded < budget.pause_at:
        path = heapq.heappop(queue)[-1]
        if goals.rule_out(path):  # step 2
            continue
        if closed.admit(path):  # step 3
            kept += 1
            budget.expanded += 1
            enqueue(problem.successors(path))  # step 4
    return [path for _, _, path in queue]


class Undominated(Generic[Path]):
    """The paper's closed list: for each node, the paths that no earlier one dominates."""

    def __init__(
        self, node: Callable[[Path], Hashable], dominates: Callable[[Path, Path], bool]
    ) -> None:
        self._node, self._dominates = node, dominates
        self._kept: dict[Hashable, list[Path]] = defaultdict(list)

    def admit(self, path: Path) -> bool:
        """Keep the path and return True, unless a path kept at its node dominates it."""
        rivals = self._kept[self._node(path)]
        if any(self._dominates(rival, path) for rival in rivals):
            return False
        rivals.append(path)
        return True
