"""Per-tree jitter taken to its end: no noise to size, and no rule for which columns get it."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from . import _forests, _shuffled


@benchmarks.method(
    "rf-shuffled",
    predict=_shuffled.predict,
    baseline="rf",
    selector=benchmarks.Selector(params={"n_estimators": 50}),
    **_forests.declaration(forwarded=_shuffled.DEFAULTS),
)
def rf_shuffled(
    data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, **forest: Any
) -> Array:
    """Random forest that breaks ties at random, per tree, in every column."""
    return _shuffled.importance(data, rng, engine, seed, forest)
