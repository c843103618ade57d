"""The compiled forest against scikit-learn: exactly where it can be, and otherwise on average."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

import benchmarks
from benchmarks._core.registry import resolve
from benchmarks.trees import _fast as fast
from benchmarks.trees import _library as library
from benchmarks.trees._impurity import mdi
from benchmarks.trees._settings import Settings
from helpers import TARGETS, assert_same_mean, dataset, mixed, score

ZERO_WHERE_CONSTANT = ["rf", "ufi", "cforest", "xgb[max_depth=1]", "permutation"]
SHARES = ["rf-one-time", "rf-per-tree", "recommended"]


def splits(forest, node=0):
    """A tree's splits in depth-first order, whatever its numbering."""
    if forest.feature[node] < 0:
        return []
    below = splits(forest, forest.left[node]) + splits(forest, forest.right[node])
    return [(forest.feature[node], forest.threshold[node], forest.weight[node]), *below]


def one_tree(data, weights, **params):
    settings = Settings(**{"max_features": None} | params)
    return fast.Grower(data, settings, 0, np.zeros(data.X.shape[1], bool)).grow(weights[None])


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("seed", range(4))
def test_a_tree_has_scikit_learns_splits_and_importances(target, seed):
    data, rng = mixed(target, n=400, seed=seed), np.random.default_rng(seed)
    # Irregular weights and large nodes rule out tied gains.
    weights = rng.poisson(1, 400) * rng.uniform(0.5, 2, 400)
    params = {"min_samples_leaf": 12, "max_depth": 3 if target != "regression" else None}
    kind = DecisionTreeRegressor if target == "regression" else DecisionTreeClassifier
    model = kind(**params).fit(data.X, data.y, weights)
    ours = one_tree(data, weights, **params)
    outputs = ours.value.shape[1]
    theirs = library.flatten([model.tree_], weights[None], outputs, np.arange(outputs))
    np.testing.assert_allclose(splits(ours), splits(theirs), atol=1e-6)
    np.testing.assert_allclose(mdi([ours], 6), model.feature_importances_, atol=1e-9)


@pytest.mark.parametrize(
    ("method", "target", "params"),
    [
        ("rf", "regression", {}),
        ("rf", "binary", {}),
        ("rf", "multiclass", {"max_features": 1, "class_weight": "balanced"}),
        ("rf-one-time", "regression", {"max_features": 1}),
        ("rf-one-time", "multiclass", {}),
        ("rf-per-tree", "regression", {}),
        ("rf-per-tree", "binary", {}),
        ("ufi", "regression", {}),
        ("ufi", "multiclass", {}),
    ],
)
@pytest.mark.slow
def test_the_engines_agree_on_average(method, target, params):
    data = mixed(target)
    samples = [
        [score(method, data, seed, engine, n_estimators=25, **params) for seed in range(40)]
        for engine in ("library", "fast")
    ]
    assert_same_mean(*samples)


def test_the_fast_rf_is_exactly_as_biased():
    draws = [benchmarks.load("sim:strobl-null", random_state=seed) for seed in range(60)]
    stock, ours = (
        np.array(
            [score("rf", data, seed, engine, n_estimators=20) for seed, data in enumerate(draws)]
        )
        for engine in ("library", "fast")
    )
    assert list(np.argsort(ours.mean(axis=0))) == [1, 2, 3, 4, 0]
    differences = ours - stock
    assert_same_mean(differences, np.zeros_like(differences))


@st.composite
def awkward(draw):
    """Two rows, one column, constant columns, heavy ties and lone classes all come up."""
    n, p = draw(st.integers(2, 30)), draw(st.integers(1, 5))
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    levels = draw(st.lists(st.sampled_from([1, 2, 3, 1000]), min_size=p, max_size=p))
    X = rng.integers(levels, size=(n, p))
    if draw(st.booleans()):
        return dataset(X, rng.normal(size=n).round(2), False, np.array(levels) < 20)
    return dataset(X, np.r_[2, rng.integers(2, size=n - 1)], True, np.array(levels) < 20)


@given(awkward())
def test_a_full_tree_removes_the_impurity_that_scikit_learns_does(data):
    kind = DecisionTreeClassifier if data.task == "classification" else DecisionTreeRegressor
    expected = kind().fit(data.X, data.y).tree_.compute_feature_importances(normalize=False).sum()
    ours = one_tree(data, np.ones(len(data.y)))
    assert ours.gain.sum() / len(data.y) == pytest.approx(expected, abs=1e-9)


@given(awkward(), st.sampled_from(ZERO_WHERE_CONSTANT))
def test_a_constant_column_scores_zero(data, method):
    scores = score(method, data, engine="fast", n_estimators=5)
    assert not scores[np.ptp(data.X, axis=0) == 0].any()


@given(awkward(), st.sampled_from(SHARES))
def test_jittered_scores_are_shares(data, method):
    trees = {} if method == "recommended" else {"n_estimators": 5}
    scores = score(method, data, engine="fast", **trees)
    assert scores.min() >= 0
    assert scores.sum() == 0 or scores.sum() == pytest.approx(1)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("method", [*ZERO_WHERE_CONSTANT, *SHARES])
def test_beside_a_constant_column_each_that_matters_leads_its_kind(method, target):
    """The two laws above hold also of scores that are all 0."""
    data = mixed(target, n=400)
    data.X[:, 1] = 7
    scores = score(method, data, engine="fast")
    assert scores[0] > max(scores[2], 0)
    assert scores[3] > max(scores[4], 0)
    assert scores.sum() == pytest.approx(1) if method in SHARES else scores[1] == 0


@given(st.sampled_from([1e6, -1e9, 2.0**40]), st.integers(0, 100))
def test_a_huge_target_offset_changes_nothing(offset, seed):
    data = mixed(seed=seed)
    y = np.round(data.y * 1024) / 1024  # Still exact after the shift.
    plain, shifted = (
        score("rf", dataset(data.X, y + shift), 0, "fast", n_estimators=3, min_samples_leaf=10)
        for shift in (0, offset)
    )
    assert plain.sum() == pytest.approx(1)
    np.testing.assert_allclose(shifted, plain, atol=1e-6)


@pytest.mark.parametrize(
    "spec",
    ["xgb[gamma=1]", "rf[ccp_alpha=0.1]", "rf[criterion=entropy]", "rf-per-tree[delta=2]", "shap"],
)
def test_what_is_not_covered_runs_on_the_library(spec):
    assert resolve(spec, "fast", {}).engine == "library"
