import datetime as dt
import json
import math
from pathlib import Path

import numpy as np
import pytest

import surefoot
from support.command import run
from support.records import FIRST_DAY, crossing, learnt, matched, simulate, write_records
from support.sketch import at, sketch
from surefoot.api import make_query
from surefoot.delays.backtest.changes import chance_in_time, score_changes, single_changes
from surefoot.delays.backtest.history import History
from surefoot.delays.backtest.journeys import backtest
from surefoot.delays.backtest.planners import planners_of
from surefoot.delays.backtest.scores import LEVELS, change_score, mean_minutes, quantile_losses
from surefoot.delays.backtest.travel import NotCoveredError, follow_policy, follow_route
from surefoot.delays.calibration.fitting import learn
from surefoot.formats.sheets.records import read_records
from surefoot.planning.planner import solve
from surefoot.runtime.progress import Progress

OBSERVED = Path(__file__).resolve().parents[4] / "shared" / "observed"
LATER = dt.date(2026, 6, 1)
SMALL = """1 | A 08:00, M 08:05, B 08:10
           2 | B 08:12, C 08:20 | B 08:30, C 08:38"""
ON_TIME = {
    "1.1 A": "08:00",
    "1.1 M": "08:05",
    "1.1 B": "08:10",
    "2.1 B": "08:12",
    "2.1 C": "08:20",
    "2.2 B": "08:30",
    "2.2 C": "08:38",
}


def small_day(folder, changed):
    """The small network, and its day with some times changed. None leaves a row out."""
    network, times = sketch(folder, SMALL), (ON_TIME | changed).items()
    rows = [
        f"{FIRST_DAY},{key.replace(' ', ',')},{time}" for key, time in times if time is not None
    ]
    return network, matched(network, folder, rows, "service_date,trip_id,stop_id,actual")


@pytest.mark.parametrize(
    ("changed", "arrival", "met_hole"),
    [
        ({}, "08:20", False),
        ({"1.1 B": "08:12"}, "08:20", False),
        ({"1.1 B": "08:12:01"}, "08:38", False),
        ({"2.1 B": "08:09"}, "08:38", False),
        ({"1.1 M": "08:08", "1.1 B": ""}, "08:38", True),
        ({"2.1 B": "08:14", "2.1 C": ""}, "08:22", True),
        ({"2.1 B": "", "2.1 C": ""}, "08:38", True),
        ({"2.2 B": "", "2.2 C": ""}, "08:20", False),
        ({"1.1 A": "07:54"}, None, False),
    ],
)
def test_plans_are_travelled_through_what_happened(tmp_path, changed, arrival, met_hole):
    network, day = small_day(tmp_path, changed)
    answer = solve(network, make_query(network, "A", "C", "07:55", date=str(FIRST_DAY)))
    expected = at(arrival) if arrival else math.inf, met_hole
    assert follow_route(answer, answer.route, History(day))[:2] == expected
    assert follow_policy(answer, History(day), Progress())[:2] == expected


def test_a_route_takes_a_late_bus_and_a_policy_whose_bus_has_gone_plans_again(tmp_path):
    network, day = small_day(tmp_path, {"1.1 B": "08:13", "2.1 B": "08:15", "2.1 C": "08:24"})
    answer = solve(network, make_query(network, "A", "C", "07:55", date=str(FIRST_DAY)))
    assert follow_route(answer, answer.route, History(day)).arrival == at("08:24")
    _, day = small_day(tmp_path, {"2.1 B": "08:09"})
    assert follow_policy(answer, History(day), Progress()).replanned


def test_a_line_that_the_files_leave_out_is_not_taken_for_cancelled(tmp_path):
    network, day = small_day(tmp_path, {key: None for key in ON_TIME if key.startswith("2")})
    answer = solve(network, make_query(network, "A", "C", "07:55", date=str(FIRST_DAY)))
    with pytest.raises(NotCoveredError):
        follow_route(answer, answer.route, History(day))


def test_holes_are_filled_dropped_and_failed(tmp_path):
    network, day = small_day(tmp_path, {"1.1 B": ""})
    scores = score_changes(planners_of(network), day, History(day), Progress())
    found = {it.holes: (it.overall.count, it.overall.kept) for it in scores[:3]}
    assert found == {"filled": (1, 1), "dropped": (0, None), "failed": (1, 0)}


def test_calibration_error_and_brier_score():
    promised, made = np.array([0.25, 0.25, 1, 0.9]), np.array([True, False, True, False])
    score = change_score("paper", "filled", promised, made)
    assert score.calibration_error == pytest.approx((0.25 + 0.45) / 2)
    assert score.brier == pytest.approx((0.75**2 + 0.25**2 + 0.9**2) / 4)


def test_the_true_quantiles_have_a_lower_loss_than_wide_or_narrow_ones():
    taken, true = np.linspace(0, 1, 2001), np.array(LEVELS)
    best, wide, narrow = (
        quantile_losses(np.tile(0.5 + (true - 0.5) * spread, (len(taken), 1)), taken).mean()
        for spread in (1, 2, 0)
    )
    assert best == pytest.approx(np.mean(true * (1 - true) / 2), rel=0.001)
    assert best < min(wide, narrow)
    mean = mean_minutes(np.array([60.0, 180.0]))
    assert (mean.count, mean.minutes, mean.standard_error) == (2, 2, 1)


@pytest.mark.parametrize(
    ("changed", "gained", "capped"),
    [({}, 0, 0), ({"1.1 B": "08:31"}, 0, 1), ({"1.1 B": "08:13", "2.1 B": "08:14"}, -18, 0)],
)
def test_minutes_gained_and_loss_on_a_day_worked_by_hand(tmp_path, changed, gained, capped):
    """The timetable promises 08:20. Its route takes a late 08:12, which a policy has given up."""
    result = backtest(*small_day(tmp_path, changed), Progress(), journeys=4, quick=True)
    scores = {(it.planner, it.plan): it for it in result.plans if it.holes == "filled"}
    assert list(scores) == [("network", "policy"), ("network", "route"), ("timetable", "route")]
    assert scores["network", "policy"].gained.minutes == gained
    assert scores["timetable", "route"].capped == 4 * capped
    assert (scores["timetable", "route"].quantile_loss.minutes > 100) == bool(capped)
    assert not result.changes and scores["network", "route"].deadlines.count == 0


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    """A network fitted on some simulated days, and other days of the same buses."""
    folder, cancel = tmp_path_factory.mktemp("world"), {"2": 0.05}
    network = crossing(folder)
    fitted = learnt(network, folder, simulate(network, 30, cancel=cancel)).network
    rows = simulate(network, 30, cancel=cancel, seed=1, first_day=LATER)
    return fitted, matched(fitted, folder, rows)


def test_on_simulated_days_the_learnt_odds_come_true_and_the_timetable_does_not(world):
    result = backtest(*world, Progress(), journeys=150)
    assert result.journeys == 150 and not result.warnings
    plans = {(it.planner, it.plan): it for it in result.plans if it.holes == "filled"}
    for plan in ("policy", "route"):
        score = plans["network", plan]
        assert [it.promised for it in score.times] == list(LEVELS)
        for it in (*score.times, score.deadlines):
            assert abs(it.kept - it.promised) < 3 * math.sqrt(
                it.promised * (1 - it.promised) / it.count
            )
    trusting = plans["timetable", "route"]
    assert trusting.times[-1].kept < 0.5 and trusting.deadlines.promised == 1
    errors = {it.planner: it.calibration_error for it in result.changes if it.holes == "filled"}
    assert errors["network"] < 0.02 < errors["timetable"]


def test_a_single_change_has_the_chance_that_the_planner_shows(world):
    network, days = world
    changes = {
        (it.off.run.scheduled.trip.id, it.onto.time): it
        for it in single_changes(network, days, Progress())
    }
    for origin, destination, depart in (("A", "G", "07:55"), ("E", "I", "15:08")):
        answer = solve(network, make_query(network, origin, destination, depart))
        first, second = answer.route.rides
        change = changes[first.ride.trip.id, second.ride.departs]
        chance = chance_in_time(network, change) * (1 - network.cancel_of(second.line))
        assert chance == pytest.approx(second.change.chance, abs=0.005)


def test_the_command_is_seeded_and_warns_of_days_that_were_fitted(tmp_path, capsys):
    records = write_records(tmp_path, simulate(crossing(tmp_path), 2))
    fitted = tmp_path / "fitted.json"
    run(capsys, "calibrate", tmp_path / "network.json", records, "--output", fitted)
    command = "backtest", fitted, records, "--journeys", 10
    text = run(capsys, *command, "--json", tmp_path / "result.json").out
    assert "10 journeys with a change on 2 days" in text
    assert "Warning: The laws were learnt from 2026-03-01, 2026-03-02" in text
    saved = json.loads((tmp_path / "result.json").read_text())
    assert saved["format"] == "surefoot-backtest"
    assert json.loads(run(capsys, *command, "--json", "-").out) == saved
    assert (
        json.loads(run(capsys, *command, "--json", "-", "--seed", 1).out)["plans"] != saved["plans"]
    )
    assert "Minutes gained" in text and "capped at 5 hours" in text and saved["cap_minutes"] == 300
    command = "backtest", tmp_path / "network.json", records, "--journeys", 10, "--quick"
    punctual = json.loads(run(capsys, *command, "--delay", "none", "--json", "-").out)["plans"]
    assert punctual[3]["quantile_loss"] == punctual[6]["quantile_loss"]
    assert run(capsys, *command[:3], "--journeys", 0).code == 2


def test_a_network_with_no_change_says_so(tmp_path, capsys):
    records = write_records(tmp_path, simulate(sketch(tmp_path, "1 | A 08:00, B 08:10"), 1))
    ran = run(capsys, "backtest", tmp_path / "network.json", records, "--journeys", 1)
    assert ran.code == 0 and "Only 0 of 1 journeys with a change" in ran.out


@pytest.mark.skipif(not OBSERVED.is_dir(), reason="Boston's records are not in ../shared/observed")
def test_boston_changes_are_calibrated_on_a_day_not_seen():
    feed, quiet = surefoot.load(OBSERVED / "boston-gtfs.zip"), Progress()
    network = learn(feed, read_records(feed, [OBSERVED / "boston-fit.csv"], quiet), quiet).network
    day = read_records(network, [OBSERVED / "boston-check.csv"], quiet)
    score = score_changes({"network": network}, day, History(day), quiet)[0]
    assert score.overall.count > 5000 and score.calibration_error <= 0.02
