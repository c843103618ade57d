"""One step past each limit of the model, it is still right or it says so; and wild rows."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import benchmarks
from benchmarks._model import constants, search, surface
from benchmarks._model.regression import Regression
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
    with pytest.warns(UserWarning, match="only among the 16"):
        gains = benchmarks.explain(*squares(9000, 15)).table["gain"]
    np.testing.assert_allclose(gains[-2:], 0.3, atol=0.03)


def test_a_full_model_warns(monkeypatch):
    X, y = squares(3000, 15)
    quietly(benchmarks.importance, X, y)
    monkeypatch.setattr(search, "_room", lambda terms: 10)
    with pytest.warns(UserWarning, match="met a limit: its 10 terms"):
        benchmarks.importance(X, y)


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
    left = Regression.fit(Y, [single[:250]], 2000).extended(single[250:]).residuals
    exact = Y[0] - np.linalg.lstsq(F.T, Y[0], rcond=1e-3)[0] @ F
    assert np.mean(left**2) == pytest.approx(np.mean(exact**2), rel=0.02)


def test_a_search_that_is_cut_short_warns(monkeypatch):
    monkeypatch.setattr(constants, "MOST_ROUNDS", 1)
    with pytest.warns(UserWarning, match="still finding terms"):
        benchmarks.select(*squares(3000, 2))


def test_the_surface_grows_finer_and_warns_when_it_cannot(monkeypatch):
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=(2, 4000))
    X, y = np.c_[a, b], np.sin(3 * a * b) + rng.normal(0, 0.3, 4000)
    monkeypatch.setattr(surface, "FIRST_LANDMARKS", (16, 16))
    for module in (surface, constants):
        monkeypatch.setattr(module, "MOST_LANDMARKS", 64)
    with pytest.warns(UserWarning, match="still improving at 64 landmarks"):
        benchmarks.p_values(X, y)


def test_a_surface_that_lacks_a_column_warns(monkeypatch):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(800, 3))
    y = 3 * np.exp(-np.hypot(X[:, 0], X[:, 1])) + np.sin(X[:, 0] + 2 * X[:, 1]) + X[:, 2] / 4
    y += rng.normal(0, 0.2, 800)
    quietly(benchmarks.p_values, X, y)
    for module in (surface, constants):
        monkeypatch.setattr(module, "SURFACE_COLUMNS", 2)
    with pytest.warns(UserWarning, match="spans only the 2 weightiest"):
        benchmarks.p_values(X, y)


def series(seed=0, n=1500, lag=0, memory=1, season=1):
    """All six columns have that memory and season. Only x0 matters, `lag` steps later."""
    rng, time = np.random.default_rng(seed), np.arange(n)
    values = signal.lfilter([1], np.r_[1, np.zeros(memory - 1), -0.7], rng.normal(size=(7, n)))
    *X, y = values + rng.normal(size=(7, season))[:, time % season]
    return pd.DataFrame(np.transpose(X)).add_prefix("x"), y + 0.6 * np.roll(X[0], lag)


@pytest.mark.parametrize(
    ("what", "limit", "said"),
    [
        ("lag", constants.LAGS, "follows 'x0'"),
        ("memory", constants.MOST_ORDER, "repeats itself"),
        ("season", constants.LONGEST_SEASON, "repeats itself"),
    ],
)
def test_a_series_warns_one_step_past_each_limit_and_not_at_it(what, limit, said):
    quietly(benchmarks.p_values, *series(**{what: limit}), time=np.arange(1500))
    with pytest.warns(UserWarning, match=f"{said} after {limit + 1} steps"):
        benchmarks.p_values(*series(**{what: limit + 1}), time=np.arange(1500))


def test_the_remedies_for_a_late_effect_and_a_long_season_work():
    (X, y), time = series(lag=30), np.arange(1500)
    with pytest.warns(UserWarning, match="'x0' after 30 steps"):
        benchmarks.select(X, y, time=time)
    X = X.assign(earlier=np.roll(X["x0"], 30))
    assert chosen(quietly(benchmarks.select, X, y, time=time, fdr=0.01)) == {"earlier"}
    X, y = series(season=96)
    with pytest.warns(UserWarning, match="repeats itself after 96 steps"):
        benchmarks.select(X, y, time=time)
    X = X.assign(phase=pd.Categorical(time % 96))
    assert chosen(quietly(benchmarks.select, X, y, time=time, fdr=0.01)) == {"x0", "phase"}


def test_a_late_effect_shows_in_a_shuffled_panel_of_short_series():
    (X, y), rows = series(lag=3), np.random.default_rng(0).permutation(1500)
    with pytest.warns(UserWarning, match="'x0' after 3 steps"):
        benchmarks.p_values(X.iloc[rows], y[rows], time=rows % 10, clusters=rows // 10)


def test_series_within_the_limits_rarely_warn():
    with warnings.catch_warnings(record=True, action="always") as said:
        for seed in range(30):
            benchmarks.p_values(*series(seed, 200, season=1 + 11 * (seed % 2)), time=np.arange(200))
    assert sum("met a limit" in str(each.message) for each in said) <= 2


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
    [(100, []), (200, ["together"]), (201, ["the likeliest", "together", "determine each other"])],
)
def test_a_narrowed_search_is_noted(columns, said):
    X = np.random.default_rng(0).normal(size=(400, columns + 1))
    notes = benchmarks.importance(X[:, 1:], X[:, 0]).attrs["notes"]
    assert all(words in note for words, note in zip(said, notes, strict=True))


def test_a_forests_parameter_is_never_ignored_or_heeded_in_silence():
    with pytest.warns(UserWarning, match="ignores max_depth"):
        benchmarks.importance(mixed(), max_depth=2)
    with pytest.warns(UserWarning, match="bootstrap set, recommended ranks by a forest"):
        benchmarks.importance(mixed(), bootstrap=False, engine="library")
    quietly(benchmarks.importance, mixed(), max_depth=2, staged=False, engine="library")


def plain(n=300):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(n, 5))).add_prefix("x")
    return X.assign(y=X["x0"] + 0.6 * X["x1"] + rng.normal(size=n))


@pytest.mark.parametrize("rows", [[40], [3, 40, 200]])
def test_a_column_that_rests_on_wild_rows_does_not_lead_and_the_rows_are_named(rows):
    frame = plain()
    frame.loc[rows, ["x4", "y"]] = 999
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
