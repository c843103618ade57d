"""A program written against commit dcbf0da: what that release added. Never edit it.

It runs in an empty folder, imports nothing private, and fails by an exception.
"""

import contextlib
import csv
import io
import json
import pickle
import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import benchmarks
from benchmarks import checks, kit

HERE = Path(__file__).parent
PLUGIN = """
import numpy as np
import benchmarks
from benchmarks import kit

def tested(data, rng, *, groups):
    return kit.conditional_test(data, rng, groups, interactions=False)

def predict(data, X, rng, *, gaps):
    return X[:, 0]

@benchmarks.method("corr", p_values=tested, predict=predict, clusters=True, extras=["numpy"])
def corr(data, rng, event=1, counts=2, time=3):
    assert (event, time) == (1, 3) and counts in (2, 5)
    return np.nan_to_num([abs(np.corrcoef(x, data.y)[0, 1]) for x in data.X.T])

@benchmarks.method("flags", selection=lambda data, rng: corr(data, rng) > 0.5)
def flags(data, rng):
    return corr(data, rng)

@benchmarks.method("qs", q_values=lambda data, rng: 1.0 * (corr(data, rng) < 0.5))
def qs(data, rng):
    return corr(data, rng)
"""


def command(line, status=0):
    sys.argv, out = ["benchmarks", *line.split()], io.StringIO()
    try:
        with contextlib.redirect_stdout(out):
            runpy.run_module("benchmarks", run_name="__main__")
    except SystemExit as stop:
        assert (stop.code or 0) == status, line
    return out.getvalue()


def table():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(120, 4)), columns=list("abcd"))
    X["site"], X["subject"] = rng.choice(list("uvw"), 120), np.arange(120) // 2
    return X, 2 * X["a"] + rng.normal(size=120)


def analysis():
    X, y = table()
    options = {"random_state": 0, "n_jobs": 2, "groups": {"cd": ["c", "d"]}, "clusters": "subject"}
    options |= {"keep": ["b"], "missing": [-999], "engine": "auto"}
    scores = benchmarks.importance(X, y, **options)
    assert scores.idxmax() == "a" and scores.min() >= 0 and np.isclose(scores.sum(), 1)
    assert benchmarks.p_values(X, y, **options)["a"] < 1e-6
    chosen = benchmarks.select(X, y, fdr=0.1, procedure="auto", **options)
    assert list(chosen.columns) == ["q_value", "selected"] and chosen["selected"]["a"]
    assert chosen.attrs["procedure"] == "p-values" and chosen.attrs["sets"] == []
    X = X.drop(columns="subject")
    for engine in ("library", "fast"):
        for staged in (True, False):
            own = {"staged": staged, "split_levels": False, "split_missing": False}
            found = benchmarks.importance(X, y, engine=engine, n_estimators=10, **own)
            assert found.idxmax() == "a" and found.attrs["engine"] == engine
    assert benchmarks.select(X, y, "additive", random_state=0)["selected"]["a"]
    assert benchmarks.importance(X, y, "boruta[n_estimators=5,max_iter=5]").idxmax() == "a"
    assert benchmarks.importance(X, y, "dcrt[screen=3]").idxmax() == "a"
    corr = runpy.run_path("plugin.py")["corr"]
    assert benchmarks.importance(X, y, corr, counts=5).idxmax() == "a"

    selector = benchmarks.FeatureSelector(
        fdr=0.01, method="recommended", procedure="auto", engine="auto", task=None, groups=None,
        categorical=None, continuous=None, keep_sets=True, n_jobs=1, random_state=0,
    ).fit(X, y, clusters=np.arange(120) // 2)  # fmt: skip
    assert selector.support_[0] and selector.q_values_[0] < 0.01 and selector.engine_ == "fast"
    saved = pickle.loads((HERE / "selector.pickle").read_bytes())
    assert saved.transform(np.array([[1.0, 2.0, 3.0, 4.0]])).tolist() == [[1.0]]
    X.assign(y=y, subject=np.arange(120) // 2).to_csv("own.csv", index=False)


def toolkit():
    names = "DELTA Array DataFolder Note Task describe each jitter listing n_classes needs_openmp"
    names += " noise outputs read_table take_rows to_dataset tree_view unknown whole with_copies"
    assert all(hasattr(kit, name) for name in [*names.split(), "within"])
    data = kit.to_dataset(kit.read_table(Path("own.csv"), target="y"), "y", cluster="subject")
    assert data.unordered[4] and data.missing is None and data.labels["site"][:3] == tuple("uvw")
    assert len(set(data.clusters)) == 60 and kit.outputs(data).shape == (120, 1)
    rng = np.random.default_rng(0)
    assert kit.conditional_test(data, rng).argmin() == 0
    assert kit.conditional_test(data, rng, [np.array([0, 1]), np.array([1, 2])]).shape == (2,)
    assert kit.tree_view(data, rng, levels=True, missing=True)(data.X, None).shape == (120, 5)
    assert kit.with_copies(data, rng.permutation(120)[:, None]).X.shape == (120, 10)
    assert checks.check_declared_test in checks.CHECKS
    for name in ("flags", "qs"):
        assert not checks.run_checks(name, plugins=["plugin.py"])["declared-test"]
    options = "rows=100,signal=rules,outcome=binary,snr=2,active=3"
    assert benchmarks.load(f"planted:sklearn:diabetes[{options}]").active.sum() == 3
    options = "target=y,keep=b,missing=-999,cluster=subject,header=yes,all_rows=true"
    assert benchmarks.load(f"file:own.csv[{options}]").clusters is not None


def commands():
    methods = "marginal additive unbiased-gain tree-inner conditional-permutation boruta dcrt"
    listed = command("list")
    assert all(name in listed for name in [*methods.split(), "rf-shuffled", "sim:visits"])
    command("run --suite field --designs tuning --engine fast --dry-run --offline")
    command(
        "compare qs --plugin plugin.py --suite field --designs confirming --trials 1 --jobs 1 "
        "--timeout 60 --rerun --ipss --data-dir data --offline --out board"
    )
    assert Path("board/leaderboard.md").exists() and Path("board/report.html").exists()
    command("pack board --suite field -m marginal --data-dir data --offline", status=2)
    rank = "rank own.csv --target y --fdr 0.1 --engine auto --jobs 1 --missing -999 --keep b"
    rank += " --cluster subject --group cd=c,d --procedure auto --header yes --all-rows"
    header = next(csv.reader(command(f"{rank} --format csv").splitlines()))
    released = json.loads((HERE / "columns.json").read_text())
    assert header[: len(released["csv"])] == released["csv"]
    assert set(released["json"]) <= set(json.loads(command(f"{rank} --format json"))[0])


if __name__ == "__main__":
    Path("plugin.py").write_text(PLUGIN)
    analysis()
    toolkit()
    commands()
