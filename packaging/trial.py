"""Journeys on which to try a packaged `surefoot`. Between them they reach each kind of solver."""

import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

_JOURNEY = ("--from", "mill-road", "--to", "harbour", "--depart", "8:00")
_DEADLINE = ("--deadline", "8:45", "--alternatives", "--leave-by", "90", "--simulate", "100")
_EARLY = {"kind": "uniform", "low": -1, "high": 4}


def outcomes(command: list[str | Path], town_file: Path) -> dict[str, dict[str, Any]]:
    """The policy's outcome on the example town, and on variants of it."""
    town = json.loads(town_file.read_bytes())
    early = town | {"lines": [line | {"delay": _EARLY} for line in town["lines"]]}
    trials = {
        "town": (town, (*_DEADLINE, "--adaptive", "mill-road")),
        "wary": (town, ("--risk-tolerance", "10")),
        "early": (early, _DEADLINE),
        "deviating": (town | {"cancel": 0.02}, _DEADLINE),
    }
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, (network, options) in trials.items():
            Path(folder, "network.json").write_text(json.dumps(network))
            arguments = ["plan", "network.json", *_JOURNEY, *options, "--json", "-"]
            printed = subprocess.check_output([*command, *arguments], cwd=folder, timeout=400)
            found[name] = json.loads(printed)["policy"]["outcome"]
    return found
