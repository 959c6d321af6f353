"""Typical delays, the other delay models, and the random wait of an inexact headway."""

import json
from dataclasses import replace

import numpy as np
import pytest

import surefoot
from support.command import run
from support.feeds import BUSY_DATES, SHARED_FEEDS, write_feed
from support.records import crossing, learnt, simulate
from support.sketch import assert_valid_plan, at, sketch_file, write
from surefoot.model.lines import Pattern, Trip
from surefoot.model.typical import built_in, family_of

TYPICAL = {"kind": "typical"}
DATE = "2026-08-20"
HALF_A_POINT = 0.005
TRAVELLERS = 300_000  # sampling alone then moves a curve by under 0.3 points


def plan(network, ends="AC", depart="07:30", deadline=None, date=DATE, **extras):
    return surefoot.plan(network, *ends, depart, deadline=deadline, date=date).to_dict(**extras)


def assert_simulation_agrees(found):
    assert set(found["simulation"]) == {"route", "policy"}
    for simulated in found["simulation"].values():
        assert simulated["largest_difference"] < HALF_A_POINT


def by_headway(folder, *windows, exact=0):
    rows = "\n".join(f"t1,{start},{end},{60 * minutes},{exact}" for start, end, minutes in windows)
    heading = "trip_id,start_time,end_time,headway_secs,exact_times"
    return write_feed(folder / "feed", frequencies=f"{heading}\n{rows}")


@pytest.fixture
def feed(tmp_path):
    return write_feed(tmp_path / "feed.zip")


def test_they_are_off_until_asked_for_and_the_text_says_how(feed, capsys):
    assert plan(surefoot.load(feed))["odds"]["basis"] == "assumed"
    asking = ["plan", feed, "--from", "A", "--to", "C", "--depart", "7:30", "--date", DATE]
    assert "--delay typical" in run(capsys, *asking).out
    said = run(capsys, *asking, "--delay", "typical").out
    assert "The odds rest on typical delays" in said and "--delay" not in said
    found = json.loads(run(capsys, *asking, "--delay", "typical:1.5", "--json", "-").out)
    assert_valid_plan(found)
    assert found["odds"]["basis"] == "typical"
    assert found["query"]["delay"] == {"kind": "typical", "factor": 1.5}


@pytest.mark.parametrize(("mode", "family"), [(3, "bus"), (109, "train")])
@pytest.mark.parametrize("factor", [0.5, 1, 2])
def test_one_ride_follows_the_built_in_quantiles(tmp_path, mode, family, factor):
    feed = write_feed(tmp_path / "feed", routes=f"route_id,route_short_name,route_type\nR,1,{mode}")
    network, laws = surefoot.load(feed, delay=TYPICAL | {"factor": factor}), built_in().laws[family]
    late = factor * laws.arrival.scales[2] * laws.arrival.minutes[80]  # 20 minutes into the trip
    found = plan(network, depart="07:00", deadline=round(at("08:20") + 60 * late))
    expected = 0.8 * (1 - factor * laws.cancel)
    assert found["policy"]["outcome"]["on_time"] == pytest.approx(expected, abs=HALF_A_POINT)


def test_what_shares_the_street_runs_like_a_bus():
    buses, trains = [0, 3, 5, 11, 200, 715, 800, 900, 1501, 1700], [1, 2, 4, 7, 12, 109, 401, 1200]
    assert {family_of(mode) for mode in buses} == {"bus"}
    assert {family_of(mode) for mode in trains} == {"train"}


@pytest.mark.parametrize("factor", [0, -1, 6, float("nan"), "much"])
def test_a_bad_factor_is_refused(feed, factor):
    with pytest.raises(surefoot.SurefootError, match="factor"):
        surefoot.load(feed, delay=TYPICAL | {"factor": factor})


@pytest.mark.parametrize(
    "delay",
    [
        TYPICAL | {"factor": 2.0},
        {"kind": "paper"},
        {"kind": "timetable"},
        {"kind": "uniform", "low": 0.0, "high": 3.0},
    ],
    ids=lambda delay: delay["kind"],
)
def test_the_setting_is_saved_and_exported(feed, tmp_path, delay):
    network, saved = surefoot.load(feed, delay=delay), tmp_path / "saved.json"
    found = plan(network)
    surefoot.save(network, saved)
    assert ("delay_model" in json.loads(saved.read_text())) == (delay["kind"] != "uniform")
    assert found["query"]["delay"] == delay
    assert plan(surefoot.load(saved)) == found


def test_another_model_sets_measured_laws_aside_without_losing_them(tmp_path):
    drawn = crossing(tmp_path)
    bare = replace(drawn, lines=tuple(replace(line, delay=None) for line in drawn.lines))
    measured = learnt(bare, tmp_path, simulate(bare, 2)).network
    ends = bare.lines[0].stops[0], bare.lines[1].stops[-1]

    def reopened(network, kind):
        surefoot.save(network, tmp_path / "saved.json")
        return surefoot.load(tmp_path / "saved.json", delay={"kind": kind})

    typical = reopened(measured, "typical")
    assert plan(typical, ends)["policy"] == plan(reopened(bare, "typical"), ends)["policy"]
    assert plan(reopened(typical, "own"), ends) == plan(reopened(measured, "own"), ends)
    assert plan(reopened(typical, "own"), ends)["odds"]["basis"] == "measured"
    assert plan(reopened(measured, "paper"), ends)["odds"]["method"] == "exact"
    on_time = plan(reopened(measured, "timetable"), ends)["route"]
    assert on_time["outcome"]["mean"] == on_time["legs"][-1]["arrives"]
    assert (
        plan(learnt(typical, tmp_path, simulate(bare, 2)).network, ends)["odds"]
        == (plan(measured, ends)["odds"])
    )


@pytest.mark.parametrize(("kind", "chance"), [("paper", 1 - np.exp(-2 / 3)), ("timetable", 1)])
def test_a_model_also_governs_the_laws_of_single_trips(tmp_path, kind, chance):
    file = sketch_file("1 none | A 08:00, C 08:10")
    file["lines"][0]["patterns"][0]["trips"][0]["delay"] = {"kind": "uniform", "low": 0, "high": 6}
    found = plan(surefoot.load(write(file, tmp_path), delay={"kind": kind}), deadline="08:12")
    assert found["route"]["outcome"]["on_time"] == pytest.approx(chance)


def test_laws_set_on_a_line_outrank_typical_ones(tmp_path):
    file = sketch_file("1 uniform:0,8 | A 08:00, C 09:10")
    file["lines"][0]["cancel"] = 0.5
    found = plan(surefoot.load(write(file, tmp_path), delay=TYPICAL), deadline="09:12")
    assert found["route"]["outcome"]["on_time"] == pytest.approx(0.125, abs=1e-3)
    assert "and on laws set for 1 line" in found["notes"][-1]


def test_an_inexact_headway_gives_a_random_wait(tmp_path, capsys):
    feed = by_headway(tmp_path, ("06:00:00", "10:00:00", 20))
    network = surefoot.load(feed, delay=TYPICAL)
    found = plan(network, depart="07:59", deadline="08:30", simulate=TRAVELLERS)
    assert 0.45 < found["policy"]["outcome"]["on_time"] < 0.55  # the ride leaves 11 of 20 minutes
    assert_simulation_agrees(found)
    asking = ["--from", "A", "--to", "C", "--depart", "7:59", "--date", DATE, "--delay", "typical"]
    said = run(capsys, "plan", feed, *asking).out
    assert "about every 20 min" in said and "allow for a random wait" in said
    assert "08:00" not in said.replace("~08:00", "") and "due" not in said


def test_an_exact_headway_is_a_timetable(tmp_path):
    network = surefoot.load(
        by_headway(tmp_path, ("06:00:00", "10:00:00", 20), exact=1), delay=TYPICAL
    )
    assert plan(network, depart="07:55", deadline="08:30")["policy"]["outcome"]["on_time"] > 0.85


@pytest.mark.parametrize(("headway", "hour"), [(4, 7), (10, 11), (30, 16)])
def test_the_mean_wait_is_between_half_a_headway_and_a_whole_one(tmp_path, headway, hour):
    """Even gaps would give a half, and vehicles that come wholly at random a whole one."""
    windows = (
        ("05:00:00", "09:00:00", 4),
        ("09:00:00", "14:00:00", 10),
        ("14:00:00", "23:00:00", 30),
    )
    network = surefoot.load(by_headway(tmp_path, *windows), delay=TYPICAL)
    departs = [3600 * hour + 15 * headway * quarter for quarter in range(4)]
    taken = [plan(network, depart=t)["route"]["outcome"]["mean"] - t for t in departs]
    assert 0.5 * headway < np.mean(taken) / 60 - 20 < headway
    assert_simulation_agrees(plan(network, "BC", departs[1], simulate=TRAVELLERS))


def test_a_headway_is_told_apart_from_a_break_and_from_other_days():
    starts = {"week": [0, 10, 20, 30, 300, 305, 310, 315], "sunday": [1, 31, 61], "once": [7]}
    trips = [Trip(f"{k}{t}", k, approximate=True) for k in starts for t in starts[k]]
    times = np.add.outer(60 * np.concatenate(list(starts.values())), [[0, 0], [60, 60]])
    headways = Pattern(("A", "B"), tuple(trips), times).headways
    assert [headways.get(trip.id) for trip in trips] == [*[10] * 4, *[5] * 4, *[30] * 3, None]


@pytest.mark.parametrize("name", ["au-cairns", "us-caltrain"])
def test_the_engine_agrees_with_the_simulator_on_real_feeds(name):
    if not (path := SHARED_FEEDS / f"{name}.zip").exists():
        pytest.skip("The real feeds are other people's data, and are not here.")
    network, random = surefoot.load(path, delay=TYPICAL), np.random.default_rng(3)
    stops, checked = sorted({stop for line in network.lines for stop in line.stops}), 0
    while checked < 2:
        asked = network, random.choice(stops, 2, replace=False), "08:00", None, BUSY_DATES[name]
        route = plan(*asked)["route"]
        if route and route["outcome"]["p95"] and any("line" in leg for leg in route["legs"]):
            assert_simulation_agrees(plan(*asked, simulate=TRAVELLERS))
            checked += 1
