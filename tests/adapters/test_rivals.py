"""The baselines and the later debiasing methods, each against its oracle."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import benchmarks
from benchmarks.adapters import _boosting, _replay
from benchmarks.adapters.tree_inner import gains
from benchmarks.adapters.unbiased_gain import _gains as held_out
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
    scores = score("additive", dataset(X, y))
    assert list(np.argsort(-scores)[:4]) == list(np.argsort(-F[:8])[:4])
    np.testing.assert_allclose(scores, expected, rtol=0.1, atol=0.4)
    assert not np.signbit(score("additive", dataset(np.c_[X, X[:, 0]], y))).any()
    own = -np.log(benchmarks.p_values(X, y, "additive"))
    np.testing.assert_allclose(own, benchmarks.importance(X, y, "additive"), atol=1e-9)
    np.testing.assert_allclose(own, expected, rtol=0.1, atol=0.4)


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
def test_unbiased_gain_has_mean_zero_for_a_useless_column_in_the_first_tree(target):
    found = np.array(
        [score("unbiased-gain", mixed(target, 200, k), k, n_estimators=1) for k in range(50)]
    )
    t = stats.ttest_1samp(found, 0).statistic
    assert abs(t[[1, 2, 4, 5]]).max() < 3.3 and t[[0, 3]].min() > 8


def test_unbiased_gain_turns_negative_once_earlier_trees_have_used_the_column():
    """Its theorem needs held-out gradients that ignore the column, as the true noise does."""
    own, true = np.zeros((2, 24, 6))
    train, rng = np.arange(300) < 200, np.random.default_rng(0)
    for k in range(24):
        data = mixed(n=300, seed=k)
        noise = data.X[:, 0] + 2 * data.X[:, 3] - data.y
        for tree in _replay.rounds(data, train, k, _replay.DEFAULTS):
            split, clean = tree.left >= 0, tree._replace(g=np.where(train, tree.g, noise))
            for total, each in ((own, tree), (true, clean)):
                np.add.at(total[k], tree.feature[split], held_out(each, train, 5, rng)[split])
    own, true = (stats.ttest_1samp(each[:, [1, 2, 4, 5]], 0).statistic for each in (own, true))
    assert own[:2].max() < -3 and abs(true).max() < 3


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


def test_cox_scores_a_column_that_orders_the_times_perfectly():
    data = mixed(n=80)
    scores = score("cox", replace(data, y=np.exp(data.X[:, 0])))
    assert scores.argmax() == 0
