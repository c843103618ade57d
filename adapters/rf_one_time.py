"""One-time jitter: noise is added to the categorical columns before the forest sees them."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array, jitter
from benchmarks.trees import mdi

from . import _forests


@benchmarks.method(
    "rf-one-time",
    prepare=jitter,
    predict=_forests.predict,
    baseline="rf",
    selector=benchmarks.Selector(params=_forests.IPSS_PARAMS, delta=2),
    **_forests.declaration(),
)
def rf_one_time(
    data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, **forest: Any
) -> Array:
    """Random forest after adding slight noise, or jitter, to categories (Li and Melikechi)."""
    return mdi(_forests.grow(data, engine, seed, forest), data.X.shape[1])
