"""Whole commands at full size: `rank` on a million rows, and the paper's suite."""

import json
import math
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import benchmarks

_COMMAND = [sys.executable, "-m", "benchmarks"]
_FIRST_RELEASE = "e628101"
_WRITE = """
import sys, benchmarks, pyarrow as pa, pyarrow.csv, pyarrow.parquet
data = benchmarks.load(f"sim:independent-linear[n={sys.argv[1]}]")
table = pa.table({"y": data.y} | dict(zip(data.names, data.X.T)))
(pa.csv.write_csv if sys.argv[2].endswith("csv") else pa.parquet.write_table)(table, sys.argv[2])
"""


def _rank(n: int, kind: str) -> tuple[float, float]:
    """Processor seconds, and peak memory over the size of the table as float64."""
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/table.{kind}"
        subprocess.run([sys.executable, "-c", _WRITE, str(n), path], check=True)
        command, quiet = [*_COMMAND, "rank", path, "--target", "y"], subprocess.DEVNULL
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=quiet, stderr=quiet).pid, 0)
    if status:
        raise RuntimeError(f"{command} failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / (n * 50 * 8)


class MillionRows:
    params, param_names, timeout, unit = ["parquet", "csv"], ("format",), 3600, "ratio"

    def setup_cache(self) -> dict[str, list[tuple[float, float]]]:
        _rank(1000, "csv")  # This compiles.
        return {kind: [_rank(n, kind) for n in (10**5, 10**6)] for kind in self.params}

    def track_growth_over_n_log_n_depth(
        self, runs: dict[str, list[tuple[float, float]]], kind: str
    ) -> float:
        """From 100,000 rows. A tree's depth grows as log n."""
        (small, _), (large, _) = runs[kind]
        return large / small / (10 * (6 / 5) ** 2)

    def track_peak_over_table(self, runs: dict[str, list[tuple[float, float]]], kind: str) -> float:
        return runs[kind][1][1]


class PaperSuite:
    """The fast engine on two cores, against the first release. It needs a clone, and the data."""

    params, param_names, timeout, unit = [0.1, 1.0], ("share of trials",), 4 * 3600, "times faster"

    def setup(self, share: float) -> None:
        self.root = Path(__file__).parents[2]  # asv reads benchmarks from the clone.
        if not (self.root / ".git").exists():
            raise NotImplementedError  # asv's word for a skip

    def track_against_the_first_release(self, share: float) -> float:
        suite = (Path(benchmarks.__file__).parent / "suites" / "paper.toml").read_text()
        with tempfile.TemporaryDirectory() as name:
            old, new = Path(name, "old"), Path(name, "new")
            archive = subprocess.check_output(["git", "archive", _FIRST_RELEASE], cwd=self.root)
            for folder in (old, new):
                folder.mkdir()
                scaled = re.sub(
                    r"(?<=trials = )\d+", lambda k: str(math.ceil(int(k[0]) * share)), suite
                )
                (folder / "suite.toml").write_text(scaled)
            subprocess.run(["tar", "x"], input=archive, cwd=old, check=True)
            before, now = _seconds(old), _seconds(new)
        print(f"{before / 60:.1f} minutes then, {now / 60:.1f} now")
        return before / now


def _seconds(folder: Path) -> float:
    """From the first task to the last, after a small run that compiles."""
    run = [*_COMMAND, "run", "--config", "suite.toml", "--engine", "fast", "--jobs", "2"]
    small = ["ranking", "selection", "-d", "sim:strobl-power", "--trials", "1", "--out", "warm"]
    for command in ([*run, *small], run):
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return float(json.loads((folder / "results" / "run.json").read_text())["runs"][0]["seconds"])
