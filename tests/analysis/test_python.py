"""`importance` and `select`."""

import doctest

import numpy as np
import pandas as pd
import pytest

import benchmarks
from benchmarks import InputError
from benchmarks._analysis import api, jitter, selector
from benchmarks._analysis.debiasing import api as debiasing
from benchmarks._core import method as contract
from benchmarks._core.registry import installed
from helpers import few_trees, in_r, mixed

NAMES = ["a<x", "dose [mg]", "if", "größe", "if", "y"]
METHODS = [pytest.param(name, marks=in_r(name)) for name in installed().methods]


@benchmarks.method("abs-corr")
def abs_corr(data, rng):
    return np.abs([np.corrcoef(column, data.y)[0, 1] for column in data.X.T])


def frame():
    data = mixed()
    return pd.DataFrame(
        {
            "nullable": pd.array(np.where(np.arange(120) % 20, data.X[:, 0], np.nan), "Float64"),
            "noise": data.X[:, 1],
            "string": pd.array(np.where(data.X[:, 3], "high", "low"), "string"),
            "category": pd.Categorical(np.array(list("abcde"))[data.X[:, 5].astype(int)]),
            "boolean": pd.array([True, False, None] * 40, "boolean"),
            "count": pd.array([1, 2, 3, None] * 30, "Int64"),
        },
        index=np.arange(120)[::-1],
    ), data.y


def test_the_public_names():
    assert benchmarks.__all__ == [
        "Dataset", "Explanation", "FeatureSelector", "InputError", "Jitter", "Results", "Selector",
        "compare", "debias", "explain", "importance", "load", "merge", "method", "p_values",
        "plot_debiased", "read_board", "read_results", "run", "select", "simulation", "source",
        "study",
    ]  # fmt: skip
    assert all(getattr(benchmarks, name).__doc__ for name in benchmarks.__all__)


@pytest.mark.parametrize("module", [api, debiasing, jitter, selector, contract])
def test_the_docstrings_examples(module):
    runner, finder = doctest.DocTestRunner(), doctest.DocTestFinder()
    for name in set(benchmarks.__all__) & set(vars(module)):
        own = getattr(module, name)
        for test in finder.find(own, name, False, dict(getattr(own, "__globals__", vars(module)))):
            runner.run(test)
    assert runner.tries and not runner.failures


def test_a_frame_of_every_column_type_is_scored_and_left_alone():
    (X, y), state = frame(), np.random.get_state()
    scores = benchmarks.importance(X, y, method="rf-one-time", random_state=0, n_estimators=50)
    chosen = benchmarks.select(X, y, method="rf-one-time", fdr=0.2, engine="fast", random_state=0)
    assert list(scores.index) == list(chosen.index) == list(X.columns)
    assert set(scores.nlargest(2).index) == {"nullable", "string"}
    assert list(chosen.columns) == ["q_value", "selected"]
    assert list(chosen["selected"]) == list(chosen["q_value"] <= 0.2)
    pd.testing.assert_frame_equal(X, frame()[0])
    np.testing.assert_equal(np.random.get_state(), state)


@pytest.mark.parametrize("method", METHODS)
def test_awkward_names_and_a_lone_class_pass_through_every_adapter(method):
    data = mixed("binary")
    labels = np.array(["no", "yes", "rare"])[np.r_[2, data.y[1:]]]
    X = pd.DataFrame(data.X, columns=NAMES)
    spec = few_trees(method, 3 if method == "mdi-plus" else 15)
    if "classification" not in installed().methods[method].tasks:
        labels = mixed().y
    scores = benchmarks.importance(X, labels, spec, random_state=0)
    assert list(scores.index) == NAMES
    assert scores.argmax() in (0, 3) or installed().methods[method].control


@pytest.mark.parametrize("columns", [slice(0, 3), slice(3, 6)])
@pytest.mark.parametrize("method", ["recommended", "rf-one-time", "rf-per-tree", "xgb-one-time"])
def test_columns_of_one_type(method, columns):
    data = mixed()
    trees = {} if method == "recommended" else {"n_estimators": 30}
    scores = benchmarks.importance(data.X[:, columns], data.y, method, random_state=0, **trees)
    assert scores.idxmax() == 0


@pytest.mark.parametrize("target", ["regression", "binary", "multiclass"])
def test_select_finds_the_signal_with_any_adapter_and_target(target):
    data, rng = mixed(target, n=300), np.random.default_rng(1)
    X = np.c_[data.X, rng.normal(size=(300, 24))]
    first, again = (benchmarks.select(X, data.y, abs_corr, random_state=3) for _ in range(2))
    assert {0, 3} <= set(first.index[first["selected"]])
    assert first["q_value"][[0, 3]].max() < first["q_value"].drop([0, 3]).min()
    pd.testing.assert_frame_equal(first, again)


def test_select_gives_the_ipss_packages_q_values():
    from ipss import ipss

    data = benchmarks.load("sim:independent-linear")

    def selector(X, y):
        return np.abs(np.corrcoef(X.T, y)[-1, :-1])

    ours = benchmarks.select(data.X, data.y, abs_corr, random_state=0)["q_value"]
    # The package shuffles with the global generator; give it the seed that select lends it.
    np.random.seed(np.random.default_rng(0).integers(2**32))
    theirs = ipss(data.X, data.y, selector=selector, preselect=False, B=100, delta=1.25)
    np.testing.assert_allclose(ours, [theirs["q_values"][j] for j in range(50)])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"method": "rf-onetime"}, "Did you mean 'rf-one-time'"),
        ({"engine": "quick"}, "Unknown engine"),
        ({"method": "rf", "n_estimators": 0}, "at least 1"),
        ({"method": "rf", "n_estimator": 5}, "n_estimators"),
        ({"y": [1, 2]}, "one value for each"),
        ({"X": np.ones(120)}, "rows and columns"),
    ],
)
def test_bad_arguments(arguments, cause):
    data = mixed()
    with pytest.raises(InputError, match=cause):
        benchmarks.importance(**{"X": data.X, "y": data.y} | arguments)
