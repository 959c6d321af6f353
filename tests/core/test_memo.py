"""What is compiled from a network belongs to it, and goes with it."""

import copy
import gc
import pickle
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import surefoot
from surefoot.model.delays import Uniform
from surefoot.model.places import gazetteer_of
from surefoot.runtime.memo import Memo, Same
from surefoot.timetable.day import compile_day, without_delays
from surefoot.timetable.early_arrivals import with_early_arrivals
from surefoot_resources import TOWN


@pytest.fixture
def no_collector():
    gc.disable()
    yield
    gc.enable()


@pytest.mark.parametrize("delay", [Uniform(0, 3), Uniform(-1, 3)])
def test_deleting_a_network_frees_all_that_was_compiled_from_it(no_collector, delay):
    network = surefoot.load(TOWN.path)
    network = replace(network, lines=tuple(replace(line, delay=delay) for line in network.lines))
    timetable = compile_day(network, None, 0)
    parts = [
        network,
        network.positions,
        network.lines[0].patterns[0].times,
        gazetteer_of(network),
        timetable.flat.calls,
        timetable.flat.footpaths.inward.links,
        timetable.arrays.connections,
        timetable.transfers.links,
        without_delays(timetable),
        with_early_arrivals(timetable),
    ]
    watched = [weakref.ref(part) for part in parts]
    del parts, timetable
    assert all(part() is not None for part in watched)
    del network
    assert [part() for part in watched] == [None] * len(watched)


def test_many_edits_keep_only_a_few_timetables(no_collector):
    history, watched = [surefoot.load(TOWN.path)], []
    for minutes in range(20):
        history.append(replace(history[-1], change=float(minutes)))
        watched.append(weakref.ref(compile_day(history[-1], None, 0)))
    assert [timetable() is not None for timetable in watched] == [False] * 17 + [True] * 3
    assert compile_day(history[-2], None, 0) is watched[-2]()


def test_an_edit_shares_the_work_that_it_leaves_valid():
    network = surefoot.load(TOWN.path)
    before, after = (compile_day(n, None, 0) for n in (network, replace(network, name="Other")))
    assert after.network.name == "Other"
    assert after.flat.footpaths is before.flat.footpaths and after.transfers is before.transfers


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda n: pickle.loads(pickle.dumps(n))]
)
def test_a_copy_is_equal_and_takes_no_timetable_along(clone):
    network = surefoot.load(TOWN.path)
    timetable = compile_day(network, None, 0)
    other = clone(network)
    assert other == network == surefoot.load(TOWN.path) and hash(other) == hash(network)
    assert other.memo.latest(type(timetable)) is None
    assert len(compile_day(other, None, 0).runs) == len(timetable.runs)


def test_a_memo_drops_the_result_that_was_used_longest_ago():
    memo, computed = Memo(2), []
    for key in "abacab":
        memo.get("letters", key, lambda key=key: computed.append(key))
    assert computed == list("abcb")


def test_an_identity_key_tells_equal_objects_apart():
    one, other = [1], [1]
    assert Same(one) == Same(one) != Same(other)


def test_threads_that_ask_at_once_get_one_result():
    memo = Memo()
    with ThreadPoolExecutor(4) as threads:
        found = list(threads.map(lambda _: memo.get("kind", "key", object), range(200)))
    assert len(set(found)) == 1
