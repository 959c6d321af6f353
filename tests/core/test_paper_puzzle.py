"""The 8-puzzle example (§8) against a list of all its short solutions."""

import collections
import functools
import math
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from surefoot.routing.search import Budget, Undominated, search

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "eight_puzzle.py"
puzzle = SimpleNamespace(**runpy.run_path(str(EXAMPLE)))
LONGEST = 17


def slides(board):
    gap = board.index(0)
    for place in (gap - 3, gap + 3, *(p for p in (gap - 1, gap + 1) if p // 3 == gap // 3)):
        if 0 <= place < 9:
            tile = board[place]
            yield tile, tuple({0: tile, tile: 0}.get(each, each) for each in board)


@functools.cache
def solutions():
    """Every one of up to LONGEST moves that never takes a move straight back."""
    onward = functools.cache(lambda board: list(slides(board)))
    found, level = [], [((), puzzle.START)]
    for _ in range(LONGEST):
        level = [
            ((*moves, tile), after)
            for moves, board in level
            for tile, after in onward(board)
            if moves[-1:] != (tile,)
        ]
        found += [moves for moves, board in level if board == puzzle.GOAL]
    return found


def worth(moves, utility):
    chances = {0: 1.0}
    for tile in moves:
        before, chances = chances, collections.Counter()
        for spent, chance in before.items():
            for more in np.flatnonzero(puzzle.COSTS[tile]).tolist():
                chances[spent + more] += chance * puzzle.COSTS[tile][more]
    return sum(chance * utility(spent) for spent, chance in chances.items())


@pytest.mark.parametrize("utility", [puzzle.quick, puzzle.wary])
def test_the_search_finds_the_best_of_all_solutions(utility):
    best, budget = puzzle.solve(puzzle.START, utility)
    most = max(worth(moves, utility) for moves in solutions())
    assert budget.stopped is None
    assert best.moves in solutions()
    assert (best.bound, worth(best.moves, utility)) == pytest.approx((most, most), abs=1e-9)
    # The list is long enough: any longer solution is worse, whichever tiles it slides.
    for sticky in range(LONGEST + 2):
        assert worth([1] * sticky + [8] * (LONGEST + 1 - sticky), utility) < most


def test_the_utility_changes_the_plan():
    quick, wary = (puzzle.solve(puzzle.START, u)[0].moves for u in (puzzle.quick, puzzle.wary))
    assert worth(quick, puzzle.quick) > worth(wary, puzzle.quick) + 1
    assert worth(wary, puzzle.wary) > worth(quick, puzzle.wary) + 1


def test_dominance_saves_paths_and_loses_nothing():
    pruned, spent = puzzle.solve(puzzle.START, puzzle.wary)
    problem, budget = puzzle.Puzzle(puzzle.START, puzzle.wary), Budget(math.inf, 10**6)
    search(problem, Undominated(lambda path: path.moves, lambda *_: False), problem, budget)
    assert problem.best.bound == pytest.approx(pruned.bound)
    assert budget.generated > 2 * spent.generated


def test_a_board_with_no_solution_ends_at_the_cap():
    best, budget = puzzle.solve((2, 1, 3, 4, 5, 6, 7, 8, 0), puzzle.quick, max_paths=300)
    assert (best, budget.stopped) == (None, "path limit")


def test_the_example_runs(capsys):
    runpy.run_path(str(EXAMPLE), run_name="__main__")
    assert [line.split(":")[0] for line in capsys.readouterr().out.splitlines()] == [
        "quick",
        "wary",
    ]
