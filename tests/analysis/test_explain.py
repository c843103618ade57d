"""`explain`: gains, directions, curves and interactions, for the data and for a user's model."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.formula.api as smf
from sklearn.compose import make_column_transformer
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

import benchmarks
from helpers import ok, plugin, table

pytestmark = pytest.mark.filterwarnings("ignore:With only")
COLUMNS = "importance rank q_value selected gain gain_low gain_high direction"
COLUMNS += " direction_of higher gain_note"


def houses(n=800, seed=2):
    """At a fixed area, y falls with rooms, though the two rise together."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(n, 4)), columns=["area", "rooms", "age", "noise"])
    X["rooms"] = 0.8 * X["area"] + 0.6 * X["rooms"]
    X["town"], X["floors"] = rng.choice(["east", "west", "<b>"], n), rng.choice([1, 2, 10], n)
    y = 2 * X["area"] - X["rooms"] + (X["town"] == "west") + 0.1 * X["floors"]
    return X, (y + rng.normal(size=n)).rename("y")


def slope(curve):
    return np.polyfit(curve["value"], curve["effect"], 1)[0]


def test_gains_and_curves_agree_with_least_squares():
    X, y = houses()
    found, frame = benchmarks.explain(X, y, random_state=0), X.assign(y=y)
    whole = smf.ols("y ~ " + "+".join(X), frame).fit()
    for name, row in found.table.iterrows():
        lost = whole.rsquared - smf.ols("y ~ " + "+".join(set(X) - {name}), frame).fit().rsquared
        assert row["gain"] == pytest.approx(lost, abs=0.01)
        assert row["gain_low"] <= lost <= row["gain_high"]
    for name in ("area", "rooms", "floors"):
        assert slope(found.curve(name)) == pytest.approx(whole.params[name], rel=0.06)
    band = found.curve("rooms")
    error = np.polyfit(abs(band["value"] - X["rooms"].mean()), band["high"] - band["effect"], 1)[0]
    assert error == pytest.approx(1.96 * whole.bse["rooms"], rel=0.35)
    towns = found.curve("town").set_index("value")["effect"]
    assert towns["west"] - towns["<b>"] == pytest.approx(whole.params["town[T.west]"], abs=0.03)
    assert " ".join(found.table) == COLUMNS and found.interactions.empty and not found.sets
    words = ["rises", "falls", "unclear", "unclear", "by level", "rises"]
    assert list(found.table["direction"]) == words


def test_it_is_the_fit_behind_the_ranking_and_the_selection():
    X, y = houses(300)
    found = benchmarks.explain(X, y, random_state=0, n_jobs=2).table
    assert found["importance"].equals(benchmarks.importance(X, y, random_state=0))
    assert found["q_value"].equals(benchmarks.select(X, y, random_state=0)["q_value"])


@pytest.mark.parametrize("scale", [1e-9, 1e20])
def test_curves_are_in_the_targets_own_units(scale):
    X, y = houses(300)
    assert slope(benchmarks.explain(X, y * scale).curve("area")) / scale == pytest.approx(2, 0.15)


def test_bends_and_interactions_among_correlated_columns():
    X, y = houses()
    found = benchmarks.explain(X, y + X["age"] ** 2 + X["area"] ** 2, fdr=0.05, random_state=0)
    assert found.table["direction"]["age"] == "bends" and found.interactions.empty
    found = benchmarks.explain(X, y + X["age"] * X["noise"], fdr=0.05, random_state=0)
    assert list(found.interactions.index) == [("age", "noise")]
    assert set(found.table["direction"][["age", "noise"]]) == {"with others"}


def test_classes_groups_and_clusters():
    X, y = houses()
    curve = benchmarks.explain(X, np.digitize(y, [0, 2]).astype(str), task="classification").curve(
        "area"
    )
    assert slope(curve[curve["class"] == "0"]) < 0 < slope(curve[curve["class"] == "2"])
    options = {"groups": {"size": ["area", "rooms"]}, "clusters": np.arange(800) // 4}
    found = benchmarks.explain(X, y > 1, **options)
    assert found.table["gain"].idxmax() == "size" and slope(found.curve("rooms")) < 0
    with pytest.raises(benchmarks.InputError, match="Name one of its columns"):
        found.curve("size")


@pytest.mark.parametrize("design", ["censored", "weighted", "counted", "rates", "series", "visits"])
def test_every_study_design_is_explained(design):
    data = benchmarks.load(f"sim:{design}[n=1500]")
    found = benchmarks.explain(data, random_state=0)
    own = found.table[data.active]
    assert (own["gain_low"] > 0).mean() > 0.6 and found.table["gain_low"][
        ~data.active
    ].max() < 0.002
    assert (own["gain_low"] <= own["gain"]).all() and (own["gain"] <= own["gain_high"]).all()
    assert (own["direction"] != "unclear").mean() > 0.6 and len(found.plot().axes) > 1


def test_curves_of_rates_and_hazards():
    rng = np.random.default_rng(0)
    X, exposure = pd.DataFrame({"x": rng.integers(2, size=3000)}), rng.uniform(1, 9, 3000)
    rates = benchmarks.explain(X, rng.poisson(exposure * (1 + 2 * X["x"])), exposure=exposure)
    assert slope(rates.curve("x")) == pytest.approx(2, abs=0.1)
    hazards = benchmarks.explain(X, rng.exponential(np.exp(-X["x"])), event=np.ones(3000, bool))
    assert slope(hazards.curve("x")) == pytest.approx(1, abs=0.1)


def fitted(model, X, y):
    coder = make_column_transformer((OneHotEncoder(), ["town"]), remainder="passthrough")
    return make_pipeline(coder, model).fit(X, y)


@pytest.mark.parametrize("frame", [lambda X: X.astype({"town": "category"}), pl.from_pandas])
def test_a_users_pipeline_gets_its_own_table_and_the_same_gains(frame):
    (X, y), (new, truth) = houses(), houses(seed=1)
    found = benchmarks.explain(frame(new), truth, model=fitted(LinearRegression(), frame(X), y))
    own = benchmarks.explain(new, truth).table
    # Plain permutation would give rooms, which area predicts, three times its gain.
    np.testing.assert_allclose(found.table["gain"], own["gain"], atol=0.04)
    assert list(found.table["direction"][["area", "rooms", "town"]]) == [
        "rises",
        "falls",
        "by level",
    ]
    assert found.interactions.empty and not found.warnings
    assert slope(found.curve("rooms")) == pytest.approx(-1, abs=0.15)


def test_a_users_classifier_and_forest():
    (X, y), (new, truth) = houses(), houses(seed=1)
    model = fitted(LogisticRegression(), X, np.where(y > 1, "dear", "cheap"))
    found = benchmarks.explain(new, np.where(truth > 1, "dear", "cheap"), model=model)
    assert found.table["direction"]["area"] == "rises"
    assert "your model" in found.to_html("page.html").read_text()
    X, new = X.iloc[:, :4].to_numpy(), new.iloc[:, :4].to_numpy()
    forest = RandomForestRegressor(20, min_samples_leaf=3, random_state=0).fit(X, X[:, 2] * X[:, 3])
    found = benchmarks.explain(new, new[:, 2] * new[:, 3], model=forest, random_state=0)
    assert found.interactions.index[0] == (2, 3)


@pytest.mark.parametrize("model", [LinearRegression(), RandomForestRegressor(20, random_state=0)])
def test_training_rows_are_noticed(model):
    X, y = houses(400)
    with pytest.warns(UserWarning, match="training rows"):
        benchmarks.explain(X, y, model=fitted(model, X, y))


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"model": LinearRegression()}, "Give a fitted"),
        ({"model": "rf"}, "method="),
        ({"method": "rf"}, "Use recommended"),
        ({"procedure": "ipss"}, "use select"),
    ],
)
def test_bad_arguments_get_the_remedy(options, remedy):
    with pytest.raises(benchmarks.InputError, match=remedy):
        benchmarks.explain(*houses(60), **options)


def test_the_page_the_notebook_and_the_methods():
    found = benchmarks.explain(*houses(300), random_state=0)
    page = Path(found.to_html("page.html")).read_text()
    lead = page.split('class="lead">')[1].split("</ul>")[0]
    assert lead.count("<li>") == 3 and "y rises with area" in lead
    for text in (
        "rooms and y: falls. With nothing held fixed, the raw",
        "shows cause",
        "halves",
    ):
        assert text in page
    assert benchmarks.__version__ in found.methods and "Liu and Xie" in found.methods
    assert found._repr_html_().count("<tr") == 7 and "gain [95%]" in repr(found)


def test_another_methods_ranking_gets_the_columns_too():
    X, y = houses(300)
    X.assign(y=y).to_csv("t.csv", index=False)
    result = ok("rank", "t.csv", "--target", "y", "--explain", "-m", "marginal", "--format", "csv")
    assert result.out.splitlines()[0].endswith(",".join(COLUMNS.split()[1:]))
    assert "come from recommended" in result.err


def test_true_gains_are_the_closed_form():
    true = benchmarks.load("sim:gains[rho=0]").gains[[0, 3, 8, 9]]
    parts = np.array([0.81, 0.04, 0.25, 0.0225])
    np.testing.assert_allclose(true, parts / (1 + parts.sum()), rtol=0.03)


def test_a_plugin_declares_intervals_and_the_coverage_study_compares_them(without_pdfs):
    wide = plugin("""
        @benchmarks.method("wide", intervals=lambda data, rng: np.outer([0, 0, 0.05], np.ones(12)))
        def wide(data, rng):
            return np.ones(12)
    """)
    ok("run", "coverage", "--plugin", wide, "-mwide", "-mrecommended", "--trials", 8, "--jobs", 1)
    found = table("coverage").set_index(["method", "metric"])["value"]
    assert (
        found["wide", "coverage"] == pytest.approx(10 / 12)
        and found["wide", "strong_coverage"] == 0
    )
    assert found["wide", "width"] == pytest.approx(0.05) and found["recommended", "coverage"] > 0.9
    assert json.loads(Path("results/run.json").read_text())["format"] == 1


def test_coarse_proxies_take_no_part_in_a_product_of_values():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(8000, 2)), columns=["a", "b"])
    for name in "ab":
        X[f"{name}_band"] = np.digitize(X[name] + rng.normal(0, 0.7, len(X)), [-1, 0, 1])
    y = X["a"] * X["b"] + rng.normal(size=len(X))
    assert list(benchmarks.explain(X, y).interactions.index) == [("a", "b")]
