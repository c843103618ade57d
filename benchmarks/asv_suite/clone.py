"""What needs a clone: a new install's first call, and whole runs beside the last release's."""

import json
import math
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd

import benchmarks

_ROOT = Path(__file__).parents[2]  # asv reads benchmarks from the clone.
_RELEASE = "ae93589"
_COMMAND = [sys.executable, "-m", "benchmarks"]


def _wall(command: list[str], folder: Path, environment: dict[str, str] | None = None) -> float:
    started = time.perf_counter()
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    return time.perf_counter() - started


class _InAClone:
    def setup(self, *params: object) -> None:
        if not (_ROOT / ".git").exists():
            raise NotImplementedError  # asv's word for a skip


class FirstCall(_InAClone):
    """With nothing on the PATH, so no compiler, and an empty home folder."""

    params, param_names = ["wheel", "git", "read-only"], ("install",)
    timeout, unit = 600, "times as long"

    def track_first_rank_over_second(self, install: str) -> float:
        pip, offline = [sys.executable, "-m", "pip"], ["--no-deps", "--no-build-isolation"]
        with tempfile.TemporaryDirectory() as name:
            folder, origin = Path(name), f"git+{_ROOT.as_uri()}"
            if install != "git":
                _wall([*pip, "wheel", *offline, origin], folder)
                origin = str(next(folder.glob("*.whl")))
            _wall([*pip, "install", *offline, "--target", "site", origin], folder)
            data = benchmarks.load("sim:independent-linear[n=200]")
            table = pd.DataFrame(data.X, columns=data.names).assign(y=data.y)
            table.to_csv(folder / "table.csv", index=False)
            (folder / "home").mkdir()
            if install == "read-only":
                subprocess.run(["chmod", "-R", "a-w", "site", "home"], cwd=folder, check=True)
            own = {"PATH": "", "HOME": str(folder / "home"), "PYTHONPATH": str(folder / "site")}
            command = [*_COMMAND, "rank", "table.csv", "--target", "y", "--fdr", "0.1"]
            first, second = (_wall(command, folder, own) for _ in range(2))
        print(f"{first:.1f} seconds, then {second:.1f}")
        return first / second


def _beside_the_release(seconds: Callable[[Path], float]) -> float:
    """The release's time over the last commit's, each in a new copy beside the clone."""
    found = []
    for commit in (_RELEASE, "HEAD"):
        with tempfile.TemporaryDirectory(dir=_ROOT.parent) as folder:
            archive = subprocess.check_output(["git", "archive", commit], cwd=_ROOT)
            subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
            found.append(seconds(Path(folder)))
    print(f"{found[0] / 60:.1f} minutes then, {found[1] / 60:.1f} now")
    return found[0] / found[1]


class PaperSuite(_InAClone):
    """The fast engine on two cores. It needs the paper's data."""

    params, param_names, timeout, unit = [0.1, 1.0], ("share of trials",), 2 * 3600, "times faster"

    def track_against_the_release(self, share: float) -> float:
        suite = (_ROOT / "benchmarks" / "suites" / "paper.toml").read_text()
        scaled = re.sub(r"(?<=trials = )\d+", lambda k: str(math.ceil(int(k[0]) * share)), suite)

        def seconds(folder: Path) -> float:
            """From the first task to the last, after a small run that compiles."""
            (folder / "suite.toml").write_text(scaled)
            run = [*_COMMAND, "run", "--config", "suite.toml", "--engine", "fast", "--jobs", "2"]
            small = ["ranking", "selection", "-d", "sim:strobl-power", "--trials", "1"]
            for command in ([*run, *small, "--out", "warm"], run):
                _wall(command, folder)
            manifest = json.loads((folder / "results" / "run.json").read_text())
            return float(manifest["runs"][0]["seconds"])

        return _beside_the_release(seconds)
