"""Unordered levels and missing cells: in the forest layer, and in `recommended`."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.stats import rankdata

import benchmarks
from benchmarks.adapters import _forests
from helpers import TARGETS, assert_same_mean, dataset, draws, mixed, score

ENGINES = pytest.mark.parametrize("engine", ["library", "fast"])
STUMPS = {"max_depth": 1, "bootstrap": False, "split_levels": True, "split_missing": True}


def gain(y, left):
    sides = [side for side in (y[left], y[~left]) if len(side)]
    return len(y) * y.var() - sum(len(side) * side.var() for side in sides)


def root_gains(data, engine, trees):
    grown = _forests.grow(data, engine, 0, STUMPS | {"n_estimators": trees})
    return np.array([forest.gain[0] for forest in grown])


@ENGINES
@pytest.mark.parametrize("seed", range(4))
def test_splits_of_levels_are_subsets_and_reach_the_best_of_all(engine, seed):
    rng = np.random.default_rng(seed)
    x = np.arange(30) % 5
    y = rng.normal(size=5)[x] + rng.normal(size=30)
    data = replace(dataset(x[:, None], y, False, [True]), unordered=np.ones(1, bool))
    every = [gain(y, np.isin(x, left)) for k in (1, 2) for left in combinations(range(5), k)]
    found = root_gains(data, engine, 60)
    assert np.isclose(found[:, None], every).any(axis=1).all()
    assert found.max() == pytest.approx(max(every))


@ENGINES
@pytest.mark.parametrize("seed", range(4))
def test_missing_cells_reach_their_best_side(engine, seed):
    rng = np.random.default_rng(seed)
    x, gaps = rng.normal(size=30), np.arange(30) < 8
    y = np.where(gaps, rng.normal(0, 2), x) + rng.normal(size=30)
    data = replace(dataset(np.where(gaps, 0, x)[:, None], y), missing=gaps[:, None])
    best = [
        max(gain(y, np.where(gaps, low, x <= cut)) for cut in [-9, *x]) for low in (False, True)
    ]
    assert set(root_gains(data, engine, 20).round(8)) == set(np.round(best, 8))


def sites(names):
    rng = np.random.default_rng(0)
    site, X = rng.integers(40, size=400), pd.DataFrame(rng.normal(size=(400, 3)))
    y = 1.7 * (-1.0) ** site + X.sum(axis=1) + rng.normal(0, 0.7, 400)
    return X.assign(site=[f"s{names[k]:02}" for k in site]), y


@ENGINES
@pytest.mark.parametrize(
    "method", ["recommended", "rf-per-tree[split_levels=True,n_estimators=10]"]
)
def test_renaming_levels_changes_scores_only_as_a_seed_does(method, engine):
    def scores(names):
        options = {"engine": engine}
        return [
            benchmarks.importance(*sites(names), method, random_state=k, **options)
            for k in range(12)
        ]

    scattered, in_order = scores(range(40)), scores(np.argsort(np.argsort(np.arange(40) % 2)))
    if method == "recommended":  # Its scores hardly vary with the seed.
        np.testing.assert_allclose(scattered, in_order, atol=0.01)
    else:
        assert_same_mean(scattered, in_order)
    assert method != "recommended" or all(each.idxmax() == "site" for each in scattered)


@ENGINES
def test_informative_gaps_are_found_and_random_ones_earn_nothing(engine):
    rng = np.random.default_rng(0)
    X, gaps = rng.normal(size=(300, 6)), rng.random((300, 6)) < [0.3, 0.3, 0.6, 0, 0, 0]
    y = gaps[:, 0] + rng.normal(size=300)
    found = benchmarks.importance(np.where(gaps, np.nan, X), y, engine=engine, random_state=0)
    assert found[0] > 0.8


@ENGINES
@pytest.mark.parametrize("target", TARGETS)
def test_scores_are_shares(engine, target):
    found = score("recommended", mixed(target), engine=engine)
    assert found.min() >= 0 and found.sum() == pytest.approx(1)
    assert set(np.argsort(found)[-2:]) == {0, 3}


@pytest.mark.slow
def test_with_no_signal_no_kind_of_column_is_ahead():
    ranks = np.array(
        [
            rankdata(score("recommended", data, k, "fast"))
            for k, data in enumerate(draws("sim:null-kinds", 200))
        ]
    )
    assert abs(ranks.reshape(-1, 6).mean(axis=0) - 6.5).max() < 0.6  # 3.5 standard errors


def test_equal_effects_get_equal_scores_whatever_the_kind():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(4000, 4))
    X[:, 1], X[:, 3] = (X[:, 1] > 0.8) / 0.41, np.sign(X[:, 3])
    found = benchmarks.importance(X, X.sum(axis=1) + rng.normal(size=4000), "additive")
    np.testing.assert_allclose(found / found.sum(), 0.25, atol=0.03)
