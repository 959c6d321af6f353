"""`surefoot experiment`, and its files."""

import csv
import io
import itertools
import json
import math
import signal
import threading

import pytest

import surefoot
from support.command import run
from support.enumeration import Reference, exported_legs
from support.queries import CHANCE, SECONDS
from support.reference_values import Deadline
from surefoot.formats.results.experiments import read_result, result_json
from surefoot.runtime.progress import Progress
from surefoot.studies import experiments
from surefoot.studies.experiments import DeadlinesSettings, PathsSettings
from surefoot.studies.grids import GridSpec, random_grid


def experiment(capsys, folder, *arguments):
    """Its JSON and its text, once the CSV is seen to say the same."""
    paths = folder / "runs.json", folder / "runs.csv"
    ran = run(capsys, "experiment", *arguments, "--json", paths[0], "--csv", paths[1])
    assert (ran.code, ran.err) == (0, "")
    result = json.loads(paths[0].read_bytes())
    assert list(csv.DictReader(io.StringIO(paths[1].read_text("utf-8-sig")))) == [
        {key: "" if value is None else str(value) for key, value in each.items()}
        for each in result["runs"]
    ]
    assert result_json(read_result(paths[0])) == paths[0].read_bytes()
    return result, ran.out


def grid_file(folder, size, seed):
    surefoot.save(random_grid(GridSpec(size, seed)), folder / "grid.json")
    return json.loads((folder / "grid.json").read_bytes())


def test_paths_are_counted_for_every_method_size_and_seed(capsys, tmp_path):
    result, text = experiment(capsys, tmp_path, "paths", "--largest", 4, "--seeds", 2)
    runs = {(each["size"], each["seed"], each["method"]): each for each in result["runs"]}
    assert result["complete"] and len(runs) == len(result["runs"]) == 3 * 2 * 5
    for size, seed in {key[:2] for key in runs}:
        reference = Reference(grid_file(tmp_path, size, seed), "0_0", f"{size - 1}_{size - 1}", 0)
        best = reference.best_route().value.mean
        for method in ("guided", "dominance", "exhaustive", "hall"):
            each = runs[size, seed, method]
            assert (each["routes"], each["stopped"]) == (len(reference.routes), None)
            assert each["mean"] == pytest.approx(best, abs=SECONDS)
            assert each["paths_generated"] >= 2 * size - 2
        # No more than every path from the corner to any stop.
        assert runs[size, seed, "hall"]["paths_generated"] <= math.comb(2 * size, size) - 1
        assert runs[size, seed, "expected"]["mean"] >= best - SECONDS
    assert "median of 2 seeds" in text and "cut short" not in text


def test_a_search_that_is_cut_short_is_recorded_so_and_goes_no_further(capsys, tmp_path):
    options = "--largest 6 --seeds 2 --max-paths 100 --method hall --method expected"
    result, text = experiment(capsys, tmp_path, "paths", *options.split())
    hall = [(each["size"], each["stopped"]) for each in result["runs"] if each["method"] == "hall"]
    assert hall[-3:] == [(4, None), (5, "path limit"), (5, "path limit")]
    read = read_result(tmp_path / "runs.json")
    assert list(read.medians("hall")) == [2, 3, 4]
    assert list(read.medians("expected")) == [2, 3, 4, 5, 6]
    assert "cut short 2 runs (hall)" in text


def test_a_size_has_no_median_unless_every_seed_finished():
    def made(size, seed, paths, stopped=None):
        return experiments.PathsRun(size, seed, "hall", paths, 1, 2, None, 0.0, stopped)

    runs = made(2, 0, 4), made(2, 1, 8), made(3, 0, 9), made(3, 1, 99, "path limit"), made(4, 0, 7)
    assert experiments.PathsResult(PathsSettings(seeds=2), False, runs).medians("hall") == {2: 6}


def test_the_chances_of_meeting_deadlines_are_the_references(capsys, tmp_path):
    options = "--size 4 --seed 1 --adapt-every 2"
    result, text = experiment(capsys, tmp_path, "deadlines", *options.split())
    chances = {}
    for each in result["runs"]:
        assert each["stopped"] is None
        chances.setdefault(each["deadline"], {})[each["method"]] = each["on_time"]
    deadlines = list(chances)
    assert deadlines == list(range(deadlines[0], deadlines[0] + 101 * 60, 60))

    grid, network = grid_file(tmp_path, 4, 1), surefoot.load(tmp_path / "grid.json")
    baseline = surefoot.plan(network, "0_0", "3_3", 0, method="expected").to_dict()["route"]
    assert deadlines[50] == pytest.approx(baseline["outcome"]["mean"], abs=30)
    adaptive = ["0_0", "0_2", "1_1", "2_0", "1_3", "2_2", "3_1"]
    for deadline in deadlines[40:60:12]:
        reference = Reference(grid, "0_0", "3_3", 0, Deadline(deadline))
        assert chances[deadline] == pytest.approx(
            {
                "adaptive": reference.policy_value().utility,
                "hybrid": reference.hybrid_value(adaptive).utility,
                "dominance": reference.best_route().value.utility,
                "expected": reference.route_value(exported_legs(baseline)).utility,
            },
            abs=CHANCE,
        )
    for better, worse in itertools.pairwise(experiments.PLANNERS):
        gains = [chance[better] - chance[worse] for chance in chances.values()]
        assert min(gains) > -CHANCE and max(gains) > 0.001, (better, worse)
    assert "Largest gain over expected" in text


def test_deadlines_that_are_cut_short_are_recorded_so():
    result = experiments.meet_deadlines(DeadlinesSettings(size=4, max_paths=1), Progress())
    assert len(result.chances("adaptive")) == 101
    for method in experiments.PLANNERS[1:]:
        assert result.chances(method) == {}
        assert {each.stopped for each in result.runs if each.method == method} == {"path limit"}


def test_cancelling_keeps_the_finished_runs_and_no_other():
    cancel, fractions = threading.Event(), []

    def listen(stage, fraction):
        fractions.append(fraction)
        if stage == "3×3, seed 1: dominance":
            cancel.set()

    result = experiments.count_paths(PathsSettings(seeds=2), Progress(cancel, listen))
    assert not result.complete
    assert [each.stopped for each in result.runs] == [None] * (3 * 5 + 1)
    assert fractions[-1] == pytest.approx(1.5 / 16)


def test_ctrl_c_writes_the_runs_so_far(capsys, monkeypatch):
    def interrupted(spec, progress):
        if spec.size == 3:
            signal.raise_signal(signal.SIGINT)
        return random_grid(spec, progress)

    monkeypatch.setattr(experiments, "random_grid", interrupted)
    ran = run(capsys, "experiment", "paths", "--json", "-")
    result = json.loads(ran.out)
    assert (ran.code, result["complete"]) == (130, False)
    assert {each["size"] for each in result["runs"]} == {2}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("paths --largest 1", "from 2 to 100"),
        ("paths --seeds 0", "seeds must be from 1"),
        ("paths --method astar", "“astar” is not a method"),
        ("paths --max-paths 0", "cap on paths"),
        ("paths --csv - --json -", "the same place"),
        ("deadlines --seed -1", "negative"),
        ("deadlines --adapt-every 0", "rides between adaptive stops"),
    ],
)
def test_bad_settings_are_refused(arguments, message, capsys):
    ran = run(capsys, "experiment", *arguments.split())
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err


def test_one_bad_path_does_not_cost_the_other_file(capsys, tmp_path):
    files = "--json", tmp_path / "no" / "runs.json", "--csv", tmp_path / "runs.csv"
    ran = run(capsys, "experiment", "paths", "--largest", 2, *files)
    assert ran.code == 2 and "Cannot write" in ran.err
    assert (tmp_path / "runs.csv").read_text("utf-8-sig").startswith("size,seed,method")


@pytest.mark.parametrize(
    "text",
    ["", "size,seed", '{"format": "surefoot-plan", "version": 1}', "[" * 100_000],
    ids=range(4),
)
def test_another_file_is_not_taken_for_a_result(text, tmp_path):
    (tmp_path / "other.json").write_text(text)
    with pytest.raises(surefoot.SurefootError, match=r"other\.json is not what"):
        read_result(tmp_path / "other.json")
