"""The library engine gives what the libraries' own estimators give."""

import tracemalloc

import numpy as np
import pytest
import xgboost
from ipss.base_selectors import ufi as authors
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor

import benchmarks
from benchmarks._core.registry import resolve
from helpers import TARGETS, dataset, mixed, score


def forest(data, seed, **params):
    kind = RandomForestClassifier if data.task == "classification" else RandomForestRegressor
    return kind(random_state=seed, **params).fit(data.X, data.y)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize(
    "params",
    [
        {},
        {"max_features": 0.5, "min_samples_leaf": 3},
        {"max_samples": 0.5},
        {"bootstrap": False},
        {"max_depth": 3, "min_samples_split": 30, "min_impurity_decrease": 0.02},
        {"min_samples_leaf": 0.05},
        {"max_leaf_nodes": 6},
        {"ccp_alpha": 0.004},
    ],
)
def test_rf_is_scikit_learns_forest(target, params):
    data = mixed(target)
    ours = benchmarks.importance(
        data, None, "rf", engine="library", random_state=7, n_estimators=20, **params
    )
    theirs = forest(data, 7, n_estimators=20, **params)
    np.testing.assert_allclose(ours, theirs.feature_importances_, atol=1e-12)


@pytest.mark.parametrize(
    ("target", "criterion"),
    [("regression", "absolute_error"), ("regression", None), ("multiclass", "entropy")],
)
def test_each_criterion_gives_scikit_learns_forest(target, criterion):
    data = mixed(target)
    params = {"n_estimators": 12} | ({"criterion": criterion} if criterion else {})
    expected = forest(data, 7, **params).feature_importances_
    np.testing.assert_allclose(score("rf", data, 7, **params), expected, atol=1e-12)


def test_rf_at_its_defaults_and_with_balanced_classes():
    data = mixed("multiclass")
    np.testing.assert_allclose(score("rf", data, 3), forest(data, 3).feature_importances_)
    np.testing.assert_allclose(
        score("rf", data, 3, class_weight="balanced"),
        forest(data, 3, class_weight="balanced").feature_importances_,
    )


@pytest.mark.parametrize("target", TARGETS)
def test_rf_predicts_as_scikit_learn(target):
    data, new = mixed(target), mixed(target, seed=1)
    ours = resolve("rf", "library", {"n_estimators": 15}).predict(data, new.X, 2)
    np.testing.assert_allclose(ours, forest(data, 2, n_estimators=15).predict(new.X))


@pytest.mark.parametrize("target", ["regression", "binary"])
def test_ufi_equals_the_authors_code(target):
    data = mixed(target)
    oracle = authors._regr if target == "regression" else authors._cls
    expected = oracle(forest(data, 5, n_estimators=12), data.X, data.y)
    np.testing.assert_allclose(score("ufi", data, 5, n_estimators=12), expected, rtol=0, atol=1e-9)


def test_ufi_takes_any_labels():
    data = mixed("binary")
    found = [
        benchmarks.importance(data.X, labels[data.y], "ufi", random_state=0, n_estimators=10)
        for labels in map(np.array, ([0, 1], [1, 2], ["no", "yes"]))
    ]
    np.testing.assert_array_equal(found[0], found[1])
    np.testing.assert_array_equal(found[0], found[2])


def test_ufi_builds_no_rows_by_nodes_matrix():
    score("ufi", mixed(), n_estimators=1)
    data = mixed(n=8000)
    tracemalloc.start()
    score("ufi", data, n_estimators=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8000 * 10_000 / 8  # A tree has about 10,000 nodes; this is one bit for each.


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("params", [{}, {"max_depth": 1, "colsample_bynode": 1 / 3}])
def test_xgb_is_xgboosts_estimator(target, params):
    data, new = mixed(target), mixed(target, seed=1)
    kind = xgboost.XGBRegressor if target == "regression" else xgboost.XGBClassifier
    theirs = kind(random_state=4, n_jobs=1, **params).fit(data.X, data.y)
    np.testing.assert_allclose(
        score("xgb", data, 4, **params), theirs.feature_importances_, atol=1e-6
    )
    ours = resolve("xgb", "library", params).predict(data, new.X, 4)
    np.testing.assert_allclose(ours, theirs.predict(new.X), atol=1e-6)


def test_xgb_copes_with_a_sample_that_lacks_a_class():
    data = mixed("binary")
    gapped = dataset(data.X, 2 * data.y, classes=True)
    np.testing.assert_array_equal(score("xgb", gapped), score("xgb", data))
    assert set(resolve("xgb", "library", {}).predict(gapped, data.X, 0)) == {0, 2}
