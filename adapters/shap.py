"""TreeSHAP, from the `shap` package."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array
from benchmarks.trees import Settings, estimator, one_hot

from . import _columns, _forests


@benchmarks.method(
    "shap",
    requires=["shap"],
    **_forests.declaration(fast=None, forwarded=_forests.STOCK, clusters=False),
)
def tree_shap(
    data: Dataset,
    rng: np.random.Generator,
    *,
    seed: int,
    split_levels: bool = True,
    split_missing: bool = True,
    **forest: Any,
) -> Array:
    """Mean absolute TreeSHAP value, summed over classes (Lundberg et al. 2020)."""
    from shap import TreeExplainer

    data, owner = one_hot(data) if split_levels else (data, np.arange(data.X.shape[1]))
    X = _columns.with_nan(data) if split_missing else data.X
    model = estimator(data, Settings(**forest), seed).fit(X, data.y)
    values = TreeExplainer(model).shap_values(X, check_additivity=False)
    values = values.reshape(*X.shape, -1)  # (rows, columns, classes)

    # A column's indicators stand side by side, and its value is the sum of theirs.
    first_indicators = np.unique(owner, return_index=True)[1]
    by_column = np.add.reduceat(values, first_indicators, axis=1)
    return np.asarray(np.abs(by_column).mean(axis=0).sum(axis=1))
