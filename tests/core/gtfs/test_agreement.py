"""A small version of tests/benchmarks/agreement.py."""

import datetime as dt
from pathlib import Path

import pytest

import surefoot
from support import peer
from support.agreement import SAME, UNEXPLAINED, compare
from support.feeds import BUSY_DATES, shared_feed


@pytest.mark.skipif(not peer.AVAILABLE, reason="pynigiri is not installed")
@pytest.mark.parametrize("name", ["us-caltrain", "au-cairns", "no-atb-region-nord"])
def test_earliest_arrivals_are_those_of_nigiri(name, tmp_path):
    results = list(compare(shared_feed(name), BUSY_DATES[name], tmp_path, pairs=40))
    assert [result for result in results if result.verdict == UNEXPLAINED] == []
    assert sum(result.verdict == SAME for result in results) >= 20


@pytest.mark.skipif(not peer.AVAILABLE, reason="pynigiri is not installed")
def test_nigiri_stays_seated_alike():
    feed, date = Path(__file__).parents[2] / "inputs/block-stay-seated/feed", dt.date(2026, 3, 17)
    other = peer.Peer(feed, date, "Europe/London")
    plan = surefoot.plan(surefoot.load(feed, delay={"kind": "none"}), "A", "C", "7:50", date=date)
    assert plan.to_dict()["route"]["outcome"]["mean"] == other.arrival(other.query("A", "C", 28200))
