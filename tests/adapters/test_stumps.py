"""The compiled stumps against xgboost."""

import numpy as np
import pytest

from benchmarks._core.registry import resolve
from helpers import TARGETS, assert_same_mean, mixed, score


@pytest.mark.pinned
@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("n", [120, 900])  # Above 256 distinct values, xgboost bins.
@pytest.mark.parametrize("params", [{}, {"reg_lambda": 20.0, "min_child_weight": 8.0}])
def test_stumps_have_xgboosts_gains_and_predictions(target, n, params):
    data, params = mixed(target, n), params | {"max_depth": 1, "n_estimators": 30}
    stock, ours = (resolve("xgb", engine, params) for engine in ("library", "fast"))
    np.testing.assert_allclose(ours.importance(data, 0), stock.importance(data, 0), atol=1e-5)
    X = mixed(target, seed=1).X
    np.testing.assert_allclose(ours.predict(data, X, 0), stock.predict(data, X, 0), atol=1e-4)


@pytest.mark.parametrize("target", TARGETS)
def test_column_sampling_agrees_on_average(target):
    data, params = mixed(target), {"max_depth": 1, "colsample_bynode": 1 / 3}
    assert_same_mean(
        *(
            [score("xgb-one-time", data, seed, engine, **params) for seed in range(60)]
            for engine in ("library", "fast")
        )
    )
