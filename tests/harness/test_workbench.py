"""Studies from Python: functions without a file, sweeps, merged folders and methods in R."""

import re
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import benchmarks
from benchmarks import kit
from benchmarks._core.registry import installed
from benchmarks.datasets._formulas import FORMULAS
from benchmarks.reports import _canvas, _citations
from helpers import mixed, ok, refused, stored, table

NARROW = {"datasets": "sim:narrow", "trials": 3, "jobs": 1}


def correlation(power=1):
    @benchmarks.method("mine")
    def mine(data, rng, noise=0.0):
        own = np.abs(np.corrcoef(data.X.T, data.y)[-1, :-1])
        return own**power + noise * rng.random(len(own))

    return mine


def test_a_closure_runs_resumes_and_reruns_when_it_is_edited(undrawn):
    found = benchmarks.run("ranking", methods=[correlation(), "marginal"], **NARROW)
    trials, scores = found.trials("ranking"), found.scores("ranking")
    assert list(trials) == ["dataset", "method", "engine", "setting", "trial", "metric", "value"]
    own = scores.query("method == 'mine' and trial == 1")
    auc = trials.query("method == 'mine' and trial == 1 and metric == 'auc'")["value"]
    assert auc.item() == pytest.approx(roc_auc_score(own["active"], own["score"]))
    assert found.report().exists() and found.failures().empty and "mine" in found._repr_html_()
    pd.testing.assert_frame_equal(found.table("ranking"), table("ranking"), check_dtype=False)
    assert set(found.leaderboard().index) == {"mine", "marginal"} and r"\textbf" in found.latex()
    benchmarks.run("ranking", methods=correlation(), **NARROW)
    assert stored() == 6
    benchmarks.run("ranking", methods=correlation(2), **NARROW)
    assert stored() == 9 and len(benchmarks.read_results("results").trials("ranking")) == len(
        trials
    )


SCRIPT = """
import benchmarks

@benchmarks.method("stalls")
def stalls(data, rng):
    while True:
        pass

found = benchmarks.run("ranking", methods=stalls, datasets="sim:narrow", trials=1, timeout=0.5)
print(found.failures()["message"][0])
"""


def test_a_script_needs_no_guard_and_its_method_is_timed_out():
    Path("script.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    assert "Timed out" in done.stdout, done.stderr


def test_a_function_that_cannot_travel_is_refused_before_anything_is_written():
    lock = threading.Lock()
    with pytest.raises(benchmarks.InputError, match="cannot be sent to a worker"):
        benchmarks.run("ranking", methods=benchmarks.method("held")(lambda data, rng: lock))
    with pytest.raises(benchmarks.InputError, match="under @benchmarks.method"):
        benchmarks.compare(lambda data, rng: 0)
    assert not Path("results").exists()


def test_a_sweep_pairs_its_trials_and_draws_curves():
    sweep = {"n": np.array([50, 400]), "noise": [0.0, 5.0]}
    found = benchmarks.run("ranking", methods=[correlation(), "marginal"], sweep=sweep, **NARROW)
    auc = found.table("ranking").query("metric == 'auc'").set_index(["method", "setting"])["value"]
    assert set(auc["marginal"].index) == {"n=50", "n=400"} and len(auc["mine"]) == 4
    assert auc["mine", "n=400,noise=0.0"] > auc["mine", "n=400,noise=5.0"]
    plain = benchmarks.run(
        "ranking",
        methods="marginal",
        sweep={"snr": [1e8, 1e9]},
        **NARROW | {"datasets": "sim:independent-linear", "out": "paired"},
    )
    active = plain.scores("ranking").groupby("setting")["active"].apply(tuple)
    assert len(active) == 2 and active.nunique() == 1
    assert len(found.plot("ranking").axes[0].lines) >= 1


@pytest.mark.parametrize(
    ("sweep", "cause"),
    [
        ("rowz=1,2", "parameter to sweep"),
        ("n", "NAME=VALUE"),
        ("n=", "needs values"),
        ("n=100,-5", "-5"),
        ("max_depth=2,deep", "deep"),
        ("method.n=5", "parameter to sweep"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_task(sweep, cause):
    assert cause in refused("run", "ranking", "-mrf", "-d", "sim:narrow", "--sweep", sweep)
    assert not stored()


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_merge_counts_a_trial_once_and_never_mixes_versions(undrawn):
    benchmarks.run("ranking", methods=[correlation(), "marginal"], **NARROW | {"out": "a"})
    shutil.copytree("a", "b")
    benchmarks.run("ranking", methods="marginal", **NARROW | {"trials": 5, "out": "b"})
    before = contents("a") | contents("b")
    for _ in range(2):
        ok("merge", "a", "b", "--out", "both")
    counts = table("ranking", "both").query("metric == 'auc'").set_index("method")["n"]
    assert dict(counts) == {"mine": 3, "marginal": 5} and stored("both") == 8
    assert contents("a") | contents("b") == before
    benchmarks.run("ranking", methods=correlation(2), **NARROW | {"out": "b"})
    assert "different versions of mine" in refused("merge", "a", "b", "--out", "clash")
    assert "Choose a new one" in refused("merge", "a", "b", "--out", "a")
    assert "no results" in refused("merge", "a", "absent", "--out", "clash")
    assert not Path("clash").exists()


@pytest.mark.needs("R:stats")
def test_r_gets_factors_gaps_names_as_data_and_the_seed():
    evil = 'a"); stop("ran'
    frame = pd.DataFrame({evil: [1.5, np.nan, 3.5, 4.5] * 6, "kind": [evil, "b", "größe"] * 8})
    data = kit.to_dataset(frame.assign(y=["no", "yes"] * 12), "y", continuous=[evil])
    code = """function(x, y, name) c(
        sum(is.na(x$x1)) + 100 * (attr(x, "labels")[1] == name),
        sum(x$x2 == name) + 100 * identical(levels(y), c("no", "yes")) + runif(1))"""
    found = [kit.run_r(code, data, seed, name=evil) for seed in (1, 1, 2)]
    assert list(np.floor(found[0])) == [106, 108] and found[0][1] == found[1][1] != found[2][1]
    assert list(kit.run_r("function(x, y) c(x2 = 3)", data, 0)) == [0, 3]


@pytest.mark.needs("R:stats")
@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ('function(x, y) stop("no luck")', "no luck"),
        ("function(x, y", "end in a function"),
        ("1 + 1", "end in a function"),
        ('function(x, y) "a"', "not character"),
    ],
)
def test_an_error_in_r_names_its_cause(code, cause):
    with pytest.raises(RuntimeError, match=cause):
        kit.run_r(code, mixed(), 0)


@pytest.mark.needs("R:stats")
def test_a_new_method_in_r_passes_the_checks():
    ok("new", "in-r", "--language", "r")
    assert "FAILED" not in ok("check", "in-r", "--plugin", "in_r.py").out
    assert "python, r" in refused("new", "other", "--language", "julia")


def test_the_works_to_cite_are_those_of_the_methods_and_data_used(undrawn):
    @benchmarks.method("mine")
    def mine(data, rng):
        """Guesses, unlike the lasso of Tibshirani 1996.

        References
        ----------
        .. [1] Our own {draft}, 50% done,
           over two lines.
        """
        return rng.random(len(data.names))

    designs = ["planted:sklearn:diabetes", "formula:ishigami"]
    found = benchmarks.run("ranking", methods=[mine, "marginal"], **NARROW | {"datasets": designs})
    keys = re.findall(r"@\w+\{(\D+\d)", found.bibtex())
    assert keys[:2] + keys[3:] == ["efron2", "ishigami1", "debias-bench2", "tibshirani1"]
    assert r"note = {Our own (draft), 50\% done, over two lines.}" in found.bibtex()
    assert "Least angle regression" in found.report().read_text()
    assert Path("results/references.bib").read_text() == found.bibtex()


def test_every_work_that_a_built_in_names_can_be_cited():
    own = [*installed().methods.values(), *installed().sources.values()]
    texts = [" ".join(each.description.split()) for each in own]
    texts += [formula.source for formula in FORMULAS.values()]
    named = r"(?:Reyero )?[A-Z]\w+(?: et al\.| and [A-Z]\w+)? \d{4}"
    assert {name for text in texts for name in re.findall(named, text)} == {
        name for name in _citations.known() if name[-1].isdigit() and name not in _citations._IPSS
    }


@pytest.mark.parametrize("spread", [1e-3, 1])
def test_names_never_overlap_however_crowded(spread):
    points = {f"method {k}": (0.5, 0.5) + spread * own for k, own in enumerate(
        np.random.default_rng(0).normal(size=(40, 2)))}  # fmt: skip
    figure, (axis,) = _canvas.panels([""], 4, "")
    axis.plot(*np.transpose([*points.values(), (0, 0), (1, 1)]), "o")
    _canvas.name_points(axis, points)
    boxes = [text.get_window_extent() for text in axis.texts if text.get_text()]
    assert len(boxes) == 40 and all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_equal_effects_take_levels_and_a_correlation_within_kinds():
    spec = "sim:equal-effects[n=4000,kinds=continuous+many-levels{}]"
    plain, other = (benchmarks.load(spec.format(more)) for more in ("", ",rho=0.6,levels=40"))
    assert [len(np.unique(own.X[:, 1])) for own in (plain, other)] == [20, 40]
    assert np.corrcoef(other.X[:, 0], other.X[:, 2])[0, 1] == pytest.approx(0.6, abs=0.04)
    assert np.corrcoef(other.X[:, 0], plain.X[:, 0])[0, 1] == pytest.approx(0.4**0.5, abs=0.04)
