"""Whole calls on a million rows of 50 columns, and on 200 rows of very many."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

_WORK = {
    "rank, parquet": "-m benchmarks rank table.parquet --target y --explain",
    "rank, csv": "-m benchmarks rank table.csv --target y --explain",
    "explain": "explain.py",
}
_DESIGNS = ("clusters", "sample_weight", "counts", "event", "entry", "exposure", "time", "place")
_EXPLAIN = """
import sys, benchmarks, numpy as np
X, y, rng = np.load("X.npy"), np.load("y.npy"), np.random.default_rng(0)
n, name, design = len(y), "".join(sys.argv[1:]), {}
if name == "clusters":
    design[name] = rng.permutation(n) // 5
    y += rng.normal(size=n)[design[name]]
elif name in ("sample_weight", "counts"):
    design[name] = rng.integers(1, 4, n)
elif name in ("event", "entry"):
    y, design["event"] = rng.exponential(np.exp(-y / 8)), rng.random(n) < 0.7
    design |= {"entry": y * rng.random(n) / 2} if name == "entry" else {}
elif name == "exposure":
    design[name] = rng.uniform(1, 3, n)
    y = rng.poisson(design[name] * np.exp(y / 8))
elif name:
    design[name] = np.arange(n) if name == "time" else rng.random((n, 2))
benchmarks.explain(X, y, **design)
"""
_WRITE = """
import sys, benchmarks, numpy as np, pyarrow as pa, pyarrow.csv, pyarrow.parquet
data = benchmarks.load(f"sim:independent-linear[n={sys.argv[1]}]")
table = pa.table({"y": data.y} | dict(zip(data.names, data.X.T)))
pa.csv.write_csv(table, "table.csv"), pa.parquet.write_table(table, "table.parquet")
np.save("X.npy", data.X), np.save("y.npy", data.y)
"""
_WIDE = """
import sys, benchmarks, numpy as np
rng, p = np.random.default_rng(0), int(sys.argv[1])
X = 0.6 * rng.normal(size=(200, p)) + 0.8 * np.repeat(rng.normal(size=(200, p // 50)), 50, axis=1)
benchmarks.explain(X, X[:, :500:50].sum(axis=1) + rng.normal(size=200))
"""

Runs = dict[str, tuple[float, float]]


def _cost(arguments: list[str], folder: str = ".") -> tuple[float, float]:
    """A new Python's processor seconds, and its peak bytes."""
    command, quiet = [sys.executable, *arguments], subprocess.DEVNULL
    process = subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024


def _runs(n: int, work: dict[str, str] = _WORK) -> Runs:
    """Processor seconds; and the whole process's peak memory, over the table's size as float64."""
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-c", _WRITE, str(n)], cwd=folder, check=True)
        Path(folder, "explain.py").write_text(_EXPLAIN)
        for name, arguments in work.items():
            seconds, peak = _cost(arguments.split(), folder)
            found[name] = seconds, peak / (n * 50 * 8)
    print(f"{n} rows: {found}")
    return found


class MillionRows:
    params, param_names, timeout, unit = list(_WORK), ("work",), 3600, "ratio"

    def setup_cache(self) -> list[Runs]:
        return [_runs(n) for n in (2000, 10**5, 10**6)][1:]  # The first compiles.

    def track_growth_over_n_log_n(self, runs: list[Runs], work: str) -> float:
        """From 100,000 rows."""
        return runs[1][work][0] / runs[0][work][0] / (10 * 6 / 5)

    def track_peak_over_table(self, runs: list[Runs], work: str) -> float:
        return runs[1][work][1]


class Designs:
    params, param_names, timeout, unit = list(_DESIGNS), ("design",), 7200, "ratio"

    def track_peak_over_table(self, design: str) -> float:
        """Of `explain` on a million rows."""
        return _runs(10**6, {design: f"explain.py {design}"})[design][1]


class Wide:
    """`explain` on blocks of 50 correlated columns. Costs are the whole process's."""

    timeout, unit = 1800, "ratio"

    def setup_cache(self) -> dict[int, tuple[float, float]]:
        print(found := {p: _cost(["-c", _WIDE, str(p)]) for p in (500, 5000, 20_000)})
        return found

    def track_time_of_5000_over_500(self, runs: dict[int, tuple[float, float]]) -> float:
        return runs[5000][0] / runs[500][0]

    def track_memory_of_5000_over_500(self, runs: dict[int, tuple[float, float]]) -> float:
        return runs[5000][1] / runs[500][1]

    def track_gigabytes_at_20000(self, runs: dict[int, tuple[float, float]]) -> float:
        return runs[20_000][1] / 1e9
