"""A timetable that is revised from the last one, against the same sorted from nothing."""

import datetime as dt
import random
from dataclasses import replace

import numpy as np
import pytest

import surefoot
from support.feeds import shared_feed
from surefoot.model.calendars import Calendar
from surefoot.model.delays import Exponential, Uniform
from surefoot.model.lines import Line, Pattern, Trip
from surefoot.model.network import Network
from surefoot.model.stops import Stop
from surefoot.timetable import day, revision
from surefoot.timetable.connections import sort_connections
from surefoot.timetable.day import compile_day
from surefoot.timetable.flat import flatten
from surefoot.timetable.retiming import retime

THURSDAY = dt.date(2026, 8, 20)


def small_city(chooser):
    """Trips share instants, run past midnight, and have calendars or none."""
    span = THURSDAY - dt.timedelta(9), THURSDAY + dt.timedelta(9)
    calendars = (
        Calendar("daily", frozenset(range(7)), *span),
        Calendar("thu", frozenset({3}), *span),
    )
    lines = []
    for number in range(8):
        stops = tuple(chooser.sample("ABCDEFG", 4))
        offsets = np.cumsum(chooser.choices([0, 1800, 3600], k=8)).reshape(4, 2)
        starts = sorted(chooser.choices(range(0, 26 * 3600, 1800), k=6))
        kinds = chooser.choices(["daily", "daily", "thu", None], k=6)
        trips = tuple(Trip(f"{number}.{row}", kind) for row, kind in enumerate(kinds))
        pattern = Pattern(stops, trips, np.add.outer(starts, offsets), frozenset({number % 4}))
        unused = Pattern(stops, (), np.zeros((0, 4, 2)))
        back = replace(pattern, stops=stops[::-1], trips=tuple(Trip(f"-{t.id}") for t in trips))
        lines.append(Line(str(number), patterns=(pattern, unused, back)[: 1 + 2 * (number % 2)]))
    stops = tuple(Stop(name, x, 0) for x, name in enumerate("ABCDEFG"))
    return Network("", stops, tuple(lines), calendars=calendars, delay=Exponential(2))


def edited(network, chooser):
    number = chooser.choice([n for n, line in enumerate(network.lines) if line.patterns])
    line = network.lines[number]
    index = chooser.choice([n for n, pattern in enumerate(line.patterns) if pattern.trips])
    pattern = line.patterns[index]
    trips, times, row = list(pattern.trips), pattern.times.copy(), chooser.randrange(99)
    row %= len(trips)
    match chooser.randrange(6):
        case 0:
            times[row] += 1800
        case 1:
            times[row, -2:] += 3600
        case 2 if len(trips) > 1:
            times = np.delete(times, row, axis=0)
            del trips[row]
        case 3:
            times = np.insert(times, row, times[row], axis=0)
            trips.insert(row, trips[row].changed(id=str(chooser.random())))
        case 4:
            laws = tuple(Uniform(0, chooser.randint(1, 3)) for _ in pattern.stops)
            trips[row] = trips[row].changed(delay=chooser.choice([laws, laws[0], None]))
        case _:
            line = replace(line, delay=chooser.choice([None, Exponential(chooser.randint(1, 4))]))
    if line is network.lines[number]:
        pattern = replace(pattern, trips=tuple(trips), times=times)
        line = replace(
            line, patterns=(*line.patterns[:index], pattern, *line.patterns[index + 1 :])
        )
    return replace(network, lines=(*network.lines[:number], line, *network.lines[number + 1 :]))


def check_revisions(network, chooser, steps, monkeypatch):
    merges, merge = [], revision._merge
    monkeypatch.setattr(revision, "_merge", lambda *given: merges.append(1) or merge(*given))
    retimings = []
    monkeypatch.setattr(
        day, "retime", lambda *given: retimings.append(retime(*given)) or retimings[-1]
    )
    date, depart = THURSDAY, 8 * 3600
    for _ in range(steps):
        if (turn := chooser.random()) < 0.7:
            network = edited(network, chooser)
        elif turn < 0.9:
            depart = chooser.randrange(0, 26 * 3600, 600)
        else:
            date = THURSDAY + dt.timedelta(chooser.randint(-1, 1))
        timetable = compile_day(network, date, depart)
        flat = flatten(network)
        assert timetable.network is network.twin and timetable.flat.patterns == flat.patterns
        for name in ("trips", "times", "calls", "call_laws", "laws"):
            assert getattr(timetable.flat, name).tobytes() == getattr(flat, name).tobytes()
        connections, plain = timetable.arrays.connections, sort_connections(flat, timetable.runs)
        assert connections.tobytes() == plain.connections.tobytes()
        assert np.array_equal(timetable.connection_times, plain.times)
        by_line_stop = np.argsort(plain.line_stops, kind="stable")[
            np.count_nonzero(plain.line_stops < 0) :
        ]
        assert np.array_equal(timetable.arrays.departures, by_line_stop)
        assert (timetable.longest_gaps >= plain.longest_gaps).all()
    assert len(merges) > steps / 3 and sum(map(bool, retimings)) > steps / 10


@pytest.mark.parametrize("seed", range(6))
def test_revised_connections_are_those_of_a_fresh_sort(seed, monkeypatch):
    chooser = random.Random(seed)
    check_revisions(small_city(chooser), chooser, 80, monkeypatch)


def test_revised_connections_in_vilnius(monkeypatch):
    check_revisions(surefoot.load(shared_feed("lt-vilnius")), random.Random(1), 40, monkeypatch)
