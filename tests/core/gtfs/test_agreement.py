"""A small version of tests/benchmarks/agreement.py."""

import pytest

from support import peer
from support.agreement import SAME, UNEXPLAINED, compare
from support.feeds import BUSY_DATES, shared_feed


@pytest.mark.skipif(not peer.AVAILABLE, reason="pynigiri is not installed")
@pytest.mark.parametrize("name", ["us-caltrain", "au-cairns", "no-atb-region-nord"])
def test_earliest_arrivals_are_those_of_nigiri(name, tmp_path):
    results = list(compare(shared_feed(name), BUSY_DATES[name], tmp_path, pairs=40))
    assert [result for result in results if result.verdict == UNEXPLAINED] == []
    assert sum(result.verdict == SAME for result in results) >= 20
