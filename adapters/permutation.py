"""Breiman's permutation importance, tree by tree on out-of-bag rows."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset, trees
from benchmarks.kit import Array
from benchmarks.trees import Forest

from . import _forests


@benchmarks.method("permutation", **_forests.OUT_OF_BAG)
def permutation(
    data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, **forest: Any
) -> Array:
    """Rise in out-of-bag error when a column is permuted (Breiman 2001)."""
    from benchmarks.trees.kernels import generator

    from ._scores.heldout import add_permutation

    state = generator(int(rng.integers(2**32)))

    def add_scores(grown: Forest, X: Array, Y: Array, out: Array) -> None:
        add_permutation(grown, X, Y, state, out)

    batches = trees.grow_batches(data, seed, engine=engine, **forest)
    return _forests.mean_score(add_scores, batches, data)
