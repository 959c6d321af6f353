"""Set Surefoot up in a virtual environment, then use it.

python packaging/bootstrap.py run [FILE]                 open the app
python packaging/bootstrap.py test [PYTEST ARGUMENTS]    run the tests
python packaging/bootstrap.py setup                      only install, with the tools to develop
python packaging/bootstrap.py build                      make dist/surefoot, which needs no Python
"""

# Standard library only, in syntax that Python 3.7 reads, so that it gets as far as the message.
# Older ones still show the line that they stop at, with its comment.
from __future__ import annotations  # Surefoot needs Python 3.11 or newer.

import ctypes
import fnmatch
import hashlib
import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
OLDEST_PYTHON: tuple[int, int] = (3, 11)  # Surefoot needs Python 3.11 or newer.
STAMP = "surefoot-stamp"
FONT = "a font"
# Each command's extra in pyproject.toml, and the module that it runs with its arguments.
COMMANDS = {
    "run": ("", ["surefoot_app"]),
    "test": ("dev", ["pytest"]),
    "setup": ("dev", []),
    "build": ("build", ["PyInstaller", "--noconfirm", "--clean", "packaging/surefoot.spec"]),
}

# What Qt's wheels expect of a Linux system, with the package that has it for each of INSTALLERS.
INSTALLERS = {
    "apt-get": ["install", "-y", "--no-install-recommends"],
    "dnf": ["install", "-y"],
    "pacman": ["-S", "--needed", "--noconfirm"],
}
TO_DRAW = {
    "libEGL.so.1": ("libegl1", "libglvnd-egl", "libglvnd"),
    "libGL.so.1": ("libgl1", "libglvnd-glx", "libglvnd"),
    "libX11.so.6": ("libx11-6", "libX11", "libx11"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig", "fontconfig"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2", "glib2"),
    "libgssapi_krb5.so.2": ("libgssapi-krb5-2", "krb5-libs", "krb5"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon", "libxkbcommon"),
    FONT: ("fonts-dejavu-core", "dejavu-sans-fonts", "ttf-dejavu"),
}
FOR_X11 = {
    "libX11-xcb.so.1": ("libx11-xcb1", "libX11-xcb", "libx11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb", "libxcb"),
    "libxcb-render-util.so.0": (
        "libxcb-render-util0",
        "xcb-util-renderutil",
        "xcb-util-renderutil",
    ),
    "libxcb-render.so.0": ("libxcb-render0", "libxcb", "libxcb"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb", "libxcb"),
    "libxcb-shm.so.0": ("libxcb-shm0", "libxcb", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb", "libxcb"),
    "libxcb-util.so.1": ("libxcb-util1", "xcb-util", "xcb-util"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb", "libxcb"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11", "libxkbcommon-x11"),
}
FOR_WAYLAND = {
    "libwayland-client.so.0": ("libwayland-client0", "libwayland-client", "wayland"),
    "libwayland-cursor.so.0": ("libwayland-cursor0", "libwayland-cursor", "wayland"),
}
PACKAGES = {**TO_DRAW, **FOR_X11, **FOR_WAYLAND}


class SetupError(Exception):
    """Set-up cannot go on. The message says what to do."""


def main(arguments: list[str]) -> int:
    if not arguments or arguments[0] not in COMMANDS:
        asked = arguments[:1] in (["-h"], ["--help"])
        print(__doc__, file=sys.stdout if asked else sys.stderr)
        return 0 if asked else 2
    name = arguments[0]
    extra, program = COMMANDS[name]
    try:
        check_python()
        if sys.platform == "linux":
            provide_system_packages(system_needs(name))
        python = provide_environment(ROOT, extra)
        if not program:
            return 0
        # -P keeps the caller's folder, which may hold anything, off the import path.
        command = [str(python), "-P", "-m", *program, *arguments[1:]]
        return hand_over(command, Path() if name == "run" else ROOT)
    except (SetupError, OSError) as error:
        say(str(error))
        return 1
    except KeyboardInterrupt:
        return 130


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def succeeds(command: list[str], folder: Path | None = None, **variables: str) -> bool:
    """Run a step of the set-up. Standard output is kept for the app or the tests."""
    environment = {**os.environ, **variables}
    return subprocess.call(command, cwd=folder, env=environment, stdout=sys.stderr) == 0


def hand_over(command: list[str], folder: Path) -> int:
    os.chdir(folder)
    if os.name == "posix":
        # Signals and the exit status are then the program's own. Windows has no true exec.
        os.execv(command[0], command)
    return subprocess.call(command)


def check_python() -> None:
    if tuple(sys.version_info[:2]) < OLDEST_PYTHON:
        needed, found = (f"{v[0]}.{v[1]}" for v in (OLDEST_PYTHON, sys.version_info))
        raise SetupError(
            f"Surefoot needs Python {needed} or newer, but {sys.executable} is {found}.\n"
            "Run this script with a newer one: https://www.python.org/downloads/"
        )


def provide_environment(root: Path, extra: str) -> Path:
    """Return the Python of an up-to-date environment, which is made or mended if need be."""
    # A build has its own, or libraries' optional imports would draw the test tools into it.
    venv = root / ("build/venv" if extra == "build" else ".venv")
    python = venv / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    constraints = root / "packaging" / "constraints.txt"
    # A virtual environment is bound to its place and its interpreter. Its packages can be updated.
    home = digest(os.fsencode(root), os.fsencode(sys.base_prefix), sys.version.encode())
    packages = digest((root / "pyproject.toml").read_bytes(), constraints.read_bytes())
    stamp = venv / STAMP
    done = stamp.read_text(errors="replace").split() if stamp.is_file() and python.exists() else []
    if done[:2] == [home, packages] and (not extra or extra in done):
        return python

    if done[:1] == [home]:
        # Without a stamp, an install that is cut short is started afresh the next time.
        stamp.unlink()
    else:
        create_environment(venv)
    say("Installing Surefoot and the libraries it needs. This takes a minute or two.")
    target = f".[{extra}]" if extra else "."
    # Relative paths, because pip reads brackets and the like in a folder's name as its own syntax.
    install = ["pip", "install", "-q", "-c", "packaging/constraints.txt", "-e", target]
    if not succeeds([str(python), "-P", "-m", *install], root):
        raise SetupError("Installing failed, for the reason above. It needs a network connection.")
    stamp.write_text(" ".join([home, packages, extra]))
    return python


def digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()


def create_environment(venv: Path) -> None:
    say(f"Making a virtual environment in {venv}")
    # Not sys.executable: that may lie in the very environment that is about to be cleared.
    base = getattr(sys, "_base_executable", sys.executable)
    if os.name == "nt" and Path(sys.prefix).resolve() == venv.resolve():
        raise SetupError(f"{venv} must be made anew, but is in use. Run this script with {base}")
    if importlib.util.find_spec("ensurepip") is None:
        # Debian and Ubuntu ship this part of the standard library separately.
        install_packages("apt-get", [f"python3.{sys.version_info[1]}-venv"], "Python's venv module")
    if not succeeds([base, "-I", "-m", "venv", "--clear", str(venv)]):
        raise SetupError(f"{venv} could not be made, for the reason above.")


def system_needs(command: str) -> list[str]:
    """Tests draw off screen, and so does an app with no display: they need no window system."""
    if command == "build":
        return list(PACKAGES)  # it takes the libraries along, to screens of any kind
    needs, window = list(TO_DRAW), command == "run"
    if window and os.environ.get("WAYLAND_DISPLAY"):
        needs += FOR_WAYLAND
    if window and os.environ.get("DISPLAY"):
        needs += FOR_X11
    return needs


def is_present(need: str) -> bool:
    if need == FONT:
        return has_font()
    try:
        ctypes.CDLL(need)
    except OSError:
        return False
    return True


def has_font() -> bool:
    """Without one, Qt starts but draws no text."""
    if shutil.which("fc-list"):
        return bool(subprocess.run(["fc-list", ":outline", "file"], capture_output=True).stdout)
    folders = ["/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts"]
    # os.walk passes over folders that cannot be read.
    listings = (names for folder in folders for *_, names in os.walk(Path(folder).expanduser()))
    return any(fnmatch.filter(names, "*.[ot]t[fc]") for names in listings)


def provide_system_packages(needs: list[str]) -> None:
    missing = [need for need in needs if not is_present(need)]
    if not missing:
        return
    what = ", ".join(missing)
    for column, installer in enumerate(INSTALLERS):
        if shutil.which(installer):
            install_packages(installer, sorted({PACKAGES[need][column] for need in missing}), what)
            return
    # On systems such as NixOS, Qt may well find what this script cannot.
    say(f"Qt may lack {what}. If it does not start, install them with your package manager.")


def install_packages(installer: str, packages: list[str], what: str) -> None:
    """Install them if that takes no password. Otherwise, say which command does."""
    steps = [[installer, *INSTALLERS[installer], *packages]]
    if installer == "apt-get":
        steps.insert(0, [installer, "update"])
    as_root = root_prefix()
    if as_root is not None and shutil.which(installer):
        say(f"Installing system packages: {' '.join(packages)}")
        # Only the last step counts: one broken package source fails an update that did its job.
        results = [succeeds([*as_root, *step], DEBIAN_FRONTEND="noninteractive") for step in steps]
        if results[-1]:
            return
    sudo = [] if as_root == [] else ["sudo"]
    command = " && ".join(shlex.join([*sudo, *step]) for step in steps)
    raise SetupError(f"This system lacks {what}. Run this, then try again:\n\n    {command}\n")


def root_prefix() -> list[str] | None:
    """What to put before a command to run it as root without being asked, if anything does."""
    if sys.platform != "win32" and os.geteuid() == 0:
        return []
    sudo = ["sudo", "-n"]
    if shutil.which("sudo") and subprocess.call([*sudo, "true"], stderr=subprocess.DEVNULL) == 0:
        return sudo
    return None


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
