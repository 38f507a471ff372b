"""A fault of the kernel cache costs only time. Each test compiles one small kernel in processes of its own."""

import os
import subprocess
import sys

import pytest

from catchrate.kernel_cache import _remove_damaged_kernels, _temporary_copy

KERNEL = """
import catchrate
import numba

@numba.njit(cache=True)
def double(x):
    return 2 * x

print(double(21), "read" if double.stats.cache_hits else "compiled")
"""
FULL_HOME = """
import errno, os, sys

def refuse(event, arguments):
    if event == "open" and str(arguments[0]).startswith(HOME) and arguments[2] & (os.O_WRONLY | os.O_RDWR):
        raise OSError(errno.ENOSPC, "No space left on device")

HOME = os.environ["NUMBA_CACHE_DIR"]
sys.addaudithook(refuse)
"""


@pytest.fixture
def use_kernel(tmp_path):
    (tmp_path / "kernel.py").write_text(KERNEL)

    def use(before=""):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "home")}
        command = [sys.executable, "-c", f"{before}\nimport kernel"]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    return use


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc", "*.json"])
def test_damaged_file_is_compiled_again_and_then_kept(use_kernel, tmp_path, pattern):
    assert use_kernel() == "42 compiled"
    [file] = (tmp_path / "home").rglob(pattern)
    file.write_bytes(file.read_bytes()[:20])
    assert [use_kernel(), use_kernel()] == ["42 compiled", "42 read"]


def test_full_cache_folder_is_only_read(use_kernel):
    assert [use_kernel(FULL_HOME), use_kernel(), use_kernel(FULL_HOME)] == ["42 compiled", "42 compiled", "42 read"]


def test_copy_of_a_read_only_cache_can_be_written_to(use_kernel, tmp_path):
    use_kernel()
    [index] = (tmp_path / "home").rglob("*.nbi")
    index.parent.chmod(0o555)
    [copied] = _temporary_copy(index.parents[1]).rglob("*.nbi")
    index.parent.chmod(0o755)
    assert copied.parent.stat().st_mode & 0o200


def test_file_that_another_run_is_writing_is_left_to_it(tmp_path):
    draft = tmp_path / "stats" / "kernels.solve-12.py311.nbi.tmp.0123abcd"
    draft.parent.mkdir()
    draft.touch()
    _remove_damaged_kernels(tmp_path)
    assert draft.exists()
