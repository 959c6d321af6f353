import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import surefoot
from support.command import run
from support.records import crossing, learnt, line_text, simulate, usual_law, write_records
from support.sketch import at, sketch
from surefoot.delays.calibration.shrinkage import Settings, curve_of, law_of, shrunk
from surefoot.model.delays import Exponential

LAWS = {
    "A": stats.expon(scale=1),
    "B": stats.uniform(-3, 8),
    "C": stats.lognorm(0.6, loc=-2, scale=4),
    "D": stats.norm(5, 3),
}
RUSH = stats.gamma(4, loc=1, scale=1.5)


def known_law(line, stop, time):
    if line == "1":
        return LAWS[stop]
    return RUSH if stop == "F" and time >= at("12:00") else usual_law(line, stop, time)


def law_at(network, line_id, stop, time="08:00", event=None):
    line = network.line(line_id)
    pattern = line.patterns[0]
    call = pattern.stops.index(stop)
    event = event or ("arrival" if call else "departure")
    return network.law_at(line, pattern, pattern.trips[0], call, event, at(time))


def distance(law, truth):
    """The largest gap between the two CDFs."""
    return np.abs(truth.cdf(law.minutes) - np.linspace(0, 1, len(law.minutes))).max()


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fitted")
    network = crossing(folder)
    rows = simulate(network, 60, known_law, fade=30, cancel={"1": 0.1, "2": 0.02})
    return learnt(network, folder, rows).network


@pytest.mark.parametrize("stop", LAWS)
def test_known_laws_are_recovered(fitted, stop):
    # The 1 % point of Kolmogorov's statistic, for the 3,000 trips that ran.
    assert distance(law_at(fitted, "1", stop), LAWS[stop]) < 1.63 / math.sqrt(3000)


def test_the_day_is_split_where_lateness_changes_and_nowhere_else(fitted):
    splits = [
        (it.id, fit.stop, fit.start) for it in fitted.lines for fit in it.measured if fit.start
    ]
    assert splits == [("2", "F", at("12:00")), ("3", "F", at("12:00"))]
    assert distance(law_at(fitted, "2", "F", "11:59"), usual_law(0, 0, 0)) < 1.63 / math.sqrt(1200)
    assert distance(law_at(fitted, "2", "F", "12:00"), RUSH) < 1.63 / math.sqrt(2000)


def test_carry_and_cancellation_are_recovered(fitted):
    for line, cancel in zip(fitted.lines, (0.1, 0.02, 0), strict=True):
        assert line.cancel == pytest.approx(cancel, abs=3 * math.sqrt(cancel / 3360) + 0.001)
        for minutes in (10, 20):
            assert line.carry.over(60 * minutes) == pytest.approx(math.exp(-minutes / 30), abs=0.04)


def test_independent_calls_give_no_carry(tmp_path):
    network = crossing(tmp_path)
    fitted = learnt(network, tmp_path, simulate(network, 10, fade=1e-3)).network
    assert fitted.carry.over(600) < 0.05


def test_stops_between_timepoints_borrow_from_their_neighbours(tmp_path):
    network = sketch(tmp_path, line_text("1", "ABCDEF"))
    laws = {"A": stats.norm(0, 1), "E": stats.norm(8, 1)}
    fitted = learnt(network, tmp_path, simulate(network, 10, lambda _, s, t: laws.get(s))).network
    medians = [np.median(law_at(fitted, "1", stop).minutes) for stop in "ABCDEF"]
    assert medians == pytest.approx([0, 2, 4, 6, 8, 8], abs=0.25)
    assert {fit.stop for fit in fitted.line("1").measured if fit.samples} == {"A", "E"}


def test_a_thin_sample_leans_on_the_network_and_a_line_with_none_takes_its_law(tmp_path):
    network = sketch(tmp_path, "\n".join(line_text(name, "ABC") for name in "123"))
    rows = [row for row in simulate(network, 10) if ",1,1." in row]
    result = learnt(network, tmp_path, [*rows, "2026-03-01,2,2.1,2,B,06:10,06:13"])
    thin = law_at(result.network, "2", "B")
    assert 1.3 < np.median(thin.minutes) < 2.5  # the network's median is 1.2, and its own 3
    assert thin.minutes[90] - thin.minutes[10] > 3  # the network's is 5
    assert not result.network.line("3").measured
    assert distance(law_at(result.network, "3", "B", event="departure"), usual_law(0, 0, 0)) < 0.06
    assert "no row for 55 other trips" in result.summary[-1]


def test_thin_samples_share_their_laws_in_memory_and_in_the_file(tmp_path):
    stops = [f"S{number}" for number in range(60)]
    network = sketch(tmp_path, line_text("1", stops, trips=1, hop=1))

    def truth(line, stop, time):
        return stats.norm(12 if stop in stops[40:] else 0, 1)

    fitted = learnt(network, tmp_path, simulate(network, 6, truth)).network
    assert (
        np.median(law_at(fitted, "1", "S50").minutes)
        > 6
        > np.median(law_at(fitted, "1", "S9").minutes)
    )
    surefoot.save(fitted, path := tmp_path / "saved.json")
    file, opened = json.loads(path.read_bytes()), surefoot.load(path)
    assert opened == fitted and file["version"] == 2
    assert len({id(fit.law) for fit in opened.lines[0].measured}) == len(file["laws"]) < 20
    path.write_text(json.dumps(file | {"laws": []}))
    with pytest.raises(surefoot.SurefootError, match=r"measured\[0\]: There is no law 0"):
        surefoot.load(path)


def test_an_outlier_does_not_smear_the_last_step():
    minutes = np.append(np.linspace(0, 5, 999), 200)
    quantiles = np.array(law_of(curve_of(minutes)).minutes)
    assert (quantiles[1:] + quantiles[:-1]).mean() / 2 == pytest.approx(minutes.mean(), abs=0.01)
    assert quantiles[-1] < 50


def test_a_few_scattered_observations_do_not_stretch_the_tails():
    broader = curve_of(np.concatenate([np.linspace(0, 2, 960), np.linspace(-10, 15, 40)]))
    curve = shrunk(np.array([1.0, 8, 20]), broader, Settings())
    assert -15 < curve[0] < curve[-1] < 25


def test_punctual_buses_are_learnt_as_punctual(tmp_path):
    network = crossing(tmp_path)
    fitted = learnt(network, tmp_path, simulate(network, 1, lambda *_: stats.norm(0, 1e-9))).network
    assert {m for line in fitted.lines for fit in line.measured for m in fit.law.minutes} == {0}


def test_the_command_saves_what_it_learnt(tmp_path, capsys):
    network = crossing(tmp_path)
    rows = simulate(network, 2)
    halves = (
        write_records(tmp_path, rows[::2], "a.csv"),
        write_records(tmp_path, rows[1::2], "b.csv"),
    )
    source, output = tmp_path / "network.json", tmp_path / "learnt.json"
    ran = run(capsys, "calibrate", source, *halves, "--output", output)
    assert ran.code == 0 and "Learnt from 1,232 recorded times on 2 days" in ran.out
    saved = surefoot.load(output)
    assert saved.calibration.records == 1232 and not saved.delay_assumed
    for one, other in zip(saved.lines, learnt(network, tmp_path, rows).network.lines, strict=True):
        assert (one.measured, one.carry, one.cancel) == (other.measured, other.carry, other.cancel)
    refused = run(capsys, "calibrate", source, halves[0], "--output", halves[1])
    assert refused.code == 2 and "must end in .json" in refused.err


def test_measured_laws_replace_those_of_single_trips(tmp_path):
    network = sketch(tmp_path, line_text("1", "AB"))
    pattern = network.lines[0].patterns[0]
    trips = tuple(trip.changed(delay=Exponential(30)) for trip in pattern.trips)
    line = replace(network.lines[0], patterns=(replace(pattern, trips=trips),))
    result = learnt(replace(network, lines=(line,)), tmp_path, simulate(network, 5))
    assert distance(law_at(result.network, "1", "B"), usual_law(0, 0, 0)) < 1.63 / math.sqrt(280)
    assert "The measured laws replace those set on 56 trips." in result.summary
