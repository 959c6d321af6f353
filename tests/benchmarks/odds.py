"""How often promises are kept, with typical and with learnt laws: the table in docs/odds.md.

    python tests/benchmarks/odds.py OBSERVED_FOLDER [JOURNEYS]

The typical laws tested on a network are made without it, and only check days are travelled.
"""

import statistics
import sys
import time
from dataclasses import replace
from pathlib import Path
from unittest import mock

from typical_laws import AUCKLAND, RECORDED, study, typical_from

import surefoot
from surefoot.delays.backtest import journeys
from surefoot.delays.backtest.scores import LEVELS
from surefoot.formats.sheets.records import read_records
from surefoot.model import typical
from surefoot.model.delay_models import Typical
from surefoot.planning.planner import solve, warm_up
from surefoot.runtime.progress import Progress

HEADING = """\
| Network | Laws | Kept at 50 % | 80 % | 90 % | 95 % | Quantile loss | Minutes gained | A plan |
|---|---|--:|--:|--:|--:|--:|--:|--:|"""


def row(network, matched, count):
    """The policy's scores with holes filled, and the median time of the very plans scored."""
    seconds = []

    def solve_and_time(planner, query, progress):
        began = time.process_time()  # which other work on the machine hardly disturbs
        answer = solve(planner, query, progress)
        if planner is network:
            seconds.append(time.process_time() - began)
        return answer

    warm_up(Progress(), network)
    with mock.patch.object(journeys, "solve", solve_and_time):
        result = journeys.backtest(network, matched, Progress(), count, quick=True)
    wanted = ("network", "policy", "filled")
    score = next(it for it in result.plans if (it.planner, it.plan, it.holes) == wanted)
    kept = [f"{100 * score.times[LEVELS.index(p)].kept:.1f}" for p in (0.5, 0.8, 0.9, 0.95)]
    gained = f"{score.gained.minutes:.1f} ± {score.gained.standard_error:.1f}".replace("-", "−")
    speed = f"{1e3 * statistics.median(seconds):.0f} ms"
    return " | ".join([*kept, f"{score.quantile_loss.minutes:.2f}", gained, speed])


def main(folder, count):
    studies = {recorded: study(recorded, folder) for recorded in RECORDED}
    print(HEADING)
    for recorded, (_, learnt) in studies.items():
        others = [source for it, (source, _) in studies.items() if it is not recorded]
        laws, feed = typical_from([AUCKLAND, *others]), surefoot.load(folder / recorded.feed)
        for name, network in (
            ("typical, made without it", replace(feed, delay_model=Typical())),
            ("learnt", learnt),
        ):
            matched = read_records(network, [folder / recorded.check], Progress())
            with mock.patch.object(typical, "built_in", lambda laws=laws: laws):
                print(f"| {recorded.name} | {name} | {row(network, matched, count)} |", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 600)
