"""The round trip on every shared feed: `python tests/benchmarks/round_trip.py [FEED…]`.

Each feed is exported unedited, directly and by way of a network file, and after random edits.
"""

import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import surefoot
from benchmarks.timing import feed, timed
from support.feeds import BUSY_DATES
from support.round_trip import check_random_edits, errors, files
from surefoot.formats.gtfs.export import write_gtfs
from surefoot.runtime.progress import Progress

EDITS = 30


def main():
    for name in sys.argv[1:] or BUSY_DATES:
        with tempfile.TemporaryDirectory() as folder:
            source, export, saved = feed(name), Path(folder, "out.zip"), Path(folder, "out.json")
            network = surefoot.load(source)
            surefoot.save(network, saved)
            for each in (surefoot.load(saved), network):
                seconds, _ = timed(write_gtfs, each, export, Progress())
                assert files(export) == files(source)
            known = errors(source)
            edits = 3 if name.startswith("test-") else EDITS
            check_random_edits(source, network, export, 1, edits, known)
            print(
                f"{name}: the same bytes, in {seconds:.1f} s; {edits} edits change nothing else, "
                f"and add no error to the feed's own {known.total()}",
                flush=True,
            )


if __name__ == "__main__":
    main()
