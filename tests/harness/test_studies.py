"""Metrics against independent calculations, and the findings that the harness must reproduce."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import rankdata
from sklearn.metrics import roc_auc_score

from benchmarks.studies._columns import midranks, with_nulls
from benchmarks.studies._order import auc
from benchmarks.studies.accuracy import folds
from benchmarks.studies.selection import rates
from helpers import SHARED, dataset, mixed, ok, plugin, table

pytestmark = pytest.mark.usefixtures("undrawn")


def values(study, metric):
    rows = table(study).query("metric == @metric")
    return dict(rows[["method", "value"]].values)


@given(st.lists(st.tuples(st.integers(0, 4), st.booleans()), max_size=30))
def test_auc_and_ranks_with_ties(pairs):
    scores, active = map(np.array, zip(*pairs, (1, True), (2, False), strict=True))
    assert auc(scores, active) == pytest.approx(roc_auc_score(active, scores))
    np.testing.assert_array_equal(midranks(scores), rankdata(scores))


def test_rates_by_type():
    selected, active, categorical = np.array(
        [[1, 1, 0, 1, 1, 0], [1, 1, 1, 0, 0, 0], [0, 1, 1, 0, 0, 1]], bool
    )
    assert rates(selected, active, ~active, categorical) == {
        "tpr": 2 / 3, "continuous_tpr": 1, "categorical_tpr": 0.5,
        "fdr": 0.5, "continuous_fdr": 0.5, "categorical_fdr": 0,
    }  # fmt: skip


@given(st.lists(st.integers(0, 3), min_size=10, max_size=60))
def test_folds_are_even_and_stratified(y):
    data = dataset(np.zeros((len(y), 1)), y, classes=True)
    fold = folds(data, 5, np.random.default_rng(0))
    for rows in (slice(None), *(data.y == label for label in set(y))):
        assert np.ptp(np.bincount(fold[rows], minlength=5)) <= 1


def test_nulls_are_independent_permutations_of_the_same_type():
    column = mixed().X[:, 0]
    data = with_nulls(
        dataset(np.c_[column, column], column, False, [0, 1]), np.random.default_rng(0)
    )
    assert list(data.categorical) == [0, 1, 0, 1]
    np.testing.assert_array_equal(np.sort(data.X[:, 2]), np.sort(column))
    assert abs(np.corrcoef(data.X.T)[[0, 2], [2, 3]]).max() < 0.3


def test_closed_forms_for_a_method_that_scores_by_cardinality():
    path = plugin("""
        def mean(data, X, rng):
            return np.full(len(X), data.y.mean())

        @benchmarks.method("levels", predict=mean)
        def levels(data, rng):
            return [len(set(column)) for column in data.X.T]
    """)
    own = ("--plugin", path, "-m", "levels", "--trials", 5, "--jobs", 1)
    ok("run", "null-bias", "known-rank", "-d", "sim:strobl-power", *own)
    ok("run", "theory", "accuracy", "-d", "sim:additive[n=5000]", "--set", "sizes=98", *own)
    assert list(table("null-bias").query("metric == 'mean_rank'")["value"]) == [1, 5, 4, 3, 2]
    assert values("null-bias", "cardinality_bias") == {"levels": 1}
    assert values("known-rank", "median_rank") == {"levels": 5}
    assert values("theory", "continuous_share") == {"levels": 0.98}
    assert values("accuracy", "error")["levels"] == pytest.approx(3, rel=0.1)


@pytest.mark.needs("shared")
def test_jitter_finds_the_stage_of_bladder_cancer():
    ok("run", "known-rank", "-d", "tcga:BLCA", "--data-dir", SHARED, "--engine", "fast")
    rank = values("known-rank", "median_rank")
    assert rank["rf-one-time"] == rank["rf-per-tree"] == 1
    assert rank["rf"] > 10


@pytest.mark.needs("shared")
@pytest.mark.slow
def test_plain_rf_selects_the_continuous_nulls_of_hepatitis():
    forests = ("-m", "rf", "-m", "rf-one-time", "--trials", 2)
    ok("run", "null-selection", "-d", "pmlb:hepatitis", "--data-dir", SHARED, *forests)
    nulls = values("null-selection", "nulls_selected")
    assert 5 <= nulls["rf"] <= 7
    assert nulls["rf-one-time"] <= 0.5
