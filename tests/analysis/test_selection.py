"""`select`, `p_values` and `FeatureSelector` with the test that `recommended` declares."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

import benchmarks
from helpers import chosen, ok, refused


def table(n=300):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(n, 5)), columns=list("abcde"))
    return X, X["a"] + X["b"] + rng.normal(size=n)


def test_q_values_are_benjamini_and_hochbergs():
    found, p = benchmarks.select(*table(), fdr=0.01), benchmarks.p_values(*table())
    np.testing.assert_allclose(found["q_value"], false_discovery_control(p))
    assert chosen(found) == {"a", "b"} and found.attrs["procedure"] == "p-values"


def test_every_column_can_be_selected_and_ipss_says_that_it_cannot():
    X, y = table()
    assert chosen(benchmarks.select(X[["a", "b"]], y)) == {"a", "b"}
    with pytest.warns(UserWarning, match="IPSS needs most columns to be useless"):
        assert benchmarks.select(X, y, procedure="ipss").attrs["procedure"] == "ipss"


def test_twins_are_reported_as_a_set_and_can_be_grouped():
    X, y = table()
    X["twin"] = X["a"] * 2.54 + np.random.default_rng(1).normal(0, 0.01, len(y))
    with pytest.warns(UserWarning, match="a, twin matter together"):
        found = benchmarks.select(X, y, fdr=0.01)
    assert chosen(found) == {"b"} and found.attrs["sets"] == [["a", "twin"]]
    groups = {"size": ["a", "twin"]}
    assert chosen(benchmarks.select(X, y, fdr=0.01, groups=groups)) == {"size", "b"}
    scores = benchmarks.importance(X, y, groups=groups, random_state=0)
    assert set(scores.nlargest(2).index) == {"size", "b"} and scores.sum() == pytest.approx(1)
    kept = benchmarks.FeatureSelector(fdr=0.01).fit(X, y).get_feature_names_out()
    assert list(kept) == ["a", "b", "twin"]


def test_a_one_hot_block_gets_a_suggestion():
    X, y = table()
    X = X.join(pd.get_dummies(np.arange(len(y)) % 4, prefix="site", dtype=int))
    with pytest.warns(UserWarning, match="site_0.*one-hot.*groups="):
        benchmarks.p_values(X, y)


def test_rows_that_look_clustered_are_clustered():
    data = benchmarks.load("sim:visits[active=0]")
    with pytest.warns(UserWarning, match="taken as clusters"):
        assert benchmarks.p_values(data.X, data.y).min() > 0.002
    assert benchmarks.p_values(data.X, data.y, independent=True).min() < 0.002


def test_the_selector_keeps_names_in_a_pipeline():
    selector = benchmarks.FeatureSelector(fdr=0.01, random_state=0).set_output(transform="pandas")
    model = make_pipeline(selector, LinearRegression()).fit(*table())
    assert list(model[-1].feature_names_in_) == ["a", "b"]


@pytest.mark.pinned
@pytest.mark.filterwarnings("ignore")
@parametrize_with_checks([benchmarks.FeatureSelector(random_state=0)])
def test_the_estimator_checks(estimator, check, monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")
    check(estimator)


def test_the_page_says_what_a_selection_means():
    X, y = table()
    X.assign(y=y).to_csv("t.csv", index=False)
    rank = ("rank", "t.csv", "--target", "y", "--fdr", 0.01)
    assert "selects g." in ok(*rank, "--group", "g=a,b", "--out", "page", "--repeats", 2).out
    page = Path("page/ranking.html").read_text()
    assert "no evidence, which is not the same as no effect" in page and "above noise" in page
    assert not list(Path("page").rglob("*.pdf"))
    assert "NAME=COLUMN" in refused(*rank, "--group", "a")


@pytest.mark.parametrize(("active", "count"), [(3, 3), (0, 0)])
def test_repeated_visits_on_the_command_line(active, count):
    data = benchmarks.load(f"sim:visits[n=1000,active={active}]")
    pd.DataFrame(data.X).add_prefix("x").assign(y=data.y, who=data.clusters).to_csv("t.csv")
    result = ok(
        "rank", "t.csv", "--target", "y", "--fdr", 0.02, "--format", "csv", "--cluster", "who"
    )
    assert result.out.count(",True") == count
    assert ("no better than guessing" in result.err) == (count == 0)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.pinned
@pytest.mark.parametrize("kind", ["pandas", "polars", "objects"])
def test_the_selector_transforms_whatever_it_was_fitted_on(kind):
    X, y = table()
    X = X.assign(
        day=pd.date_range("2024-01-01", periods=len(y)), site=np.resize(["u", "v"], len(y))
    )
    convert = {"pandas": X.copy, "objects": X.to_numpy}.get(kind)
    given = convert() if convert else pytest.importorskip("polars").from_pandas(X)
    selector = benchmarks.FeatureSelector(fdr=0.01, random_state=0).fit(given, y)
    np.testing.assert_array_equal(selector.transform(given), X[["a", "b"]].to_numpy())
    assert selector.set_output(transform="pandas").transform(given).shape == (len(y), 2)


def test_the_selector_keeps_and_adjusts_for_what_it_is_told_to():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(300, 4)), columns=["cause", "idle", "other", "age"])
    y = X["cause"] + rng.normal(size=300)
    for own in ({"fdr": 0.01}, {"n_features_to_select": 1}):
        selector = benchmarks.FeatureSelector(keep=["age"], **own)
        assert list(selector.fit(X, y).get_feature_names_out()) == ["cause", "age"]
        by_place = selector.set_params(keep=3).fit(X.to_numpy(), y)
        assert by_place.support_.tolist() == [True, False, False, True]
    topped = benchmarks.FeatureSelector(fdr=0.01, min_features_to_select=3, keep="idle").fit(X, y)
    assert topped.support_.all()
    coded = X.assign(cause=X["cause"].mask(X.index % 4 == 0, 9.0))
    np.testing.assert_array_equal(
        benchmarks.FeatureSelector(missing=9).fit(coded, y).q_values_,
        benchmarks.select(coded.replace(9.0, np.nan), y)["q_value"],
    )


def test_a_selector_that_keeps_nothing_says_what_to_set():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(100, 5)), rng.normal(size=100)
    with pytest.warns(UserWarning, match="min_features_to_select="):
        assert not benchmarks.FeatureSelector(fdr=0.001).fit(X, y).support_.any()
    selector = benchmarks.FeatureSelector(fdr=0.001, min_features_to_select=2)
    assert selector.fit_transform(X, y).shape == (100, 2)
