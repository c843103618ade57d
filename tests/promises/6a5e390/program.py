"""A program written against commit 6a5e390: what that release added. Never edit it.

It runs in an empty folder, imports nothing private, and fails by an exception.
"""

import contextlib
import io
import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import benchmarks
from benchmarks import checks, kit


def command(line):
    sys.argv, out = ["benchmarks", *line.split()], io.StringIO()
    try:
        with contextlib.redirect_stdout(out):
            runpy.run_module("benchmarks", run_name="__main__")
    except SystemExit as stop:
        assert not stop.code, line
    return out.getvalue()


def findings(data, rng, *, groups):
    return kit.model_findings(data, rng, groups, without="surface+products", shares=False)


@benchmarks.method(
    "own",
    p_values=lambda data, rng, *, groups: findings(data, rng, groups=groups).p_values,
    findings=findings,
    intervals=lambda data, rng: findings(data, rng, groups=None).gains(),
    designs=["event", "sample_weight", "counts", "exposure", "time"],
)
def own(data, rng):
    return findings(data, rng, groups=None).scores


rng = np.random.default_rng(0)
X = pd.DataFrame(rng.normal(size=(200, 3)), columns=list("abc"))
y = X["a"] + rng.normal(size=200)

found = benchmarks.explain(X, y, random_state=0)
columns = [
    "importance",
    "rank",
    "q_value",
    "selected",
    "gain",
    "gain_low",
    "gain_high",
    "direction",
]
assert list(found.table.columns[:8]) == columns and found.table.loc["a", "direction"] == "rises"
assert list(found.curve("a").columns[:4]) == ["value", "effect", "low", "high"]
assert "q_value" in found.interactions and not found.sets and found.methods
found.to_html("page.html")

designs = {
    "event": (np.exp(-y), rng.random(200) < 0.8),
    "sample_weight": (y, rng.uniform(1, 2, 200)),
    "exposure": (rng.poisson(np.exp(X["a"])), rng.uniform(1, 2, 200)),
    "time": (y, np.arange(200)),
}
for name, (target, part) in designs.items():
    for method in ("recommended", own):
        assert benchmarks.select(X, target, method, **{name: part}, random_state=0)["selected"]["a"]
checks.check_declared_designs(own)
for spec in ("recommended[without=surface+spread]", "cpi[folds=3,n_estimators=5]", "poisson"):
    assert benchmarks.importance(X, rng.poisson(np.exp(X["a"])), spec).idxmax() == "a"

X.assign(y=y, w=designs["sample_weight"][1]).to_csv("own.csv", index=False)
assert "direction" in command("rank own.csv --target y --weights w --explain --format csv")
command("run coverage -m recommended --trials 1 --jobs 1")
assert "coverage" in Path("results/tables/coverage.csv").read_text()
assert "ranking" in command("run --suite outside --designs tuning --dry-run -m rf -d sim:narrow")
