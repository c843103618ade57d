"""Whole calls on a million rows of 50 columns."""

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

Runs = dict[str, tuple[float, float]]


def _runs(n: int, work: dict[str, str] = _WORK) -> Runs:
    """Processor seconds; and the whole process's peak memory, over the table's size as float64."""
    found, quiet = {}, subprocess.DEVNULL
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-c", _WRITE, str(n)], cwd=folder, check=True)
        Path(folder, "explain.py").write_text(_EXPLAIN)
        for name, arguments in work.items():
            command = [sys.executable, *arguments.split()]
            process = subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=quiet)
            _, status, usage = os.wait4(process.pid, 0)
            if status:
                raise RuntimeError(f"{command} failed.")
            found[name] = usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / (n * 50 * 8)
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
