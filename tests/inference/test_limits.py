"""One step past each limit of the model, it is still right; and outlying rows."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import benchmarks
from benchmarks.adapters._regression.model import constants, search, smooth
from benchmarks.adapters._regression.model.regression import Regression
from benchmarks.glm.constants import MOST_ORDER
from helpers import chosen, mixed, ok


def quietly(function, *arguments, **options):
    with warnings.catch_warnings(action="error", category=UserWarning):
        return function(*arguments, random_state=0, **options)


def stores(levels, seed=0, chain_effect=0.0, slopes=0.0):
    rng = np.random.default_rng(seed)
    store = rng.permutation(np.arange(8 * levels) % levels)
    x, noise = rng.normal(size=(2, len(store)))
    own, slope = rng.normal(size=(2, levels))[:, store]
    X = pd.DataFrame({"store": store, "chain": store % 5}).astype("category").assign(x=x)
    return X, 2 * own + chain_effect * (store % 5 == 0) + (0.5 + slopes * slope) * x + noise


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("levels", [constants.FIXED_LEVELS, constants.FIXED_LEVELS + 1, 3000])
def test_every_level_counts(levels):
    found = benchmarks.explain(*stores(levels), fdr=0.02).table
    assert found["rank"]["store"] == 1 and chosen(found) == {"store", "x"}
    assert found["gain"]["store"] == pytest.approx(4 / 5.25, abs=0.1)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_what_many_levels_determine_is_judged_against_their_variation():
    def p(seed, **options):
        return benchmarks.p_values(*stores(150, seed, **options))["chain"]

    assert sum(p(seed, slopes=1.0) < 0.05 for seed in range(30)) <= 4
    assert p(0, chain_effect=3.0) < 1e-4


def squares(n, count):
    rng = np.random.default_rng(0)
    X = rng.uniform(-1, 1, (n, count + 5))
    return X, np.sum(X[:, :count] ** 2, axis=1) + 3 * X[:, -1] * X[:, -2] + rng.normal(size=n)


def test_many_bends_leave_room_for_a_product():
    table = benchmarks.explain(*squares(9000, 15)).table
    gains = table["gain"]
    assert "only among the 16" in table.attrs["notes"][-1]
    np.testing.assert_allclose(gains[-2:], 0.3, atol=0.03)


@pytest.mark.parametrize(
    ("module", "name", "value", "said"),
    [
        (search, "_room", lambda terms: 10, "10 terms"),
        (constants, "MOST_ROUNDS", 1, "still finding"),
    ],
)
def test_a_search_that_is_cut_short_selects_no_proxy(module, name, value, said, monkeypatch):
    X, y = squares(3000, 15)
    X = np.c_[X, X[:, :15] ** 2 + np.random.default_rng(1).normal(0, 0.3, (3000, 15))]
    monkeypatch.setattr(module, name, value)
    found = quietly(benchmarks.p_values, X, y)
    assert said in " ".join(found.attrs["notes"]) and found[20:].min() > 0.001 > found[:15].max()


@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
def test_columns_that_all_but_span_each_other_in_single_precision():
    rng = np.random.default_rng(1)
    sources = rng.normal(size=(2100, 60))
    spectrum = (sources * 0.8 ** np.arange(60)) @ rng.normal(size=(60, 100))
    X = np.c_[spectrum, rng.normal(size=(2100, 3))]
    y = sources[:, :12].sum(axis=1) / 2 + X[:, -1] + rng.normal(size=2100)
    assert np.flatnonzero(benchmarks.select(X, y, random_state=0)["selected"]).tolist() == [102]


@pytest.mark.parametrize("decay", [0.8, 0.95])
def test_a_regression_on_such_columns_leaves_what_least_squares_does(decay):
    rng = np.random.default_rng(0)
    sources = rng.normal(size=(200, 2000))
    F = (rng.normal(size=(400, 200)) * decay ** np.arange(200)) @ sources
    Y, single = sources[:1] + rng.normal(size=2000), F.astype(np.float32)
    left = Regression.fit(Y, [single[:250]]).extended(single[250:]).residuals
    exact = Y[0] - np.linalg.lstsq(F.T, Y[0], rcond=1e-3)[0] @ F
    assert np.mean(left**2) == pytest.approx(np.mean(exact**2), rel=0.02)


def test_a_smooth_term_that_is_too_coarse_or_lacks_a_column_selects_no_proxy(monkeypatch):
    rng = np.random.default_rng(0)
    a, b, c, noise = rng.normal(size=(4, 4000))
    shape = np.sin(a + 2 * b) + np.exp(-np.hypot(a, b))
    X, y = np.c_[a, b, c, shape + noise / 3], shape + c + rng.normal(0, 0.3, 4000)
    for name, value in (
        ("FIRST_LANDMARKS", (16, 16)),
        ("MOST_LANDMARKS", 16),
        ("SMOOTH_COLUMNS", 2),
    ):
        monkeypatch.setattr(smooth, name, value)
    assert chosen(quietly(benchmarks.select, X, y, fdr=0.01)) == {0, 1, 2}


def series(seed=0, n=1500, lag=0, memory=1, season=1):
    """All six columns have that memory and season. Only x0 matters, `lag` steps later."""
    rng, time = np.random.default_rng(seed), np.arange(n)
    values = signal.lfilter([1], np.r_[1, np.zeros(memory - 1), -0.7], rng.normal(size=(7, n)))
    *X, y = values + rng.normal(size=(7, season))[:, time % season]
    return pd.DataFrame(np.transpose(X)).add_prefix("x"), y + 0.6 * np.roll(X[0], lag)


@pytest.mark.parametrize(
    ("what", "steps"),
    [
        *(("lag", steps) for steps in (1, 6, 30)),
        *(("memory", steps) for steps in (MOST_ORDER + 1, 24)),
        *(("season", steps) for steps in (12, 96, 168, 365)),
    ],
)
def test_a_series_is_right_at_any_lag_memory_or_season(what, steps):
    tables = (series(seed, **{what: steps}) for seed in range(6))
    p = np.array([quietly(benchmarks.p_values, *own, time=np.arange(1500)) for own in tables])
    assert p[:, 0].max() < 1e-6 and np.sum(p[:, 1:] < 0.05) <= 5


def test_a_late_effect_is_found_and_sized_in_a_shuffled_panel_of_short_series():
    (X, y), rows = series(lag=3), np.random.default_rng(0).permutation(1500)
    found = benchmarks.explain(X.iloc[rows], y[rows], time=rows % 30, clusters=rows // 30, fdr=0.01)
    assert chosen(found.table) == {"x0"} and "x0 from 3 back" in found.table.attrs["notes"][-1]
    assert found.contrast("x0", 0, 1)["difference"] == pytest.approx(0.6, abs=0.15)


def test_unrelated_series_that_grow_exponentially():
    false = 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        steps = rng.normal(rng.uniform(0.01, 0.04, 5), 0.03, (200, 5))
        X = np.exp(steps.cumsum(axis=0))
        false += benchmarks.select(X[:, 1:], X[:, 0], time=np.arange(200))["selected"].any()
    assert false <= 7


@pytest.mark.parametrize(("factors", "width"), [(3, 13), (3, 30), (3, 55), (4, 20)])
@pytest.mark.parametrize("classes", [False, True])
def test_columns_that_matter_only_together_are_selected(factors, width, classes):
    rng = np.random.default_rng(0)
    X = rng.choice([-1.0, 1.0], (1000, width))
    y = X[:, :factors].prod(axis=1) + rng.normal(size=1000)
    assert chosen(benchmarks.select(X, y > 0 if classes else y, fdr=0.01)) == {*range(factors)}


def test_held_out_skill_names_a_column_that_drifts_past_its_range():
    X, y = series(n=300)
    for drift in (0, 0.2):
        X.assign(t=range(300), x0=X["x0"] + drift * np.arange(300), y=y).to_csv(
            "t.csv", index=False
        )
        result = ok("rank", "t.csv", "--target", "y", "--time", "t")
        assert ("take x0 past the range" in " ".join(result.out.split())) == bool(drift)


@pytest.mark.parametrize(
    ("columns", "said"),
    [(200, []), (201, ["the likeliest", "determine each other"])],
)
def test_a_narrowed_search_is_noted(columns, said):
    X = np.random.default_rng(0).normal(size=(400, columns + 1))
    notes = benchmarks.importance(X[:, 1:], X[:, 0]).attrs["notes"]
    assert all(words in note for words, note in zip(said, notes, strict=True))


def test_a_forests_parameter_is_refused():
    with pytest.raises(benchmarks.InputError, match="max_depth"):
        benchmarks.importance(mixed(), max_depth=2)


def plain(n=300):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(n, 5))).add_prefix("x")
    return X.assign(y=X["x0"] + 0.6 * X["x1"] + rng.normal(size=n))


@pytest.mark.parametrize("rows", [[40], [3, 40, 200]])
def test_a_column_that_rests_on_wild_rows_does_not_lead_and_the_rows_are_named(rows):
    frame = plain()
    frame.loc[rows, ["x4", "y"]] = 900 + np.c_[rows, rows]
    with pytest.warns(UserWarning, match=f"Left out rows? {', '.join(map(str, rows))}: wild"):
        found = benchmarks.explain(frame.drop(columns="y"), frame["y"], fdr=0.02).table
    assert set(found.nsmallest(2, "rank").index) == chosen(found) == {"x0", "x1"}
    frame.to_csv("t.csv", index=False)
    assert f"{rows[-1] + 2}: wild" in ok("rank", "t.csv", "--target", "y").err


def test_a_long_tail_or_a_rare_level_is_not_wild():
    frame, size = plain(), np.random.default_rng(1).pareto(0.8, 300)
    rare = np.arange(300) < 4
    for x, y in ((size, frame["y"] + size), (rare, frame["y"] + 50 * rare)):
        with warnings.catch_warnings(record=True, action="always") as said:
            found = benchmarks.select(frame.drop(columns="y").assign(x4=x), y)
        assert "x4" in chosen(found) and not any("wild" in str(each.message) for each in said)


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("rows", [1, constants.FEW_ROWS, constants.FEW_ROWS + 1])
@pytest.mark.filterwarnings("ignore:'arm' has no such contrast")
def test_a_level_of_a_few_rows_of_one_class_has_no_contrast_or_a_wide_one(classes, rows):
    """By the exact binomial interval, a level of four rows could have a chance of 0.4."""
    rng = np.random.default_rng(0)
    arm = np.r_[["rare"] * rows, rng.choice(["a", "b"], 400)]
    y = np.r_[[1] * rows, rng.choice([0, 0, 0, 1, classes - 1], 400)]
    X = pd.DataFrame({"arm": arm, "x": rng.normal(size=len(y))})
    found = benchmarks.explain(X, np.array(list("pqr"))[y]).contrast("arm", "a", "rare", of="q")
    if rows <= constants.FEW_ROWS:
        assert found.isna().all() and "too few rows" in found.attrs["note"]
    else:
        assert found["difference_low"] < 0.3 and 0.4 < found["difference_high"] <= 1
