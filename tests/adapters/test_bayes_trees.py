"""The method bayes-trees, as its users meet it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_diabetes, load_wine
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.metrics import r2_score

import benchmarks
from benchmarks import kit
from benchmarks._core.registry import installed
from benchmarks.adapters._bayes import bins, targets
from helpers import dataset, score

NAME = "bayes-trees"
ADAPTER = installed().adapter(NAME, "fast")


def ranked(X, y, **options):
    return benchmarks.importance(X, y, method=NAME, random_state=0, **options)


def test_equal_effects_of_any_kind_get_their_share():
    data = benchmarks.load("sim:equal-effects[n=3000,snr=2]")
    found = score(NAME, data)
    np.testing.assert_allclose(found[data.active], 2 / 3 / 9, 0.3)
    assert found[~data.active].max() < 0.003


@pytest.mark.parametrize("factors", [2, 3])
def test_a_pure_product_counts_in_full_for_each_factor(factors):
    rng = np.random.default_rng(factors)
    X = rng.choice([-1.0, 1.0], size=(600, 25))
    found = score(NAME, dataset(X, X[:, :factors].prod(axis=1) + rng.normal(size=600)))
    np.testing.assert_allclose(found[:factors], 0.5, atol=0.1)
    assert found[factors:].max() < 0.02


@pytest.mark.parametrize("seed", range(3))
def test_a_factor_of_a_product_gets_no_credit_for_its_partners_own_effect(seed):
    """The product of two uneven flags has four values, so cuts in it can stand for either flag."""
    rng, chances = np.random.default_rng(seed), np.array([0.35, 0.6])
    a, b = (rng.random((3000, 2)) < chances).T
    y = 3 * a + b - 2 * a * b + rng.normal(size=3000)
    steps = np.array([np.mean((3 - 2 * b) ** 2), np.mean((1 - 2 * a) ** 2)])
    found = score(NAME, dataset(np.c_[a, b, rng.normal(size=3000)], y), seed)
    np.testing.assert_allclose(found[:2], steps * chances * (1 - chances) / y.var(), atol=0.04)


def test_useless_columns_of_all_kinds_rank_alike():
    rng, ranks = np.random.default_rng(0), []
    for seed in range(80):
        X = np.c_[
            rng.random((300, 3)) < 0.5, rng.normal(size=(300, 3)), rng.integers(20, size=(300, 3))
        ]
        data = replace(dataset(X, rng.normal(size=300)), unordered=np.arange(9) >= 6)
        ranks.append(score(NAME, data, seed, chains=2).argsort().argsort().reshape(3, 3).mean(1))
    np.testing.assert_allclose(np.mean(ranks, axis=0), 4, atol=0.6)


def test_a_seed_gives_the_same_scores_on_any_number_of_threads():
    X, y = load_diabetes(return_X_y=True)
    pd.testing.assert_series_equal(ranked(X, y, n_jobs=1), ranked(X, y, n_jobs=2), check_exact=True)


@pytest.mark.parametrize("levels", [300, bins.MOST_LEVELS + 1])
def test_a_column_of_hundreds_of_levels_gets_its_share_and_a_useless_one_none(levels):
    rng, n = np.random.default_rng(0), 15 * levels
    codes = rng.integers(levels, size=(n, 2))
    data = dataset(codes * 1.0, rng.normal(size=levels)[codes[:, 0]] + rng.normal(size=n))
    found = score(NAME, replace(data, unordered=np.ones(2, bool)))
    assert found[0] == pytest.approx(0.5, abs=0.1) and found[1] < 0.02


@pytest.mark.parametrize("classes", [3, targets.MOST_OUTPUTS + 2])
def test_a_column_that_tells_half_of_the_rows_class_saves_a_quarter_of_the_brier_score(classes):
    rng, n = np.random.default_rng(0), 100 * classes + 1000
    X = rng.integers(classes, size=(n, 2))
    y = np.where(rng.random(n) < 0.5, X[:, 0], rng.integers(classes, size=n))
    found = score(NAME, replace(dataset(X * 1.0, y, classes=True), unordered=np.ones(2, bool)))
    assert found[0] == pytest.approx(0.25, abs=0.05) and found[1] < 0.02


@pytest.mark.slow
def test_a_table_with_more_bins_than_two_bytes_can_number():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(100, 2**16 // 24 + 1))
    assert score(NAME, dataset(X, 2 * X[:, -1] + rng.normal(size=100))).argmax() == X.shape[1] - 1


@pytest.mark.parametrize("seed", range(4))
def test_a_line_in_a_sliver_of_a_columns_range_is_not_drawn_on_to_the_rest(seed):
    """Within each size class, the size itself varies little beside the next class's."""
    rng = np.random.default_rng(seed)
    log_size = rng.uniform(0, 8, 2000)
    X = np.c_[np.floor(log_size / 2), np.exp(log_size)]
    y = np.exp(log_size % 2) + rng.normal(size=2000) / 10
    from_end_to_end = np.ptp(y) ** 2 / 2 / y.var()
    assert score(NAME, dataset(X, y), seed).max() < from_end_to_end


def test_being_blank_is_an_effect():
    rng = np.random.default_rng(0)
    X, blank = rng.normal(size=(800, 3)), rng.random(800) < 0.5
    X[blank, 0] = np.nan
    found = ranked(X, 2 * blank + rng.normal(size=800))
    assert found.iloc[0] == pytest.approx(0.5, abs=0.08) and found.iloc[1:].max() < 0.01


def test_a_group_is_redrawn_as_one():
    """Two near twins, each of which alone would have a quarter of what they have together."""
    rng = np.random.default_rng(0)
    twins = rng.normal(size=(2000, 1)) + 0.3 * rng.normal(size=(2000, 2))
    X = pd.DataFrame(np.c_[twins, rng.normal(size=2000)], columns=["a", "b", "c"])
    y = twins.sum(axis=1) + rng.normal(size=2000)
    found = ranked(X, y, groups={"twins": ["a", "b"]})
    assert found["twins"] == pytest.approx(1 - 1 / y.var(), abs=0.06) and found["c"] < 0.01


def test_shares_are_those_of_the_weighted_rows():
    rng = np.random.default_rng(0)
    X, rare = rng.normal(size=(2000, 2)), np.arange(2000) < 1000
    data = dataset(X, np.where(rare, X[:, 0], X[:, 1]))
    weighted = replace(data, design=kit.Design(sample_weight=np.where(rare, 1.0, 9)))
    np.testing.assert_allclose(score(NAME, weighted), [0.01, 0.81], atol=0.07)


def test_a_slope_is_found_under_cauchys_noise():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(400, 10))
    found = score(NAME, dataset(X, X[:, 0] + rng.standard_cauchy(400)))
    assert found[0] > 5 * found[1:].max()


@pytest.mark.parametrize("seed", range(25))
def test_any_small_table_gets_finite_shares_intervals_and_predictions(seed):
    rng = np.random.default_rng(seed)
    n, p = rng.choice([2, 3, 7, 40]), rng.choice([1, 2, 5, 70])
    X = np.round(rng.normal(size=(n, p)) * rng.choice([0, 1, 100], p)) * 10.0 ** rng.choice(
        [-200, 0, 200]
    )
    y = rng.integers(rng.choice([1, 2, 9]), size=n)
    data = replace(
        dataset(X, y, classes=seed % 2),
        unordered=rng.random(p) < 0.3,
        missing=rng.random((n, p)) < rng.choice([0, 0.3, 1], p),
    )
    assert (ADAPTER.importance(data, seed) >= 0).all()
    gains, low, high = ADAPTER.intervals(data, seed)
    assert ((low <= gains) & (gains <= high)).all()
    assert len(ADAPTER.predict(data, X + 0.5, seed, np.ones((n, p), bool))) == n


@pytest.mark.parametrize("spec", ["sim:gains[shape=product]", "sim:gains[classes=true]"])
def test_intervals_cover_what_a_correlated_column_adds(spec):
    covered, widths = [], []
    for seed in range(12):
        data = benchmarks.load(spec, random_state=seed)
        _, low, high = ADAPTER.intervals(data, seed)
        covered += list(((low <= data.gains) & (data.gains <= high))[data.active])
        widths += list((high - low)[data.active])
    assert np.mean(covered) >= 0.9 and np.mean(widths) < 0.15


def test_it_predicts_real_tables_about_as_well_as_a_forest():
    X, y = load_diabetes(return_X_y=True)
    ours = ADAPTER.predict(dataset(X[::2], y[::2]), X[1::2], 0)
    forest = RandomForestRegressor(random_state=0).fit(X[::2], y[::2])
    assert r2_score(y[1::2], ours) > forest.score(X[1::2], y[1::2]) - 0.03
    X, y = load_wine(return_X_y=True)
    ours = ADAPTER.predict(dataset(X[::2], y[::2], classes=True), X[1::2], 0)
    forest = RandomForestClassifier(random_state=0).fit(X[::2], y[::2])
    assert np.mean(ours == y[1::2]) > forest.score(X[1::2], y[1::2]) - 0.05
