"""No rival is kept from seeing unordered levels or missing cells."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import benchmarks
from benchmarks._harness.run import suite
from benchmarks.adapters import _boosting, _replay
from benchmarks.adapters._growers.factors import surprise
from benchmarks.adapters.conditional_permutation import _associated
from benchmarks.adapters.tree_inner import gains
from benchmarks.trees._levels import pooled
from helpers import TARGETS, dataset, mixed, score

NATIVE = {"split_levels": True, "split_missing": True}
SORTED = {"split_levels": "sorted", "max_depth": 1, "max_features": 1.0}


def zigzag(seed=0, levels=20, n=200):
    """Levels whose codes say nothing of their effect, a weaker number, and a useless one."""
    rng = np.random.default_rng(seed)
    X = np.c_[rng.integers(levels, size=n), rng.normal(size=(n, 2))]
    y = 2 * (X[:, 0] % 2) + 0.5 * X[:, 1] + rng.normal(0, 0.5, n)
    return replace(dataset(X, y, categorical=[1, 0, 0]), unordered=np.arange(3) == 0)


@pytest.mark.parametrize(
    ("method", "engine", "params"),
    [
        ("lightgbm-permutation", "library", {}),
        ("sage", "fast", {"permutations": 300}),
        ("catboost", "library", {"depth": 2}),
        ("cv-boosting", "library", {"max_depth": 1}),
        ("cforest", "fast", NATIVE | {"max_depth": 1}),
        ("xgb", "library", NATIVE | {"max_depth": 1}),
        ("xgb-one-time", "library", NATIVE | {"max_depth": 1}),
        ("tree-inner", "library", NATIVE | {"max_depth": 1}),
        ("unbiased-gain", "library", NATIVE | {"max_depth": 1}),
        ("ufi", "library", SORTED),
        ("rf-one-time", "fast", SORTED),
        ("rf-shuffled", "fast", SORTED),
        ("air", "fast", SORTED),
        ("shap", "library", {"split_levels": True}),
        pytest.param("ranger", "library", {}, marks=pytest.mark.needs("R:ranger")),
    ],
)
def test_twenty_levels_on_two_hundred_rows_come_first(method, engine, params):
    assert score(method, zigzag(), 0, engine, n_estimators=50, **params).argmax() == 0


def test_levels_sorted_by_in_bag_rows_leave_an_out_of_bag_score_unbiased():
    def null(seed):
        data = zigzag(seed)
        return replace(data, y=np.random.default_rng(seed + 1000).normal(size=200))

    found = [score("oob-gini", null(k), k, "fast", n_estimators=5, **SORTED) for k in range(100)]
    assert abs(stats.ttest_1samp(np.array(found)[:, 0], 0).statistic) < 3


@pytest.mark.parametrize("target", TARGETS)
def test_xgboosts_own_levels_and_gaps_are_the_packages_and_are_replayed(target):
    import pandas as pd
    import xgboost

    gaps = np.random.default_rng(0).random((120, 6)) < 0.15
    data = replace(mixed(target), unordered=np.arange(6) == 5, missing=gaps)
    frame = pd.DataFrame(np.where(gaps, np.nan, data.X))
    frame[5] = pd.Categorical.from_codes(frame[5].fillna(-1).astype(int), range(5))
    kind = xgboost.XGBRegressor if target == "regression" else xgboost.XGBClassifier
    stock = kind(n_estimators=10, enable_categorical=True, n_jobs=1).fit(frame, data.y)
    found = score("xgb", data, n_estimators=10, **NATIVE)
    np.testing.assert_allclose(found, stock.feature_importances_, rtol=1e-4)

    every, replayed = np.ones(120, bool), np.zeros(6)
    for tree in _replay.rounds(data, every, 0, _boosting.DEFAULTS | NATIVE | {"n_estimators": 10}):
        split = tree.left >= 0
        np.add.at(replayed, tree.feature[split], gains(tree, every, every, 1.0)[split])
    totals = stock.get_booster().get_score(importance_type="total_gain")
    np.testing.assert_allclose(replayed, [totals[str(j)] for j in range(6)], rtol=1e-3)


@pytest.mark.parametrize("freedom", [1, 2, 3, 8, 29, 87])
def test_the_chi_square_tail_is_scipys(freedom):
    for statistic in (0.01, 3.0, 40.0, 990.0, 1010.0):
        expected = -stats.chi2.logsf(statistic, freedom)
        assert surprise(statistic, freedom) == pytest.approx(expected, rel=1e-3, abs=1e-9)


def test_levels_past_a_librarys_limit_are_pooled_from_the_rarest():
    data = zigzag(levels=31, n=900)
    counts = sorted(np.bincount(data.X[:, 0].astype(int)), reverse=True)
    kept = np.bincount(pooled(data, 30).X[:, 0].astype(int))
    assert list(kept) == [*counts[:29], counts[29] + counts[30]]
    assert score("cforest", data, 0, "fast", n_estimators=10, **NATIVE).argmax() == 0
    assert score("cv-boosting", zigzag(levels=256, n=4000), n_estimators=5).argmax() == 0


def test_conditional_permutation_sees_a_proxy_of_unordered_levels():
    data = zigzag(n=600)
    effect = np.isin(data.X[:, 0] % 4, (0, 3))  # no trend in the codes
    X = np.c_[data.X[:, 0], effect + 0.2 * data.X[:, 1]]
    data = replace(dataset(X, effect + 0.3 * data.X[:, 2]), unordered=np.arange(2) == 0)
    assert [_associated(data, 0.95, levels)[0, 1] for levels in (False, True)] == [False, True]


@pytest.mark.filterwarnings("ignore")
def test_knockoffs_hold_their_fdr_over_columns_and_not_over_dummies():
    """Two columns of many levels matter. Their dummies once let useless columns in beside them."""
    false = []
    for rng in map(np.random.default_rng, range(20)):
        X = np.c_[rng.integers(15, size=(400, 2)), rng.normal(size=(400, 20))]
        y = rng.normal(0, 2, 15)[X[:, :2].astype(int)].sum(axis=1) + rng.normal(size=400)
        data = replace(dataset(X, y, False, np.arange(22) < 2), unordered=np.arange(22) < 2)
        chosen = benchmarks.select(data, method="knockoffs", fdr=0.2, random_state=0)["selected"]
        false.append(chosen.iloc[2:].sum() / max(chosen.sum(), 1))
    assert np.mean(false) <= 0.2


def test_the_tuning_suite_tries_each_methods_ways_with_levels():
    ways = ("split_levels", "max_cat_to_onehot", "one_hot_max_size", "factors")
    tried = suite.preset("tuning").sections[0].methods
    assert {text.partition("[")[0] for text in tried if any(way in text for way in ways)} == {
        text.partition("[")[0] for text in tried
    }
