"""Columns that determine each other are named, and what matters among them is kept."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline

import benchmarks
from helpers import chosen

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def dependent(kind, seed=0, n=300):
    """Columns a, b, ... that depend on each other, and a free one."""
    rng = np.random.default_rng(seed)
    Z, level = rng.normal(size=(n, 4)), rng.integers(12, size=n)
    block = {
        "total": np.c_[Z, Z.sum(axis=1)].round(2),
        "shares": rng.dirichlet(np.ones(15), n),
        "one-hot": 1 * (level[:, None] == np.arange(12)),
        "nested": np.char.add("k", np.c_[level // 6, level].astype(str)),
        "loose": np.c_[Z, Z.sum(axis=1) + rng.normal(0, 0.1, n)],
    }[kind]
    X = pd.DataFrame(block, columns=list("abcdefghijklmno")[: block.shape[1]])
    a = pd.factorize(X["a"])[0] if kind == "nested" else X["a"]
    return X.assign(free=rng.normal(size=n)), (a - a.mean()) / a.std(), rng.normal(size=n)


@pytest.mark.parametrize("kind", ["total", "shares", "one-hot", "nested", "loose"])
def test_what_matters_is_selected_as_a_set(kind):
    X, signal, noise = dependent(kind)
    found = benchmarks.select(X, 0.7 * signal + noise, fdr=0.02, random_state=0)
    (members,) = found.attrs["sets"]
    assert "a" in members and "free" not in members and not chosen(found)


@pytest.mark.parametrize("kind", ["total", "shares", "one-hot", "nested"])
def test_the_dependence_is_named_though_nothing_matters(kind):
    X, _, noise = dependent(kind)
    with pytest.warns(UserWarning, match="^a, b.* depend on each other exactly"):
        assert not benchmarks.select(X, noise, fdr=0.02, random_state=0).attrs["sets"]


def test_useless_sets_are_rare():
    def sets(seed):
        X, _, noise = dependent(["total", "loose"][seed % 2], seed, 100)
        return benchmarks.select(X, X["free"] + noise, random_state=0).attrs["sets"]

    assert sum(bool(sets(seed)) for seed in range(40)) <= 4


@pytest.mark.parametrize("size", [3, 12, 60])
def test_near_copies_of_any_number_are_one_set(size):
    rng = np.random.default_rng(0)
    hidden, free = rng.normal(size=(400, 1)), rng.normal(size=(400, 3))
    X = np.c_[hidden + rng.normal(0, 0.05, (400, size)), free]
    y = hidden[:, 0] + rng.normal(size=400)
    assert benchmarks.select(X, y, fdr=0.02).attrs["sets"] == [list(range(size))]
    assert benchmarks.FeatureSelector(fdr=0.02).fit(X, y).get_support()[:size].any()


def test_prices_that_determine_each_other_and_a_near_copy_of_one_are_a_set():
    rng = np.random.default_rng(0)
    ours, theirs, cut = 2 + rng.normal(0, 0.1, (3, 600)).round(2) * [[1], [1], [3]]
    X = pd.DataFrame({"ours": ours, "theirs": theirs, "cut": cut, "sale": ours - cut})
    X = X.assign(gap=X["sale"] - theirs, percent=cut / ours, free=rng.normal(size=600))
    found = benchmarks.select(X, 4 * (X["gap"] + 2) + rng.logistic(size=600) > 0, fdr=0.02)
    (members,) = found.attrs["sets"]
    assert "gap" in members and "free" not in members and not chosen(found)


def test_a_rounded_copy_is_not_selected_for_a_shape_of_its_twin():
    rng = np.random.default_rng(0)
    minutes = rng.normal(180, 50, 3000).round(1)
    X = pd.DataFrame({"minutes": minutes, "charge": (0.17 * minutes).round(2)})
    found = benchmarks.select(X, (minutes > 240) * 4 + rng.logistic(size=3000) > 2.5)
    assert not chosen(found) and found.attrs["sets"] == [["minutes", "charge"]]


def test_a_pipeline_loses_nothing_to_the_selector():
    X, signal, noise = dependent("total")
    y, selector = 2 * signal + noise, benchmarks.FeatureSelector(random_state=0)
    model = make_pipeline(selector, LinearRegression()).fit(X, y)
    assert model.score(X, y) > LinearRegression().fit(X, y).score(X, y) - 0.01
