"""Reading a user's file of 20 mixed columns, as its rows grow tenfold."""

import subprocess
import sys

import numpy as np

import benchmarks

_FILES, _ROWS = ["csv", "csv.gz", "parquet"], [20_000, 200_000]
_MEASURE = """
import sys, time, psutil, benchmarks
from threading import Thread
benchmarks.load(f"file:100.{sys.argv[1]}[target=y]")
process = psutil.Process()
before, started = process.memory_info().rss, time.process_time()
reading = Thread(target=benchmarks.load, args=[f"file:{sys.argv[2]}.{sys.argv[1]}[target=y]"])
reading.start()
peak = before
while reading.is_alive():
    peak = max(peak, process.memory_info().rss)
    time.sleep(0.005)
print(time.process_time() - started, peak - before)
"""


class Reading:
    params, param_names, timeout = _FILES, ("format",), 600

    def setup_cache(self) -> dict[str, list[float]]:
        import pandas as pd

        for n in (100, *_ROWS):
            data = benchmarks.load(f"sim:independent-linear[n={n},p=10,q=10]")
            frame = pd.DataFrame(data.X.round(4), columns=data.names).assign(y=data.y)
            for name in data.names[15:]:
                frame[name] = np.where(frame[name], "treated", "control")
            frame.to_parquet(f"{n}.parquet")
            for kind in _FILES[:2]:
                frame.to_csv(f"{n}.{kind}", index=False)
        return {
            kind: [
                float(word)
                for n in _ROWS
                for word in subprocess.check_output(
                    [sys.executable, "-c", _MEASURE, kind, str(n)]
                ).split()
            ]
            for kind in _FILES
        }

    def track_time_growth(self, found: dict[str, list[float]], kind: str) -> float:
        """10 is linear."""
        return found[kind][2] / found[kind][0]

    def track_memory_growth(self, found: dict[str, list[float]], kind: str) -> float:
        return found[kind][3] / found[kind][1]

    def time_200000_rows(self, found: object, kind: str) -> None:
        benchmarks.load(f"file:{_ROWS[1]}.{kind}[target=y]")

    def peakmem_200000_rows(self, found: object, kind: str) -> None:
        benchmarks.load(f"file:{_ROWS[1]}.{kind}[target=y]")
