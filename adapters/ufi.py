"""Unbiased feature importance: impurity measured with the help of out-of-bag rows."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset, trees
from benchmarks.kit import Array

from . import _forests


@benchmarks.method("ufi", selector=benchmarks.Selector(delta=2), **_forests.OUT_OF_BAG)
def ufi(data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, **forest: Any) -> Array:
    """Unbiased feature importance: splits are scored on held-out rows (Zhou and Hooker 2021)."""
    from ._scores.heldout import add_ufi

    batches = trees.grow_batches(data, seed, engine=engine, **forest)
    return _forests.mean_score(add_ufi, batches, data)
