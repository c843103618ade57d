"""Gradient boosting's mean gain."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from . import _boosting


@benchmarks.method(
    "xgb",
    selector=benchmarks.Selector(params=_boosting.IPSS_PARAMS, B=100, classification_delta=1),
    **_boosting.DECLARATION,
)
def xgb(data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, **params: Any) -> Array:
    """XGBoost, mean gain (Chen and Guestrin 2016)."""
    return _boosting.importance(data, engine, seed, params)
