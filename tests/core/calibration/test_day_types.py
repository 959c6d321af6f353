"""Weekdays, Saturdays and Sundays, from the records through the file to the odds."""

import datetime as dt
import json

import numpy as np
import pytest

import surefoot
from support.records import crossing, learnt, with_late_sundays
from support.sketch import at, law, sketch_file, write
from surefoot.api import make_query
from surefoot.planning.planner import solve
from surefoot.runtime.progress import Progress
from surefoot.simulation.crowd import Crowd
from surefoot.simulation.vehicles import SampledVehicles


def test_only_the_line_that_differs_on_sundays_gets_sunday_laws(tmp_path):
    network = crossing(tmp_path)
    fitted = learnt(network, tmp_path, with_late_sundays(network)).network
    assert [bool(line.day_types) for line in fitted.lines] == [True, False, False]
    line = fitted.line("1")
    medians = [
        np.median(line.fits_at(line.patterns[0], 2, "arrival", days)[0].law.minutes)
        for days in ("weekday", "sunday")
    ]
    assert medians == pytest.approx([1.2, 7.2], abs=0.7)
    surefoot.save(fitted, tmp_path / "saved.json")
    assert json.loads((tmp_path / "saved.json").read_bytes())["version"] == 2
    assert surefoot.load(tmp_path / "saved.json") == fitted


@pytest.mark.parametrize(
    ("date", "depart", "mean", "calendar"),
    [
        ("2026-03-02", "07:00", "08:11", True),
        ("2026-03-07", "07:00", "08:11", True),
        ("2026-03-08", "07:00", "08:21", True),
        ("2026-03-07", "23:00", "32:21", True),  # Sunday's bus, seen from Saturday
        ("2026-03-08", "23:00", "32:11", True),
        ("2026-03-08", "07:00", "08:21", False),
        (None, "07:00", "08:11", False),
    ],
)
def test_the_engine_and_the_simulator_use_the_service_days_law(
    tmp_path, date, depart, mean, calendar
):
    file = sketch_file("1 | A 08:00, B 08:10")
    spot = {"direction": "to B", "stop": "B"}
    file["laws"] = [law("uniform:0,2"), law("uniform:10,12")]
    sundays = {"law": 1, "days": "sunday", "start": "09:00"}
    file["lines"][0]["measured"] = [spot | {"law": 0}, spot | sundays]
    if calendar:
        dates = [str(dt.date(2026, 3, day)) for day in range(1, 15)]
        file["calendars"] = [{"id": "daily", "added": dates}]
        file["lines"][0]["patterns"][0]["trips"][0]["calendar"] = "daily"
    network = surefoot.load(write(file, tmp_path))
    answer = solve(network, make_query(network, "A", "B", depart, date=date))
    assert answer.policy.outcome.mean == pytest.approx(at(mean), abs=1)
    assert answer.route.outcome.mean == pytest.approx(at(mean), abs=1)
    vehicles = SampledVehicles(network, np.random.default_rng(0), answer.resolved.date)
    arrivals = Crowd(answer, answer.policy, vehicles, Progress()).travel(2000)
    assert arrivals.mean() == pytest.approx(at(mean), abs=3)
