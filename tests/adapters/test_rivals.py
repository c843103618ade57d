"""The baselines and the later debiasing methods, each against its oracle."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import benchmarks
from benchmarks.adapters import _boosting, _replay
from benchmarks.adapters.tree_inner import gains
from helpers import TARGETS, dataset, mixed, score


@pytest.mark.parametrize("target", TARGETS)
def test_marginal_is_scipys_tests(target):
    data = replace(mixed(target), unordered=np.arange(6) == 5)
    x, levels, y = data.X[:, 0], data.X[:, 5], data.y
    if target == "regression":
        tests = stats.spearmanr(x, y), stats.kruskal(*(y[levels == k] for k in range(5)))
    else:
        counts = stats.contingency.crosstab(levels, y).count
        tests = stats.kruskal(*(x[y == k] for k in set(y))), stats.chi2_contingency(counts)
    expected = [-np.log(test.pvalue) for test in tests]
    np.testing.assert_allclose(score("marginal", data)[[0, 5]], expected, rtol=1e-6)


def test_additive_follows_the_f_test_on_linear_data():
    rng = np.random.default_rng(0)
    X = rng.integers(2, size=(2000, 8)).astype(float)
    y = X @ np.array([0.5, 0.4, 0.3, 0.2, 0, 0, 0, 0]) + rng.normal(size=2000)
    design = np.c_[X, np.ones(2000)]
    slopes, (squares,), *_ = np.linalg.lstsq(design, y, rcond=None)
    F = slopes**2 / (np.diag(np.linalg.inv(design.T @ design)) * squares / 1991)
    expected = -stats.f.logsf(F[:8], 1, 1991)
    np.testing.assert_allclose(score("additive", dataset(X, y)), expected, rtol=0.1, atol=0.3)
    own = -np.log(benchmarks.p_values(X, y, "additive"))
    np.testing.assert_allclose(own, expected, rtol=0.15, atol=0.4)


@pytest.mark.parametrize("target", TARGETS)
def test_tree_inner_on_the_training_rows_is_xgboosts_total_gain(target):
    data, params = mixed(target), _replay.DEFAULTS | {"n_estimators": 10}
    every, found = np.ones(120, bool), np.zeros(6)
    for tree in _replay.rounds(data, every, 0, params):
        split = tree.left >= 0
        np.add.at(found, tree.feature[split], gains(tree, every, every, 1.0)[split])
    model = _boosting.booster(data, 0 if target == "regression" else len(set(data.y)), 0, params)
    stock = model.get_score(importance_type="total_gain")
    np.testing.assert_allclose(found, [stock.get(f"f{j}", 0) for j in range(6)], rtol=1e-4)


@pytest.mark.parametrize("target", ["regression", "binary"])
def test_unbiased_gain_has_mean_zero_for_a_useless_column(target):
    found = np.array(
        [score("unbiased-gain", mixed(target, 200, k), k, n_estimators=5) for k in range(50)]
    )
    t = stats.ttest_1samp(found, 0).statistic
    assert abs(t[[1, 2, 4, 5]]).max() < 3.3 and t[[0, 3]].min() > 8


@pytest.mark.parametrize("engine", ["library", "fast"])
def test_conditional_permutation(engine):
    plain = score("permutation", mixed(), engine=engine)
    free = score("conditional-permutation", mixed(), engine=engine, threshold=1.0)
    np.testing.assert_allclose(free, plain)
    rng = np.random.default_rng(0)
    x = rng.normal(size=500)
    data = dataset(np.c_[x, x + rng.normal(0, 0.4, 500)], 2 * x + rng.normal(size=500))
    plain, bound = (
        score(method, data, engine=engine, max_features=1, min_samples_leaf=5)
        for method in ("permutation", "conditional-permutation")
    )
    assert abs(bound[1]) < 0.05 * plain[1] and bound[0] > 5 * abs(bound[1])


@pytest.mark.parametrize("engine", ["library", "fast"])
def test_columns_whose_permutation_changes_nothing_tie_at_zero(engine):
    """A column that marks one row is constant out of bag in every tree that splits on it."""
    rng = np.random.default_rng(0)
    data = dataset(np.c_[np.eye(100)[:, :5], rng.normal(size=100)], rng.normal(size=100))
    scores = score("conditional-permutation", data, engine=engine, threshold=0.0)
    assert list(scores[:5]) == [0] * 5 and scores[5] != 0


def test_boruta_selects_as_the_package_does_with_its_own_forest():
    from boruta import BorutaPy
    from sklearn.ensemble import RandomForestRegressor

    data = mixed(n=200)
    stock = BorutaPy(RandomForestRegressor(max_depth=5), 20, max_iter=15, random_state=0)
    ours = benchmarks.select(data, method="boruta[n_estimators=20,max_iter=15]", random_state=0)
    assert list(ours["selected"]) == list(stock.fit(data.X, data.y).support_)
    assert ours["selected"].iloc[[0, 3]].all() and ours.attrs["procedure"] == "selection"


def test_dcrt_gives_hidimstats_p_values():
    from hidimstat import D0CRT
    from sklearn.linear_model import LassoCV

    data = mixed()
    y = (data.y - data.y.mean()) / data.y.std()
    stock = D0CRT(
        LassoCV(alphas=10), lasso_screening=LassoCV(alphas=10), screening_threshold=100,
        random_state=0,
    )  # fmt: skip
    stock.fit(data.X, y).importance(data.X, y)
    found = benchmarks.p_values(data, method="dcrt", random_state=0)
    np.testing.assert_allclose(found, stock.pvalues_, atol=1e-9)
