"""Compare earliest arrivals with nigiri's on real feeds. docs/gtfs.md gives the method.

    python tests/benchmarks/agreement.py [FEED...] [--pairs 200] [--seed 1] 2>/dev/null

nigiri logs to standard error. The exit code is 1 if a difference has no known cause.
"""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from support import peer
from support.agreement import NO_ROUTE, SAME, UNEXPLAINED, VERDICTS, compare
from support.feeds import BUSY_DATES, SHARED_FEEDS
from surefoot.model.clock import format_time

FEEDS = ("us-caltrain", "au-cairns", "no-atb-region-nord", "ch-zug", "lt-vilnius", "us-nyc-subway")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("feeds", nargs="*", default=FEEDS, metavar="FEED")
    parser.add_argument("--pairs", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if not peer.AVAILABLE:
        parser.error("pynigiri is not installed")
    for name in options.feeds:
        if name not in BUSY_DATES or not (SHARED_FEEDS / f"{name}.zip").is_file():
            parser.error(f"{name} is not one of the feeds in ../shared/feeds")
    return int(sum(report(name, options.pairs, options.seed) for name in options.feeds) > 0)


def report(name, pairs, seed):
    """Prints a feed's counts and each difference, and returns the number unexplained."""
    with tempfile.TemporaryDirectory() as folder:
        source = SHARED_FEEDS / f"{name}.zip"
        results = list(compare(source, BUSY_DATES[name], Path(folder), pairs, seed))
    counts = Counter(result.verdict for result in results)
    print(f"{name}: " + ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS))
    for origin, destination, *times, verdict in results:
        if verdict not in (SAME, NO_ROUTE):
            depart, ours, theirs = ("none" if t is None else format_time(t) for t in times)
            print(f"  {origin} to {destination} at {depart}: {ours}, nigiri {theirs} ({verdict})")
    return counts[UNEXPLAINED]


if __name__ == "__main__":
    sys.exit(main())
