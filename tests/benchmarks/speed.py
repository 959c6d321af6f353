"""All the figures of docs/performance.md: `python tests/benchmarks/speed.py [SECTION…]`.

It needs the shared feeds. Nothing else should be running.
"""

import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

SECTIONS = {
    "cities": "solvers",
    "load": "solvers",
    "grids": "solvers",
    "huge_grid": "solvers",
    "growth": "solvers",
    "calibrated": "solvers",
    "launch": "window",
    "edit": "window",
    "stalls": "window",
    "editor": "window",
}


def main():
    for section in sys.argv[1:] or SECTIONS:
        print(f"== {section}", flush=True)
        # Each in a process of its own, so that none inherits another's memory or caches.
        code = f"from benchmarks import {SECTIONS[section]} as found; found.{section}()"
        done = subprocess.run(
            [sys.executable, "-u", "-c", f"import sys; sys.path[:0] = {sys.path[:1]}; {code}"],
            capture_output=True,
            text=True,
            check=False,
        )
        lines = (done.stdout + done.stderr * bool(done.returncode)).splitlines()
        print(
            "\n".join(line for line in lines if "| [info]" not in line), flush=True
        )  # nigiri's log


if __name__ == "__main__":
    main()
