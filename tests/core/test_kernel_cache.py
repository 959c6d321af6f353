"""Compiled kernels are kept between runs, and no state of their cache can stop a program."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import surefoot
from surefoot.runtime.cache_folder import KERNEL_LAYERS

KERNELS = """
from surefoot.runtime.jit import kernel

@kernel
def add(x, y):
    return x + y

@kernel
def double(x):
    return add(x, x)

"""
REPORT = 'print(double(21), "loaded" if double.dispatcher().stats.cache_hits else "compiled")'


@pytest.fixture
def cache(tmp_path):
    return tmp_path / "cache"


def start(folder, cache, ending=REPORT):
    program = folder / "program.py"
    if not program.exists():
        program.write_text(KERNELS + ending)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    return subprocess.Popen(
        [sys.executable, program], env=environment, text=True, stdout=subprocess.PIPE
    )


def output(process):
    printed, _ = process.communicate()
    assert process.returncode == 0
    return printed.strip()


def run(*arguments):
    return output(start(*arguments))


def test_kernels_are_kept_and_long_unused_ones_go(tmp_path, cache):
    marks = {"old/surefoot-last-used": 91, "recent/surefoot-last-used": 89, "foreign/file": 999}
    for name, days in marks.items():
        (cache / name).parent.mkdir(parents=True)
        (cache / name).touch()
        os.utime(cache / name, (time.time() - days * 86400,) * 2)
    assert run(tmp_path, cache) == "42 compiled"
    assert [(cache / name).parent.exists() for name in marks] == [False, True, True]
    for mark in cache.glob("*/surefoot-last-used"):
        os.utime(mark, (0, 0))
    assert run(tmp_path, cache) == "42 loaded"
    assert not (cache / "recent").exists()


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    assert run(tmp_path, tmp_path / "file" / "cache") == "42 compiled"
    assert not list(tmp_path.rglob("*.nbi"))


def test_kernels_run_when_the_disk_is_full(tmp_path, cache):
    full = """
import os
def refuse(*_):
    raise OSError(28, "No space left on device")
os.replace = refuse
"""
    assert run(tmp_path, cache, full + REPORT) == "42 compiled"
    assert not list(cache.rglob("*.nb?"))


def flip_a_byte(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 255]) + content[middle + 1 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [("nbi", lambda _: b""), ("nbc", lambda whole: whole[:1000]), ("nbc", flip_a_byte)],
)
def test_a_damaged_kernel_is_compiled_and_kept_anew(tmp_path, cache, suffix, damage):
    run(tmp_path, cache)
    (kept,) = cache.rglob(f"*double*.{suffix}")
    kept.write_bytes(damage(kept.read_bytes()))
    assert run(tmp_path, cache) == "42 compiled"
    assert run(tmp_path, cache) == "42 loaded"


def test_programs_can_fill_the_cache_at_the_same_time(tmp_path, cache):
    together = [start(tmp_path, cache) for _ in range(3)]
    assert [output(process).split()[0] for process in together] == ["42"] * 3
    run(tmp_path, cache)  # it mends whatever one of them deleted as unfinished
    assert run(tmp_path, cache) == "42 loaded"


def test_other_numba_code_keeps_its_own_cache_folder(tmp_path, cache):
    host = """
import numba
double(1)
@numba.njit(cache=True)
def triple(x):
    return 3 * x
print(triple.stats.cache_path)
"""
    assert Path(run(tmp_path, cache, host)).parent == cache


def test_a_prefetch_becomes_the_instruction_and_counts_no_references(tmp_path):
    program = """
import numpy as np
from surefoot.runtime.jit import lean_kernel, prefetch
@lean_kernel
def first(values):
    prefetch(values, 10**9)
    return values[0]
print(first(np.arange(7, 9)))
(code,) = first.dispatcher().inspect_llvm().values()
body = code.split("define ")[1]
print("@llvm.prefetch" in body, "NRT_incref" in body)
"""
    (tmp_path / "file").touch()  # cached code cannot be inspected
    assert run(tmp_path, tmp_path / "file" / "cache", program).split() == ["7", "True", "False"]


def test_the_library_and_the_window_are_imported_without_numba():
    code = "import sys, surefoot_app.shell.launch; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_every_kernel_is_in_a_layer_that_names_the_cache():
    package = Path(surefoot.__file__).parent
    users = [path for path in package.rglob("*.py") if "runtime.jit" in path.read_text("utf-8")]
    assert users and {path.relative_to(package).parts[0] for path in users} <= set(KERNEL_LAYERS)
