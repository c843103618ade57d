"""What most practitioners run: fit LightGBM, and average the size of its SHAP values."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from . import _lightgbm

_ROWS_EXPLAINED = 2000  # With more, the mean hardly changes.


@benchmarks.method(
    "lightgbm-shap",
    extras=["lightgbm"],
    forwarded=_lightgbm.DEFAULTS,
    validate=_lightgbm.validate,
    designs=["sample_weight"],
)
def lightgbm_shap(data: Dataset, rng: np.random.Generator, *, seed: int, **params: Any) -> Array:
    """Mean absolute TreeSHAP value of LightGBM, summed over classes (Lundberg et al. 2020)."""
    X, unordered = _lightgbm.table(data)
    n, p = X.shape
    if np.ptp(data.y) == 0:
        return np.zeros(p)
    weight = data.design.weight if data.design else None
    model = _lightgbm.model(seed, params, classify=data.task == "classification")
    model.fit(X, data.y, weight, categorical_feature=unordered)

    rows = rng.permutation(n)[:_ROWS_EXPLAINED]
    values = model.booster_.predict(X[rows], pred_contrib=True, num_threads=1)
    # For each class, LightGBM gives the p columns' values and then the expected value.
    values = values.reshape(len(rows), -1, p + 1)
    sizes = np.abs(values).sum(axis=1)[:, :p]
    row_weights = None if weight is None else weight[rows]
    return np.asarray(np.average(sizes, axis=0, weights=row_weights))
