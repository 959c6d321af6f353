from itertools import count

import pytest

from support.feeds import write_feed
from surefoot.formats.gtfs import read_gtfs
from surefoot.model.progress import Progress


@pytest.fixture
def read(tmp_path):
    """Reads the small feed with some of its tables replaced."""
    numbers = count()
    return lambda **tables: read_gtfs(
        write_feed(tmp_path / f"feed{next(numbers)}.zip", **tables), Progress()
    )


@pytest.fixture
def reported():
    """The rows of the one finding with this verdict and these words."""

    def rows(network, verdict, words):
        (finding,) = (f for f in network.import_report if words in str(f) and f.verdict == verdict)
        return finding.rows

    return rows
