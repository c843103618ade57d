"""Each family of target and each covariance, against an outside oracle; and how one is chosen."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.miscmodels.ordinal_model import OrderedModel

import benchmarks
from benchmarks import kit
from benchmarks._core.rlang import start_r
from benchmarks._selection.fdr import q_values
from benchmarks.adapters._regression.model.building import fitted
from benchmarks.adapters._regression.model.parts import ADDITIVE, parts
from benchmarks.adapters._regression.model.predictor import Predictor
from benchmarks.glm import families
from benchmarks.glm.rows import Rows
from benchmarks.glm.solver import penalties, solve
from helpers import dataset, ok, refused

N = 2000
X = np.random.default_rng(0).normal(size=(N, 3))
ETA = X @ [0.7, -0.4, 0]
LOG = sm.families.links.Log()
GRADES = ["poor", "fair", "good", "excellent"]


def target(kind, eta=ETA, seed=1):
    rng, n = np.random.default_rng(seed), len(eta)
    return {
        "quantity": lambda: eta + rng.normal(size=n),
        "amount": lambda: rng.gamma(1.5, np.exp(eta)),
        "zeros": lambda: rng.gamma(rng.poisson(np.exp(eta / 2)), np.exp(eta / 2)),
        "count": lambda: rng.poisson(np.exp(eta)),
        "overdispersed": lambda: rng.poisson(np.exp(eta) * rng.gamma(2, 0.5, n)),
        "two-classes": lambda: 1 * (eta + rng.logistic(size=n) > 0),
        "classes": lambda: (np.outer(eta, [0, 1, -0.5]) + rng.gumbel(size=(n, 3))).argmax(axis=1),
        "ordered-classes": lambda: np.digitize(eta + rng.logistic(size=n), [-1.5, 0, 2]),
    }[kind]()


def solved(name, y, **design):
    data = replace(
        dataset(X, y, "classes" in name), design=kit.Design(**design) if design else None
    )
    return on_lines(families.named(name, data))


def on_lines(family):
    rows = Rows.equal(N)
    return solve(family, rows, [rows.fixed(), X.T], penalties(family, rows, 3))


def close(own, stock):
    """The solver's weak prior shrinks a slope by about a thousandth."""
    np.testing.assert_allclose(own, stock, rtol=0.005, atol=0.001)


@pytest.mark.parametrize(
    ("name", "kind", "stock"),
    [
        ("two-classes", "two-classes", sm.families.Binomial()),
        ("count", "count", sm.families.Poisson()),
        ("amount", "amount", sm.families.Gamma(LOG)),
        ("amount", "zeros", sm.families.Tweedie(LOG, 1.5)),
    ],
)
def test_slopes_and_means_are_those_of_statsmodels_glm(name, kind, stock):
    own, glm = solved(name, target(kind)), sm.GLM(target(kind), sm.add_constant(X), stock).fit()
    close(own.slopes[0, 1:], glm.params[1:])
    means = own.family.means(own.eta)[:, -1]
    np.testing.assert_allclose(means, glm.fittedvalues, rtol=0.01)


def test_a_quantity_is_fitted_by_weighted_least_squares():
    y, weight = target("quantity"), np.exp(X[:, 0] / 2)
    data = replace(dataset(X[:, :2], y), design=kit.Design(sample_weight=weight))
    model = fitted(data, parts(ADDITIVE + "+steps"))
    functions = sm.add_constant(model.terms.raw(model.chosen)[:, :].T)
    stock = sm.WLS(y, functions, weight).fit().fittedvalues
    np.testing.assert_allclose(Predictor(model).means(data.X, None)[:, 0], stock, 0, 1e-4)


def test_overdispersed_rates_are_the_negative_binomials():
    exposure = np.exp(X[:, 2])
    y = target("overdispersed", ETA + X[:, 2])
    first = solved("count", y, exposure=exposure)
    family = first.family.learned(first.eta, 3)
    family = family.learned(on_lines(family).eta, 3)
    stock = sm.NegativeBinomial(y, sm.add_constant(X), exposure=exposure).fit(disp=0).params
    assert family.dispersion == pytest.approx(stock[-1], rel=0.1)  # Moments, against likelihood
    variance = sm.families.NegativeBinomial(alpha=family.dispersion)
    glm = sm.GLM(y, sm.add_constant(X), variance, exposure=exposure).fit()
    close(on_lines(family).slopes[0, 1:], glm.params[1:])


def test_several_classes_are_the_multinomial_logit():
    y = target("classes")
    slopes = solved("classes", y).slopes
    close((slopes[1:] - slopes[0]).T, sm.MNLogit(y, sm.add_constant(X)).fit(disp=0).params)


def test_ordered_classes_are_proportional_odds():
    y = target("ordered-classes")
    own, stock = solved("ordered-classes", y), OrderedModel(y, X, distr="logit")
    found = stock.fit(method="bfgs", disp=0)
    close(own.slopes[0, 1:], found.params[:3])
    chances = own.family.means(own.eta)
    np.testing.assert_allclose(chances, found.predict(X), atol=0.002)


def test_event_times_are_coxs_with_ties():
    rng = np.random.default_rng(1)
    y, event = np.ceil(20 * rng.exponential(np.exp(-ETA))), rng.random(N) < 0.7
    stock = sm.PHReg(y, X, event, ties="breslow").fit().params
    close(solved("event-time", y, event=event).slopes[0, 1:], stock)


def in_r(code, **columns):
    pd.DataFrame(columns).to_csv("d.csv", index=False)
    return np.array(start_r().r(f'd <- read.csv("{Path("d.csv").absolute()}")\n{code}'))


def generalised_slope(rows, x, y):
    """By feasible generalised least squares, with its standard error."""
    left = y - np.polyval(np.polyfit(x, y, 1), x)
    rows = rows.learned(left[None])
    design = np.vstack([rows.whiten(x[None]), rows.base()]).T
    found = sm.OLS(rows.whiten(y[None])[0], design).fit()
    return rows, [found.params[0], found.bse[0]]


def grouped(levels=200):
    rng = np.random.default_rng(2)
    level = rng.integers(levels, size=N)
    x = X[:, 0] + rng.normal(size=levels)[level]
    return level, x, 0.5 * x + rng.normal(0, 1.2, levels)[level] + rng.normal(size=N)


LMER = "m <- lme4::lmer(y ~ x + (1 | g), d)\n"


@pytest.mark.needs("R:lme4")
def test_clusters_are_lme4s_random_intercept():
    g, x, y = grouped()
    rows, slope = generalised_slope(Rows.of(replace(dataset(X, y), clusters=g)), x, y)
    code = LMER + "c(coef(summary(m))[2, 1:2], lme4::getME(m, 'theta')^2)"
    *stock, ratio = in_r(code, g=g, x=x, y=y)
    np.testing.assert_allclose(slope, stock, rtol=0.02)
    assert rows.ratios["subject"] == pytest.approx(ratio, rel=0.1)


@pytest.mark.needs("R:lme4")
def test_a_column_of_many_levels_is_lme4s_random_effect():
    g, x, y = grouped()
    data = replace(dataset(np.c_[x, g], y, False, [False, True]), unordered=np.array([False, True]))
    own = kit.model_predictions(data, data.X, np.random.default_rng(0))
    assert np.std(own - in_r(LMER + "fitted(m)", g=g, x=x, y=y)) < 0.05


def test_a_series_is_statsmodels_regression_with_autoregressive_noise():
    from scipy.signal import lfilter

    x, noise = lfilter([1], [1, -0.7], X[:, :2].T)
    y, t = 0.5 * x + noise, np.arange(float(N))
    data = replace(dataset(x[:, None], y), design=kit.Design(time=t))
    rows, slope = generalised_slope(Rows.of(data), x, y)
    stock = sm.GLSAR(y, sm.add_constant(np.c_[x, t]), len(rows.covariance.memory[-1]))
    found = stock.iterative_fit(20)
    np.testing.assert_allclose(slope, [found.params[1], found.bse[1]], rtol=0.01)
    np.testing.assert_allclose(rows.covariance.memory[-1], stock.rho, atol=0.01)


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        *((name, name) for name in ("quantity", "amount", "count", "two-classes", "classes")),
        ("zeros", "amount"),
        ("overdispersed", "count"),
    ],
)
def test_the_family_is_chosen_and_named(kind, name):
    task = "classification" if "classes" in kind else "regression"
    assert benchmarks.importance(X, target(kind), task=task).attrs["family"] == name


def test_whole_dollars_with_a_floor_at_zero_are_no_count():
    y = np.rint(np.maximum(500 * ETA + 30 * X[:, 2], 0))
    assert benchmarks.importance(X, np.where(y < 5, 0, y)).attrs["family"] == "quantity"


def test_the_user_can_choose_another_family():
    pd.DataFrame(X).add_prefix("x").assign(y=target("count"), z=ETA).to_csv("t.csv", index=False)
    rank = ("rank", "t.csv", "--drop", "z", "--target", "y", "--family")
    assert "That is the family quantity" in ok(*rank, "quantity").out
    assert "two classes" in refused(*rank, "two-classes")
    assert "amount" in refused(*rank, "gamma")
    assert "0 or more" in refused("rank", "t.csv", "--target", "z", "--family", "count")


def test_ordered_classes_keep_their_order_in_a_frame_and_in_a_file():
    y = pd.Categorical.from_codes(target("ordered-classes", 2 * ETA), GRADES, ordered=True)
    found = benchmarks.explain(X, y)
    assert found.family == "ordered-classes" and found.interactions.empty
    assert list(found.table["direction"][:2]) == ["rises", "falls"]
    pd.DataFrame(X).add_prefix("x").assign(y=y).to_csv("t.csv", index=False)
    rank = ("rank", "t.csv", "--target", "y", "--explain")
    said = ok(*rank, "--order", ",".join(GRADES[::-1])).out
    assert "towards poor" in said and re.search("x0 .* falls", said)
    assert " for x0" in ok(*rank).out
    assert "excellent" in refused(*rank, "--order", "poor,fair,good")
    assert "towards excellent" in ok(*rank, "--order", ",".join([*GRADES, "unused"])).out


def test_the_curve_of_a_skewed_cost_is_about_its_mean():
    covered = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        treated = rng.integers(2, size=1000)
        y = 2.0**treated * np.exp(0.3 * X[:1000, 0]) * rng.lognormal(0, 1, 1000)
        curve = benchmarks.explain(np.c_[treated, X[:1000]], y).curve(0)
        reach = (curve["high"] - curve["effect"]).sum()
        covered += abs(curve["effect"].diff().iloc[1] - np.exp(0.5 + 0.3**2 / 2)) < reach
    assert covered >= 17


@pytest.mark.parametrize(
    ("kind", "n", "level", "sizes"),
    [("two-classes", 600, 0, (1.5, 0.5)), ("count", 400, 0.3, (0.8, 0.17))],
)
@pytest.mark.slow
def test_it_has_most_of_the_right_glms_power(kind, n, level, sizes):
    mixing = np.linalg.cholesky(0.6 ** abs(np.subtract.outer(*[np.arange(20)] * 2)))
    stock = sm.families.Poisson() if kind == "count" else sm.families.Binomial()
    hits = np.zeros(2)
    for seed in range(30):
        rng = np.random.default_rng(seed)
        Z, active = rng.normal(size=(n, 20)) @ mixing.T, rng.permutation(20)[:6]
        slopes = np.repeat(sizes, [1, 5]) * rng.choice([-1, 1], 6)
        y = target(kind, level + Z[:, active] @ slopes, 100 + seed)
        own = kit.conditional_test(dataset(Z, y, kind != "count"), rng)
        glm = sm.GLM(y, sm.add_constant(Z), stock).fit().pvalues[1:]
        hits += [np.sum(q_values(p)[active] <= 0.1) for p in (own, glm)]
    assert hits[0] >= 0.85 * hits[1]
