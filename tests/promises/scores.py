"""Seeded scores and predictions of the paper's methods, through public names alone.

`python scores.py FILE` wrote e628101/scores.json, at that commit.
"""

import json
import sys
from pathlib import Path

import numpy as np

import benchmarks

METHODS = ["rf", "rf-one-time", "rf-per-tree", "ufi", "cforest", "xgb", "xgb-one-time"]
DESIGNS = ["sim:independent-linear[n=120,p=5,q=5,active=2]", "sim:strobl-power"]


def scores(method, engine):
    stumps = {"max_depth": 1} if method.startswith("xgb") and engine == "fast" else {}
    options = {"engine": engine, "random_state": 3, "n_estimators": 12, **stumps}
    found = []
    for data in map(benchmarks.load, DESIGNS):
        y = np.round(data.y * 1024) / 1024  # Another processor's last bit would settle ties.
        found += list(benchmarks.importance(data.X, y, method, **options))
    if method != "cforest":
        found += list(benchmarks.select(data.X, y, method, **options)["q_value"])
    return found


if __name__ == "__main__":
    every = {f"{m} {engine}": scores(m, engine) for m in METHODS for engine in ("library", "fast")}
    Path(sys.argv[1]).write_text(json.dumps(every) + "\n")
