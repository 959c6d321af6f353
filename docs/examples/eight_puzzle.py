"""The 8-puzzle of §8, solved by the same search that finds bus routes.

Sliding a tile takes a random time. Most tiles are steady; the sticky ones are quicker on average,
but now and then they jam. What a solution is worth is any nonincreasing function of its total time.

    python docs/examples/eight_puzzle.py
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from surefoot.routing.search import Budget, Undominated, search
from surefoot.runtime.arrays import Floats

Board: TypeAlias = tuple[int, ...]  # row by row, with 0 for the gap
Utility: TypeAlias = Callable[[Floats], Floats]

GOAL: Board = (1, 2, 3, 4, 5, 6, 7, 8, 0)
START: Board = (1, 2, 3, 4, 8, 0, 5, 7, 6)
STICKY = (1, 2, 3, 4)
# A cost is an array: the chance of taking 0, 1, 2, … seconds.
COSTS = {
    tile: np.array([0, 0.95, *[0] * 15, 0.05] if tile in STICKY else [0, 0, 0.8, 0.2])
    for tile in range(1, 9)
}


def quick(seconds: Floats) -> Floats:
    return -seconds


def wary(seconds: Floats) -> Floats:
    """Up to 30 s is fine; beyond that, lateness counts squared."""
    return -(np.maximum(seconds - 30, 0) ** 2)


@dataclass(frozen=True, eq=False)
class Path:
    board: Board
    moves: tuple[int, ...]  # the tiles slid
    cost: Floats
    bound: float  # no solution that begins so has a greater expected utility


class Puzzle:
    """The search's `Problem` and its `Goals`."""

    def __init__(self, board: Board, utility: Utility) -> None:
        self._board, self._utility = board, utility
        self.best: Path | None = None

    def start(self) -> list[Path]:
        return [self._path(self._board, (), np.ones(1))]

    def successors(self, path: Path) -> Iterator[Path]:
        gap = path.board.index(0)
        for place, tile in enumerate(path.board):
            if distance(place, gap) == 1:
                board = list(path.board)
                board[gap], board[place] = tile, 0
                cost = np.convolve(path.cost, COSTS[tile])
                yield self._path(tuple(board), (*path.moves, tile), cost)

    def is_goal(self, path: Path) -> bool:
        return path.board == GOAL

    def priority(self, path: Path) -> tuple[float, ...]:
        return (-path.bound,)

    def offer(self, path: Path) -> None:
        if not self.rule_out(path):
            self.best = path

    def rule_out(self, path: Path) -> bool:
        return self.best is not None and path.bound <= self.best.bound

    def _path(self, board: Board, moves: tuple[int, ...], cost: Floats) -> Path:
        """The heuristic is a random cost too: each tile must slide at least its distance home."""
        total = cost
        for place, tile in enumerate(board):
            for _ in range(distance(place, GOAL.index(tile)) if tile else 0):
                total = np.convolve(total, COSTS[tile])
        bound = total @ self._utility(np.arange(len(total), dtype=float))
        return Path(board, moves, cost, float(bound))


def distance(place: int, other: int) -> int:
    return abs(place // 3 - other // 3) + abs(place % 3 - other % 3)


def dominates(one: Path, other: Path) -> bool:
    """By every second, `one` is at least as likely to be over."""
    difference = np.zeros(max(len(one.cost), len(other.cost)))
    difference[: len(one.cost)] += one.cost
    difference[: len(other.cost)] -= other.cost
    return bool(difference.cumsum().min() > -1e-12)


def solve(board: Board, utility: Utility, max_paths: int = 200_000) -> tuple[Path | None, Budget]:
    """The solution is the best there is, unless the budget says that it `stopped`."""
    puzzle, budget = Puzzle(board, utility), Budget(math.inf, max_paths)
    search(puzzle, Undominated(lambda path: path.board, dominates), puzzle, budget)
    return puzzle.best, budget


if __name__ == "__main__":
    for utility in (quick, wary):
        best, budget = solve(START, utility)
        assert best is not None
        mean = best.cost @ np.arange(len(best.cost))
        print(
            f"{utility.__name__}: slide {' '.join(map(str, best.moves))}; mean {mean:.1f} s, "
            f"over 50 s with chance {best.cost[51:].sum():.3f}; {budget.generated} paths"
        )
