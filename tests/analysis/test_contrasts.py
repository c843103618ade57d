"""Contrasts against statsmodels and closed forms; and the words and sizes that go with them."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import benchmarks
from helpers import chosen, ok, table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
DIFFERENCE, RATIO = ([f"{w}{e}" for e in ("", "_low", "_high")] for w in ("difference", "ratio"))


def trial(n=1500):
    """The columns, and eta. Older patients more often get the drug."""
    rng = np.random.default_rng(0)
    age = rng.normal(50, 10, n).round()
    drug = rng.logistic(size=n) < (age - 50) / 10
    X = pd.DataFrame({"arm": np.where(drug, "drug", "placebo"), "age": age})
    X["site"], X["idle"] = rng.choice(list("aabc"), n), rng.normal(size=n)
    return X, (-0.6 * drug + 0.04 * (age - 50) + 0.5 * (X["site"] == "b")).to_numpy(), rng


def interval(fit, name="arm[T.placebo]"):
    return np.r_[fit.params[name], fit.conf_int().loc[name]]


def alike(own, stock):
    """The estimate to a twentieth of the interval's width, and the width to a tenth."""
    width = stock[2] - stock[1]
    assert own.iloc[0] == pytest.approx(stock[0], abs=width / 20)
    assert own.iloc[2] - own.iloc[1] == pytest.approx(width, rel=0.1)


FORMULA = "y ~ arm + age + site + idle"


def test_a_quantity_has_least_squares_difference_and_no_ratio_below_zero():
    X, eta, rng = trial()
    y = eta + rng.normal(size=len(X))
    found, stock = benchmarks.explain(X, y), smf.ols(FORMULA, X.assign(y=y)).fit()
    own = found.contrast("arm", "drug", "placebo")
    assert list(own.index) == DIFFERENCE + RATIO and own[RATIO].isna().all()
    alike(own[DIFFERENCE], interval(stock))
    alike(found.contrast("age", 40, 41)[DIFFERENCE], interval(stock, "age"))
    assert not found.table["selected"]["idle"]
    alike(found.contrast("idle", 0, 1)[DIFFERENCE], interval(stock, "idle"))
    for unit in (1e-9, 1e20):
        scaled = benchmarks.explain(X, (y + 10) * unit).contrast("arm", "drug", "placebo")
        np.testing.assert_allclose(scaled[DIFFERENCE] / unit, own[DIFFERENCE], rtol=1e-4)
        assert scaled["ratio"] == pytest.approx(1.06, abs=0.015)


def test_two_classes_have_the_odds_ratio_and_the_marginal_effect():
    X, eta, rng = trial()
    y = 1 * (eta > rng.logistic(size=len(X)))
    own = benchmarks.explain(X, y).contrast("arm", "drug", "placebo")
    stock = smf.logit(FORMULA, X.assign(y=y)).fit(disp=0)
    alike(np.log(own[RATIO]), interval(stock))
    margins = stock.get_margeff(dummy=True).summary_frame().loc["arm[T.placebo]"]
    alike(own[DIFFERENCE], margins.to_numpy()[[0, 4, 5]])


def test_costs_and_rates_have_their_glms_ratios():
    X, eta, rng = trial()
    cost = rng.gamma(1, 200 * np.exp(eta))
    stock = smf.glm(FORMULA, X.assign(y=cost), family=sm.families.Gamma(sm.families.links.Log()))
    alike(
        np.log(benchmarks.explain(X, cost).contrast("arm", "drug", "placebo")[RATIO]),
        interval(stock.fit()),
    )
    years = rng.uniform(1, 9, len(X))
    claims = rng.poisson(0.2 * years * np.exp(eta))
    own = benchmarks.explain(X, claims, exposure=years).contrast("arm", "drug", "placebo")
    stock = smf.poisson(FORMULA, X.assign(y=claims), exposure=years).fit(disp=0)
    alike(np.log(own[RATIO]), interval(stock))
    rates = [
        stock.predict(X.assign(arm=arm), exposure=np.ones(len(X))).mean()
        for arm in ("drug", "placebo")
    ]
    assert own["difference"] == pytest.approx(rates[1] - rates[0], rel=0.02)


@pytest.mark.parametrize("late", [False, True])
def test_event_times_have_coxs_hazard_ratio(late):
    X, eta, rng = trial()
    entry = late * rng.exponential(size=len(X))
    y, event = entry + rng.exponential(np.exp(-3 * eta)), rng.random(len(X)) < 0.8
    found = benchmarks.explain(X, y, event=event, entry=entry if late else None)
    own = found.contrast("arm", "drug", "placebo")
    stock = smf.phreg(FORMULA, X.assign(y=y), event, entry if late else None).fit()
    k = stock.model.exog_names.index("arm[T.placebo]")
    alike(np.log(own[RATIO]), np.r_[stock.params[k], stock.conf_int()[k]])
    assert own[DIFFERENCE].isna().all() and found.table["gain_low"]["arm"] > 0.05


def test_clusters_widen_the_contrast_of_a_subjects_own_column():
    rng, subject = np.random.default_rng(0), np.arange(600) // 6
    X = pd.DataFrame({"treated": subject % 2, "x": rng.normal(size=600)})
    y = X["treated"] + rng.normal(size=100)[subject] + rng.normal(size=600)
    stock = smf.mixedlm("y ~ treated + x", X.assign(y=y), groups=subject).fit()
    own = benchmarks.explain(X, y, clusters=subject).contrast("treated", 0, 1)
    alike(own[DIFFERENCE], interval(stock, "treated"))


def test_counts_give_a_two_by_two_tables_odds_ratio():
    X, y, counts = pd.DataFrame({"exposed": [1, 1, 0, 0]}), [1, 0, 1, 0], [96, 109, 104, 666]
    own = benchmarks.explain(X, y, counts=counts).contrast("exposed", 0, 1)
    stock = sm.stats.Table2x2(np.reshape(counts, (2, 2)))
    alike(np.log(own[RATIO]), np.r_[stock.log_oddsratio, stock.log_oddsratio_confint()])
    assert own["difference"] == pytest.approx(96 / 205 - 104 / 770, abs=1e-3)


def test_every_column_has_contrasts_and_each_class_its_own():
    X, eta, rng = trial(600)
    X["twin"], X["store"] = 2 * X["age"], np.char.add("s", rng.integers(80, size=600).astype(str))
    y = np.array(["low", "mid", "high"])[np.digitize(3 * eta + rng.logistic(size=600), [-2, 0])]
    found = benchmarks.explain(X, y)
    every = found.contrasts
    twins = every.index.isin(["age", "twin"])
    assert set(every.index) == set(X) and every[~twins][DIFFERENCE].notna().all(axis=None)
    assert every[twins][DIFFERENCE].isna().all(axis=None)
    assert set(every.loc["site", "from"]) == {"a"} and set(every.loc["site", "to"]) == {"b", "c"}
    assert list(every.loc["age"].iloc[0][["from", "to"]]) == list(X["age"].quantile([0.25, 0.75]))
    high = found.contrast("arm", "drug", "placebo", of="high")
    assert high.name == "high" and high["difference_low"] > 0
    assert list(found.table.loc["arm", ["direction_of", "higher"]]) in (
        ["high", "placebo"],
        ["low", "drug"],
    )


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        (("arm", "drug", "sugar"), "placebo"),
        (("age", 40, 400), "runs from"),
        (("age", 40, "old"), "holds numbers"),
        (("age", 40, float("nan")), "runs from"),
        (("weight", 0, 1), "weight"),
    ],
)
def test_a_contrast_that_cannot_be_made_says_why(asked, cause):
    X, eta, rng = trial(100)
    with pytest.raises(benchmarks.InputError, match=cause):
        benchmarks.explain(X, eta + rng.normal(size=100)).contrast(*asked)


@pytest.mark.slow
def test_intervals_cover_and_are_as_narrow_as_the_right_glms(undrawn):
    glm = (
        "--plugin",
        Path(__file__).parents[1] / "inference/glm.py",
        "-m",
        "glm[family=two-classes]",
    )
    design = ("-d", "sim:effects[target=two-classes]", "--trials", 40, "--jobs", 1)
    ok("run", "coverage", "-m", "recommended", *glm, *design)
    own, stock = (
        part.set_index("metric")["value"]
        for _, part in table("coverage").groupby("method", sort=False)
    )
    own, stock = (own, stock) if table("coverage")["method"][0] == "recommended" else (stock, own)
    for what in ("contrast", "band"):
        assert (
            own[f"{what}_coverage"] > 0.9 and own[f"{what}_width"] < 1.25 * stock[f"{what}_width"]
        )
    assert "bands" in Path("results/report.html").read_text()


def test_a_column_that_is_adjusted_for_is_held_and_never_ranked():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(60, 30))).add_prefix("x")
    y = X["x0"] + 0.2 * X["x1"] + rng.normal(size=60)
    found = benchmarks.explain(X, y, adjust=["x1", "x2"])
    assert "x0" in chosen(found.table) and not found.table["importance"][["x1", "x2"]].any()
    assert "adjusted for x1, x2" in found.methods and "x1" not in found.contrasts.index
    p = benchmarks.p_values(X[["x0", "x1"]].round(), y, "additive", adjust="x1")
    assert p["x1"] == 1 > p["x0"]
    selector = benchmarks.FeatureSelector().fit(X, y, adjust="x1")
    assert {"x0", "x1"} <= set(selector.get_feature_names_out())
    X.assign(y=y).to_csv("t.csv", index=False)
    assert (
        "\nx1," not in ok("rank", "t.csv", "--target", "y", "--adjust", "x1", "--format", "csv").out
    )
    with pytest.raises(benchmarks.InputError, match="none is left"):
        benchmarks.select(X, y, adjust=list(X))


def test_a_column_that_moves_the_spread_says_so():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(800, 3))
    found = benchmarks.explain(X, X[:, 0] + np.exp(X[:, 1] / 2) * rng.normal(size=800))
    assert list(found.table["direction"][:2]) == ["rises", "spread"]
    assert "how much the target varies" in found.to_html("page.html").read_text()


def test_interactions_have_a_size_and_the_page_counts_the_small_ones(undrawn):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(5000, 4)), columns=list("abcd"))
    y = X.sum(axis=1) + X["c"] * X["d"] + 0.1 * X["a"] * X["b"] + rng.normal(size=5000)
    found = benchmarks.explain(X, y)
    assert list(found.interactions.index[:2]) == [("c", "d"), ("a", "b")]
    np.testing.assert_allclose(
        found.interactions["gain"][:2], np.array([1, 0.01]) / 6.01, rtol=0.35
    )
    page = found.to_html("page.html").read_text()
    assert (
        "c</td><td>d</td><td>0.1" in page
        and "more, of less gain" in page
        and "alone accounts" not in page
    )
    assert found.table["q_value"].min() > 0 and "<1e-300" in repr(found)
    assert benchmarks.p_values(X, y, "least-squares").min() > 0


def test_the_methods_say_only_what_was_done():
    X, eta, rng = trial(300)
    said = benchmarks.explain(X[["arm"]], eta + rng.normal(size=300)).methods
    assert "kept levels." in said and not re.search("product|Gaussian|interaction|cluster", said)


def test_dates_are_dates_in_curves_and_contrasts():
    day = pd.date_range("2020-01-01", periods=400)
    X, y = (
        pd.DataFrame({"day": day}),
        np.arange(400) / 100 + np.random.default_rng(0).normal(size=400),
    )
    found = benchmarks.explain(X, y, keep="day")
    assert found.curve("day")["value"].dtype.kind == "M"
    assert found.contrast("day", "2020-02-01", day[131])["difference"] == pytest.approx(1, abs=0.15)
    assert "Date" in type(found.plot().axes[1].xaxis.get_major_formatter()).__name__


def test_the_table_fits_the_terminal_and_loses_no_column(monkeypatch):
    X, eta, rng = trial(300)
    X.assign(y=3 * eta + rng.normal(size=300)).to_csv("t.csv", index=False)
    monkeypatch.setenv("COLUMNS", "80")
    said = ok("rank", "t.csv", "--target", "y", "--explain").out
    assert max(map(len, said.split("Each row moves")[0].splitlines())) <= 80
    assert all(
        text in said for text in ("plain RF rank", "direction", "difference [95%]", "placebo")
    )


def test_an_interval_that_says_nothing_is_unknown():
    rng = np.random.default_rng(0)
    found = benchmarks.explain(rng.normal(size=(7, 2)), rng.normal(size=7))
    assert found.table["gain_high"].isna().any() and "[unknown]" in repr(found)
    assert found.to_html("page.html").exists()


def test_a_truth_that_is_a_lambda_reaches_the_workers(undrawn):
    design = "sim:effects[target=ordered-classes,n=100]"
    ok("run", "coverage", "-m", "additive", "-d", design, "--trials", 1)
    assert "band_coverage" in set(table("coverage")["metric"])
