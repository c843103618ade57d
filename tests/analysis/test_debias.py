"""`debias`, on forests and boosters as people fit them; and the method cross-gain."""

import pickle
from dataclasses import replace

import catboost
import lightgbm
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xgboost
from scipy import sparse
from sklearn import ensemble
from sklearn.compose import make_column_transformer
from sklearn.decomposition import PCA
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler, TargetEncoder

import benchmarks
from benchmarks import InputError, debias, kit
from helpers import dataset, score

N = 800
TRUTH = [0.25, 0.25, 0, 0]
QUIET = {"n_jobs": 1, "verbose": -1}
CAT = {"verbose": 0, "allow_writing_files": False, "thread_count": 1}


def table(seed=0, n=N):
    """A flag and a number each hold a quarter of the variance."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame({"flag": rng.integers(2, size=n), "number": rng.normal(size=n)})
    X["noise"], X["id"] = rng.normal(size=n), rng.permutation(n)
    return X, X["flag"] + X["number"] / 2 + rng.normal(0, 0.5**0.5, n)


def forest(**options):
    return ensemble.RandomForestRegressor(40, random_state=0, **options)


@pytest.mark.parametrize(
    ("model", "method"),
    [
        (forest(), "out-of-bag"),
        (forest(max_samples=0.5, max_leaf_nodes=60), "out-of-bag"),
        (ensemble.ExtraTreesRegressor(10, min_samples_leaf=5), "cross-gain"),
        (ensemble.GradientBoostingRegressor(n_estimators=30), "cross-gain"),
        (ensemble.HistGradientBoostingRegressor(max_iter=25), "cross-gain"),
        (lightgbm.LGBMRegressor(n_estimators=30, **QUIET), "cross-gain"),
        (xgboost.XGBRegressor(n_estimators=20, n_jobs=1), "cross-gain"),
        (catboost.CatBoostRegressor(30, **CAT), "cross-gain"),
    ],
)
def test_the_shares_are_the_true_ones_and_the_model_is_unchanged(model, method):
    X, y = table()
    before = model.fit(X, y).predict(X)
    found = debias(model, X, y)
    assert found.attrs["method"] == method and list(found.index) == list(X.columns)
    np.testing.assert_allclose(found["debiased"], TRUTH, atol=0.06)
    assert list(found["debiased_low"] > 0.02) == [True, True, False, False]
    np.testing.assert_array_equal(model.predict(X), before)
    assert found.equals(debias(model, X, y))
    if hasattr(model, "feature_importances_"):
        raw = model.feature_importances_
        np.testing.assert_allclose(found["raw"], raw / raw.sum(), 1e-5)


def test_the_out_of_bag_score_is_the_sum_over_each_trees_splits():
    X, y = (np.asarray(own) for own in table(n=100))
    model, expected = forest(max_depth=3).fit(X, y), np.zeros(4)
    saved = pickle.dumps(model)
    for each, drawn in zip(model.estimators_, model.estimators_samples_, strict=True):
        tree, unseen = each.tree_, np.setdiff1d(np.arange(100), drawn)
        reached = each.decision_path(X[unseen]).toarray().T > 0
        for node in np.flatnonzero(tree.feature >= 0):
            for child in (tree.children_left[node], tree.children_right[node]):
                if reached[child].any():
                    held = y[unseen][reached[child]].mean() - y[unseen][reached[node]].mean()
                    step = (tree.value[child] - tree.value[node]).item()
                    expected[tree.feature[node]] += (
                        tree.weighted_n_node_samples[child] * step * held
                    )
    np.testing.assert_allclose(debias(model, X, y)["debiased"], expected / 4000 / y.var(), 0, 1e-5)
    assert pickle.dumps(model) == saved


@pytest.mark.parametrize("model", [forest(), lightgbm.LGBMRegressor(n_estimators=30, **QUIET)])
@pytest.mark.slow
def test_the_intervals_cover(model):
    tables = (table(seed, 400) for seed in range(20))
    found = pd.concat([debias(model.fit(X, y), X, y).assign(truth=TRUTH) for X, y in tables])
    assert found["truth"].between(found["debiased_low"], found["debiased_high"]).mean() > 0.85


@pytest.mark.parametrize(
    "model",
    [
        ensemble.RandomForestClassifier(30, class_weight="balanced"),
        lightgbm.LGBMClassifier(n_estimators=15, class_weight={"low": 2}, **QUIET),
        catboost.CatBoostClassifier(20, **CAT),
    ],
)
def test_named_classes_of_which_one_has_one_row(model):
    X, y = table()
    y = np.array(["low", "middle", "high", "odd"])[np.r_[3, np.digitize(y[1:], [0, 1])]]
    found = debias(model.fit(X, y), X, y)["debiased"]
    assert found[:2].min() > 0.05 and found[2:].abs().max() < 0.02


@pytest.mark.parametrize(
    ("coder", "model", "method"),
    [
        (OneHotEncoder(), forest(), "out-of-bag"),
        (OneHotEncoder(), lightgbm.LGBMRegressor(n_estimators=30, **QUIET), "cross-gain"),
        (TargetEncoder(), forest(max_depth=4), "cross-gain"),
    ],
)
def test_a_pipelines_results_are_by_the_users_own_columns(coder, model, method):
    X, y = table(n=1500)
    X = X.assign(flag=X["flag"].map({0: "no", 1: "yes"}), id=(X["id"] // 3).astype(str), unused=1.0)
    first = make_column_transformer(
        (coder, ["id", "flag"]), (StandardScaler(), ["noise", "number"])
    )
    pipeline = make_pipeline(first, model.set_params(n_estimators=15)).fit(X, y)
    found = debias(pipeline, X[X.columns[::-1]], y)
    assert found.attrs["method"] == method and found["raw"].sum() == pytest.approx(1)
    np.testing.assert_allclose(found["debiased"], [*TRUTH, 0], atol=0.06)


def test_a_step_that_mixes_columns_gets_cross_gain():
    X, y = table()
    found = debias(make_pipeline(StandardScaler(), PCA(), forest(max_depth=5)).fit(X, y), X, y)
    assert found.attrs["method"] == "cross-gain" and found["debiased"][2:].abs().max() < 0.03


@pytest.mark.parametrize(
    "kind", [pl.from_pandas, sparse.csr_array, lambda X: X.to_numpy().tolist()]
)
@pytest.mark.parametrize("bootstrap", [True, False])
def test_other_tables(kind, bootstrap):
    X, y = table(n=200)
    X = X.astype(float)
    model = forest(bootstrap=bootstrap, max_depth=2).set_params(n_estimators=3)
    usual = debias(model.fit(X, y), X, y)
    np.testing.assert_allclose(debias(model.fit(kind(X), y), kind(X), y), usual, atol=1e-5)


def test_missing_cells_and_weights_in_the_fit():
    X, y = table()
    X["number"] = X["number"].mask(X["noise"] > 1.5)
    found = debias(forest().fit(X, y, sample_weight=1 + X["flag"]), X, y)
    np.testing.assert_allclose(found["debiased"], TRUTH, atol=0.06)


def test_boosters_that_stopped_early_or_were_told_their_levels():
    (X, y), held = table(), [table(1)]
    for model, options in (
        (xgboost.XGBRegressor(early_stopping_rounds=3, n_jobs=1), {"verbose": False}),
        (lightgbm.LGBMRegressor(early_stopping_round=3, **QUIET), {"categorical_feature": [0]}),
        (catboost.CatBoostRegressor(40, early_stopping_rounds=3, **CAT), {"cat_features": [0]}),
    ):
        found = debias(model.fit(X, y, eval_set=held, **options), X, y)
        np.testing.assert_allclose(found["debiased"], TRUTH, atol=0.06)


@pytest.mark.parametrize("classes", [False, True])
def test_other_rows_or_another_order_are_refused(classes):
    X, y = table()
    y = y > 0.5 if classes else y
    model = (ensemble.RandomForestClassifier(10) if classes else forest(max_depth=4)).fit(X, y)
    for given in ((X[::-1], y[::-1]), (X, y[::-1]), (X[:-1], y[:-1]), (table(1)[0], y)):
        with pytest.raises(InputError, match="not the rows that the forest was fitted to"):
            debias(model, *given)


def test_bad_input_names_its_remedy():
    X, y = table(n=100)
    fitted = forest().fit(X, y)
    for arguments, said in (
        ((Ridge().fit(X, y), X, y), r"explain\(X, y, model=model\)"),
        ((forest(), X, y), "not fitted"),
        ((fitted, X.iloc[:, :3], y), "4 columns"),
        ((fitted, X.rename(columns={"id": "key"}), y), "lacks id"),
        ((fitted, X, y[:50]), "one value for each"),
        ((ensemble.RandomForestClassifier(3).fit(X, y > 0), X, y), "classes are"),
    ):
        with pytest.raises(InputError, match=said):
            debias(*arguments)


def test_the_plot_keeps_odd_names_as_text():
    X, y = table(n=100)
    X = X.rename(columns={"id": r"$\cost$ <b>"})
    figure = benchmarks.plot_debiased(debias(forest().fit(X, y), X, y))
    figure.savefig("figure.png")
    assert len(figure.axes[0].get_yticklabels()) == 4


def test_a_learner_that_recovers_a_share_scores_one_less_the_square_of_the_rest():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(20_000, 2))

    def predict(rows, j, donors):
        return 0.5 * X[donors if j == 0 else rows, :1]

    Y = X[:, :1] + rng.normal(size=(20_000, 1))
    np.testing.assert_allclose(
        kit.cross_gain(lambda rows: predict, Y, 2, rng).value, [0.375, 0], 0.05
    )


def test_cross_gain_gives_equal_effects_of_any_kind_their_share():
    data = benchmarks.load("sim:equal-effects[n=3000,snr=2]")
    found = score("cross-gain", data)
    np.testing.assert_allclose(found[data.active].mean(), 2 / 3 / 9, 0.15)
    assert found[data.active].min() > 0.045 and abs(found[~data.active]).max() < 0.005


def test_cross_gain_heeds_clusters_and_weights():
    rng, subject = np.random.default_rng(0), np.arange(600) // 10
    own = dataset(rng.normal(size=(60, 3))[subject], rng.normal(size=60)[subject])
    assert (
        score("cross-gain", own).min()
        > 0.25
        > score("cross-gain", replace(own, clusters=subject)).max()
    )
    X, rare = rng.normal(size=(600, 2)), subject < 30
    data = dataset(X, np.where(rare, X[:, 0], X[:, 1]))
    found = score(
        "cross-gain", replace(data, design=kit.Design(sample_weight=np.where(rare, 1.0, 9)))
    )
    assert found[0] < 0.1 and found[1] > 0.6
