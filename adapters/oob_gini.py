"""Impurity measured on out-of-bag rows alone, with the correction for a small sample."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset, trees
from benchmarks.kit import Array

from . import _forests


@benchmarks.method("oob-gini", **_forests.OUT_OF_BAG)
def oob_gini(
    data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, **forest: Any
) -> Array:
    """Decrease in the bias-corrected impurity of out-of-bag rows (Loecher 2022)."""
    from ._scores.heldout import add_oob_gini

    batches = trees.grow_batches(data, seed, engine=engine, **forest)
    return _forests.mean_score(add_oob_gini, batches, data)
