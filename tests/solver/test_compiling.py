import os
import subprocess
import sys

import pytest

MAIN = """
from dgcc.progress import Reporter
from dgcc.solver.compiling import announce_compilation, working_seconds
from sums.outer import outer
import time

class Aloud(Reporter):
    def note(self, message):
        print(message.split()[0])

with announce_compilation(Aloud()), announce_compilation(Aloud()):
    started = time.perf_counter(), working_seconds()
    print(outer(3))
    assert working_seconds() - started[1] < time.perf_counter() - started[0]
"""
OUTER = """
import numpy as np
from dgcc.solver.compiling import kernel
from sums.inner import inner

@kernel
def outer(count):
    return inner(np.empty(count))
"""
INNER = """
from dgcc.solver.compiling import lean_kernel

@lean_kernel
def inner(values):
    return len(values) + {}
"""


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "sums"
    folder.mkdir()
    (folder / "outer.py").write_text(OUTER)
    (folder / "inner.py").write_text(INNER.format(1))
    return folder


def run(**variables):
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    command = [sys.executable, "-B", "-c", MAIN]
    return subprocess.check_output(command, env=environment | variables, text=True).split()


def test_kernels_compile_once_and_again_after_any_change_or_damage(package):
    assert run() == ["Compiling", "4"]
    assert run() == ["4"]
    (package / "inner.py").write_text(INNER.format(2))
    assert run() == ["Compiling", "5"]
    (only_the_latest,) = package.glob("__pycache__/outer*.nbc")
    only_the_latest.write_bytes(b"damaged")
    assert run() == ["Compiling", "5"]


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache folder is set the XDG way")
def test_an_unwritable_package_uses_the_users_cache_or_none(package, tmp_path):
    # A file in the folder's place stops even root.
    blocked = package / "__pycache__"
    blocked.touch()
    assert run(XDG_CACHE_HOME=str(tmp_path / "home")) == ["Compiling", "4"]
    assert list((tmp_path / "home").rglob("outer*.nbc"))
    assert run(XDG_CACHE_HOME=str(blocked)) == ["Compiling", "4"]
