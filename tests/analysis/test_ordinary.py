"""Ordinary tables, each beside the analysis that a textbook gives it."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy.special import expit

import benchmarks
from helpers import chosen, ok

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
DIFFERENCE = ["difference", "difference_low", "difference_high"]
RATIO = ["ratio", "ratio_low", "ratio_high"]


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def normal(rng, names, n):
    return pd.DataFrame(rng.normal(size=(n, len(names))), columns=[*names])


def with_ends(fit, name):
    return np.r_[fit.params[name], fit.conf_int().loc[name]]


def test_a_panel_has_an_effect_for_each_subject_and_each_period(rng):
    firm, year = np.divmod(np.arange(300), 12)
    own, shocks = rng.normal(size=25)[firm], rng.normal(size=12)[year]
    X = normal(rng, "ab", 300).add(own + shocks, axis=0).assign(firm=firm, year=year)
    X["y"] = 200 + 0.8 * X["a"] + 30 * own + 3 * shocks + rng.normal(size=300)
    found = benchmarks.explain(X.drop(columns="y"), X["y"], clusters="firm", time="year", fdr=0.01)
    stock = smf.ols("y ~ a + b + C(firm) + C(year)", X).fit()
    np.testing.assert_allclose(
        found.contrast("a", 0, 1)[DIFFERENCE], with_ends(stock, "a"), 0, 0.04
    )
    assert chosen(found.table) == {"a"} and found.table["direction"]["a"] == "rises"


def test_a_treatment_that_is_the_subjects_own_is_still_tested_in_a_panel(rng):
    subject, visit = np.divmod(np.arange(400), 5)
    X = normal(rng, "a", 400).assign(arm=subject % 2)
    y = X["arm"] + rng.normal(size=80)[subject] + rng.normal(size=400)
    explained = benchmarks.explain(X, y, clusters=subject, time=visit)
    assert explained.table.loc["arm", "q_value"] < 1e-3
    found = explained.contrast("arm", 0, 1)
    means = y.groupby(subject).mean()
    stock = sm.OLS(means, sm.add_constant(np.arange(80) % 2)).fit()
    np.testing.assert_allclose(found[DIFFERENCE], with_ends(stock, "x1"), 0, 0.08)


def test_cases_and_weighted_controls(rng):
    X = normal(rng, "ab", 100_000)
    y = rng.random(len(X)) < expit(0.6 * X["a"] - 6)
    kept = y | (rng.random(len(X)) < 0.01)
    X, y, weight = X[kept], y[kept], np.where(y, 1, 100)[kept]
    found = benchmarks.explain(X, y, sample_weight=weight)
    stock = sm.GLM(y, sm.add_constant(X), sm.families.Binomial(), var_weights=weight)
    stock = stock.fit(cov_type="HC0")
    np.testing.assert_allclose(
        found.contrast("a", 0, 1)[RATIO], np.exp(with_ends(stock, "a")), 0.03
    )
    assert np.log(found.table["q_value"]["a"]) == pytest.approx(np.log(stock.pvalues["a"]), 0.25)


def test_any_two_of_seventy_levels_have_a_contrast(rng):
    X = normal(rng, "a", 900).assign(shop=[f"s{k}" for k in rng.integers(70, size=900)])
    X["y"] = X["a"] + rng.normal(size=70)[pd.factorize(X["shop"])[0]] + rng.normal(size=900)
    rarest = X["shop"].value_counts().index[-1]
    found = benchmarks.explain(X.drop(columns="y"), X["y"]).contrast("shop", "s0", rarest)
    stock = with_ends(smf.ols("y ~ a + shop", X).fit(), f"shop[T.{rarest}]")
    np.testing.assert_allclose(found[DIFFERENCE], stock, 0, 0.1)
    X.to_csv("t.csv", index=False)
    assert "by level" in ok("rank", "t.csv", "--target", "y", "--explain", "--out", "page").out


def test_whole_numbers_keep_their_order_unless_they_have_none(rng):
    X = normal(rng, "abcd", 500)
    eta = 0.2 * (X["a"] + X["b"] + X["c"])
    counted = benchmarks.explain(X, np.minimum(rng.poisson(np.exp(eta)), 7))
    graded = benchmarks.explain(X, 1 + np.digitize(2 * eta + rng.logistic(size=500), [-1, 0, 1]))
    for found in (counted, graded):
        assert list(found.table["direction"][:3]) == ["rises"] * 3
    labels = benchmarks.importance(X, (X + rng.gumbel(size=X.shape)).to_numpy().argmax(axis=1))
    assert (counted.family, graded.family) == ("count", "ordered-classes")
    assert labels.attrs["family"] == "classes"


def test_two_factors_alone_can_interact(rng):
    X = pd.DataFrame({"sex": rng.choice([*"fm"], 1500), "deck": rng.choice([*"ABC"], 1500)})
    women, upper = X["sex"] == "f", X["deck"] != "C"
    found = benchmarks.explain(
        X, rng.random(1500) < expit(women * (1.5 + 2 * upper) + upper / 2 - 1.5)
    )
    assert list(found.interactions.index) == [("sex", "deck")]


def test_a_blank_has_a_contrast_and_a_direction(rng):
    X = normal(rng, "ab", 900).mask(rng.random((900, 2)) < [0.3, 0])
    found = benchmarks.explain(X, rng.random(900) < expit(2 * X["a"].isna() - 1))
    row = found.contrasts.query("to == 'missing'").loc["a"]
    assert row["ratio_low"] < np.exp(2) < row["ratio_high"] < 13
    assert found.contrast("a", row["from"], None)["ratio"] == row["ratio"]
    assert list(found.table.loc["a", ["direction", "higher"]]) == ["by level", "missing"]


@pytest.mark.parametrize("never", [-1, 0])
def test_a_spike_has_an_effect_of_its_own(rng, never):
    days = np.where(rng.random(3000) < 0.85, never, rng.integers(1, 300, 3000))
    y = rng.random(3000) < expit((days > 0) * (3 - days / 100) - 3)
    found = benchmarks.explain(normal(rng, "a", 3000).assign(days=days), y)
    jump = found.contrast("days", never, 1)
    assert 5 < jump["ratio_low"] < np.exp(3) < jump["ratio_high"]
    assert np.median(days[days > 0]) in set(found.contrasts["to"][found.contrasts["from"] == never])


def test_separated_classes_have_an_interval_that_is_honestly_wide(rng):
    X = normal(rng, "a", 80).assign(test=np.arange(80) % 2)
    found = benchmarks.explain(X, X["test"].to_numpy()).contrast("test", 0, 1)
    assert 20 < found["ratio_low"] < found["ratio_high"] / 500 and found["difference_high"] <= 1


def test_a_few_values_are_each_set_against_the_commonest(rng):
    X = pd.DataFrame({"site": rng.choice(5, 400, p=[0.15, 0.15, 0.4, 0.15, 0.15]) + 1})
    X["y"] = np.array([0, 0, 1, -1, 1, 0])[X["site"]] + rng.normal(size=400)
    found = benchmarks.explain(X[["site"]], X["y"])
    stock = smf.ols("y ~ C(site, Treatment(3))", X).fit()
    assert found.table["direction"]["site"] == "by level" and set(found.contrasts["from"]) == {3}
    np.testing.assert_allclose(found.contrasts["difference"], stock.params[1:], 0, 1e-4)


def test_correlated_columns_in_a_short_table_have_the_intervals_of_least_squares(rng):
    X = normal(rng, "abcd", 15).add(3 * rng.normal(size=15), axis=0)
    y = X["a"] + X["b"] / 2 + rng.normal(size=15)
    found, stock = benchmarks.explain(X, y), sm.OLS(y, sm.add_constant(X)).fit()
    for name in X:
        np.testing.assert_allclose(
            found.contrast(name, 0, 1)[DIFFERENCE], with_ends(stock, name), 0, 1e-3
        )


def test_several_classes_are_one_multinomial_fit(rng):
    X = normal(rng, "ab", 600)
    y = (np.outer(X["a"], [0, 1, -1]) + rng.gumbel(size=(600, 3))).argmax(axis=1)
    found = benchmarks.explain(X, np.array([*"pqr"])[y])
    own = np.array([found.contrast("a", -0.01, 0.01, of=name)[DIFFERENCE] for name in "pqr"]) / 0.02
    stock = sm.MNLogit(y, sm.add_constant(X)).fit(disp=0).get_margeff(atexog={1: 0.0})
    np.testing.assert_allclose(own[:, 0], stock.margeff[0], 0, 0.005)
    np.testing.assert_allclose((own[:, 2] - own[:, 1]) / 3.92, stock.margeff_se[0], 0.1)
    assert own[:, 0].sum() == pytest.approx(0, abs=1e-9)


def test_the_highest_level_is_one_that_the_data_can_speak_of(rng):
    level = np.r_[rng.choice([*"abc"], 397), [*"zzz"]]
    y = 1.0 * (level == "b") + 2.5 * (level == "z") + rng.normal(size=400)
    assert benchmarks.explain(pd.DataFrame({"x": level}), y).table["higher"]["x"] == "b"


@pytest.mark.parametrize("far", [1e3, 1e5, 1e300])
def test_one_vast_target_leaves_the_right_ranking_or_names_its_row(rng, far):
    X = normal(rng, "abcde", 300)
    y = (X["a"] + rng.normal(size=300)).mask(X.index == 17, far)
    if far < 1e6:
        assert benchmarks.importance(X, y)["a"] > 0.8
    else:
        with pytest.raises(benchmarks.InputError, match="row 17"):
            benchmarks.importance(X, y)


@pytest.mark.parametrize("classes", [["a", "b", "c"], [1, 2, 3], ["no", "no", "yes"], [1, 2, "x"]])
def test_a_class_with_one_row(rng, classes):
    X = normal(rng, "ab", 100)
    X["y"] = np.array(classes, object)[np.r_[2, 1 * (X["a"] + X["b"] / 3 > 0)[1:]]]
    X.to_csv("t.csv", index=False)
    assert "q-value" in ok("rank", "t.csv", "--target", "y", "--explain", "--out", "page").out
