from itertools import count

import pytest

import surefoot
from support.feeds import write_feed
from surefoot.cli import main
from surefoot.formats.gtfs import read_gtfs
from surefoot.model.clock import format_time
from surefoot.runtime.progress import Progress


@pytest.fixture
def read(tmp_path):
    """Reads the small feed with some of its tables replaced."""
    numbers = count()
    return lambda **tables: read_gtfs(
        write_feed(tmp_path / f"feed{next(numbers)}.zip", **tables), Progress()
    )


@pytest.fixture
def reported():
    """The rows of the one finding with this verdict and these words."""

    def rows(network, verdict, words):
        (finding,) = (f for f in network.import_report if words in str(f) and f.verdict == verdict)
        return finding.rows

    return rows


@pytest.fixture
def load(tmp_path):
    """Opens the small feed as a user would, but with no delays unless they are asked for."""
    numbers = count()

    def opened(**given):
        names = {"walk_radius", "walk_speed", "change", "delay"} & given.keys()
        settings = {"delay": {"kind": "none"}} | {name: given.pop(name) for name in names}
        return surefoot.load(write_feed(tmp_path / f"city{next(numbers)}.zip", **given), **settings)

    return opened


@pytest.fixture
def ask():
    """The exported plan, by default for a Wednesday."""
    return lambda network, *query, date="2026-06-03", **options: surefoot.plan(
        network, *query, date=date, **options
    ).to_dict()


@pytest.fixture
def journey(ask):
    """With no delays: the route as one line of text, or the reason that there is none."""

    def leg_text(leg):
        if leg["kind"] == "walk":
            return f"walk {leg['from']} {leg['to']} {leg['seconds']:g}"
        departs, arrives = format_time(leg["departs"]), format_time(leg["arrives"])
        return f"{leg['trip']} {leg['from']} {departs} {leg['to']} {arrives}"

    def planned(*query, **options):
        plan = ask(*query, **options)
        if plan["route"] is None:
            assert plan["policy"]["first"] is None
            return plan["no_route"]["reason"]
        mean = plan["route"]["outcome"]["mean"]
        assert plan["policy"]["outcome"]["mean"] == pytest.approx(mean, abs=1e-3)
        return ", ".join(map(leg_text, plan["route"]["legs"]))

    return planned


@pytest.fixture
def command(capsys):
    """Runs `surefoot`, and gives its exit code, its output and its errors."""

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return ended.value.code, *capsys.readouterr()

    return run
