"""The rivals from other packages, each against a direct call of its package."""

from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from sklearn.linear_model import LassoCV, LogisticRegression, LogisticRegressionCV, RidgeCV
from sklearn.model_selection import PredefinedSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler, scale

import benchmarks
from benchmarks._core.registry import resolve
from benchmarks._core.rlang import start_r
from benchmarks.adapters import _folds, _linear
from benchmarks.studies._catalogue import built_in
from helpers import dataset, mixed, score

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.mark.parametrize("trees", [20, "auto"])
def test_boruta_selects_as_the_package_does_with_its_own_forest(trees, monkeypatch):
    from boruta import BorutaPy
    from sklearn.ensemble import RandomForestRegressor

    from benchmarks.adapters import _forests

    data, grow, sizes = mixed(n=200), _forests.grow, []
    monkeypatch.setattr(_forests, "grow", lambda *a: sizes.append(a[3]["n_estimators"]) or grow(*a))
    stock = BorutaPy(RandomForestRegressor(max_depth=5), trees, max_iter=12, random_state=0)
    ours = benchmarks.select(data, None, "boruta", n_estimators=trees, max_iter=12, random_state=0)
    assert list(ours["selected"]) == list(stock.fit(data.X, data.y).support_)
    assert ours["selected"].iloc[[0, 3]].all() and ours.attrs["procedure"] == "selection"
    assert sizes[0] == (20 if trees == 20 else int(100 * np.sqrt(12) / 5))


def test_a_suites_number_of_trees_leaves_borutas_own_rule_alone():
    fitted = built_in()["ranking"].fit(resolve("boruta", "fast", {}), {"trees": 100})
    assert fitted.params["n_estimators"] == "auto"


@pytest.mark.parametrize("target", ["regression", "binary"])
def test_dcrt_gives_hidimstats_p_values(target):
    from hidimstat import D0CRT

    data = mixed(target)
    X, y = scale(data.X), scale(data.y) if target == "regression" else data.y
    model = _linear.lasso(10, X.shape, y)
    assert isinstance(model, LassoCV if target == "regression" else LogisticRegressionCV)
    stock = D0CRT(model, lasso_screening=model, screening_threshold=100, random_state=0)
    stock.fit(X, y).importance(X, y)
    found = benchmarks.p_values(data, method="dcrt", random_state=0)
    np.testing.assert_allclose(found, stock.pvalues_, atol=1e-6)


@pytest.mark.parametrize("method", ["dcrt", "lasso", "knockoffs", "least-squares"])
def test_a_linear_rival_sees_levels_whose_codes_have_no_trend(method):
    data = replace(mixed(n=200), unordered=np.arange(6) == 5)
    y = 3 * (data.X[:, 5] % 2) + np.random.default_rng(1).normal(size=200)
    assert score(method, replace(data, y=y)).argmax() == 5


def test_lasso_is_scikit_learns():
    data = mixed()
    stock = abs(LassoCV().fit(scale(data.X), scale(data.y)).coef_)
    np.testing.assert_allclose(np.maximum(score("lasso", data), 0), stock, atol=1e-8)
    assert list(benchmarks.select(data, method="lasso")["selected"]) == list(stock > 0)


def test_least_squares_is_statsmodels_f_test():
    data = replace(mixed(), unordered=np.arange(6) == 5)
    levels = data.X[:, 5:] == np.arange(1, 5)
    stock = sm.OLS(data.y, np.c_[data.X[:, :5], levels, np.ones(120)]).fit()
    expected = [*stock.pvalues[:5], stock.f_test(np.eye(10)[5:9]).pvalue]
    np.testing.assert_allclose(benchmarks.p_values(data, method="least-squares"), expected, 1e-6)


def test_knockoffs_have_their_originals_covariance():
    from benchmarks.adapters._knockoffs import Knockoffs

    lags = np.arange(6)
    true = 0.7 ** abs(lags - lags[:, None])
    X = np.random.default_rng(0).multivariate_normal(np.zeros(6), true, 100_000)
    joint = np.cov(np.c_[X, Knockoffs().fit(X).sample(random_state=1)[0]].T)
    np.testing.assert_allclose(joint[6:, 6:], true, atol=0.02)
    shift = 2 * np.linalg.eigvalsh(true)[0]
    np.testing.assert_allclose(joint[:6, 6:], true - shift * np.eye(6), atol=0.02)


def test_knockoffs_select_as_hidimstat_does():
    from hidimstat import ModelXKnockoff

    from benchmarks.adapters._knockoffs import Knockoffs

    rng = np.random.default_rng(1)
    X = rng.normal(size=(200, 30))
    y = X[:, :12].sum(axis=1) + rng.normal(0, 2, 200)
    stock = ModelXKnockoff(
        LassoCV(alphas=20), Knockoffs(), preconfigure_lasso_path=False, random_state=0
    )
    W = stock.fit_importance(scale(X), scale(y))[0]
    np.testing.assert_allclose(score("knockoffs", dataset(X, y)), W, atol=1e-6)
    for fdr in (0.1, 0.3):
        ours = benchmarks.select(X, y, "knockoffs", fdr=fdr, random_state=0)["selected"]
        assert list(ours) == list(stock.fdr_selection(fdr)) and ours.sum() >= 10


@pytest.mark.parametrize("learner", ["ridge", "lightgbm"])
@pytest.mark.parametrize("method", ["loco", "cpi"])
def test_loco_and_cpi_are_hidimstats(method, learner):
    from hidimstat import CFICV, LOCOCV
    from lightgbm import LGBMRegressor

    data, params = mixed(), {"n_estimators": 20, "num_leaves": 4, "min_child_samples": 5}
    ridge = make_pipeline(StandardScaler(), RidgeCV(np.logspace(-2, 4, 7)))
    booster = make_pipeline(StandardScaler(), LGBMRegressor(**params, n_jobs=1, verbose=-1))
    model = ridge if learner == "ridge" else booster
    split = PredefinedSplit(_folds.folds(data, 5, np.random.default_rng(0)))
    conditional = CFICV(
        model, split, n_permutations=10, imputation_model_continuous=ridge, random_state=0,
        imputation_model_categorical=make_pipeline(StandardScaler(), LogisticRegression(tol=1e-3)),
    )  # fmt: skip
    stock = LOCOCV(model, split) if method == "loco" else conditional
    rise = stock.fit_importance(data.X - data.X.min(axis=0), scale(data.y)).mean(axis=1)
    np.testing.assert_allclose(score(method, data, learner=learner, **params), rise, atol=1e-6)
    found = benchmarks.p_values(data, method=method, random_state=0, learner=learner, **params)
    np.testing.assert_allclose(found, np.nan_to_num(stock.pvalues_, nan=1), atol=1e-6)


@pytest.mark.parametrize(("n", "power", "better"), [(30, 1, "ridge"), (300, 2, "lightgbm")])
def test_cpi_takes_the_learner_that_predicts_better(n, power, better):
    X = np.random.default_rng(0).normal(size=(n, 4))
    data = dataset(X[:, :3], X[:, 0] ** power + X[:, 3] / 3)
    np.testing.assert_array_equal(score("cpi", data), score("cpi", data, learner=better))


def test_cpi_redraws_a_column_of_levels_as_one_of_its_levels():
    rng = np.random.default_rng(0)
    level, effects = rng.integers(6, size=8000), np.array([0, 2, -1, 1, 0, -2])
    copy = np.where(rng.random(8000) < 0.7, level, rng.integers(6, size=8000))
    y = effects[level] + rng.normal(size=8000)
    data = replace(dataset(np.c_[level, copy], y, False, [1, 1]), unordered=np.ones(2, bool))
    gain = (1 - 0.7**2) * effects.var() / y.var()
    assert list(score("cpi", data)) == pytest.approx([2 * gain, 0], abs=0.04)


@pytest.mark.needs("R:MASS")
def test_the_negative_binomial_is_masss():
    robjects = start_r()
    data = benchmarks.load("sim:rates[frailty=0.5]", random_state=0)
    np.savetxt("own.txt", np.c_[data.y, data.design.exposure, data.X])
    expected = robjects.r("""
        own <- as.matrix(read.table("own.txt"))
        coef(summary(MASS::glm.nb(own[, 1] ~ own[, -(1:2)] + offset(log(own[, 2])))))[-1, 4]
    """)
    found = benchmarks.p_values(data, method="negative-binomial")
    np.testing.assert_allclose(np.log(found), np.log(list(expected)), rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("target", ["regression", "binary", "multiclass"])
def test_lightgbm_permutation_is_scikit_learns_permutation_importance(target):
    from lightgbm import LGBMClassifier, LGBMRegressor
    from sklearn.inspection import permutation_importance

    data, expected, classes = mixed(target, 300), 0, target != "regression"
    fold = _folds.folds(data, 2, np.random.default_rng(0))
    for held in (fold == 0, fold == 1):
        model = (LGBMClassifier if classes else LGBMRegressor)(
            n_estimators=20, n_jobs=1, verbose=-1
        )
        expected += permutation_importance(
            model.fit(data.X[~held], data.y[~held]), data.X[held], data.y[held], n_repeats=20,
            scoring="neg_log_loss" if classes else "neg_mean_squared_error", random_state=0,
        ).importances_mean / 2  # fmt: skip
    found = score("lightgbm-permutation", data, folds=2, repeats=30, n_estimators=20)
    np.testing.assert_allclose(found, expected, rtol=0.1, atol=0.01)


def test_ebm_is_interprets_and_gives_a_pair_to_both_columns():
    from interpret.glassbox import ExplainableBoostingRegressor

    data, params = mixed(), {"outer_bags": 1, "max_rounds": 50, "interactions": 1}
    stock = ExplainableBoostingRegressor(
        None, ["continuous"] * 6, n_jobs=1, random_state=0, **params
    )
    *alone, pair = stock.fit(data.X, data.y).term_importances()
    expected = alone + pair * np.isin(np.arange(6), stock.term_features_[-1])
    np.testing.assert_allclose(score("ebm", data, **params), expected)
