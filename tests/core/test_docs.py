"""The manual's examples run, and its links lead somewhere."""

import datetime as dt
import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

import surefoot
from support.command import run
from support.records import crossing, simulate, write_records
from surefoot.formats.gtfs.export import write_gtfs
from surefoot.runtime.progress import Progress
from surefoot_resources import TOWN

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These make the measured figures: they take minutes, or need others' data.
_MEASUREMENTS = ("experiment", "boston")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def commands(page):
    lines = re.findall(
        r"^ {4}(?:\.venv/bin/)?surefoot (.*)", page.read_text(encoding="utf-8"), re.MULTILINE
    )
    return [line for line in lines if not any(word in line for word in _MEASUREMENTS)]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """With the files that the examples name."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(TOWN.path, tmp_path)
    shutil.copytree(TOWN.path.parent, tmp_path / TOWN.path.parent.relative_to(ROOT))
    (tmp_path / "journeys.csv").write_text(blocks(ROOT / "docs" / "reference.md", "csv")[0])
    return tmp_path


def write_city(folder):
    network = crossing(folder)
    write_gtfs(network, folder / "city.zip", Progress())
    surefoot.save(city := surefoot.load("city.zip"), "city.json")
    for month, name in enumerate(["march.csv", "april.csv", "may.csv"]):
        day = city.date_range[0] + dt.timedelta(month)
        write_records(folder, simulate(network, 1, seed=month, first_day=day), name)


def test_the_library_example(folder):
    (example,) = blocks(ROOT / "docs" / "reference.md", "pycon")
    test = doctest.DocTestParser().get_doctest(example, {}, "reference", None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert (failed, attempted > 5) == (0, True)


def test_the_network_example(folder):
    (folder / "example.json").write_text(blocks(ROOT / "docs" / "formats.md", "json")[0])
    plan = surefoot.plan(surefoot.load("example.json"), "Quarry", "Slipway", "7:30").to_dict()
    assert plan["route"]["outcome"]["mean"] == pytest.approx(7 * 3600 + 55.5 * 60)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if commands(page)], ids=lambda page: page.name
)
def test_the_commands(page, folder, capsys):
    write_city(folder)
    for command in commands(page):
        fewer = ["--journeys", 5] * command.startswith("backtest")
        ran = run(capsys, *shlex.split(command, comments=True), *fewer)
        assert ran.code == 0, f"{command}: {ran.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links(page):
    for target in re.findall(r"]\((?!https?:)([^)]*)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = target.partition("#")
        linked = page.parent / name if name else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
            ], target


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
