"""The flat forest: the one seam between growers and scores."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array

LEAF = -1
_BATCH_BYTES = 16_000_000


class Forest(NamedTuple):
    """A batch of trees in flat arrays.

    Growers yield a forest in batches, so that memory does not grow with the number of trees.
    Tree t owns nodes start[t] to start[t + 1], its root first. Children come after their parent
    and are numbered from the root. A row goes left when its value is at most the threshold.
    """

    start: Array  # (trees + 1,)
    feature: Array  # (nodes,) negative at a leaf
    threshold: Array  # (nodes,)
    left: Array  # (nodes,)
    right: Array  # (nodes,)
    weight: Array  # (nodes,) in-bag weight
    gain: Array  # (nodes,) weight * impurity, less the same for both children
    value: Array  # (nodes, outputs) in-bag mean, or class shares
    inbag: Array  # (trees, rows) each training row's weight in each tree


def allocate(inbag: Array, nodes_per_tree: int, outputs: int) -> Forest:
    """Room for a compiled grower to fill."""
    size = len(inbag) * nodes_per_tree
    return Forest(
        start=np.zeros(len(inbag) + 1, np.int64),
        feature=np.empty(size, np.int32),
        threshold=np.empty(size),
        left=np.empty(size, np.int32),
        right=np.empty(size, np.int32),
        weight=np.empty(size),
        gain=np.empty(size),
        value=np.empty((size, outputs)),
        inbag=inbag,
    )


def trim(forest: Forest) -> Forest:
    """Drop the room that the grower did not use."""
    start, *nodes, inbag = forest
    return Forest._make([start, *(array[: start[-1]] for array in nodes), inbag])


def batch_sizes(n_trees: int, n_rows: int, outputs: int) -> Iterator[int]:
    """Batch sizes that add up to `n_trees`."""
    size = max(1, _BATCH_BYTES // (2 * n_rows * (40 + 8 * outputs)))
    for done in range(0, n_trees, size):
        yield min(size, n_trees - done)
