"""MDI-oob: MDI rewritten as a covariance, then evaluated on out-of-bag rows."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset, trees
from benchmarks.kit import Array
from benchmarks.trees import Forest

from . import _forests


def _add_scores(forest: Forest, X: Array, Y: Array, out: Array) -> None:
    from ._scores.heldout import add_path_covariance

    out_of_bag = (forest.inbag == 0).astype(float)
    add_path_covariance(forest, X, Y, out_of_bag, out)


@benchmarks.method("mdi-oob", **_forests.OUT_OF_BAG)
def mdi_oob(
    data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, **forest: Any
) -> Array:
    """Out-of-bag mean decrease in impurity (Li et al. 2019)."""
    batches = trees.grow_batches(data, seed, engine=engine, **forest)
    return _forests.mean_score(_add_scores, batches, data)
