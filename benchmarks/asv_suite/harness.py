"""What the runner itself costs, through the real command."""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

_TRIVIAL = """
import benchmarks

@benchmarks.method("trivial")
def trivial(data, rng):
    return data.X[0]
"""
_BARE = """
import time, benchmarks
from sklearn.ensemble import RandomForestRegressor
data, started = benchmarks.load("sim:independent-linear"), time.perf_counter()
RandomForestRegressor(6000).fit(data.X, data.y)
print(time.perf_counter() - started)
"""
_COUNTS = [1000, 10_000]


def _run(*arguments: str) -> dict[str, float]:
    """Seconds from the first task to the last, and the parent's peak MiB by then and in all."""
    import psutil

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "trivial.py").write_text(_TRIVIAL)
        manifest = Path(folder, "results", "run.json")
        command = [sys.executable, "-m", "benchmarks", "run", *arguments, "--plugin", "trivial.py"]
        found = {"tasks": 0.0, "reports": 0.0}
        quiet = subprocess.DEVNULL
        with psutil.Popen(command, cwd=folder, stdout=quiet, stderr=quiet) as process:
            while process.poll() is None:
                with suppress(psutil.Error, FileNotFoundError):
                    size = process.memory_info().rss / 2**20
                    running = json.loads(manifest.read_text())["runs"][0]["seconds"] is None
                    phase = "tasks" if running else "reports"
                    found[phase] = max(found[phase], size)
                time.sleep(0.1)
        if process.returncode:
            raise RuntimeError(f"{command} exited with status {process.returncode}.")
        return found | {"seconds": json.loads(manifest.read_text())["runs"][0]["seconds"]}


class Overhead:
    params, param_names, timeout = _COUNTS, ("tasks",), 900

    def setup_cache(self) -> dict[int, dict[str, float]]:
        trivial = ("known-rank", "-d", "sim:strobl-power", "-m", "trivial", "--jobs", "1")
        return {count: _run(*trivial, "--trials", str(count)) for count in _COUNTS}

    def track_milliseconds_a_task(self, runs: dict[int, dict[str, float]], count: int) -> float:
        return 1000 * runs[count]["seconds"] / count

    def track_parent_mib_in_tasks(self, runs: dict[int, dict[str, float]], count: int) -> float:
        return runs[count]["tasks"]

    def track_parent_mib_in_reports(self, runs: dict[int, dict[str, float]], count: int) -> float:
        return runs[count]["reports"]


class Workers:
    timeout, unit = 1800, "times faster"

    def track_two_against_one(self) -> float:
        study = ("ranking", "-m", "rf", "-m", "rf-one-time", "--trials", "100")
        one, two = (_run(*study, "--jobs", jobs)["seconds"] for jobs in "12")
        return one / two

    def track_machine_ceiling(self) -> float:
        """The same for bare processes, which cannot double where two threads share a core."""

        def seconds(count: int) -> float:
            command = [sys.executable, "-c", _BARE]
            started = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(count)]
            return max(float(process.communicate()[0]) for process in started)

        return 2 * seconds(1) / seconds(2)
