"""The cache of compiled code, tried on a function that compiles in a moment."""

import os
import subprocess
import sys

import pytest

KERNEL = """
from wearplan._simulation.jit import compiled
from helper import factor

@compiled
def times(x):
    return factor() * x

print(times(21))
"""
HELPER = """
from wearplan._simulation.jit import inner

@inner
def factor():
    return {}
"""


@pytest.fixture
def run(tmp_path):
    def run(cache, factor):
        (tmp_path / "kernel.py").write_text(KERNEL)
        (tmp_path / "helper.py").write_text(HELPER.format(factor))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
        command = [sys.executable, "-B", str(tmp_path / "kernel.py")]
        return subprocess.check_output(command, env=environment, text=True).strip()

    return run


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_cache_that_was_cut_short_is_compiled_anew(run, tmp_path, suffix):
    assert run(tmp_path / "cache", 2) == "42"
    (entry,) = tmp_path.glob(f"cache/*/*/*.{suffix}")
    whole = entry.read_bytes()
    entry.write_bytes(whole[: len(whole) // 2])
    assert run(tmp_path / "cache", 2) == "42"
    assert entry.stat().st_size > len(whole) // 2


def test_without_a_cache_folder_no_stale_code_runs(run, tmp_path):
    (tmp_path / "file").touch()  # No folder can be made below it, even by root.
    assert run(tmp_path / "file" / "cache", 2) == "42"
    assert run(tmp_path / "file" / "cache", 3) == "63"
    assert not list(tmp_path.rglob("*.nbi"))
