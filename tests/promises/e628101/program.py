"""A program written against commit e628101: every public name, command and flag. Never edit it.

It runs in an empty folder, imports nothing private, and fails by an exception.
"""

import contextlib
import csv
import io
import json
import pickle
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import benchmarks
from benchmarks import checks

HERE = Path(__file__).parent
PLUGIN = """
import dataclasses
import numpy as np
import benchmarks

def predict(data, X, rng):
    return np.c_[X, X[:, 0] * 0 + 1] @ np.linalg.lstsq(np.c_[data.X, data.y * 0 + 1], data.y)[0]

def validate(**params):
    if params["power"] < 0:
        raise benchmarks.InputError("power must be positive.")

@benchmarks.method(
    "corr", tasks=["regression"], predict=predict, baseline="rf", requires=["numpy"],
    prepare=lambda data, rng: dataclasses.replace(data, X=data.X + 0.0),
    fast=lambda **params: True, forwarded={"shift": 0.0}, validate=validate,
    selector=benchmarks.Selector(params={"power": 2}, B=5, delta=1.25, classification_delta=1),
)
def corr(data, rng, *, engine, seed, power=1, missing=0, n_jobs=7, groups=2, **rest):
    assert engine in ("library", "fast") and seed >= 0 and rest == {"shift": 0.0}
    assert (missing, n_jobs, groups) == (0, 7, 2)
    return np.nan_to_num([abs(np.corrcoef(x, data.y)[0, 1]) ** power for x in data.X.T])

@benchmarks.simulation("coin")
def coin(rng, n=60):
    X, first = np.c_[rng.integers(2, size=n), rng.normal(size=n)], np.array([True, False])
    y = X[:, 0] + rng.normal(size=n)
    return benchmarks.Dataset(X, y, ["z", "x"], first, "regression", (), first, "z", None, ("a",))

@benchmarks.source("own", examples=["own:a"])
def own(name, folder, n=50):
    assert folder.path is not None and folder.offline in (True, False)
    return coin(np.random.default_rng(0), n)
"""


def command(line, status=0):
    sys.argv, out = ["benchmarks", *line.split()], io.StringIO()
    try:
        with contextlib.redirect_stdout(out):
            runpy.run_module("benchmarks", run_name="__main__")
    except SystemExit as stop:
        assert (stop.code or 0) == status, line
    return out.getvalue()


def python():
    assert isinstance(benchmarks.__version__, str)
    data = benchmarks.load("sklearn:diabetes", data_dir="data", offline=True, random_state=0)
    assert data.X.shape == (442, 10) and data.y.shape == (442,) and data.categorical[1]
    assert (data.task, data.classes, data.known) == ("regression", (), "sex")
    assert data.active is None and data.complete is None
    assert all(isinstance(note, str) for note in json.loads(json.dumps(data.notes)))
    X = pd.DataFrame(data.X, columns=data.names)
    options = {"engine": "fast", "random_state": 0, "task": "regression"}
    options |= {"categorical": ["sex"], "continuous": ["age"], "n_estimators": 10}
    scores = benchmarks.importance(X, data.y, "recommended", **options)
    assert list(scores.index) == data.names and scores.idxmax() in ("bmi", "s5")
    assert scores.attrs["engine"] == "fast" and scores.attrs["notes"] is not None
    forest = {"max_features": 0.5, "max_depth": 5, "min_samples_split": 4, "min_samples_leaf": 2}
    forest |= {"bootstrap": True, "max_samples": 0.9, "class_weight": "balanced"}
    forest |= {"criterion": "entropy", "max_leaf_nodes": 9, "min_impurity_decrease": 0.0}
    assert benchmarks.importance(X, data.y > 140, n_estimators=5, ccp_alpha=0.0, **forest).any()
    chosen = benchmarks.select(X, data.y, method="rf", fdr=0.2, **options)
    assert list(chosen.columns) == ["q_value", "selected"]
    with contextlib.suppress(benchmarks.InputError):
        benchmarks.importance(X, data.y, "absent")
        raise AssertionError
    assert issubclass(benchmarks.InputError, ValueError)

    jitter = benchmarks.Jitter(delta="auto", categorical="auto", max_levels=20, random_state=0)
    assert jitter.fit_transform(X).shape == jitter.transform(X).shape == X.shape
    assert jitter.categorical_[1] and jitter.delta_[1] == 0.2
    saved = pickle.loads((HERE / "jitter.pickle").read_bytes())
    assert isinstance(saved, benchmarks.Jitter)
    assert saved.transform([[20240201, 0.5]]).tolist() == [[1, 0.5]]

    names = "shape finite same_seed input_untouched declared_tasks constant_columns finds_signal"
    for name in [*names.split(), "predictions"]:
        check = getattr(checks, f"check_{name}")
        assert check in checks.CHECKS
        check("rf[n_estimators=20]", engine="fast")
    assert not any(checks.run_checks("corr", plugins=["plugin.py"], engine="fast").values())
    X.assign(y=data.y).to_csv("own.csv", index=False)
    X.assign(y=data.y).to_excel("own.xlsx", index=False)
    options = "task=regression,categorical=sex,continuous=age,drop=s1;s2,known=sex,decimal=point"
    assert len(benchmarks.load(f"file:own.csv[target=y,encoding=utf-8,{options}]").names) == 8
    assert np.ndim(benchmarks.load("planted:sklearn:diabetes[active=2,snr=1]").active) == 1


def commands():
    listed = command("list --plugin plugin.py")
    methods = "rf rf-one-time rf-per-tree ufi cforest xgb xgb-one-time air mdi-oob permutation"
    assert all(name in listed for name in [*methods.split(), "shap", "mdi-plus", "recommended"])
    designs = "additive null-mixed strobl-null strobl-power li-classification li-regression wide"
    designs += " classification many-levels rare-levels interactions zero-inflated rounded"
    designs += " independent-linear independent-nonlinear correlated-linear correlated-nonlinear"
    fetched = " ".join(f"sim:{name}[n=50]" for name in designs.split())
    command(f"fetch {fetched} own:a --suite quick --data-dir data --offline --plugin plugin.py")
    command("new mine --out made")
    command("check mine --plugin made/mine.py --engine library")
    for suite in ("quick", "field", "li"):
        command(f"run --suite {suite} --engine fast --dry-run --offline")
    command("run ranking --suite paper --engine fast --dry-run")
    Path("own.toml").write_text(
        'seed = 1\nengine = "fast"\nleaderboard = true\n[[study]]\nname = "ranking"\n'
        'methods = ["corr"]\ndatasets = ["sim:coin"]\ntrials = 2\nguests = false\ndefault = true'
    )
    command("run --config own.toml --plugin plugin.py --out board --jobs 1")
    assert Path("board/leaderboard.md").exists()
    studies = "ranking selection null-selection null-ranks real-selection known-rank accuracy"
    studies += " timing sensitivity theory null-bias"
    settings = "B=3 ipss_delta=1 fdr=0.2 known=z folds=2 complete_rows=false sizes=30 deltas=0.1"
    command(
        f"run {studies} -m corr --method corr[power=3] -d sim:coin --dataset own:a --trials 2 "
        "--seed 3 --jobs 1 --timeout 60 --engine library --out out --data-dir data --offline "
        f"--plugin plugin.py {' '.join(f'--set {each}' for each in settings.split())}"
    )
    command("report out")
    command("verify out")
    for study in studies.split():
        header = Path(f"out/tables/{study}.csv").read_text().partition("\n")[0]
        assert header.startswith("dataset,method,engine,setting,metric,value,sd,n")
    assert "--scheduler" in command("run --help")

    rank = "rank own.csv --target y --engine fast --seed 1"
    first = ["feature", "type", "distinct", "importance", "rank"]
    assert next(csv.reader(command(f"{rank} --format csv").splitlines()))[:5] == first
    text = command(f"{rank} -m corr --plugin plugin.py --fdr 0.1 --format csv")
    assert next(csv.reader(text.splitlines()))[:7] == [*first, "q_value", "selected"]
    options = "--categorical sex --continuous age --drop s1,s2 --task regression --decimal point"
    rows = json.loads(command(f"{rank} --format json {options} --encoding utf-8"))
    assert len(rows) == 8 and {*first, "rf_rank"} <= set(rows[0])
    command("rank own.xlsx --target y --sheet 1 --method corr --plugin plugin.py --format table")
    command(f"{rank} --out page --repeats 2")
    assert Path("page/ranking.html").exists()
    command("rank own.csv --target absent", status=2)
    subprocess.run([Path(sys.executable).with_name("debias-bench"), "-h"], check=True)


if __name__ == "__main__":
    Path("plugin.py").write_text(PLUGIN)
    python()
    commands()
