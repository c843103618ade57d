"""Tables and targets as Python users hold them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import benchmarks
from benchmarks._core.registry import installed
from helpers import few_trees, in_r, mixed

DATA = mixed()
pytestmark = pytest.mark.filterwarnings("ignore:Dropped")


def scores(X, y, method="recommended", **options):
    return benchmarks.importance(X, y, few_trees(method, 20), random_state=0, **options)


@pytest.mark.parametrize("convert", [pl.from_pandas, pa.Table.from_pandas])
def test_polars_and_arrow_give_the_pandas_result(convert):
    frame = pd.DataFrame(
        {
            "x": np.where(np.arange(120) % 9, DATA.X[:, 0], np.nan),
            "text": np.where(DATA.X[:, 3], "b", "a"),
            "level": pd.Categorical(np.array(list("edcba"))[DATA.X[:, 5].astype(int)]),
            "when": pd.date_range("2020-01-01", periods=120),
        }
    )
    expected = scores(frame, DATA.y)
    assert expected["when"] == 0 < expected["text"]
    pd.testing.assert_series_equal(scores(convert(frame), pl.Series(DATA.y)), expected)


def test_a_sparse_matrix_gives_the_dense_result():
    pd.testing.assert_series_equal(scores(sparse.csr_array(DATA.X), DATA.y), scores(DATA.X, DATA.y))


def test_a_target_in_another_order_is_aligned_with_a_warning():
    X, y = pd.DataFrame(DATA.X), pd.Series(DATA.y)
    with pytest.warns(UserWarning, match="order"):
        found = scores(X, y.sample(frac=1, random_state=0))
    pd.testing.assert_series_equal(found, scores(X, y))


@pytest.mark.parametrize(
    ("method", "engine"),
    [
        pytest.param(name, engine, marks=in_r(name, engine))
        for name, method in installed().methods.items()
        for engine in ("library", "fast")
        if (method.fast if engine == "fast" else name not in ("cforest", "mdi-plus"))
        and not method.control
    ],
)
def test_the_targets_unit_and_offset_change_no_leader(method, engine):
    for y in (DATA.y * 1e-9, DATA.y + 1.7e9, DATA.y * 1e30):
        assert set(scores(DATA.X, y, method, engine=engine).nlargest(2).index) == {0, 3}


def test_few_whole_numbers_as_the_target_get_a_warning_that_names_task():
    y = np.clip(DATA.y.round(), -1, 3)
    with pytest.warns(UserWarning, match="task"):
        assert scores(DATA.X, y).attrs["task"] == "classification"
    assert scores(DATA.X, y, task="regression").attrs["task"] == "regression"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"X": np.full((120, 6), np.nan)}, "finite numbers"),
        ({"y": np.zeros(119)}, "y of shape"),
        ({"names": ["x"]}, "one entry for each column"),
        ({"clusters": np.arange(60)}, "each row in clusters"),
    ],
)
def test_a_dataset_built_by_hand_is_checked_too(change, words):
    with pytest.raises(benchmarks.InputError, match=words):
        benchmarks.importance(replace(mixed(), **change), method="marginal")
