"""The compiled deep trees, and the bins, against xgboost."""

import numpy as np
import pytest
import xgboost
from hypothesis import given
from hypothesis import strategies as st

from benchmarks._core.registry import resolve
from benchmarks.adapters._growers.cuts import bin_edges
from helpers import TARGETS, mixed


@pytest.mark.pinned
@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("n", [120, 900])
@pytest.mark.parametrize(
    "params", [{}, {"max_depth": 3, "reg_lambda": 0.3, "min_child_weight": 4.0}]
)
@pytest.mark.slow
def test_deep_trees_have_xgboosts_gains_and_predictions(target, n, params):
    data, X = mixed(target, n), mixed(target, seed=1).X
    stock, ours = (resolve("xgb-one-time", engine, params) for engine in ("library", "fast"))
    assert ours.engine == "fast"
    np.testing.assert_allclose(ours.importance(data, 0), stock.importance(data, 0), rtol=1e-4)
    np.testing.assert_allclose(ours.predict(data, X, 0), stock.predict(data, X, 0), atol=1e-4)


@pytest.mark.pinned
@given(st.sampled_from([5, 256, 257, 258, 300, 1000, 2048, 2500]), st.integers(0, 999))
def test_bins_are_those_of_xgboosts_sketch(n, seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=n)
    columns = np.array([x, x.round(2), x.clip(0), x.clip(max=0), x * (abs(x) > 0.7)], np.float32)
    edges = bin_edges(columns, np.argsort(columns).astype(np.uint32))
    bounds, cuts = xgboost.QuantileDMatrix(columns.T).get_quantile_cut()
    for j, own in enumerate(edges):
        assert list(own[~np.isnan(own)]) == list(cuts[int(bounds[j]) + 1 : int(bounds[j + 1]) - 1])
