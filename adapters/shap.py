"""TreeSHAP, from the `shap` package."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array
from benchmarks.trees import Settings, estimator, one_hot

from . import _forests


@benchmarks.method(
    "shap",
    requires=["shap"],
    **_forests.declaration(fast=None, forwarded=_forests.STOCK, clusters=False),
)
def tree_shap(
    data: Dataset, rng: np.random.Generator, *, seed: int, split_levels: bool = True,
    split_missing: bool = True, **forest: Any,
) -> Array:  # fmt: skip
    """Mean absolute TreeSHAP value, summed over classes (Lundberg et al. 2020)."""
    from shap import TreeExplainer

    data, owner = one_hot(data) if split_levels else (data, np.arange(data.X.shape[1]))
    gaps = data.missing if split_missing else None
    X = data.X if gaps is None else np.where(gaps, np.nan, data.X)
    model = estimator(data, Settings(**forest), seed).fit(X, data.y)
    values = TreeExplainer(model).shap_values(X, check_additivity=False).reshape(*X.shape, -1)
    summed = np.add.reduceat(values, np.unique(owner, return_index=True)[1], axis=1)
    scores: Array = np.abs(summed).mean(axis=0).sum(axis=1)
    return scores
