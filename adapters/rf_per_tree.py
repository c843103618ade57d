"""Per-tree jitter: each tree sees fresh noise on the categorical columns."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset, trees
from benchmarks.kit import DELTA, Array
from benchmarks.trees import Ties, fast_covers, mdi

from . import _forests

_HALF_A_LEVEL = 0.5  # Levels' codes are 1 apart.


def _only_shuffles_ties(delta: float, **forest: Any) -> bool:
    """Whether the jitter does no more than order tied values at random, as the fast engine does.

    Smaller noise is partly lost to rounding, and larger noise mixes the levels.
    """
    return DELTA <= delta < _HALF_A_LEVEL and fast_covers(**forest)


def _predict(
    data: Dataset,
    X: Array,
    rng: np.random.Generator,
    *,
    engine: str,
    seed: int,
    delta: float,
    gaps: Array | None,
    **forest: Any,
) -> Array:
    batches = trees.grow_batches(data, seed, engine=engine, ties=Ties(rng, delta), **forest)
    return _forests.predictions(batches, data, X, gaps)


@benchmarks.method(
    "rf-per-tree",
    predict=_predict,
    baseline="rf",
    selector=benchmarks.Selector(params=_forests.IPSS_PARAMS, delta=2),
    **_forests.declaration(fast=_only_shuffles_ties),
)
def rf_per_tree(
    data: Dataset,
    rng: np.random.Generator,
    *,
    engine: str,
    seed: int,
    delta: float = DELTA,
    **forest: Any,
) -> Array:
    """Random forest with fresh jitter for each tree (Li and Melikechi)."""
    forests = _forests.grow(data, engine, seed, forest, Ties(rng, delta))
    return mdi(forests, data.X.shape[1])
