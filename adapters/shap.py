"""TreeSHAP, from the `shap` package."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from . import _forests
from ._trees.settings import Settings


@benchmarks.method(
    "shap",
    requires=["shap"],
    **_forests.declaration(fast=None, forwarded=_forests.STOCK, clusters=False),
)
def tree_shap(data: Dataset, rng: np.random.Generator, *, seed: int, **forest: Any) -> Array:
    """Mean absolute TreeSHAP value, summed over classes (Lundberg et al. 2020)."""
    from shap import TreeExplainer

    from ._trees.library import estimator

    model = estimator(data, Settings(**forest), seed).fit(data.X, data.y)
    values = TreeExplainer(model).shap_values(data.X, check_additivity=False)
    scores: Array = np.abs(values).reshape(*data.X.shape, -1).mean(axis=0).sum(axis=1)
    return scores
