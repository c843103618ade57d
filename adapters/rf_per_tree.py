"""Per-tree jitter: each tree sees fresh noise on the categorical columns."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset, trees
from benchmarks.kit import DELTA, Array
from benchmarks.trees import Ties, fast_covers, mdi

from . import _forests


def _only_shuffles_ties(delta: float, **forest: Any) -> bool:
    """Smaller noise is partly lost to rounding, and larger noise mixes the levels."""
    return DELTA <= delta < 0.5 and fast_covers(**forest)


def _predict(
    data: Dataset, X: Array, rng: np.random.Generator, *, engine: str, seed: int, delta: float,
    gaps: Array | None, **forest: Any,
) -> Array:  # fmt: skip
    grown = trees.grow_batches(data, seed, engine=engine, ties=Ties(rng, delta), **forest)
    return _forests.predictions(grown, data, X, gaps)


@benchmarks.method(
    "rf-per-tree",
    predict=_predict,
    baseline="rf",
    selector=benchmarks.Selector(params=_forests.IPSS_PARAMS, delta=2),
    **_forests.declaration(fast=_only_shuffles_ties),
)
def rf_per_tree(
    data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, delta: float = DELTA,
    **forest: Any,
) -> Array:  # fmt: skip
    """Random forest with fresh jitter for each tree (Li and Melikechi)."""
    forests = _forests.grow(data, engine, seed, forest, Ties(rng, delta))
    return mdi(forests, data.X.shape[1])
