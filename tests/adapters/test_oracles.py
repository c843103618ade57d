"""The wider field's methods against their oracles, and jitter against closed forms."""

import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor

import benchmarks
from benchmarks import trees
from benchmarks._core.noise import jitter
from benchmarks._core.rlang import start_r
from benchmarks.adapters._scores.heldout import add_path_covariance
from benchmarks.trees._impurity import raw_mdi
from helpers import TARGETS, assert_same_mean, dataset, mixed, score

RANGER = """
function(values, y, classify, importance, seed) {
    x <- as.data.frame(matrix(values, nrow = length(y)))
    unname(ranger::ranger(
        x = x, y = if (classify) factor(y) else y, num.trees = 50, mtry = 2, min.node.size = 1,
        importance = importance, seed = seed, num.threads = 1)$variable.importance)
}
"""


def ranger(data, importance, seed):
    robjects = start_r()
    values, y = (robjects.FloatVector(a.astype(float).ravel("F")) for a in (data.X, data.y))
    return np.array(robjects.r(RANGER)(values, y, data.task != "regression", importance, seed + 1))


def forest(data, **params):
    kind = RandomForestClassifier if data.task == "classification" else RandomForestRegressor
    return kind(random_state=0, **params)


@pytest.mark.needs("R:ranger")
@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize(
    ("method", "importance"), [("air", "impurity_corrected"), ("permutation", "permutation")]
)
def test_agrees_with_ranger(method, importance, target):
    data = mixed(target)
    unit = len(data.y) if method == "air" else 1  # ranger sums impurity over the rows.
    theirs = [ranger(data, importance, seed) / unit for seed in range(40)]
    for engine in ("library", "fast"):
        ours = [score(method, data, s, engine, n_estimators=50, max_features=2) for s in range(20)]
        assert_same_mean(ours, theirs)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("engine", ["library", "fast"])
def test_mdi_oob_on_in_bag_rows_is_mdi(target, engine):
    data, total = mixed(target), np.zeros(6)
    ((grown, view),) = trees.grow_batches(data, 0, engine=engine, n_estimators=10)
    add_path_covariance(grown, view(data.X, None), trees.outputs(data), grown.inbag, total)
    np.testing.assert_allclose(total / 10, raw_mdi([grown], 6), atol=1e-12)


def test_mdi_oob_follows_its_definition_on_scikit_learns_paths():
    data, expected = mixed(), np.zeros(6)
    model = forest(data, n_estimators=3).fit(data.X, data.y)
    for tree, inbag in zip(model.estimators_, model.estimators_samples_, strict=True):
        heldout, mean = np.setdiff1d(np.arange(120), inbag), tree.tree_.value.ravel()
        for row in heldout:
            path = tree.decision_path(data.X[[row]]).indices
            steps = np.diff(mean[path]) * data.y[row] / len(heldout) / 3
            np.add.at(expected, tree.tree_.feature[path[:-1]], steps)
    np.testing.assert_allclose(score("mdi-oob", data, n_estimators=3), expected)


@pytest.mark.parametrize("target", TARGETS)
def test_shap_is_the_packages_mean_absolute_value(target):
    import shap

    data = mixed(target)
    values = shap.TreeExplainer(forest(data, n_estimators=5).fit(data.X, data.y))(data.X).values
    expected = abs(values).mean(axis=0)
    expected = expected if target == "regression" else expected.sum(axis=1)
    np.testing.assert_allclose(score("shap", data, n_estimators=5), expected)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("target", ["regression", "binary"])
def test_mdi_plus_is_the_packages_score(target):
    from imodels.importance import RandomForestPlusClassifier, RandomForestPlusRegressor

    data, params = mixed(target), {"n_estimators": 3, "min_samples_leaf": 5, "max_features": 3}
    kind = RandomForestPlusRegressor if target == "regression" else RandomForestPlusClassifier
    model = kind(rf_model=forest(data, **params))
    model.fit(data.X, data.y)
    expected = model.get_mdi_plus_scores(data.X, data.y)["importance"]
    np.testing.assert_allclose(score("mdi-plus", data, **params), expected, rtol=1e-4)


@pytest.mark.parametrize("engine", ["library", "fast"])
@pytest.mark.parametrize(("method", "share"), [("rf", 2 / 3), ("rf-one-time[delta=0.1]", 1 / 2)])
def test_one_full_tree_gives_the_theorems_share(method, share, engine):
    data = benchmarks.load("sim:additive[n=20000]")
    scores = score(method, data, 0, engine, n_estimators=1, bootstrap=False)
    assert scores[~data.categorical].sum() == pytest.approx(share, abs=0.02)


def test_jitter_moves_only_categorical_columns_and_by_less_than_delta():
    data = mixed()
    moved = abs(jitter(data, np.random.default_rng(0), delta=0.01).X - data.X)
    assert not moved[:, :3].any()
    assert 0 < moved[:, 3:].min() < moved[:, 3:].max() <= 0.01


def test_jitter_works_on_years():
    data = mixed()
    years = data.X + np.where(data.categorical, 2000, 0)
    found = [
        benchmarks.importance(X, data.y, "rf-one-time", random_state=0) for X in (data.X, years)
    ]
    np.testing.assert_array_equal(*found)


@pytest.mark.parametrize(("codes", "delta"), [(range(3000, 3010), 1e-4), ([0], 1e-6)])
def test_jitter_that_rounding_loses_is_reported(codes, delta):
    data = dataset(np.resize(codes, (500, 1)), np.zeros(500), False, [True])
    with pytest.warns(UserWarning, match="lost to rounding in x0"):
        jitter(data, np.random.default_rng(0), delta=delta)
