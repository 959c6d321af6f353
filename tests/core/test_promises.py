"""What programs and files can rely on in every later release."""

import inspect
import json
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import surefoot
from surefoot.cli import app

RELEASED = Path(__file__).parents[1] / "released"
PLANS = json.loads((RELEASED / "plans-v1.json").read_bytes())
SURFACE = json.loads((RELEASED / "surface.json").read_bytes())
# Wording, counts of work, and where a curve happens to be sampled, are free to change.
_UNPROMISED = {"notes", "message", "paths_generated", "paths_expanded", "t", "p"}


def parameters(function):
    found = inspect.signature(function).parameters.values()
    return [
        [p.name, p.kind is p.KEYWORD_ONLY, None if p.default is p.empty else repr(p.default)]
        for p in found
    ]


def flags(command, name=""):
    yield from ([name, option] for parameter in command.params for option in parameter.opts)
    for word, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{name} {word}".strip())


def public_calls():
    named = {name: getattr(surefoot, name) for name in surefoot.__all__}
    calls = {
        name: each
        for name, each in named.items()
        if name not in ("Network", "Plan", "SurefootError")
    }
    return calls | {"Plan.to_dict": surefoot.Plan.to_dict}


def test_the_public_names_are_the_released_ones():
    assert sorted(surefoot.__all__) == SURFACE["names"]


@pytest.mark.parametrize("name", SURFACE["calls"])
def test_a_released_call_keeps_its_arguments(name):
    then, now = SURFACE["calls"][name], parameters(public_calls()[name])
    in_order = [each for each in then if not each[1]]
    assert now[: len(in_order)] == in_order
    assert all(each in now for each in then)
    assert all(default is not None for *each, default in now if [*each, default] not in then)


def test_the_command_keeps_its_flags():
    now = list(flags(typer.main.get_command(app)))
    assert [flag for flag in SURFACE["flags"] if flag not in now] == []


def test_the_library_does_not_import_qt():
    code = "import sys, surefoot, surefoot.cli; sys.exit(any('PySide' in m for m in sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    "name", ["network-v1.json", "calibrated-v1.json", "network-v2.json", "feed-v2.json"]
)
def test_a_released_network_opens_whole(name, tmp_path):
    surefoot.save(surefoot.load(RELEASED / name), tmp_path / name)
    assert_holds(
        json.loads((RELEASED / name).read_bytes()), json.loads((tmp_path / name).read_bytes())
    )


def assert_holds(then, now, where=""):
    """Whatever was there is still there. More keys may have been added."""
    if isinstance(then, dict):
        for key in then:
            assert key in now, f"{where}.{key}"
            if key not in _UNPROMISED:
                assert_holds(then[key], now[key], f"{where}.{key}")
    elif isinstance(then, list):
        assert len(then) == len(now), where
        for index, pair in enumerate(zip(then, now, strict=True)):
            assert_holds(*pair, f"{where}[{index}]")
    elif isinstance(then, float):  # times to 0.1 s, probabilities to 1e-6
        assert now == pytest.approx(then, abs=0.1 if abs(then) > 1000 else 1e-6), where
    else:
        assert now == then, where


@pytest.mark.parametrize("case", PLANS, ids=lambda case: case["name"])
def test_a_released_plan_is_still_made(case):
    network = surefoot.load(RELEASED / "network-v1.json")
    plan = surefoot.plan(network, *case["arguments"], **case["options"]).to_dict(**case["extras"])
    assert_holds(case["plan"], json.loads(json.dumps(plan)))
