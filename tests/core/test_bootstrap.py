"""The set-up script, on a stand-in project with stand-in system tools; and the kernels' cache."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
import tomllib
from itertools import chain
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
SCRIPT = ROOT / "packaging" / "bootstrap.py"

posix_only = pytest.mark.skipif(os.name != "posix", reason="The stand-in tools are shell scripts.")

# A build backend that needs nothing downloaded. Its editable wheel puts `source` on the path.
PYPROJECT = """
[build-system]
requires = []
build-backend = "backend"
backend-path = ["."]
"""
BACKEND = """
import pathlib, zipfile

def build_editable(wheel_directory, config_settings=None, metadata_directory=None):
    name = "standin-1-py3-none-any.whl"
    with zipfile.ZipFile(pathlib.Path(wheel_directory, name), "w") as wheel:
        wheel.writestr("standin.pth", str(pathlib.Path("source").resolve()))
        info = "standin-1.dist-info/"
        fields = "Metadata-Version: 2.1\\nName: standin\\nVersion: 1\\nProvides-Extra: dev\\n"
        wheel.writestr(info + "METADATA", fields)
        wheel.writestr(info + "WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\n")
        wheel.writestr(info + "RECORD", "")
    return name
"""
REPORTER = """
import json, os, sys
print(json.dumps([__spec__.name, sys.prefix, os.getcwd(), sys.argv[1:]]))
sys.exit(7)
"""


@pytest.fixture
def bootstrap():
    spec = importlib.util.spec_from_file_location("bootstrap", SCRIPT)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture
def checkout(tmp_path):
    root = tmp_path.resolve() / "my [first] clone"
    files = {
        "pyproject.toml": PYPROJECT,
        "backend.py": BACKEND,
        "packaging/bootstrap.py": SCRIPT.read_text(encoding="utf-8"),
        "packaging/constraints.txt": "",
        "source/surefoot_app.py": REPORTER,
        "source/pytest.py": REPORTER,
    }
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, encoding="utf-8")
    return root


def test_a_bare_checkout_is_set_up_and_given_the_arguments(checkout):
    elsewhere = checkout.parent / "feeds"
    elsewhere.mkdir()
    (elsewhere / "json.py").write_text("raise SystemExit('imported from the working folder')")
    # With no package manager on the path and no index, nothing outside the folder can change.
    environment = {**os.environ, "PATH": str(elsewhere), "PIP_NO_INDEX": "1"}

    def call(*arguments):
        command = [sys.executable, checkout / "packaging" / "bootstrap.py", *arguments]
        done = subprocess.run(
            command, cwd=elsewhere, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 7, done.stderr
        return json.loads(done.stdout), "Installing Surefoot" in done.stderr

    venv = str(checkout / ".venv")
    assert call("test", "-k", "a b") == (["pytest", venv, str(checkout), ["-k", "a b"]], True)
    assert call("run", "--help") == (["surefoot_app", venv, str(elsewhere), ["--help"]], False)


class Steps:
    """Stands in for venv and pip, and notes what they were asked to do."""

    def __init__(self, bootstrap):
        self.bootstrap, self.pip_works = bootstrap, True
        bootstrap.succeeds = self.run

    def run(self, command, folder=None):
        if "pip" in command:
            self.taken.append(f"install {command[-1]}")
            return self.pip_works
        self.taken.append("create")
        venv = Path(command[-1])
        shutil.rmtree(venv, ignore_errors=True)
        for python in (venv / "bin" / "python", venv / "Scripts" / "python.exe"):
            python.parent.mkdir(parents=True)
            python.touch()
        return True

    def __call__(self, root, extra=""):
        self.taken = []
        self.bootstrap.provide_environment(root, extra)
        return self.taken


@pytest.fixture
def steps(bootstrap, checkout):
    steps = Steps(bootstrap)
    assert steps(checkout) == ["create", "install ."]
    return steps


def test_nothing_is_installed_twice(steps, checkout):
    assert steps(checkout) == []
    assert steps(checkout, "dev") == ["install .[dev]"]
    assert steps(checkout) == steps(checkout, "dev") == []


def test_a_build_has_an_environment_of_its_own(steps, checkout):
    assert steps(checkout, "build") == ["create", "install .[build]"]
    assert steps(checkout, "build") == steps(checkout) == []


@pytest.mark.parametrize("name", ["pyproject.toml", "packaging/constraints.txt"])
def test_changed_requirements_are_installed(steps, checkout, name):
    (checkout / name).write_text("# changed")
    assert steps(checkout) == ["install ."]


def test_a_moved_checkout_gets_a_new_environment(steps, checkout):
    assert steps(checkout.rename(checkout.with_name("moved"))) == ["create", "install ."]


@pytest.mark.parametrize("attribute", ["version", "base_prefix"])
def test_another_interpreter_gets_a_new_environment(steps, checkout, monkeypatch, attribute):
    monkeypatch.setattr(sys, attribute, "another")
    assert steps(checkout) == ["create", "install ."]


def test_an_environment_without_its_python_is_made_anew(steps, checkout):
    for python in list((checkout / ".venv").glob("*/python*")):
        python.unlink()
    assert steps(checkout) == ["create", "install ."]


def test_a_failed_install_is_not_taken_for_a_finished_one(steps, checkout, bootstrap):
    steps.pip_works = False
    with pytest.raises(bootstrap.SetupError, match="Installing failed"):
        steps(checkout, "dev")
    steps.pip_works = True
    assert steps(checkout) == ["create", "install ."]


def test_an_old_python_is_told_so(bootstrap, monkeypatch, capsys):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "version_info", (3, 10, 13))
        assert bootstrap.main(["run"]) == 1
    assert f"needs Python 3.11 or newer, but {sys.executable} is 3.10" in capsys.readouterr().err


@pytest.mark.parametrize(("arguments", "status"), [([], 2), (["start"], 2), (["--help"], 0)])
def test_usage(bootstrap, capsys, arguments, status):
    assert bootstrap.main(arguments) == status
    assert "bootstrap.py run" in "".join(capsys.readouterr())


@pytest.fixture
def system(bootstrap, tmp_path, monkeypatch):
    """A system that lacks a library and a font, with only these tools. Gives their log."""

    def make(user, tools):
        log = tmp_path / "log"
        log.touch()
        for name, status in tools.items():
            (tmp_path / name).write_text(f'#!/bin/sh\necho {name} "$@" >> "{log}"\nexit {status}\n')
            (tmp_path / name).chmod(0o755)
        monkeypatch.setenv("PATH", str(tmp_path))
        monkeypatch.setattr(os, "geteuid", lambda: user)
        bootstrap.is_present = lambda need: need not in ("libEGL.so.1", bootstrap.FONT)
        return log

    return make


APT = "apt-get install -y --no-install-recommends fonts-dejavu-core libegl1"


@posix_only
@pytest.mark.parametrize(
    ("user", "tools", "expected"),
    [
        (0, {"apt-get": 0}, ["apt-get update", APT]),
        (0, {"dnf": 0}, ["dnf install -y dejavu-sans-fonts libglvnd-egl"]),
        (0, {"pacman": 0}, ["pacman -S --needed --noconfirm libglvnd ttf-dejavu"]),
        (
            1000,
            {"apt-get": 0, "sudo": 0},
            ["sudo -n true", "sudo -n apt-get update", f"sudo -n {APT}"],
        ),
    ],
)
def test_what_is_missing_is_installed_given_the_rights(bootstrap, system, user, tools, expected):
    log = system(user, tools)
    bootstrap.provide_system_packages(list(bootstrap.PACKAGES))
    assert log.read_text().splitlines() == expected


@posix_only
@pytest.mark.parametrize("tools", [{"apt-get": 0}, {"apt-get": 0, "sudo": 1}])
def test_without_the_rights_the_command_is_given(bootstrap, system, tools):
    log = system(1000, tools)
    with pytest.raises(bootstrap.SetupError) as error:
        bootstrap.provide_system_packages(list(bootstrap.PACKAGES))
    assert f"    sudo apt-get update && sudo {APT}\n" in str(error.value)
    assert "apt-get" not in log.read_text()


@posix_only
def test_a_failing_package_manager_stops_the_set_up(bootstrap, system):
    system(0, {"apt-get": 100})
    with pytest.raises(bootstrap.SetupError, match=f"apt-get update && {APT}"):
        bootstrap.provide_system_packages(list(bootstrap.PACKAGES))


@posix_only
def test_a_complete_system_is_left_alone(bootstrap, system):
    log = system(0, {"apt-get": 0})
    bootstrap.provide_system_packages(list(bootstrap.FOR_X11))
    assert log.read_text() == ""


@posix_only
def test_an_unknown_system_is_told_what_it_lacks(bootstrap, system, capsys):
    system(0, {})
    bootstrap.provide_system_packages(list(bootstrap.PACKAGES))
    assert "libEGL.so.1, a font" in capsys.readouterr().err


def test_only_a_window_needs_the_window_system(bootstrap, monkeypatch):
    monkeypatch.setenv("DISPLAY", ":0")
    assert "libxcb-cursor.so.0" in bootstrap.system_needs("run")
    assert "libxcb-cursor.so.0" not in bootstrap.system_needs("test")
    monkeypatch.delenv("DISPLAY")
    assert "libxcb-cursor.so.0" in bootstrap.system_needs("build")


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux is searched for libraries.")
def test_libraries_are_found_by_loading_them(bootstrap):
    assert bootstrap.is_present("libm.so.6")
    assert not bootstrap.is_present("libsurefoot-absent.so.1")


def test_every_requirement_is_pinned_to_a_version_that_it_allows():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = (ROOT / "packaging" / "constraints.txt").read_text(encoding="utf-8").splitlines()
    pins = dict(line.split("==") for line in lines if not line.startswith("#"))
    for text in chain(project["dependencies"], *project["optional-dependencies"].values()):
        requirement = Requirement(text)
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier
