"""Build the wheel, install it outside the checkout, and use it there.

Run it with the Python of `.venv`, whose libraries it borrows.
"""

import os
import subprocess
import sys
import sysconfig
import tempfile
import venv
import zipfile
from pathlib import Path

from trial import outcomes

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = ("app/surefoot_app", "core/surefoot", "resources/surefoot_resources")
DATA = {
    f"surefoot_resources/{name}"
    for name in (
        "examples/grid.json",
        "examples/montreal.json",
        "examples/town.json",
        "help.md",
        "icon.svg",
        "py.typed",
        "schemas/network.schema.json",
        "schemas/plan.schema.json",
        "typical_delays.json",
    )
} | {"surefoot/py.typed"}

LIBRARY = """
import sys, surefoot, surefoot.cli, surefoot_resources
assert surefoot.__file__.startswith(sys.prefix), surefoot.__file__
qt = {"PySide6", "shiboken6", "pyqtgraph", "qtawesome", "qtpy"} & sys.modules.keys()
assert not qt, f"Importing surefoot imports {qt}"
print(surefoot_resources.TOWN.path)
"""
# Runs the installed `surefoot-app`, and closes its window once that has an answer.
APP = """
import os, sys
from importlib.metadata import entry_points
from PySide6.QtCore import QTimer
from surefoot_app.shell import launch

def watched(path, open_window=launch.open_window):
    window = open_window(path)
    sys.excepthook = lambda *error: (sys.__excepthook__(*error), os._exit(3))

    def look():
        if (answer := window.workspace.planning.answer) and window.isVisible():
            print(answer.policy.outcome.on_time)
            window.close()

    QTimer(window, interval=50, timeout=look).start()
    return window

launch.open_window = watched
entry_points(group="gui_scripts")["surefoot-app"].load()()
"""


def check_contents(wheel: Path) -> None:
    expected = DATA | {
        source.relative_to((ROOT / package).parent).as_posix()
        for package in PACKAGES
        for source in (ROOT / package).rglob("*.py")
    }
    with zipfile.ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if ".dist-info/" not in name}
    if held != expected:
        sys.exit(f"The wheel lacks {sorted(expected - held)}; stray: {sorted(held - expected)}")


def main(folder: Path) -> None:
    def run(*command: str | Path) -> str:
        own = {"QT_QPA_PLATFORM": "offscreen", "SUREFOOT_HOME": str(folder), "PYTHONUTF8": "1"}
        own["NUMBA_CACHE_DIR"] = str(folder / "kernels")  # no other copy could use them
        return subprocess.check_output(
            command, cwd=folder, env=os.environ | own, encoding="utf-8", timeout=400
        )

    pip = (sys.executable, "-m", "pip", "--disable-pip-version-check", "-q")
    run(*pip, "wheel", "--no-deps", ROOT)
    (wheel,) = folder.glob("*.whl")
    check_contents(wheel)

    venv.create(folder / "venv", symlinks=os.name == "posix")
    paths = sysconfig.get_paths("venv", dict.fromkeys(("base", "platbase"), str(folder / "venv")))
    python, surefoot = Path(paths["scripts"], "python"), Path(paths["scripts"], "surefoot")
    run(*pip, "--python", folder / "venv", "install", "--no-deps", wheel)
    # Python does not follow the .pth files of a folder added this way: the checkout stays unseen.
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))

    found = outcomes([surefoot], Path(run(python, "-c", LIBRARY).strip()))
    planned, shown = found["town"]["on_time"], float(run(python, "-c", APP))
    if not (0.5 < planned < 1 and abs(shown - planned) < 1e-6):
        sys.exit(f"On time in the town: {planned} by the command, and {shown} by the app.")
    print(f"{wheel.name} installs, plans, and opens on its example: {shown:.1%} on time.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary).resolve())
