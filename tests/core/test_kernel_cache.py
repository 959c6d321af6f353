import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import surefoot
from surefoot.runtime.cache_folder import _LAYERS

KERNEL = """
from surefoot.timetable.jit import kernel

@kernel
def double(x):
    return 2 * x

print(double(21), "loaded" if double._dispatcher.stats.cache_hits else "compiled")
"""


def run_kernel(folder, cache, program=KERNEL):
    folder.mkdir()
    (folder / "program.py").write_text(program)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    return subprocess.check_output(
        [sys.executable, "program.py"], cwd=folder, env=environment, text=True
    ).strip()


def test_a_moved_program_keeps_its_kernels_and_long_unused_ones_go(tmp_path):
    cache = tmp_path / "cache"
    marks = {"old/surefoot-last-used": 91, "recent/surefoot-last-used": 89, "foreign/file": 999}
    for name, days in marks.items():
        (cache / name).parent.mkdir(parents=True)
        (cache / name).touch()
        os.utime(cache / name, (time.time() - days * 86400,) * 2)
    assert run_kernel(tmp_path / "here", cache) == "42 compiled"
    assert [(cache / name).parent.exists() for name in marks] == [False, True, True]
    for mark in cache.glob("*/surefoot-last-used"):
        os.utime(mark, (0, 0))
    assert run_kernel(tmp_path / "there", cache) == "42 loaded"
    assert not (cache / "recent").exists()


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    assert run_kernel(tmp_path / "here", tmp_path / "file" / "cache") == "42 compiled"


def test_kernels_run_where_the_cache_cannot_take_them(tmp_path):
    cache = tmp_path / "cache"
    run_kernel(tmp_path / "here", cache)
    (kept,) = cache.glob("*/*.kernel")
    kept.unlink()
    kept.mkdir()
    assert run_kernel(tmp_path / "there", cache) == "42 compiled"
    assert list(cache.glob("*/__main__*")) == [kept]


@pytest.mark.parametrize("share_left", [0, 0.5])
def test_a_kernel_that_a_crash_cut_short_is_compiled_and_kept_anew(tmp_path, share_left):
    cache = tmp_path / "cache"
    run_kernel(tmp_path / "first", cache)
    (kept,) = cache.glob("*/*.kernel")
    os.truncate(kept, int(kept.stat().st_size * share_left))
    assert run_kernel(tmp_path / "second", cache) == "42 compiled"
    assert run_kernel(tmp_path / "third", cache) == "42 loaded"


CALLS = """
import sys
import numpy as np
from surefoot.timetable.jit import kernel

@kernel
def places(times):
    if not len(times):
        raise ValueError("no times")
    return [np.searchsorted(times, time) for time in times]

@kernel
def last_place(times):
    return places(times)[-1]

try:
    print(places(np.arange(3)), places(np.arange(0)))
except ValueError as error:
    print(error, places(np.arange(3)), "scipy.linalg" in sys.modules)
"""


def test_a_loaded_kernel_needs_no_compiler_and_can_go_into_a_new_one(tmp_path):
    cache = tmp_path / "cache"
    assert run_kernel(tmp_path / "first", cache, CALLS) == "no times [0, 1, 2] True"
    further = CALLS + "print(last_place(np.arange(5)))"
    assert run_kernel(tmp_path / "second", cache, further) == "no times [0, 1, 2] False\n4"


def test_the_library_and_the_window_are_imported_without_numba():
    code = "import sys, surefoot_app.shell.launch; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_every_kernel_is_in_a_layer_that_names_the_cache():
    package = Path(surefoot.__file__).parent
    users = [path for path in package.rglob("*.py") if "timetable.jit" in path.read_text("utf-8")]
    assert users and {path.relative_to(package).parts[0] for path in users} <= set(_LAYERS)
