"""Edits to patterns give the right times, and any sequence of edits can be undone."""

import random
from dataclasses import replace

import numpy as np
import pytest

from support import window as user
from support.drawn import HOURLY, cross
from surefoot.formats.network.reader import read_network
from surefoot.formats.network.writer import write_network
from surefoot.model.delays import Exponential
from surefoot.model.lines import Line, Pattern, Trip
from surefoot.model.places import place_of_stop
from surefoot.runtime.errors import InputError
from surefoot.runtime.progress import Progress
from surefoot_app.document.edits import lines, patterns, stops, trips
from surefoot_app.document.selection import Picked

LAWS = tuple(map(Exponential, (1, 2, 3)))


def slow_line():
    """W 100, M 110 to 112, E 132, in minutes, on hops that a new line would do in six."""
    times = 60 * np.array([[(100, 100), (110, 112), (132, 132)]])
    pattern = Pattern(tuple("WME"), (Trip("t", delay=LAWS),), times, frozenset({2}), frozenset({0}))
    return stops.add_stop(replace(cross(), lines=(Line("1", patterns=(pattern,)),)), 6, 2)


def calls(network, index=0):
    pattern = network.line("1").patterns[index]
    return " ".join(
        f"{stop.replace('S1', 'X')}{arrive}" + f"-{depart}" * (depart != arrive)
        for stop, (arrive, depart) in zip(
            pattern.stops, (pattern.times[0] // 60).tolist(), strict=True
        )
    )


@pytest.mark.parametrize(
    ("edit", "arguments", "wanted"),
    [
        (patterns.insert_call, (2, "S1"), "W100 M110-112 X122 E132"),  # half way, no detour
        (patterns.insert_call, (2, "N"), "W100 M110-112 N119 E136"),  # 3 + 7 minutes for 6
        (patterns.insert_call, (0, "N"), "N93 W100 M110-112 E132"),
        (patterns.insert_call, (3, "S"), "W100 M110-112 E132 S139"),
        (patterns.remove_call, (1,), "W100 E132"),
        (patterns.remove_call, (0,), "M110-112 E132"),
        (patterns.move_call, (0, 2), "M98-100 E120 W132"),  # M to E keeps its 20 minutes
        (patterns.move_call, (2, 1), "W100 E112 M118-120"),
    ],
)
def test_times_keep_in_step(edit, arguments, wanted):
    assert calls(edit(slow_line(), "1", 0, *arguments)) == wanted


def test_the_return_direction_has_the_same_hops_and_dwells():
    assert calls(lines.add_return(slow_line(), "1", 0), 1) == "E100 M120-122 W132"


def test_laws_and_boarding_rules_follow_their_calls():
    (pattern,) = patterns.insert_call(slow_line(), "1", 0, 2, "N").line("1").patterns
    assert [law.mean for law in pattern.trips[0].delay] == [1, 2, 3, 3]
    assert (pattern.no_pickup, pattern.no_drop_off) == ({3}, {0})
    (pattern,) = patterns.insert_call(slow_line(), "1", 0, 3, "S").line("1").patterns
    assert pattern.no_pickup == set()  # East is no longer the end


def test_deleting_the_tip_of_a_spur_leaves_one_call_at_its_foot():
    network = lines.add_line(cross(), "WMNME", HOURLY)
    assert stops.delete_stops(network, ["N"]).line("3").patterns[0].stops == tuple("WME")


def random_edit(network, chance):
    some = chance.sample(list(network.stop_index), min(3, len(network.stops)))
    x, y = chance.randint(-9, 9), chance.randint(-9, 9)
    edits = [lambda: stops.add_stop(network, x, y)]
    if len(some) == 3:
        edits += [
            lambda: stops.update_stops(network, {some[0]: {"x": x, "name": f"{y}"}}),
            lambda: stops.delete_stops(network, some[:1]),
            lambda: stops.set_walk(network, *some[:2], chance.choice([None, 5]), x > 0),
            lambda: lines.add_line(network, some + some[: x > 0], HOURLY),
        ]
    ridden = [(line, n) for line in network.lines for n in range(len(line.patterns))]
    if ridden:
        line, index = chance.choice(ridden)
        pattern, where = line.patterns[index], (network, line.id, index)
        one, other = chance.sample(range(len(pattern.stops)), 2)
        rows = [row for row in range(len(pattern.trips)) if chance.random() < 0.4]
        edits += [
            lambda: patterns.insert_call(*where, one + (x > 0), some[0]),
            lambda: patterns.remove_call(*where, one),
            lambda: patterns.move_call(*where, one, other),
            lambda: lines.add_return(*where),
            lambda: lines.with_pattern(*where, None),
            lambda: lines.delete_line(network, line.id),
            lambda: lines.update_line(network, line.id, delay=chance.choice(LAWS)),
            lambda: trips.shift_trips(trips.Timetable(*where), rows, 60 * x, one),
            lambda: trips.duplicate_trips(trips.Timetable(*where), rows, 600),
            lambda: trips.delete_trips(trips.Timetable(*where), rows),
        ]
    picks = [Picked(stops=tuple(some)), *(Picked(line=x.id, pattern=n) for x, n in ridden)]
    picks += [Picked(walk=(walk.origin, walk.destination)) for walk in network.walks]
    return chance.choice(picks), chance.choice(edits)


@pytest.mark.parametrize("seed", range(4))
def test_random_edits_undo_one_step_each(editor, seed, tmp_path):
    """In the window, so that every view must also survive losing what it shows."""
    chance, workspace = random.Random(seed), editor.workspace
    stack, history = workspace.document.undo_stack, [cross()]
    origin, destination = (place_of_stop(workspace.network, stop) for stop in "WS")
    workspace.planning.ask(origin=origin, destination=destination)
    while len(history) <= 40:
        picked, edit = random_edit(workspace.network, chance)
        workspace.selection.pick(picked)
        editor.show_view(chance.choice([v for own in editor.views.values() for v in own.values()]))
        try:
            edited = edit()
        except InputError:
            continue
        workspace.document.edit("Edit", edited)
        history += [edited] * (edited != history[-1])
        assert stack.index() == len(history) - 1
        if chance.random() < 0.3:
            user.settle(editor)
    write_network(workspace.network, tmp_path / "edited.json", Progress())
    assert read_network(tmp_path / "edited.json", Progress()) == history[-1]
    for earlier in history[-2::-1]:
        stack.undo()
        assert workspace.network == earlier
    assert workspace.network == cross() and not editor.isWindowModified()
    stack.setIndex(stack.count())
    assert workspace.network == history[-1]
