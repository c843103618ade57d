"""The model behind `recommended`: its algebra against oracles, and what it can find."""

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

import benchmarks
from benchmarks import kit
from benchmarks.adapters._regression.inference import tails
from benchmarks.adapters._regression.inference.scores import Residuals
from benchmarks.adapters._regression.model.coding import Kind, code
from benchmarks.adapters._regression.model.regression import Regression
from benchmarks.adapters._regression.model.smooth import Smooth
from benchmarks.glm.rows import Rows
from benchmarks.kit import q_values
from helpers import chosen, dataset, draws, mixed


def found(X, y, **options):
    return kit.model_findings(dataset(X, y), np.random.default_rng(0), **options)


def test_without_a_surface_the_test_is_the_f_test_or_a_little_more_cautious():
    ratios = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        X = np.c_[np.ones(60), rng.normal(size=(60, 5))]
        y = X[:, 1] + 0.4 * X[:, 4] + rng.normal(size=60)
        fit = Regression.fit(y[None], [X[:, :4].T])
        left = Residuals(fit.residuals, Rows.equal(60), 56, fit.design)
        own = left.log_p(fit.residualise(X[:, 4:].T.copy())[None])[0]
        ratios.append(own / np.log(sm.OLS(y, X).fit().f_test(np.eye(6)[4:]).pvalue))
    assert max(ratios) == pytest.approx(1, abs=1e-5) and np.mean(ratios) > 0.97


def test_with_every_row_a_landmark_the_surface_is_scikit_learns_gaussian_process():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(2, 80))
    y = np.sin(2 * X[0]) * X[1] + rng.normal(0, 0.3, 80)
    features = Smooth.at_landmarks(None, X).features(X)
    np.testing.assert_allclose(features.T @ features, kernels.Matern(nu=1.5)(X.T), atol=1e-3)
    # A huge constant kernel is a fixed intercept.
    kernel = kernels.ConstantKernel(1e4, "fixed") + 1.0 * kernels.Matern(1, "fixed", 1.5)
    stock = GaussianProcessRegressor(kernel + kernels.WhiteKernel()).fit(X.T, y)
    own = Regression.fit(y[None], [np.ones((1, 80))]).mixed(features, 80)
    np.testing.assert_allclose(y - own.residuals[0], stock.predict(X.T), atol=0.08)


@given(st.integers(0, 999), st.sampled_from([2, 5, 30, 10**6]), st.booleans(), st.booleans())
def test_a_columns_functions_are_orthonormal_and_the_same_on_new_rows(seed, values, gappy, levels):
    rng = np.random.default_rng(seed)
    x, gaps = rng.integers(values, size=200) ** 2.0, gappy & (rng.random(200) < 0.2)
    coding, coded = code(x, gaps, levels)
    functions = coded.table[:, coded.cell]
    own = functions[~np.isin(coding.kinds, (Kind.VALUE, Kind.SPIKE, *[Kind.STRAY] * (not levels)))]
    np.testing.assert_allclose(own @ own.T / 200, np.eye(len(own)), atol=1e-6)
    np.testing.assert_allclose(functions.mean(axis=1), 0, atol=1e-6)
    ordinary = ~coding.strays(coding.raw(x, gaps))
    np.testing.assert_allclose(coding(x, gaps)[:, ordinary], functions[:, ordinary], atol=1e-6)


@given(st.lists(st.floats(1e-12, 1), min_size=1, max_size=12))
def test_the_corrections_are_scipys(p):
    q = stats.false_discovery_control(p)
    np.testing.assert_allclose(q_values(np.array(p)), q)
    joined = stats.cauchy.sf(np.mean(stats.cauchy.isf(np.minimum(p, 0.95))))
    assert np.exp(tails.cauchy(np.log(p), np.ones(len(p)) / len(p))) == pytest.approx(joined, 1e-6)


def test_far_tails_keep_their_order():
    F = np.array([3, 1000, 1300, 2000, 1e5])
    own = tails.log_f(F, np.array(1), np.array(10_000))
    np.testing.assert_allclose(own[:3], stats.f.logsf(F[:3], 1, 10_000), rtol=1e-3)
    assert np.all(np.diff(own) < 0) and np.isfinite(own).all()


def test_with_forty_rows_it_has_most_of_the_power_of_least_squares():
    def hits(data, method):
        return benchmarks.select(data, None, method, random_state=0)["selected"][data.active].sum()

    tables = list(draws("planted:sklearn:diabetes[signal=linear,rows=40]", 30))
    own, stock = (sum(hits(d, m) for d in tables) for m in ("recommended", "least-squares"))
    assert own > 0.8 * stock


@pytest.mark.parametrize(
    ("part", "count", "target"),
    [
        ("products", 3, lambda X, e: X[:, :3].prod(axis=1) + e),
        ("steps", 1, lambda X, e: 0.7 * np.sin(40 * X[:, 0]) * (X[:, 0] > 0) + e),
        ("steps", 1, lambda X, e: 1.2 * (abs(X[:, 0] - 0.3) < 0.04) + e),
        ("spread", 1, lambda X, e: np.exp(X[:, 0] / 2) * e),
    ],
)
def test_with_thousands_of_rows_each_part_finds_its_kind_of_effect(part, count, target):
    rng = np.random.default_rng(1)
    X = rng.uniform(-1, 1, (3000, 20))
    y = target(X, rng.normal(size=3000))
    p, without = found(X, y).p_values, found(X, y, without=part).p_values
    assert (
        p[:count].max() < 1e-5 < p[count:].min() and without[:count].min() > 100 * p[:count].max()
    )


def test_under_long_tails_normal_scores_find_what_least_squares_misses():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(500, 10))
    y = X[:, 0] / 2 + rng.standard_t(1.5, 500)
    assert found(X, y).p_values[0] < 1e-4 and found(X, y, without="scores").p_values[0] > 0.01


def test_the_surface_keeps_out_proxies_of_a_shape_that_the_terms_lack():
    p = []
    for seed in range(30):
        rng = np.random.default_rng(seed)
        a, b = rng.normal(size=(2, 800))
        X = np.c_[a, b, np.c_[np.hypot(a, b), a * b] + rng.normal(0, 0.3, (800, 2))]
        y = 3 * np.exp(-np.hypot(a, b)) + np.sin(a + 2 * b) + rng.normal(0, 0.3, 800)
        p.append([found(X, y, without=part).p_values for part in (None, "surface+tree")])
    own, without = np.moveaxis(p, 1, 0)
    false = [stats.binom.sf(np.sum(p[:, 2:] < 0.01) - 1, 60, 0.01) for p in (own, without)]
    assert own[:, :2].max() < 1e-6 and false[0] > 0.01 > false[1]


def test_every_row_counts():
    data = benchmarks.load("sim:faint-effects[n=70000]")
    assert benchmarks.select(data, random_state=0)["selected"][data.active].all()


def test_a_plugin_can_report_its_findings_from_one_fit():
    fits = []

    def findings(data, rng, *, groups):
        fits.append(len(groups))
        return kit.Findings(np.arange(6.0), np.linspace(1, 0, 6), sets=lambda fdr: [[0, 1]])

    @benchmarks.method("own", p_values=lambda data, rng: np.linspace(1, 0, 6), findings=findings)
    def own(data, rng):
        return np.arange(6.0)

    with pytest.warns(UserWarning, match="x0, x1 matter together"):
        assert chosen(benchmarks.select(mixed(), method=own)) == {"x5"} and fits == [6]
    with pytest.raises(benchmarks.InputError, match="p_values too"):
        benchmarks.method("other", findings=findings)


def test_an_unknown_part_gets_the_choices():
    with pytest.raises(benchmarks.InputError, match="surface, products"):
        benchmarks.importance(mixed(), without="trees")
