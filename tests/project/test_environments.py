"""Machines that are not the developer's: read-only, or without OpenMP."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from helpers import ROOT


def python(code, **environment):
    command = [
        sys.executable,
        "-c",
        f"import benchmarks; d = benchmarks.load('sim:additive'); {code}",
    ]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


def test_compiled_code_runs_where_no_cache_can_be_written():
    # Root ignores permissions, but nobody can make a folder where a file is.
    for name in ("benchmarks", "adapters", "datasets", "reports"):
        shutil.copytree(ROOT / name, name, ignore=shutil.ignore_patterns("__pycache__"))
    for folder in list(Path("adapters").glob("**/")):
        (folder / "__pycache__").touch()
    Path("home").touch()
    home = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(Path.cwd() / "home"))
    done = python("print(benchmarks.importance(d.X, d.y, 'ufi', engine='library').min())", **home)
    assert done.returncode == 0, done.stderr
    assert float(done.stdout) > 0
    assert not list(Path().rglob("*.nbi"))


@pytest.mark.parametrize(
    "call", ["importance(d.X, d.y, 'xgb')", "select(d.X, d.y, 'rf', engine='library')"]
)
def test_a_missing_openmp_runtime_is_named_with_its_remedy(call):
    refuse = (
        "import ctypes; load = ctypes.cdll.LoadLibrary; ctypes.cdll.LoadLibrary = "
        "lambda path: load('libomp.dylib' if 'xgboost' in str(path) else path)"
    )
    last = python(f"{refuse}; benchmarks.{call}").stderr.splitlines()[-1]
    assert "InputError" in last and "OpenMP" in last and "brew install libomp" in last


def test_an_edit_to_a_compiled_helper_reaches_the_kernels_of_other_files():
    Path("own/_trees").mkdir(parents=True)
    Path("own/_trees/caller.py").write_text(
        "from benchmarks.trees.kernels import kernel\nfrom .helper import value\n"
        "@kernel\ndef call():\n    return value()\n"
    )
    for value in (1, 22):
        Path("own/_trees/helper.py").write_text(
            f"from benchmarks.kit import inline\n@inline\ndef value():\n    return {value}\n"
        )
        assert python("from own._trees.caller import call; print(call())").stdout == f"{value}\n"
        assert list(Path("own").rglob("*.nbi"))
