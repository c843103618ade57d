"""Gradient boosting's mean gain, after one-time jitter."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array, jitter

from . import _boosting


@benchmarks.method(
    "xgb-one-time",
    prepare=jitter,
    baseline="xgb",
    selector=benchmarks.Selector(
        params=_boosting.IPSS_PARAMS, B=100, delta=2, classification_delta=1
    ),
    **_boosting.DECLARATION,
)
def xgb_one_time(
    data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, **params: Any
) -> Array:
    """XGBoost after adding slight noise, or jitter, to categories (Li and Melikechi)."""
    return _boosting.importance(data, engine, seed, params)
