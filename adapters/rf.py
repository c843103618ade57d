"""The biased baseline: a random forest's mean decrease in impurity."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array
from benchmarks.trees import mdi

from . import _forests


@benchmarks.method(
    "rf",
    predict=_forests.predict,
    selector=benchmarks.Selector(params=_forests.IPSS_PARAMS),
    **_forests.declaration(),
)
def rf(data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, **forest: Any) -> Array:
    """Random forest, mean decrease in impurity (Breiman 2001)."""
    return mdi(_forests.grow(data, engine, seed, forest), data.X.shape[1])
